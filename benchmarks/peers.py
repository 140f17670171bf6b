"""The other ways to get a design, each used as its documentation suggests."""

from collections.abc import Callable, Sequence
from typing import Any

import cvxpy
import mpmath
import numpy as np
import optdesign
import sympy as sp
from numpy.typing import NDArray

from benchmarks.timing import PeerFailure

_x, _y, _alpha, _beta0 = sp.symbols("x y alpha beta0")
_INTENSITIES: dict[str, Callable[[Any], Any]] = {
    "logit": lambda z: sp.exp(z) / (1 + sp.exp(z)) ** 2,
    "probit": lambda z: 2 * sp.exp(-(z**2)) / sp.pi / (1 - sp.erf(z / sp.sqrt(2)) ** 2),
}


def theorem_2c(model: str) -> list[Any]:
    """The three equations for k = 3 and slope 1."""
    qx, qy = (_INTENSITIES[model](_beta0 + z) for z in (_x, _y))
    rings = qx * (1 - _x**2) * _alpha + qy * (1 - _y**2) * (1 - _alpha)
    log_det = sum(map(sp.log, (qx, qy, (_x - _y) ** 2, _alpha, 1 - _alpha))) + 2 * sp.log(rings)
    return [log_det.diff(unknown) for unknown in (_x, _y, _alpha)]


def nsolve(model: str, digits: int) -> Callable[[str, Sequence[float]], object]:
    system = theorem_2c(model)

    def solve(beta0: str, start: Sequence[float]) -> object:
        equations = [equation.xreplace({_beta0: sp.Rational(beta0)}) for equation in system]
        return sp.nsolve(equations, (_x, _y, _alpha), start, prec=digits, maxsteps=50)

    return solve


def findroot(model: str, digits: int) -> Callable[[str, Sequence[float]], object]:
    system = sp.Matrix(theorem_2c(model))
    arguments = (_beta0, _x, _y, _alpha)
    residual = sp.lambdify(arguments, list(system), "mpmath", cse=True)
    jacobian = sp.lambdify(arguments, system.jacobian(arguments[1:]), "mpmath", cse=True)

    def solve(beta0: str, start: Sequence[float]) -> object:
        with mpmath.workdps(digits):
            b = mpmath.mpf(beta0)
            return mpmath.findroot(lambda *z: residual(b, *z), start, J=lambda *z: jacobian(b, *z), maxsteps=50)

    return solve


def logit_candidates(beta0: float, k: int, count: int, seed: int) -> NDArray[np.float64]:
    """sqrt(lambda) f(x) for random points of the sphere, at slope 1."""
    points = np.random.default_rng(seed).standard_normal((count, k))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    root = 0.5 / np.cosh((beta0 + points[:, :1]) / 2)
    return np.asarray(root * np.column_stack([np.ones(count), points]))


def points_in_a_ball(k: int, count: int, seed: int) -> NDArray[np.float64]:
    """Three quarters of them on the sphere."""
    random = np.random.default_rng(seed)
    points = random.standard_normal((count, k))
    return np.asarray(
        points * (np.minimum(1, 4 * random.random(count)) ** (1 / k) / np.linalg.norm(points, axis=1))[:, None]
    )


def logit_rows(terms: NDArray[np.float64], beta: Sequence[float]) -> NDArray[np.float64]:
    return np.asarray(0.5 / np.cosh(terms @ beta / 2)[:, None] * terms)


def _log_det(rows: NDArray[np.float64], weights: Any, whitens: bool = True) -> Any:
    """If it `whitens`, in terms that are orthonormal on the points, without which Clarabel fails for squares."""
    root = np.linalg.qr(rows / np.sqrt(len(rows)), mode="r") if whitens else np.eye(rows.shape[1])
    unit = rows @ np.linalg.inv(root)
    size = rows.shape[1]
    products = np.einsum("ni,nj->ijn", unit, unit).reshape(size * size, -1)
    return cvxpy.log_det(cvxpy.reshape(products @ weights, (size, size), order="C")) + 2 * np.linalg.slogdet(root)[1]


def _maximum(aim: Any, weights: Any) -> float:
    try:
        return float(cvxpy.Problem(cvxpy.Maximize(aim), [cvxpy.sum(weights) == 1]).solve(solver="CLARABEL"))
    except cvxpy.SolverError:
        raise PeerFailure from None


def convex_weights(scenarios: Sequence[NDArray[np.float64]], blend: Callable[[Any], Any]) -> NDArray[np.float64]:
    """Those that maximise a blend of the scenarios' log dets."""
    weights = cvxpy.Variable(len(scenarios[0]), nonneg=True)
    _maximum(blend(cvxpy.hstack([_log_det(rows, weights) for rows in scenarios])), weights)
    return np.asarray(np.maximum(weights.value, 0) / np.maximum(weights.value, 0).sum())


def convex_log_det(rows: NDArray[np.float64], whitens: bool = False) -> float:
    weights = cvxpy.Variable(len(rows), nonneg=True)
    return _maximum(_log_det(rows, weights, whitens), weights)


def least(values: Any) -> Any:
    return cvxpy.min(values)


def maxvol_log_det(rows: NDArray[np.float64]) -> float:
    """log det M of the k+1 candidates that optdesign picks."""
    ordered = rows[optdesign.setup_greedy(rows)]
    chosen = ordered[optdesign.opt_maxvol(ordered)[: rows.shape[1]]]
    return float(np.linalg.slogdet(chosen.T @ chosen / len(chosen))[1])
