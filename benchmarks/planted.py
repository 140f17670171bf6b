"""Intensities with a planted spike, sign change or kink: `python -m benchmarks.planted [COUNT [FIRST_SEED]]`.

A feature of width 1e-2 to 1e-8 is put under each operator and function in turn, and each problem is typed in two
spellings. The referee is told where to look. The exit status is 1 for a false proof, refusal or verdict, or if two
spellings disagree. No answer is no failure.
"""

import functools
import itertools
import random
import re
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import balldesign as bd
from benchmarks.referee import mp, objection
from benchmarks.watchdog import watched

Function = Callable[[Any], Any]

_TIMEOUT = 10
_CHECK_EVERY = 7
_CHECK_TIMEOUT = 5
"""`check` takes seconds, so it sees only some of the problems. 7 shares no factor with the number of wrappers."""


class Spelled(NamedTuple):
    spellings: Sequence[str]
    """Equal functions of the placeholder Z."""
    function: Function


class Wrapper(NamedTuple):
    """A function whose argument leaves `rest` for `peak` at the feature."""

    spelled: Spelled
    rest: str
    peak: str
    is_valid: bool = True
    """False if the intensity is then somewhere not positive, finite, real or continuous."""
    is_smooth: bool = True


def _of(spellings: str, function: Function, rest: str = "0.25", peak: str = "0.75", **kind: bool) -> Wrapper:
    return Wrapper(Spelled(spellings.split(" | "), function), rest, peak, **kind)


def _rough(spellings: str, function: Function, **kind: bool) -> Wrapper:
    """The argument changes sign."""
    return _of(spellings, function, "1", "-9", is_smooth=False, **kind)


WRAPPERS = [
    _of("Z | 2*Z-Z | -(-Z) | Z^2/Z", lambda z: z, "1", "9"),
    _of("Z^2 | Z*Z | pow(Z,2) | (Z-1)*(Z+1)+1", lambda z: z * z, "1", "-5"),
    _of("Z^3 | Z*Z^2 | Z^4/Z", lambda z: z**3, "1", "3"),
    _of("1/Z | Z^-1 | exp(-log(Z))", lambda z: 1 / z, "1", "0.05"),
    _of("Z^1.5 | Z*sqrt(Z) | exp(1.5*ln(Z))", lambda z: z**1.5, "1", "6"),
    _of("2^Z | exp(Z*log(2)) | 4^(Z/2)", lambda z: 2**z, "1", "5"),
    _of("Z^Z | exp(Z*log(Z))", lambda z: z**z, "1", "3"),
    _of("sqrt(Z) | Z^0.5 | cbrt(Z)^1.5", mp.sqrt, "1", "90"),
    _of("exp(Z) | e^Z | expm1(Z)+1 | cosh(Z)+sinh(Z)", mp.exp, "0", "3"),
    _of("log(Z) | log1p(Z-1) | log2(Z)*log(2) | log10(Z)*log(10) | log(Z,3)*log(3) | log(Z^2)/2", mp.log, "1", "900"),
    _of("sin(Z) | cos(Z-pi/2) | 2*sin(Z/2)*cos(Z/2)", mp.sin, "0", "8"),
    _of("tan(Z) | sin(Z)/cos(Z) | 1/cot(Z)", mp.tan, "0.25", "1.5"),
    _of("sec(Z)+csc(Z) | 1/cos(Z)+1/sin(Z)", lambda z: mp.sec(z) + mp.csc(z), "0.75", "1.5"),
    _of("asin(Z) | pi/2-acos(Z) | acsc(1/Z) | pi/2-asec(1/Z)", mp.asin, "0.1", "0.95"),
    _of("atan(Z) | acot(1/Z) | pi*(pcauchy(Z)-1/2)", mp.atan, "0.1", "50"),
    _of("tanh(Z) | 2*plogis(2*Z)-1 | 1/coth(Z) | sech(Z)/csch(Z)", mp.tanh, "0.1", "30"),
    _of("asinh(Z) | log(Z+sqrt(Z^2+1)) | acsch(1/Z)", mp.asinh, "0.1", "300"),
    _of("acosh(Z) | asech(1/Z)", mp.acosh, "1.5", "300"),
    _of("atanh(Z) | acoth(1/Z) | log((1+Z)/(1-Z))/2", mp.atanh, "0.1", "0.99"),
    _of("Phi(Z) | 1-pnorm(-Z) | (1+erf(Z/sqrt(2)))/2 | erfc(-Z/sqrt(2))/2", mp.ncdf, "-6", "6"),
    _of("phi(Z) | exp(-Z^2/2)/sqrt(2*pi)", mp.npdf, "9", "-9"),
    _of("dlogis(Z) | sech(Z/2)^2/4 | plogis(Z)*(1-plogis(Z))", lambda z: mp.sech(z / 2) ** 2 / 4, "9", "-9"),
    _of("dcauchy(Z) | 1/(pi+pi*Z^2)", lambda z: 1 / (mp.pi * (1 + z * z)), "20", "-20"),
    _of("gamma(Z) | factorial(Z-1) | exp(lgamma(Z))", mp.gamma, "2", "5"),
    _of("digamma(Z) | polygamma(0,Z) | digamma(Z+1)-1/Z", mp.digamma, "1.5", "90"),
    _of("trigamma(Z) | polygamma(1,Z)", lambda z: mp.psi(1, z), "2", "0.3"),
    _of("erfi(Z) | -erfi(-Z)", mp.erfi, "0", "2"),
    _of("Ei(Z) | Ei(2*Z-Z)", mp.ei, "1", "4"),
    _of("LambertW(Z) | Z*exp(-LambertW(Z))", lambda z: mp.lambertw(z).real, "0.5", "300"),
    _of("lowergamma(2.5,Z) | gamma(2.5)-uppergamma(2.5,Z)", lambda z: mp.gammainc(2.5, 0, z), "0.5", "9"),
    _of("besseli(1,Z) | Z*(besseli(0,Z)-besseli(2,Z))/2", lambda z: mp.besseli(1, z), "0.5", "4"),
    _of("besselj(0,Z) | 2*besselj(1,Z)/Z-besselj(2,Z)", lambda z: mp.besselj(0, z), "3.5", "0.5"),
    _of("besselk(0.25,Z) | besselk(-0.25,Z)", lambda z: mp.besselk(0.25, z), "3", "0.1"),
    _of("bessely(0.25,Z) | besselj(0.25,Z)-sqrt(2)*besselj(-0.25,Z)", lambda z: mp.bessely(0.25, z), "0.5", "2.5"),
    _rough("abs(Z) | sqrt(Z^2) | max(Z,-Z) | Z*sign(Z) | (Z^4)^0.25", abs),
    _rough("sqrt(Z^2) | -min(Z,-Z) | ifelse(Z<0,-Z,Z) | sqrt(4*Z^2)/2 | (Z^2)^(1/2)", abs),
    _rough("abs(Z)^3 | (Z^2)^1.5 | sqrt(Z^6) | Z^3*sign(Z)", lambda z: abs(z) ** 3),
    _rough("max(-Z,0) | (sqrt(Z^2)-Z)/2 | ifelse(Z>=0,0,-Z)", lambda z: max(-z, 0)),
    _rough("abs(exp(abs(Z)/3)) | exp(sqrt(Z^2)/3)", lambda z: mp.exp(abs(z) / 3)),
    _rough("1/(0.1+abs(Z)) | 1/(0.1+sqrt(Z^2))", lambda z: 1 / (mp.mpf("0.1") + abs(z))),
    _rough("Z | 2*Z-Z", lambda z: z, is_valid=False),
    _rough("sqrt(Z) | Z^0.5", mp.sqrt, is_valid=False),
    _rough("log(Z) | log1p(Z-1) | 2*log(sqrt(Z))", mp.log, is_valid=False),
    _rough("1/Z^2 | Z^-2", lambda z: z**-2, is_valid=False),
    _rough("sign(Z) | Z/abs(Z) | sqrt(Z^2)/Z | Z/sqrt(4*Z^2)*2", mp.sign, is_valid=False),
]
_BASES = [
    Spelled(["exp(x)", "e^x"], mp.exp),
    Spelled(["exp(x)/(1+exp(x))^2", "dlogis(x)"], lambda x: mp.sech(x / 2) ** 2 / 4),
    Spelled(["exp(-x^2)", "1/exp(x^2)"], lambda x: mp.exp(-x * x)),
]
_BUMPS = [
    Spelled(["exp(-Z^2)", "1/exp(Z^2)"], lambda z: mp.exp(-z * z)),
    Spelled(["5*exp(-Z^2)/(x+5)", "exp(-Z^2)/(1+x/5)"], lambda z: mp.exp(-z * z)),
    Spelled(["1/(1+Z^4)", "(Z^4+1)^-1"], lambda z: 1 / (1 + z**4)),
    Spelled(["max(0,1-abs(Z))", "(1-abs(Z)+abs(1-abs(Z)))/2"], lambda z: max(0, 1 - abs(z))),
]
"""The second is divided by x + 5, so that SymPy cannot tell that it is real. The last has kinks."""


class Plant(NamedTuple):
    texts: list[str]
    intensity: Function
    probes: list[Any]
    """Values of the predictor across the feature."""
    centre: str
    wrapper: Wrapper
    is_regular: bool | None
    """Whether (A1) holds on the whole line, where that is known."""
    beta: list[str]
    k: int


def plant(seed: int) -> Plant:
    chance = random.Random(seed)
    wrapper = WRAPPERS[seed % len(WRAPPERS)]
    base = chance.choice(_BASES)
    bump = chance.choice(_BUMPS)
    centre = f"{chance.uniform(-0.6, 0.6):.3f}"
    rate = 10 ** chance.randrange(2, 9)
    # With the divisor, the feature's height stays within what the wrapper allows.
    damped = "0.85*" if bump is _BUMPS[1] else ""
    floor = chance.choice(["2", "3"])

    def text(turn: int) -> str:
        def spelling(part: Spelled) -> str:
            return part.spellings[(seed // len(WRAPPERS) + turn) % len(part.spellings)]

        feature = spelling(bump).replace("Z", f"({rate}*(x-({centre})))")
        argument = f"({wrapper.rest}+(({wrapper.peak})-({wrapper.rest}))*{damped}{feature})"
        return f"({spelling(base)})*({floor}+({spelling(wrapper.spelled).replace('Z', argument)}))"

    def intensity(x: Any) -> Any:
        feature = bump.function(rate * (x - mp.mpf(centre))) * (mp.mpf("4.25") / (x + 5) if damped else 1)
        argument = mp.mpf(wrapper.rest) + (mp.mpf(wrapper.peak) - mp.mpf(wrapper.rest)) * feature
        return base.function(x) * (int(floor) + wrapper.spelled.function(argument))

    with mp.workdps(60):
        probes = [mp.mpf(centre) + mp.mpf(j) / (8 * rate) for j in range(-32, 33)]
    is_regular = None if damped else wrapper.is_smooth and bump is not _BUMPS[3]
    if "^3" in wrapper.spelled.spellings[0] or (
        wrapper.is_smooth and bump is _BUMPS[3] and wrapper.rest in ("9", "20")
    ):
        is_regular = None
    beta = [chance.choice(["0", "0.1", "-0.3"]), chance.choice(["1", "2"])]
    return Plant([text(0), text(1)], intensity, probes, centre, wrapper, is_regular, beta, chance.choice([1, 2, 3]))


class Outcome(NamedTuple):
    seed: int
    results: list[str]
    """One for each spelling."""
    faults: list[str]
    verdicts: int
    """How many verdicts of `check` were proved or refuted, and so were judged."""
    seconds: float


def outcome(seed: int, with_check: bool | None = None) -> Outcome:
    problem = plant(seed)
    start = time.perf_counter()
    results = []
    faults = []
    log_dets = []
    for text in problem.texts:
        try:
            design = bd.optimal_design(text, problem.beta, k=problem.k, timeout=_TIMEOUT)
        except bd.InputError as error:
            results.append("refused")
            faults += [f"{text} is refused: {error}"] if problem.wrapper.is_valid else []
        except bd.NoAnswerError:
            results.append("no answer")
        else:
            results.append(f"{design.certificate.status} ({design.certificate.basis})")
            log_dets.append(design.log_det)
            faults += [f"{text}: {fault}" for fault in _faults_of_design(problem, design)]
    if len(log_dets) == 2 and abs(mp.mpf(log_dets[0]) - log_dets[1]) > 1e-28:
        faults.append(f"the spellings disagree: {problem.texts}")
    verdicts = 0
    if seed % _CHECK_EVERY == 0 if with_check is None else with_check:
        found = [bd.check(text, timeout=_CHECK_TIMEOUT).conditions for text in problem.texts]
        verdicts = sum(finding.verdict in ("proved", "refuted") for each in found for finding in each.values())
        for text, conditions in zip(problem.texts, found, strict=True):
            faults += [f"{text}: {fault}" for fault in _false_verdicts(problem, conditions)]
        opposed = [name for name in found[0] if {each[name].verdict for each in found} == {"proved", "refuted"}]
        faults += [f"the spellings disagree on {opposed}: {problem.texts}"] if opposed else []
    return Outcome(seed, results, faults, verdicts, time.perf_counter() - start)


def _faults_of_design(problem: Plant, design: bd.Design) -> Iterator[str]:
    if problem.wrapper.is_valid:
        fault = objection(
            design.to_json(), lambda x: mp.log(problem.intensity(x)), [float(problem.centre)], problem.probes
        )
        yield from [fault] if fault else []
    elif "sign" not in problem.wrapper.spelled.spellings[0]:
        yield "an intensity that is not positive and finite got a design"
    else:  # a jump that is hidden in its spelling may pass, but the design must then be right
        yield from filter(
            None, [objection(design.to_json(), lambda x: mp.log(problem.intensity(x)), (), problem.probes)]
        )


def _false_verdicts(problem: Plant, conditions: Any) -> Iterator[str]:
    """A condition is falsely proved if the probes speak against it, and falsely refuted if its witness does not
    hold."""
    proved = {name for name, finding in conditions.items() if finding.verdict == "proved"}
    if problem.is_regular is not None and conditions["A1"].verdict == ("refuted" if problem.is_regular else "proved"):
        yield f"(A1) is {conditions['A1'].verdict}: {conditions['A1'].reason}"
    if not problem.wrapper.is_valid:
        yield from (f"({name}) is proved" for name in proved - {"A5"})
        return
    mp.dps = 120
    logs = [mp.log(problem.intensity(x)) for x in problem.probes]
    rises = [b - a for a, b in itertools.pairwise(logs)]
    turns = [sign for sign, _ in itertools.groupby(mp.sign(rise) for rise in rises)]
    against = {
        "A2": min(rises) < 0,
        "A2'": (-1, 1) in itertools.pairwise(turns),
        "A4": any(b > a + 1e-90 for a, b in itertools.pairwise(rises)),
    }
    yield from (f"({name}) is proved" for name, fails in against.items() if fails and name in proved)
    for name in ("A2", "A2'"):
        if conditions[name].verdict == "refuted":
            for sign, place in re.findall(r"([<>]) 0 at x = (-?[\d.]+)", conditions[name].reason):
                x = mp.mpf(place)
                step = mp.mpf("1e-50")
                if (problem.intensity(x + step).real > problem.intensity(x - step).real) != (sign == ">"):
                    yield f"the witness against ({name}) is false: {conditions[name].reason}"


def main(count: int = 2025, first: int = 0) -> int:
    tally: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        for result in pool.map(functools.partial(watched, outcome), range(first, first + count), chunksize=5):
            kind = "valid" if WRAPPERS[result.seed % len(WRAPPERS)].is_valid else "invalid"
            tally.update(f"{kind}: {each}" for each in result.results)
            tally.update({"verdicts judged": result.verdicts, "faults": len(result.faults)})
            if result.faults or "no answer" in result.results or result.seconds > 15:
                print(
                    f"seed {result.seed}, {result.seconds:.1f} s: {result.results}",
                    *result.faults,
                    sep="\n  ",
                    flush=True,
                )
    for name, number in sorted(tally.items()):
        print(f"{name}: {number}")
    return 1 if tally["faults"] else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
