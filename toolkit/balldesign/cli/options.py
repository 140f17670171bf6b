"""Options that several commands share, and their translation into arguments of the public functions."""

import re
from collections.abc import Callable, Sequence
from typing import Any, TypedDict, TypeVar

import click

import balldesign as bd
from balldesign.errors import InputError, quoted

Command = TypeVar("Command", bound=Callable[..., object])


class ModelOptions(TypedDict):
    model: str | None
    mean: str | None
    link: str | None
    variance: str | None
    values: tuple[str, ...]


class RegionOptions(TypedDict):
    factors: tuple[str, ...]
    candidates: str | None
    center: str | None
    radius: str | None
    shape: str | None
    box: bool


class OutputOptions(TypedDict, total=False):
    as_json: bool
    form: str
    out: str | None
    plot: str | None


class AnalysisOptions(ModelOptions, OutputOptions):
    timeout: float | None


class SweepOptions(AnalysisOptions):
    terms: str | None
    criterion: str | None
    design: str | None
    n: int | None


class ProblemOptions(AnalysisOptions, RegionOptions):
    beta: str | None
    cov: str | None
    prior: str | None
    maximin: bool
    nodes: int | None
    k: int | None
    terms: str | None
    criterion: str | None
    targets: tuple[str, ...]


class TableOptions(ProblemOptions):
    columns: str | None
    weights: str | None
    trials: int | None
    dispersion: str | None
    alpha: str | None


def _together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


forms = _together(
    click.option(
        "--format",
        "form",
        type=click.Choice(["text", "latex", "markdown"]),
        default="text",
        show_default=True,
        help="LaTeX tables need booktabs.",
    ),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."),
)
out = click.option("--out", metavar="FILE", help="Write the result as .json, .tex or .md.")
rows_out = click.option(
    "--out", metavar="FILE", help="Write the rows as CSV; or as .xlsx, .json, .tex or .md if the name ends so."
)
model = _together(
    click.argument("model", required=False),
    click.option("--mean", metavar="EXPR", help="An inverse link, in place of MODEL."),
    click.option("--link", metavar="EXPR", help="Or the link itself, in mu; it need not have an explicit inverse."),
    click.option("--variance", metavar="EXPR", help="The variance function for either, in mu.  [default: mu*(1-mu)]"),
    click.option(
        "--set",
        "values",
        metavar="NAME=VALUE",
        multiple=True,
        help="Values of parameters, as in g=0.25,l=0.02, or of quantities in --beta, as in m=-1:1; repeatable.",
    ),
)
region = _together(
    click.option(
        "--factor",
        "factors",
        metavar="NAME=LOW:HIGH",
        multiple=True,
        help="Once for each factor: its range, its levels as in dose=0,1,5, or its categories as in soil=clay,loam. "
        "The region is the ellipsoid inside the ranges, at all levels.",
    ),
    click.option("--candidates", metavar="FILE", help="Or a table of all the settings that can be run."),
    click.option("--center", metavar="C", help="The region's centre."),
    click.option("--radius", metavar="R", help="Its radius: one number such as 2 or sqrt(2), or one for each factor."),
    click.option("--shape", metavar="A,B;B,C", help="Or the matrix S in (x-c)' S^-1 (x-c) <= 1."),
    click.option("--box", is_flag=True, help="The box of the ranges or radii, in place of the ellipsoid inside it."),
)
guess = _together(
    click.option(
        "--beta",
        metavar="B",
        help="The guess beta0,beta1,...,betak, read exactly; or by name, as in intercept=-9,pH=0.4.",
    ),
    click.option("-k", "k", type=int, help="The number of factors; beta is padded with zeros."),
)
prior = _together(
    click.option(
        "--cov",
        metavar="A,B;B,C",
        help="The covariance of a normal prior about --beta, or a file with it. Without it, an entry of --beta may be "
        "a range LOW:HIGH, or MEAN~SD.",
    ),
    click.option(
        "--prior",
        metavar="FILE",
        help="In place of --beta, a table of scenarios or draws: beta0, beta1, ... or names, and optionally weight "
        "and model.",
    ),
    click.option(
        "--maximin", is_flag=True, help="Maximise the least efficiency over the ranges or rows, and not the mean."
    ),
    click.option("--nodes", type=int, metavar="N", help="The size of the rule that stands for a continuous prior."),
)
aim = _together(
    click.option(
        "--terms", metavar="T", help='linear, interactions, quadratic, or as in R: "a*b + I(a^2)".  [default: linear]'
    ),
    click.option("--criterion", metavar="C", help="D, A, I, c, Ds or E.  [default: D]"),
    click.option(
        "--target", "targets", metavar="EXPR", multiple=True, help="A function of b0, b1, ... to estimate; repeatable."
    ),
)
table = _together(
    click.option("--columns", metavar="A,B", help="The table's columns for the factors, by heading or by number."),
    click.option("--weights", metavar="COLUMN", help="Its column of weights or counts, or none."),
    click.option("--trials", type=int, help="The observations in each run, for the standard errors.  [default: 1]"),
    click.option("--dispersion", metavar="V", help="A factor for the predicted variances.  [default: 1]"),
    click.option("--alpha", metavar="A", help="The level of the tests whose power is shown.  [default: 0.05]"),
)
assume = click.option(
    "--assume",
    metavar="RANGE",
    multiple=True,
    help='The range of a parameter without a value, as in "0<c<1"; repeatable.',
)
plot = click.option("--plot", metavar="FILE", help="Draw into a .png, .pdf or .svg file.")


orbit_terms = click.option("--terms", metavar="T", help="linear or quadratic.  [default: linear]")


def orbit_criterion(names: str) -> Callable[[Command], Command]:
    return click.option("--criterion", metavar="C", help=f"{names}.  [default: D]")


def digits(meaning: str = "Decimal places that are right.  [default: 30]") -> Callable[[Command], Command]:
    return click.option("--digits", type=int, metavar="D", help=meaning)


def timeout(meaning: str) -> Callable[[Command], Command]:
    return click.option("--timeout", type=float, metavar="SECONDS", help=meaning)


def given(**values: object) -> dict[str, Any]:
    """The options that were given, so that the function's own defaults hold for the others."""
    return {name: value for name, value in values.items() if value is not None}


def problem_settings(options: ProblemOptions) -> dict[str, Any]:
    """The keywords that `optimal_design`, `exact_design` and `verify` share."""
    return given(
        k=options["k"],
        region=region_of(options),
        terms=options["terms"],
        criterion=options["criterion"],
        targets=options["targets"] or None,
        maximin=options["maximin"] or None,
        nodes=options["nodes"],
        timeout=options["timeout"],
    )


def table_settings(options: TableOptions) -> dict[str, Any]:
    return problem_settings(options) | given(
        columns=options["columns"],
        weights=options["weights"],
        trials=options["trials"],
        dispersion=options["dispersion"],
        alpha=options["alpha"],
    )


def _assignments(texts: Sequence[str], option: str, form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name or not value:
            raise InputError(f"{option} takes {form}, not {quoted(text)}")
        if name in pairs:
            raise InputError(f"{option} is given twice for {quoted(name)}")
        pairs[name] = value
    return pairs


def model_and_beta(options: ProblemOptions, needs_both: bool = True) -> tuple["bd.Intensity | None", Any]:
    """A table's rows may have their own models, to which --set then applies."""
    beta = options["beta"]
    cov = options["cov"]
    path = options["prior"]
    has_a_model = any(
        text is not None for text in (options["model"], options["mean"], options["link"], options["variance"])
    )
    if path is not None and (beta is not None or cov is not None):
        raise InputError(f"--prior cannot be combined with --{'beta' if cov is None else 'cov'}")
    if beta is None and path is None and (needs_both or cov is not None):
        raise click.UsageError("Missing option '--beta'.")
    values = values_of(options)
    if beta is not None and (quantities := _quantities_in(beta, values)):
        if cov is not None:
            raise InputError("--cov is about beta itself; give named quantities their deviations, as in m=0~0.1")
        model = intensity_of(options, {}) if needs_both or has_a_model else None
        shared = () if model is None else model.free_parameters
        own = {name: text for name, text in values.items() if name not in quantities or name in shared}
        return intensity_of(options, own) if own else model, bd.Prior.from_quantities(beta, quantities)
    if path is None:
        model = intensity_of(options) if needs_both or has_a_model or options["values"] else None
        return model, beta if cov is None or beta is None else bd.Prior.normal(beta, cov)
    from balldesign.model.prior import parameters_set_in

    model = intensity_of(options, {}) if has_a_model else None
    own = {} if model is None else {name: values[name] for name in model.free_parameters if name in values}
    table = bd.Prior.read(path, values)
    if unused := sorted(set(values) - set(own) - parameters_set_in(table)):
        raise InputError(f"--set gives a value to {quoted(unused[0])}, which is a parameter of none of the models")
    return intensity_of(options, own) if own else model, table


def _quantities_in(beta: str, values: dict[str, str]) -> dict[str, str]:
    """The values of --set that beta is written in."""
    entries = re.sub(r"[^,;=]*=|[\d.]+[eE][-+]?\d+", " ", beta)
    words = set(re.findall(r"[^\W\d]\w*", entries))
    return {name: text for name, text in values.items() if name in words}


def values_of(options: ModelOptions) -> dict[str, str]:
    # A comma separates two values only before a name with an equals sign, so 0,25 and log(8,2) stay whole.
    pairs = [pair for text in options["values"] for pair in re.split(r"[,;\s]+(?=[^\W\d]\w*\s*=)", text.strip())]
    return _assignments(pairs, "--set", "NAME=VALUE")


def intensity_of(options: ModelOptions, values: dict[str, str] | None = None) -> "bd.Intensity":
    values = values_of(options) if values is None else values
    for name in (name for name, text in values.items() if re.search("[:~]", text)):
        raise InputError(
            f"--set gives {quoted(name)} a range, which a quantity in --beta or the parameter of a sweep can have; "
            "for an uncertain link, give --prior a table with a column model"
        )
    model = options["model"]
    mean = options["mean"]
    link = options["link"]
    variance = given(variance=options["variance"])
    if len(given(model=model, mean=mean, link=link)) != 1:
        raise InputError("give either a MODEL or --mean or --link; `balldesign models` lists the built-in models")
    if mean is not None:
        return bd.Intensity.from_mean(mean, parameters=values, **variance)
    if link is not None:
        return bd.Intensity.from_link(link, parameters=values, **variance)
    if variance:
        raise InputError("--variance needs --mean or --link")
    return bd.Intensity(str(model), values)


def region_of(options: RegionOptions) -> "bd.Region | None":
    parts = given(center=options["center"], radius=options["radius"], shape=options["shape"])
    if options["candidates"] is not None:
        if others := [*parts, *["factor"] * bool(options["factors"]), *["box"] * options["box"]]:
            raise InputError(f"--candidates cannot be combined with --{others[0]}")
        return bd.Region.from_candidates(options["candidates"])
    if not options["factors"]:
        return bd.Region(**parts, box=options["box"]) if parts or options["box"] else None
    if parts:
        raise InputError(f"--factor cannot be combined with --{next(iter(parts))}")
    texts = _assignments(options["factors"], "--factor", "NAME=LOW:HIGH")
    return bd.Region.from_ranges({name: _factor(name, text) for name, text in texts.items()}, box=options["box"])


def _factor(name: str, text: str) -> "list[str] | bd.Levels":
    """Semicolons separate levels that have commas in them."""
    if len(ends := text.split(":")) == 2:
        return ends
    if len(ends) == 1 and len(levels := text.split(";" if ";" in text else ",")) > 1:
        return bd.Levels(*levels)
    raise InputError(
        f"--factor takes NAME=LOW:HIGH, or levels with commas between them, but the range of {quoted(name)} is "
        f"{quoted(text)}"
    )


def input_files(options: ProblemOptions) -> list[str | None]:
    """Those that no output may replace."""
    return [options["prior"], options["candidates"], options["cov"]]
