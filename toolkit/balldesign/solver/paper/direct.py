"""Newton's method on two orbits, without a search: the short way for an ordinary problem.

It looks at the intensity in only a few places. If the proof does not confirm what it finds, the search takes over.
"""

import math
from collections.abc import Sequence

from flint import arb, arb_mat

from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.series import coefficients_of
from balldesign.checker.formula.typed import TypedCurve
from balldesign.checker.hints.plan import DOUBLE_BITS
from balldesign.checker.information import Scalar
from balldesign.precision import magnitude, working_precision
from balldesign.solver.paper.search import Solution
from balldesign.solver.paper.system import newton_system, residuals

_STEPS = 14
_LONGEST_STEP = 0.25
"""Of the distance between the orbits, or of a few times the lighter weight."""
_CLOSE = 1e-7
"""A step this short leaves an error of about its square."""
_LARGE_K = 50
_STEPS_TO_THE_PEAK = 4
_TOWARDS_A_POLE = (0.15, 0.45, 1)
"""The places at which a light orbit is tried."""
_MANY_BITS = 2000
_GUARD_BITS = 12
"""What a step may fall short of doubling the bits."""


def is_ordinary(curve: TypedCurve, k: int) -> bool:
    """Beyond these slopes Newton's method needs a better start, and beyond this k more than doubles."""
    return not curve.has_kinks and 0.01 < curve.slope_squared < 100 and abs(curve.intercept) < 20 and k <= 10**7


class DirectDesign:
    """Raises Undefined where Newton's method fails."""

    def __init__(self, curve: TypedCurve, k: int) -> None:
        self._curve = curve
        self._k = k
        self._system = newton_system(2, k)
        self._free = [0, 1, 2]
        """Of the unknowns: the upper position, the lower one, and the upper orbit's weight."""
        try:
            with working_precision(128):
                (self._branch,) = curve.branches(arb(-1), arb(1))
                self._unknowns = self._in_doubles()
        except (ZeroDivisionError, OverflowError, ValueError):
            raise Undefined from None
        self.solution = _solution(list(map(arb, self._unknowns)))

    def _jet(self, x: arb) -> list[arb]:
        """x, q, q'/q and (q'/q)'."""
        q, slope, half = coefficients_of(self._branch.expansion(x).of(self._curve.term, 3), 3)
        growth = slope / q
        return [x, q, growth, 2 * half / q - growth * growth]

    def _even_start(self) -> list[float]:
        _, _, growth, bending = map(float, self._jet(arb(0)))
        variance = 1 / (self._k + 1 + abs(bending) * self._k / 2)  # as for a normal density
        mean = max(-0.7, min(0.7, growth * variance))
        return [min(1.0, mean + math.sqrt(variance)), max(-1.0, mean - math.sqrt(variance)), 0.5]

    def _lopsided_start(self) -> list[float]:
        """As k grows, one orbit takes the maximum of h = q (1 - x^2), and one at y the weight 1 / (k (1 - h(y)/h))."""
        x = 0.0
        for _ in range(_STEPS_TO_THE_PEAK):
            _, q, growth, bending = map(float, self._jet(arb(x)))
            height = q * (1 - x * x)
            room = 1 - x * x
            move = (growth - 2 * x / room) / (abs(bending) + 2 * (1 + x * x) / room**2)
            x = max((x - 1) / 2, min((x + 1) / 2, x + move))

        def light(y: float) -> tuple[float, float, float]:
            """What the orbit adds to the determinant, its position and its weight."""
            q = float(self._branch.expansion(arb(y)).of(self._curve.term, 1)[0])
            weight = 1 / (self._k * (1 - q * (1 - y * y) / height))
            return q * weight * (x - y) ** 2, y, min(0.5, weight)

        _, y, weight = max(light(x + share * (pole - x)) for pole in (-1, 1) for share in _TOWARDS_A_POLE)
        return [x, y, 1 - weight] if x > y else [y, x, weight]

    def _in_doubles(self) -> list[float]:
        unknowns = self._even_start() if self._k <= _LARGE_K else self._lopsided_start()
        for _ in range(_STEPS):
            x, y, weight = unknowns
            rows = self._system(self._k, *map(float, self._jet(arb(x))), *map(float, self._jet(arb(y))), weight)
            # An orbit stays at a pole for as long as the determinant rises towards it.
            self._free = [i for i in range(3) if i == 2 or abs(unknowns[i]) < 1 or rows[i][-1] * unknowns[i] < 0]
            moves, is_a_maximum = _ascent([[rows[i][j] for j in (*self._free, -1)] for i in self._free])
            lighter = 4 * weight * (1 - weight)
            size = max(abs(move) / (lighter if i == 2 else x - y) for i, move in zip(self._free, moves, strict=True))
            for i, move in zip(self._free, moves, strict=True):
                unknowns[i] = max(-1.0, min(1.0, unknowns[i] + move * min(1, _LONGEST_STEP / (size + 1e-300))))
            unknowns[2] = max(weight / 2, min((1 + weight) / 2, unknowns[2]))
            if size < _CLOSE and is_a_maximum and all(abs(unknowns[i]) < 1 - _CLOSE for i in self._free):
                return unknowns
        raise Undefined

    def refined(self, bits: int) -> Solution:
        """With the precision doubling at each step."""
        levels = [bits + _GUARD_BITS]
        unknowns = list(map(arb, self._unknowns))
        while levels[-1] > 2 * (DOUBLE_BITS - _GUARD_BITS):
            levels.append(levels[-1] // 2 + _GUARD_BITS)
        for level in reversed(levels):
            with working_precision(level + 32):
                moves = self._step([*self._jet(unknowns[0]), *self._jet(unknowns[1]), unknowns[2]], level)
                if max(map(magnitude, moves)) > -level // 2:
                    raise Undefined
                for i, move in zip(self._free, moves, strict=True):
                    unknowns[i] = (unknowns[i] - move).mid()
        with working_precision(bits + 64):
            return _solution(unknowns)

    def _step(self, arguments: Sequence[arb], level: int) -> list[arb]:
        """The Jacobian needs only half the bits, which pays where they are many."""
        values = residuals(2, self._k)(self._k, *arguments) if level > _MANY_BITS else None
        with working_precision((level if values is None else level // 2) + 32):
            rows = self._system(self._k, *(+each for each in arguments))
            right = arb_mat([[(rows[i][-1] if values is None else values[i])] for i in self._free])
        with working_precision(level // 2 + 32):
            matrix = arb_mat([[rows[i][j] for j in self._free] for i in self._free])
            return matrix.solve(right, nonstop=True, algorithm="approx").entries()


def _solution(unknowns: Sequence[arb]) -> Solution:
    return Solution([unknowns[0], unknowns[1]], [unknowns[2], (1 - unknowns[2]).mid()])


def _ascent(rows: list[list[Scalar]]) -> tuple[list[float], bool]:
    """From rows of a Hessian with the gradient: Newton's step, made to rise by giving each pivot the sign of a maximum;
    and whether all had it."""
    is_a_maximum = True
    for j, pivot in enumerate(rows):
        is_a_maximum &= pivot[j] < 0
        pivot[j] = -abs(pivot[j])
        for row in rows[j + 1 :]:
            factor = row[j] / pivot[j]
            row[:] = [a - factor * b for a, b in zip(row, pivot, strict=True)]
    moves: list[float] = []
    for j, row in reversed(list(enumerate(rows))):
        moves.insert(0, -(row[-1] + sum(a * b for a, b in zip(row[j + 1 :], moves, strict=False))) / row[j])
    return moves, is_a_maximum
