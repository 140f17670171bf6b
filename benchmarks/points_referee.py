"""A judge of designs on points that shares no code with balldesign: NumPy, quadrature and sampling."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import roots_jacobi

Array = NDArray[np.float64]


class Judge:
    """For the JSON of a design on a box, or on an ellipsoid with radii."""

    def __init__(self, record: Mapping[str, Any], intensity: Callable[[Array], Array], gradients: Array | None) -> None:
        self.record = record
        self.intensity = intensity
        self.k = record["k"]
        region = record["region"]
        self.beta = np.array(record["beta"], dtype=float)
        self.powers = np.array(record["powers"])
        self.center, self.radius = (np.array(region.get(part, 0), dtype=float) for part in ("center", "radius"))
        self.is_box = region.get("box", False) or self.k == 1
        self.gradients = np.eye(len(self.beta)) if gradients is None else gradients
        if record["criterion"] == "I":
            nodes, weights = self._quadrature()
            self.gradients = np.asarray(np.linalg.cholesky(self.f(nodes).T * weights @ self.f(nodes)), dtype=float)

    def f(self, z: Array) -> Array:
        return np.asarray(np.prod((self.center + self.radius * z)[:, None, :] ** self.powers, axis=2))

    def _quadrature(self) -> tuple[Array, Array]:
        """Gauss rules, slice by slice. For linear terms the vertices of a cross-polytope have the right moments."""
        if self.powers.sum(axis=1).max() == 1:
            reach = np.sqrt(self.k / (3 if self.is_box else self.k + 2))
            return reach * np.vstack([np.eye(self.k), -np.eye(self.k)]), np.full(2 * self.k, 0.5 / self.k)
        bends = [0 if self.is_box else (self.k - 1 - j) / 2 for j in range(self.k)]
        rules = [roots_jacobi(6, bend, bend) for bend in bends]
        nodes = np.array(list(itertools.product(*(rule[0] for rule in rules))))
        weights = np.prod(list(itertools.product(*(rule[1] for rule in rules))), axis=1)
        if not self.is_box:
            nodes[:, 1:] *= np.cumprod(np.sqrt(1 - nodes**2), axis=1)[:, :-1]
        return nodes, weights / weights.sum()

    def inside(self, z: Array) -> Array:
        return np.clip(z, -1, 1) if self.is_box else z / np.maximum(1, np.linalg.norm(z, axis=1))[:, None]

    def objection(self, landmarks: Sequence[float] = ()) -> str | None:
        """`landmarks` are values of the predictor at which to look closely."""
        points = self.record["points"]
        z = (np.array([point["x"] for point in points], dtype=float) - self.center) / self.radius
        weights = np.array([point["weight"] for point in points], dtype=float)
        if abs(self.inside(z) - z).max() > 1e-13 or abs(weights.sum() - 1) > 1e-12 or weights.min() <= 0:
            return "not a design"
        root = np.linalg.qr(np.sqrt(weights * self.intensity(self.f(z) @ self.beta))[:, None] * self.f(z))[1]
        whitened = np.linalg.solve(root.T, self.gradients)
        dual = np.array(self.record["certificate"]["dual"], dtype=float)
        count = dual.shape[1]
        product = dual.T @ self.gradients
        if self.record["criterion"] in ("D", "Ds"):
            value = -2 * np.log(abs(np.linalg.qr(whitened)[1].diagonal())).sum()
            error = abs(value - float(self.record["value"]))
            ideal = count * np.exp((2 * np.linalg.slogdet(product)[1] + value) / count)
        else:
            value = (whitened**2).sum()
            error = abs(value / float(self.record["value"]) - 1)
            ideal = np.trace(product) ** 2 / value
        if not error < 1e-7:
            return f"the value is {value}"
        proved = float(self.record["certificate"]["proved_lower_bound"])
        efficiency = ideal / self.highest(dual, z, landmarks)
        return None if efficiency >= proved - 1e-9 else f"the sensitivity allows only {efficiency}, not {proved}"

    def highest(self, dual: Array, support: Array, landmarks: Sequence[float] = ()) -> float:
        """Of lambda |dual' f|^2: on a sample, on the landmarks' level sets, and by random steps from the best."""
        return self.climbed(functools.partial(self.height, dual), support, [self.level_set(eta) for eta in landmarks])

    def height(self, dual: Array, z: Array) -> Array:
        rows = self.f(z)
        return np.asarray(self.intensity(rows @ self.beta) * ((rows @ dual) ** 2).sum(axis=1))

    def sample(self) -> Array:
        random = np.random.default_rng(0)
        return self.inside(random.standard_normal((6000, self.k)) * random.choice([0.4, 2], (6000, 1)))

    def climbed(self, height: Callable[[Array], Array], support: Array, groups: Sequence[Array]) -> float:
        random = np.random.default_rng(0)
        z = np.vstack([support, *(group[np.argsort(-height(group))[:40]] for group in (self.sample(), *groups))])
        best = height(z)
        for _ in range(300):
            trial = self.inside(z + random.standard_normal(z.shape) * 10 ** random.uniform(-5, -1, (len(z), 1)))
            heights = height(trial)
            z = np.where((heights > best)[:, None], trial, z)
            best = np.maximum(best, heights)
        return float(best.max())

    def level_set(self, eta: float) -> Array:
        sample = self.sample()
        is_below = self.f(sample) @ self.beta < eta
        count = min(int(is_below.sum()), int((~is_below).sum()), 1000)
        low = sample[is_below][:count]
        high = sample[~is_below][:count]
        for _ in range(45):
            middle = (low + high) / 2
            is_low = (self.f(middle) @ self.beta < eta)[:, None]
            low = np.where(is_low, middle, low)
            high = np.where(is_low, high, middle)
        return np.asarray(low)
