"""Seeded problems with levels, categories, candidates and scales: `python -m benchmarks.levels [COUNT [FIRST_SEED]]`.

The referee has the full information matrices in NumPy. It recomputes the value, searches every combination of levels
for a sensitivity above the proved bound, and checks that a sheet has only settings that can be run.
"""

import itertools
import random
import sys
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

import balldesign as bd
from benchmarks.mixed import INTENSITIES, Outcome, tallied, with_a_spike
from benchmarks.points_referee import Array

_SCALES: dict[str, Callable[[Array], Array]] = {"": np.asarray, "log": np.log, "log10": np.log10, "sqrt": np.sqrt}


class Layout(NamedTuple):
    """Ranges come first. A category is its number, and its text is c0, c1, ..."""

    ranges: list[tuple[float, float]]
    rows: Array
    """The combinations of the other factors."""
    scales: list[str]
    """For each factor; "C" for a category."""
    is_box: bool
    products: Sequence[tuple[int, ...]]
    """Of columns."""

    def columns(self) -> list[tuple[int, int]]:
        """Each one's factor, and a category's level."""
        counts = {
            j: int(self.rows[:, j - len(self.ranges)].max()) for j, scale in enumerate(self.scales) if scale == "C"
        }
        return [(j, n + 1) for j in range(len(self.scales)) for n in range(counts.get(j, 1))]

    def scaled(self, x: Array) -> Array:
        return np.column_stack([_SCALES.get(scale, np.asarray)(x[:, j]) for j, scale in enumerate(self.scales)])

    def terms(self, scaled: Array) -> Array:
        own = [scaled[:, j] == n if self.scales[j] == "C" else scaled[:, j] for j, n in self.columns()]
        products = [np.prod([own[i] for i in product], axis=0) for product in self.products]
        return np.column_stack([np.ones(len(scaled)), *products])

    def text(self) -> str:
        words = [
            f"f{j}c{n}" if self.scales[j] == "C" else f"{self.scales[j]}(f{j})" if self.scales[j] else f"f{j}"
            for j, n in self.columns()
        ]
        return " + ".join(f"I({'*'.join(words[i] for i in product)})" for product in self.products)

    def frame(self) -> tuple[Array, Array]:
        """The centres and the half-widths of the ranges, on their scales."""
        ends = np.array(
            [_SCALES[scale](np.array(each)) for each, scale in zip(self.ranges, self.scales, strict=False)]
        ).reshape(-1, 2)
        return ends.mean(axis=1), (ends[:, 1] - ends[:, 0]) / 2

    def inside(self, z: Array) -> Array:
        return np.clip(z, -1, 1) if self.is_box else z / np.maximum(1, np.linalg.norm(z, axis=1))[:, None]

    def holds(self, x: Array) -> bool:
        count = len(self.ranges)
        centre, half = self.frame()
        z = (self.scaled(x)[:, :count] - centre) / half
        return abs(self.inside(z) - z).max(initial=0) < 1e-12 and {*map(tuple, x[:, count:])} <= {
            *map(tuple, self.rows)
        }

    def highest(self, height: Callable[[Array], Array]) -> float:
        """Of a function of the terms: on a sample at each combination, and by random steps from the best of each."""
        generator = np.random.default_rng(0)
        count = len(self.ranges)
        centre, half = self.frame()
        levels = self.scaled(np.hstack([np.ones((len(self.rows), count)), self.rows]))[:, count:]
        if not count:
            return float(height(self.terms(levels)).max())
        top = 0.0
        for row in levels:

            def at(z: Array, row: Array = row) -> Array:
                return height(self.terms(np.hstack([centre + half * z, np.tile(row, (len(z), 1))])))

            z = self.inside(generator.uniform(-1.2, 1.2, (30_000, count)))
            z = z[np.argsort(-at(z))[:3000:60]]
            for _ in range(80):
                trial = self.inside(
                    z + generator.standard_normal(z.shape) * 10 ** generator.uniform(-5, -1, (len(z), 1))
                )
                z = np.where((at(trial) > at(z))[:, None], trial, z)
            top = max(top, float(at(z).max()))
        return top


def _layout(chance: random.Random) -> tuple[Layout, bd.Region]:
    count = chance.choice([0, 0, 1, 1, 1, 2, 3])
    ranges = [chance.choice([(1.0, 20.0), (0.01, 3.0), (2.0, 3.0)]) for _ in range(count)]
    scales = [chance.choice(list(_SCALES)) for _ in ranges]
    levels = []
    for _ in range(chance.randrange(not count or not any(scales), 4)):
        scales.append(chance.choice(["", "", "C", "C", "log"]))
        numbers = chance.sample([0.001, 0.1, 0.3, 1, 1.001, 2, 5, 10], chance.randrange(2, 5))
        levels.append(list(range(chance.randrange(2, 4))) if scales[-1] == "C" else numbers)
    rows = np.array(list(itertools.product(*levels)), dtype=float)
    shown = [
        [f"c{n}" for n in each] if scale == "C" else each for each, scale in zip(levels, scales[count:], strict=True)
    ]
    factors: list[Any] = [*ranges, *map(bd.Levels, shown)]
    is_box = chance.random() < 0.5
    region = bd.Region.from_ranges({f"f{j}": each for j, each in enumerate(factors)}, box=is_box)
    if not count and chance.random() < 0.6:
        generator = np.random.default_rng(chance.randrange(2**32))
        rows = rows[generator.integers(len(rows), size=chance.choice([60, 2000, 20_000]))]
        rows = np.where([scale == "C" for scale in scales], rows, generator.uniform(0.1, 3, rows.shape))
        texts = [
            [f"c{n:.0f}" for n in column] if scale == "C" else column
            for column, scale in zip(rows.T, scales, strict=True)
        ]
        region = bd.Region.from_candidates({f"f{j}": column for j, column in enumerate(texts)})
    layout = Layout(ranges, rows, scales, is_box, [])
    columns = layout.columns()
    pairs = [(a, b) for a, b in itertools.combinations(range(len(columns)), 2) if columns[a][0] != columns[b][0]]
    pairs += [(j, j) for j in range(count)]
    products = [(i,) for i in range(len(columns))] + chance.sample(pairs, min(len(pairs), chance.choice([0, 0, 1, 3])))
    return layout._replace(products=products), region


def _numbers(points: Sequence[Sequence[object]]) -> Array:
    return np.array([[float(str(x).removeprefix("c")) for x in point] for point in points])


def objection(
    record: Mapping[str, Any], layout: Layout, intensity: Callable[[Array], Array], betas: Array
) -> str | None:
    def covariances(design: Mapping[str, Any]) -> Array:
        rows = layout.terms(layout.scaled(_numbers([point["x"] for point in design["points"]])))
        weights = np.array([point["weight"] for point in design["points"]], dtype=float)
        roots = np.linalg.qr(np.sqrt(weights / weights.sum() * intensity(betas @ rows.T))[..., None] * rows)[1]
        return np.asarray(np.linalg.inv(roots))

    def loss(roots: Array) -> float:
        if record["criterion"] == "D":
            return float(2 * np.linalg.slogdet(roots)[1].mean() / betas.shape[1])
        return float(np.log((roots**2).sum() / len(betas)))

    if not layout.holds(_numbers([point["x"] for point in record["points"]])):
        return "not a design"
    own = covariances(record)
    stated = -float(record["value"]) / betas.shape[1] if record["criterion"] == "D" else np.log(float(record["value"]))
    if not abs(loss(own) - stated) < 1e-7:
        return f"the loss is {loss(own)}, not {stated}"
    roots = covariances(record["certificate"].get("witness", record))
    is_d = record["criterion"] == "D"
    duals = roots / np.sqrt(betas.shape[1]) if is_d else roots @ roots.transpose(0, 2, 1) * np.exp(-loss(roots) / 2)
    least = loss(roots)
    if "dual" in record["certificate"]:
        duals = np.array([record["certificate"]["dual"]], dtype=float)
        size = betas.shape[1]
        least = 2 * np.linalg.slogdet(duals[0])[1] / size + np.log(size) if is_d else 2 * np.log(np.trace(duals[0]))
    top = layout.highest(lambda rows: (intensity(betas @ rows.T) * ((rows @ duals) ** 2).sum(axis=2)).mean(axis=0))
    efficiency = np.exp(least - loss(own)) / top
    proved = float(record["certificate"]["proved_lower_bound"])
    return None if efficiency >= proved - 1e-8 else f"the sensitivity allows only {efficiency}, not {proved}"


def outcome(seed: int) -> Outcome:
    warnings.simplefilter("ignore", bd.InputWarning)
    chance = random.Random(seed)
    layout, region = _layout(chance)
    centre, half = layout.frame()
    generator = np.random.default_rng(seed)
    count = len(layout.ranges)
    sample = layout.scaled(
        np.hstack([np.ones((500, count)), layout.rows[generator.integers(len(layout.rows), size=500)]])
    )
    sample[:, :count] = centre + half * generator.uniform(-1, 1, (500, count))
    terms = layout.terms(sample)
    slopes = generator.standard_normal(terms.shape[1]) + 0.3 * generator.standard_normal(
        (chance.choice([1, 1, 3]), terms.shape[1])
    )
    betas = chance.choice([0.3, 0.6, 1]) * slopes / np.maximum(terms.std(axis=0), 0.1) / np.sqrt(terms.shape[1] / 3)
    betas[:, 0] = slopes[:, 0] - betas[:, 1:] @ terms[:, 1:].mean(axis=0)
    betas = betas.round(3)
    name = chance.choice([name for name in INTENSITIES if name != "cloglog"])  # whose tail underflows in the referee
    place = round(float(terms[0] @ betas[0]), 4)
    text, intensity = with_a_spike(name, chance, place) if seed % 5 == 0 else (name, INTENSITIES[name])
    options: dict[str, Any] = {"terms": layout.text(), "criterion": chance.choice("DDA"), "region": region}
    label = f"{text!r}, {betas.tolist()}, {options}"
    start = time.process_time()
    try:
        design = bd.optimal_design(text, bd.Prior.discrete(betas), **options)
        seconds = time.process_time() - start
        sheet = (
            bd.exact_design(text, bd.Prior.discrete(betas), betas.shape[1] + 2, **options) if seed % 4 == 1 else None
        )
    except Exception as error:
        verdict = "no answer" if isinstance(error, bd.NoAnswerError) else "crashed"
        verdict = "refused" if "no design can estimate" in str(error) else verdict
        return Outcome(seed, verdict, f"{label}: {error!r}", time.process_time() - start)
    with np.errstate(all="ignore"):
        fault = objection(design.to_json(), layout, intensity, betas)
    if sheet is not None and not (layout.holds(_numbers(sheet.runs.tolist())) and 0 < sheet.efficiency <= 1):
        fault = "the sheet cannot be run"
    verdict = "wrong" if fault else design.certificate.status.value
    return Outcome(seed, verdict, f"{label}: {fault or design.certificate.reason[:130]}", seconds)


def main(count: int = 300, first: int = 0) -> int:
    return tallied(outcome, count, first)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
