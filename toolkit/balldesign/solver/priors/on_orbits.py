"""Many scenarios for linear terms on orbits. The one coordinate is the position, and k costs nothing."""

from collections.abc import Sequence

import numpy as np

from balldesign.arrays import Array, Indices
from balldesign.checker.information import Information
from balldesign.solver.criteria.criterion import SolverCriterion, curvature_features
from balldesign.solver.priors.objective import LogCurve, Mean, PriorObjective
from balldesign.solver.priors.parabolas import ClosedForm, Parabola
from balldesign.solver.regions.cube import Cube

AXIS = Cube([(0,), (1,)])


class OrbitObjective(PriorObjective):
    p = 3

    def __init__(
        self,
        predictors: Array,
        curves: Sequence[LogCurve],
        models: Indices,
        mean: Mean,
        criterion: SolverCriterion,
        reduced: ClosedForm,
        units: float,
    ) -> None:
        """`units` is what the region's shape adds to each loss."""
        super().__init__(AXIS, predictors, curves, models, mean, criterion)
        self._reduced = reduced
        self.units = units

    def _moments(self, z: Array, masses: Array) -> Information:
        """As Information.of, with the sums taken by NumPy; the floors keep a singular design's loss finite."""
        x = z[..., 0]
        mass = masses.sum(axis=1) + 1e-100
        mean = (masses * x).sum(axis=1) / mass
        spread, transverse = ((masses * part).sum(axis=1) for part in ((x - mean[:, None]) ** 2, (1 - x) * (1 + x)))
        return Information(self._reduced.k, mass, mean, spread + 1e-30 * mass, transverse + 1e-30 * mass)

    def _assessed(self, moments: Information) -> tuple[Array, Array]:
        return self._reduced.loss(moments, np.log) + self.units, np.array(self._reduced.parabola(moments)).T

    def _polynomials(self, forms: Array, z: Array) -> Array:
        return np.asarray(Parabola(*forms.T[..., None]).at(z[..., 0])[0])

    def _tangents(self, forms: Array, z: Array, factors: Array) -> Array:
        slopes = factors * Parabola(*forms.T[..., None]).at(z[..., 0])[1]
        return np.asarray((slopes.sum(axis=0) if z.ndim == 2 else slopes)[..., None] * [0, 1])

    def _features(self, moments: Information, forms: Array, z: Array, scenarios: Indices) -> Array:
        mass, mean, spread, transverse = (part[scenarios, None] for part in moments[1:])
        _, constant, linear, square, across = forms[scenarios].T[..., None]
        x = z[:, 0]
        mixed = linear * np.sqrt(mass * spread) / 2
        white = np.stack([np.ones_like(x) / np.sqrt(mass), (x - mean) / np.sqrt(spread)], axis=1)
        along = np.hstack([constant * mass, mixed, mixed, square * spread]).reshape(-1, 2, 2)
        ring = np.sqrt((1 - x) * (1 + x) / transverse)[:, None], (across * transverse)[..., None], 1
        return curvature_features([(white, along, 1), ring], self.criterion.stiffness(self._reduced.targets))
