"""A region whose terms are not products of the factors as they are: it has levels, candidates or scales.

It is a ball or a cube in the variables of the factors with ranges, which come first, at each combination of the other
factors' levels. A point has the factors in their own units. Its canonical point has the variables, each moved into
[-1, 1].
"""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx

from balldesign import limits
from balldesign.arrays import Array
from balldesign.checker.regions.combinations import Combinations, exactly
from balldesign.checker.regions.region import ExactRegion, Powers, Radius
from balldesign.checker.regions.variables import LOG_BASES, Variable
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import write_number
from balldesign.precision import fraction, magnitude, working_precision

_ROWS_AT_ONCE = 2**13
_MEMBERSHIP_BITS = 512
"""A point so close to a curved surface that they do not decide counts as outside."""
_SHOWN_LEVELS = 12


class CanonicalRows(NamedTuple):
    """Of the combinations, in doubles. The true ones are (variable - centre) / radius, and lie within the cube."""

    centres: list[float]
    radii: list[float]
    rows: Array
    error: float


@dataclass(frozen=True)
class CodedRegion(ExactRegion):
    """Its centre and its radii are those of the ranges."""

    ranges: ExactRegion | None
    combinations: Combinations
    variables: tuple[Variable, ...]
    """Empty until the terms are known."""
    names: tuple[str, ...] = field(compare=False)

    is_round = False
    is_coded = True

    @functools.cached_property
    def ranged(self) -> list[int]:
        """The factors that have ranges."""
        return [j for j in range(len(self.names)) if j not in self.combinations.factors]

    def require_valid_variables(self) -> None:
        count = len(self.ranged)
        limits.whole_number(len(self.variables), "the number of variables in the terms", 1, limits.TERMS - 1)
        if count:
            limits.whole_number(count, "the number of ranges beside levels or scales", 1, limits.POINTS_K)
            limits.whole_number(len(self.combinations), "the number of combinations of levels", 1, limits.COMBINATIONS)
        first = self.variables[:count]
        if [each.factor for each in first] != self.ranged or any(each.level is not None for each in first):
            raise InputError("each factor with a range must be one variable, and these must come first")
        for variable in self.variables[count:]:
            if variable.factor in self.ranged:
                raise InputError(f"the range of {quoted(self.names[variable.factor])} can have only one scale")
            if variable.level is None and variable.factor in self.combinations.categories:
                raise InputError(f"{quoted(self.names[variable.factor])} has categories, which are no numbers")
            if variable.level is not None and variable.level != exactly(float(variable.level)):
                raise InputError(f"{quoted(self.names[variable.factor])} has no level {write_number(variable.level)}")
        for variable in (each for each in self.variables if each.scale):
            self._require_its_domain(variable)

    def require_a_prior_within_limits(self, scenarios: int, k: int) -> None:
        most = limits.SCENARIO_CANDIDATES if self.ranges is None else limits.SCENARIO_COMBINATIONS
        name = "the number of scenarios times that of combinations of levels"
        limits.whole_number(scenarios * len(self.combinations), name, 1, most)

    def _require_its_domain(self, variable: Variable) -> None:
        name = self.names[variable.factor]
        if variable.factor not in self.ranged:
            lowest = exactly(self.combinations.column(variable.factor).min())
        elif self.radius and all(isinstance(radius, Fraction) for radius in self.radius):
            lowest = self.ends(self.ranged.index(variable.factor))[0]
        else:
            raise InputError(f"{variable.scale}({name}) needs ranges with plain ends, as from --factor")
        if not variable.is_defined_at(lowest):
            remedy = "above 0, such as the lowest dose that matters" if variable.scale in LOG_BASES else "0 or more"
            raise InputError(
                f"{quoted(name)} reaches {write_number(lowest)}, where {variable.scale}({name}) has no finite value; "
                f"its lowest setting must be {remedy}"
            )

    def ends(self, i: int) -> tuple[Fraction, Fraction]:
        """Of the i-th range, if it is on a scale."""
        radius = self.radius[i % len(self.radius)]
        center = self.center[i] if self.center else Fraction(0)
        assert isinstance(radius, Fraction)
        return center - radius, center + radius

    def label(self, variable: Variable) -> str:
        name = self.names[variable.factor]
        if variable.level is None:
            return f"{variable.scale}({name})" if variable.scale else name
        if (texts := self.combinations.categories.get(variable.factor)) is not None:
            return f"{name}[T.{texts[int(variable.level)]}]"
        return f"C({name})[T.{write_number(variable.level)}]"

    def variable_names(self, names: Sequence[str]) -> Sequence[str]:
        return list(map(self.label, self.variables))

    def variables_at(self, point: Sequence[Fraction | Decimal]) -> list[arb]:
        return [variable.at(point[variable.factor]) for variable in self.variables]

    def rational_variables(self, point: Sequence[Fraction]) -> Sequence[Fraction]:
        values = []
        for variable in self.variables:
            x = point[variable.factor]
            if variable.scale:
                x = _approximately(variable, x)
            values.append(x if variable.level is None else Fraction(x == variable.level))
        return values

    @property
    def is_rational(self) -> bool:
        return not any(variable.scale for variable in self.variables)

    @property
    def listed_factors(self) -> Sequence[int]:
        return self.combinations.factors

    @property
    def categories(self) -> Mapping[int, tuple[str, ...]]:
        return self.combinations.categories

    def contains(self, point: Sequence[Fraction]) -> bool:
        return self.squared_norm(point) <= 1 and self.combinations.holds(point)

    def squared_norm(self, point: Sequence[Fraction]) -> Fraction:
        """Of the ranges alone. On the scales of an ellipsoid it is an upper bound."""
        if self.ranges is None:
            return Fraction(0)
        own = [point[j] for j in self.ranged]
        scaled = [i for i in range(len(own)) if self.variables[i].scale]
        if not scaled or not self.ranges.is_round or len(own) == 1:
            return self.ranges.squared_norm(own)
        squares = [x * x / self.ranges.squared_half_range(i) for i, x in enumerate(self.ranges.offsets(own))]
        for i in scaled:
            if squares[i] < 1:  # an end of a range, and all beyond it, is the same on any scale
                squares[i] = self._square_on_its_scale(i, own[i])
        return Fraction(sum(squares))

    def _square_on_its_scale(self, i: int, x: Fraction) -> Fraction:
        low, high = self.ends(i)
        if self.variables[i].scale in LOG_BASES and x * x == low * high:
            return Fraction(0)
        with working_precision(_MEMBERSHIP_BITS + self.ranges_lost_bits):
            centre, radius = self._on_its_scale(i)
            size = ((self.variables[i].at(x) - centre) / radius).abs_upper()
            return fraction(size) ** 2 if size.is_finite() else Fraction(2)

    def _on_its_scale(self, i: int) -> tuple[arb, arb]:
        """The centre and the radius."""
        low, high = map(self.variables[i].at, self.ends(i))
        return (low + high) / 2, (high - low) / 2

    @functools.cached_property
    def canonical_rows(self) -> CanonicalRows:
        found = CanonicalRows([], [], np.empty((len(self.combinations), len(self.variables) - len(self.ranged))), 0)
        errors = [0.0]
        for i, variable in enumerate(self.variables[len(self.ranged) :]):
            values, error = self.combinations.in_doubles(variable)
            centre = float(values.max() + values.min()) / 2
            radius = float(abs(values - centre).max() + 2 * error) or 1.0
            found.centres.append(centre)
            found.radii.append(radius)
            found.rows[:, i] = (values - centre) / radius
            errors.append(2 * error / radius)
        return found._replace(error=max(errors))

    def exact_row(self, number: int) -> list[arb]:
        """The canonical coordinates of a combination."""
        levels = self.combinations.row(number)
        centres, radii, _, _ = self.canonical_rows
        parts = zip(self.variables[len(self.ranged) :], centres, radii, strict=True)
        return [(variable.at(levels[variable.factor]) - centre) / radius for variable, centre, radius in parts]

    def distinct_rows(self) -> list[int]:
        """The numbers of the combinations that the terms can tell apart, or a few more."""
        used = {variable.factor for variable in self.variables[len(self.ranged) :]}
        rows = zip(itertools.count(), *(self.combinations.column(j).tolist() for j in used), strict=False)
        return list({tuple(row): number for number, *row in itertools.islice(rows, len(self.combinations))}.values())

    def centers(self, k: int) -> list[arb]:
        own = [] if self.ranges is None else self.ranges.centers(len(self.ranged))
        own = [self._on_its_scale(i)[0] if self.variables[i].scale else center for i, center in enumerate(own)]
        return own + list(map(arb, self.canonical_rows.centres))

    def root(self, k: int) -> arb_mat:
        count = len(self.ranged)
        root = arb_mat(k, k)
        for i, row in enumerate([] if self.ranges is None else self.ranges.root(count).tolist()):
            for j, entry in enumerate(row):
                root[i, j] = entry
            if self.variables[i].scale:
                root[i, i] = self._on_its_scale(i)[1]
        for i, radius in enumerate(self.canonical_rows.radii, count):
            root[i, i] = radius
        return root

    def moment(self, powers: Powers) -> Fraction:
        """Over the ranges alone."""
        return Fraction(1) if self.ranges is None else self.ranges.moment(powers[: len(self.ranged)])

    def moments(self, monomials: Sequence[Powers], may_be_rough: bool) -> arb_mat:
        """Each combination counts once."""
        count = len(self.ranged)
        places = {own: j for j, own in enumerate(dict.fromkeys(powers[count:] for powers in monomials))}
        means = (self._rough_means if may_be_rough else self._means)(list(places))
        of_ranges = super().moments(monomials, may_be_rough).tolist()
        own = [places[powers[count:]] for powers in monomials]
        return arb_mat([[of_ranges[i][j] * means[a, b] for j, b in enumerate(own)] for i, a in enumerate(own)])

    def _rough_means(self, monomials: Sequence[Powers]) -> arb_mat:
        rows = self.canonical_rows.rows
        sums = np.zeros((len(monomials), len(monomials)))
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            columns = rows[start : start + _ROWS_AT_ONCE].T
            values = np.ones((len(monomials), columns.shape[1]))
            for i, powers in enumerate(monomials):
                for j in np.flatnonzero(powers):
                    values[i] *= columns[j] ** powers[j]
            sums += values @ values.T
        return arb_mat(((sums + sums.T) / (2 * len(rows))).tolist())

    def _means(self, monomials: Sequence[Powers]) -> arb_mat:
        count = len(self.combinations)
        factors = [[j for j, n in enumerate(powers) for _ in range(n)] for powers in monomials]
        centres, radii, _, _ = self.canonical_rows
        sums = arb_mat(len(monomials), len(monomials))
        for start in range(0, count, _ROWS_AT_ONCE):
            columns = []
            for variable, centre, radius in zip(self.variables[len(self.ranged) :], centres, radii, strict=True):
                levels = self.combinations.column(variable.factor)[start : start + _ROWS_AT_ONCE].tolist()
                known = {x: (_in_a_ball(variable, x) - centre) / radius for x in set(levels)}
                columns.append([known[x] for x in levels])
            ones = [arb(1)] * min(_ROWS_AT_ONCE, count - start)
            values = arb_mat([functools.reduce(_times, (columns[j] for j in each), ones) for each in factors])
            sums += values * values.transpose()
        return sums / count

    def fits(self, k: int) -> bool:
        return len(self.names) == k and (self.ranges is None or self.ranges.fits(len(self.ranged)))

    @property
    def ranges_lost_bits(self) -> int:
        return 0 if self.ranges is None else self.ranges.lost_bits()

    def lost_bits(self) -> int:
        return self._lost_bits

    @functools.cached_property
    def _lost_bits(self) -> int:
        count = len(self.variables)
        with working_precision(max(ctx.prec, 128 + self.ranges_lost_bits)):
            size = max(0, *map(magnitude, self.centers(count)))
            widths = [magnitude(row[j]) for j, row in enumerate(self.root(count).tolist())]
        return max(0, size - min(widths)) + 2 * (max(widths) - min(widths)) + self.ranges_lost_bits

    def described(self, listed: Callable[[Sequence[Radius]], str]) -> str:
        parts = []
        if self.ranges is not None:
            scaled = ", ".join(self.label(variable) for variable in self.variables[: len(self.ranged)])
            parts.append(f"{self.ranges.described(listed)}, placed on {scaled}")
        return "; ".join(parts + self.described_levels())

    def described_levels(self) -> list[str]:
        if self.combinations.is_a_list:
            return [f"{len(self.combinations):,} candidates for {', '.join(self.names)}"]
        parts = []
        for j, levels in zip(self.combinations.factors, self.combinations.levels, strict=False):
            texts = self.combinations.categories.get(j) or [write_number(exactly(level)) for level in levels]
            parts.append(
                f"{self.names[j]} = {', '.join(texts[:_SHOWN_LEVELS])}{', ...' * (len(texts) > _SHOWN_LEVELS)}"
            )
        return parts


def _times(first: list[arb], second: list[arb]) -> list[arb]:
    return [a * b for a, b in zip(first, second, strict=True)]


def _in_a_ball(variable: Variable, level: float) -> arb:
    return variable.scaled(arb(repr(level))) if variable.level is None else variable.at(exactly(level))


@functools.lru_cache(maxsize=2**12)
def _approximately(variable: Variable, x: Fraction) -> Fraction:
    """To more bits than ball arithmetic on the terms has, unless they cancel very much."""
    if not variable.is_defined_at(x):
        raise InputError(f"{variable.scale}({write_number(x)}) has no finite value")
    with working_precision(1024):
        return fraction(variable.at(x))
