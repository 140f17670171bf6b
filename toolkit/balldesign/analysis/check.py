"""The paper's conditions on an intensity, and which of its theorems apply."""

from collections.abc import Mapping
from dataclasses import dataclass

from balldesign.analysis.attempts import Attempts
from balldesign.analysis.family import for_the_family
from balldesign.analysis.member import STATEMENTS, for_one
from balldesign.analysis.verdicts import Finding, Verdict, strongest, weakest
from balldesign.lock import exclusive
from balldesign.model.assumptions import Assumptions
from balldesign.model.domain import Domain
from balldesign.model.intensity import Intensity, reading_of

_HYPOTHESES = {"same": "one c for both", "monotone": "(A2) or its mirror image", "either tail": "(A5) at either end"}
_APPLIES = {
    Verdict.SUPPORTED: "appears to apply",
    Verdict.UNDECIDED: "may or may not apply",
    Verdict.REFUTED: "does not apply",
}


@dataclass(frozen=True)
class ConditionsRecord:
    intensity: Intensity
    domain: Domain
    assumptions: Assumptions
    conditions: tuple[tuple[str, Finding], ...]
    same_c: Finding
    symmetric: Finding
    theorems: tuple[tuple[str, Finding], ...]


@exclusive
def decided_conditions(
    intensity: Intensity, domain: Domain | None, assumptions: Assumptions, timeout: float
) -> ConditionsRecord:
    attempts = Attempts(timeout)
    if assumptions.ranges:
        found = for_the_family(intensity, domain, assumptions, attempts)
    else:
        found = for_one(intensity, domain, attempts)
    return ConditionsRecord(
        intensity=intensity,
        domain=domain or reading_of(intensity).support,
        assumptions=assumptions,
        conditions=tuple((name, found[name]) for name in STATEMENTS),
        same_c=found["same"],
        symmetric=found["symmetric"],
        theorems=_theorems(found),
    )


def _theorems(findings: Mapping[str, Finding]) -> tuple[tuple[str, Finding], ...]:
    """Each holds for the mirror image too, so it is refuted only by an intensity that fails in both orientations."""
    found = dict(findings)
    for either, orientations in (("monotone", ("A2", "falling")), ("either tail", ("A5",))):
        # In a family, one orientation may be proved for all members where the choice between the two is not.
        proved = [found[name] for name in orientations if found[name].verdict is Verdict.PROVED]
        found[either] = strongest([found[either], *proved])

    def applies(needs: list[str], conclusion: str) -> Finding:
        verdict = weakest(found[name] for name in needs)
        if verdict is Verdict.PROVED:
            return Finding(verdict, f"applies: {conclusion}")
        worst = [name for name in needs if found[name].verdict is verdict]
        if "same" in worst and {"A2'", "A3'"} & set(worst):  # it only follows from them
            worst.remove("same")
        names = ", ".join(_HYPOTHESES.get(name, f"({name})") for name in worst)
        return Finding(verdict, f"{_APPLIES[verdict]}; {verdict}: {names}")

    mirror = ""
    if found["A2"].verdict is not Verdict.PROVED:
        mirror = f", mirrored {'since' if found['falling'].verdict is Verdict.PROVED else 'where'} lambda falls"
    tail = "" if found["A5"].verdict is Verdict.PROVED else ", mirrored where (A5) holds only at the lower end"
    unique = "; by (A4) its equation has one root" if found["A4"].verdict is Verdict.PROVED else ""
    lemma = ["A1", "A2'", "A3'", "same"]
    return (
        ("Theorem 1", applies(["A1", "monotone", "A3"], f"a pole and one orbit{mirror}{unique}")),
        ("Lemma 4", applies(lemma, "two orbits, or both poles and one orbit")),
        ("Theorem 2", applies([*lemma, "either tail"], f"exactly two orbits, by case a), b) or c){tail}")),
    )
