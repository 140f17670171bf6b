"""Random problems on orbits, half with a planted spike: `python -m benchmarks.orbits [COUNT [FIRST_SEED]]`.

The referee knows nothing of orbits. It takes the listed points and the full information matrix.
"""

import itertools
import random
import sys
import time
from fractions import Fraction

import numpy as np

import balldesign as bd
from balldesign.checker.files.check import checked
from benchmarks.mixed import INTENSITIES, Outcome, tallied, with_a_spike
from benchmarks.points_referee import Judge

_TIMEOUT = 30


def _symmetric_beta(chance: random.Random, k: int, is_quadratic: bool) -> list[Fraction]:
    """Of intercept + slope (u'x) + along (u'x)^2 + across |x|^2, for a direction u."""
    intercept, slope, along, across = (Fraction(round(100 * chance.gauss(0, 0.8)) or 50, 100) for _ in range(4))
    u = [Fraction(chance.randint(-10, 10) or 5, 10) for _ in range(k)]
    beta = [intercept, *(slope * entry for entry in u)]
    if not is_quadratic:
        return beta
    along *= chance.choice([0, 0, 1])
    across *= chance.choice([0, 0, 1])
    products = [2 * along * a * b for a, b in itertools.combinations(u, 2)]
    return beta + products + [along * entry**2 + across for entry in u]


def outcome(seed: int) -> Outcome:
    chance = random.Random(seed)
    k = chance.randint(1, 4)
    terms = chance.choice(["linear", "quadratic"])
    criterion = chance.choice(["D", "I", "Ds"] if terms == "quadratic" else ["A", "I", "Ds"])
    beta = _symmetric_beta(chance, k, terms == "quadratic")
    name = chance.choice(list(INTENSITIES))
    feature = round(float(beta[0]) + chance.uniform(-0.7, 0.7) * float(beta[1]), 4)
    text, intensity = with_a_spike(name, chance, feature) if seed % 2 else (name, INTENSITIES[name])
    label = f"{text!r}, {list(map(str, beta))}, terms={terms!r}, criterion={criterion!r}"
    start = time.process_time()
    try:
        record = bd.optimal_design(text, beta, terms=terms, criterion=criterion, timeout=_TIMEOUT).to_json()
    except Exception as error:
        verdict = "no answer" if isinstance(error, bd.NoAnswerError) else "crashed"
        return Outcome(seed, verdict, f"{label}: {error!r}", time.process_time() - start)
    seconds = time.process_time() - start
    gradients = np.eye(len(beta))[:, 1:] if criterion == "Ds" else None
    with np.errstate(all="ignore"):
        fault = Judge(record, intensity, gradients).objection([feature])
    fault = fault or "; ".join(map(str, checked(record).ledger.false_claims))
    certificate = record["certificate"]
    verdict = certificate["status"]
    if verdict == "proved":
        verdict += ", with its digits" if certificate["digits_proved"] else f" to {record['digits']} digits"
    return Outcome(seed, "wrong" if fault else verdict, f"{label}: {fault or certificate['reason'][:130]}", seconds)


def main(count: int = 200, first: int = 0) -> int:
    return tallied(outcome, count, first)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
