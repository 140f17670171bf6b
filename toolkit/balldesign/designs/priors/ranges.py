"""The worst beta within ranges, for a design. This search is numerical.

An efficiency is the least ratio over all other designs, so beta and the scenario's own design descend together.
"""

import functools
import itertools
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import spatial

from balldesign.arrays import Array, Indices
from balldesign.designs.doubles import NumericalProblem, losses_of
from balldesign.designs.priors.optima import local_optima_of
from balldesign.model.beliefs import Spread
from balldesign.model.problem import Problem
from balldesign.model.quadrature import first_rule, with_rule
from balldesign.model.scenarios import Scenarios
from balldesign.solver.priors.descent import descended
from balldesign.solver.priors.local_optima import Coding, LocalOptima, scales_of
from balldesign.solver.priors.objective import thinned

_GRID = 130
_FINE_GRID = 700
"""Roughly how many betas are sampled. The finer grid is for wide ranges, if the optima are on orbits and so cheap."""
_WIDE = 3
"""In the predictor."""
_MOST_PER_RANGE = 65
_MOST_CORNERS = 1024
_STARTS = 24
_STEPS = 80
_DIFFERENCE = 1e-6
_SMOOTHING = 1e-3


class Dips(NamedTuple):
    """Local minima of the efficiency, from the lowest."""

    nodes: Array
    """Between -1 and 1 in each range."""
    log_efficiencies: Array
    optimal_losses: Array


class _Sample(NamedTuple):
    nodes: Array
    optima: LocalOptima
    neighbours: Indices


@functools.lru_cache(maxsize=2)
def _sample(local: Problem, spread: Spread) -> _Sample:
    """It depends on the ranges, and not on the scenarios that have been found in them."""
    centre = Scenarios((spread.centre,), (Fraction(1),), (0,), (local.intensity,), True, spread=spread)
    problem = replace(local, scenarios=with_rule(centre, first_rule(spread, True)))
    numerical = NumericalProblem(problem, problem.is_on_orbits)
    count = len(spread.directions())
    random = np.random.default_rng(0)
    is_wide = np.ptp(numerical.at(np.vstack([np.eye(count), -np.eye(count)])).predictors, axis=0).max() > _WIDE
    size = (
        _FINE_GRID
        if is_wide and numerical.statement.orbit_form is not None and numerical.statement.terms is None
        else _GRID
    )
    if (levels := min(_MOST_PER_RANGE, int(size ** (1 / count)))) >= 3:
        nodes = np.array(list(itertools.product(np.linspace(-1, 1, levels), repeat=count)))
    else:
        has_all = 2**count <= _MOST_CORNERS
        corners = list(itertools.product((-1, 1), repeat=count)) if has_all else random.choice([-1, 1], (size, count))
        nodes = np.vstack([corners, np.clip(random.uniform(-1.5, 1.5, (size, count)), -1, 1)])
    neighbours = spatial.KDTree(nodes).query(nodes, count + 1 + (count < 3))[1]
    return _Sample(nodes, local_optima_of(numerical, numerical.at(nodes)), np.asarray(neighbours))


def first_betas(numerical: NumericalProblem, count: int) -> tuple[Array, Array]:
    """The centre of the sample and its outermost nodes, with their optimal losses."""
    nodes, optima, _ = _sample_of(numerical)
    distances = (nodes**2).sum(axis=1)
    outermost = np.flatnonzero(distances == distances.max())
    chosen = np.append(outermost[thinned(np.ones(len(outermost)), count)[0]], distances.argmin())
    return nodes[chosen], optima.losses[chosen]


def _sample_of(numerical: NumericalProblem) -> _Sample:
    assert numerical.problem.prior.spread is not None
    return _sample(numerical.problem.local(), numerical.problem.prior.spread)


def dips_of(numerical: NumericalProblem, z: Array, weights: Array) -> Dips:
    nodes, optima, neighbours = _sample_of(numerical)
    heights = np.nan_to_num(optima.losses - losses_of(numerical.at(nodes), z, weights), nan=np.inf)
    is_a_dip = heights <= heights[neighbours].min(axis=1)
    starts = np.lexsort([heights, ~is_a_dip])[: min(_STARTS, int(is_a_dip.sum()) + 4)]
    own = numerical.own(numerical.at(nodes[starts]))
    count = nodes.shape[1]
    coding = Coding(own.space, optima.points.shape[1])
    scales = scales_of(own)

    def loss_at(rows: Indices, vectors: Array) -> tuple[Array, Array]:
        angles = vectors[:, :count]
        designs = vectors[:, count:]
        inwards = -np.copysign(_DIFFERENCE, np.sin(angles))
        moved = np.sin(angles) + np.vstack([np.zeros(count), np.eye(count)])[:, None] * inwards
        objective = numerical.at(moved.reshape(-1, count))
        copies = (np.tile(designs, (count + 1, 1)), np.tile(scales[rows], count + 1))
        losses, slopes = coding.losses(numerical.own(objective).smoothed(_SMOOTHING), *copies)
        values = (losses - losses_of(objective, z, weights)).reshape(count + 1, -1)
        return values[0], np.hstack([(values[1:] - values[0]).T / inwards * np.cos(angles), slopes[: len(rows)]])

    # At an end of a range the sine is flat, so a start there is moved a little inside.
    start = np.hstack(
        [np.arcsin(nodes[starts] * 0.999), coding.encoded(optima.points[starts], optima.weights[starts], scales)]
    )
    vectors, values = descended(loss_at, start, _STEPS, 1e-10)
    found = np.sin(vectors[:, :count])
    found = np.where(abs(found) > 1 - 1e-7, np.sign(found), found)
    if not own.criterion.is_smooth:  # the stand-in has shown where to look, but its values are too high
        values = local_optima_of(numerical, numerical.at(found)).losses - losses_of(numerical.at(found), z, weights)
    is_lower = values < heights[starts] - 1e-9
    found = np.where(is_lower[:, None], found, nodes[starts])
    values = np.where(is_lower, values, heights[starts])
    order = np.argsort(values)
    is_new = [not (abs(found[order[:i]] - found[j]).max(axis=1) < 1e-4).any() for i, j in enumerate(order)]
    found = found[order][is_new]
    values = values[order][is_new]
    return Dips(found, values, values + losses_of(numerical.at(found), z, weights))
