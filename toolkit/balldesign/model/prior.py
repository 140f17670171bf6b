"""An uncertain beta."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeGuard

from balldesign import limits
from balldesign.arguments import FilePath, Numbers, Rows
from balldesign.checker.regions.region import Vector
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import entries_of, is_decimal, read_lone_number, read_number, write_number
from balldesign.expressions.tokens import spelled_out
from balldesign.model.beliefs import (
    Belief,
    Scenario,
    Spread,
    in_the_order,
    is_uncertain,
    labelled_entries,
    read_covariance,
    read_spread,
)
from balldesign.model.beta import plain_label
from balldesign.model.fits import covariance_of, estimates_of
from balldesign.model.intensity import Intensity, as_intensity, reading_of, with_values
from balldesign.model.quantities import Quantities, names_in, read_formulas
from balldesign.model.reading import Formula, Parameters
from balldesign.model.scenarios import Scenarios
from balldesign.tables.arrays import matched_weights, plain_rows
from balldesign.tables.covariance import read_matrix
from balldesign.tables.draws import Choice, chosen_columns
from balldesign.tables.headings import is_intercept, named_factors
from balldesign.tables.scenarios import read_scenarios
from balldesign.tables.workbook import read_file


@dataclass(frozen=True, repr=False)
class Prior:
    """An uncertain beta, for any function that takes a guess of it. Coefficients go by place or by name, as beta's do.

    >>> Prior.uniform([-1, 0.5, 0], [1, 2, 0])
    Prior(-1:1, 0.5:2, 0)
    """

    _belief: Belief

    def __post_init__(self) -> None:
        if not isinstance(self._belief, Belief):
            raise InputError("a prior is made by Prior.uniform, Prior.normal, Prior.from_fit or Prior.discrete")

    @classmethod
    def uniform(cls, low: Numbers, high: Numbers) -> "Prior":
        """Independent ranges. A coefficient with low = high is known."""
        labels, lows = _read_coefficients(low, "low")
        highs = _in_the_order_of(labels, len(lows), high, "high")
        for j, (a, b) in enumerate(zip(lows, highs, strict=True)):
            if a > b:
                name = quoted(labels[j]) if labels else f"beta{j}"
                raise InputError(
                    f"the range {write_number(a)}:{write_number(b)} of {name} is empty: low must not be above high"
                )
        mean, halves = zip(*(((a + b) / 2, (b - a) / 2) for a, b in zip(lows, highs, strict=True)), strict=True)
        return cls(Belief(labels, Spread.of(mean, halves, None)))

    @classmethod
    def normal(cls, mean: Numbers, cov: Rows | FilePath) -> "Prior":
        """`cov` is the covariance matrix: as rows, as "a,b;b,c", or in a file. It may be singular."""
        if is_uncertain(mean):
            raise InputError("with a covariance, beta is the mean: plain numbers, without ranges or deviations")
        labels, means = _read_coefficients(mean, "the mean")
        labels, matrix = _from_a_file(labels, cov) if _is_a_path(cov) else _with_labels(labels, cov)
        return cls(Belief(labels, Spread.of(means, None, read_covariance(matrix, len(means)))))

    @classmethod
    def from_fit(cls, fit: Any) -> "Prior":
        """The normal approximation to a statsmodels fit. It says nothing of the model, which the fit may also be."""
        return cls.normal(estimates_of(fit), covariance_of(fit))

    @classmethod
    def from_quantities(cls, beta: Numbers, quantities: "str | Mapping[str, object] | Prior") -> "Prior":
        """A prior on named quantities, with beta as expressions in them.

        Each quantity is a number, "LOW:HIGH" or "MEAN~SD". A prior with their names may correlate or list them.

        >>> Prior.from_quantities("-b*m, b", {"m": "-0.3:0.3", "b": "6~1"})
        Prior(-b*m, b; m = -0.3:0.3, b = 6~1)
        """
        labels, formulas = read_formulas(beta)
        own = (
            belief_of(quantities).for_the_factors(names_in(formulas))
            if isinstance(quantities, Prior)
            else read_spread(quantities, "the prior")
        )
        used = names_in(formulas)
        names = tuple(map(spelled_out, own.labels))
        for name in (name for name in used if name not in names):
            raise InputError(f"beta has the quantity {quoted(name)}, which is given no value or range")
        if not names or (isinstance(own.content, Spread) and own.content.quantities is not None):
            raise InputError('the quantities need names, as in "m=-0.3:0.3,b=6:8"')
        for name in (name for name in names if name not in used):
            raise InputError(f"the quantity {quoted(name)} does not occur in beta")
        mapping = Quantities(names, formulas)
        if not isinstance(own.content, Spread):
            rows = tuple(row._replace(beta=mapping.betas([row.beta])[0]) for row in own.content)
            return cls(Belief(labels, rows, own.notes))
        if not own.content.directions():
            return cls(Belief(labels, Spread.of(mapping.betas([own.content.mean], is_exact=True)[0], None, None)))
        return cls(Belief(labels, own.content._replace(quantities=mapping)))

    @classmethod
    def discrete(
        cls, betas: Rows, weights: Numbers | None = None, models: Iterable[Intensity | Formula | None] | None = None
    ) -> "Prior":
        """Scenarios or posterior draws, a row each. A row without a model has that of the design.

        A data frame may have the weights and the models as its columns `weight` and `model`.
        """
        if isinstance(betas, str | os.PathLike):
            raise InputError("the betas must be a list of rows; Prior.read takes a file")
        choice, rows, own_weights, own_models, heading = _rows_of(betas)
        if (weights is not None and own_weights is not None) or (models is not None and own_models is not None):
            raise InputError("the weights or the models are given twice: as a column, and as an argument")
        if isinstance(models, str) or not isinstance(models, Iterable | None):
            raise InputError("the models must be a list, with one for each row")
        names = [f"row {number}" for number in range(1, len(rows) + 1)]
        shares = own_weights if weights is None else entries_of(matched_weights(weights, betas), "the weights")
        given = own_models if models is None else list(models)
        scenarios = _scenarios(rows, shares, given, names, {}, bool(choice.labels and heading))
        return cls(Belief(tuple(map(plain_label, choice.labels)), scenarios, choice.notes, choice.doubtful, heading))

    @classmethod
    def read(cls, path: FilePath, parameters: Parameters | None = None) -> "Prior":
        """From a saved table: a row for each scenario, with beta0, beta1, ... or names, and optionally `weight` and
        `model`. `parameters` has values for those models."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"a prior is read from a file, not from a {type(path).__name__}")
        table = read_scenarios(read_file(path))
        rows = list(zip(*table.columns, strict=True))
        scenarios = _scenarios(rows, table.weights, table.models, table.rows, parameters or {}, bool(table.labels))
        labels = tuple(map(plain_label, table.labels))
        return cls(Belief(labels, scenarios, tuple(table.notes), table.doubtful, table.weight_heading))

    def __repr__(self) -> str:
        labels, content, *_ = self._belief
        if not isinstance(content, Spread):
            return f"Prior({len(content):,} scenarios of {len(content[0].beta)} coefficients)"
        entries = content.texts() if content.quantities is None else content.quantities.formulas
        texts = [f"{label}={text}" for label, text in zip(labels, entries, strict=False)] or entries
        ranges = "" if content.quantities is None else f"; {', '.join(content.texts())}"
        return f"Prior({', '.join(texts)}{ranges})"


def belief_of(prior: Prior) -> Belief:
    """For the package's own use."""
    return prior._belief


def has_all_models(beta: object) -> bool:
    content = belief_of(beta).content if isinstance(beta, Prior) else None
    return content is not None and not isinstance(content, Spread) and all(row.model for row in content)


def parameters_set_in(prior: Prior) -> set[str]:
    """Of its rows' models."""
    content = belief_of(prior).content
    models = set() if isinstance(content, Spread) else {row.model for row in content if row.model}
    return {name for model in models if (source := reading_of(model).source) for name, _ in source.parameters}


def prior_of_scenarios(scenarios: Scenarios, labels: tuple[str, ...], order: Sequence[int], with_models: bool) -> Prior:
    """The prior of a stored design, with its coefficients in another order."""
    if scenarios.spread is not None:
        return Prior(Belief(labels, scenarios.spread.reordered(order)))
    rows = zip(scenarios.betas, scenarios.weights, scenarios.models, scenarios.rows, strict=True)
    models = [intensity if with_models else None for intensity in scenarios.intensities]
    return Prior(Belief(labels, tuple(Scenario(in_the_order(b, order), w, models[m], name) for b, w, m, name in rows)))


def _read_coefficients(values: object, name: str) -> tuple[tuple[str, ...], Vector]:
    labels, entries = labelled_entries(values, name)
    return labels, tuple(read_lone_number(entry, name) for entry in entries)


def _in_the_order_of(labels: Sequence[str], size: int, values: object, name: str) -> Vector:
    own, numbers = _read_coefficients(values, name)
    if len(numbers) != size:
        raise InputError(f"{name} has {len(numbers)} entries where {size} are expected")
    if own and set(own) != set(labels):
        raise InputError(
            f"{name} has the names {', '.join(own[:12])}, but the first has {', '.join(labels[:12]) or 'none'}"
        )
    return tuple(numbers[own.index(label)] for label in labels) if own else numbers


def _is_a_path(cov: object) -> TypeGuard[FilePath]:
    if not isinstance(cov, str):
        return isinstance(cov, os.PathLike)
    return (not re.search("[,;]", cov) and bool(re.search(r"[^\W\deE]", cov))) or (
        not is_decimal(cov) and os.path.isfile(cov)
    )


def _from_a_file(labels: tuple[str, ...], path: FilePath) -> tuple[tuple[str, ...], object]:
    """The table goes by its names, and lends them to a mean that has none."""
    own, rows = read_matrix(read_file(path))
    own = tuple(map(plain_label, own))
    if not labels and any(map(is_intercept, own[1:])):
        raise InputError(f"the covariance has the order {', '.join(own[:12])}; name beta's entries, as in {own[0]}=0.1")
    if not labels or not own:
        return labels or (own if own and is_intercept(own[0]) else ()), rows
    first, second = (["intercept" if is_intercept(name) else name for name in names] for names in (labels, own))
    order = named_factors(second, first)
    if order is None or len(own) != len(labels):
        raise InputError(
            f"the covariance has the names {', '.join(own[:12])}, but the mean has {', '.join(labels[:12])}"
        )
    return labels, [[rows[i][j] for j in order] for i in order]


def _with_labels(labels: tuple[str, ...], cov: Any) -> tuple[tuple[str, ...], object]:
    """A data frame goes by its names, and lends them to a mean that has none."""
    if not hasattr(cov, "iloc") or not hasattr(cov, "columns"):
        return labels, cov
    columns, index = (
        [plain_label(name) for name in names if isinstance(name, str)] for names in (cov.columns, cov.index)
    )
    labels = labels or tuple(columns)
    index = index or columns
    if not columns:
        return labels, cov.to_numpy()
    if not sorted(labels) == sorted(columns) == sorted(index):
        raise InputError(
            f"the covariance has the names {', '.join(columns[:12])}, but the mean has {', '.join(labels[:12])}"
        )
    return labels, cov.iloc[[index.index(a) for a in labels], [columns.index(a) for a in labels]].to_numpy()


def _rows_of(betas: Any) -> tuple[Choice, list[Any], list[Any] | None, list[Any] | None, str]:
    """With the rows, a frame's own weights and models, and the heading of those weights."""
    header = getattr(getattr(betas, "dtype", None), "names", None) or getattr(betas, "columns", None)
    if isinstance(betas, Mapping):
        header = list(betas)
        columns = [entries_of(column, f"the column {quoted(name)}") for name, column in betas.items()]
        if len(set(map(len, columns))) > 1:
            raise InputError("the columns of the betas differ in length")
        rows = list(zip(*columns, strict=True))
    else:
        rows = plain_rows(betas, "the betas")
    if not rows:
        raise InputError("the prior has no scenarios")
    if header is None or not any(isinstance(heading, str | tuple) for heading in header):
        if not all(isinstance(row, Iterable) for row in rows):
            raise InputError("the betas must be a list of rows, such as [[0, 1], [0.5, 2]]")
        labels, first = labelled_entries(rows[0], "row 1")
        if labels:
            rows = [_in_the_order_of(labels, len(first), row, f"row {j}") for j, row in enumerate(rows, 1)]
        return (
            Choice([], labels, None, None),
            [entries_of(row, f"row {j}") for j, row in enumerate(rows, 1)],
            None,
            None,
            "",
        )
    columns = [list(column) for column in zip(*rows, strict=True)]
    choice = chosen_columns(list(map(str, header)), [list(map(str, column)) for column in columns])
    weights, models = (None if j is None else columns[j] for j in (choice.weight, choice.model))
    heading = "" if choice.weight is None else str(list(header)[choice.weight])
    return choice, [[row[j] for j in choice.coefficients] for row in rows], weights, models, heading


def _scenarios(
    rows: Sequence[Sequence[object]],
    weights: Sequence[object] | None,
    models: Sequence[object] | None,
    names: Sequence[str],
    parameters: Parameters,
    may_be_a_factor: bool,
) -> tuple[Scenario, ...]:
    limits.whole_number(len(rows), "the number of scenarios", 1, limits.SCENARIOS)
    limits.whole_number(len(rows[0]), "the number of coefficients in a prior", 1, limits.LISTED_K + 1)
    for what, given in (("weights", weights), ("models", models)):
        if given is not None and len(given) != len(rows):
            raise InputError(f"there are {len(rows)} scenarios but {len(given)} {what}")
    known: dict[object, Intensity | None] = {}
    scenarios = []
    for j, (row, name) in enumerate(zip(rows, names, strict=True)):
        if len(row) != len(rows[0]):
            raise InputError(f"{name} has {len(row)} coefficients, but {names[0]} has {len(rows[0])}")
        weight = Fraction(1) if weights is None else read_number(weights[j], f"the weight in {name}")
        if weight < 0 and not may_be_a_factor:  # else the factors' names will tell
            raise InputError(f"the weight in {name} is negative")
        model = None if models is None else models[j]
        if (identity := model if isinstance(model, str) else id(model)) not in known:
            limits.whole_number(len(known) + 1, "the number of different models", 1, limits.SCENARIO_MODELS)
            known[identity] = _model(model, name, parameters)
        scenarios.append(Scenario(tuple(read_number(cell, name) for cell in row), weight, known[identity], name))
    if not any(scenario.weight for scenario in scenarios):
        raise InputError("all weights are zero")
    return tuple(scenarios)


def _model(given: Any, row: str, parameters: Parameters) -> Intensity | None:
    if given is None or (isinstance(given, str | float) and str(given).strip() in ("", "nan", "NA")):
        return None
    try:
        intensity = as_intensity(given)
        values = {name: parameters[name] for name in intensity.free_parameters if name in parameters}
        return with_values(Intensity(given, values) if values else intensity)
    except InputError as error:
        raise InputError(f"the model in {row}: {error}") from None
