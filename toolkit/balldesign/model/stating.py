"""The problem from the arguments of a public function, with a guess of beta or a prior for it."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from balldesign import limits
from balldesign.arguments import Numbers
from balldesign.errors import InputError, warn
from balldesign.model.beliefs import Belief, Scenario, Spread, in_the_order, is_uncertain, read_spread, require_doubles
from balldesign.model.fits import estimates_of, is_a_fit, require_its_categories
from balldesign.model.goal import Goal
from balldesign.model.intensity import Intensity, with_values
from balldesign.model.predictor import read_predictor
from balldesign.model.prior import Prior, belief_of
from balldesign.model.problem import Problem
from balldesign.model.reading import Formula
from balldesign.model.region import Region, exact_region
from balldesign.model.scenarios import Scenarios

NO_MODEL = "give either a MODEL or --mean or --link; `balldesign models` lists the built-in models"
_NO_RULE = "--nodes is for a continuous prior, such as -1:1,0.5:2 or 0~1,2~0.5"


def stated_problem(
    model: Intensity | Formula | None,
    beta: Numbers | Prior | None,
    k: int | None = None,
    region: Region | None = None,
    terms: str | None = None,
    goal: Goal | None = None,
    maximin: bool = False,
    nodes: int | None = None,
) -> Problem:
    intensity = None if model is None else with_values(model)
    goal = goal or Goal()
    region = Region() if region is None else region
    if not isinstance(region, Region):
        raise InputError(f"the region must be a balldesign.Region, not a {type(region).__name__}")
    if is_a_fit(model):
        texts = exact_region(region).categories
        require_its_categories(model, {region.names[j]: texts[j] for j in texts})
        beta = estimates_of(model) if beta is None else beta
    if beta is None:
        raise InputError("give beta, or a fitted model that has its own")
    if is_a_fit(beta):
        raise InputError("a fit is no beta: give it as the model, or give its params or Prior.from_fit(fit)")
    if not isinstance(maximin, bool):
        raise InputError("maximin must be True or False")
    if isinstance(beta, Prior) or is_uncertain(beta):
        belief = belief_of(beta) if isinstance(beta, Prior) else read_spread(beta)
        problem = _under_a_prior(intensity, belief, k, region, terms, goal, maximin)
        return problem if nodes is None else _with_nodes(problem, nodes)
    if nodes is not None:
        raise InputError(_NO_RULE)
    if maximin:
        raise InputError("--maximin needs an uncertain beta: ranges such as -1:1,0.5:2, or a table with --prior")
    if intensity is None:
        raise InputError(NO_MODEL)
    predictor = read_predictor(terms, beta, k, region)
    return Problem.of(
        intensity,
        predictor.beta,
        predictor.k,
        region,
        predictor.names,
        predictor.terms,
        goal,
        variables=predictor.variables,
    )


def _with_nodes(problem: Problem, nodes: int) -> Problem:
    from balldesign.model.quadrature import rule_of_size, with_rule  # NumPy and SciPy would double the time to start

    if (spread := problem.prior.spread) is None:
        raise InputError(_NO_RULE)
    scenarios = replace(with_rule(problem.prior, rule_of_size(spread, nodes)), keeps_its_rule=True)
    problem = replace(problem, scenarios=scenarios)
    problem.statement.require_a_size_within_limits()
    return problem


def _under_a_prior(
    intensity: Intensity | None,
    belief: Belief,
    k: int | None,
    region: Region,
    terms: str | None,
    goal: Goal,
    maximin: bool,
) -> Problem:
    labels, content, notes, *_ = belief.for_the_factors(region.names)
    size = len(content.centre if isinstance(content, Spread) else content[0].beta)
    # The coefficients' numbers are put in order as a beta would be, and show where each goes.
    predictor = read_predictor(
        terms, dict(zip(labels, range(1, size + 1), strict=True)) if labels else range(1, size + 1), k, region
    )
    order = [int(number) - 1 for number in predictor.beta]
    if isinstance(content, Spread):
        scenarios = _of_spread(intensity, content, order, maximin)
    else:
        scenarios = _of_rows(intensity, content, order, maximin)
    scenarios = replace(scenarios, notes=notes)
    return Problem.of(
        *scenarios.centre(), predictor.k, region, predictor.names, predictor.terms, goal, scenarios, predictor.variables
    )


def _of_spread(intensity: Intensity | None, spread: Spread, order: Sequence[int], maximin: bool) -> Scenarios:
    from balldesign.model.quadrature import first_rule, with_rule  # NumPy and SciPy would double the time to start

    if intensity is None:
        raise InputError(NO_MODEL)
    if maximin and spread.covariance:
        entry = next(text for text in spread.texts() if "~" in text)
        raise InputError(
            f"--maximin needs ranges or a table: the normal prior {entry} is unbounded, so it has no worst beta"
        )
    spread = spread.reordered(order)
    scenarios = Scenarios((spread.centre,), (Fraction(1),), (0,), (intensity,), maximin, spread=spread)
    return with_rule(scenarios, first_rule(spread, maximin)) if spread.directions() else scenarios


def _of_rows(default: Intensity | None, rows: Sequence[Scenario], order: Sequence[int], maximin: bool) -> Scenarios:
    numbers: dict[Intensity, int] = {}
    models = []
    for row in rows:
        if (intensity := row.model or default) is None:
            raise InputError(
                NO_MODEL if not any(each.model for each in rows) else f"{row.name} has no model, and no MODEL is given"
            )
        require_doubles([row.beta], row.name)
        models.append(numbers.setdefault(intensity, len(numbers)))
    if default is not None and default not in numbers:
        warn(f"every row of the prior has a model of its own, so the intensity {default} is not used")
    limits.whole_number(
        len(rows) * len(order), "the number of scenarios times that of coefficients", 1, limits.RUN_COORDINATES
    )
    betas = tuple(in_the_order(row.beta, order) for row in rows)
    total = sum(row.weight for row in rows)
    weights = tuple(row.weight / total for row in rows)
    names = tuple(row.name for row in rows)
    if len(numbers) == 1 and all(beta == betas[0] for beta in betas):
        return Scenarios(betas[:1], (Fraction(1),), (0,), tuple(numbers), maximin, names[:1])
    return Scenarios(betas, weights, tuple(models), tuple(numbers), maximin, names)
