"""The gradient of a target, a function of b0, b1, ..., by the chain rule on its typed text."""

import contextlib
import functools
import itertools
import random
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

from flint import arb

from balldesign.checker.formula.intervals import Interval, Undefined
from balldesign.checker.formula.series import Expansion, coefficients_of
from balldesign.checker.formula.terms import PREDICTOR, Term, differentiated, has_kinks, number, plus, term_of, times
from balldesign.checker.formula.values import branches_on
from balldesign.errors import InputError, quoted
from balldesign.expressions.syntax import Form, Node, parse
from balldesign.precision import ball

_NEARBY = 2.0**-250
"""Relative to a coefficient. Both sides of a kink that is this close count."""
_SHARP = 2.0**-150
"""The relative radius of a value or a slope that is taken for continuous."""
_OBLIQUE_DIRECTIONS = 32
"""Where kinks cross, the partial derivatives can exist without a gradient; oblique directions show that."""


def target_gradient(text: str, beta: Sequence[Fraction]) -> list[arb]:
    """Raises InputError where the target jumps, has a kink, or does not change with beta."""
    tree = parse(text)
    places = {node.text: _place_of(node.text, text, len(beta)) for node in tree.names()}
    gradient = [arb(0)] * len(beta)
    try:
        sizes = {j: abs(beta[j]) or Fraction(1) for j in places.values()}
        lines = {j: _along(tree, places, beta, {j: size}) for j, size in sizes.items()}
        slopes = {j: _analytic_slope(line) for j, line in lines.items()}
        for j, slope in slopes.items():
            gradient[j] = (_slope(lines[j]) if slope is None else slope) / ball(sizes[j])
        if len(slopes) > 1 and any(slope is None for slope in slopes.values()):
            _require_linear_slopes(tree, places, beta, gradient)
    except (Undefined, RecursionError):
        raise InputError(f"the target {quoted(text)} has no gradient at this beta") from None
    if all(entry.contains(0) for entry in gradient):
        raise InputError(f"the target {quoted(text)} has no gradient at this beta: it does not change with beta")
    return gradient


def target_value(text: str, beta: Sequence[Fraction]) -> arb:
    """Of a target that has a gradient."""
    tree = parse(text)
    places = {node.text: _place_of(node.text, text, len(beta)) for node in tree.names()}
    return _continuous_value(_along(tree, places, beta, {}))


def is_linear(text: str) -> bool:
    """As it is typed, so that its gradient is the same for every beta."""

    def holds(node: Node) -> bool:
        if node.is_constant or node.form is Form.NAME:
            return True
        if node.form is Form.PRODUCT and sum(not child.is_constant for child in node.children) > 1:
            return False
        return node.form in (Form.SUM, Form.NEGATIVE, Form.PRODUCT) and all(map(holds, node.children))

    return holds(parse(text))


def _place_of(name: str, text: str, size: int) -> int:
    match = re.fullmatch(r"(?:b|beta)_?(\d{1,4})", name)
    if match is None or int(match[1]) >= size:
        raise InputError(f"the target {quoted(text)} has {quoted(name)}, but may only have b0 to b{size - 1}")
    return int(match[1])


def _along(tree: Node, places: Mapping[str, int], beta: Sequence[Fraction], direction: Mapping[int, Fraction]) -> Term:
    """The target at beta + x direction."""
    lines = {j: plus(number(beta[j]), times(number(step), PREDICTOR)) for j, step in direction.items()}
    return term_of(tree, {name: lines.get(j) or number(beta[j]) for name, j in places.items()})


def _analytic_slope(term: Term) -> arb | None:
    """At x = 0, if each of the term's operations is analytic at its argument. If all are, so is the target."""
    with contextlib.suppress(Undefined):
        if not has_kinks(term):
            slope = coefficients_of(Expansion(arb(0), arb(1), {}).of(term, 2), 2)[1]
            return slope if slope.rad() < _SHARP * (1 + abs(slope.mid())) else None
    return None


def _slope(term: Term) -> arb:
    """At x = 0. Raises Undefined unless the term and its derivative are continuous there."""
    _continuous_value(term)
    return _continuous_value(differentiated(term))


def _continuous_value(term: Term) -> arb:
    values = [branch.of(term).whole.ball() for branch in branches_on(term, Interval.around(arb(0, _NEARBY)))]
    is_sharp = all(value.rad() < _SHARP * (1 + abs(value.mid())) for value in values)
    if not (is_sharp and all(a.overlaps(b) for a, b in itertools.combinations(values, 2))):
        raise Undefined
    return functools.reduce(arb.union, values)


def _require_linear_slopes(
    tree: Node, places: Mapping[str, int], beta: Sequence[Fraction], gradient: Sequence[arb]
) -> None:
    """Raises Undefined if the slope in some direction is not the gradient's."""
    chance = random.Random(0)
    for _ in range(_OBLIQUE_DIRECTIONS):
        direction = {j: (abs(beta[j]) or 1) * Fraction(2 * chance.randrange(-99, 99) + 1, 64) for j in places.values()}
        expected = sum((gradient[j] * ball(step) for j, step in direction.items()), arb(0))
        term = _along(tree, places, beta, direction)
        if not _slope(term).overlaps(expected):
            raise Undefined
        if not has_kinks(term):  # each of its operations is then analytic at its argument
            return


def exact_slope(text: str, beta: Sequence[Fraction], direction: Sequence[Fraction]) -> Fraction | None:
    """Of a target that has a gradient, in a direction. None unless rational arithmetic gives it."""
    tree = parse(text)
    places = {node.text: _place_of(node.text, text, len(beta)) for node in tree.names()}
    return _exact_value(differentiated(_along(tree, places, beta, dict(enumerate(direction)))))


@functools.lru_cache(maxsize=2**12)
def _exact_value(term: Term) -> Fraction | None:
    """At x = 0, of a term whose parts are all finite there."""
    if term is PREDICTOR:
        return Fraction(0)
    if term.number is not None:
        return Fraction(int(term.number.p), int(term.number.q))
    parts = [_exact_value(part) for part in term.parts]
    if term.operation == "mul" and 0 in parts:
        return Fraction(0)
    match term.operation, parts:
        case "add", [Fraction() as a, Fraction() as b]:
            return a + b
        case "mul", [Fraction() as a, Fraction() as b]:
            return a * b
        case "power", [Fraction() as a, Fraction() as b] if b.denominator == 1 and abs(b) < 100 and (a or b > 0):
            return a ** int(b)
    return None
