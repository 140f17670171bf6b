"""The limits of the inner point."""

from decimal import Decimal
from fractions import Fraction

import sympy as sp

from balldesign.analysis.limit import LimitsRecord, TailRecord
from balldesign.arguments import JsonObject
from balldesign.expressions.numbers import write_number
from balldesign.precision import rounded
from balldesign.reports.blocks import Block, Table, fixed
from balldesign.reports.problem import assumptions_json, intensity_json, labelled, model_lines
from balldesign.symbolic.equations import inner_point
from balldesign.symbolic.printing import typed


def limits_report(found: LimitsRecord) -> list[Block]:
    assumed = [("for all", str(found.assumptions))] if found.assumptions.ranges else []
    head = labelled([*model_lines(found.intensity), *assumed])
    blocks: list[Block] = [f"Limits of the inner point; beta1 is the slope\n{head}"]
    for name, tail in (("minus", found.beta0_to_minus_infinity), ("plus", found.beta0_to_plus_infinity)):
        if tail.expression is None or tail.pole is None:
            blocks.append(f"beta0 to {name} infinity: {tail.note}.")
            continue
        lines = [
            f"beta0 to {name} infinity: lambda'/lambda tends to {typed(tail.growth)}, and the pole is at {tail.pole}.",
            f"  x_lim     {typed(tail.expression)}",
            f"  slope 0   {typed(inner_point(tail.pole, sp.S.Zero))}",
            *([] if tail.value is None else [f"  value     {_valued(found, tail.value)}"]),
            *([f"  approach  inner point - x_lim ~ {typed(tail.approach)}"] if tail.approach is not None else []),
            *([f"  note      {tail.note}"] if tail.note else []),
        ]
        rows = [
            (write_number(b), fixed(x, 12), _distance(x, tail.value)) for b, x in tail.solved if tail.value is not None
        ]
        blocks += [
            "\n".join(lines),
            *([Table(("beta0", "inner point, solved", "minus the limit"), rows, (0, 1, 2))] if rows else []),
        ]
    return blocks


def _valued(found: LimitsRecord, value: Decimal) -> str:
    return f"{write_number(rounded(value, found.digits))}  (k = {found.k}, slope {write_number(found.slope)})"


def _distance(position: Decimal, limit: Decimal) -> str:
    difference = float(Fraction(position) - Fraction(limit))
    return f"{difference:.3e}" if abs(difference) > 1e-19 else "below 1e-19"


def limits_json(found: LimitsRecord) -> JsonObject:
    return {
        **intensity_json(found.intensity),
        "assume": assumptions_json(found.assumptions),
        "k": found.k,
        "slope": write_number(found.slope),
        "beta0_to_minus_infinity": tail_json(found.beta0_to_minus_infinity),
        "beta0_to_plus_infinity": tail_json(found.beta0_to_plus_infinity),
    }


def tail_json(tail: TailRecord) -> JsonObject:
    formulas = {"expression": tail.expression, "growth": tail.growth, "approach": tail.approach}
    return {
        **{name: None if formula is None else str(formula) for name, formula in formulas.items()},
        "value": None if tail.value is None else write_number(tail.value),
        "pole": tail.pole,
        "note": tail.note,
        "convergence": [{"beta0": write_number(b), "position": write_number(x)} for b, x in tail.solved],
    }
