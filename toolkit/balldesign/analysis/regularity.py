"""(A1): whether the intensity is positive on the whole domain, and how smooth it is at its kinks."""

import contextlib
import functools
import itertools
from typing import NamedTuple

import sympy as sp
from flint import arb

from balldesign.analysis.attempts import Attempts
from balldesign.analysis.line import Line, Reach, Span, interval_text, span_of
from balldesign.analysis.tails import End
from balldesign.analysis.verdicts import Finding, Verdict, exactly, named
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.source import Source
from balldesign.evaluation.pieces import Piece
from balldesign.evaluation.positivity import Fault, confirmed, exact_fault, find_fault, short
from balldesign.evaluation.program import constant
from balldesign.evaluation.realness import unreal_place
from balldesign.evaluation.taylor import series
from balldesign.evaluation.zeros import Zero, vanishes
from balldesign.model.domain import Domain
from balldesign.precision import working_precision
from balldesign.symbolic.branches import is_modest
from balldesign.symbolic.polynomials import coefficients
from balldesign.symbolic.predictor import X, substituted

_COMPARISON_BITS = (512, 8192)
"""Two sides that agree to the first without being provably equal are compared again at the second."""
_LONGEST_SOLVED = 12
_MOST_CUTS = 5
"""The parts that are solved for zeros, in operations, and the zeros that are tried: more would take seconds."""
_TYPED_REACHES = (4, 2**10, 2**200)
_INSIDE = 2.0**-200
"""A domain is open, so its ends are no witnesses."""
_NOT_NUMBERS = (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds)


class Kink(NamedTuple):
    place: Zero
    agreeing: int
    """How many of lambda, lambda' and lambda'' are proved to be the same on both sides, by an exact argument."""
    differing: int | None
    """The order of a derivative that is proved to jump or to be infinite."""
    growths: tuple[arb, arb] | None
    """lambda'/lambda on the left and on the right."""


class Regularity(NamedTuple):
    finding: Finding
    span: Span | None
    """Where lambda is proved positive, and analytic between kinks."""
    faults: list[Fault]
    kinks: list[Kink]


def regularity(line: Line, source: Source | None = None) -> Regularity:
    """`source` is the formula as typed. It must be real too, and must not contradict a witness."""
    reaches = [[line.reach(piece, side, piece.function.expression) for side in (-1, 1)] for piece in line.pieces]
    is_continuous = not line.formula.has(sp.sign)
    kinks = [_kink(before, after, is_continuous) for before, after in itertools.pairwise(line.pieces)]
    faults = [fault for piece, ends in zip(line.pieces, reaches, strict=True) if (fault := _fault(piece, *ends))]
    faults += [found for cut in (_guessed_cuts(line) if faults else ()) if (found := _fault_at_cut(line, cut))]
    if source is not None:
        faults = [confirmed(fault, source.term()) for fault in faults]
        faults += [] if any(fault.what for fault in faults) else _not_real_as_typed(line.domain, source)
    fault = next((fault for fault in faults if fault.what), faults[0] if faults else None)
    span = None if fault else span_of(reaches[0][0], reaches[-1][1])
    broken = next((kink for kink in kinks if kink.differing is not None), None)
    if fault and fault.what:
        finding = Finding(Verdict.REFUTED, f"lambda is {fault.what} at x = {fault.place}")
    elif broken:
        what = "lambda" + "'" * (broken.differing or 0)
        finding = Finding(Verdict.REFUTED, f"{what} jumps or is infinite at the kink x = {named(broken.place)}")
    elif fault or span is None:
        reason = f"lambda could not be shown to be positive and smooth near x = {fault and fault.place}"
        finding = Finding(Verdict.UNDECIDED, reason)
    elif doubtful := next((kink for kink in kinks if kink.agreeing < 3), None):
        reason = f"the derivatives on the two sides of x = {named(doubtful.place)} could not be compared"
        finding = Finding(Verdict.UNDECIDED, reason)
    elif span != (None, None):
        reason = f"positive and smooth on {interval_text(line.domain, span)}, by ball arithmetic; a tail resists"
        finding = Finding(Verdict.SUPPORTED, reason)
    else:
        joints = " between its kinks, where two derivatives agree exactly" if kinks else ""
        reason = (
            f"positive and analytic{joints}: ball arithmetic, and a positive leading term that dominates in each tail"
        )
        finding = Finding(Verdict.PROVED, reason)
    return Regularity(finding, span, faults, kinks)


def _not_real_as_typed(domain: Domain, source: Source) -> list[Fault]:
    """Sought on ever longer stretches, so that a witness is a modest number."""
    for reach in _TYPED_REACHES:
        with working_precision(320):
            low = arb(-reach) if domain.low is None else (constant(domain.low) + _INSIDE).upper()
            high = arb(reach) if domain.high is None else (constant(domain.high) - _INSIDE).lower()
            for term in source.typed_terms().values():
                if (place := unreal_place(term, low, high)) is not None:
                    return [Fault(short(place), "not real", place)]
    return []


def _fault(piece: Piece, left: Reach, right: Reach) -> Fault | None:
    with working_precision(320):
        for kink, reach in ((piece.left, left), (piece.right, right)):
            # A tail's argument stops short of its cusp, where the limit must be positive too.
            if kink is not None and reach.tail and (fault := _fault_at_cusp(piece, kink)):
                return fault
        return find_fault(piece.function, left.place, right.place, lambda box: piece.function.sign_on(box) == 1)


def _fault_at_cusp(piece: Piece, kink: Zero) -> Fault | None:
    value = substituted(piece.function.expression, {X: kink.exact})
    if not value.has(*_NOT_NUMBERS) and constant(value) > 0:
        return None
    return Fault(named(kink), exact_fault(piece.function.expression, kink.exact), kink.ball())


def _kink(before: Piece, after: Piece, is_continuous: bool) -> Kink:
    """`is_continuous` says that the formula has no sign function, and so cannot jump where both sides are analytic."""
    place = after.left
    assert place is not None
    try:
        left, right = _log_series(before, after, place, _COMPARISON_BITS[0])
    except Undefined:
        return _cusp(place, before, after)
    difference = before.function.expression - after.function.expression
    agreeing = int(is_continuous)
    while (
        agreeing < 3
        and place.exact is not None
        and left[agreeing].overlaps(right[agreeing])
        and vanishes(difference.diff(X, agreeing), place.exact)
    ):
        agreeing += 1
    if agreeing < 3 and left[agreeing].overlaps(right[agreeing]):
        left, right = _log_series(before, after, place, _COMPARISON_BITS[1])
    differing = next((order for order in range(3) if not left[order].overlaps(right[order])), None)
    return Kink(place, agreeing, differing, (left[1], right[1]))


def _log_series(before: Piece, after: Piece, place: Zero, bits: int) -> list[list[arb]]:
    with working_precision(bits):
        x = place.ball()
        return [p.function.logarithm(x, lambda program: series(program, x, arb(1), 3)) for p in (before, after)]


def _cusp(place: Zero, before: Piece, after: Piece) -> Kink:
    """A branch that is not analytic at the kink, such as a fractional power of abs."""
    if place.exact is None:
        return Kink(place, 0, None, None)
    for order in range(3):
        left = _one_sided(before, place.exact, -1, order)
        right = _one_sided(after, place.exact, 1, order)
        if {left, right} & {sp.zoo, sp.oo, -sp.oo}:
            return Kink(place, order, order, None)
        if left.has(*_NOT_NUMBERS) or right.has(*_NOT_NUMBERS):
            return Kink(place, order, None, None)
        if sp.expand(left - right) != 0:
            return Kink(place, order, order if abs(Zero(left - right).ball()) > 0 else None, None)
    return Kink(place, 3, None, None)


def _one_sided(piece: Piece, place: sp.Expr, side: int, order: int) -> sp.Expr:
    """A derivative at a cusp. In the distance from it, which is positive, SymPy combines the powers."""
    distance = sp.Dummy(positive=True)
    moved = sp.expand_power_base(substituted(piece.function.expression, {X: place + side * distance}))
    return side**order * sp.powsimp(sp.expand_mul(moved.diff(distance, order))).xreplace({distance: sp.S.Zero})


def regular_stretches(line: Line, attempts: Attempts) -> list[Domain]:
    """Intervals on which (A1) is proved."""
    cuts = attempts.attempt(lambda: _guessed_cuts(line), 0.2)
    stretches = []
    for ends in itertools.pairwise([line.domain.low, *cuts, line.domain.high]) if cuts else ():
        found = attempts.attempt(lambda: regularity(Line(line.formula, Domain(*ends))), 0.2)  # noqa: B023
        stretches += [Domain(*ends)] if found and found.finding.verdict is Verdict.PROVED else []
    return stretches


@functools.lru_cache(maxsize=8)
def _guessed_cuts(line: Line) -> list[sp.Expr]:
    """Where (A1) may fail: the zeros that SymPy finds for the short parts of the formula."""
    formula = line.formula
    low, high = line.domain
    parts = {node.base for node in formula.atoms(sp.Pow) if not (node.exp.is_Integer and node.exp > 0)}
    parts |= {node.args[0] for node in formula.atoms(sp.log, sp.Abs, sp.sign)}
    parts |= {factor.as_base_exp()[0] for factor in sp.Mul.make_args(formula)}
    cuts = set()
    for part in parts:
        is_plain = part.count(X) == 1 or len(coefficients(part) or ()) in (2, 3)
        if (
            is_plain
            and sp.count_ops(part) <= _LONGEST_SOLVED
            and is_modest(part)
            and part.atoms(sp.Function) <= part.atoms(sp.exp, sp.log)
        ):
            with contextlib.suppress(NotImplementedError):
                cuts |= {root for root in sp.solve(part, X, simplify=False) if root.is_real and root.is_number}
    inner = sorted(cut for cut in cuts if (low is None or cut > low) and (high is None or cut < high))
    return inner if len(inner) <= _MOST_CUTS else []


def _fault_at_cut(line: Line, cut: sp.Expr) -> Fault | None:
    """A zero or a pole, by its exact value, or by comparison with the distance from it where that is 0/0."""
    with working_precision(320):
        place = constant(cut)
        if (piece := line.piece_at(place)) is None:
            return None
    expression = piece.function.expression
    what = exact_fault(expression, cut)
    for side in (-1, 1) if what is None else ():
        end = End(side, cut)
        distance = side * (cut - X)
        if (sign := end.sign(expression)) and sign[0]:
            comparisons = {
                "zero": distance - sign[0] * expression,
                "not finite": sign[0] * expression - 1 / sp.sqrt(distance),
            }
            what = what or next((name for name, gap in comparisons.items() if (end.sign(gap) or (0,))[0] > 0), None)
    return None if what is None else Fault(exactly(cut), what, place)
