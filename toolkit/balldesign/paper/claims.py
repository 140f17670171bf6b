"""Every number that the paper states, beside the computed one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from flint import arb

from balldesign.analysis.limit import LimitsRecord
from balldesign.api.analysis import check, inner_point_limit
from balldesign.api.ratings import efficiency, verify
from balldesign.api.view import record_of
from balldesign.expressions.numbers import write_number
from balldesign.lock import exclusive
from balldesign.paper.examples import Example, polygon
from balldesign.precision import ball, rounded, working_precision
from balldesign.rating.record import RatingRecord
from balldesign.sweeps.record import SweepRecord

Panels = Mapping[tuple[str, int], SweepRecord]

_THRESHOLDS = {("logit", 3): "0.403", ("logit", 6): "0.480", ("probit", 3): "0.436", ("probit", 6): "0.507"}
_LOGIT_LIMITS = {3: "0.1547", 6: "0.2910"}
_EFFICIENCY = "0.999676"


@dataclass(frozen=True)
class Claim:
    """`agrees` says whether the computed value, rounded to the places printed, is the printed one."""

    claim: str
    printed: str
    computed: str
    agrees: bool
    explanation: str = ""


def _claim(what: str, printed: str, computed: Decimal | None, explanation: str = "") -> Claim:
    assert computed is not None
    places = -int(Decimal(printed).as_tuple().exponent)
    agrees = rounded(computed, places or 25) == Decimal(printed)  # a whole number is meant exactly
    return Claim(what, printed, write_number(rounded(computed, 30)), agrees, explanation)


def claims(
    panels: Panels, limits: Mapping[tuple[str, int], LimitsRecord], examples: Sequence[Example], four: Example
) -> Iterator[Claim]:
    for model in ("logit", "probit"):
        yield _claim(f"{model}: the common c of (A2') and (A3')", "0", record_of(check(model)).same_c.c)
    for (model, k), printed in _THRESHOLDS.items():
        yield _claim(
            f"{model}, k = {k}: threshold of |beta0| for two inner orbits",
            printed,
            panels[model, k].thresholds[-1].value,
        )
    yield from _limits(limits)
    yield from _examples({example.beta0: example for example in examples})
    rating = record_of(efficiency("logit", [four.beta0, 1, 0, 0], four.points))
    yield _claim(
        "beta0 = 0: efficiency of an optimal design of under 6 points",
        "1",
        rounded(rating.value, 28),
        f"The paper asks whether such a design exists. It does: {len(four.points)} points, two on each orbit with the "
        "pairs at right angles, are optimal. No fewer can estimate four parameters.",
    )


def _limits(limits: Mapping[tuple[str, int], LimitsRecord]) -> Iterator[Claim]:
    mirrored = (
        "The paper gives one formula for both directions. It holds for beta0 to minus infinity; the other "
        "direction has its negative."
    )
    for k, printed in _LOGIT_LIMITS.items():
        found = limits["logit", k]
        yield _claim(f"logit, k = {k}: inner point as beta0 to -infinity", printed, found.beta0_to_minus_infinity.value)
        yield _claim(
            f"logit, k = {k}: inner point as beta0 to +infinity", printed, found.beta0_to_plus_infinity.value, mirrored
        )
    flat = record_of(inner_point_limit("logit", 3, 0)).beta0_to_minus_infinity
    yield _claim("logit, k = 3: the limit at slope 0, -1/k", "-0.3333", flat.value)
    yield _claim("probit: inner point as beta0 to -infinity", "1", limits["probit", 3].beta0_to_minus_infinity.value)
    yield _claim("probit: inner point as beta0 to +infinity", "-1", limits["probit", 3].beta0_to_plus_infinity.value)


def _examples(examples: Mapping[str, Example]) -> Iterator[Claim]:
    printed = {"-0.5": ("1", "-0.18", "0.25"), "0": ("0.52", "-0.52", "0.5"), "0.1": ("0.42", "-0.62", "0.4297")}
    for beta0, (upper, lower, weight) in printed.items():
        first, second = examples[beta0].design.orbits
        swapped = rounded(second.weight, 4) == Decimal(weight) != rounded(first.weight, 4)
        note = (
            f"The two weights appear to be exchanged: {weight} is the weight of x12, so the square belongs on x11 "
            "and the triangle on x12."
        )
        yield _claim(f"beta0 = {beta0}: x11", upper, first.position)
        yield _claim(f"beta0 = {beta0}: x12", lower, second.position)
        yield _claim(f"beta0 = {beta0}: weight of x11", weight, first.weight, note if swapped else "")
    first, second = examples["0.1"].design.orbits
    middle = rounded((Fraction(first.position) + Fraction(second.position)) / 2, 30)
    proof = (
        "The paper observes this symmetry and leaves its proof open. It holds for every symmetric intensity with "
        "(A1) and (A3')."
    )
    yield _claim("beta0 = 0.1: midpoint of x11 and x12, -beta0/beta1", "-0.1", middle, proof)
    yield from _efficiencies(examples["0.1"])


@exclusive
def _with_exponent_one_over_k(rating: RatingRecord) -> Decimal:
    with working_precision(256):
        return rounded(ball(rating.value) ** (arb(rating.optimum.k + 1) / rating.optimum.k), 28)


def _efficiencies(example: Example) -> Iterator[Claim]:
    beta = f"{example.beta0}, 1, 0, 0"
    k = example.design.k
    upper, lower = (orbit.position for orbit in example.design.orbits)
    as_printed = record_of(efficiency("logit", beta, polygon(upper, 3) + polygon(lower, 4)))
    exchanged = record_of(efficiency("logit", beta, example.points))
    rough = record_of(
        verify({"orbits": [{"position": "0.42", "weight": 5}, {"position": "-0.62", "weight": 4}]}, "logit", beta)
    )
    exponent = (
        f"The paper's efficiency has the exponent 1/k. The model has k+1 = {k + 1} parameters, so the usual one is "
        "1/(k+1)."
    )
    yield _claim("k = 3: exponent in the efficiency", "0.3333", rounded(Fraction(1, k + 1), 30), exponent)
    source = (
        "We could not reproduce this figure with either assignment of the points or either exponent. Positions "
        "0.42 and "
        f"-0.62 with weights 5/9 and 4/9 and the exponent 1/k give {_with_exponent_one_over_k(rough):.7f}; that "
        "this is its source is only a guess."
    )
    for label, rating in (("3 on x11 as printed", as_printed), ("4 on x11", exchanged)):
        yield _claim(
            f"7 points, {label}: efficiency, exponent 1/k", _EFFICIENCY, _with_exponent_one_over_k(rating), source
        )
        yield _claim(f"7 points, {label}: efficiency, exponent 1/(k+1)", _EFFICIENCY, rating.value, source)
