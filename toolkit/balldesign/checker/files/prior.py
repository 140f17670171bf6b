"""What a file says about its prior, against the nodes that the proof is about."""

from fractions import Fraction
from typing import NamedTuple

from flint import arb_mat

from balldesign.checker.evidence import Matrix
from balldesign.checker.files.fields import Fields, list_at, matrix_of, object_at
from balldesign.checker.files.problem import StoredProblem
from balldesign.checker.files.schema import Ledger
from balldesign.checker.regions.region import Vector
from balldesign.checker.statement import Statement
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_vector
from balldesign.precision import ball

_KINDS = {
    "table": set[str](),
    "uniform": {"rule", "low", "high"},
    "normal": {"rule", "mean", "cov"},
    "mixed": {"rule", "low", "high", "mean", "cov"},
    "quantities": {"rule", "quantities"},
}
_MOMENT_ERROR = 1e-6
"""In standard deviations. A Gauss rule has the moments exactly, but for its rounding and its lightest nodes."""
_SOBOL_ERROR = 0.05
"""Sobol points have a range's variance only roughly, and nothing is said of its covariances."""
_CENTRE_ERROR = Fraction(1, 10**14)
"""Relative. A table's mean is written with 15 digits."""


class StoredSpread(NamedTuple):
    """A continuous prior: its mean, plus independent ranges, plus a normal part."""

    mean: Vector
    halves: Vector
    covariance: Matrix


def is_continuous(record: Fields) -> bool:
    """Whether the nodes only stand for the prior."""
    return bool({"low", "high", "mean", "cov", "quantities"} & set(object_at(record, "prior")))


def spread_at(record: Fields) -> StoredSpread | None:
    """That of beta itself."""
    return spread_in(object_at(record, "prior"), len(list_at(record, "beta")))


def spread_in(prior: Fields, size: int) -> StoredSpread | None:
    if not {"low", "high", "mean", "cov"} & set(prior):
        return None
    ends = ("low", "high") if {"low", "high"} & set(prior) else ("mean", "mean")
    low, high = (read_vector(list_at(prior, end), f"the prior's {end}") for end in ends)
    covariance = matrix_of(prior.get("cov", []), "the prior's cov")
    sizes = {len(low), len(high), len(covariance) or size, *map(len, covariance)}
    if sizes != {size} or any(a > b for a, b in zip(low, high, strict=True)):
        raise InputError("the prior's ranges or covariances in the JSON are empty, or do not agree with beta")
    pairs = list(zip(low, high, strict=True))
    return StoredSpread(tuple((a + b) / 2 for a, b in pairs), tuple((b - a) / 2 for a, b in pairs), covariance)


def check_prior(record: Fields, problem: StoredProblem, ledger: Ledger) -> None:
    if "prior" not in record:
        return
    prior = object_at(record, "prior")
    statement = problem.statement
    keys = (_KINDS["mixed"] | _KINDS["quantities"]) & set(prior)
    ledger.require("prior.kind", lambda: _KINDS.get(str(prior["kind"])) == keys, "does not go with the prior's keys")
    printed = [model.printed for model in problem.models]
    if record.get("intensity") not in printed:
        ledger.reject("intensity", "is none of the prior's models")
        return
    typed = {model.printed: model.typed for model in problem.models if model.typed is not None}
    ledger.require("prior.typed", lambda: prior["typed"] == typed, 'is not "typed" for each of the models')
    spread = spread_at(record)
    if spread is None and is_continuous(record):  # the proof is about the nodes, wherever they came from
        return
    if spread is None:
        is_central = _is_the_mean_of_its_rows(statement, printed.index(str(record["intensity"])))
    else:
        is_central = statement.centre == spread.mean
        ledger.require("prior.mean", lambda: read_vector(prior["mean"], "the mean") == spread.mean, "is off centre")
        fits = len(printed) == 1 and _are_nodes_of(spread, statement, "sobol" in object_at(prior, "rule"))
        for key in ("prior.low", "prior.high", "prior.cov"):
            ledger.require(key, lambda: fits, "does not match the prior's nodes")
    ledger.require("beta", lambda: is_central, "is not the prior's centre")


def _is_the_mean_of_its_rows(statement: Statement, model: int) -> bool:
    rows = [j for j, own in enumerate(statement.models) if own == model]
    total = Fraction(sum(statement.weights[j] for j in rows))
    for i, stated in enumerate(statement.centre):
        moment = Fraction(sum(statement.weights[j] * statement.betas[j][i] for j in rows if statement.betas[j][i]))
        if not total or abs(stated * total - moment) > _CENTRE_ERROR * abs(moment):
            return False
    return True


def is_within(spread: StoredSpread, beta: Vector) -> bool:
    """A coefficient with a normal part has no bounds."""
    entries = enumerate(zip(beta, spread.mean, spread.halves, strict=True))
    return all(
        abs(b - mean) <= half or (spread.covariance and spread.covariance[i][i]) for i, (b, mean, half) in entries
    )


def _are_nodes_of(spread: StoredSpread, statement: Statement, is_sobol: bool) -> bool:
    """Whether they lie within its ranges, and have its mean and its covariance."""
    if not all(is_within(spread, beta) for beta in statement.betas):
        return False
    size = len(spread.mean)
    stated = [list(row) for row in spread.covariance] or [[Fraction(0)] * size for _ in range(size)]
    for i, half in enumerate(spread.halves):
        stated[i][i] += half * half / 3
    uncertain = [i for i in range(size) if stated[i][i] > 0]
    if any(stated[i][j] for i in range(size) for j in range(size) if i not in uncertain or j not in uncertain):
        return False
    deviations = {i: ball(stated[i][i]).sqrt() for i in uncertain}
    rows = []
    for beta, weight in zip(statement.betas, statement.weights, strict=True):
        root = ball(weight).sqrt()
        rows.append([root, *(root * ball(beta[i] - spread.mean[i]) / deviations[i] for i in uncertain)])
    moments = arb_mat(rows).transpose() * arb_mat(rows)
    for a, i in enumerate(uncertain, 1):
        if not abs(moments[0, a]) < _MOMENT_ERROR:
            return False
        for b, j in enumerate(uncertain, 1):
            error = abs(moments[a, b] - ball(stated[i][j]) / (deviations[i] * deviations[j]))
            if not is_sobol or not (spread.halves[i] or spread.halves[j]):
                holds = error < _MOMENT_ERROR
            else:
                holds = error < _SOBOL_ERROR if i == j else stated[i][j] == stated[j][i]
            if not holds:
                return False
    return True
