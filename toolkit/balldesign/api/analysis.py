"""The paper's equations, conditions and limits for one intensity."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from types import MappingProxyType
from typing import TYPE_CHECKING

import sympy as sp

from balldesign import limits
from balldesign.analysis.check import ConditionsRecord, decided_conditions
from balldesign.analysis.derive import DerivationRecord, derived_equations, read_aim
from balldesign.analysis.limit import LimitsRecord, TailRecord, derived_limits
from balldesign.analysis.verdicts import C_PLACES, Finding, Verdict
from balldesign.api.view import Result, View, fields_shown
from balldesign.arguments import JsonObject, Number
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_lone_number
from balldesign.lock import exclusive, exclusive_within_timeout
from balldesign.model.assumptions import Assumptions
from balldesign.model.domain import Domain
from balldesign.model.intensity import Intensity, as_intensity, with_values
from balldesign.model.reading import Formula
from balldesign.reals import Real, mpf
from balldesign.reports.blocks import Block
from balldesign.reports.conditions import conditions_json, conditions_report, finding_json
from balldesign.reports.frames import data_frame
from balldesign.reports.latex import as_document
from balldesign.reports.limits import limits_json, limits_report, tail_json
from balldesign.reports.typeset import as_latex, as_markdown, as_text, derivation_json

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class Derivation(Result[DerivationRecord]):
    @property
    def intensity(self) -> Intensity:
        return self._record.intensity

    @property
    def expressions(self) -> Mapping[str, sp.Expr | tuple[sp.Expr, ...]]:
        """SymPy expressions in the plain symbols x, y, alpha, beta0, beta1 and k. An equation is its left side, = 0."""
        return MappingProxyType(dict(self._record.expressions))

    @exclusive
    def to_json(self) -> JsonObject:
        return derivation_json(self._record)

    @exclusive
    def to_latex(self, *, places: int | None = None, document: bool = True) -> str:
        """A whole document; or else sections to paste into a paper that uses amsmath."""
        body = as_latex(self._record.sections)
        return as_document(body) if document else body

    @exclusive
    def to_markdown(self, *, places: int | None = None) -> str:
        return as_markdown(self._record.sections)

    def _report(self, places: int | None = None) -> list[Block]:
        return list(as_text(self._record.sections))

    def _repr_markdown_(self) -> str:
        return self.to_markdown()

    def _repr_html_(self) -> None:
        return None  # a notebook then shows the formulas


@exclusive_within_timeout
def derive(
    model: Intensity | Formula, *, criterion: str | None = None, terms: str | None = None, timeout: float = 20
) -> Derivation:
    """The equations that the solver uses, for this intensity. What is not shortened in `timeout` seconds stays long.

    Linear `terms` have them for the `criterion` D, A, I or Ds, and quadratic terms for D, I or Ds.

    >>> derive("logit").expressions["q_log_derivative"]
    -beta1*tanh(beta0/2 + beta1*x/2)
    """
    return Derivation(derived_equations(as_intensity(model), read_aim(criterion, terms), timeout))


@dataclass(frozen=True, repr=False, eq=False)
class Statement(View[Finding]):
    """A verdict with its reason. `c` is the mode, turning point or centre in question, if there is one."""

    @property
    def verdict(self) -> Verdict:
        return self._record.verdict

    @property
    def reason(self) -> str:
        return self._record.reason

    @property
    def exact_c(self) -> sp.Expr | None:
        return self._record.exact_c

    @property
    def c(self) -> Real | None:
        return None if self._record.c is None else mpf(self._record.c, C_PLACES)

    @exclusive
    def to_json(self) -> JsonObject:
        return finding_json(self._record)

    def __repr__(self) -> str:
        return fields_shown(self, "verdict", "reason", "exact_c")


@dataclass(frozen=True, repr=False, eq=False)
class Conditions(Result[ConditionsRecord]):
    """Verdicts on the conditions of Radloff and Schwabe, for lambda and u = 1/lambda on the real line or on a
    domain."""

    @property
    def intensity(self) -> Intensity:
        return self._record.intensity

    @property
    def same_c(self) -> Statement:
        return Statement(self._record.same_c)

    @property
    def symmetric(self) -> Statement:
        return Statement(self._record.symmetric)

    @property
    def conditions(self) -> Mapping[str, Statement]:
        """By the keys A1 to A5, A2' and A3'."""
        return MappingProxyType({name: Statement(finding) for name, finding in self._record.conditions})

    @property
    def theorems(self) -> Mapping[str, Statement]:
        """Whether the hypotheses of "Theorem 1", "Lemma 4" and "Theorem 2" hold."""
        return MappingProxyType({name: Statement(finding) for name, finding in self._record.theorems})

    def to_pandas(self) -> "DataFrame":
        """A row for each condition and theorem."""
        found = {**self.conditions, "same_c": self.same_c, "symmetric": self.symmetric, **self.theorems}
        rows = ([name, str(each.verdict), each.reason] for name, each in found.items())
        return data_frame(["statement", "verdict", "reason"], rows)

    @exclusive
    def to_json(self) -> JsonObject:
        return conditions_json(self._record)

    def _report(self, places: int | None = None) -> list[Block]:
        return conditions_report(self._record)


@exclusive_within_timeout
def check(
    model: Intensity | Formula,
    *,
    assume: str | Iterable[str] | None = None,
    domain: str | Sequence[Number | None] | None = None,
    timeout: float = 60,
) -> Conditions:
    """Decide (A1) to (A5), (A2') and (A3'). What is not decided within `timeout` seconds in all is `undecided`.

    With `assume`, as in "0<c<1", a verdict is about all such values of the parameters. `domain` is an open interval in
    place of the whole line, as "-inf:0" or as a pair.

    >>> found = check("logit").conditions
    >>> print(found["A2"].verdict, found["A2'"].verdict, found["A2'"].exact_c)
    refuted proved 0
    """
    assumptions = Assumptions.read(assume, as_intensity(model))
    intensity = as_intensity(model) if assumptions.ranges else with_values(model, "or a range with --assume ")
    interval = None if domain is None else Domain.read(domain)
    return Conditions(decided_conditions(intensity, interval, assumptions, timeout))


@dataclass(frozen=True, repr=False, eq=False)
class TailLimit(View[TailRecord]):
    """One direction. Where there is no limit, or none was found, `pole` is None and `note` says why."""

    _digits: int

    @property
    def expression(self) -> sp.Expr | None:
        """In k and the slope beta1 > 0."""
        return self._record.expression

    @property
    def equation(self) -> sp.Expr | None:
        """For a limit without an expression: it is the root of this, in x, k and beta1."""
        return self._record.equation

    @property
    def note(self) -> str:
        return self._record.note

    @property
    def pole(self) -> int | None:
        return self._record.pole

    @property
    def growth(self) -> sp.Expr | None:
        """The limit of lambda'/lambda."""
        return self._record.growth

    @property
    def approach(self) -> sp.Expr | None:
        """The leading term of the inner point minus its limit x_lim, for k >= 2."""
        return self._record.approach

    @property
    def value(self) -> Real | None:
        return None if self._record.value is None else mpf(self._record.value, self._digits)

    @exclusive
    def to_json(self) -> JsonObject:
        return tail_json(self._record)

    def __repr__(self) -> str:
        return fields_shown(self, "expression", "note", "pole", "growth", "approach")


@dataclass(frozen=True, repr=False, eq=False)
class Limits(Result[LimitsRecord]):
    @property
    def intensity(self) -> Intensity:
        return self._record.intensity

    @property
    def k(self) -> int:
        return self._record.k

    @property
    def slope(self) -> Fraction:
        return self._record.slope

    @property
    def digits(self) -> int:
        return self._record.digits

    @property
    def beta0_to_minus_infinity(self) -> TailLimit:
        return TailLimit(self._record.beta0_to_minus_infinity, self.digits)

    @property
    def beta0_to_plus_infinity(self) -> TailLimit:
        return TailLimit(self._record.beta0_to_plus_infinity, self.digits)

    @exclusive
    def to_json(self) -> JsonObject:
        return limits_json(self._record)

    def _report(self, places: int | None = None) -> list[Block]:
        return limits_report(self._record)


@exclusive_within_timeout
def inner_point_limit(
    model: Intensity | Formula,
    k: int = 3,
    slope: Number = 1,
    *,
    criterion: str | None = None,
    digits: int = 30,
    assume: str | Iterable[str] | None = None,
    timeout: float = 60,
) -> Limits:
    """The limits as formulas in k and the slope, and as numbers for the given ones.

    A parameter without a value stays in the formulas; `assume` gives its range, as in "a>0". For the
    `criterion` A, I or Ds, a limit may be the root of an equation.

    >>> inner_point_limit("logit").beta0_to_minus_infinity.expression
    (sqrt(beta1**2 - 2*beta1/k + 1) - 1)/beta1
    """
    intensity = as_intensity(model)
    k = limits.whole_number(k, "k", 1, limits.K)
    digits = limits.whole_number(digits, "digits", 1, limits.DIGITS)
    rise = read_lone_number(slope, "the slope")
    if rise < 0:
        raise InputError("the slope is the length of the slope vector, so it cannot be negative")
    assumptions = Assumptions.read(assume, intensity)
    aim = read_aim(criterion, None)
    return Limits(
        derived_limits(intensity, k, rise, aim.criterion, digits=digits, assumptions=assumptions, timeout=timeout)
    )
