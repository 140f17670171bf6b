"""Runs improved on the grid of their decimals."""

import itertools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import arb

from balldesign.arrays import Array
from balldesign.designs.settings import Setting, is_inside
from balldesign.precision import rounded
from balldesign.runs.polish import SurfaceObjective


def improved_on_grid(objective: SurfaceObjective, settings: Sequence[Setting], places: Sequence[int]) -> list[Setting]:
    """Move single runs by a step in one or two factors, while that raises the determinant."""
    meridian = objective.meridian
    whitening = meridian.whitening
    problem = meridian.whitening.problem
    k = len(places)
    inverse = problem.form.frame().inv()
    steps = np.array([[float(inverse[i, j] * arb(10) ** -places[j]) for i in range(k)] for j in range(k)])
    if np.max(abs(steps)) < 1e-7 or not meridian.fits_doubles:
        return list(settings)
    moves = _moves(k)
    offsets = moves @ steps
    points = np.array([[float(z) for z in point] for point in whitening.problem.form.canonical(settings)])
    vectors = meridian.vectors(points)
    result = list(settings)
    matrix = vectors.T @ vectors + objective.kept + 1e-9 * np.eye(k + 1)
    for _ in range(int(np.clip(3e7 // (len(points) * (offsets.size + 3000)), 1, 30))):
        changed = False
        for i, point in enumerate(points):
            trials = point + offsets
            allowed = np.flatnonzero(np.sum(trials * trials, axis=1) <= 1 + 1e-12)
            offers = meridian.vectors(trials[allowed])
            own, others = np.split(np.linalg.solve(matrix, np.vstack([vectors[i], offers]).T).T, [1])
            # Fedorov's ratio of the determinants after and before an exchange.
            ratios = (1 - own[0] @ vectors[i]) * (1 + np.sum(others * offers, axis=1)) + (offers @ own[0]) ** 2
            for best in np.argsort(-ratios)[:4]:
                if ratios[best] < 1 + 1e-10:
                    break
                move = zip(result[i], moves[allowed[best]], places, strict=True)
                setting = tuple(rounded(Fraction(x) + int(m) * Fraction(10) ** -p, p) for x, m, p in move)
                if is_inside(problem, setting):
                    matrix += np.outer(offers[best], offers[best]) - np.outer(vectors[i], vectors[i])
                    result[i] = setting
                    points[i] = trials[allowed[best]]
                    vectors[i] = offers[best]
                    changed = True
                    break
        if not changed:
            break
    return result


def _moves(k: int) -> Array:
    if k <= 4:
        return np.array(list(itertools.product(range(-2, 3) if k <= 3 else (-1, 0, 1), repeat=k)), float)
    single = np.vstack([np.eye(k), -np.eye(k)])
    pairs = [a + b for a, b in itertools.combinations(single, 2)] if k <= 12 else []
    return np.vstack([np.zeros((1, k)), single, *pairs])
