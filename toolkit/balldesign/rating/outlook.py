"""A design's efficiency against each scenario's own optimum. All of this is numerical."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from balldesign import limits
from balldesign.arrays import Array
from balldesign.checker.priors.evidence import Support
from balldesign.checker.region import Vector
from balldesign.designs.points import Polytope
from balldesign.designs.points_record import DEFAULT_DIGITS
from balldesign.designs.priors.mixtures import Mixtures, information_of, losses_of, mixtures_for, mixtures_of
from balldesign.designs.priors.optima import fleet_of, rough_optima, sharp_optimum
from balldesign.designs.priors.printing import points_on
from balldesign.designs.priors.ranges import dips_of
from balldesign.designs.priors.record import RobustRecord, support_of
from balldesign.errors import BallDesignError, NoAnswerError
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.model.quadrature import betas_at, standard_nodes, steps_of
from balldesign.model.scenarios import Rule
from balldesign.solver.priors.fleet import Fleet
from balldesign.solver.priors.mixture import Indices, Mixture, thinned
from balldesign.threads import in_one_thread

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


class Outlook(NamedTuple):
    mean: float
    worst: float
    worst_beta: Vector
    efficiencies: Array
    """By scenario. NaN for those that were left out, where the optima of all would take too long."""
    worst_row: int | None = None
    error: float = 0
    """By how much the mean may be too high, as far as the optima's sensitivities show."""


class Comparison(NamedTuple):
    design: Outlook
    local: Outlook | None
    """Of the local design at the prior's centre, if there is one."""


def _ready(problem: Problem, design: Support) -> tuple[Mixtures, Array, Array]:
    mixtures = mixtures_for(problem, design)
    return mixtures, mixtures.canonical(design.points), np.array(design.weights, dtype=float)


@functools.lru_cache(maxsize=4)
def _compared(problem: Problem) -> tuple[Indices, Array, Fleet]:
    """The scenarios that stand for all, their weights and their optima."""
    mixtures = mixtures_of(problem, problem.ensemble.axis is not None)
    weights = mixtures.mixture.blend.weights
    count = max(_FEWEST, _WORK // problem.size**3)
    if problem.ensemble.orbit_criterion is not None or problem.prior.is_maximin or len(weights) <= count:
        return np.arange(len(weights)), weights, rough_optima(problem)
    scenarios, weights = thinned(weights, count)
    return scenarios, weights, fleet_of(mixtures, mixtures.mixture.among(scenarios))


def _suspects(mixture: Mixture, z: Array, weights: Array) -> Indices:
    """The scenarios in which the design's sensitivity is highest, as it is where the design is poor."""
    dual = mixture.judged(information_of(mixture, z, weights))[1]
    samples = np.array_split(mixture.space.sample(np.random.default_rng(0), 1000), 10)
    return np.argsort(-np.max([mixture.heights(dual, part).max(axis=1) for part in samples], axis=0))[:_SUSPECTS]


@exclusive
@in_one_thread
def outlook_of(problem: Problem, design: Support) -> Outlook:
    with np.errstate(all="ignore"):
        mixtures, z, weights = _ready(problem, design)
        scenarios, shares, fleet = _compared(problem)
        losses = losses_of(mixtures.mixture, z, weights)
        prior = problem.prior
        logs = np.full(len(prior), np.nan)
        gaps = np.zeros(len(prior))
        if len(scenarios) < len(prior):
            suspects = _suspects(mixtures.mixture, z, weights)
            further = fleet_of(mixtures, mixtures.mixture.among(suspects))
            logs[suspects] = further.losses - losses[suspects]
            gaps[suspects] = further.gaps
        logs[scenarios] = fleet.losses - losses[scenarios]
        gaps[scenarios] = fleet.gaps
        if problem.local().is_the_papers and len(prior) <= _ALL_PROVED:  # a proof misses no narrow peak
            logs = np.array([_sharp_loss(problem, j, fleet.losses[j]) for j in scenarios.tolist()]) - losses
            gaps = 0 * gaps
        _sharpen_the_worst(problem, logs, gaps, losses)
        efficiencies = np.exp(logs if mixtures.has_runs_outside else np.minimum(logs, 0))
        worst = int(np.nanargmin(logs))
        outlook = Outlook(
            float(shares @ efficiencies[scenarios]), efficiencies[worst], prior.betas[worst], efficiencies, worst
        )
        outlook = outlook._replace(error=float(shares @ (efficiencies * -np.expm1(-gaps))[scenarios]))
        if prior.spread is None or not prior.is_maximin:
            return outlook
        dips = dips_of(mixtures, z, weights)
        if not dips.log_efficiencies[0] < logs[worst] - 1e-9:
            return outlook
        (beta,) = betas_at(prior.spread, dips.nodes[:1])
        return outlook._replace(worst=float(np.exp(dips.log_efficiencies[0])), worst_beta=beta, worst_row=None)


def _sharpen_the_worst(problem: Problem, logs: Array, gaps: Array, losses: Array) -> None:
    on_points = _SHARP_ON_POINTS if problem.size <= _MOST_SHARP_TERMS else 1
    for _ in range(on_points if problem.ensemble.orbit_criterion is None else _SHARP_ON_ORBITS):
        j = int(np.nanargmin(logs - gaps))
        if not logs[j] - gaps[j] < np.nanmin(logs) - _SURE:
            return
        logs[j] = _sharp_loss(problem, j, logs[j] + losses[j]) - losses[j]
        gaps[j] = 0


def _sharp_loss(problem: Problem, scenario: int, rough: float) -> float:
    try:
        return min(rough, float(sharp_optimum(problem.local(scenario), DEFAULT_DIGITS)[1]))
    except NoAnswerError:
        return rough


@exclusive
def local_design(problem: Problem) -> Support | None:
    """At the prior's centre. There is none where the centre itself is no valid beta."""
    local = problem.local()
    try:
        with np.errstate(all="ignore"):
            design = sharp_optimum(local, DEFAULT_DIGITS)[0].design
    except BallDesignError:
        return None
    has_the_axis = problem.ensemble.axis is not None and (
        local.form.slope_squared or problem.k > limits.POINTS_K_ON_A_BALL
    )
    if not design.on_orbits or has_the_axis:
        return design
    return support_of(points_on(problem, local.form, design, Polytope.SIMPLEX, 12))


@functools.lru_cache(maxsize=8)
def comparison_of(optimum: RobustRecord) -> Comparison:
    problem = optimum.problem
    outlook = outlook_of(optimum.problem, optimum.support)
    if (case := optimum.worst_case) is not None:
        row = problem.prior.betas.index(case.beta) if case.beta in problem.prior.betas else None
        outlook = outlook._replace(worst=float(optimum.value), worst_beta=case.beta, worst_row=row)
    local = local_design(problem)
    return Comparison(outlook, None if local is None else outlook_of(problem, local))


@exclusive
@in_one_thread
def over_the_prior(problem: Problem, designs: Sequence[Support]) -> tuple[Array, list[Array]]:
    """For a picture of a continuous prior: many more betas than its nodes, and each design's efficiency at them."""
    spread = problem.prior.spread
    assert spread is not None
    directions = spread.directions()
    line = np.linspace(-1, 1, _CURVE_POINTS)[:, None] * (3 if spread.covariance else 1)
    nodes = line if len(directions) == 1 else standard_nodes(directions, Rule((), _CLOUD_POINTS))[0]
    with np.errstate(all="ignore"):
        mixtures, is_valid = mixtures_of(problem, problem.ensemble.axis is not None).stretched_to(nodes)
        nodes = nodes[is_valid]
        optimal = fleet_of(mixtures, mixtures.at(nodes)).losses
        found = []
        for design in designs:
            own, z, weights = _ready(problem, design)
            found.append(np.exp(optimal - losses_of(own.stretched_to(nodes)[0].at(nodes), z, weights)))
    return np.array(spread.mean, dtype=float) + nodes @ steps_of(directions), found
