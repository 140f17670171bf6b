"""A judge of designs under a prior that shares no code with balldesign: the full information matrices, in NumPy."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from benchmarks.points_referee import Array, Judge

Design = tuple[Array, Array]
"""Points in the unit ball or cube, and weights."""
_ROUNDING = 1e-8


def _numbers(texts: Any) -> Array:
    return np.asarray(np.vectorize(lambda text: float(Fraction(text)))(texts))


class PriorJudge:
    """For the JSON of a design on a box, or on an ellipsoid with radii. `gradients` gives the targets' at a beta."""

    def __init__(
        self,
        record: Mapping[str, Any],
        intensities: Sequence[Callable[[Array], Array]],
        gradients: Callable[[Array], Array] | None = None,
        landmarks: Sequence[float] = (),
    ) -> None:
        """With an intensity for each node. `landmarks` are values of the predictor at which to look closely."""
        self.record = record
        self._gradients = gradients
        self._landmarks = landmarks
        self.is_determinant = record["criterion"] in ("D", "Ds")
        self.weights = _numbers(record["prior"]["weights"])
        self.judges = [self._judge(*pair) for pair in zip(_numbers(record["prior"]["nodes"]), intensities, strict=True)]

    def _judge(self, beta: Array, intensity: Callable[[Array], Array]) -> Judge:
        gradients = self._gradients(beta) if self._gradients else None
        if gradients is None and self.record["criterion"] == "Ds":
            gradients = np.eye(len(beta))[:, 1:]
        return Judge({**self.record, "beta": beta}, intensity, gradients)

    def design(self, part: Mapping[str, Any], beta: Array | None = None) -> Design:
        """Orbits lie along the slope of `beta`, or of the prior; each gets a cross-polytope."""
        judge = self.judges[0]
        if "points" in part:
            x, weights = (_numbers([point[key] for point in part["points"]]) for key in ("x", "weight"))
            return (x - judge.center) / judge.radius, weights / weights.sum()
        if "span_orbits" in part:
            axes = _numbers(self.record["span_axes"]) / judge.radius
            across = np.linalg.svd(axes)[2][len(axes) :]
            ring = np.vstack([across, -across])
            u, weights = (_numbers([orbit[key] for orbit in part["span_orbits"]]) for key in ("position", "weight"))
            z = np.vstack([each @ axes + np.sqrt(max(0, 1 - each @ each)) * ring for each in u])
            return z, np.repeat(weights, len(ring)) / len(ring) / weights.sum()
        slopes = [
            each[1 : judge.k + 1] * judge.radius
            for each in ([_numbers(self.record["beta"]), *(j.beta for j in self.judges)] if beta is None else [beta])
        ]
        axis = next((slope / np.linalg.norm(slope) for slope in slopes if slope.any()), np.eye(judge.k)[0])
        across = np.linalg.svd(axis[None])[2][1:]
        ring = np.vstack([across, -across]) if judge.k > 1 else np.zeros((1, 1))
        x, weights = (_numbers([orbit[key] for orbit in part["orbits"]]) for key in ("position", "weight"))
        z = np.vstack([t * axis + np.sqrt(1 - t * t) * ring for t in x])
        return z, np.repeat(weights, len(ring)) / len(ring) / weights.sum()

    def assessed(self, judge: Judge, design: Design) -> tuple[float, Array]:
        """The log of the summed or geometric mean variance, and the H of the sensitivity lambda |H' f|^2."""
        rows = judge.f(design[0])
        root = np.linalg.qr(np.sqrt(design[1] * judge.intensity(rows @ judge.beta))[:, None] * rows)[1]
        whitened = np.linalg.solve(root.T, judge.gradients)
        if not self.is_determinant:
            return float(2 * np.log(np.linalg.norm(whitened))), np.linalg.solve(
                root, whitened / np.linalg.norm(whitened)
            )
        unit, triangle = np.linalg.qr(whitened)
        return float(2 * np.log(abs(triangle.diagonal())).mean()), np.linalg.solve(root, unit / np.sqrt(len(triangle)))

    def losses(self, design: Design) -> Array:
        return np.array([self.assessed(judge, design)[0] for judge in self.judges])

    def mean_loss(self, losses: Array) -> float:
        return float(self.weights @ losses if self.is_determinant else np.log(self.weights @ np.exp(losses)))

    def highest(self, design: Design, shares: Array) -> float:
        parts = [
            (share, judge, self.assessed(judge, design)[1])
            for share, judge in zip(shares, self.judges, strict=True)
            if share
        ]
        groups = [judge.level_set(eta) for _, judge, _ in parts[:12] for eta in self._landmarks]
        return self.judges[0].climbed(
            lambda z: np.sum([share * judge.height(dual, z) for share, judge, dual in parts], axis=0), design[0], groups
        )

    def own_optimum(self, judge: Judge) -> tuple[float, float]:
        """Bounds on a scenario's least loss, from the multiplicative algorithm on a sample."""
        z = np.unique(judge.sample()[:1500], axis=0)
        weights = np.full(len(z), 1 / len(z))
        for step in range(400):
            loss, dual = self.assessed(judge, (z, weights))
            weights = weights * judge.height(dual, z) ** (0.9 if self.record["criterion"] == "D" else 0.5) + 1e-13
            is_kept = (weights > 1e-9) | (step != 60) | (np.arange(len(z)) % 20 == 0)
            z = z[is_kept]
            weights = weights[is_kept] / weights[is_kept].sum()
        return loss - np.log(judge.highest(dual, z[np.argsort(-weights)[:20]], self._landmarks)), loss

    def objection(self) -> str | None:
        record = self.record
        design = self.design(self.record)
        if abs(self.judges[0].inside(design[0]) - design[0]).max() > 1e-12 or design[1].min() <= 0:
            return "not a design"
        losses = self.losses(design)
        witness = self.design(record["certificate"].get("witness", record))
        fault = self._about_maximin(losses, witness) if record["maximin"] else self._about_the_mean(losses, witness)
        return fault or self._about_the_worst(design, losses)

    def _about_the_mean(self, losses: Array, witness: Design) -> str | None:
        loss = self.mean_loss(losses)
        own = self.losses(witness)
        value = -loss * self.judges[0].gradients.shape[1] if self.is_determinant else np.exp(loss)
        if not abs(value - float(self.record["value"])) < 1e-7 * (1 if self.is_determinant else value):
            return f"the value is {value}"
        shares = self.weights * (1 if self.is_determinant else np.exp(own - self.mean_loss(own)))
        efficiency = np.exp(self.mean_loss(own) - loss) / self.highest(witness, shares)
        proved = float(self.record["certificate"]["proved_lower_bound"])
        return None if efficiency >= proved - _ROUNDING else f"the sensitivity allows only {efficiency}, not {proved}"

    def _about_maximin(self, losses: Array, witness: Design) -> str | None:
        certificate = self.record["certificate"]
        shares = _numbers(self.record["least_favourable_weights"])
        low, high = _numbers(certificate["worst_efficiency_bounds"])
        designs = [
            self.design(part, judge.beta) for part, judge in zip(certificate["optima"], self.judges, strict=True)
        ]
        optimal = np.array([self.assessed(*pair)[0] for pair in zip(self.judges, designs, strict=True)])
        top = np.exp(shares @ (optimal - self.losses(witness))) * self.highest(witness, shares)
        if not min(1, top) <= high + _ROUNDING:
            return f"the sensitivity allows a least efficiency of {top}, above {high}"
        for j in np.argsort(optimal - losses)[:6]:
            judge = self.judges[j]
            dual = self.assessed(self.judges[j], designs[j])[1]
            if "dual" in certificate["optima"][j]:
                dual = _numbers(certificate["optima"][j]["dual"])
                product = dual.T @ judge.gradients
                least = (
                    len(product) * abs(np.linalg.det(product)) ** (2 / len(product))
                    if self.is_determinant
                    else np.trace(product) ** 2
                )
                dual = dual * np.sqrt(np.exp(optimal[j]) / least)
            if (
                bottom := np.exp(optimal[j] - losses[j]) / judge.highest(dual, designs[j][0], self._landmarks)
            ) < low - _ROUNDING:
                return f"in scenario {j} the sensitivity allows only {bottom}, not {low}"
        return (
            None
            if low >= float(certificate["proved_lower_bound"]) * high - _ROUNDING
            else "the bounds are too far apart"
        )

    def _about_the_worst(self, design: Design, losses: Array) -> str | None:
        """The stated efficiencies against optima of the referee's own, which are only rough."""
        record = self.record
        random = np.random.default_rng(0)
        slack = 2e-3
        worst = float(record["worst_efficiency"])
        intensity = self.judges[0].intensity
        stated = np.array([np.nan if each is None else float(each) for each in record["efficiencies"]])
        if abs(self.weights @ stated - float(record["mean_efficiency"])) > 1e-6 or np.nanmin(stated) < worst - 1e-6:
            return "the mean or the worst efficiency is not that of the scenarios"
        for j in {int(np.nanargmin(stated)), int(random.integers(len(stated)))}:
            low, high = np.exp(np.array(self.own_optimum(self.judges[j])) - losses[j])
            if not low - slack <= stated[j] <= high + slack:
                return f"the efficiency in scenario {j} is from {low} to {high}, not {stated[j]}"
        if record["maximin"] and "low" in record["prior"]:
            ends = _numbers([record["prior"]["low"], record["prior"]["high"]])
            for share in np.clip(random.uniform(-0.5, 1.5, (12, ends.shape[1])), 0, 1):
                judge = self._judge(ends[0] + share * (ends[1] - ends[0]), intensity)
                if (high := np.exp(self.own_optimum(judge)[1] - self.assessed(judge, design)[0])) < worst - 1e-5:
                    return f"the efficiency at {judge.beta} is below {high}, and so below {worst}"
        return None
