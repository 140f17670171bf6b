"""Where the inner point goes as the intercept tends to minus or plus infinity.

Far out, q'/q tends to L beta1, with L the limit of lambda'/lambda, and Theorem 1's equation becomes a quadratic. The
pole lies on the side of L's sign; for L = 0, on the side opposite to the sign of u'''. The limits are derived by SymPy
and shown against proved designs. They are not themselves proved by ball arithmetic.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

import sympy as sp
from flint import arb

from balldesign import limits
from balldesign.analysis.asymptotics import FAR, leading_term, limit_at_infinity
from balldesign.analysis.line import Line
from balldesign.analysis.verdicts import decimal_of
from balldesign.budget import Deadline
from balldesign.checker.intervals import Interval, Undefined
from balldesign.designs.optimal import optimal_design
from balldesign.display import Block, Displayed, Table, fixed
from balldesign.errors import BallDesignError, InputError
from balldesign.evaluation.zeros import Unresolved, Zero
from balldesign.expressions.numbers import read_lone_number, write_number
from balldesign.model.intensity import Formula, Intensity, with_values
from balldesign.precision import exclusive, rounded, working_precision
from balldesign.reals import Real, mpf
from balldesign.symbolic.equations import BETA0, BETA1, ORBITS, K, inner_point, pole_equation
from balldesign.symbolic.predictor import X
from balldesign.symbolic.printing import typed
from balldesign.symbolic.short import log_derivative

Result = TypeVar("Result")


@dataclass(frozen=True)
class TailLimit:
    """One direction. Where there is no limit, or none was found, `expression` is None and `note` says why."""

    expression: sp.Expr | None = None
    """In k and the slope beta1 > 0."""
    note: str = ""
    pole: int | None = None
    growth: sp.Expr | None = None
    """The limit of lambda'/lambda."""
    approach: sp.Expr | None = None
    """The leading term of the inner point minus its limit x_lim, for k >= 2."""
    _value: Decimal | None = field(default=None, repr=False)
    _digits: int = field(default=0, repr=False)
    _solved: tuple[tuple[Fraction, Decimal], ...] = field(default=(), repr=False)

    @property
    def value(self) -> Real | None:
        return None if self._value is None else mpf(self._value, self._digits)

    def to_json(self) -> dict[str, Any]:
        formulas = {"expression": self.expression, "growth": self.growth, "approach": self.approach}
        return {
            **{name: None if formula is None else str(formula) for name, formula in formulas.items()},
            "value": None if self._value is None else write_number(self._value),
            "pole": self.pole,
            "note": self.note,
            "convergence": [{"beta0": write_number(b), "position": write_number(x)} for b, x in self._solved],
        }


@dataclass(frozen=True, repr=False)
class Limits(Displayed):
    intensity: Intensity
    k: int
    slope: Fraction
    digits: int
    beta0_to_minus_infinity: TailLimit
    beta0_to_plus_infinity: TailLimit

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "intensity": str(self.intensity),
            "k": self.k,
            "slope": write_number(self.slope),
            "beta0_to_minus_infinity": self.beta0_to_minus_infinity.to_json(),
            "beta0_to_plus_infinity": self.beta0_to_plus_infinity.to_json(),
        }

    def _report(self) -> list[Block]:
        blocks: list[Block] = [f"Limits of the inner point; beta1 is the slope\n  lambda(x) = {self.intensity}"]
        for name, tail in (("minus", self.beta0_to_minus_infinity), ("plus", self.beta0_to_plus_infinity)):
            if tail.expression is None or tail._value is None or tail.pole is None:
                blocks.append(f"beta0 to {name} infinity: {tail.note}.")
                continue
            lines = [
                f"beta0 to {name} infinity: lambda'/lambda tends to {typed(tail.growth)}, and the pole is at "
                f"{tail.pole}.",
                f"  x_lim     {typed(tail.expression)}",
                f"  slope 0   {typed(inner_point(tail.pole, sp.S.Zero))}",
                f"  value     {write_number(rounded(tail._value, self.digits))}  (k = {self.k}, slope "
                f"{write_number(self.slope)})",
                *([f"  approach  inner point - x_lim ~ {typed(tail.approach)}"] if tail.approach is not None else []),
                *([f"  note      {tail.note}"] if tail.note else []),
            ]
            rows = [(write_number(b), fixed(x, 12), _distance(x, tail._value)) for b, x in tail._solved]
            blocks += [
                "\n".join(lines),
                *([Table(("beta0", "inner point, solved", "minus the limit"), rows, (0, 1, 2))] if rows else []),
            ]
        return blocks


def _distance(position: Decimal, limit: Decimal) -> str:
    difference = float(Fraction(position) - Fraction(limit))
    return f"{difference:.3e}" if abs(difference) > 1e-19 else "below 1e-19"


@exclusive
def inner_point_limit(
    model: Intensity | Formula, k: int = 3, slope: Any = 1, *, digits: int = 30, timeout: float = 60
) -> Limits:
    """The limits as formulas in k and the slope, and as numbers for the given ones.

    >>> inner_point_limit("logit").beta0_to_minus_infinity.expression
    (sqrt(beta1**2 - 2*beta1/k + 1) - 1)/beta1
    """
    intensity, k = with_values(model), limits.whole_number(k, "k", 1, limits.K)
    digits, rise = limits.whole_number(digits, "digits", 1, limits.DIGITS), read_lone_number(slope, "the slope")
    if rise < 0:
        raise InputError("the slope is the length of the slope vector, so it cannot be negative")
    deadline = Deadline(limits.seconds(timeout))

    def attempt(step: Callable[[], Result], share: float) -> Result | None:
        try:
            return deadline.attempt(step, share)
        except (Unresolved, Undefined, BallDesignError, NotImplementedError, sp.PoleError, sp.PolynomialError):
            return None

    line, tails = attempt(lambda: Line(intensity.formula), 0.3), []
    for side in (-1, 1):
        tail = line and attempt(lambda: _derived(line, side), 0.45)  # noqa: B023
        tails.append(tail or TailLimit(note="no limit was found within the time budget"))
    for i, (side, tail) in enumerate(zip((-1, 1), tails, strict=True)):
        if line is not None and tail.pole is not None and tail.expression is not None:
            formula = tail.expression if rise else inner_point(tail.pole, sp.S.Zero)
            value = _value(formula.xreplace({K: sp.Integer(k), BETA1: sp.Rational(*rise.as_integer_ratio())}), digits)
            approach = attempt(lambda: _approach(line, side, tail), 0.2) if k > 1 and rise else None  # noqa: B023
            intercepts = [side * max(Fraction(1), rise) * distance for distance in (5, 20, 100, 1000)]
            solved = [(b, attempt(lambda: _inner(intensity, k, b, rise), 0.1)) for b in intercepts if rise]  # noqa: B023
            tails[i] = replace(
                tail,
                approach=approach,
                _value=value,
                _digits=digits,
                _solved=tuple((b, x) for b, x in solved if x is not None),
            )
    return Limits(intensity, k, rise, digits, *tails)


def _value(number: sp.Expr, digits: int) -> Decimal:
    size = max(max(abs(n.p), n.q).bit_length() for n in (number + sp.pi).atoms(sp.Rational) | {sp.S.One})
    with working_precision(4 * digits + 2 * size + 512):  # the paper's form cancels for a small slope
        place = Zero(number)
        place.ball()
    return decimal_of(place, max(22, digits + 2))


def _derived(line: Line, side: int) -> TailLimit:
    function = line.pieces[-1 if side > 0 else 0].function
    if line.smooth_beyond[side > 0] is None:
        return TailLimit(note="no limit was found: the intensity may have kinks arbitrarily far out")
    with working_precision(1024):
        far = side * arb(2) ** 200
        if function.sign_on(Interval(far, far)) in (0, -1) or function.is_not_real_at(far):
            return TailLimit(note="there is no design, since the intensity is not positive far out on this side")
    growth = limit_at_infinity(log_derivative(function.expression).xreplace({X: side * X}))
    if growth is None:
        return TailLimit(note="no limit was found, since none was found for lambda'/lambda")
    if growth != 0:
        pole = 1 if growth > 0 else -1
        return TailLimit(
            sp.Integer(pole) if growth.is_infinite else inner_point(pole, growth * BETA1), "", pole, growth
        )
    third = line.tail(function.reciprocal_third_derivative.expression, side)
    if third is None:
        return TailLimit(
            note="no limit was found: the intensity flattens out, and u''' has no clear sign", growth=growth
        )
    pole, note = -third[0], ""
    if pole == 0:
        pole = -1 if side > 0 and function.expression.has(X) else 1
        note = "u is a quadratic, so many designs are optimal; this is the limit of the one that `design` gives"
    return TailLimit(inner_point(pole, growth), note, pole, growth)


def _approach(line: Line, side: int, tail: TailLimit) -> sp.Expr | None:
    """Theorem 1's equation beta1 l(beta0 + beta1 x) = G(x), to first order about the limit."""
    assert tail.pole is not None and tail.growth is not None and tail.expression is not None
    x, equation = ORBITS[0].position, pole_equation(tail.pole)
    growth = log_derivative(line.pieces[-1 if side > 0 else 0].function.expression)
    term = leading_term((growth - (0 if tail.growth.is_infinite else tail.growth)).xreplace({X: side * X}))
    if term is None:
        return None
    limit = tail.expression if tail.expression.is_number or tail.growth == 0 else sp.Symbol("x_lim")
    # A power of the predictor hardly notices the shift by beta1 x; an exponential does.
    shifted = BETA0 + (BETA1 * limit if term.has(sp.exp) else 0)
    term = BETA1 * term.xreplace({FAR: side * shifted})
    if tail.growth.is_infinite:
        return sp.factor(sp.cancel(equation * (x - tail.pole)).xreplace({x: tail.pole})) / term
    return term * sp.factor((1 / equation.diff(x)).xreplace({x: limit}))


def _inner(intensity: Intensity, k: int, beta0: Fraction, slope: Fraction) -> Decimal | None:
    design = optimal_design(intensity, [beta0, slope], k=k, digits=20)
    inner = [orbit.position for orbit in design._orbits if orbit.position not in (1, -1)]
    return inner[0] if len(inner) == 1 and len(design._orbits) == 2 else None
