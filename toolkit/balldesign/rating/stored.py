"""A design from a file: a table, or the JSON that `design` and `runs` write."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from balldesign import limits
from balldesign.display import Displayed
from balldesign.errors import InputError, quoted
from balldesign.model.problem import Problem
from balldesign.model.region import Region
from balldesign.tables.cells import read_text
from balldesign.tables.listing import Listing
from balldesign.tables.reading import read_table


@dataclass(frozen=True)
class Stored:
    """Either a table's text, or a JSON object."""

    table: str | None
    record: Mapping[str, Any]

    @classmethod
    def read(cls, source: Any) -> "Stored":
        """From a path, a JSON object, or a result that has one."""
        if isinstance(source, Displayed):
            source = source.to_json()
        if not isinstance(source, Mapping):
            if not isinstance(source, str | os.PathLike):
                raise InputError(f"a design is a file, a JSON object or a result, not a {type(source).__name__}")
            return cls.from_text(read_text(source))
        if str(source.get("format", 1)) not in ("1", "1.0"):
            raise InputError(f"the file has format {quoted(source['format'])}; this version reads format 1")
        return cls(None, source)

    @classmethod
    def from_text(cls, text: str) -> "Stored":
        if not text.strip():
            raise InputError("the file is empty")
        if not text.lstrip().startswith("{"):
            return cls(text, {})
        try:
            return cls.read(json.loads(text, parse_float=str, parse_int=str))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"the file starts like JSON but is not valid JSON: {error}") from None

    def whole(self, key: str, high: int) -> int | None:
        text = str(self.record.get(key, "")).removesuffix(".0")
        if not text:
            return None
        return limits.whole_number(
            int(text) if text.isascii() and text.isdigit() and len(text) < 20 else text, key, 1, high
        )

    def region(self) -> Region | None:
        given = self.record.get("region")
        if given is not None and (
            not isinstance(given, Mapping) or set(given) - {"center", "radius", "shape", "names"}
        ):
            raise InputError('the "region" in the JSON is not one that balldesign writes')
        return None if given is None else Region(**given)

    def listings(self, problem: Problem) -> list[Listing]:
        """The points, and then the orbits, as far as the file has them."""
        if self.table is not None:
            names = problem.region.factor_names(min(problem.k, 10 * limits.LISTED_K))
            return [read_table(self.table, names, bool(problem.region.names))]
        found = []
        if "runs" in self.record:
            runs = self._list("kept") + self._list("runs")
            found.append(
                Listing.from_arrays(runs, self._list("kept_counts") + [1] * len(self._list("runs")), problem.k)
            )
        if "points" in self.record:
            found.append(Listing.from_arrays(*self._columns("points", "x"), problem.k))
        if "orbits" in self.record:
            positions, weights = self._columns("orbits", "position")
            labels = [f"orbit {number}" for number in range(1, len(positions) + 1)]
            found.append(Listing.of([[x] for x in positions], weights, labels, on_orbits=True))
        if not found:
            raise InputError('the JSON has no "points", "orbits" or "runs"')
        return found

    def _list(self, key: str) -> list[Any]:
        entries = self.record.get(key, [])
        if not isinstance(entries, list):
            raise InputError(f'"{key}" in the JSON must be a list')
        return entries

    def _columns(self, key: str, field: str) -> tuple[list[Any], list[Any]]:
        entries = self._list(key)
        if not entries or not all(
            isinstance(entry, Mapping) and field in entry and "weight" in entry for entry in entries
        ):
            raise InputError(f'"{key}" in the JSON must list objects with "{field}" and "weight"')
        return [entry[field] for entry in entries], [entry["weight"] for entry in entries]
