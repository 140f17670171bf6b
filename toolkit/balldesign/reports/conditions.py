"""The verdicts on the paper's conditions."""

from balldesign.analysis.check import STATEMENTS, ConditionsRecord
from balldesign.analysis.verdicts import Finding
from balldesign.arguments import JsonObject
from balldesign.expressions.numbers import write_number
from balldesign.reports.blocks import Block, Table
from balldesign.reports.problem import intensity_json


def conditions_report(found: ConditionsRecord) -> list[Block]:
    labelled = [(f"({name}) {STATEMENTS[name]}", finding) for name, finding in found.conditions]
    labelled += [("the same c in both", found.same_c), ("symmetric", found.symmetric)]
    rows = [(label, finding.verdict.value, finding.reason) for label, finding in labelled]
    return [
        f"Conditions on the whole real line, with u = 1/lambda\n  lambda(x) = {found.intensity}",
        Table(("condition", "verdict", "reason"), rows),
        "\n".join(f"{name} {finding.reason}." for name, finding in found.theorems),
        "`design` does not rely on these conditions: it proves each answer on its own.",
    ]


def conditions_json(found: ConditionsRecord) -> JsonObject:
    return {
        **intensity_json(found.intensity),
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
