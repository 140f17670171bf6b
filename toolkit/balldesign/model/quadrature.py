"""Nodes and weights in place of a continuous prior: SciPy's Gauss rules in few directions, Sobol points in more."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import special

from balldesign import limits
from balldesign.arrays import Array
from balldesign.checker.regions.region import Vector
from balldesign.model.beliefs import Direction, Spread
from balldesign.model.scenarios import Rule, Scenarios

MOST_NODES = 10_000
_MOST_NODES_OF_A_CHECK = 40_000
_FIRST_ORDERS = {1: 7, 2: 5, 3: 3, 4: 3, 5: 3}
"""By the number of directions. Up to four, the nodes are then few enough for a quick proof."""
_FIRST_SOBOL = 256
_FEWEST_SOBOL = 64
_HIGHEST_ORDER = 1100
_NEGLIGIBLE = 1e-10
"""A normal prior's farthest nodes weigh less, and are left out."""
_DIGITS = 14
"""Of a node's distance from the mean, and of a weight."""


def first_rule(spread: Spread, is_maximin: bool) -> Rule:
    """For maximin it serves only the mean efficiency, and each node costs a proof of its own."""
    count = len(spread.directions())
    if is_maximin and count == 2:
        return Rule((4, 4))
    return Rule((_FIRST_ORDERS[count],) * count) if count in _FIRST_ORDERS else Rule((), _FIRST_SOBOL * bool(count))


def rule_of_size(spread: Spread, nodes: int) -> Rule:
    """The largest with at most so many nodes whose orders differ by at most 1; or Sobol points, if that has too few."""
    count = len(spread.directions())
    nodes = limits.whole_number(
        nodes, "nodes", min(2**count, _FEWEST_SOBOL), _HIGHEST_ORDER if count == 1 else MOST_NODES
    )
    if count not in _FIRST_ORDERS and (nodes < 2**count or nodes.bit_count() == 1):
        return Rule((), 2 ** (nodes.bit_length() - 1))
    orders = [1] * count
    while math.prod(orders) // min(orders) * (min(orders) + 1) <= nodes:
        orders[orders.index(min(orders))] += 1
    return Rule(tuple(orders))


def size_of_rule(rule: Rule) -> int:
    return rule.sobol or math.prod(rule.orders)


def finer(rule: Rule, directions: Sequence[int] | None = None) -> Rule:
    """In the given directions, or in all."""
    if rule.sobol:
        return Rule((), min(4 * rule.sobol, 2**15))
    orders = tuple(2 * n - 1 if directions is None or j in directions else n for j, n in enumerate(rule.orders))
    is_too_large = math.prod(orders) > _MOST_NODES_OF_A_CHECK or max(orders) > 2 * _HIGHEST_ORDER
    return Rule((), 2**15) if is_too_large else Rule(orders)


def standard_nodes(directions: Sequence[Direction], rule: Rule) -> tuple[Array, Array]:
    """A column for each direction, between -1 and 1 or standard normal; and the weights."""
    if rule.sobol:
        return _sobol_nodes(np.array([each.is_normal for each in directions]), rule.sobol), np.full(
            rule.sobol, 1 / rule.sobol
        )
    rules = [
        (special.roots_hermitenorm if each.is_normal else special.roots_legendre)(order)
        for each, order in zip(directions, rule.orders, strict=True)
    ]
    nodes = np.array(list(itertools.product(*((x - x[::-1]) / 2 for x, _ in rules))))
    weights = np.prod(list(itertools.product(*(w / w.sum() for _, w in rules))), axis=1)
    return nodes[weights > _NEGLIGIBLE], weights[weights > _NEGLIGIBLE]


def _sobol_nodes(is_normal: Array, count: int) -> Array:
    """In mirrored pairs, so that the mean is exact. The normal part is then given its exact covariance."""
    from scipy.stats import qmc  # it takes half a second to import

    unit = qmc.Sobol(len(is_normal), seed=0).random(count // 2) + 2.0**-32
    half = np.where(is_normal, special.ndtri(unit), 2 * unit - 1)
    if (normal := half[:, np.flatnonzero(is_normal)]).size:
        values, vectors = np.linalg.eigh(normal.T @ normal / len(normal))
        half[:, np.flatnonzero(is_normal)] = normal @ (vectors / np.sqrt(values) @ vectors.T)
    return np.vstack([half, -half])


def steps_of(directions: Sequence[Direction]) -> Array:
    """The rows by which beta moves from the mean, for a unit in each standard direction."""
    return np.array([[float(b) * _root(each.variance) for b in each.column] for each in directions])


def _root(variance: Fraction) -> float:
    return math.exp((math.log(variance.numerator) - math.log(variance.denominator)) / 2)


def betas_at(spread: Spread, nodes: Array) -> list[Vector]:
    """Short decimals, but exactly within the ranges; and with slopes that are exactly parallel if the spread's are."""
    if spread.quantities is not None:
        return spread.quantities.betas(betas_at(spread._replace(quantities=None), nodes)) if len(nodes) else []
    directions = spread.directions()
    if spread.covariance and _common_axis([spread.mean[1:], *(each.column[1:] for each in directions)]) is None:
        return [tuple(map(_moved, spread.mean, row)) for row in (nodes @ steps_of(directions)).tolist()]
    lengths = [
        _decimal(_root(each.variance)) if each.is_normal else spread.halves[each.column.index(1)] for each in directions
    ]
    betas = []
    for row in nodes.tolist():
        beta = list(spread.mean)
        for each, length, u in zip(directions, lengths, row, strict=True):
            move = length * _decimal(u)
            beta = [b + c * move if c else b for b, c in zip(beta, each.column, strict=True)]
        betas.append(tuple(beta))
    return betas


def _decimal(number: float) -> Fraction:
    return Fraction(f"{number:.{_DIGITS}g}")


def _moved(mean: Fraction, step: float) -> Fraction:
    return mean + _decimal(step)


def with_rule(scenarios: Scenarios, rule: Rule, further: Sequence[Vector] = ()) -> Scenarios:
    """`further` betas get no weight."""
    assert scenarios.spread is not None
    nodes, weights = standard_nodes(scenarios.spread.directions(), rule)
    betas = betas_at(scenarios.spread, nodes)
    shares = [_decimal(weight) for weight in weights.tolist()]
    shares[shares.index(max(shares))] += 1 - sum(shares)
    added = [beta for beta in dict.fromkeys(further) if beta not in betas]
    return replace(
        scenarios,
        betas=(*betas, *added),
        weights=(*shares, *(Fraction(0) for _ in added)),
        models=(0,) * (len(betas) + len(added)),
        rule=rule,
    )


def _common_axis(slopes: Sequence[Vector]) -> Vector | None:
    """The first vector that is not zero, if all are multiples of it. Empty if all are zero."""
    axis = next((vector for vector in slopes if any(vector)), ())
    lead = next((j for j, b in enumerate(axis) if b), 0)
    is_common = all(b * axis[lead] == a * each[lead] for each in slopes for a, b in zip(axis, each, strict=False))
    return axis if is_common else None
