"""Whether the intensity is symmetric, and whether its mode is also the turning point of u''."""

from collections.abc import Sequence

import sympy as sp
from flint import arb

from balldesign.analysis.conditions import Evidence
from balldesign.analysis.line import Line
from balldesign.analysis.verdicts import Finding, Verdict, named
from balldesign.checker.formula.intervals import Undefined
from balldesign.evaluation.pieces import compare
from balldesign.evaluation.program import constant
from balldesign.evaluation.taylor import series
from balldesign.evaluation.zeros import Unresolved, Zero
from balldesign.model.domain import Domain
from balldesign.precision import working_precision
from balldesign.symbolic.branches import is_modest
from balldesign.symbolic.distributions import Phi, pt
from balldesign.symbolic.predictor import X, substituted
from balldesign.symbolic.short import exponential


def mirrors(formula: sp.Expr, centre: sp.Expr) -> bool:
    """Whether lambda(c + x) - lambda(c - x) cancels to zero."""

    def side(sign: int) -> sp.Expr:
        moved = substituted(formula, {X: centre + sign * X})
        moved = moved.replace(
            lambda node: isinstance(node, sp.Function), lambda node: node.func(*map(sp.expand_mul, node.args))
        )
        moved = moved.replace(
            lambda node: isinstance(node, Phi | pt) and node.args[0].could_extract_minus_sign(),
            lambda node: 1 - node.func(-node.args[0], *node.args[1:]),
        )
        return exponential(moved.replace(sp.erfc, lambda z: 1 - sp.erf(z)))

    right = side(1)
    left = side(-1)
    if right == left:
        return True
    return is_modest(right) and any(sp.expand(sp.numer(sp.together(right**n - left**n))) == 0 for n in (1, 2))


def _log_at(line: Line, x: arb) -> arb:
    piece = line.piece_at(x)
    try:
        return arb.nan() if piece is None else piece.function.logarithm(x, lambda p: series(p, x, arb(1), 1))[0]
    except Undefined:
        return arb.nan()


def _is_mirrored(line: Line, centre: sp.Expr) -> bool:
    """Algebra can take long to find that it is not, so one pair of values is compared first."""
    with working_precision(256):
        middle = constant(centre)
        differs = abs(_log_at(line, middle + 0.375) - _log_at(line, middle - 0.375)) > 0
    return not differs and mirrors(line.formula, centre)


def _on_a_domain(line: Line, positive: bool) -> Finding:
    low, high = line.domain
    if low is None or high is None:
        return Finding(Verdict.REFUTED, f"the domain {line.domain} has no centre")
    centre = (low + high) / 2
    if positive and mirrors(line.formula, centre):
        return _by_algebra(centre)
    with working_precision(2048):
        return _compared(
            line, constant(centre), [float(high - low) * share for share in (0.0625, 0.125, 0.25, 0.375, 0.4375)]
        )


def _by_algebra(centre: sp.Expr) -> Finding:
    place = Zero(centre)
    return Finding.at(Verdict.PROVED, f"lambda(c + x) = lambda(c - x) for c = {named(place)}, by exact algebra", place)


def _compared(line: Line, middle: arb, distances: Sequence[float]) -> Finding:
    """About the only possible centre."""
    for distance in distances:
        if abs(_log_at(line, middle + distance) - _log_at(line, middle - distance)) > 0:
            only = f"the only possible centre is c = {float(middle):.10g}"
            return Finding(Verdict.REFUTED, f"{only}, and lambda(c + {distance}) differs from lambda(c - {distance})")
    return Finding(
        Verdict.SUPPORTED, f"only sampled: lambda agrees at five pairs of points around {float(middle):.10g}"
    )


def symmetry(line: Line, slope: Evidence, positive: bool) -> Finding:
    """A centre of symmetry has to lie half way between the outermost turns of lambda."""
    if line.domain != Domain():
        return _on_a_domain(line, positive)
    turns = slope.turns()
    complete = positive and slope.chart is not None and slope.chart.span == (None, None)
    if complete and slope.signs[0] != -slope.signs[-1]:
        return Finding(Verdict.REFUTED, "lambda' does not have opposite signs in the two tails")
    first, middle_turn, last = (turns[i].exact for i in (0, len(turns) // 2, -1)) if turns else (None, None, None)
    guesses = [middle_turn, None if first is None or last is None else (first + last) / 2, sp.S.Zero]
    for centre in dict.fromkeys(guess for guess in guesses if guess is not None):
        # Squares are compared too, which needs both sides positive.
        if (positive and _is_mirrored(line, centre)) or substituted(line.formula, {X: 2 * centre - X}) == line.formula:
            return _by_algebra(centre)
    if not (complete and turns):
        return Finding(Verdict.UNDECIDED, "no centre of symmetry was found, and none was ruled out")
    with working_precision(2048):
        return _compared(line, (turns[0].ball() + turns[-1].ball()) / 2, (1, 0.375, 3, 30, 1000))


def same_c(slope: Evidence, third: Evidence, both: Verdict, symmetric: Finding) -> Finding:
    """`both` is the weaker of the verdicts on (A2') and (A3')."""
    modes = slope.turns()
    turns = third.turns()
    if both is Verdict.REFUTED:
        return Finding(both, "(A2') and (A3') do not both hold")
    if both is Verdict.UNDECIDED or not modes or third.chart is None:
        return Finding(Verdict.UNDECIDED, "the mode and the turning point are not both known")
    if not turns:
        return Finding.at(both, "u'' is injective, so the mode serves (A3') too", modes[0])
    try:
        order = compare(modes[0], turns[0])
    except Unresolved:
        if symmetric.verdict is Verdict.PROVED:
            return Finding.at(both, "both are the centre of symmetry", modes[0])
        return Finding(Verdict.SUPPORTED, "the two agree to thousands of digits, but not provably")
    if order:
        return Finding(Verdict.REFUTED, f"the mode is {named(modes[0])}, but u'' turns at {named(turns[0])}")
    return Finding.at(both, f"the mode and the turning point of u'' are both exactly {named(modes[0])}", modes[0])
