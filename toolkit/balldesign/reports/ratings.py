"""The efficiency of a design."""

from decimal import Decimal

from balldesign.arguments import JsonObject
from balldesign.designs.certificate import Status
from balldesign.designs.design import DesignRecord
from balldesign.expressions.numbers import write_number
from balldesign.precision import rounded
from balldesign.rating.record import RatingRecord
from balldesign.reports.blocks import Block, Table, fixed
from balldesign.reports.designs import certificate_json
from balldesign.reports.problem import problem_json, statement


def rating_report(rating: RatingRecord, places: int | None = None) -> list[Block]:
    places = places or min(7, rating.optimum.digits)
    rows = [
        ("D-efficiency", shown_efficiency(rating.value, places, rating.optimum.digits)),
        ("log det M", "-inf" if rating.log_det is None else fixed(rating.log_det, places)),
        ("optimal log det M", fixed(rating.optimum.log_det, places)),
    ]
    lines = [*rating.notes, about_the_optimum(rating.optimum)]
    if rating.certificate is not None:
        lines.append(f"The file's proof, redone: {rating.certificate.status}; {rating.certificate.reason}.")
    return [
        f"Efficiency of a design\n{statement(rating.optimum.problem)}",
        Table(("quantity", "value"), rows, (1,)),
        "\n".join([_advice(rating), *lines]),
    ]


def _advice(rating: RatingRecord) -> str:
    height, position, point = rating.further_run
    k = rating.optimum.k
    place = f"on the orbit at position {write_number(position)}"
    if point:
        names = rating.optimum.problem.region.factor_names(k)
        place = "at " + ", ".join(f"{name} = {write_number(x)}" for name, x in zip(names, point, strict=True))
    if height > 1e12:
        return f"A further run would help most {place}."
    if rating.value >= 1 - Decimal("1e-12") and not rating.listing.made:
        return f"A further run helps equally at each support point: the sensitivity peaks at k+1 = {k + 1}."
    return f"A further run would help most {place} (sensitivity {height:.5g}; at the optimum k+1 = {k + 1})."


def rating_json(rating: RatingRecord) -> JsonObject:
    _, position, point = rating.further_run
    return problem_json(rating.optimum.problem) | {
        "efficiency": write_number(rating.value),
        "log_det": "-inf" if rating.log_det is None else write_number(rating.log_det),
        "optimal_log_det": write_number(rating.optimum.log_det),
        "optimum_certificate": certificate_json(rating.optimum.certificate),
        **({"certificate": certificate_json(rating.certificate)} if rating.certificate else {}),
        "further_run": {"position": write_number(position), "x": [write_number(x) for x in point] or None},
        "notes": list(rating.notes),
    }


def shown_efficiency(value: Decimal, places: int, digits: int) -> str:
    """With more places where fewer would show it as 1 or as 0."""
    while places < min(digits, 10) and value < 1 and rounded(value, places) == 1:
        places += 1
    return f"{value:.3e}" if (0 < value < Decimal("1e-4") and places < digits) or value > 1e6 else fixed(value, places)


def about_the_optimum(optimum: DesignRecord) -> str:
    if optimum.certificate.status is Status.PROVED:
        return "The efficiency is against the proved optimum, with the exponent 1/(k+1)."
    return f"The optimum is NOT PROVED, only checked numerically: {optimum.certificate.reason}."
