"""The verdicts on the paper's conditions."""

from balldesign.analysis.check import ConditionsRecord
from balldesign.analysis.member import STATEMENTS
from balldesign.analysis.verdicts import Finding
from balldesign.arguments import JsonObject
from balldesign.expressions.numbers import write_number
from balldesign.model.domain import Domain
from balldesign.reports.blocks import Block, Heading, Remark, Table
from balldesign.reports.problem import assumptions_json, intensity_json, model_lines
from balldesign.symbolic.printing import typed


def conditions_report(found: ConditionsRecord) -> list[Block]:
    findings = [(f"({name}) {STATEMENTS[name]}", finding) for name, finding in found.conditions]
    findings += [("the same c in both", found.same_c), ("symmetric", found.symmetric)]
    rows = [(Remark(label), finding.verdict.value, Remark(finding.reason)) for label, finding in findings]
    where = "the whole real line" if found.domain == Domain() else str(found.domain)
    assumed = [("for all", str(found.assumptions))] if found.assumptions.ranges else []
    return [
        Heading(Remark(f"Conditions on {where}, with u = 1/lambda"), [*model_lines(found.intensity), *assumed]),
        Table(("condition", "verdict", "reason"), rows),
        Remark("\n".join(f"{name} {finding.reason}." for name, finding in found.theorems)),
        Remark("`design` does not rely on these conditions: it proves each answer on its own."),
    ]


def conditions_json(found: ConditionsRecord) -> JsonObject:
    return {
        **intensity_json(found.intensity),
        "domain": [
            "-inf" if found.domain.low is None else typed(found.domain.low),
            "inf" if found.domain.high is None else typed(found.domain.high),
        ],
        "assume": assumptions_json(found.assumptions),
        "conditions": {name: finding_json(finding) for name, finding in found.conditions},
        "same_c": finding_json(found.same_c),
        "symmetric": finding_json(found.symmetric),
        "theorems": {name: finding_json(finding) for name, finding in found.theorems},
    }


def finding_json(finding: Finding) -> JsonObject:
    result = {"verdict": finding.verdict.value, "reason": finding.reason}
    if finding.c is not None:
        result["c"] = write_number(finding.c)
    if finding.exact_c is not None:
        result["exact_c"] = str(finding.exact_c)
    return result
