"""The problem that our JSON records, with the nodes of its prior as they are."""

import contextlib
import math

from balldesign import limits
from balldesign.checker.files.fields import Fields, list_at, object_at, region_at, whole_at
from balldesign.checker.files.prior import spread_at
from balldesign.checker.files.problem import StoredModel, StoredProblem
from balldesign.checker.formula.source import Source
from balldesign.errors import InputError
from balldesign.model.beliefs import Spread, read_covariance
from balldesign.model.goal import Goal
from balldesign.model.intensity import Intensity, from_source, with_values
from balldesign.model.problem import Problem
from balldesign.model.region import Region
from balldesign.model.scenarios import Rule, Scenarios

_FEWEST_SOBOL_POINTS = 64


def stored_problem(record: Fields, given: object) -> Problem:
    """`given` stands in for an intensity that prints the same, since its functions may be SymPy's alone."""
    stored = StoredProblem.read(record)
    statement = stored.statement
    region = Region(**region_at(record))
    goal = Goal(statement.criterion, statement.targets)
    intensities = tuple(_intensity_of(model, given) for model in stored.models)
    if len(statement) == 1:
        return Problem.of(intensities[0], statement.betas[0], statement.k, region, (), statement.terms, goal)
    spread, rule = _spread_of(record)
    if spread is not None and (len(intensities) > 1 or (spread.covariance and stored.is_maximin)):
        raise InputError('the "prior" in the JSON is not one that balldesign writes')
    rows = () if spread else tuple(f"row {number}" for number in range(1, len(statement) + 1))
    scenarios = Scenarios(
        statement.betas, statement.weights, statement.models, intensities, stored.is_maximin, rows, spread, rule, True
    )
    return Problem.of(
        scenarios.centre()[0], statement.centre, statement.k, region, (), statement.terms, goal, scenarios
    )


def _intensity_of(model: StoredModel, given: object) -> Intensity:
    candidates = []
    if model.typed is not None:
        with contextlib.suppress(InputError):
            candidates.append(from_source(Source.from_json(model.typed)))
    if isinstance(given, Intensity):
        candidates.append(given)
    return with_values(next((each for each in candidates if str(each) == model.printed), model.printed))


def _spread_of(record: Fields) -> tuple[Spread | None, Rule]:
    if (stored := spread_at(record)) is None:
        return None, Rule()
    prior = object_at(record, "prior")
    covariance = read_covariance(list_at(prior, "cov"), len(stored.mean)) if stored.covariance else None
    spread = Spread.of(stored.mean, stored.halves, covariance)
    given = object_at(prior, "rule")
    orders = tuple(whole_at({"order": n}, "order", limits.SCENARIOS) or 1 for n in list_at(given, "gauss"))
    rule = Rule(orders, whole_at(given, "sobol", limits.SCENARIOS) or 0)
    is_a_product = len(orders) == len(spread.directions()) and math.prod(orders) <= limits.SCENARIOS
    if not (is_a_product or rule.sobol >= _FEWEST_SOBOL_POINTS) or not spread.directions():
        raise InputError('the "prior" in the JSON is not one that balldesign writes')
    return spread, rule
