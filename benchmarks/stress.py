"""Seeded problems judged by the referee: `python -m benchmarks.stress [COUNT [FIRST_SEED]]`.

The exit status is 1 if an answer is wrong, if a problem crashes or takes over a minute, if a built-in model goes
unanswered or unproved, or if fewer than 95% are proved from the formula as typed.
"""

import functools
import random
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from typing import Any, NamedTuple

import balldesign as bd
from benchmarks.referee import LogIntensity, built_in, mp, objection
from benchmarks.watchdog import watched

_SLOW = 60
_TYPED_SHARE = 0.95
_POSITIVE = ["0.25", "1", "2", "3.5"]
_VALUES = {
    **{name: ["0.02", "0.25", "0.4"] for name in ("g", "l", "p")},
    **{name: ["-1", "-0.25", "0.25", "0.5"] for name in ("a1", "a2")},
}
_BLOCKS: dict[str, Callable[[Any], Any]] = {
    "exp(Z)": mp.exp,
    "exp(-Z^2)": lambda z: mp.exp(-z * z),
    "exp(Z)/(1+exp(Z))^2": lambda z: mp.sech(z / 2) ** 2 / 4,
    "1/(1+Z^2)": lambda z: 1 / (1 + z * z),
    "1/(1+Z^4)": lambda z: 1 / (1 + z**4),
    "1/sqrt(1+Z^2)": lambda z: 1 / mp.sqrt(1 + z * z),
    "sech(Z)": mp.sech,
    "(1-tanh(Z))": lambda z: 2 / (1 + mp.exp(2 * z)),
    "(1-Phi(Z))": lambda z: mp.ncdf(-z),
    "erfc(Z)": mp.erfc,
    "log(1+exp(Z))": lambda z: mp.log1p(mp.exp(z)),
    "(pi/2+atan(Z))": lambda z: mp.atan2(1, -z),
    "exp(-abs(Z))": lambda z: mp.exp(-abs(z)),
    "1/(1+abs(Z))": lambda z: 1 / (1 + abs(z)),
    "(sqrt(1+Z^2)-Z)": lambda z: mp.exp(-mp.asinh(z)),
}


class Trial(NamedTuple):
    intensity: bd.Intensity
    log_intensity: LogIntensity
    landmarks: list[float]
    beta: list[Fraction]
    k: int
    is_built_in: bool


class Outcome(NamedTuple):
    seed: int
    is_built_in: bool
    verdict: str
    detail: str
    seconds: float
    basis: str | None = None

    @property
    def fails(self) -> bool:
        tolerated = () if self.is_built_in else ("numerical", "no answer")
        return self.seconds > _SLOW or not (self.verdict.startswith("proved") or self.verdict in tolerated)


def _composed(chance: random.Random, depth: int, centres: list[float]) -> tuple[str, Callable[[Any], Any]]:
    if depth == 0:
        text, block = chance.choice(list(_BLOCKS.items()))
        rate = chance.choice([1, 1, -1, 2, 0.5, -3, 16])
        centre = chance.choice([0, 0, 0.25, -1, 1.5, -3, 7])
        centres.append(centre)
        return text.replace("Z", f"({rate}*(x-({centre})))"), lambda x: block(rate * (x - centre))
    a, f = _composed(chance, depth - 1, centres)
    b, g = _composed(chance, chance.randrange(depth), centres)
    size = chance.choice([1, 0.5, 0.125, 4])
    power = chance.choice([0.5, 2, 1.5, -0.5])
    options: list[tuple[str, Callable[[Any], Any]]] = [
        (f"({a}+{size}*{b})", lambda x: f(x) + size * g(x)),
        (f"({a}*{b})", lambda x: f(x) * g(x)),
        (f"({a})^({power})", lambda x: f(x) ** power),
        (f"({a}/(1+{b}))", lambda x: f(x) / (1 + g(x))),
    ]
    return chance.choices(options, [4, 3, 1, 2])[0]


@functools.cache
def _thresholds(intensity: bd.Intensity, k: int, slope: int) -> list[str]:
    return list(bd.sweep(intensity, k, slope, f"{-slope - 1}:{slope + 1}:2").to_json()["thresholds"])


def trial(seed: int) -> Trial:
    chance = random.Random(seed)

    def number(low: float, high: float) -> Fraction:
        return Fraction(f"{10 ** chance.uniform(low, high):.3g}")

    k = chance.choice([1, 2, 3, int(10 ** chance.uniform(0, 3))])
    slope = number(-6, 6) if chance.random() < 0.6 else number(-0.5, 1.3)
    sign = chance.choice([-1, 1])
    beta0 = sign * chance.choice(
        [number(-2, 0.7), number(1, 2.9), slope * number(-2, 0.1), slope + number(-1, 2.8), Fraction(0)]
    )
    if seed % 2:
        centres: list[float] = []
        text, function = _composed(chance, chance.choice([0, 1, 1, 2]), centres)
        return Trial(bd.Intensity(text), lambda x: mp.log(function(x)), centres, [beta0, slope], k, False)
    model = chance.choice(list(bd.MODELS.values()))
    values = {name: chance.choice(_VALUES.get(name, _POSITIVE)) for name in model.example}
    intensity = bd.Intensity(model.name, values)
    if model.name == "gamma":  # where it is defined
        beta0 = sign * (slope + number(-6, 3))
    elif model.name == "gev":
        beta0 = slope + number(-1, 3) - 1 / Fraction(values["xi"])
    elif model.name == "stukel" and abs(beta0) > slope + 10:  # beyond, its doubly exponential tail passes the limits
        beta0 = sign * (slope + number(-1, 0.9))
    elif chance.random() < 0.25:
        k = chance.choice([1, 3, 6])
        slope = Fraction(chance.choice([1, 3]))
        if thresholds := _thresholds(intensity, k, int(slope)):
            beta0 = Fraction(chance.choice(thresholds)) + sign * Fraction(1, 10 ** chance.randrange(2, 29))
    return Trial(intensity, built_in(model.name, *values.values()), [], [beta0, slope], k, True)


def outcome(seed: int) -> Outcome:
    problem = trial(seed)
    start = time.perf_counter()
    label = f"{problem.intensity} at {', '.join(f'{float(b):.17g}' for b in problem.beta)}, k = {problem.k}"
    try:
        design = bd.optimal_design(problem.intensity, problem.beta, k=problem.k, timeout=_SLOW - 10)
    except Exception as error:
        verdict = "no answer" if isinstance(error, bd.NoAnswerError) else "crashed"
        return Outcome(seed, problem.is_built_in, verdict, f"{label}: {error!r}", time.perf_counter() - start)
    seconds = time.perf_counter() - start
    certificate = design.certificate
    record = design.to_json(points=design.k <= 10)
    if fault := objection(record, problem.log_intensity, problem.landmarks):
        return Outcome(seed, problem.is_built_in, "wrong", f"{label}: {fault}", seconds)
    verdict = "proved, with its digits" if certificate.digits_proved else certificate.status.value
    if verdict == "proved":
        verdict += ", with 1/intensity a quadratic" if "quadratic" in certificate.reason else ", but not its digits"
    return Outcome(seed, problem.is_built_in, verdict, label, seconds, certificate.basis)


def main(count: int = 5000, first: int = 0) -> int:
    outcomes = []
    with ProcessPoolExecutor() as pool:
        for result in pool.map(functools.partial(watched, outcome), range(first, first + count), chunksize=10):
            outcomes.append(result)
            is_usual = result.verdict.startswith("proved, with") and result.basis == "typed" and result.seconds < 5
            if not is_usual:
                print(
                    f"seed {result.seed}: {result.verdict} ({result.basis}) in {result.seconds:.1f} s: {result.detail}",
                    flush=True,
                )
    for (is_built_in, verdict), number in sorted(Counter((o.is_built_in, o.verdict) for o in outcomes).items()):
        print(f"{'built-in' if is_built_in else 'composed'}: {number} {verdict}")
    typed = sum(result.basis == "typed" for result in outcomes) / count
    print(f"proved from the formula as typed: {typed:.1%}")
    times = sorted(result.seconds for result in outcomes)
    print(f"seconds: median {times[count // 2]:.3f}, 99% {times[count * 99 // 100]:.2f}, longest {times[-1]:.1f}")
    return 1 if typed < _TYPED_SHARE or any(result.fails for result in outcomes) else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
