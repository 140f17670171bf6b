"""The limits of the inner point."""

from decimal import Decimal
from fractions import Fraction

import sympy as sp

from balldesign.analysis.limit import LimitsRecord, TailRecord
from balldesign.arguments import JsonObject
from balldesign.expressions.numbers import write_number
from balldesign.precision import rounded
from balldesign.reports.blocks import Block, Heading, Remark, Symbols, Table, fixed
from balldesign.reports.problem import assumptions_json, intensity_json, model_lines
from balldesign.reports.symbols import BETA0, formula
from balldesign.symbolic.equations import inner_point
from balldesign.symbolic.printing import typed

_INFINITIES = {sp.oo: "infinity", -sp.oo: "minus infinity"}


def limits_report(found: LimitsRecord) -> list[Block]:
    lines = model_lines(found.intensity)
    lines += [("for all", str(found.assumptions))] * bool(found.assumptions.ranges)
    lines += [("criterion", found.criterion)] * (found.criterion != "D")
    blocks: list[Block] = [Heading(Remark("Limits of the inner point; beta1 is the slope"), lines)]
    for name, tail in (("minus", found.beta0_to_minus_infinity), ("plus", found.beta0_to_plus_infinity)):
        if tail.pole is None:
            blocks.append(Remark(f"beta0 to {name} infinity: {tail.note}."))
            continue
        growth = _INFINITIES.get(tail.growth) or typed(tail.growth)
        title = f"beta0 to {name} infinity: lambda'/lambda tends to {growth}, and the pole is at {tail.pole}"
        blocks.append(Heading(Remark(title), _tail_lines(found, tail, tail.pole)))
        if tail.solved and tail.value is not None:
            rows = [(write_number(b), fixed(x, 12), _distance(x, tail.value)) for b, x in tail.solved]
            blocks.append(Table((BETA0, "inner point, solved", "minus the limit"), rows, (0, 1, 2)))
    return [*blocks, "The limits are derived by SymPy, and not proved by ball arithmetic."]


def _tail_lines(found: LimitsRecord, tail: TailRecord, pole: int) -> list[tuple[str, str]]:
    if tail.expression is not None:
        lines: list[tuple[str, str]] = [(Symbols("x_lim", r"x_{\lim}"), formula(tail.expression))]
    else:
        lines = [("root x of", formula(tail.equation))]
    lines.append(("slope 0", formula(inner_point(pole, sp.S.Zero))))
    if tail.value is not None:
        lines.append(("value", _valued(found, tail.value)))
    if tail.approach is not None:
        term = formula(tail.approach)
        lines.append(
            ("approach", Symbols(f"inner point - x_lim ~ {term}", lambda: rf"x - x_{{\lim}} \sim {term.latex}"))
        )
    return lines + [("note", tail.note)] * bool(tail.note)


def _valued(found: LimitsRecord, value: Decimal) -> str:
    return f"{write_number(rounded(value, found.digits))}  (k = {found.k}, slope {write_number(found.slope)})"


def _distance(position: Decimal, limit: Decimal) -> str:
    difference = float(Fraction(position) - Fraction(limit))
    return f"{difference:.3e}" if abs(difference) > 1e-19 else "below 1e-19"


def limits_json(found: LimitsRecord) -> JsonObject:
    return {
        **intensity_json(found.intensity),
        "assume": assumptions_json(found.assumptions),
        **({} if found.criterion == "D" else {"format": 2, "criterion": found.criterion}),
        "k": found.k,
        "slope": write_number(found.slope),
        "beta0_to_minus_infinity": tail_json(found.beta0_to_minus_infinity),
        "beta0_to_plus_infinity": tail_json(found.beta0_to_plus_infinity),
    }


def tail_json(tail: TailRecord) -> JsonObject:
    formulas = {
        "expression": tail.expression,
        "growth": tail.growth,
        "approach": tail.approach,
        "equation": tail.equation,
    }
    return {
        **{name: None if formula is None else str(formula) for name, formula in formulas.items()},
        "value": None if tail.value is None else write_number(tail.value),
        "pole": tail.pole,
        "note": tail.note,
        "convergence": [{"beta0": write_number(b), "position": write_number(x)} for b, x in tail.solved],
    }
