"""The paper's conditions on an intensity, and which of its theorems apply."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import sympy as sp

from balldesign.analysis.attempts import Attempts
from balldesign.analysis.conditions import Evidence, Examiner
from balldesign.analysis.line import Line
from balldesign.analysis.regularity import Regularity, regularity
from balldesign.analysis.symmetry import same_c, symmetry
from balldesign.analysis.verdicts import Finding, Verdict
from balldesign.evaluation.shape import Feature
from balldesign.model.intensity import Intensity
from balldesign.precision import exclusive
from balldesign.symbolic.normal import plain
from balldesign.symbolic.predictor import X
from balldesign.symbolic.primitives import sampled_names, with_samples

STATEMENTS = {
    "A1": "positive and twice continuously differentiable",
    "A2": "lambda' > 0",
    "A3": "u'' injective",
    "A4": "lambda'/lambda non-increasing",
    "A5": "u outgrows x^2",
    "A2'": "unimodal, with mode c",
    "A3'": "u'' injective on each side of c",
}
_HYPOTHESES = {"same": "one c for both", "falling": "lambda' < 0"}
_APPLIES = {
    Verdict.SUPPORTED: "appears to apply",
    Verdict.UNDECIDED: "may or may not apply",
    Verdict.REFUTED: "does not apply",
}
_OPEN = Finding(Verdict.UNDECIDED, "nothing could be shown within the time budget")


@dataclass(frozen=True)
class ConditionsRecord:
    intensity: Intensity
    conditions: tuple[tuple[str, Finding], ...]
    same_c: Finding
    symmetric: Finding
    theorems: tuple[tuple[str, Finding], ...]


@exclusive
def decided_conditions(intensity: Intensity, timeout: float) -> ConditionsRecord:
    attempt = Attempts(timeout).attempt
    found = dict.fromkeys([*STATEMENTS, "same", "symmetric", "falling"], _OPEN)
    if (line := attempt(lambda: Line(intensity.formula), 0.5)) is not None:
        regular = attempt(lambda: regularity(line), 0.3) or Regularity(_OPEN, None, None, [])
        examiner = Examiner(line, regular)

        def evidence(feature: Feature, share: float) -> Evidence:
            span = regular.span
            if span is not None and (chart := attempt(lambda: line.signs(feature, span), share)) is not None:
                return Evidence.charted(feature, chart)
            return attempt(lambda: Evidence.sampled(feature, line), share) or Evidence(feature, [], str, None)

        found["A1"] = regular.finding
        found["A5"] = attempt(examiner.outgrows_squares, 0.2) or attempt(lambda: _limit_by_sympy(line), 0.2) or _OPEN
        slope, curvature, third = (
            evidence(Feature.SLOPE, 0.3),
            evidence(Feature.CURVATURE, 0.3),
            evidence(Feature.THIRD, 0.6),
        )
        steps: dict[str, Callable[[], Finding]] = {
            "A2": lambda: examiner.increasing(slope),
            "falling": lambda: examiner.increasing(slope, -1),
            "A2'": lambda: examiner.unimodal(slope),
            "A3": lambda: examiner.injective(third),
            "A3'": lambda: examiner.one_turn(third),
            "A4": lambda: examiner.log_concave(curvature),
            "symmetric": lambda: symmetry(line, slope, regular.span == (None, None)),
            "same": lambda: same_c(slope, third, _weakest(found[name] for name in ("A2'", "A3'")), found["symmetric"]),
        }
        for name, step in steps.items():
            found[name] = attempt(step, 0.5) or _OPEN
    if foreign := sampled_names(with_samples(intensity.formula)):
        found = {name: _unproved(finding, foreign) for name, finding in found.items()}
    conditions = tuple((name, found[name]) for name in STATEMENTS)
    return ConditionsRecord(intensity, conditions, found["same"], found["symmetric"], _theorems(found))


def _limit_by_sympy(line: Line) -> Finding:
    value = sp.limit(1 / plain(line.pieces[-1].function.expression) / X**2, X, sp.oo)
    if value in (sp.oo, -sp.oo) and line.smooth_beyond[1] is not None:
        return Finding(
            Verdict.SUPPORTED, "SymPy finds the limit of |u/x^2| infinite; that is not checked on any interval"
        )
    return Finding(Verdict.UNDECIDED, "no dominant term of u was found in the tail")


def _unproved(finding: Finding, foreign: list[str]) -> Finding:
    verdict = {Verdict.PROVED: Verdict.SUPPORTED, Verdict.REFUTED: Verdict.UNDECIDED}.get(
        finding.verdict, finding.verdict
    )
    return replace(
        finding,
        verdict=verdict,
        reason=f"only sampled, as ball arithmetic lacks {', '.join(foreign)}: {finding.reason}",
    )


def _weakest(findings: Iterable[Finding]) -> Verdict:
    return max((finding.verdict for finding in findings), key=list(Verdict).index)


def _theorems(found: Mapping[str, Finding]) -> tuple[tuple[str, Finding], ...]:
    def applies(needs: list[str], conclusion: str) -> Finding:
        verdict = _weakest(found[name] for name in needs)
        if verdict is Verdict.PROVED:
            return Finding(verdict, f"applies: {conclusion}")
        weakest = [name for name in needs if found[name].verdict is verdict]
        if "same" in weakest and {"A2'", "A3'"} & set(weakest):  # it only follows from them
            weakest.remove("same")
        names = ", ".join(_HYPOTHESES.get(name, f"({name})") for name in weakest)
        return Finding(verdict, f"{_APPLIES[verdict]}; {verdict}: {names}")

    falls = found["falling"].verdict in (Verdict.PROVED, Verdict.SUPPORTED)
    mirrored = falls and found["A2"].verdict is Verdict.REFUTED
    unique = "; by (A4) its equation has one root" if found["A4"].verdict is Verdict.PROVED else ""
    first = f"a pole and one orbit{', mirrored since lambda falls' if mirrored else ''}{unique}"
    lemma = ["A1", "A2'", "A3'", "same"]
    return (
        ("Theorem 1", applies(["A1", "falling" if mirrored else "A2", "A3"], first)),
        ("Lemma 4", applies(lemma, "two orbits, or both poles and one orbit")),
        ("Theorem 2", applies([*lemma, "A5"], "exactly two orbits, by case a), b) or c)")),
    )
