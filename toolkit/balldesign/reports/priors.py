"""What a design is worth in the scenarios of a prior."""

import math
from collections.abc import Mapping
from fractions import Fraction

from balldesign.arguments import JsonObject
from balldesign.checker.regions.region import Vector
from balldesign.designs.record import DesignRecord, RuleCheck
from balldesign.expressions.numbers import write_number
from balldesign.model.problem import Problem
from balldesign.model.scenarios import shown_beta
from balldesign.rating.efficiencies import Efficiencies, comparison_of, movement_of
from balldesign.reports.blocks import Block, Table, fixed
from balldesign.reports.problem import rule_json

LOCAL = "local design at the centre"
_SHOWN_SCENARIOS = 12
_NOTABLE_ERROR = 2e-3
_LEAST_SHARE = Fraction(1, 10**5)


def scenario_blocks(design: DesignRecord) -> list[Block]:
    comparison = comparison_of(design)
    blocks = efficiency_blocks(design.problem, {"this design": comparison.design, LOCAL: comparison.local})
    return blocks if design.worst_case is None else [*blocks, _least_favourable(design)]


def efficiency_blocks(problem: Problem, designs: Mapping[str, Efficiencies | None]) -> list[Block]:
    prior = problem.prior
    known = {name: found for name, found in designs.items() if found is not None}
    rows = [
        (name, f"{each.mean:.4f}", f"{each.worst:.4f}", _scenario(problem, each.worst_beta, each.worst_row))
        for name, each in known.items()
    ]
    over = f"the {len(prior):,} {'scenarios' if prior.spread is None else 'nodes'}"
    title = (
        f"Efficiency against each beta's own optimum, over {'the ranges' if prior.is_over_ranges else over} "
        "(numerical):"
    )
    if (count := min(sum(not math.isnan(value) for value in each.efficiencies) for each in known.values())) < len(
        prior
    ):
        title += f"\nTo save time, the optima were found for only {count:,}: a sample, and those that looked worst."
    if (error := max(each.error for each in known.values())) > _NOTABLE_ERROR:
        title += f"\nThose optima are rough, so a mean may be too high by {error:.1g}."
    return [title, Table(("design", "mean", "worst", "at"), rows, (1, 2))]


def _scenario(problem: Problem, beta: Vector, row: int | None) -> str:
    name = f"{problem.prior.rows[row]} " if problem.prior.rows and row is not None else ""
    return name + shown_beta(beta)


def _least_favourable(design: DesignRecord) -> Table:
    problem = design.problem
    assert design.evidence is not None
    shares = design.evidence.shares
    heavy = sorted((j for j, share in enumerate(shares) if share > _LEAST_SHARE), key=lambda j: -round(shares[j], 4))
    rows = [(_scenario(problem, problem.prior.betas[j], j), fixed(shares[j], 4)) for j in heavy[:_SHOWN_SCENARIOS]]
    if others := heavy[_SHOWN_SCENARIOS:]:
        rows.append((f"{len(others)} more", fixed(Fraction(sum(shares[j] for j in others)), 4)))
    return Table(("least favourable beta", "weight"), rows, (1,))


def efficiencies_json(found: Efficiencies | None, with_each: bool = False) -> JsonObject | None:
    if found is None:
        return None
    each = [None if math.isnan(value) else f"{value:.7f}" for value in found.efficiencies.tolist()]
    return {
        "mean_efficiency": f"{found.mean:.7f}",
        "worst_efficiency": f"{found.worst:.7f}",
        "worst_beta": list(map(write_number, found.worst_beta)),
        **({"efficiencies": each} if with_each else {}),
    }


def about_the_rule(design: DesignRecord, check: RuleCheck) -> str:
    moved = movement_of(design)
    support = "" if moved is None else f", and the points and weights move by {moved:.0e}"
    change = f"With {check.finer} the value changes by {design.change_of_the_value:.1e}{support}."
    return f"The prior is replaced by {design.problem.prior.rule}. {change}"


def rule_check_json(design: DesignRecord) -> JsonObject:
    if design.rule_check is None:
        return {}
    moved = movement_of(design)
    changes = {"change": f"{design.change_of_the_value:.3e}", "movement": None if moved is None else f"{moved:.1e}"}
    return {"finer_rule": rule_json(design.rule_check.finer) | changes}


def scenarios_json(design: DesignRecord) -> JsonObject:
    comparison = comparison_of(design)
    result = efficiencies_json(comparison.design, with_each=True) or {}
    result["local_design"] = efficiencies_json(comparison.local)
    if design.worst_case is not None and design.evidence is not None:
        result["worst_efficiency"] = write_number(design.value)
        result["least_favourable_weights"] = list(map(write_number, design.evidence.shares))
    return result | rule_check_json(design)
