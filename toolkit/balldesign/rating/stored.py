"""A design from a file: a table, or the JSON that `design` and `runs` write."""

import contextlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass

from balldesign import limits
from balldesign.checker.fields import Fields, columns_at, list_at, region_at, require_known_format, whole_at
from balldesign.checker.source import Source
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_vector
from balldesign.model.intensity import Intensity, from_source
from balldesign.model.problem import Problem
from balldesign.model.reading import Formula
from balldesign.model.region import Region
from balldesign.tables.cells import read_text
from balldesign.tables.listing import Listing
from balldesign.tables.reading import read_table


@dataclass(frozen=True)
class Stored:
    """Either a table's text, or a JSON object."""

    table: str | None
    record: Fields

    @classmethod
    def read(cls, source: object) -> "Stored":
        """From a path or a JSON object."""
        if not isinstance(source, Mapping):
            if not isinstance(source, str | os.PathLike):
                raise InputError(f"a design is a file, a JSON object or a result, not a {type(source).__name__}")
            return cls.from_text(read_text(source))
        require_known_format(source)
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

    def problem(self, model: Intensity | Formula | None) -> Problem | None:
        """The problem that our JSON records. `model` stands in for its intensity if it prints the same."""
        if "intensity" not in self.record or "beta" not in self.record:
            return None
        printed, candidates = str(self.record["intensity"]), []
        if "typed" in self.record:
            with contextlib.suppress(InputError):
                candidates.append(from_source(Source.from_json(self.record["typed"])))
        if isinstance(model, Intensity):  # its functions may be SymPy's alone
            candidates.append(model)
        intensity = next((candidate for candidate in candidates if str(candidate) == printed), printed)
        region = Region(**region_at(self.record)) if "region" in self.record else None
        return Problem.stated(
            intensity, read_vector(self.record["beta"], "beta"), whole_at(self.record, "k", limits.K), region
        )

    def listings(self, problem: Problem) -> list[Listing]:
        """The points, and then the orbits, as far as the file has them."""
        if self.table is not None:
            names = problem.region.factor_names(min(problem.k, 10 * limits.LISTED_K))
            return [read_table(self.table, names, bool(problem.region.names))]
        found = []
        if "runs" in self.record:
            runs = list_at(self.record, "kept") + list_at(self.record, "runs")
            found.append(
                Listing.from_arrays(
                    runs, list_at(self.record, "kept_counts") + [1] * len(list_at(self.record, "runs")), problem.k
                )
            )
        if "points" in self.record:
            points, weights = columns_at(self.record, "points", "x", "weight")
            found.append(Listing.from_arrays(points, weights, problem.k))
        if "orbits" in self.record:
            positions, weights = columns_at(self.record, "orbits", "position", "weight")
            labels = [f"orbit {number}" for number in range(1, len(positions) + 1)]
            found.append(Listing.of([[x] for x in positions], weights, labels, on_orbits=True))
        if not found:
            raise InputError('the JSON has no "points", "orbits" or "runs"')
        return found
