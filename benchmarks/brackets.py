"""False claims put to the checker's scans: `python -m benchmarks.brackets [COUNT [FIRST_SEED]]`.

A solver's optimum hardly tests a proof, since a faulty proof of a true claim goes unnoticed. Here the design is random,
the referee finds its highest sensitivity, and the scan is asked to prove a bound just below that. The exit status is 1
if it ever does.
"""

import random
import sys
import time
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from flint import arb

import balldesign as bd
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.formula.source import Source
from balldesign.checker.reductions import reduction_for
from balldesign.checker.reductions.reduction import typed_lines
from balldesign.model.goal import Goal
from balldesign.model.problem import Problem
from balldesign.model.stating import stated_problem
from balldesign.reports.problem import problem_json
from benchmarks.mixed import INTENSITIES, Outcome, tallied
from benchmarks.points_referee import Array
from benchmarks.prior_referee import Design, PriorJudge

KINDS = ("orbits", "points", "orbits", "one beta")
_CLOSE = 1e-3
"""Every third prior on points has betas this close, so that the shorter ways for them are taken."""
_TERMS = [("linear", 1, 2), ("linear", 2, 3), ("linear", 3, 4), ("quadratic", 1, 3), ("quadratic", 2, 6)]
_SHORT_BY = 1e-6
_ROUNDING = 1e-9
"""Of the referee."""


def _with_a_feature(name: str, chance: random.Random, centre: float) -> tuple[str, Callable[[Array], Array]]:
    """A smooth peak or a cusp, often high enough to hold the maximum."""
    height = chance.choice([0, 0.3, 3, 30])
    width = chance.choice([0.3, 1e-2, 1e-4])
    text = bd.MODELS[name].intensity if name in bd.MODELS else name
    power = chance.choice([1, 2])
    distance = f"(x-({centre}))/{width}"
    factor = f"*(1+{height}*exp(-{'abs' * (power == 1)}({distance})^{power}))" * bool(height)
    return (
        f"({text}){factor}",
        lambda x: INTENSITIES[name](x) * (1 + height * np.exp(-(abs((x - centre) / width) ** power))),
    )


def _proved_highest(kind: str, problem: Problem, text: str, design: Support, dual: Array, aim: float) -> float:
    statement = problem.statement
    evidence = Evidence(design)
    if kind == "one beta":
        statement = statement.only(0)
        evidence = Evidence(design, (tuple(tuple(map(Fraction, row)) for row in dual.tolist()),))
    reduction = reduction_for(statement, typed_lines(statement, [Source(text).term()]), 6, kind == "orbits")
    return float(reduction.peak(evidence, [arb(1) / len(statement)] * len(statement), arb(aim)).bound)


def outcome(seed: int) -> Outcome:
    chance = random.Random(seed)
    kind = KINDS[seed % len(KINDS)]
    start = time.process_time()
    terms, k, size = ("linear", chance.choice([1, 2, 5]), 2) if kind == "orbits" else chance.choice(_TERMS)
    spread = chance.choice([0.5, 1, 1.5])
    rows = [[round(chance.gauss(0, spread), 2) or 1 for _ in range(size)] for _ in range(chance.choice([2, 3, 6]))]
    if kind == "points" and seed % 3 == 0:
        rows = [[round(b + _CLOSE * c, 6) for b, c in zip(rows[0], row, strict=True)] for row in rows]
    feature = round(rows[0][0] + chance.uniform(-0.9, 0.9) * rows[0][1], 4)
    text, intensity = _with_a_feature(chance.choice(list(INTENSITIES)), chance, feature)
    region = bd.Region(box=kind != "orbits" and chance.random() < 0.4)
    criterion = chance.choice(["D", "A", "I", "Ds"])
    problem = stated_problem(text, bd.Prior.discrete(rows), k, region, terms, Goal.read(criterion, None))
    referee = PriorJudge(problem_json(problem), [intensity] * len(rows), None, [feature, 0.0])

    count, width = (3, 1) if kind == "orbits" else (3 * size, k)
    places = np.array([[chance.uniform(-1.3, 1.3) for _ in range(width)] for _ in range(count)])
    places = (0.99 * (places / 1.3 if kind == "orbits" else referee.judges[0].inside(places))).round(4)
    points = tuple(tuple(Fraction(str(x)) for x in row) for row in places.tolist())
    support = Support(points, (Fraction(1, count),) * count, kind == "orbits")
    orbits = {"orbits": [{"position": str(row[0]), "weight": "1"} for row in points]}
    design: Design = referee.design(orbits) if kind == "orbits" else (places, np.full(count, 1 / count))

    with np.errstate(all="ignore"):
        true = referee.highest(design, np.eye(len(rows))[0] if kind == "one beta" else referee.weights)
        dual = referee.assessed(referee.judges[0], design)[1]
        bound = _proved_highest(kind, problem, text, support, dual, true * (1 - _SHORT_BY))
    detail = f"{bound} against {true}: {kind}, {text!r}, {rows}, {terms}, {criterion}, k = {k}, box = {region.box}"
    return Outcome(seed, "refused" if bound >= true * (1 - _ROUNDING) else "wrong", detail, time.process_time() - start)


def main(count: int = 2000, first: int = 0) -> int:
    return tallied(outcome, count, first)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
