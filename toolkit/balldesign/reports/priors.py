"""An optimal design under a prior, and what any design is worth there."""

import math
from collections.abc import Mapping
from fractions import Fraction

from balldesign.arguments import JsonObject
from balldesign.checker.priors.evidence import Support
from balldesign.checker.region import Vector
from balldesign.designs.certificate import Status
from balldesign.designs.priors.record import RobustRecord, change_of_the_value
from balldesign.expressions.numbers import write_number
from balldesign.model.problem import Problem
from balldesign.model.scenarios import shown_beta
from balldesign.rating.outlook import Outlook, comparison_of
from balldesign.reports.blocks import Block, Table, fixed
from balldesign.reports.designs import certificate_json, orbit_json
from balldesign.reports.on_points import (
    ABOUT_A_SINGULAR_OPTIMUM,
    listed_json,
    point_blocks,
    predictor_heading,
    shown_value,
)
from balldesign.reports.problem import meaning_of_the_value, problem_json, rule_json, statement

LOCAL = "local design at the centre"
_SHOWN_SCENARIOS = 12
_NOTABLE_ERROR = 2e-3
_LEAST_SHARE = Fraction(1, 10**5)


def kind_of(problem: Problem) -> str:
    """As in "Bayesian D"."""
    word = ("maximin " if problem.prior.is_maximin else "Bayesian ") if problem.is_uncertain else ""
    return f"{word}{problem.goal.criterion}"


def robust_report(design: RobustRecord, places: int | None = None) -> list[Block]:
    problem = design.problem
    kind = kind_of(design.problem)
    blocks: list[Block] = [f"{kind[0].upper()}{kind[1:]}-optimal design\n{statement(problem)}"]
    if design.orbits:
        places = max(places or 0, 6 + max(0, -min(orbit.weight for orbit in design.orbits).adjusted() - 3))
        rows = [
            (str(i), *(fixed(v, places) for v in (o.position, o.eta, o.weight))) for i, o in enumerate(design.orbits, 1)
        ]
        if problem.k > 1:
            blocks.append(
                "All slopes are parallel. An orbit is the part of the region's surface at one position along them."
            )
            blocks.append(Table(("orbit", "position", predictor_heading(problem), "weight"), rows, (0, 1, 2, 3)))
    blocks += (
        ["There are too many support points to list."]
        if design.points is None
        else point_blocks(problem, design.points)
    )
    comparison = comparison_of(design)
    blocks += outlook_blocks(problem, {"this design": comparison.design, LOCAL: comparison.local})
    if design.worst_case is not None:
        blocks += _least_favourable(design)
    return [*blocks, "\n".join([*problem.prior.notes, *_verdict(design, places)])]


def outlook_blocks(problem: Problem, outlooks: Mapping[str, Outlook | None]) -> list[Block]:
    prior = problem.prior
    known = {name: outlook for name, outlook in outlooks.items() if outlook is not None}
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


def _least_favourable(design: RobustRecord) -> list[Block]:
    problem = design.problem
    shares = design.evidence.shares
    heavy = sorted((j for j, share in enumerate(shares) if share > _LEAST_SHARE), key=lambda j: -round(shares[j], 4))
    rows = [(_scenario(problem, problem.prior.betas[j], j), fixed(shares[j], 4)) for j in heavy[:_SHOWN_SCENARIOS]]
    rows += [(f"{len(heavy) - len(rows)} more", fixed(Fraction(sum(shares[j] for j in heavy[len(rows) :])), 4))] * (
        len(heavy) > len(rows)
    )
    return [Table(("least favourable beta", "weight"), rows, (1,))]


def _verdict(design: RobustRecord, places: int | None) -> list[str]:
    problem = design.problem
    prior = design.problem.prior
    certificate = design.certificate
    nodes = f"these {len(prior):,} scenarios" if prior.spread is None else f"the {len(prior):,} nodes in the JSON"
    if (case := design.worst_case) is not None:
        shown = max(places or 0, 7) if design.orbits and not prior.is_over_ranges else 7
        low, high = (
            fixed(Fraction(step(Fraction(end) * 10**shown), 10**shown), shown)
            for step, end in ((math.floor, case.lowest), (math.ceil, case.highest))
        )
        lines = [
            f"Value {fixed(design.value, min(shown, design.digits))}: the least {problem.goal.criterion}-efficiency.",
            f"Proved for {nodes}: it is at least {low}, and no design's is above {high}.",
        ]
    else:
        value = (
            fixed(design.value, places)
            if places and problem.goal.criterion.is_determinant
            else shown_value(problem, design.value)
        )
        lines = [f"Value {value}: the prior's mean of {meaning_of_the_value(problem)}, for one observation."]
    if design.rule_check is not None:
        lines.append(
            f"The prior is replaced by {prior.rule}. With {design.rule_check.finer} the value changes by "
            f"{change_of_the_value(design):.1e}."
        )
    if certificate.status is Status.PROVED:
        lines.append(
            f"Proved optimal for {nodes}: efficiency at least 1 - 1e-{design.digits} among all designs on the region."
        )
    elif prior.is_over_ranges:
        lines.append("NOT PROVED for the whole ranges: the search for the worst beta between the nodes is numerical.")
    else:
        lines.append(f"NOT PROVED to {design.digits} digits: {certificate.reason}.")
    lines.append("The digits of the points and weights are not proved: other designs may be as good.")
    return lines + [ABOUT_A_SINGULAR_OPTIMUM] * design.is_singular


def outlook_json(outlook: Outlook | None, with_each: bool = False) -> JsonObject | None:
    if outlook is None:
        return None
    each = [None if math.isnan(value) else f"{value:.7f}" for value in outlook.efficiencies.tolist()]
    return {
        "mean_efficiency": f"{outlook.mean:.7f}",
        "worst_efficiency": f"{outlook.worst:.7f}",
        "worst_beta": list(map(write_number, outlook.worst_beta)),
        **({"efficiencies": each} if with_each else {}),
    }


def rule_check_json(design: RobustRecord) -> JsonObject:
    if design.rule_check is None:
        return {}
    return {"finer_rule": rule_json(design.rule_check.finer) | {"change": f"{change_of_the_value(design):.3e}"}}


def _support_json(design: Support) -> JsonObject:
    pairs = zip(design.points, design.weights, strict=True)
    if design.on_orbits:
        return {"orbits": [{"position": write_number(x), "weight": write_number(weight)} for (x,), weight in pairs]}
    return {"points": listed_json(pairs)}


def robust_json(design: RobustRecord, *, points: bool = True) -> JsonObject:
    comparison = comparison_of(design)
    exhibit = design.evidence
    certificate = certificate_json(design.certificate)
    result = problem_json(design.problem) | {
        "digits": design.digits,
        "value": write_number(design.value),
        "log_det": write_number(design.log_det),
        "singular": design.is_singular,
        **(outlook_json(comparison.design, with_each=True) or {}),
        "local_design": outlook_json(comparison.local),
        **rule_check_json(design),
    }
    if design.orbits:
        result["orbits"] = list(map(orbit_json, design.orbits))
    if design.points is not None and (points or not design.orbits):
        result["points"] = listed_json(point[:2] for point in design.points)
    if exhibit.design != design.support:
        certificate["witness"] = _support_json(exhibit.design)
    if (case := design.worst_case) is not None:
        result["worst_efficiency"] = write_number(design.value)
        result["least_favourable_weights"] = list(map(write_number, exhibit.shares))
        certificate["worst_efficiency_bounds"] = [write_number(case.lowest), write_number(case.highest)]
        certificate["optima"] = [
            _support_json(each.design)
            | ({"dual": [list(map(write_number, row)) for row in each.dual]} if each.dual else {})
            for each in exhibit.optima
        ]
    return result | {"certificate": certificate}
