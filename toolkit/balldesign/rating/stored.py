"""A design from a file: a table, or the JSON that `design` and `runs` write."""

import contextlib
import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from balldesign import limits
from balldesign.checker.files.fields import (
    Fields,
    columns_at,
    list_at,
    region_at,
    require_known_format,
    span_orbits_at,
    whole_at,
)
from balldesign.checker.files.problem import StoredProblem
from balldesign.errors import InputError
from balldesign.model.intensity import Intensity
from balldesign.model.problem import Problem
from balldesign.model.reading import Formula
from balldesign.rating.inference import Inference
from balldesign.rating.stored_problem import stored_problem
from balldesign.tables.arrays import of_rows
from balldesign.tables.cells import Grid
from balldesign.tables.columns import Wanted
from balldesign.tables.labels import order_of
from balldesign.tables.listing import Listing
from balldesign.tables.reading import read_table
from balldesign.tables.workbook import read_file

_FENCED = re.compile(r"^[ \t]*(?:```+|~~~+)[^\n`]*\n\s*(\{(?:(?!\n[ \t]*(?:```|~~~)).)*+)", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Stored:
    """Either a table, as text or as the sheets of a workbook, or a JSON object."""

    table: str | list[Grid] | None
    record: Fields

    @classmethod
    def read(cls, source: object) -> "Stored":
        """From a path or a JSON object."""
        if not isinstance(source, Mapping):
            if not isinstance(source, str | os.PathLike):
                raise InputError(f"a design is a file, a JSON object or a result, not a {type(source).__name__}")
            content = read_file(source)
            return cls.from_text(content) if isinstance(content, str) else cls(content, {})
        require_known_format(source)
        return cls(None, source)

    @classmethod
    def from_text(cls, text: str) -> "Stored":
        if not text.strip():
            raise InputError("the file is empty")
        if len(fenced := _FENCED.findall(text)) > 1:
            raise InputError("the file has more than one JSON object in Markdown fences; keep one")
        text = next(iter(fenced), text)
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
        return stored_problem(self.record, model)

    def inference(self) -> Inference:
        record = self.record
        return Inference.read(whole_at(record, "trials", limits.TRIALS), record.get("dispersion"), record.get("alpha"))

    def listings(self, problem: Problem, wanted: Wanted) -> list[Listing]:
        """The points, and then the orbits, as far as the file has them."""
        if self.table is not None:
            return [read_table(self.table, wanted)]
        if wanted.columns or wanted.weights is not None:
            raise InputError("--columns and --weights are for tables; a stored design has its own weights")
        found = []
        if "runs" in self.record:
            kept = list_at(self.record, "kept")
            runs = list_at(self.record, "runs")
            counts = list_at(self.record, "kept_counts") + [1] * len(runs)
            found.append(replace(self._points(kept + runs, counts, problem), made=len(kept)))
        if "points" in self.record:
            points, weights = columns_at(self.record, "points", "x", "weight")
            found.append(self._points(points, weights, problem))
        if "orbits" in self.record:
            may_be_inside = "powers" in self.record or "terms" in self.record
            may_be_inside = (
                may_be_inside and StoredProblem.read(self.record).statement.terms is not None and problem.k > 1
            )
            *places, weights = columns_at(self.record, "orbits", "position", *["radius"] * may_be_inside, "weight")
            labels = [f"orbit {number}" for number in range(1, len(weights) + 1)]
            found.append(Listing.of(places, weights, labels, on_orbits=True))
        if "span_orbits" in self.record and problem.statement.span is not None:
            found += self._about_the_span(problem)
        if not found:
            raise InputError('the JSON has no "points", "orbits" or "runs"')
        return found

    def _about_the_span(self, problem: Problem) -> list[Listing]:
        """The orbits, if the problem has the span that the file's has."""
        with contextlib.suppress(InputError):
            if (own := StoredProblem.read(self.record).statement).span == problem.statement.span:
                positions, weights, _ = span_orbits_at(self.record, own)
                labels = [f"orbit {number}" for number in range(1, len(weights) + 1)]
                listing = Listing.of(list(zip(*positions, strict=True)), weights, labels, on_orbits=True)
                return [replace(listing, is_about_the_span=True)]
        return []

    def _points(self, rows: list[object], weights: list[object], problem: Problem) -> Listing:
        """With the coordinates in the order of the problem's factors, where the file names them too."""
        names = region_at(self.record).get("names")
        if isinstance(names, list) and problem.region.names and tuple(names) != problem.region.names:
            order = order_of(list(map(str, names)), problem.region.names, "the stored design")
            rows = [
                [row[j] for j in order] if isinstance(row, list) and len(row) == len(order) else row for row in rows
            ]
        return of_rows(rows, weights, problem.wanted(), problem.k)
