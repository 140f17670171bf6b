"""Runs as decimal settings that lie inside the region."""

import itertools
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np
from flint import arb

from balldesign.arrays import Array
from balldesign.errors import InputError
from balldesign.model.problem import Problem
from balldesign.precision import ball, rounded
from balldesign.runs.polish import Objective

Setting = tuple[Decimal, ...]


def _is_inside(problem: Problem, setting: Setting) -> bool:
    return problem.form.ellipsoid.squared_norm([Fraction(x) for x in setting]) <= 1


def rounded_inside(problem: Problem, points: Sequence[Sequence[arb]], places: Sequence[int]) -> list[Setting]:
    """Each point rounded to its factors' places, after moving towards the centre as far as that takes."""
    centers = problem.form.centers()
    halves = [ball(problem.form.ellipsoid.squared_half_range(j)).sqrt() for j in range(problem.k)]
    least = min((arb(10) ** -p / half).mid() for p, half in zip(places, halves, strict=True)).min(arb(1)) / 4
    settings = []
    for point in points:
        setting, shrink = tuple(map(rounded, point, places)), least
        while not _is_inside(problem, setting):
            if shrink > 2:
                raise InputError("with so few decimals, no setting near the centre lies inside the region")
            scale = (1 - shrink).max(arb(0))
            setting = tuple(rounded(c + (x - c) * scale, p) for x, c, p in zip(point, centers, places, strict=True))
            shrink *= 1.5
        settings.append(setting)
    return settings


def improved_on_grid(objective: Objective, settings: Sequence[Setting], places: Sequence[int]) -> list[Setting]:
    """Move single runs by a step in one or two factors, while that raises the determinant."""
    meridian = objective.meridian
    whitening, problem, k = meridian.whitening, meridian.whitening.problem, len(places)
    inverse = problem.form.frame().inv()
    steps = np.array([[float(inverse[i, j] * arb(10) ** -places[j]) for i in range(k)] for j in range(k)])
    if np.max(abs(steps)) < 1e-7 or not meridian.fits_doubles:
        return list(settings)
    moves = _moves(k)
    offsets = moves @ steps
    points = np.array([[float(z) for z in point] for point in whitening.problem.form.canonical(settings)])
    vectors, result = meridian.vectors(points), list(settings)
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
                if _is_inside(problem, setting):
                    matrix += np.outer(offers[best], offers[best]) - np.outer(vectors[i], vectors[i])
                    result[i], points[i], vectors[i], changed = setting, trials[allowed[best]], offers[best], True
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
