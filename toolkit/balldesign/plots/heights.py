"""The sensitivity that a picture shows, as a function of canonical points or orbits. Its bound is 1."""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.symmetry.paths import Site
from balldesign.designs.doubles import information_of, numerical_problem
from balldesign.designs.record import DesignRecord
from balldesign.designs.reductions import orbit_reduction
from balldesign.model.problem import Problem
from balldesign.precision import ball, working_precision
from balldesign.rating.further import sensitivity_of
from balldesign.solver.regions.space import doubles

Heights: TypeAlias = Callable[[Array], Array]

_LARGEST_K_IN_DOUBLES = 100
"""Beyond it, doubles would show their own noise."""


def of_any_design(optimum: DesignRecord, design: Support) -> Heights:
    objective, dual = sensitivity_of(optimum, design)
    return functools.partial(objective.sensitivity, dual)


def of_the_proof(optimum: DesignRecord) -> Heights:
    """With the certificate's duals, and for maximin with its least favourable weights."""
    problem = optimum.problem
    evidence = optimum.evidence
    assert evidence is not None
    if optimum.orbits and (evidence.duals or problem.k > _LARGEST_K_IN_DOUBLES or not problem.is_uncertain):
        return _in_ball_arithmetic(problem, evidence)
    if not evidence.duals and not evidence.shares:
        return of_any_design(optimum, evidence.design)
    numerical = numerical_problem(problem, evidence.design.on_orbits)
    objective = numerical.objective
    z = numerical.canonical(evidence.design.points)
    weights = np.array(evidence.design.weights, dtype=float)
    losses, dual = objective.assess_each(information_of(objective, z, weights))
    if evidence.duals and numerical.span is not None:
        roots = np.array(evidence.duals, dtype=float).reshape(dual.forms.shape)
        dual = dual._replace(forms=roots @ roots.transpose(0, 2, 1))
    elif evidence.duals:
        regressors = problem.statement.regressors
        with working_precision(regressors.bits):
            matrices = (arb_mat([list(map(ball, row)) for row in each]) for each in evidence.duals)
            roots = np.array([doubles(regressors.gram_root.transpose() * matrix) for matrix in matrices])
        dual = dual._replace(forms=roots @ roots.transpose(0, 2, 1))
    shares = np.array(evidence.shares, dtype=float) if evidence.shares else objective.mean.of(losses)[1]
    means = objective.heights(dual, z) @ weights / weights.sum()
    return functools.partial(objective.sensitivity, dual._replace(shares=shares / np.where(shares > 0, means, 1)))


def _in_ball_arithmetic(problem: Problem, evidence: Evidence) -> Heights:
    reduction = orbit_reduction(problem, 1)
    shares = list(map(ball, evidence.shares or problem.prior.weights))
    if not evidence.shares and not problem.goal.criterion.averages_logs:
        shares = [share * loss.exp() for share, loss in zip(shares, reduction.losses(evidence.design), strict=True)]
    total = sum(shares, arb(0))
    sensitivity = reduction.sensitivity(evidence, [share / total for share in shares])

    def height(t: float, *radius: float) -> float:
        with working_precision(reduction.bits), contextlib.suppress(Undefined):
            s = arb(radius[0]) ** 2 if radius else (1 - arb(t) ** 2) * (problem.k > 1)
            return float(sensitivity.at(Site(None, (arb(t), s), is_free=False)).value)
        return math.nan

    return lambda z: np.array([height(*place) for place in z.tolist()])
