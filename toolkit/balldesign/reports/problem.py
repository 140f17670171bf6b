"""A problem as it was understood, for the head of a report or of a JSON object."""

import math
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, cast

from balldesign import limits
from balldesign.arguments import JsonObject
from balldesign.checker.files.problem import format_of
from balldesign.checker.regions.region import Radius, write_radius
from balldesign.checker.terms import AllQuadratic
from balldesign.expressions.numbers import write_number
from balldesign.model.assumptions import Assumptions
from balldesign.model.beliefs import Spread
from balldesign.model.intensity import Intensity, reading_of
from balldesign.model.problem import Problem
from balldesign.model.region import Region
from balldesign.model.scenarios import Rule, Scenarios
from balldesign.reports.blocks import Heading
from balldesign.reports.symbols import BETA, INTENSITY, formula

if TYPE_CHECKING:
    from balldesign.checker.regions.coded import CodedRegion

_SHOWN_MODELS = 6


def _listed(values: Sequence[Radius], length: int) -> str:
    shown = [write_radius(value) for value in values[:12]]
    shown += ["0"] * (min(length, 12) - len(shown))
    return ", ".join(text if len(text) < 60 else f"{text[:40]}..." for text in shown) + (", ..." if length > 12 else "")


def _region(problem: Problem) -> str:
    region = problem.region
    k = problem.k
    if not (exact := problem.statement.region).is_coded:
        return f"the unit ball, k = {k}" if region.is_unit_ball else _ranges(region, region.names, k)
    coded = cast("CodedRegion", exact)
    parts = coded.described_levels()
    if count := len(coded.ranged):
        scales = [coded.label(variable) for variable in coded.variables[:count] if variable.scale]
        ranges = _ranges(region, [coded.names[j] for j in coded.ranged], count)
        if count == 1:
            ranges = ranges.removeprefix("the ellipsoid inside ").removeprefix("the box ")
        parts.insert(0, ranges + f", placed on {', '.join(scales)}" * bool(scales))
    return "; ".join(parts)


def _ranges(region: Region, names: Sequence[str], k: int) -> str:
    radii = [radius for radius in region.radius if isinstance(radius, Fraction)]
    if region.shape:
        size = "shape " + "; ".join(_listed(row, k) for row in region.shape[:12])
    elif names and region.center and len(radii) == len(region.radius):
        ranges = (
            f"{name} {write_number(c - radii[j % len(radii)])} to {write_number(c + radii[j % len(radii)])}"
            for j, (name, c) in enumerate(zip(names, region.center, strict=True))
        )
        return f"the {'box' if region.box else 'ellipsoid inside'} {', '.join(ranges)}"
    else:
        size = f"{'a box of half-width' if region.box else 'radius'} {_listed(region.radius, len(region.radius))}"
    return f"centre ({_listed(region.center, k)}), {size}"


def heading(title: str, problem: Problem) -> Heading:
    units = "" if problem.form.region.is_unit_ball else ", in natural units"
    beta = _listed(problem.beta, problem.size) + units
    if isinstance(problem.terms, tuple):
        pairs = zip(problem.labels(), problem.full_beta, strict=True)
        beta = ", ".join(f"{label} = {_listed([value], 1)}" for label, value in pairs)
    elif problem.is_named_by_beta and problem.region.names:
        beta += f" (intercept, {', '.join(problem.region.names[:12])})"
    head = prior_lines(problem, beta) if problem.is_uncertain else [*model_lines(problem.intensity), (BETA, beta)]
    lines = [*head, ("region", _region(problem))]
    if isinstance(problem.terms, AllQuadratic):
        lines.append(("terms", f"quadratic: {problem.size:,} in all"))
    if not problem.goal.criterion.is_log_det:
        lines.append(("criterion", f"{problem.goal.criterion}: {meaning_of_the_value(problem)}"))
    return Heading(title, [*lines, *(("target", target) for target in problem.goal.targets)])


def prior_lines(problem: Problem, centre: str) -> list[tuple[str, str]]:
    prior = problem.prior
    lines = [line for intensity in prior.intensities[:_SHOWN_MODELS] for line in model_lines(intensity)]
    lines += [("", f"and {len(prior.intensities) - _SHOWN_MODELS} more")] * (len(prior.intensities) > _SHOWN_MODELS)
    if prior.spread is None:
        return [*lines, ("prior", f"{len(prior):,} scenarios"), ("centre", centre)]
    texts = [*prior.spread.texts(), *["0"] * 13][: min(problem.size, 13)]
    if (quantities := prior.spread.quantities) is not None:
        texts = [*quantities.formulas, *["0"] * 13][: min(problem.size, 13)]
    if isinstance(problem.terms, tuple) or problem.region.names:
        texts = [f"{label} = {text}" for label, text in zip(problem.labels(), texts, strict=False)]
    covariance = prior.spread.covariance
    is_correlated = any(entry for i, row in enumerate(covariance) for entry in row[:i])
    kind = (
        ("normal, correlated" if is_correlated else "normal")
        if covariance
        else "ranges"
        if prior.is_maximin
        else "uniform"
    )
    kind = "uniform and normal" if covariance and any(prior.spread.halves) else kind
    beta = ", ".join(texts[:12]) + (", ..." if problem.size > 12 else "")
    if quantities is None:
        return [*lines, (BETA, f"{beta} ({kind})")]
    return [*lines, (BETA, beta), ("prior", f"{', '.join(prior.spread.texts())} ({kind})")]


def meaning_of_the_value(problem: Problem) -> str:
    """For one observation."""
    return problem.goal.criterion.meaning(bool(problem.goal.targets))


def problem_json(problem: Problem) -> JsonObject:
    beta = problem.beta if problem.k > limits.LISTED_K or isinstance(problem.terms, AllQuadratic) else problem.full_beta
    beyond: JsonObject = {"targets": list(problem.goal.targets)} if problem.goal.targets else {}
    if not problem.is_the_papers:
        beyond |= {"format": format_of(problem.statement, {}), "criterion": problem.goal.criterion.name}
        if isinstance(problem.terms, AllQuadratic):
            beyond["terms"] = "quadratic"
        elif problem.k <= limits.POINTS_K_ON_A_BALL or problem.variables:
            beyond |= {"terms": problem.labels(), "powers": [list(term) for term in problem.statement.regressors.terms]}
    if problem.variables:
        from balldesign.checker.regions.levels import variables_json  # the paper's problem is printed without NumPy

        beyond["variables"] = variables_json(cast("CodedRegion", problem.statement.region))
    if problem.scenarios is not None:
        beta += (Fraction(0),) * (len(problem.scenarios.betas[0]) - len(beta))
        beyond |= {"maximin": problem.scenarios.is_maximin, "prior": _prior_json(problem.scenarios, len(beta))}
        if "quantities" in beyond["prior"]:
            beyond["format"] = 3
    return {
        **intensity_json(problem.intensity),
        **beyond,
        "beta": [write_number(b) for b in beta],
        "k": problem.k,
        "region": problem.region.to_json(),
        "units": "unit ball" if problem.region.is_unit_ball else "natural",
    }


def _written(vector: Iterable[Fraction], size: int) -> list[str]:
    return [*map(write_number, vector), *["0"] * size][:size]


def _spread_json(spread: Spread, size: int) -> JsonObject:
    result: JsonObject = {"kind": "uniform"}
    if any(spread.halves) or not spread.covariance:
        pairs = list(zip(spread.mean, spread.halves, strict=True))
        result["low"] = _written((mean - half for mean, half in pairs), size)
        result["high"] = _written((mean + half for mean, half in pairs), size)
    if spread.covariance:
        result["kind"] = "mixed" if any(spread.halves) else "normal"
        result["mean"] = _written(spread.mean, size)
        result["cov"] = [_written(row, size) for row in [*spread.covariance, *[()] * size][:size]]
    return result


def _prior_json(prior: Scenarios, size: int) -> JsonObject:
    spread = prior.spread
    result: JsonObject = {"kind": "table"}
    if spread is not None and spread.quantities is not None:
        names, formulas = spread.quantities
        own = {"names": list(names), "beta": list(formulas), **_spread_json(spread, len(names))}
        result = {"kind": "quantities", "quantities": own, "rule": rule_json(prior.rule)}
    elif spread is not None:
        result = _spread_json(spread, size) | {"rule": rule_json(prior.rule)}
    result |= {
        "nodes": [_written(beta, size) for beta in prior.betas],
        "weights": list(map(write_number, _as_decimals(prior.weights))),
    }
    if len(prior.intensities) > 1:
        heads = list(map(intensity_json, prior.intensities))
        result["models"] = [heads[model]["intensity"] for model in prior.models]
        result["typed"] = {head["intensity"]: head["typed"] for head in heads if "typed" in head}
    return result


def rule_json(rule: Rule) -> JsonObject:
    return {"sobol": rule.sobol} if rule.sobol else {"gauss": list(rule.orders)}


def _as_decimals(weights: Sequence[Fraction]) -> list[Fraction]:
    """In exactly the same ratios, with a sum within 1e-16 of 1."""
    common = math.lcm(*{weight.denominator for weight in weights})
    while math.gcd(common, 10) > 1:
        common //= math.gcd(common, 10)
    factor = common * Fraction(Context(prec=17).divide(1, common))
    return [weight * factor for weight in weights]


def intensity_json(intensity: Intensity) -> JsonObject:
    """The head of every JSON object."""
    source = reading_of(intensity).source
    typed_part = {} if source is None else {"typed": source.to_json()}
    return {"format": 1, "intensity": str(intensity), **typed_part}


def model_lines(intensity: Intensity) -> list[tuple[str, str]]:
    """A mean or a link is shown as it was typed; the intensity follows from it."""
    _, source, family, _ = reading_of(intensity)
    if source is None or source.variance is None or family is None:
        return [(INTENSITY, formula(intensity.formula))]
    if source.mean is not None:
        given: tuple[str, str] = ("mean", formula(family.mean, " ".join(source.mean.split())))
    else:
        given = ("link", " ".join(str(source.link).split()))
    values = ", ".join(f"{name} = {' '.join(text.split())}" for name, text in source.parameters)
    variance = ("variance", formula(family.variance, " ".join(source.variance.split())))
    return [given, variance, *[("with", values)] * bool(values)]


def assumptions_json(assumptions: Assumptions) -> list[str]:
    return [bounds.text(name) for name, bounds in assumptions.ranges]


def one_point_json(problem: Problem, efficiency: Decimal) -> JsonObject:
    """What a prior of one point adds to the JSON of a guess."""
    keys = () if problem.scenarios is None else ("mean_efficiency", "worst_efficiency")
    return dict.fromkeys(keys, write_number(efficiency))
