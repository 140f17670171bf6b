"""A design's efficiency against each scenario's own optimum. All of this is numerical."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from balldesign import limits
from balldesign.arrays import Array, Indices
from balldesign.checker.evidence import Support
from balldesign.checker.regions.region import Vector
from balldesign.designs.doubles import (
    NumericalProblem,
    information_of,
    losses_of,
    numerical_problem,
    numerical_problem_for,
)
from balldesign.designs.points import Polytope
from balldesign.designs.printing import points_on, printed_span_orbits
from balldesign.designs.priors.optima import has_local_orbits, local_optima_of, rough_optima, sharp_optimum
from balldesign.designs.priors.ranges import dips_of
from balldesign.designs.priors.rule import movement
from balldesign.designs.record import DesignRecord, support_of
from balldesign.designs.solve import DEFAULT_DIGITS
from balldesign.errors import BallDesignError, NoAnswerError
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.model.quadrature import betas_at, standard_nodes, steps_of
from balldesign.model.scenarios import Rule
from balldesign.precision import working_precision
from balldesign.solver.criteria import solver_criterion
from balldesign.solver.priors.local_optima import LocalOptima
from balldesign.solver.priors.objective import PriorObjective, thinned
from balldesign.threads import numpy_settings

_WORK = 10**6
"""Divided by the cube of the number of terms: for so many scenarios, the optima on points take some ten seconds."""
_FEWEST = 100
_SUSPECTS = 50
_SHARP_ON_ORBITS = 30
_SHARP_ON_POINTS = 4
"""The most scenarios that are solved again, to find the worst more exactly."""
_MOST_SHARP_TERMS = 15
_ALL_PROVED = 30
_SURE = 2e-6
_CURVE_POINTS = 121
_CLOUD_POINTS = 256


class Efficiencies(NamedTuple):
    mean: float
    worst: float
    worst_beta: Vector
    efficiencies: Array
    """By scenario. NaN for those that were left out, where the optima of all would take too long."""
    worst_row: int | None = None
    error: float = 0
    """By how much the mean may be too high, as far as the optima's sensitivities show."""


class Comparison(NamedTuple):
    design: Efficiencies
    local: Efficiencies | None
    """Of the local design at the prior's centre, if there is one."""


def _ready(problem: Problem, design: Support) -> tuple[NumericalProblem, Array, Array]:
    numerical = numerical_problem_for(problem, design)
    return numerical, numerical.canonical(design.points), np.array(design.weights, dtype=float)


@functools.lru_cache(maxsize=4)
def _compared(problem: Problem) -> tuple[Indices, Array, LocalOptima]:
    """The scenarios that stand for all, their weights and their optima."""
    numerical = numerical_problem(problem, problem.is_on_orbits)
    weights = numerical.objective.mean.weights
    count = max(_FEWEST, _WORK // problem.size**3)
    if has_local_orbits(problem) or problem.prior.is_maximin or len(weights) <= count:
        return np.arange(len(weights)), weights, rough_optima(problem)
    scenarios, weights = thinned(weights, count)
    return scenarios, weights, local_optima_of(numerical, numerical.objective.among(scenarios))


def _suspects(objective: PriorObjective, z: Array, weights: Array) -> Indices:
    """The scenarios in which the design's sensitivity is highest, as it is where the design is poor."""
    dual = objective.assess_each(information_of(objective, z, weights))[1]
    samples = np.array_split(objective.space.sample(np.random.default_rng(0), 1000), 10)
    return np.argsort(-np.max([objective.heights(dual, part).max(axis=1) for part in samples], axis=0))[:_SUSPECTS]


@exclusive
@numpy_settings()
def efficiencies_of(problem: Problem, design: Support) -> Efficiencies:
    with np.errstate(all="ignore"):
        numerical, z, weights = _ready(problem, design)
        scenarios, shares, optima = _compared(problem)
        losses = losses_of(numerical.objective, z, weights)
        prior = problem.prior
        logs = np.full(len(prior), np.nan)
        gaps = np.zeros(len(prior))
        if len(scenarios) < len(prior):
            suspects = _suspects(numerical.objective, z, weights)
            further = local_optima_of(numerical, numerical.objective.among(suspects))
            logs[suspects] = further.losses - losses[suspects]
            gaps[suspects] = further.gaps
        logs[scenarios] = optima.losses - losses[scenarios]
        gaps[scenarios] = optima.gaps
        if problem.local().is_the_papers and len(prior) <= _ALL_PROVED:  # a proof misses no narrow peak
            logs = np.array([_sharp_loss(problem, j, optima.losses[j]) for j in scenarios.tolist()]) - losses
            gaps = 0 * gaps
        _sharpen_the_worst(problem, logs, gaps, losses)
        efficiencies = np.exp(logs if numerical.has_runs_outside else np.minimum(logs, 0))
        worst = int(np.nanargmin(logs))
        found = Efficiencies(
            float(shares @ efficiencies[scenarios]), efficiencies[worst], prior.betas[worst], efficiencies, worst
        )
        found = found._replace(error=float(shares @ (efficiencies * -np.expm1(-gaps))[scenarios]))
        if prior.spread is None or not prior.is_maximin:
            return found
        dips = dips_of(numerical, z, weights)
        if not dips.log_efficiencies[0] < logs[worst] - 1e-9:
            return found
        (beta,) = betas_at(prior.spread, dips.nodes[:1])
        return found._replace(worst=float(np.exp(dips.log_efficiencies[0])), worst_beta=beta, worst_row=None)


def _sharpen_the_worst(problem: Problem, logs: Array, gaps: Array, losses: Array) -> None:
    on_points = _SHARP_ON_POINTS if problem.size <= _MOST_SHARP_TERMS else 1
    for _ in range(_SHARP_ON_ORBITS if has_local_orbits(problem) else on_points):
        j = int(np.nanargmin(logs - gaps))
        if not logs[j] - gaps[j] < np.nanmin(logs) - _SURE:
            return
        logs[j] = _sharp_loss(problem, j, logs[j] + losses[j]) - losses[j]
        gaps[j] = 0


def _digits_of_an_optimum(problem: Problem) -> int:
    """On a criterion's kink the last two cost many seconds. Maximin has found them already."""
    is_cheap = solver_criterion(problem.goal.criterion).is_smooth or problem.prior.is_maximin or problem.is_on_orbits
    return DEFAULT_DIGITS if is_cheap else DEFAULT_DIGITS - 2


def _sharp_loss(problem: Problem, scenario: int, rough: float) -> float:
    try:
        return min(rough, float(sharp_optimum(problem.local(scenario), _digits_of_an_optimum(problem), False)[1]))
    except NoAnswerError:
        return rough


@exclusive
def local_design(problem: Problem) -> Support | None:
    """At the prior's centre. There is none where the centre itself is no valid beta."""
    local = problem.local()
    try:
        with np.errstate(all="ignore"):
            design = sharp_optimum(local, _digits_of_an_optimum(problem), False)[0].design
    except BallDesignError:
        return None
    if not design.on_orbits or local.statement.axis is None:
        return design
    if problem.is_on_orbits and problem.statement.span is not None:
        return _about_the_span(problem, design)
    has_the_axis = problem.is_on_orbits and (
        local.statement.axis.form.slope_squared or problem.terms or problem.k > limits.POINTS_K_ON_A_BALL
    )
    if has_the_axis:
        return design
    return support_of(points_on(local, design, Polytope.SIMPLEX, 12))


def _about_the_span(problem: Problem, design: Support) -> Support:
    """Orbits with the moments of those about the axis of the prior's centre."""
    span = problem.statement.span
    assert span is not None
    with working_precision(128 + 4 * span.region.lost_bits()):
        slopes = np.array(span.predictors([problem.beta]), dtype=float)[:, 1:]
    axis, *others = np.linalg.svd(slopes)[2]
    axis *= 1 if axis @ slopes[0] >= 0 else -1
    ring = np.vstack([others, np.negative(others)]) * np.sqrt(len(others) / (problem.k - 1))
    z = np.vstack([float(t) * axis + np.sqrt(float(1 - t * t)) * ring for (t,) in design.points])
    return printed_span_orbits(z, np.repeat(np.array(design.weights, dtype=float), len(ring)))


@functools.lru_cache(maxsize=8)
def comparison_of(optimum: DesignRecord) -> Comparison:
    problem = optimum.problem
    found = efficiencies_of(optimum.problem, optimum.support)
    if (case := optimum.worst_case) is not None:
        row = problem.prior.betas.index(case.beta) if case.beta in problem.prior.betas else None
        found = found._replace(worst=float(optimum.value), worst_beta=case.beta, worst_row=row)
    local = local_design(problem)
    return Comparison(found, None if local is None else efficiencies_of(problem, local))


@exclusive
@numpy_settings()
def over_the_prior(problem: Problem, designs: Sequence[Support]) -> tuple[Array, list[Array]]:
    """For a picture of a continuous prior: many more betas than its nodes, and each design's efficiency at them."""
    spread = problem.prior.spread
    assert spread is not None
    directions = spread.directions()
    line = np.linspace(-1, 1, _CURVE_POINTS)[:, None] * (3 if spread.covariance else 1)
    nodes = line if len(directions) == 1 else standard_nodes(directions, Rule((), _CLOUD_POINTS))[0]
    with np.errstate(all="ignore"):
        numerical, is_valid = numerical_problem(problem, problem.is_on_orbits).stretched_to(nodes)
        nodes = nodes[is_valid]
        optimal = local_optima_of(numerical, numerical.at(nodes)).losses
        found = []
        for design in designs:
            own, z, weights = _ready(problem, design)
            logs = optimal - losses_of(own.stretched_to(nodes)[0].at(nodes), z, weights)
            found.append(np.exp(logs if own.has_runs_outside else np.minimum(logs, 0)))
    return np.array(spread.mean, dtype=float) + nodes @ steps_of(directions), found


@functools.lru_cache(maxsize=8)
@exclusive
@numpy_settings()
def movement_of(optimum: DesignRecord) -> float | None:
    """Of its points and weights under the finer rule."""
    design = optimum.support
    if optimum.rule_check is None or optimum.is_singular:
        return None
    numerical = numerical_problem(optimum.problem, design.on_orbits)
    return movement(
        numerical, numerical.canonical(design.points), np.array(design.weights, dtype=float), optimum.rule_check.finer
    )
