"""Seeded problems with an uncertain beta: `python -m benchmarks.priors [COUNT [FIRST_SEED]]`.

The exit status is 1 if the referee or the checker objects to an answer, or if a problem crashes.
"""

import random
import sys
import time
import warnings
from typing import Any

import numpy as np

import balldesign as bd
from balldesign.checker.files.check import checked
from benchmarks.mixed import INTENSITIES, Outcome, tallied, with_a_spike
from benchmarks.points_referee import Array
from benchmarks.prior_referee import PriorJudge

_TERMS = [
    *(("linear", k, k + 1) for k in (1, 1, 2, 2, 2, 2, 3)),
    *(("quadratic", 1, 3), ("interactions", 2, 4), ("quadratic", 2, 6)),
]


def _rows(chance: random.Random, mean: list[float], is_parallel: bool) -> list[list[float]]:
    """Some have a repeated row, a row without a slope, or one of the opposite sign."""
    spread = chance.choice([0.02, 0.3, 0.6, 1.2])
    rows = []
    for _ in range(chance.choice([2, 3, 5, 8, 20])):
        factor = chance.choice([0, -1]) if chance.random() < 0.08 else round(chance.gauss(1, spread / 2), 2)
        row = [round(chance.gauss(b, spread), 2) for b in mean]
        rows.append([row[0], *(round(factor * b, 4) for b in mean[1:])] if is_parallel else row)
    return rows + rows[:1] * (chance.random() < 0.15)


def _spread(chance: random.Random, mean: list[float], is_parallel: bool, mark: str) -> str:
    mean = [*mean[:2], *[0] * (len(mean) - 2)] if is_parallel else mean
    uncertain = chance.sample(
        range(2 if is_parallel else len(mean)), chance.choice([1, 2] if is_parallel else [1, 2, 2, min(3, len(mean))])
    )
    widths = [chance.choice([0.1, 0.5, 1]) / (1 + (mark == "~")) * (j in uncertain) for j in range(len(mean))]
    pairs = [(b, w) if mark == "~" else (round(b - w, 2), round(b + w, 2)) for b, w in zip(mean, widths, strict=True)]
    return ",".join(f"{a}{mark}{b}" if w else str(m) for (a, b), w, m in zip(pairs, widths, mean, strict=True))


def _dose_gradient(beta: Array) -> Array:
    """Of (1-b0)/b1."""
    return np.array([[-1 / beta[1]], [(beta[0] - 1) / beta[1] ** 2], *[[0]] * (len(beta) - 2)])


def outcome(seed: int) -> Outcome:
    chance = random.Random(seed)
    is_parallel = seed % 3 == 0
    terms, k, size = ("linear", k := chance.choice([1, 2, 3, 5]), k + 1) if is_parallel else chance.choice(_TERMS)
    mean = [round(chance.gauss(0, 0.8), 1) for _ in range(size)]
    mean[1] = chance.choice([-1, 1]) * chance.choice([1.5, 2, 4, 8] if terms == "linear" else [1.5, 2])
    kind = chance.choice(["table", "table", ":", "~"])
    is_coded = chance.random() < 0.7
    criterion = chance.choice(["D", "D", "D", "I", "Ds"] if is_parallel else ["D", "D", "D", "A", "I", "c", "Ds"])
    center, radius = (
        [plain if is_coded else chance.choice(others) for _ in range(k)]
        for plain, others in ((0, [-0.5, 0, 0.5]), (1, [0.5, 1]))
    )
    is_box = not is_parallel and chance.random() < 0.3
    maximin = kind != "~" and chance.random() < 0.45
    name = chance.choice(list(INTENSITIES))
    landmark = round(mean[0] + chance.uniform(-0.5, 0.5) * mean[1], 4)
    has_a_spike = seed % 5 == 0 and kind == "table"
    text, intensity = with_a_spike(name, chance, landmark) if has_a_spike else (name, INTENSITIES[name])
    beta: Any = _rows(chance, mean, is_parallel) if kind == "table" else _spread(chance, mean, is_parallel, kind)
    beta = [[row[0], row[1] or 0.01, *row[2:]] for row in beta] if kind == "table" and criterion == "c" else beta
    if terms == "linear" and k in (2, 3) and not is_box and seed % 3 == 1:  # the slopes then span only some directions
        beta = [[*row, 0, 0] for row in beta] if kind == "table" else f"{beta},0,0"
        center += center[:2]
        radius += radius[:2]
    models = [chance.choice([text, "logit", "cloglog"]) for _ in beta] if kind == "table" and seed % 4 == 0 else None
    options: dict[str, Any] = {"terms": terms, "criterion": criterion, "maximin": maximin}
    options |= {"targets": "(1-b0)/b1"} if criterion == "c" else {}
    label = f"{text!r}, " + (f"bd.Prior.discrete({beta}, models={models})" if kind == "table" else repr(beta))
    label += f", region=bd.Region({center}, {radius}, box={is_box}), **{options}"
    start = time.process_time()
    prior = bd.Prior.discrete(beta, models=models) if kind == "table" else beta
    try:
        with warnings.catch_warnings(action="ignore", category=bd.InputWarning):
            record = bd.optimal_design(text, prior, region=bd.Region(center, radius, box=is_box), **options).to_json()
    except Exception as error:
        verdict = "no answer" if isinstance(error, bd.NoAnswerError) else "crashed"
        return Outcome(seed, verdict, f"{label}: {error!r}", time.process_time() - start)
    seconds = time.process_time() - start
    certificate = record["certificate"]
    intensities = [INTENSITIES.get(model, intensity) for model in models or [text] * len(record["prior"]["nodes"])]
    with np.errstate(all="ignore"):
        judge = PriorJudge(record, intensities, _dose_gradient if criterion == "c" else None, [landmark] * has_a_spike)
        fault = judge.objection() or "; ".join(map(str, checked(record).ledger.false_claims))
    verdict = "wrong" if fault else certificate["status"]
    if verdict == "numerical" and maximin and kind == ":":
        if "ranges" in certificate:
            verdict = "bounded for its ranges"
        elif float(certificate["proved_lower_bound"]) >= 1 - 2e-6:
            verdict = "proved for its nodes"
    bounds = f"{certificate['proved_lower_bound'][:12]} proved, {certificate['efficiency_lower_bound'][:12]} numerical"
    return Outcome(seed, verdict, f"{fault or bounds}: {label}", seconds)


def main(count: int = 300, first: int = 0) -> int:
    return tallied(outcome, count, first)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
