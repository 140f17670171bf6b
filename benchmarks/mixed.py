"""Seeded problems with other terms, criteria and regions: `python -m benchmarks.mixed [COUNT [FIRST_SEED]]`.

The exit status is 1 if the referee objects to an answer, or if a problem crashes.
"""

import functools
import random
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy import special

import balldesign as bd
from benchmarks.points_referee import Array, Judge
from benchmarks.watchdog import watched

INTENSITIES: dict[str, Callable[[Array], Array]] = {
    "logit": lambda x: special.expit(x) * special.expit(-x),
    "probit": lambda x: np.exp(-x * x - special.log_ndtr(x) - special.log_ndtr(-x)) / (2 * np.pi),
    "cloglog": lambda x: np.exp(2 * x - np.exp(x)) / -np.expm1(-np.exp(x)),
    "poisson": np.exp,
    "laplace": lambda x: 1 / (2 * np.exp(abs(x)) - 1),
    "linear": np.ones_like,
    "1/sqrt(1+x^2)": lambda x: 1 / np.sqrt(1 + x * x),
    "2+sin(3*x)": lambda x: 2 + np.sin(3 * x),
}
_TERMS = [
    *(("linear", k, k + 1) for k in (1, 2, 2, 3, 3, 4, 6)),
    *[("quadratic", 1, 3), ("x1+I(x1^2)+I(x1^3)", 1, 4), ("interactions", 2, 4), ("quadratic", 2, 6)] * 2,
    *(("x1+x2+I(x1^2)", 2, 4), ("x1+I(x2^2)+x1:x2", 2, 4), ("interactions", 3, 7), ("quadratic", 3, 10)),
]


class Outcome(NamedTuple):
    seed: int
    verdict: str
    detail: str
    seconds: float


def with_a_spike(name: str, chance: random.Random, centre: float) -> tuple[str, Callable[[Array], Array]]:
    """Too narrow for a sample to find, and sometimes barely high enough to matter."""
    height = chance.choice([0.001, 0.05, 3])
    width = chance.choice([1e-2, 1e-3, 1e-4, 1e-5])
    text = bd.MODELS[name].intensity if name in bd.MODELS else name
    return (
        f"({text})*(1+{height}*exp(-((x-({centre}))/{width})^2))",
        lambda x: INTENSITIES[name](x) * (1 + height * np.exp(-(((x - centre) / width) ** 2))),
    )


def outcome(seed: int) -> Outcome:
    chance = random.Random(seed)
    terms, k, size = chance.choice(_TERMS)
    spread = chance.choice([0.3, 1, 1, 2])
    is_coded = chance.random() < 0.6
    beta = [round(chance.gauss(0, spread if is_coded else spread / 2), 2) or 0.5 for _ in range(size)]
    center = [0 if is_coded else chance.choice([-0.5, 0, 1]) for _ in range(k)]
    radius = [1 if is_coded else chance.choice([0.5, 1]) for _ in range(k)]
    criterion = chance.choice(["D", "D", "A", "I", "c", "Ds"])
    is_box = chance.random() < 0.4
    if (terms, criterion) == ("linear", "D") and (k == 1 or not is_box):  # the paper's problem has its own run
        criterion = "A"
    targets = None
    gradients = None
    if criterion == "c":
        level = chance.choice([0, 1, 3])
        targets = [f"({level}-b0)/b1"]
        gradients = np.zeros((size, 1))
        gradients[:2, 0] = -1 / beta[1], (beta[0] - level) / beta[1] ** 2
    elif criterion == "Ds":
        chosen = sorted(chance.sample(range(size), chance.randrange(1, size)))
        targets = [f"b{j}" for j in chosen]
        gradients = np.eye(size)[:, chosen]
    name = chance.choice(list(INTENSITIES))
    landmark = round(beta[0] + chance.uniform(-0.7, 0.7) * beta[1], 4)
    text, intensity = with_a_spike(name, chance, landmark) if seed % 5 == 0 else (name, INTENSITIES[name])
    region = bd.Region(center, radius, box=is_box)
    start = time.process_time()
    label = f"{text!r}, {beta}, terms={terms!r}, criterion={criterion!r}, targets={targets}"
    label += f", region=bd.Region({center}, {radius}, box={is_box})"
    try:
        design = bd.optimal_design(text, beta, region=region, terms=terms, criterion=criterion, targets=targets)
    except Exception as error:
        verdict = "no answer" if isinstance(error, bd.NoAnswerError) else "crashed"
        return Outcome(seed, verdict, f"{label}: {error!r}", time.process_time() - start)
    seconds = time.process_time() - start
    with np.errstate(all="ignore"):
        fault = Judge(design.to_json(), intensity, gradients).objection([landmark])
    verdict = "wrong" if fault else design.certificate.status.value
    return Outcome(seed, verdict, f"{label}: {fault or design.certificate.reason[:130]}", seconds)


def main(count: int = 500, first: int = 0) -> int:
    return tallied(outcome, count, first)


def tallied(outcome: Callable[[int], Outcome], count: int, first: int) -> int:
    """Prints the outcomes of the seeds that are not plainly proved, and a summary. The result is the exit status."""
    outcomes = []
    with ProcessPoolExecutor() as pool:
        for result in pool.map(functools.partial(watched, outcome), range(first, first + count)):
            outcomes.append(result)
            if not result.verdict.startswith(("proved", "refused")) or result.seconds > 10:
                print(f"seed {result.seed}: {result.verdict} in {result.seconds:.1f} s: {result.detail}", flush=True)
    tally = Counter(result.verdict for result in outcomes)
    times = sorted(result.seconds for result in outcomes)
    print(*(f"{verdict}: {number}" for verdict, number in sorted(tally.items())), sep="\n")
    print(f"seconds: median {times[count // 2]:.2f}, 99% {times[count * 99 // 100]:.1f}, longest {times[-1]:.1f}")
    return 1 if tally["wrong"] or tally["crashed"] else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
