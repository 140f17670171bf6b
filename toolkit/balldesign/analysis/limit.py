"""Where the inner point goes as the intercept tends to minus or plus infinity.

Far out, q'/q tends to L beta1, with L the limit of lambda'/lambda, and Theorem 1's equation becomes a quadratic. The
pole lies on the side of L's sign; for L = 0, on the side opposite to the sign of u'''. The limits are derived by SymPy
and shown against proved designs. They are not themselves proved by ball arithmetic.

Every criterion's sensitivity is q times a quadratic, so the pole is the same for all. Under A, I and Ds the equation
also has q(pole) / q(x), which tends to exp(L beta1 (pole - x)). It has a root in closed form only for L = 0.
"""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import sympy as sp
from flint import arb
from sympy.series.gruntz import sign as sign_at_infinity

from balldesign.analysis.asymptotics import FAR, leading_term, limit_at_infinity
from balldesign.analysis.attempts import Attempts
from balldesign.analysis.line import Line
from balldesign.analysis.verdicts import decimal_of
from balldesign.checker.formula.intervals import Interval
from balldesign.designs.loop import DEFAULT_TIMEOUT, best_proposal
from balldesign.designs.paper.proposals import paper_proposals
from balldesign.designs.solve import solve
from balldesign.evaluation.zeros import Zero
from balldesign.lock import exclusive
from balldesign.model.assumptions import Assumptions, Range
from balldesign.model.goal import Goal
from balldesign.model.intensity import Intensity, reading_of
from balldesign.model.problem import Problem
from balldesign.model.region import Region
from balldesign.precision import working_precision
from balldesign.symbolic.branches import branch, innermost_switch
from balldesign.symbolic.criteria import RATIO, REDUCED, pole_growth
from balldesign.symbolic.distributions import plain
from balldesign.symbolic.equations import BETA0, BETA1, ORBITS, K, inner_point, pole_equation
from balldesign.symbolic.predictor import X, substituted
from balldesign.symbolic.short import log_derivative

_DISTANCES = (5, 20, 100, 1000)
"""Of the intercepts at which designs are shown beside a limit, in slopes."""
_AT_THE_POLE = 1e-15
"""An inner point that comes so close ends the table. Further out, each design would need many more digits."""

_MEMBERS = 5
"""Of a family, whose own limits the symbolic one is compared with."""


@dataclass(frozen=True)
class TailRecord:
    """One direction. Where there is no limit, or none was found, `pole` is None and `note` says why."""

    expression: sp.Expr | None = None
    """In k and the slope beta1 > 0."""
    note: str = ""
    pole: int | None = None
    growth: sp.Expr | None = None
    """The limit of lambda'/lambda."""
    approach: sp.Expr | None = None
    """The leading term of the inner point minus its limit x_lim, for k >= 2."""
    value: Decimal | None = None
    solved: tuple[tuple[Fraction, Decimal], ...] = ()
    """Intercepts with the inner points of their proved designs."""
    equation: sp.Expr | None = None
    """In x, for a limit without an expression."""


@dataclass(frozen=True)
class LimitsRecord:
    intensity: Intensity
    assumptions: Assumptions
    criterion: str
    k: int
    slope: Fraction
    digits: int
    beta0_to_minus_infinity: TailRecord
    beta0_to_plus_infinity: TailRecord


@exclusive
def derived_limits(
    intensity: Intensity,
    k: int,
    slope: Fraction,
    criterion: str,
    *,
    digits: int,
    assumptions: Assumptions,
    timeout: float,
) -> LimitsRecord:
    attempts = Attempts(timeout)
    if intensity.free_parameters:
        tails = (_for_the_family(intensity, assumptions, side, attempts) for side in (-1, 1))
        left, right = (_under(criterion, tail) for tail in tails)
    else:
        left, right = _for_one(intensity, k, slope, criterion, digits, attempts)
    return LimitsRecord(
        intensity=intensity,
        assumptions=assumptions,
        criterion=criterion,
        k=k,
        slope=slope,
        digits=digits,
        beta0_to_minus_infinity=left,
        beta0_to_plus_infinity=right,
    )


def _for_one(
    intensity: Intensity, k: int, slope: Fraction, criterion: str, digits: int, attempts: Attempts
) -> tuple[TailRecord, TailRecord]:
    attempt = attempts.attempt
    support = reading_of(intensity).support
    line = attempt(lambda: Line(intensity.formula, support), 0.3)

    def derived(side: int) -> TailRecord:
        tail = None if line is None else attempt(lambda: _derived(line, side), 0.45)
        return _under(criterion, tail or TailRecord(note="no limit was found within the time budget"))

    def with_numbers(tail: TailRecord, side: int) -> TailRecord:
        if line is None or tail.pole is None:
            return tail
        if tail.expression is None and slope:
            value = attempt(lambda: _in_the_limit(tail, k, slope, criterion, digits), 0.3)
        else:
            formula = tail.expression if slope and tail.expression is not None else inner_point(tail.pole, sp.S.Zero)
            value = _value(formula.xreplace({K: sp.Integer(k), BETA1: sp.Rational(*slope.as_integer_ratio())}), digits)
        has_an_approach = k > 1 and slope and criterion not in REDUCED
        approach = attempt(lambda: _approach(line, side, tail), 0.2) if has_an_approach else None
        found = []
        for beta0 in (side * max(Fraction(1), slope) * distance for distance in _DISTANCES if slope):
            problem = Problem(intensity, (beta0, slope), k, Region(), goal=Goal.read(criterion, None))
            if (position := attempt(functools.partial(_inner, problem), 0.1)) is not None:
                found.append((beta0, position))
                if tail.expression == tail.pole and abs(position - tail.pole) < _AT_THE_POLE:
                    break
        return replace(tail, approach=approach, value=value, solved=tuple(found))

    left = derived(-1)
    right = derived(1)
    return with_numbers(left, -1), with_numbers(right, 1)


def _for_the_family(intensity: Intensity, assumptions: Assumptions, side: int, attempts: Attempts) -> TailRecord:
    """SymPy's limit with each parameter as a function of a positive symbol, if members of the family bear it out."""
    ranges = {
        sp.Symbol(name, real=True): dict(assumptions.ranges).get(name, Range()) for name in intensity.free_parameters
    }
    members = [
        dict(zip(ranges, values, strict=True)) for values in zip(*(r.samples() for r in ranges.values()), strict=False)
    ]
    advice = "; narrow them with --assume" if assumptions.ranges else "; give their ranges with --assume"

    def of_member(values: Mapping[sp.Symbol, sp.Expr]) -> TailRecord:
        member = Intensity(intensity, {symbol.name: value for symbol, value in values.items()})
        return _derived(Line(member.formula, reading_of(member).support), side)

    tails = [attempts.attempt(functools.partial(of_member, values), 0.1) for values in members[:_MEMBERS]]
    if len({tail and (tail.pole, tail.note) for tail in tails}) > 1:
        return TailRecord(note=f"no limit was found that holds for all values of the parameters{advice}")
    if tails[0] is None or tails[0].pole is None:
        return TailRecord(note=tails[0].note if tails[0] else "no limit was found within the time budget")
    found = attempts.attempt(lambda: _symbolic_growth(intensity.formula, ranges, side), 0.15)
    if found is None or not all(
        tail and sp.simplify(found[0].xreplace(values)) == sp.simplify(tail.growth)
        for tail, values in zip(tails, members, strict=False)
    ):
        return TailRecord(note=f"no limit was found for lambda'/lambda with its parameters left open{advice}")
    growth, pole = found
    if pole != tails[0].pole and not tails[0].note:
        return TailRecord(
            note=f"the side of the pole was not found for all values of the parameters{advice}", growth=growth
        )
    return replace(_with_growth(growth, tails[0].pole), note=tails[0].note)


def _symbolic_growth(
    formula: sp.Expr, ranges: Mapping[sp.Symbol, Range], side: int
) -> tuple[sp.Expr, int | None] | None:
    """The limit of lambda'/lambda, and the side of the pole if that is the same for all values."""
    positives = {parameter: sp.Dummy(positive=True) for parameter in ranges}
    moved = substituted(formula, {parameter: ranges[parameter].from_positive(s) for parameter, s in positives.items()})
    while (switch := innermost_switch(moved)) is not None:
        sign = sp.sign(sp.limit(switch.xreplace({X: side * FAR}), FAR, sp.oo))
        if sign not in (-1, 1):
            return None
        moved = branch(moved, switch, sign)
    growth = sp.factor(_limit_of(plain(log_derivative(moved)), side))
    if growth.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo, FAR):
        return None
    if growth == 0:
        pole = -sign_at_infinity(sp.factor(plain(1 / moved).diff(X, 3)).xreplace({X: side * FAR}), FAR)
    else:
        pole = sp.sign(growth)
    back = {s: ranges[parameter].to_positive(parameter) for parameter, s in positives.items()}
    growth = sp.factor(sp.simplify(growth.xreplace(back)))
    return growth, int(pole) if pole in (-1, 1) else None


def _limit_of(function: sp.Expr, side: int) -> sp.Expr:
    """A function of exp(x) alone has a power series in it, with which SymPy copes better."""
    near = sp.Dummy(positive=True)
    in_powers = sp.expand_power_exp(function).xreplace({X: -side * sp.log(near)})
    if function.has(sp.exp) and not in_powers.has(sp.log, sp.exp) and not in_powers.atoms(sp.Function):
        return sp.Add(*(sp.limit(term, near, 0) for term in sp.Add.make_args(in_powers)))
    return sp.limit(function.xreplace({X: side * FAR}), FAR, sp.oo)


def _with_growth(growth: sp.Expr, pole: int) -> TailRecord:
    plain_symbols = {
        symbol: sp.Symbol(symbol.name + "_p" * (symbol.name in ("k", "beta1"))) for symbol in growth.free_symbols
    }
    growth = growth.xreplace(plain_symbols)
    return TailRecord(sp.Integer(pole) if growth.is_infinite else inner_point(pole, growth * BETA1), "", pole, growth)


def _value(number: sp.Expr, digits: int) -> Decimal:
    size = max(max(abs(n.p), n.q).bit_length() for n in (number + sp.pi).atoms(sp.Rational) | {sp.S.One})
    with working_precision(4 * digits + 2 * size + 512):  # the paper's form cancels for a small slope
        place = Zero(number)
        place.ball()
    return decimal_of(place, max(22, digits + 2))


def _derived(line: Line, side: int) -> TailRecord:
    function = line.pieces[-1 if side > 0 else 0].function
    if line.domain[side > 0] is not None:
        return TailRecord(note=f"there is no design, since the link takes only values in {line.domain}")
    if line.smooth_beyond[side > 0] is None:
        return TailRecord(note="no limit was found: the intensity may have kinks arbitrarily far out")
    with working_precision(1024):
        far = side * arb(2) ** 200
        if function.sign_on(Interval(far, far)) in (0, -1) or function.is_not_real_at(far):
            return TailRecord(note="there is no design, since the intensity is not positive far out on this side")
    growth = limit_at_infinity(log_derivative(function.expression).xreplace({X: side * X}))
    if growth is None:
        return TailRecord(note="no limit was found, since none was found for lambda'/lambda")
    if growth != 0:
        return _with_growth(growth, 1 if growth > 0 else -1)
    third = line.tail(function.reciprocal_third_derivative.expression, side)
    if third is None:
        return TailRecord(
            note="no limit was found: the intensity flattens out, and u''' has no clear sign", growth=growth
        )
    pole = -third[0]
    note = ""
    if pole == 0:
        pole = -1 if side > 0 and function.expression.has(X) else 1
        note = "u is a quadratic, so many designs are optimal; this is the limit of the one that `design` gives"
    return TailRecord(inner_point(pole, growth), note, pole, growth)


def _approach(line: Line, side: int, tail: TailRecord) -> sp.Expr | None:
    """Theorem 1's equation beta1 l(beta0 + beta1 x) = G(x), to first order about the limit."""
    assert tail.pole is not None and tail.growth is not None and tail.expression is not None
    x = ORBITS[0].position
    equation = pole_equation(tail.pole)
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


def _under(criterion: str, tail: TailRecord) -> TailRecord:
    """From the limit for D."""
    if criterion not in REDUCED or tail.pole is None or tail.growth is None or tail.growth in (0, sp.oo, -sp.oo):
        return tail
    rate = tail.growth * BETA1
    ratio = sp.exp(rate * (tail.pole - ORBITS[0].position))
    return replace(
        tail, expression=None, equation=rate - pole_growth(REDUCED[criterion], tail.pole).xreplace({RATIO: ratio})
    )


def _in_the_limit(tail: TailRecord, k: int, slope: Fraction, criterion: str, digits: int) -> Decimal | None:
    """The root of the tail's equation, from the proved design for the intensity that the tail tends to."""
    limiting = Problem(
        Intensity(sp.exp(tail.growth * X)), (Fraction(0), slope), k, Region(), goal=Goal.read(criterion, None)
    )
    design = solve(limiting, max(22, digits + 2))
    others = [orbit.position for orbit in design.orbits if orbit.position != tail.pole]
    return others[0] if len(others) == 1 and design.certificate.digits_proved else None


def _inner(problem: Problem) -> Decimal | None:
    if problem.is_the_papers:
        design = best_proposal(paper_proposals(problem, 20, insists=False), DEFAULT_TIMEOUT).record()
    elif not (design := solve(problem, 20)).certificate.digits_proved:
        return None
    inner = [orbit.position for orbit in design.orbits if orbit.position not in (1, -1)]
    return inner[0] if len(inner) == 1 and len(design.orbits) == 2 else None
