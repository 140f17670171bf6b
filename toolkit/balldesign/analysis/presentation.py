"""An intensity and its derivatives as a person writes them: with named parts, and one formula for each side of a kink.

Several ways of naming parts are tried, and the shortest is kept. All expressions are functions of X, the predictor.
"""

import functools
import itertools
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple, TypeAlias

import sympy as sp

from balldesign.model.reading import MU, MeanAndVariance
from balldesign.symbolic.branches import branch
from balldesign.symbolic.cancelling import cancelled
from balldesign.symbolic.polynomials import coefficients
from balldesign.symbolic.predictor import X, derivative
from balldesign.symbolic.printing import typed
from balldesign.symbolic.short import log_derivative

Shorten: TypeAlias = Callable[[sp.Expr], sp.Expr]
Condition: TypeAlias = tuple[sp.Expr, int]
"""An expression, and the sign that it has."""

_LONGEST_DIRECT = 400
"""In characters. A longer intensity is not differentiated as a whole if it has parts."""
_LONGEST_SECOND = 110
"""In characters. A longer u'' is given through q'/q and its derivative."""
_LONGEST_LINE = 190
"""In characters. Beyond it, a repeated part gets a name."""
_COST_OF_A_LINE = 14
_SHORTEST_PART = 10
_MOST_CASES = 12
_ABBREVIATIONS = "ABCDJKLMNPRSTUW"


class Side(NamedTuple):
    right: sp.Expr
    conditions: tuple[Condition, ...] = ()


class Presentation(NamedTuple):
    parts: list[tuple[sp.Symbol, list[Side]]]
    """Each is defined by those before it."""
    intensity: list[Side]
    growth: list[Side]
    """lambda'/lambda"""
    second: list[Side]
    """u'', or if `is_bending`, (lambda'/lambda)'"""
    is_bending: bool
    meanings: tuple[str, ...]
    link: sp.Expr | None = None
    """In MU, if that is defined by it."""

    @property
    def formulas(self) -> list[Side]:
        return [*(case for _, cases in self.parts for case in cases), *self.intensity, *self.growth, *self.second]


class _Draft(NamedTuple):
    intensity: sp.Expr
    growth: sp.Expr
    parts: dict[sp.Symbol, sp.Expr]
    rates: dict[sp.Symbol, sp.Expr]
    """The derivative of each part."""
    meanings: tuple[str, ...] = ()
    link: sp.Expr | None = None


def presented(formula: sp.Expr, family: MeanAndVariance | None, shorten: Shorten) -> Presentation:
    namer = functools.partial(free_symbol, taken=formula.free_symbols)
    if family is not None and family.link is not None:
        drafts = [_by_the_link(family.link, family.variance, namer, shorten)]
    else:
        drafts = [] if family is None else [_by_the_mean(family, namer, shorten)]
        drafts += [
            draft
            for inner in _inner_functions(formula if family is None else family.mean)
            for draft in _by_an_inner_function(inner, formula, family, namer, shorten)
        ]
        if not drafts or _size(formula) <= _LONGEST_DIRECT:
            drafts.insert(0, _Draft(formula, log_derivative(formula), {}, {}))
        drafts += [] if family is not None else _by_its_sums(formula, namer, shorten)
    candidates = (_finished(draft, shorten) for draft in drafts)
    best = min(candidates, key=lambda found: sum(_size(case.right) + _COST_OF_A_LINE for case in found.formulas))
    return _abbreviated(best, namer)


def free_symbol(*names: str, taken: Collection[sp.Symbol]) -> sp.Symbol:
    """The first of the names that no parameter has."""
    used = {symbol.name for symbol in taken}
    options = itertools.chain(names, (f"{names[0]}_{j}" for j in itertools.count()))
    return sp.Symbol(next(name for name in options if name not in used), real=True)


def _size(expression: sp.Expr) -> int:
    return len(typed(expression)) + 2 * int(expression.count(X))


def _with_primes(symbol: sp.Symbol, count: int) -> list[sp.Symbol]:
    return [sp.Symbol(symbol.name + "'" * order, real=True) for order in range(count + 1)]


def _variance_growth(variance: sp.Expr, mean: sp.Symbol) -> sp.Expr:
    """V'/V, factor by factor."""
    return log_derivative(variance.xreplace({MU: X})).xreplace({X: mean})


def _by_the_mean(family: MeanAndVariance, namer: Callable[..., sp.Symbol], shorten: Shorten) -> _Draft:
    mean = namer("F", "M")
    density = namer("f", "m")
    slope = derivative(family.mean)
    slope = slope if slope.has(sp.sign, sp.Abs) else shorten(cancelled(slope))
    rate = log_derivative(slope)
    rate = rate if rate.has(sp.sign, sp.Abs) else shorten(rate)
    pull = sp.Add(*(density * term for term in sp.Add.make_args(_variance_growth(family.variance, mean))))
    return _Draft(
        intensity=density**2 / family.variance.xreplace({MU: mean}),
        growth=2 * rate - pull,
        parts={mean: family.mean, density: slope},
        rates={mean: density, density: rate * density},
        meanings=(f"${mean}$ is the mean, and ${density}$ its derivative.",),
    )


def _by_the_link(link: sp.Expr, variance: sp.Expr, namer: Callable[..., sp.Symbol], shorten: Shorten) -> _Draft:
    slopes = _with_primes(namer("s", "S"), 2)
    parts = {symbol: link.diff(MU, order + 1) for order, symbol in enumerate(slopes)}
    rates = {MU: 1 / slopes[0], **{a: b / slopes[0] for a, b in itertools.pairwise(slopes)}}
    growth = -(2 * slopes[1] / slopes[0] + _variance_growth(variance, MU)) / slopes[0]
    meaning = f"The mean $mu$ solves the first equation, and ${slopes[0]}$ is the link's derivative in $mu$."
    return _Draft(1 / (slopes[0] ** 2 * variance), growth, parts, rates, (meaning,), link)


def _inner_functions(expression: sp.Expr) -> Iterator[sp.Expr]:
    """Powers, and arguments of functions, through which alone the expression depends on x, unless they are linear."""
    placeholder = sp.Dummy()
    calls = [node for node in sp.preorder_traversal(expression) if isinstance(node, sp.Function) or node.is_Pow]
    arguments = [argument for call in calls if not isinstance(call, sp.sign | sp.Abs) for argument in call.args]
    for part in dict.fromkeys([*arguments, *(call for call in calls if call.is_Pow or isinstance(call, sp.exp))]):
        is_linear = all(len(coefficients(side.right) or ()) in (1, 2) for side in _cases(part, ()))
        if part != expression and not is_linear and not _replaced(expression, part, placeholder).has(X):
            yield part


def _replaced(expression: sp.Expr, part: sp.Expr, name: sp.Expr) -> sp.Expr:
    """Other powers of a power or an exponential count as occurrences of it."""
    if part.is_Pow and part.exp == -1:
        return expression.xreplace({part.base: 1 / name, part.base - 1: 1 / name - 1})
    if isinstance(part, sp.exp):
        powers = {node: node.args[0] / part.args[0] for node in expression.atoms(sp.exp)}
        return sp.expand_power_exp(expression).xreplace(
            {node: name**n for node, n in powers.items() if n.is_Integer} | {part: name}
        )
    return expression.xreplace({part: name})


def _by_an_inner_function(
    inner: sp.Expr, formula: sp.Expr, family: MeanAndVariance | None, namer: Callable[..., sp.Symbol], shorten: Shorten
) -> Iterator[_Draft]:
    names = _with_primes(namer("h", "H"), 3)
    h, first, second, _ = names
    sign = -1 if (_is_falling(inner) if inner.is_Add else inner.could_extract_minus_sign()) else 1
    outer = _replaced(formula if family is None else family.mean, inner, sign * h).xreplace({h: X})
    if outer.has(sp.sign, sp.Abs):
        return
    parts = {}
    slope = sign * inner
    for name in names:
        parts[name] = slope
        slope = derivative(slope) if name != names[-1] else slope
    rates = dict(itertools.pairwise(names))
    if not (ratio := parts[first] / parts[h]).has(X):  # an exponential needs no names for its derivatives
        first = ratio * h
        second = ratio**2 * h
        rates = {h: ratio * h}
    own = shorten(outer if family is None else outer.diff(X) ** 2 / family.variance.xreplace({MU: outer}))
    growth = first * shorten(log_derivative(own)).xreplace({X: h})
    own = own.xreplace({X: h})
    if family is None:
        yield _Draft(own, growth, parts, rates)
    else:
        meaning = f"The mean is ${typed(outer.xreplace({X: h}))}$."
        yield _Draft(first**2 * own, 2 * second / first + growth, parts, rates, (meaning,))


def _by_its_sums(formula: sp.Expr, namer: Callable[..., sp.Symbol], shorten: Shorten) -> list[_Draft]:
    """The longest sum among the factors gets a name, and so do its derivatives."""
    total = max(
        (factor.as_base_exp()[0] for factor in sp.Mul.make_args(formula) if factor.has(X)), key=_size, default=X
    )
    if not total.is_Add or total.has(sp.sign, sp.Abs):
        return []
    names = _with_primes(namer("S", "T"), 2)
    parts = {}
    slope = total
    for name in names:
        parts[name] = slope
        slope = sp.Add(*map(shorten, sp.Add.make_args(slope.diff(X))))
    intensity = formula.xreplace({total: names[0]})
    growth = log_derivative(intensity) + intensity.diff(names[0]) / intensity * names[1]
    return [_Draft(intensity, growth, parts, dict(itertools.pairwise(names)))]


def _is_falling(function: sp.Expr) -> bool:
    """At a trial place; it only decides whether a part is named with its minus sign."""
    trial = dict.fromkeys(function.free_symbols, sp.Rational(1, 3))
    return bool(derivative(function).xreplace(trial).evalf().is_negative)


def _finished(draft: _Draft, shorten: Shorten) -> Presentation:
    def rate(expression: sp.Expr) -> sp.Expr:
        return derivative(expression) + sp.Add(*(expression.diff(part) * slope for part, slope in draft.rates.items()))

    def by_cases(expression: sp.Expr, is_tidy: bool = False) -> list[Side]:
        cases = _cases(expression, ())
        return [case if is_tidy and len(cases) == 1 else case._replace(right=shorten(case.right)) for case in cases]

    has_parts = bool(draft.parts)
    growth = by_cases(draft.growth, has_parts)
    second = by_cases(rate(rate(1 / draft.intensity))) if _size(draft.growth) < 3 * _LONGEST_SECOND else []
    is_bending = not second or max(_size(case.right) for case in second) > _LONGEST_SECOND
    if is_bending:
        rates = ((case, sp.Add.make_args(rate(case.right))) for case in growth)
        second = [case._replace(right=shorten(sp.Add(*terms))) for case, terms in rates]
    found = Presentation([], by_cases(draft.intensity, True), growth, second, is_bending, draft.meanings, draft.link)
    used = set().union(*(case.right.free_symbols for case in found.formulas))
    return found._replace(parts=[(part, by_cases(value, True)) for part, value in draft.parts.items() if part in used])


def _cases(expression: sp.Expr, conditions: tuple[Condition, ...]) -> list[Side]:
    kinks = [
        node for node in sp.postorder_traversal(expression) if isinstance(node, sp.Abs | sp.sign) and node.free_symbols
    ]
    if not kinks or 2 ** len(conditions) > _MOST_CASES:
        return [Side(expression, conditions)]
    innermost = [node.args[0] for node in kinks if not node.args[0].has(sp.Abs, sp.sign)] or [kinks[0].args[0]]
    switch = next((switch for switch in innermost if switch.has(X)), innermost[0])
    below, above = (branch(expression, switch, sign) for sign in (-1, 1))
    if below == above:
        return _cases(below, conditions)
    return [*_cases(above, (*conditions, (switch, 1))), *_cases(below, (*conditions, (switch, -1)))]


def _abbreviated(found: Presentation, namer: Callable[..., sp.Symbol]) -> Presentation:
    """While a line is too long, the part of it whose name saves most gets one."""
    for letter in _ABBREVIATIONS:
        longest = max((case.right for case in found.formulas), key=_size)
        if _size(longest) <= _LONGEST_LINE:
            break
        counts = Counter(node for case in found.formulas for node in sp.preorder_traversal(case.right))
        own = [
            node
            for node in dict.fromkeys(sp.preorder_traversal(longest))
            if isinstance(node, sp.Expr) and node != longest and _size(node) >= _SHORTEST_PART
        ]
        if not own:  # the line is one long number
            break
        part = max(
            own, key=lambda node: ((counts[node] - 1) * (_size(node) - 1), -abs(_size(node) - _size(longest) // 2))
        )
        name = namer(letter)

        def renamed(cases: list[Side], part: sp.Expr = part, name: sp.Symbol = name) -> list[Side]:
            return [case._replace(right=case.right.xreplace({part: name})) for case in cases]

        place = next(
            (i for i, (_, cases) in enumerate(found.parts) if any(case.right.has(part) for case in cases)),
            len(found.parts),
        )
        parts = [(symbol, renamed(cases)) for symbol, cases in found.parts]
        parts.insert(place, (name, [Side(part)]))
        found = found._replace(
            parts=parts, intensity=renamed(found.intensity), growth=renamed(found.growth), second=renamed(found.second)
        )
    return found
