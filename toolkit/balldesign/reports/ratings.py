"""The efficiency of a design."""

import json
from decimal import Decimal

from balldesign.arguments import JsonObject
from balldesign.designs.certificate import Status
from balldesign.designs.record import DesignRecord
from balldesign.expressions.numbers import write_number
from balldesign.precision import rounded
from balldesign.rating.efficiencies import comparison_of
from balldesign.rating.record import RatingRecord, worst_value
from balldesign.reports.blocks import Block, Symbols, Table, fixed
from balldesign.reports.design_json import certificate_json
from balldesign.reports.designs import kind_of, shown_value
from balldesign.reports.priors import LOCAL, efficiencies_json, efficiency_blocks, rule_check_json
from balldesign.reports.problem import heading, one_point_json, problem_json
from balldesign.reports.settings import written


def rating_report(rating: RatingRecord, places: int | None = None) -> list[Block]:
    optimum = rating.optimum
    problem = rating.optimum.problem
    places = places or min(7, optimum.digits)
    rows = [(f"{kind_of(problem)}-efficiency", shown_efficiency(rating.value, places, optimum.digits))]
    if problem.goal.criterion.is_log_det and not problem.is_uncertain:
        rows.append(
            (Symbols("log det M", r"\log\det M"), "-inf" if rating.log_det is None else fixed(rating.log_det, places))
        )
        rows.append((Symbols("optimal log det M", r"\log\det M^*"), fixed(optimum.log_det, places)))
    else:
        rows.append(
            ("value", "none" if rating.criterion_value is None else shown_value(problem, rating.criterion_value))
        )
        rows.append(("optimal value", shown_value(problem, optimum.value)))
    lines = [*rating.notes, about_the_optimum(optimum)]
    if rating.certificate is not None:
        lines.append(f"The file's proof, redone: {rating.certificate.status}; {rating.certificate.reason}.")
    if rating.unchecked:
        lines.append(
            f"Not proved in the file, as numerical, hints or labels: {', '.join(map(json.dumps, rating.unchecked))}."
        )
    return [
        heading("Efficiency of a design", problem),
        Table(("quantity", "value"), rows, (1,)),
        *prior_blocks(rating),
        *error_blocks(rating),
        "\n".join([_advice(rating), *lines]),
    ]


def prior_blocks(rating: RatingRecord) -> list[Block]:
    if not (optimum := rating.optimum).problem.is_uncertain:
        return []
    best, local = comparison_of(optimum)
    designs = {"this design": rating.efficiencies, f"{kind_of(optimum.problem)}-optimal design": best, LOCAL: local}
    return efficiency_blocks(optimum.problem, designs)


def _prior_json(rating: RatingRecord) -> JsonObject:
    if not (optimum := rating.optimum).problem.is_uncertain:
        return one_point_json(optimum.problem, rating.value)
    best, local = comparison_of(optimum)
    others = {"robust_design": efficiencies_json(best), "local_design": efficiencies_json(local)}
    return (efficiencies_json(rating.efficiencies, with_each=True) or {}) | others | rule_check_json(optimum)


def error_blocks(rating: RatingRecord) -> list[Block]:
    if not (errors := rating.standard_errors):
        return []
    count = rating.observations
    title = (
        f"predicted from {count} observation{'s' * (count > 1)}"
        + ", at the centre" * rating.optimum.problem.is_uncertain
    )
    _, dispersion, alpha = rating.inference
    title += f", dispersion {float(dispersion):.4g}" * (dispersion != 1)
    powers = rating.power
    rows = [
        (name, f"{float(error):#.4g}" if abs(error.adjusted()) < 300 else f"{error:.3e}", f"{powers[name]:.3f}")
        for name, error in errors.items()
    ]
    return [Table((title, "standard error", f"power at {float(alpha):g}"), rows, (1, 2))]


def figures_json(rating: RatingRecord) -> JsonObject:
    """What the JSON of a rating and that of a sheet share."""
    optimum = rating.optimum
    value = rating.criterion_value
    worst = worst_value(optimum.problem)
    dispersion = rating.inference.dispersion
    return {
        "efficiency": write_number(rating.value),
        "log_det": "-inf" if rating.log_det is None else write_number(rating.log_det),
        "optimal_log_det": write_number(optimum.log_det),
        "value": worst if value is None else write_number(value),
        "optimal_value": write_number(optimum.value),
        "optimum_certificate": certificate_json(optimum.certificate),
        "trials": rating.inference.trials,
        "alpha": write_number(rating.inference.alpha),
        **({} if dispersion == 1 else {"format": 3, "dispersion": write_number(dispersion)}),
        "standard_errors": {name: str(error) for name, error in rating.standard_errors.items()} or None,
        "power": {name: f"{power:.7f}" for name, power in rating.power.items()} or None,
        **_prior_json(rating),
    }


def _advice(rating: RatingRecord) -> str:
    height, position, point, radius = rating.further_run
    k = rating.optimum.k
    place = "" if position is None else f"on the orbit at position {write_number(position)}"
    place += "" if radius is None else f" and radius {write_number(radius)}"
    if point:
        names = rating.optimum.problem.region.factor_names(k)
        settings = written(rating.optimum.problem, point)
        place = "at " + ", ".join(f"{name} = {x}" for name, x in zip(names, settings, strict=True))
    if height > 1e12:
        return f"A further run would help most {place}."
    if not rating.optimum.problem.is_the_papers:
        is_optimal = rating.value > 1 - Decimal("2e-6") and not rating.listing.made
        return (
            "A further run helps equally at each support point."
            if is_optimal
            else f"A further run would help most {place} (sensitivity {height:.5g}; at the optimum 1)."
        )
    if rating.value >= 1 - Decimal("1e-12") and not rating.listing.made:
        return f"A further run helps equally at each support point: the sensitivity peaks at k+1 = {k + 1}."
    return f"A further run would help most {place} (sensitivity {height:.5g}; at the optimum k+1 = {k + 1})."


def rating_json(rating: RatingRecord) -> JsonObject:
    _, position, point, _ = rating.further_run
    return problem_json(rating.optimum.problem) | {
        **figures_json(rating),
        **({"certificate": certificate_json(rating.certificate)} if rating.certificate else {}),
        "further_run": {
            "position": None if position is None else write_number(position),
            "x": written(rating.optimum.problem, point) or None,
        },
        "notes": list(rating.notes),
        "unchecked": list(rating.unchecked),
    }


def shown_efficiency(value: Decimal, places: int, digits: int) -> str:
    """With more places where fewer would show it as 1 or as 0."""
    while places < min(digits, 10) and value < 1 and rounded(value, places) == 1:
        places += 1
    return f"{value:.3e}" if (0 < value < Decimal("1e-4") and places < digits) or value > 1e6 else fixed(value, places)


def about_the_optimum(optimum: DesignRecord) -> str:
    prior = optimum.problem.prior
    check = optimum.rule_check
    if optimum.certificate.status is not Status.PROVED:
        lines = [f"The optimum is NOT PROVED, only checked numerically: {optimum.certificate.reason}."]
    elif optimum.case is not None:
        lines = ["The efficiency is against the proved optimum, with the exponent 1/(k+1)."]
    else:
        nodes = f" for the {len(prior):,} scenarios" if check is None else f" for {prior.rule}"
        nodes = " for the whole ranges" if optimum.covers_the_ranges else nodes
        proved = f"proved to 1e-{optimum.digits}{nodes if len(prior) > 1 else ''}"
        lines = [f"The efficiency is a ratio of sample sizes, against an optimum that is {proved}."]
    if optimum.is_singular:
        lines.append("That optimum is singular: runs close to it say little about the rest of beta.")
    if check is not None:
        lines.append(f"With {check.finer} the optimal design's value changes by {optimum.change_of_the_value:.1e}.")
    return "\n".join(lines)
