"""The prior that our JSON records, with its nodes as they are."""

import contextlib
import math

from balldesign import limits
from balldesign.checker.fields import Fields, list_at, object_at, whole_at
from balldesign.checker.priors.fields import StoredModel, ensemble_of, is_maximin, ranges_of
from balldesign.checker.source import Source
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_vector
from balldesign.model.beliefs import Spread, read_covariance
from balldesign.model.goal import Goal
from balldesign.model.intensity import Intensity, from_source, with_values
from balldesign.model.problem import Problem
from balldesign.model.region import Region
from balldesign.model.scenarios import Rule, Scenarios


def stored_intensity(model: StoredModel, given: object) -> Intensity:
    """`given` stands in for it if that prints the same, since its functions may be SymPy's alone."""
    candidates = []
    if model.typed is not None:
        with contextlib.suppress(InputError):
            candidates.append(from_source(Source.from_json(model.typed)))
    candidates += [given] if isinstance(given, Intensity) else []
    return with_values(next((each for each in candidates if str(each) == model.printed), model.printed))


def problem_under_prior(record: Fields, region: Region, given: object) -> Problem:
    ensemble, models = ensemble_of(record)
    intensities = tuple(stored_intensity(model, given) for model in models)
    spread, rule = _spread_of(record)
    if spread is not None and (len(intensities) > 1 or (spread.covariance and is_maximin(record))):
        raise InputError('the "prior" in the JSON is not one that balldesign writes')
    rows = () if spread else tuple(f"row {number}" for number in range(1, len(ensemble) + 1))
    scenarios = Scenarios(
        ensemble.betas, ensemble.weights, ensemble.models, intensities, is_maximin(record), rows, spread, rule, True
    )
    goal = Goal.read(ensemble.criterion, ensemble.targets)
    return Problem.of(scenarios.centre()[0], ensemble.centre, ensemble.k, region, (), ensemble.terms, goal, scenarios)


def _spread_of(record: Fields) -> tuple[Spread | None, Rule]:
    prior = object_at(record, "prior")
    ranges = ranges_of(record)
    if ranges is None and "cov" not in prior:
        return None, Rule()
    size = len(list_at(record, "beta"))
    low, high = ranges or (read_vector(list_at(prior, "mean"), "the prior's mean"),) * 2
    mean, halves = zip(*(((a + b) / 2, (b - a) / 2) for a, b in zip(low, high, strict=True)), strict=True)
    spread = Spread.of(mean, halves, read_covariance(list_at(prior, "cov"), size) if "cov" in prior else None)
    given = object_at(prior, "rule")
    orders = tuple(whole_at({"order": n}, "order", limits.SCENARIOS) or 1 for n in list_at(given, "gauss"))
    rule = Rule(orders, whole_at(given, "sobol", limits.SCENARIOS) or 0)
    has_its_rule = rule.sobol >= 64 or (
        len(orders) == len(spread.directions()) and math.prod(orders) <= limits.SCENARIOS
    )
    if len(mean) != size or not has_its_rule or not spread.directions():
        raise InputError('the "prior" in the JSON is not one that balldesign writes')
    return spread, rule
