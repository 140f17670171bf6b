"""The problem that a file states. It is printed with the verdict, since that is about this problem and no other."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from balldesign import limits
from balldesign.checker.criteria import criterion_named
from balldesign.checker.evidence import Matrix
from balldesign.checker.files.fields import (
    Fields,
    list_at,
    matrix_of,
    object_at,
    region_at,
    require_known_format,
    whole_at,
)
from balldesign.checker.files.schema import Ledger
from balldesign.checker.formula.source import Source
from balldesign.checker.regions.reading import read_factors
from balldesign.checker.regions.region import ExactRegion, Radius, Vector, write_radius
from balldesign.checker.regressors import label_of, linear_terms, require_a_size_within_limits
from balldesign.checker.statement import Statement
from balldesign.checker.terms import AllQuadratic, Terms
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_vector

VALUE_DIGITS = 12
"""A file's value and log det have at least so many significant digits, or places for a logarithm."""
_SHOWN = 12
"""Entries of a vector, and scenarios, in the printed problem."""
_KEYS = """
    k criterion terms powers region region.center region.radius region.shape region.box typed.intensity typed.mean
    typed.link typed.variance typed.mean_range typed.variable typed.parameters prior.nodes prior.weights prior.models
    region.levels region.categories region.candidates variables
"""


class StoredModel(NamedTuple):
    printed: str
    typed: object
    """None if it has a function that only SymPy knows, or if the file is older than that key."""

    def source(self) -> Source:
        return Source(self.printed) if self.typed is None else Source.from_json(self.typed)


class StoredProblem(NamedTuple):
    statement: Statement
    models: list[StoredModel]
    is_maximin: bool
    """With one scenario it is not, since the two are then the same."""

    @classmethod
    def read(cls, record: Fields) -> "StoredProblem":
        require_known_format(record)
        centre = read_vector(record.get("beta", ()), "beta")
        k = whole_at(record, "k", limits.K) or len(centre) - 1
        region = _region_at(record, k)
        criterion = criterion_named(record.get("criterion", "D"))
        targets = tuple(map(str, list_at(record, "targets")))
        criterion.require_targets(len(targets))
        betas, weights, printed = _scenarios_at(record, centre)
        numbers = {text: j for j, text in enumerate(dict.fromkeys(printed))}
        limits.whole_number(len(numbers), "the number of different models", 1, limits.SCENARIO_MODELS)
        terms = _terms_at(record, k, len(centre), region)
        models = tuple(numbers[text] for text in printed)
        statement = Statement(k, terms, region, criterion, targets, centre, betas, weights, models)
        statement.require_a_size_within_limits()
        if not isinstance(is_maximin := record.get("maximin", False), bool):
            raise InputError('"maximin" in the JSON must be true or false')
        typed = {**object_at(object_at(record, "prior"), "typed"), str(record.get("intensity")): record.get("typed")}
        return cls(statement, [StoredModel(text, typed.get(text)) for text in numbers], is_maximin and len(betas) > 1)

    def settle(self, record: Fields, ledger: Ledger) -> None:
        """The keys that it was read from, as far as they have a bearing on it."""
        ledger.settle(*_KEYS.split())
        if "prior" not in record:
            ledger.settle("beta")
        if "powers" in record:
            ledger.settle("region.names")
        if self.statement.has_own_gradients:
            ledger.settle("targets")
        if len(self.statement) > 1:
            ledger.settle("maximin")
        units = "unit ball" if self.statement.region.is_unit_ball else "natural"
        ledger.require("units", lambda: record["units"] == units, f"should be {units}")
        if int(float(str(record.get("format", 1)))) == format_of(self.statement, record):
            ledger.settle("format")

    def lines(self) -> list[str]:
        statement = self.statement
        lines = []
        for number, model in enumerate(self.models, 1):
            prefix = f"model {number}, " if len(self.models) > 1 else ""
            lines += [f"{prefix}{name}: {text}" for name, text in model.source().to_json().items()]
        terms = "the intercept and each factor" if statement.terms is None else "all up to the squares"
        if isinstance(statement.terms, tuple):
            names = statement.region.variable_names(_numbered(statement.k))
            terms = ", ".join(label_of(powers, names) for powers in statement.terms)
        lines.append(f"terms: {terms}")
        lines += self._scenario_lines()
        lines.append(f"region: {statement.region.described(_listed)}; k = {statement.k}")
        lines.append(f"criterion: {statement.criterion}")
        return lines + [f"target: {target}" for target in statement.targets if statement.has_own_gradients]

    def _scenario_lines(self) -> list[str]:
        statement = self.statement
        if len(statement) == 1:
            return [f"beta: {_listed(statement.betas[0])}"]
        lines = [f"prior: the {len(statement):,} recorded nodes, {'maximin' if self.is_maximin else 'Bayesian'}"]
        for beta, weight, model in list(zip(statement.betas, statement.weights, statement.models, strict=True))[
            :_SHOWN
        ]:
            lines.append(f"  ({_listed(beta)}), weight {float(weight):.6g}, model {model + 1}")
        return lines if len(statement) <= _SHOWN else [*lines, "  ..."]


def format_of(statement: Statement, record: Fields) -> int:
    """The first whose readers understand such a file. Of the record, only the keys count."""
    is_quadratic_on_orbits = "orbits" in record and statement.terms is not None
    if isinstance(statement.terms, AllQuadratic) or (is_quadratic_on_orbits and len(statement) > 1):
        return 3
    if "span_orbits" in record or "ranges" in object_at(record, "certificate"):
        return 3
    if statement.region.is_coded:
        return 3
    return 1 if statement.is_the_papers else 2


def _listed(values: Sequence[Radius]) -> str:
    return ", ".join(map(write_radius, values[:_SHOWN])) + (", ..." if len(values) > _SHOWN else "")


def _numbered(k: int) -> list[str]:
    return [f"x{j + 1}" for j in range(k)]


def _names_at(record: Fields, k: int) -> list[str]:
    names = region_at(record).get("names") or _numbered(k)
    if not (isinstance(names, list) and len(names) == k):
        raise InputError("beta, the terms, k and the region do not agree")
    return list(map(str, names))


def _region_at(record: Fields, k: int) -> ExactRegion:
    region = read_factors(region_at(record))
    if k < 1 or not region.fits(k):
        raise InputError("beta, k and the region do not agree on the number of factors")
    if "variables" not in record and not region.is_coded:
        return region
    from balldesign.checker.regions.levels import read_variables, with_variables  # only these need NumPy

    names = _names_at(record, limits.whole_number(k, "k", 1, limits.LISTED_K))
    return with_variables(region, names, read_variables(list_at(record, "variables"), region, names))


def _terms_at(record: Fields, k: int, coefficients: int, region: ExactRegion) -> Terms:
    if "powers" not in record:
        if record.get("terms") == "quadratic" and region.is_round and coefficients <= len(AllQuadratic(k)):
            return AllQuadratic(k)
        if "terms" in record or not region.is_round:
            raise InputError('the JSON has terms or a box, but no "powers"')
        if coefficients > k + 1:
            raise InputError("beta, k and the region do not agree on the number of factors")
        return None
    limits.whole_number(k, "k", 1, limits.LISTED_K if region.is_coded else limits.POINTS_K_ON_A_BALL)
    names = region.variable_names(_names_at(record, k))
    rows = matrix_of(record["powers"], "the powers")
    if not rows or any(len(row) != len(names) or any(n.denominator != 1 or n < 0 for n in row) for row in rows):
        raise InputError('"powers" in the JSON must have a whole number for each term and variable')
    terms = tuple(tuple(map(int, row)) for row in rows)
    require_a_size_within_limits(terms, region)
    if not coefficients == len(set(terms)) == len(terms):
        raise InputError("beta, the terms, k and the region do not agree")
    if list_at(record, "terms") != [label_of(powers, names) for powers in terms]:
        raise InputError('"terms" and "powers" in the JSON differ')
    return None if terms == linear_terms(k) and not region.is_coded else terms


def _scenarios_at(record: Fields, centre: Vector) -> tuple[Matrix, Vector, list[str]]:
    """The betas, their weights and their intensities as printed."""
    intensity = str(record.get("intensity"))
    if "prior" not in record:
        return (centre,), (Fraction(1),), [intensity]
    prior = object_at(record, "prior")
    limits.whole_number(len(list_at(prior, "nodes")), "the number of scenarios", 1, limits.SCENARIOS)
    betas = matrix_of(prior["nodes"], "a node of the prior")
    weights = read_vector(list_at(prior, "weights"), "the prior's weights")
    printed = list(map(str, list_at(prior, "models"))) or [intensity] * len(betas)
    if {len(beta) for beta in betas} != {len(centre)} or not len(betas) == len(weights) == len(printed):
        raise InputError("the prior's nodes, weights and models in the JSON do not agree with each other and with beta")
    total = sum(weights, Fraction(0))
    if min(weights) < 0 or abs(total - 1) > Fraction(1, 10**VALUE_DIGITS):
        raise InputError("the prior's weights in the JSON are negative, or do not sum to 1")
    return betas, tuple(weight / total for weight in weights), printed
