"""Many designs at once in doubles: Newton's method from the anchors, and then the equivalence theorem for each row."""

import itertools
from collections.abc import Sequence

import numpy as np
from flint import arb

from balldesign.arrays import Array, Mask
from balldesign.budget import Deadline
from balldesign.checker.formula.intervals import Interval
from balldesign.checker.information import Information
from balldesign.designs.admission import admit
from balldesign.evaluation.doubles import log_intensity
from balldesign.evaluation.pieces import Piece
from balldesign.evaluation.shape import Feature, feature_zeros
from balldesign.lock import exclusive
from balldesign.solver.paper.system import newton_system
from balldesign.sweeps.anchors import Place
from balldesign.sweeps.family import Family

ACCURACY = 1e-9
"""Of a row's positions and weights, and of its sensitivity relative to k+1."""

_GRID = np.linspace(-1, 1, 33)
_LADDER = np.array([side * step for side in (-1, 1) for step in (1e-4, 0.5, 1.5, 4, 12)])
_BUMP_SECONDS = 10
_OUT_OF_TIME = (
    f"The search for narrow bumps of the intensity stopped after {_BUMP_SECONDS} seconds, so a row in doubles may have "
    "missed one; --digits proves each row."
)


def _bumps(pieces: Sequence[Piece], box: Interval) -> list[float]:
    """However narrow a bump is, it shows in the zeros of the first two derivatives of log lambda."""
    places: list[float] = []
    for piece, feature in itertools.product(pieces, (Feature.SLOPE, Feature.CURVATURE)):
        zeros = [place for place, _ in feature_zeros(piece, feature, box)]
        places += zeros + [(a + b) / 2 for a, b in itertools.pairwise(zeros)]
    return places


class RowSolver:
    @exclusive
    def __init__(self, family: Family) -> None:
        self.k = family.k
        whole = family.whole()
        admit(family.intensity, whole)
        self.pieces = whole.pieces
        self.kinks = np.array([float(piece.left.ball()) for piece in self.pieces if piece.left])
        box = Interval.around(whole.eta(arb(-1)) - 1e-20, whole.eta(arb(1)) + 1e-20)
        bumps = Deadline(_BUMP_SECONDS).attempt(lambda: _bumps(self.pieces, box))
        self.notes = () if bumps is not None else (_OUT_OF_TIME,)
        self.key_points = sorted({*self.kinks.tolist(), *(bumps or ())})
        """Values of the predictor at which a peak of the sensitivity could hide between the points of a grid."""

    def _log_q(self, etas: Array, order: int) -> Array:
        if len(self.pieces) == 1:
            return log_intensity(self.pieces[0].function, etas.ravel(), order).reshape(-1, *etas.shape)
        results = np.empty((order + 1, *etas.shape))
        owners = np.searchsorted(self.kinks, etas)
        for index, piece in enumerate(self.pieces):
            results[:, owners == index] = log_intensity(piece.function, etas[owners == index], order)
        return results

    @exclusive
    def solve(self, structure: Sequence[Place], beta0: Array, slope: Array, positions: Array, weights: Array) -> Mask:
        """Improve the starts in place, a row for each orbit and a column for each design; say which are optimal."""
        with np.errstate(all="ignore"):
            for row, place in zip(positions, structure, strict=True):
                if place.pole or place.on_kink:
                    row[:] = place.pole or (self.kinks[place.piece - 1] - beta0) / slope
            converged = self._newton(structure, beta0, slope, positions, weights)
            valid = (
                np.all(abs(positions) <= 1, axis=0)
                & np.all(weights > 0, axis=0)
                & np.all(np.diff(positions, axis=0) < 0, axis=0)
            )
            good = np.flatnonzero(converged & valid)
            passed = np.zeros(len(beta0), bool)
            if len(good):
                passed[good] = self.is_optimal(beta0[good], slope[good], positions[:, good], weights[:, good])
            return passed

    def _scales(self, slope: Array, positions: Array, jets: Array) -> Array:
        widths = 1 / np.maximum(1, np.maximum(abs(jets[1]) * slope, np.sqrt(abs(jets[2])) * slope))
        return np.asarray(np.fmin(widths, np.min(-np.diff(positions, axis=0), axis=0)))

    def _newton(self, structure: Sequence[Place], beta0: Array, slope: Array, positions: Array, weights: Array) -> Mask:
        count = len(structure)
        free = [i for i in range(2 * count - 1) if i >= count or not (structure[i].pole or structure[i].on_kink)]
        converged = np.zeros(len(beta0), bool)
        active = np.arange(len(beta0))
        for _ in range(12):
            x = positions[:, active]
            w = weights[:, active]
            rise = slope[active]
            jets = self._log_q(beta0[active] + rise * x, 2)
            q = np.exp(jets[0] - jets[0].max(axis=0))
            values = [v for i in range(count) for v in (x[i], q[i], jets[1, i] * rise, jets[2, i] * rise**2)]
            system = newton_system(count, self.k)(self.k, *values, *w[:-1])
            units = [
                *self._scales(rise, x, jets),
                *[w.min(axis=0) if count == 2 else np.ones(len(active))] * (count - 1),
            ]
            matrix = np.empty((len(active), len(free), len(free)))
            right = np.empty((len(active), len(free)))
            for a, i in enumerate(free):
                right[:, a] = -system[i][-1] * units[i]
                for b, j in enumerate(free):
                    matrix[:, a, b] = system[i][j] * units[i] * units[j]
            usable = abs(np.nan_to_num(np.linalg.det(np.nan_to_num(matrix)))) > 1e-200
            usable &= np.all(np.isfinite(matrix), axis=(1, 2))
            matrix[~usable] = np.eye(len(free))
            inverse = np.linalg.inv(matrix)
            steps = np.einsum("nij,nj->in", inverse, right)
            size = np.max(abs(steps), axis=0)
            for step, i in zip(steps / np.maximum(1, size / 0.4), free, strict=True):
                (positions[i] if i < count else weights[i - count])[active] += step * units[i]
            weights[-1, active] = 1 - weights[:-1, active].sum(axis=0)
            # A small step means nothing where rounding errors could cause a large one.
            levels = abs(jets[0]).max(axis=0) if sum(not place.pole for place in structure) > 1 or count > 2 else 0
            noise = 2e-16 * self.k * (4 + levels) * np.max(abs(inverse), axis=(1, 2))
            usable &= noise < ACCURACY
            converged[active[usable & (size < ACCURACY)]] = True
            active = active[usable & (size >= ACCURACY)]
            if not len(active):
                break
        return converged

    def is_optimal(self, beta0: Array, slope: Array, positions: Array, weights: Array) -> Mask:
        """psi <= k+1 on a grid, on a ladder around each orbit, at the key points, and at the grid's other peaks."""
        jets = self._log_q(beta0 + slope * positions, 2)
        level = jets[0].max(axis=0)
        information = Information.of(self.k, list(positions), list(weights * np.exp(jets[0] - level)))

        def excess(x: Array) -> Array:
            log_q = self._log_q(beta0 + slope * x, 0)[0]
            return np.asarray(log_q - level + np.log(information.parabola(x)[0] / (self.k + 1)))

        grid = excess(np.repeat(_GRID[:, None], len(beta0), axis=1))
        others = (grid[1:-1] >= grid[2:]) & (grid[1:-1] >= grid[:-2])
        for x in positions:
            others &= abs(_GRID[1:-1, None] - x) > 0.0625
        best = np.argmax(np.where(others, grid[1:-1], -np.inf), axis=0)
        before, top, after = (grid[best + j, np.arange(len(beta0))] for j in range(3))
        vertex = _GRID[best + 1] + np.nan_to_num((before - after) / (before - 2 * top + after) / 32)
        ladders = (positions[:, None] + _LADDER[:, None] * self._scales(slope, positions, jets)[:, None]).reshape(
            -1, len(beta0)
        )
        near = [eta for eta in self.key_points if np.any(abs(eta - beta0) < slope)]
        probes = np.vstack([ladders, vertex[None], *([(eta - beta0) / slope] for eta in near)])
        highest = np.maximum(grid.max(axis=0), excess(np.clip(probes, -1, 1)).max(axis=0))
        return np.asarray(highest <= ACCURACY)
