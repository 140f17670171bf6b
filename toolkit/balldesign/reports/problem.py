"""A problem as it was understood, for the head of a report or of a JSON object."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from balldesign import limits
from balldesign.arguments import JsonObject
from balldesign.checker.region import Radius, write_radius
from balldesign.checker.regional.statement import Criterion
from balldesign.expressions.numbers import write_number
from balldesign.model.assumptions import Assumptions
from balldesign.model.intensity import Intensity, reading_of
from balldesign.model.problem import Problem


def _listed(values: Sequence[Radius], length: int) -> str:
    shown = [write_radius(value) for value in values[:12]]
    shown += ["0"] * (min(length, 12) - len(shown))
    return ", ".join(text if len(text) < 60 else f"{text[:40]}..." for text in shown) + (", ..." if length > 12 else "")


def _region(problem: Problem) -> str:
    region, k = problem.region, problem.k
    if region.is_unit_ball:
        return f"the unit ball, k = {k}"
    radii = [radius for radius in region.radius if isinstance(radius, Fraction)]
    if region.shape:
        size = "shape " + "; ".join(_listed(row, k) for row in region.shape[:12])
    elif region.names and region.center and len(radii) == len(region.radius):
        ranges = (
            f"{name} {write_number(c - radii[j % len(radii)])} to {write_number(c + radii[j % len(radii)])}"
            for j, (name, c) in enumerate(zip(region.names, region.center, strict=True))
        )
        return f"the {'box' if region.box else 'ellipsoid inside'} {', '.join(ranges)}"
    else:
        size = f"{'a box of half-width' if region.box else 'radius'} {_listed(region.radius, len(region.radius))}"
    return f"centre ({_listed(region.center, k)}), {size}"


def statement(problem: Problem) -> str:
    units = "" if problem.form.ellipsoid.is_unit_ball else ", in natural units"
    beta = _listed(problem.beta, problem.size) + units
    if problem.terms is not None:
        pairs = zip(problem.labels(), problem.full_beta, strict=True)
        beta = ", ".join(f"{label} = {_listed([value], 1)}" for label, value in pairs)
    elif problem.is_named_by_beta and problem.region.names:
        beta += f" (intercept, {', '.join(problem.region.names[:12])})"
    lines = [*model_lines(problem.intensity), ("beta", beta), ("region", _region(problem))]
    if problem.goal.criterion is not Criterion.D:
        lines.append(("criterion", f"{problem.goal.criterion}: {meaning_of_the_value(problem)}"))
    return labelled([*lines, *(("target", target) for target in problem.goal.targets)])


def meaning_of_the_value(problem: Problem) -> str:
    """For one observation."""
    subject = "targets" if problem.goal.targets else "coefficients"
    exception = "" if problem.goal.targets else " but the intercept"
    return {
        Criterion.D: "log det M",
        Criterion.A: f"the summed variance of the {subject}",
        Criterion.I: "the variance of the linear predictor, averaged over the region",
        Criterion.C: "the variance of the target",
        Criterion.DS: f"-log det of the covariance of the {subject}{exception}",
    }[problem.goal.criterion]


def problem_json(problem: Problem) -> JsonObject:
    beta = problem.full_beta if problem.k <= limits.LISTED_K else problem.beta
    beyond: JsonObject = {"targets": list(problem.goal.targets)} if problem.goal.targets else {}
    if not problem.is_the_papers:
        powers = [list(term) for term in problem.statement.terms]
        beyond |= {"format": 2, "terms": problem.labels(), "powers": powers, "criterion": problem.goal.criterion.value}
    return {
        **intensity_json(problem.intensity),
        **beyond,
        "beta": [write_number(b) for b in beta],
        "k": problem.k,
        "region": problem.region.to_json(),
        "units": "unit ball" if problem.region.is_unit_ball else "natural",
    }


def intensity_json(intensity: Intensity) -> JsonObject:
    """The head of every JSON object."""
    source = reading_of(intensity).source
    typed_part = {} if source is None else {"typed": source.to_json()}
    return {"format": 1, "intensity": str(intensity), **typed_part}


def model_lines(intensity: Intensity) -> list[tuple[str, str]]:
    """A mean or a link is shown as it was typed; the intensity follows from it."""
    source = reading_of(intensity).source
    if source is None or source.variance is None:
        return [("intensity", str(intensity))]
    given = ("mean", source.mean) if source.mean is not None else ("link", source.link)
    values = [("with", ", ".join(f"{name} = {text}" for name, text in source.parameters))] if source.parameters else []
    return [(label, " ".join(str(text).split())) for label, text in (given, ("variance", source.variance), *values)]


def labelled(lines: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"  {label:<9}  {text}" for label, text in lines)


def assumptions_json(assumptions: Assumptions) -> list[str]:
    return [bounds.text(name) for name, bounds in assumptions.ranges]
