"""log lambda and its derivatives on arrays of doubles, in the same log forms as for balls."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np
import sympy as sp
from flint import arb
from numpy.typing import NDArray
from scipy import special

from balldesign.arrays import Array
from balldesign.checker.formula.intervals import Undefined, whole_power
from balldesign.checker.information import Scalar
from balldesign.evaluation.program import BALLS, Arithmetic, Program, constant
from balldesign.evaluation.smooth import Choice, Form, Smooth
from balldesign.symbolic.predictor import X
from balldesign.symbolic.primitives import lowered


def _power_series(ratios: list[float], z: Array) -> Array:
    """The forms use these remainders only where |z| < 1/8, and there the terms given reach full precision."""
    result = np.ones_like(z)
    for ratio in reversed(ratios):
        result = 1 + ratio * z * result
    return np.where(abs(z) < 0.14, result, np.nan)


@functools.cache
def _laguerre() -> tuple[Array, Array]:
    return np.polynomial.laguerre.laggauss(48)


def _mills(n: float, z: Array) -> Array:
    if n == 0:
        return np.asarray(math.sqrt(math.pi) * z * special.erfcx(z))
    nodes, weights = (part[:26] for part in _laguerre())  # the later weights are below 1e-17
    return np.asarray((1 + nodes / (z * z)[:, None]) ** -(n + 0.5) @ weights)


_FUNCTIONS: dict[str, Callable[..., Scalar]] = {
    "Exp": np.exp,
    "Log": np.log,
    "Expm1": np.expm1,
    "Log1p": np.log1p,
    "Erfc": special.erfc,
    "Size": lambda z: np.log(abs(z) + 5e-324),
    "ExpRemainder": lambda n, s: _power_series([1 / (n + j) for j in range(1, 12)], s),
    "LogRemainder": lambda n, r: _power_series([-(n + j) / (n + j + 1) for j in range(18)], r),
    "Mills": _mills,
    "BetaRemainder": lambda a, c, z: special.hyp2f1(a, 1, c, z),
    "student": special.stdtr,
    "betainc": special.betainc,
    "gammainc": special.gammainc,
    "owen": lambda a, h: special.owens_t(h, a),
    "Abs": np.abs,
    "sign": np.sign,
    "sin": np.sin,
    "cos": np.cos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "gamma": special.gamma,
    "loggamma": special.gammaln,
}


def _array_function(primitive: sp.Expr) -> Callable[[Array], Array]:
    if primitive.is_Pow and primitive.exp.is_Integer:
        n = int(primitive.exp)
        return lambda z: whole_power(z if n > 0 else 1 / z, abs(n))
    if primitive.is_Pow:
        exponent = float(constant(primitive.exp))
        return lambda z: z**exponent
    if function := _FUNCTIONS.get(type(primitive).__name__):
        return functools.partial(function, *(float(constant(order)) for order in primitive.args[:-1]))
    on_balls = BALLS.function(primitive)

    def one(z: float) -> float:
        try:
            return float(on_balls(arb(z)))
        except Undefined:
            return math.nan

    return np.vectorize(one, otypes=[float])


DOUBLES = Arithmetic(float, _array_function)


def _by_form(function: Smooth, etas: Array) -> Iterator[tuple[Form, NDArray[np.intp]]]:
    """Walk the function's decision tree with a whole array."""
    pending: list[tuple[list[bool], NDArray[np.intp]]] = [([], np.arange(len(etas)))]
    while pending:
        path, indices = pending.pop()
        node: Choice | Form | None = function.root
        for answer in (True, *path):
            assert isinstance(node, Choice)
            node = node.answers.get(answer)
        if node is None:
            function.grow(path, arb(float(etas[indices[0]])))
            pending.append((path, indices))
        elif isinstance(node, Form):
            yield node, indices
        else:
            holds = node.question.run(DOUBLES, etas[indices])[0] > 0
            pending += [
                ([*path, a], part) for a, part in ((True, indices[holds]), (False, indices[~holds])) if len(part)
            ]


@functools.lru_cache(maxsize=1024)
def _with_derivatives(form: Form, order: int) -> Program:
    outputs = [form.symbolic.logarithm]
    for _ in range(order):
        outputs.append(lowered(outputs[-1].diff(X)))
    return Program(outputs)


def log_intensity(function: Smooth, etas: Array, order: int) -> Array:
    """A row for log lambda and for each derivative up to `order`. What doubles cannot hold is NaN or infinite."""
    results = np.full((order + 1, len(etas)), np.nan)
    with np.errstate(all="ignore"):
        for form, indices in (
            _by_form(function, etas if np.isfinite(etas).all() else np.nan_to_num(etas)) if len(etas) else ()
        ):
            if form.sign == 1:
                for row, values in zip(
                    results, _with_derivatives(form, order).run(DOUBLES, etas[indices]), strict=True
                ):
                    row[indices] = values
    return results
