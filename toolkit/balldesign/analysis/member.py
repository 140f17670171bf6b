"""The verdicts for one intensity whose parameters all have values."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeAlias

import sympy as sp

from balldesign.analysis.attempts import Attempts
from balldesign.analysis.conditions import Evidence, Examiner
from balldesign.analysis.distributions import by_the_mean
from balldesign.analysis.growth import limit_by_sympy, outgrows_squares
from balldesign.analysis.line import Line
from balldesign.analysis.regularity import Regularity, regular_stretches, regularity
from balldesign.analysis.symmetry import same_c, symmetry
from balldesign.analysis.verdicts import Finding, Verdict, strongest, weakest
from balldesign.checker.formula.source import Source
from balldesign.evaluation.shape import Feature
from balldesign.model.assumptions import Range
from balldesign.model.domain import Domain
from balldesign.model.intensity import Intensity, reading_of
from balldesign.symbolic.predictor import X, substituted
from balldesign.symbolic.primitives import sampled_names

STATEMENTS = {
    "A1": "positive and twice continuously differentiable",
    "A2": "lambda' > 0",
    "A3": "u'' injective",
    "A4": "lambda'/lambda non-increasing",
    "A5": "u outgrows x^2",
    "A2'": "unimodal, with mode c",
    "A3'": "u'' injective on each side of c",
}


OPEN = Finding(Verdict.UNDECIDED, "nothing could be shown within the time budget")


NAMES = (*STATEMENTS, "same", "symmetric", "falling", "monotone", "either tail")
"""The theorems also hold mirrored. So "monotone" is (A2) or "falling", and "either tail" is (A5) at either end."""
Findings: TypeAlias = dict[str, Finding]
_SECONDS_FOR_THE_MEAN = 1


def for_one(intensity: Intensity, domain: Domain | None, attempts: Attempts) -> Findings:
    reading = reading_of(intensity)
    found = examined(intensity.formula, domain or reading.support, attempts, reading.source)
    if {found[name].verdict for name in ("A1", "A5")} & {Verdict.SUPPORTED, Verdict.UNDECIDED}:
        return with_what_the_mean_shows(found, intensity, domain, {})
    return found


def with_what_the_mean_shows(
    found: Findings, intensity: Intensity, domain: Domain | None, ranges: Mapping[sp.Symbol, Range]
) -> Findings:
    """It has a short budget of its own, since the other steps may have used up the time."""
    reading = reading_of(intensity)
    if (domain or reading.support) != Domain() or found.get("A1", OPEN).verdict is Verdict.REFUTED:
        return found
    shown = Attempts(_SECONDS_FOR_THE_MEAN).attempt(lambda: by_the_mean(reading.family, ranges)) or {}
    shown |= {"either tail": shown["A5"]} if shown else {}
    return shown | {name: each for name, each in found.items() if name not in shown or each.verdict is Verdict.PROVED}


def examined(formula: sp.Expr, domain: Domain, attempts: Attempts, source: Source | None = None) -> Findings:
    """Each step may take a share of the time that is left."""
    attempt = attempts.attempt
    found = dict.fromkeys(NAMES, OPEN)
    if (line := attempt(lambda: Line(formula, domain), 0.5)) is None:
        return found
    regular = attempt(lambda: regularity(line, source), 0.3) or Regularity(OPEN, None, [], [])
    examiner = Examiner(line, regular)
    span = regular.span

    def evidence(feature: Feature, share: float) -> Evidence:
        if span is not None and (chart := attempt(lambda: line.signs(feature, span), share)) is not None:
            return Evidence.charted(feature, chart)
        return attempt(lambda: Evidence.sampled(feature, line), share) or Evidence(feature, [], str, None)

    found["A1"] = regular.finding
    found["A5"] = _growth(line, attempts)
    slope = evidence(Feature.SLOPE, 0.3)
    curvature = evidence(Feature.CURVATURE, 0.3)
    third = evidence(Feature.THIRD, 0.6)
    steps: dict[str, Callable[[], Finding]] = {
        "A2": lambda: examiner.increasing(slope),
        "falling": lambda: examiner.increasing(slope, -1),
        "A2'": lambda: examiner.unimodal(slope),
        "A3": lambda: examiner.injective(third),
        "A3'": lambda: examiner.one_turn(third),
        "A4": lambda: examiner.log_concave(curvature),
        "symmetric": lambda: symmetry(line, slope, span == (None, None)),
        "same": lambda: same_c(slope, third, weakest(found[name] for name in ("A2'", "A3'")), found["symmetric"]),
    }
    for name, step in steps.items():
        found[name] = attempt(step, 0.5) or OPEN
    found["monotone"] = strongest([found["A2"], found["falling"]])
    found["either tail"] = _growth_at_either_end(found, line, attempts)
    if regular.finding.verdict is Verdict.REFUTED and (stretches := regular_stretches(line, attempts)):
        where = " and on ".join(map(str, stretches))
        found["A1"] = replace(regular.finding, reason=f"{regular.finding.reason}; it holds on {where}, see --domain")
    if foreign := sampled_names(line.formula):
        return {name: _unproved(finding, foreign) for name, finding in found.items()}
    return found


def _growth(line: Line, attempts: Attempts) -> Finding:
    """(A5)"""
    found = attempts.attempt(lambda: outgrows_squares(line), 0.2)
    return found or attempts.attempt(lambda: limit_by_sympy(line), 0.2) or OPEN


def _growth_at_either_end(found: Findings, line: Line, attempts: Attempts) -> Finding:
    """The lower end is examined only where Theorem 2 depends on it."""
    if found["A5"].verdict is Verdict.PROVED:
        return found["A5"]
    if weakest(found[name] for name in ("A1", "A2'", "A3'", "same")) is Verdict.REFUTED:
        return strongest([found["A5"], OPEN])
    mirror = attempts.attempt(lambda: Line(substituted(line.formula, {X: -X}), line.domain.mirrored()), 0.5)
    return strongest([found["A5"], OPEN if mirror is None else _growth(mirror, attempts)])


def _unproved(finding: Finding, foreign: list[str]) -> Finding:
    verdict = {Verdict.PROVED: Verdict.SUPPORTED, Verdict.REFUTED: Verdict.UNDECIDED}.get(
        finding.verdict, finding.verdict
    )
    return replace(
        finding,
        verdict=verdict,
        reason=f"only sampled, as ball arithmetic lacks {', '.join(foreign)}: {finding.reason}",
    )
