"""The values of a term on an interval of x."""

import functools
from typing import TypeAlias

from flint import arb, ctx, fmpq, fmpz

from balldesign.checker.formula.functions import PRIMITIVES
from balldesign.checker.formula.intervals import INFINITY, Interval, OutsideDomain, Undefined, whole_power
from balldesign.checker.formula.terms import (
    Term,
    differentiated,
    filled,
    has_kinks,
    number,
    plus,
    times,
    whole_exponent,
)
from balldesign.checker.hints.roots import brackets
from balldesign.precision import working_precision

Sides: TypeAlias = dict[Term, int]
"""For the switch of each choose and sign, the sign that it is taken to have. They select one smooth branch."""

_MOST_BRANCHES = 32
_NOTHING = Interval(arb(0), arb(0))
_SMALL = arb(0.25)
_NEARLY_ONE = arb(0.75)
_MOST_HALVINGS = 400
"""In showing that a link is monotone."""


class Value:
    """An exact number plus an interval. Kept apart, they let 1 - Phi(40) keep all its digits."""

    __slots__ = ("base", "rest", "whole")

    def __init__(self, rest: Interval, base: fmpq | int = 0) -> None:
        self.rest = rest
        self.base = base
        self.whole = rest + _exactly(base) if base else rest

    def is_close_to_its_base(self) -> bool:
        return bool(self.base) and _is_small(self.rest, abs(arb(self.base)))

    def __add__(self, other: "Value") -> "Value":
        return Value(self.rest + other.rest, self.base + other.base)

    def __mul__(self, other: "Value") -> "Value":
        if other.rest is _NOTHING:
            return Value(self.rest * other.whole, self.base * other.base)
        if self.rest is _NOTHING:
            return other * self
        if self.is_close_to_its_base() and other.is_close_to_its_base():
            base = self.base * other.base
            if fmpq(base).height_bits() < ctx.prec:  # (a + r)(b + s) = ab + (as + r(b + s))
                return Value(_exactly(self.base) * other.rest + self.rest * other.whole, base)
        return Value(self.whole * other.whole)

    def __pow__(self, n: int) -> "Value":
        if n == 0 or not self.is_close_to_its_base():
            return Value(self.whole**n) if n else Value(_NOTHING, 1)
        if n > 0:
            return whole_power(self, n)
        inverse = 1 / fmpq(self.base)  # 1/(a + r) = 1/a - r/(a(a + r))
        return Value(self.rest * self.whole.reciprocal() * _exactly(-inverse), inverse) ** -n

    def exp(self) -> "Value":
        return Value(self.whole.expm1(), 1) if _is_small(self.whole, arb(1)) else Value(self.whole.exp())

    def log(self) -> "Value":
        if self.base == 1 and self.is_close_to_its_base():
            return Value(Interval(self.rest.low.log1p().lower(), self.rest.high.log1p().upper(), self.rest.sign))
        return Value(self.whole.log())

    def erfc(self) -> "Value":
        return Value(-(-self.whole).erfc(), 2) if self.whole.high < -1 else Value(self.whole.erfc())


def _exactly(value: fmpq | int) -> Interval:
    return Interval.around(arb(value))


def _is_small(interval: Interval, beside: arb) -> bool:
    limit = _SMALL * beside
    return bool(-limit < interval.low and interval.high < limit)


class _Fork(Exception):
    """A switch may have several signs on the interval."""

    def __init__(self, switch: Term, signs: list[int]) -> None:
        self.switch = switch
        self.signs = signs


class Values:
    """Enclosures of terms on the branch that `sides` selects; the sides of further switches are added as they turn up.

    If `clipped`, they hold only for those x in the interval at which the switches do have these signs.
    """

    def __init__(self, etas: Interval, sides: Sides, clipped: bool) -> None:
        self.sides = sides
        self.clipped = clipped
        self._etas = etas
        self._known: dict[Term, Value] = {}

    def of(self, term: Term) -> Value:
        if term not in self._known:
            value = self._computed(term) if term.varies else _constant(term, ctx.prec)
            if self.clipped and self.sides and not value.whole.sign and (side := self._given_side(term)) is not None:
                value = Value(
                    Interval(value.whole.low if side < 0 else arb(0), value.whole.high if side > 0 else arb(0))
                )
            self._known[term] = value
        return self._known[term]

    def _given_side(self, term: Term) -> int | None:
        """If the term or its negative is a switch."""
        opposite = self.sides.get(times(number(-1), term))
        return self.sides.get(term, None if opposite is None else -opposite)

    def decide(self, term: Term, seen: set[Term]) -> None:
        """Find the side of each switch that the term depends on."""
        if term in seen or not term.varies or not has_kinks(term):
            return
        seen.add(term)
        parts = term.parts
        if term.operation in ("choose", "sign"):
            is_above = self.side(parts[0]) > 0
            parts = parts[1:2] if is_above else parts[2:]
        for part in parts:
            self.decide(part, seen)

    def side(self, switch: Term) -> int:
        """The value at a kink is by definition the limit of its sides, so an isolated zero is no side."""
        z = self.of(switch).whole
        if switch not in self.sides:
            signs = [z.sign] if z.sign else [sign for sign, occurs in ((1, z.high > 0), (-1, z.low < 0)) if occurs]
            if not z.sign:
                signs = (signs or [1, -1]) if self._has_isolated_zeros(switch) else [*signs, 0]
            if len(signs) > 1:
                raise _Fork(switch, signs)
            self.sides[switch] = signs[0]
        return self.sides[switch]

    def _has_isolated_zeros(self, switch: Term) -> bool:
        """Shown by one of the first three derivatives, if that has no zero."""
        try:
            for _ in range(3):
                switch = differentiated(switch)
                if self.of(switch).whole.sign:
                    return True
        except Undefined:
            pass
        return False

    def _computed(self, term: Term) -> Value:
        parts = term.parts
        match term.operation:
            case "x":
                return Value(self._etas)
            case "number":
                return Value(_NOTHING, term.number or 0)
            case "pi" | "EulerGamma":
                return Value(Interval.around(arb.pi() if term.operation == "pi" else arb.const_euler()))
            case "add":
                return self.of(parts[0]) + self.of(parts[1])
            case "mul":
                return self.of(parts[0]) * self.of(parts[1])
            case "power":
                n = whole_exponent(parts[1])
                return self._real_power(self.of(parts[0]), self.of(parts[1])) if n is None else self.of(parts[0]) ** n
            case "choose":
                return self.of(parts[1] if self.side(parts[0]) > 0 else parts[2])
            case "sign":
                return Value(_NOTHING, self.side(parts[0]))
            case "exp":
                return self.of(parts[0]).exp()
            case "log":
                return self.of(parts[0]).log()
            case "erfc":
                return self.of(parts[0]).erfc()
            case "inverse":
                z = self.of(parts[1]).whole
                return Value(inverse_at(parts[0], z.low).hull(inverse_at(parts[0], z.high)))
        return self._maybe_complemented(term)

    def _maybe_complemented(self, term: Term) -> Value:
        z = self.of(term.parts[-1]).whole
        complement = PRIMITIVES[term.operation].complement
        if complement is not None and self.primitive(term, Interval(z.low, z.low)).low > _NEARLY_ONE:
            return Value(-self.of(filled(complement, term.parts)).whole, 1)
        return Value(self.primitive(term, z))

    @staticmethod
    def _real_power(base: Value, exponent: Value) -> Value:
        z = base.whole
        if z.sign or not (z.low == 0 and exponent.whole.sign == 1):
            if z.sign < 0 and exponent.whole.ball().contains_integer():
                raise Undefined
            return (base.log() * exponent).exp()
        top = z.high if z.high == 0 else (Interval(z.high, z.high).log() * exponent.whole).exp().high
        return Value(Interval(z.low, top))

    def primitive(self, term: Term, z: Interval) -> Interval:
        """The values of a primitive whose last argument lies in z."""
        primitive = PRIMITIVES[term.operation]
        orders = [self.of(order).whole.ball() for order in term.parts[:-1]]
        if z.high < primitive.domain[0] or z.low > primitive.domain[1]:
            raise OutsideDomain
        if primitive.monotone:
            first, last = (Interval.around(primitive.value(*orders, end)) for end in (z.low, z.high))
            return first.hull(last)
        if term.operation in ("sin", "cos"):
            values = Interval.around(primitive.value(z.ball()) if z.is_bounded else arb(0, 1))
            return Interval(max(values.low, arb(-1)), min(values.high, arb(1)))
        return Interval.around(primitive.value(*orders, z.ball()))


@functools.lru_cache(maxsize=2**12)
def _constant(term: Term, _bits: int) -> Value:
    try:
        return Values(_NOTHING, {}, clipped=False)._computed(term)
    except _Fork:
        raise Undefined from None


@functools.lru_cache(maxsize=2**12)
def constant_ball(term: Term, bits: int) -> arb:
    """`bits` is the working precision."""
    if not (value := _constant(term, bits).whole).is_bounded:
        raise Undefined
    return value.ball()


def branches_on(term: Term, etas: Interval) -> list[Values]:
    """One for each branch that may hold somewhere in the interval, with the sides of all its switches."""
    found = []
    pending = [Values(etas, {}, clipped=True)]
    while pending:
        values = pending.pop()
        try:
            values.decide(term, set())
            found.append(values)
        except _Fork as fork:
            pending += [Values(etas, values.sides | {fork.switch: sign}, clipped=True) for sign in fork.signs]
        if len(found) + len(pending) > _MOST_BRANCHES:
            raise Undefined
    return found


def _on(term: Term, low: arb, high: arb) -> Interval:
    return Values(Interval(low, high), {}, clipped=False).of(term).whole


@functools.lru_cache(maxsize=64)
def direction(function: Term) -> int:
    """1 or -1 if a function without kinks is shown to rise, or to fall, on the whole line; else 0."""
    signs = set()
    pending = [(-INFINITY, arb(0)), (arb(0), INFINITY)]
    with working_precision(256):
        for _ in range(_MOST_HALVINGS):
            low, high = pending.pop()
            try:
                _on(function, low, high)
                sign = _on(differentiated(function), low, high).sign
            except Undefined:
                sign = 0
            if sign:
                signs.add(sign)
            else:
                middle = (
                    2 * high - 1 if not low.is_finite() else 2 * low + 1 if not high.is_finite() else (low + high) / 2
                )
                pending += [(low, middle.mid()), (middle.mid(), high)]
            if not pending and len(signs) == 1:
                return sign
            if len(signs) > 1:
                break
    return 0


def inverse_at(function: Term, value: arb) -> Interval:
    """An interval around the t at which a monotone function has an exact value."""
    if not value.is_finite():
        raise Undefined
    return _inverse_at(function, value.man_exp(), ctx.prec)


@functools.lru_cache(maxsize=256)
def _inverse_at(function: Term, exact: tuple[fmpz, fmpz], bits: int) -> Interval:
    if not (rises := direction(function)):
        raise Undefined
    with working_precision(bits + 64):
        excess = times(number(rises), plus(function, number(-exact[0] * fmpq(2) ** int(exact[1]))))
        for low, high in brackets(
            lambda t: _on(excess, t, t), lambda t: _on(differentiated(function), t, t), rises, bits
        ):
            if _on(excess, low, low).sign < 0 < _on(excess, high, high).sign:
                return Interval(low, high)
        raise OutsideDomain if _beyond_reach(excess) else Undefined


def _beyond_reach(excess: Term) -> bool:
    """Whether a rising function is positive even far to the left, or negative even far to the right."""
    far = arb(2) ** 16
    return _on(excess, -INFINITY, -far).sign > 0 or _on(excess, far, INFINITY).sign < 0


def value_at(term: Term, x: arb) -> Interval | None:
    """Around a point, on all branches; None where there is no enclosure."""
    try:
        return functools.reduce(
            Interval.hull, (branch.of(term).whole for branch in branches_on(term, Interval.around(x)))
        )
    except (Undefined, RecursionError):
        return None
