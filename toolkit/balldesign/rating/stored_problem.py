"""The problem that our JSON records, with the nodes of its prior as they are."""

import contextlib
import itertools
import math
from fractions import Fraction

from balldesign import limits
from balldesign.checker.files.fields import Fields, list_at, object_at, region_at, whole_at
from balldesign.checker.files.prior import spread_at, spread_in
from balldesign.checker.files.problem import StoredModel, StoredProblem
from balldesign.checker.formula.source import Source
from balldesign.checker.regions.coded import CodedRegion
from balldesign.checker.regions.region import Vector
from balldesign.errors import InputError
from balldesign.model.beliefs import Spread, read_covariance
from balldesign.model.goal import Goal
from balldesign.model.intensity import Intensity, from_source, with_values
from balldesign.model.problem import Problem
from balldesign.model.quadrature import with_rule
from balldesign.model.quantities import Quantities, names_in
from balldesign.model.region import Region
from balldesign.model.scenarios import Rule, Scenarios

_FEWEST_SOBOL_POINTS = 64
_ROUNDING = 1e-11
"""Another version of SciPy may give a rule other last digits."""
_NOT_OURS = 'the "prior" in the JSON is not one that balldesign writes'


def stored_problem(record: Fields, given: object) -> Problem:
    """`given` stands in for an intensity that prints the same, since its functions may be SymPy's alone."""
    stored = StoredProblem.read(record)
    statement = stored.statement
    region = Region(**region_at(record))
    variables = statement.region.variables if isinstance(statement.region, CodedRegion) else ()
    goal = Goal(statement.criterion, statement.targets)
    intensities = tuple(_intensity_of(model, given) for model in stored.models)
    if len(statement) == 1:
        return Problem.of(
            intensities[0], statement.betas[0], statement.k, region, (), statement.terms, goal, variables=variables
        )
    spread, rule = _spread_of(record)
    if spread is not None and (len(intensities) > 1 or (spread.covariance and stored.is_maximin)):
        raise InputError(_NOT_OURS)
    rows = () if spread else tuple(f"row {number}" for number in range(1, len(statement) + 1))
    scenarios = Scenarios(
        statement.betas, statement.weights, statement.models, intensities, stored.is_maximin, rows, spread, rule, True
    )
    if spread is not None and spread.quantities is not None:
        _require_its_own_nodes(scenarios, statement.centre)
    return Problem.of(
        scenarios.centre()[0], statement.centre, statement.k, region, (), statement.terms, goal, scenarios, variables
    )


def _require_its_own_nodes(scenarios: Scenarios, centre: Vector) -> None:
    """The checker leaves named quantities alone, so they are compared with the nodes here."""
    own = with_rule(scenarios, scenarios.rule)
    stated = [centre, scenarios.weights, *scenarios.betas]
    expected = [own.centre()[1], own.weights, *own.betas]
    pairs = (itertools.zip_longest(a, b, fillvalue=Fraction(0)) for a, b in zip(stated, expected, strict=False))
    if len(stated) < len(expected) or any(abs(a - b) > _ROUNDING * (1 + abs(b)) for pair in pairs for a, b in pair):
        raise InputError("the prior's quantities in the JSON do not give its nodes, its weights and its centre")


def _intensity_of(model: StoredModel, given: object) -> Intensity:
    candidates = []
    if model.typed is not None:
        with contextlib.suppress(InputError):
            candidates.append(from_source(Source.from_json(model.typed)))
    if isinstance(given, Intensity):
        candidates.append(given)
    return with_values(next((each for each in candidates if str(each) == model.printed), model.printed))


def _spread_of(record: Fields) -> tuple[Spread | None, Rule]:
    prior = object_at(record, "prior")
    named = object_at(prior, "quantities")
    names = tuple(map(str, list_at(named, "names")))
    if (stored := spread_in(named, len(names)) if named else spread_at(record)) is None:
        return None, Rule()
    covariance = read_covariance(list_at(named or prior, "cov"), len(stored.mean)) if stored.covariance else None
    spread = Spread.of(stored.mean, stored.halves, covariance)
    if named:
        formulas = tuple(map(str, list_at(named, "beta")))
        if sorted(names_in(formulas)) != sorted(names):
            raise InputError(_NOT_OURS)
        spread = spread._replace(quantities=Quantities(names, formulas))
    given = object_at(prior, "rule")
    orders = tuple(whole_at({"order": n}, "order", limits.SCENARIOS) or 1 for n in list_at(given, "gauss"))
    rule = Rule(orders, whole_at(given, "sobol", limits.SCENARIOS) or 0)
    is_a_product = len(orders) == len(spread.directions()) and math.prod(orders) <= limits.SCENARIOS
    if not (is_a_product or rule.sobol >= _FEWEST_SOBOL_POINTS) or not spread.directions():
        raise InputError(_NOT_OURS)
    return spread, rule
