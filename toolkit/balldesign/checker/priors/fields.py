"""The parts of the JSON of a design under a prior. A part that cannot be read raises InputError."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple, cast

from balldesign import limits
from balldesign.checker.fields import Fields, columns_at, form_of, list_at, object_at, orbits_of, region_at
from balldesign.checker.priors.ensemble import Ensemble, require_an_ensemble_within_limits
from balldesign.checker.priors.evidence import Exhibit, LocalOptimum, Support
from balldesign.checker.region import Vector
from balldesign.checker.regional.ruling import VALUE_DIGITS, goal_of, statement_of
from balldesign.checker.regional.statement import linear_terms
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_vector


class StoredModel(NamedTuple):
    printed: str
    typed: object
    """None if it has a function that only SymPy knows."""


def ensemble_of(record: Fields) -> tuple[Ensemble, list[StoredModel]]:
    prior = object_at(record, "prior")
    criterion, targets = goal_of(record)
    if "powers" in record:
        statement = statement_of(record)
        k = statement.k
        region = statement.region
        centre = statement.beta
        terms = None if statement.terms == linear_terms(k) else statement.terms
    elif "terms" in record or region_at(record).get("box"):
        raise InputError('the JSON has terms or a box, but no "powers"')
    else:
        form = form_of(record)
        terms = None
        k = form.k
        region = form.ellipsoid
        centre = form.beta
    limits.whole_number(len(list_at(prior, "nodes")), "the number of scenarios", 1, limits.SCENARIOS)
    betas = tuple(read_vector(node, "a node of the prior") for node in list_at(prior, "nodes"))
    weights = read_vector(list_at(prior, "weights"), "the prior's weights")
    printed = list(map(str, list_at(prior, "models"))) or [str(record.get("intensity"))] * len(betas)
    if {len(beta) for beta in betas} != {len(centre)} or not len(betas) == len(weights) == len(printed):
        raise InputError("the prior's nodes, weights and models in the JSON do not agree with each other and with beta")
    if min(weights) < 0 or abs((total := sum(weights, Fraction(0))) - 1) > Fraction(1, 10**VALUE_DIGITS):
        raise InputError("the prior's weights in the JSON are negative, or do not sum to 1")
    numbers = {text: j for j, text in enumerate(dict.fromkeys(printed))}
    limits.whole_number(len(numbers), "the number of different models", 1, limits.SCENARIO_MODELS)
    typed = {**object_at(prior, "typed"), str(record.get("intensity")): record.get("typed")}
    shares = tuple(weight / total for weight in weights)
    models = tuple(map(numbers.__getitem__, printed))
    ensemble = Ensemble(k, terms, region, criterion, targets, centre, betas, shares, models)
    require_an_ensemble_within_limits(ensemble)
    return ensemble, [StoredModel(text, typed.get(text)) for text in numbers]


def is_maximin(record: Fields) -> bool:
    if not isinstance(stated := record.get("maximin", False), bool):
        raise InputError('"maximin" in the JSON must be true or false')
    return stated


def ranges_of(record: Fields) -> tuple[Vector, Vector] | None:
    """The low and the high ends, for a prior that has any."""
    prior = object_at(record, "prior")
    if "low" not in prior and "high" not in prior:
        return None
    low, high = (read_vector(list_at(prior, end), f"the prior's {end}") for end in ("low", "high"))
    if not len(low) == len(high) == len(list_at(record, "beta")) or any(a > b for a, b in zip(low, high, strict=True)):
        raise InputError("the prior's ranges in the JSON are empty, or do not agree with beta")
    return low, high


def support_at(record: object, k: int, key: str | None = None) -> Support:
    """The "orbits" or the "points" of an object; without a key, the orbits if it has any."""
    if not isinstance(record, Mapping):
        raise InputError("a design in the JSON's certificate must be an object")
    if (key or ("orbits" if "orbits" in record else "points")) == "orbits":
        positions, weights = orbits_of(record)
        return Support(tuple((x,) for x in positions), weights, True)
    listed, shares = columns_at(record, "points", "x", "weight")
    points = tuple(read_vector(x, "a point") for x in listed)
    if {len(point) for point in points} != {k}:
        raise InputError("the points in the JSON have the wrong size")
    return Support(points, read_vector(shares, "a weight"))


def exhibit_of(record: Fields, ensemble: Ensemble) -> Exhibit:
    certificate = object_at(record, "certificate")
    design = support_at(certificate.get("witness", record), ensemble.k)
    if not is_maximin(record):
        return Exhibit(design)
    shares = read_vector(list_at(record, "least_favourable_weights"), "the least favourable weights")
    optima = list_at(certificate, "optima")
    if not len(shares) == len(optima) == len(ensemble) or min(shares) < 0 or not any(shares):
        raise InputError("the JSON needs a least favourable weight and an optimum for each scenario")
    designs = [support_at(each, ensemble.k) for each in optima]
    duals = [tuple(read_vector(row, "a dual") for row in list_at(cast(Fields, each), "dual")) for each in optima]
    return Exhibit(design, shares, tuple(map(LocalOptimum, designs, duals)))
