"""An optimal design and its certificate."""

import math
from decimal import Decimal
from fractions import Fraction

from balldesign.checker.formula.curve import Basis
from balldesign.designs.certificate import Status
from balldesign.designs.record import DesignRecord
from balldesign.model.problem import Problem
from balldesign.rating.rounding import TABLE_DIGITS
from balldesign.reports.blocks import Block, fixed
from balldesign.reports.problem import heading, meaning_of_the_value
from balldesign.reports.support import orbit_blocks, point_blocks, usual_places

_ABOUT_A_SINGULAR_OPTIMUM = (
    "The optimum is singular: it estimates the targets, but not all of beta, and only if the guess is right. "
    "The points with tiny weights make this design regular; a real experiment needs more runs there."
)
_BOUND_PLACES = 7


def kind_of(problem: Problem) -> str:
    """As in "Bayesian D"."""
    word = "maximin " if problem.prior.is_maximin else "Bayesian "
    return f"{word if problem.is_uncertain else ''}{problem.goal.criterion}"


def shown_value(problem: Problem, value: Decimal) -> str:
    return fixed(value, 6) if problem.goal.criterion.averages_logs else f"{value:.7g}"


def design_report(design: DesignRecord, places: int | None = None) -> list[Block]:
    problem = design.problem
    kind = kind_of(problem) if problem.is_uncertain else f"locally {kind_of(problem)}"
    blocks: list[Block] = [heading(f"{kind[0].upper()}{kind[1:]}-optimal design", problem)]
    blocks += orbit_blocks(design, places) + point_blocks(design)
    if problem.is_uncertain:
        from balldesign.reports.priors import scenario_blocks  # the paper's problem is printed without NumPy

        blocks += scenario_blocks(design)
    lines = [*problem.prior.notes, *_value_lines(design, places), *_verdict(design)]
    return [*blocks, "\n".join(lines)]


def _scope_of(design: DesignRecord) -> str:
    prior = design.problem.prior
    if design.covers_the_ranges:
        return "the whole ranges"
    return f"these {len(prior):,} scenarios" if prior.spread is None else f"the {len(prior):,} nodes in the JSON"


def _value_lines(design: DesignRecord, places: int | None) -> list[str]:
    problem = design.problem
    if design.case is not None:
        return [f"log det M = {fixed(design.log_det, max(places or 0, usual_places(design)))}"]
    if (case := design.worst_case) is not None:
        shown = max(places or 0, _BOUND_PLACES) if design.orbits and not problem.prior.is_over_ranges else _BOUND_PLACES
        lowest = Fraction(case.lowest) if case.ranges is None else case.ranges.lowest
        low = fixed(Fraction(math.floor(lowest * 10**shown), 10**shown), shown)
        high = fixed(Fraction(math.ceil(Fraction(case.highest) * 10**shown), 10**shown), shown)
        return [
            f"Value {fixed(design.value, min(shown, design.digits))}: the least {problem.goal.criterion}-efficiency.",
            f"Proved for {_scope_of(design)}: it is at least {low}, and no design's is above {high}.",
        ]
    has_places = places and design.orbits and problem.goal.criterion.averages_logs
    value = fixed(design.value, places or 0) if has_places else shown_value(problem, design.value)
    if places and design.orbits and not has_places:
        value = f"{design.value:.{places}g}"
    mean = f"the prior's {problem.goal.criterion.mean_name} of " if problem.is_uncertain else ""
    lines = [f"Value {value}: {mean}{meaning_of_the_value(problem)}, for one observation."]
    if design.rule_check is not None:
        from balldesign.reports.priors import about_the_rule  # the paper's problem is printed without NumPy

        lines.append(about_the_rule(design, design.rule_check))
    return lines


def _verdict(design: DesignRecord) -> list[str]:
    problem = design.problem
    certificate = design.certificate
    if certificate.status is Status.PROVED:
        scope = f" for {_scope_of(design)}: " if problem.is_uncertain else f": {problem.goal.criterion}-"
        lines = [f"Proved optimal{scope}efficiency at least 1 - 1e-{design.digits} among all designs on the region."]
    elif problem.prior.is_over_ranges and not design.covers_the_ranges:
        lines = ["NOT PROVED for the whole ranges: the search for the worst beta between the nodes is numerical."]
    elif certificate.proved_bound is None:
        lines = [f"NOT PROVED, only checked numerically: {certificate.reason}."]
    else:
        lines = [f"NOT PROVED to {design.digits} digits: {certificate.reason}."]
    if certificate.digits_proved:
        lines.append(
            f"Positions{', radii' if design.inner_radii else ''} and weights are proved to {design.digits} places."
        )
    else:
        lines.append("The digits of the points and weights are not proved: other designs may be as good.")
    if 1 - Fraction(certificate.bound) < Fraction(1, 10**TABLE_DIGITS):
        lines.append(
            f"Rounded as above, the design keeps an efficiency of 1 - 1e-{TABLE_DIGITS}; the JSON has all digits."
        )
    if certificate.status is Status.PROVED and Basis.REWRITTEN in (certificate.basis, certificate.digits_basis):
        proof = "The proof" if certificate.basis is Basis.REWRITTEN else "The proof of the digits"
        lines.append(f"{proof} rests on a rewritten formula, since the one typed cannot carry it here.")
    if design.is_singular:
        lines.append(_ABOUT_A_SINGULAR_OPTIMUM)
    return lines
