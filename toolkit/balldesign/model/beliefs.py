"""What is believed about beta, in exact numbers: a spread around a mean, or rows."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from balldesign import limits
from balldesign.checker.regions.region import Vector
from balldesign.errors import InputError, quoted, warn
from balldesign.expressions.numbers import entries_of, read_lone_number, read_vector, write_number
from balldesign.model.beta import named_in_text, plain_label
from balldesign.model.intensity import Intensity
from balldesign.model.quantities import Quantities
from balldesign.tables.headings import places_of
from balldesign.tables.labels import labelled
from balldesign.tables.listing import are_shares_or_counts

_ASYMMETRY = Fraction(1, 10**8)
"""Relative to the standard deviations. A covariance that was computed in doubles is only nearly symmetric."""
_NO_VARIANCE = Fraction(1, 10**12)
"""What rounding leaves of a coefficient's variance, where the others determine it."""
_LONG = 10**40
_LARGEST_BITS = 333
"""Of a coefficient or a variance, since the solver uses doubles."""


class Direction(NamedTuple):
    """Beta varies by the column times sqrt(variance) times a standard normal number, or one between -1 and 1."""

    column: Vector
    variance: Fraction
    is_normal: bool


class Spread(NamedTuple):
    """The mean, plus independent ranges, plus a normal part."""

    mean: Vector
    halves: Vector
    covariance: tuple[Vector, ...]
    quantities: Quantities | None = None
    """If the spread is theirs, and not that of beta itself."""

    @property
    def centre(self) -> Vector:
        """Beta at the mean."""
        return self.mean if self.quantities is None else self.quantities.betas([self.mean])[0]

    @classmethod
    def of(cls, mean: Vector, halves: Vector | None, covariance: Sequence[Vector] | None) -> "Spread":
        limits.whole_number(len(mean), "the number of coefficients in a prior", 1, limits.LISTED_K + 1)
        is_normal = covariance is not None and any(map(any, covariance))
        spread = cls(mean, halves or (Fraction(0),) * len(mean), tuple(covariance or ()) if is_normal else ())
        require_doubles([spread.mean, spread.halves, *spread.covariance], "the prior")
        spread.directions()
        return spread

    def reordered(self, order: Sequence[int]) -> "Spread":
        if self.quantities is not None:
            formulas = tuple(self.quantities.formulas[j] if j >= 0 else "0" for j in order)
            return self._replace(quantities=self.quantities._replace(formulas=formulas))
        zeros = (Fraction(0),) * len(self.mean)
        rows = [self.covariance[j] if j >= 0 else zeros for j in order] if self.covariance else []
        mean, halves, *covariance = (in_the_order(vector, order) for vector in (self.mean, self.halves, *rows))
        return Spread(mean, halves, tuple(covariance))

    def directions(self) -> list[Direction]:
        units = [tuple(Fraction(i == j) for i in range(len(self.mean))) for j in range(len(self.mean))]
        ranges = [Direction(unit, half**2, False) for unit, half in zip(units, self.halves, strict=True) if half]
        return ranges + _factored(self.covariance)

    def texts(self) -> list[str]:
        """For each coefficient or quantity, as it would be typed."""
        texts = []
        for j, (mean, half) in enumerate(zip(self.mean, self.halves, strict=True)):
            if self.covariance and (variance := self.covariance[j][j]):
                texts.append(f"{float(mean):.6g}~{float(variance) ** 0.5:.4g}")
            else:
                texts.append(":".join(map(write_number, (mean - half, mean + half) if half else (mean,))))
        if self.quantities is not None:
            return [f"{name} = {text}" for name, text in zip(self.quantities.names, texts, strict=True)]
        return texts


class Scenario(NamedTuple):
    beta: Vector
    weight: Fraction
    model: Intensity | None
    name: str
    """What a message calls it."""


class Belief(NamedTuple):
    labels: tuple[str, ...]
    """Of the coefficients. Empty where they are in order."""
    content: Spread | tuple[Scenario, ...]
    notes: tuple[str, ...] = ()
    doubtful: tuple[str, ...] = ()
    """Labels of a table that samplers use for what is no coefficient."""
    weight_heading: str = ""
    """That of the table's weights, which may be a coefficient's."""

    def for_the_factors(self, names: Sequence[str]) -> "Belief":
        """Their names settle what the headings of a table have left open."""
        if isinstance(self.content, Spread):
            return self
        labels = self.labels
        rows = self.content
        notes = self.notes
        if (
            labels
            and self.weight_heading
            and any(place is not None for place in places_of(names, [self.weight_heading]))
        ):
            labels += (self.weight_heading,)
            rows = tuple(row._replace(beta=(*row.beta, row.weight), weight=Fraction(1)) for row in rows)
            notes = (f"Read {len(rows)} scenarios with equal weights; {quoted(self.weight_heading)} is a factor.",)
        elif labels and self.weight_heading:
            _require_weights(rows, self.weight_heading, may_be_a_factor=not names)
        others = [label for label in self.doubtful if all(place is None for place in places_of(names, [label]))]
        listed = ", ".join(map(quoted, others[:12]))
        if others and not names:
            warn(f"the prior's column(s) {listed} are taken for factors; if they are none, give --factor")
        elif others and len(labels) - len(others) > len(names):
            warn(f"the prior's column(s) {listed} are not taken for coefficients, weights or models")
            kept = [j for j, label in enumerate(labels) if label not in others]
            labels = tuple(labels[j] for j in kept)
            rows = tuple(row._replace(beta=in_the_order(row.beta, kept)) for row in rows)
        return Belief(labels, rows, notes)


def _require_weights(rows: Sequence[Scenario], heading: str, may_be_a_factor: bool) -> None:
    for row in (row for row in rows if row.weight < 0):
        raise InputError(f"the weight in {row.name} is negative; if {quoted(heading)} is a factor, give --factor")
    if may_be_a_factor and not are_shares_or_counts([row.weight for row in rows]):
        warn(
            f"the prior's column {quoted(heading)} is taken for the scenarios' weights, though it holds no shares or "
            "counts; if it is a factor's coefficient, name the factors with --factor"
        )


def _factored(covariance: Sequence[Vector]) -> list[Direction]:
    """L D L', which shows whether the matrix is positive semidefinite. Long entries are rounded."""
    rows = {j: list(row) for j, row in enumerate(covariance) if any(row)}
    found = []
    limits.whole_number(len(rows), "the number of coefficients with a variance", 0, limits.TERMS)
    while rows:
        # The largest share of its own variance first, so that what is left of a singular matrix is all but zero.
        j = max(rows, key=lambda i: rows[i][i] / covariance[i][i] if covariance[i][i] > 0 else -1)
        if rows[j][j] <= _NO_VARIANCE * covariance[j][j] or covariance[j][j] <= 0:
            break
        pivot = rows.pop(j)
        column = tuple(_short(pivot[i] / pivot[j]) if i in rows else Fraction(i == j) for i in range(len(covariance)))
        found.append(Direction(column, pivot[j], True))
        for i, row in rows.items():
            row[:] = [_short(a - column[i] * b) for a, b in zip(row, pivot, strict=True)]
    for i, row in rows.items():
        if any(row[j] ** 2 > (1000 * _NO_VARIANCE) ** 2 * covariance[i][i] * covariance[j][j] for j in rows):
            raise InputError(
                f"the covariance is not positive semidefinite: in row {i + 1}, "
                + (
                    "the variance is negative"
                    if covariance[i][i] < 0
                    else "the covariances are too large for the variances"
                )
            )
    return found


def _short(number: Fraction) -> Fraction:
    if number.denominator < _LONG:
        return number
    scale = Fraction(2) ** (120 - number.numerator.bit_length() + number.denominator.bit_length())
    return round(number * scale) / scale


def read_covariance(given: object, size: int) -> tuple[Vector, ...]:
    rows = (
        given.strip().removesuffix(";").split(";")
        if isinstance(given, str)
        else getattr(given, "tolist", lambda: given)()
    )
    if not isinstance(rows, Iterable):
        raise InputError("the covariance must be a matrix")
    matrix = [read_vector(row, "the covariance") for row in rows]
    if len(matrix) != size or any(len(row) != size for row in matrix):
        raise InputError(f'beta has {size} entries, so its covariance must have {size} rows of {size}, as in "4,1;1,2"')
    for i, row in enumerate(matrix):
        for j in range(i):
            if (row[j] - matrix[j][i]) ** 2 > _ASYMMETRY**2 * abs(row[i] * matrix[j][j]):
                raise InputError(
                    f"the covariance is not symmetric: its entries ({i + 1},{j + 1}) and ({j + 1},{i + 1}) differ"
                )
    return tuple(tuple(matrix[max(i, j)][min(i, j)] for j in range(size)) for i in range(size))


def labelled_entries(values: object, name: str) -> tuple[tuple[str, ...], list[object]]:
    """The labels, if there are any, and the entries as they were given."""
    entries = named_in_text(values) if isinstance(values, str) and "=" in values else labelled(values)
    if not entries:
        return (), entries_of(values, name)
    labels = tuple(plain_label(label) for label, _ in entries)
    if len(set(labels)) < len(labels):
        raise InputError(f"{name} names {quoted(max(labels, key=labels.count))} twice")
    return labels, [value for _, value in entries]


def is_uncertain(beta: object) -> bool:
    """Whether a value in it is written as a range or as mean~deviation."""
    if isinstance(beta, str):
        return re.search(r":(?![^,;]*=)|~", beta) is not None
    entries = beta.values() if isinstance(beta, dict) else beta if isinstance(beta, list | tuple) else ()
    return any(isinstance(entry, str) and re.search("[:~]", entry) for entry in entries)


def read_spread(beta: object, owner: str = "beta") -> Belief:
    """From entries such as 2, -1:1 and 0~0.5."""
    beta = re.sub(r" *([:~]) *(?=[-+−.\d])", r"\1", beta) if isinstance(beta, str) else beta
    labels, entries = labelled_entries(beta, owner)
    mean = []
    halves = []
    deviations = []
    for entry in entries:
        name = f"{owner}'s entry {quoted(entry)}"
        parts = re.split("([:~])", entry) if isinstance(entry, str) else [entry]
        if len(parts) > 3 or not all(str(part).strip() for part in parts):
            raise InputError(f"{name} must be a number, LOW:HIGH or MEAN~SD")
        first, last = (read_lone_number(part, name) for part in (parts[0], parts[-1]))
        if ":" in parts and first > last:
            raise InputError(f"the range {quoted(entry)} is empty: LOW must not be above HIGH")
        if "~" in parts and last < 0:
            raise InputError(f"{name} has a negative standard deviation")
        mean.append(first if "~" in parts else (first + last) / 2)
        halves.append((last - first) / 2 * (":" in parts))
        deviations.append(last * ("~" in parts))
    limits.whole_number(len(mean), "the number of coefficients in a prior", 1, limits.LISTED_K + 1)
    covariance = [tuple(a * a * (i == j) for j in range(len(mean))) for i, a in enumerate(deviations)]
    return Belief(labels, Spread.of(tuple(mean), tuple(halves), covariance))


def in_the_order(vector: Vector, order: Sequence[int]) -> Vector:
    """The place -1 stands for a zero."""
    return tuple(vector[j] if j >= 0 else Fraction(0) for j in order)


def require_doubles(vectors: Sequence[Vector], name: str) -> None:
    if any(b.numerator.bit_length() - b.denominator.bit_length() > _LARGEST_BITS for vector in vectors for b in vector):
        raise InputError(f"{name} has a number above 1e100, which is the limit")
