"""The commands. Whatever is slow to import is imported only once a command runs."""

import sys
from typing import Unpack

import click

import balldesign as bd
from balldesign.api.view import record_of
from balldesign.cli import options as shared
from balldesign.cli.delivery import check_outputs, deliver
from balldesign.cli.help import Commands
from balldesign.cli.options import (
    AnalysisOptions,
    OutputOptions,
    ProblemOptions,
    SweepOptions,
    TableOptions,
    given,
    input_files,
    intensity_of,
    model_and_beta,
    problem_settings,
    table_settings,
    values_of,
)
from balldesign.cli.terminal import json_chunks, print_blocks, progress_display
from balldesign.errors import InputError, quoted
from balldesign.reports.blocks import Block, Table
from balldesign.reports.latex import as_latex
from balldesign.reports.markdown import as_markdown

_SOLVER_TIME = "Give up on a design after this long.  [default: 120]"


def _example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_example("balldesign design logit --beta 0.1,1,0,0"),
)
@click.version_option(package_name="balldesign")
def commands() -> None:
    """Proved optimal designs for generalized linear models on balls, ellipsoids and boxes.

    MODEL is a built-in name (see `models`) or an intensity such as "exp(x)/(1+exp(x))^2".
    """


@commands.command(
    epilog=_example(
        "balldesign design logit --beta 0.1,1,0,0",
        'balldesign design --mean "1/2 + atan(x)/pi" --beta 0.3,3 -k 3 --digits 50',
        "balldesign design logit --beta -1:1,1:3,0~0.5",
    )
)
@shared.model
@shared.guess
@shared.digits(
    "Decimal places that are right; on points or under a prior, of the efficiency.  [default: 30 on orbits, else 6]"
)
@shared.region
@shared.aim
@shared.prior
@click.option(
    "--polytope",
    type=click.Choice(["simplex", "cross-polytope", "cube"]),
    help="The support points on each orbit.  [default: simplex]",
)
@shared.plot
@shared.timeout(_SOLVER_TIME)
@shared.out
@shared.forms
def design(digits: int | None, polytope: str | None, **options: Unpack[ProblemOptions]) -> None:
    """Find and prove the optimal design."""
    check_outputs(options, *input_files(options))
    model, beta = model_and_beta(options)
    settings = problem_settings(options) | given(digits=digits, polytope=polytope)
    result = bd.optimal_design(model, beta, **settings)
    deliver(options, result, places=digits)


@commands.command(
    epilog=_example("balldesign runs logit --beta -4,0.05,0.2 -n 12 --factor temp=20:80 --factor pH=5:8 --out runs.csv")
)
@shared.model
@shared.guess
@click.option("-n", "n", type=int, help="The number of runs.")
@click.option(
    "--power", metavar="P", help="Or the power that each target needs; without targets, each term but the intercept."
)
@shared.region
@shared.aim
@shared.prior
@click.option("--keep", metavar="FILE", help="Runs already made, to which the new ones add.")
@shared.table
@click.option("--seed", type=int, help="Of the search and of the random order.  [default: 0]")
@click.option("--decimals", metavar="D", help="The decimal places that can be set: one number, or one for each factor.")
@shared.rows_out
@shared.plot
@shared.timeout(_SOLVER_TIME)
@shared.forms
def runs(
    n: int | None,
    power: str | None,
    keep: str | None,
    seed: int | None,
    decimals: str | None,
    **options: Unpack[TableOptions],
) -> None:
    """Make a sheet of exactly N runs."""
    check_outputs(options, keep, *input_files(options), has_rows=True)
    try:
        places = [int(part) for part in decimals.replace(";", ",").split(",")] if decimals is not None else None
    except ValueError:
        raise InputError(f"--decimals takes whole numbers, as in 1 or 0,2, not {quoted(decimals)}") from None
    model, beta = model_and_beta(options)
    settings = table_settings(options) | given(power=power, keep=keep, seed=seed, decimals=places)
    result = bd.exact_design(model, beta, n, **settings)
    deliver(options, result, csv_lines=lambda: [result.to_csv()])


@commands.command(
    epilog=_example(
        "balldesign design logit --beta 0.1,1,0,0 --json > design.json",
        "balldesign verify --design design.json --beta 1,2,0,0",
    )
)
@shared.model
@shared.guess
@click.option(
    "--design",
    metavar="FILE",
    required=True,
    help="Our JSON, which needs nothing else; or a table of points or of orbits, as text or .xlsx.",
)
@shared.table
@shared.digits("Decimal places that are right.  [default: the file's; else 30, or 6 beyond the paper's problem]")
@shared.region
@shared.aim
@shared.prior
@shared.plot
@shared.timeout(_SOLVER_TIME)
@shared.out
@shared.forms
def verify(design: str, digits: int | None, **options: Unpack[TableOptions]) -> None:
    """Judge any design against the proved optimum."""
    check_outputs(options, design, *input_files(options))
    model, beta = model_and_beta(options, needs_both=False)
    deliver(options, bd.verify(design, model, beta, digits=digits, **table_settings(options)), places=digits)


@commands.command(epilog=_example("balldesign derive negative-binomial --format latex"))
@shared.model
@shared.orbit_terms
@shared.orbit_criterion("D, A, I or Ds")
@shared.timeout("Stop shortening the formulas after this long.  [default: 20]")
@shared.out
@shared.forms
def derive(terms: str | None, criterion: str | None, **options: Unpack[AnalysisOptions]) -> None:
    """Derive the paper's equations for an intensity."""
    check_outputs(options)
    settings = given(terms=terms, criterion=criterion, timeout=options["timeout"])
    deliver(options, bd.derive(intensity_of(options), **settings))


@commands.command(
    epilog=_example('balldesign check "1/sqrt(1+x^2)"', 'balldesign check negative-binomial --assume "a>0"')
)
@shared.model
@shared.assume
@click.option("--domain", metavar="LOW:HIGH", help="An open interval in place of the whole line, as in -inf:0.")
@shared.timeout("Leave undecided what takes longer than this in all.  [default: 60]")
@shared.out
@shared.forms
def check(assume: tuple[str, ...], domain: str | None, **options: Unpack[AnalysisOptions]) -> None:
    """Decide the paper's conditions for an intensity."""
    check_outputs(options)
    deliver(options, bd.check(intensity_of(options), assume=assume, domain=domain, **given(timeout=options["timeout"])))


@commands.command(epilog=_example("balldesign limit logit -k 6 --slope 1"))
@shared.model
@click.option("-k", "k", type=int, help="The number of factors, for the value.  [default: 3]")
@click.option("--slope", metavar="S", help="The length of the slope vector, for the value.  [default: 1]")
@shared.orbit_criterion("D, A, I or Ds")
@shared.digits()
@shared.assume
@shared.timeout("Give up on what takes longer than this in all.  [default: 60]")
@shared.out
@shared.forms
def limit(
    assume: tuple[str, ...],
    k: int | None,
    slope: str | None,
    criterion: str | None,
    digits: int | None,
    **options: Unpack[AnalysisOptions],
) -> None:
    """Derive the inner point's limits for extreme intercepts."""
    check_outputs(options)
    settings = given(k=k, slope=slope, criterion=criterion, assume=assume, digits=digits, timeout=options["timeout"])
    deliver(options, bd.inner_point_limit(intensity_of(options), **settings))


@commands.command(
    epilog=_example(
        "balldesign sweep cloglog -k 3 --slope 1 --beta0 -1.2:1.2:25 --plot sweep.png",
        "balldesign sweep skewed-logit -k 3 --slope 2 --beta0 0 --set m=0.5:4:8 --criterion A --out table.tex",
    )
)
@shared.model
@click.option("-k", "k", type=int, required=True, help="The number of factors.")
@click.option("--slope", metavar="S", required=True, help="The length of the slope vector.")
@click.option("--beta0", metavar="B", required=True, help="The intercept.")
@shared.orbit_terms
@shared.orbit_criterion("D, A, I, Ds or E")
@click.option("--design", metavar="FILE", help="Add its efficiency; its first factor lies along the slope.")
@click.option("-n", "n", type=int, help="Add the efficiency of the best N runs found.")
@shared.digits("Prove each row to this many places.  [default: 15; doubles for D over beta0 or the slope]")
@shared.rows_out
@shared.plot
@shared.timeout(_SOLVER_TIME)
@shared.forms
def sweep(k: int, slope: str, beta0: str, digits: int | None, **options: Unpack[SweepOptions]) -> None:
    """Follow the design over a range.

    One of --beta0, --slope and the values of --set is LOW:HIGH:COUNT, for evenly spaced values.
    """
    from balldesign.reports.sweeps import sweep_csv_lines, sweep_json_head, sweep_json_rows

    check_outputs(options, options["design"], has_rows=True)
    values = values_of(options)
    ranges = {name: values.pop(name) for name in list(values) if ":" in values[name]}
    model = intensity_of(options, values)
    settings = given(terms=options["terms"], criterion=options["criterion"], design=options["design"], n=options["n"])
    is_slow = digits is not None or bool(ranges or settings)
    settings |= given(parameters=ranges, digits=digits, timeout=options["timeout"])
    with progress_display(is_slow) as progress:
        result = bd.sweep(model, k, slope, beta0, progress=progress, **settings)
    record = record_of(result)
    deliver(
        options,
        result,
        places=digits,
        csv_lines=lambda: sweep_csv_lines(record),
        json_lines=lambda: json_chunks(sweep_json_head(record), sweep_json_rows(record)),
    )


@commands.command(epilog=_example("balldesign paper --out figures"))
@click.option("--out", "folder", metavar="DIR", default="figures", show_default=True, help="The folder for the files.")
@shared.forms
def paper(folder: str, **options: Unpack[OutputOptions]) -> None:
    """Regenerate the paper's figures and check its numbers."""
    deliver(options, bd.reproduce_paper(folder))


@commands.command(epilog=_example("balldesign models"))
@shared.forms
def models(as_json: bool, form: str) -> None:
    """List the built-in models."""
    listed = [
        {
            "name": m.name,
            "intensity": m.intensity,
            "parameters": list(m.example),
            "description": m.description,
            "mean": m.mean,
            "variance": m.mean and m.variance,
        }
        for m in bd.MODELS.values()
    ]
    if as_json:
        sys.stdout.writelines(json_chunks({"format": 1, "models": listed}))
    else:
        rows = [
            (m.name, f"mean {m.mean}" if m.is_given_by_its_mean else m.intensity, m.description)
            for m in bd.MODELS.values()
        ]
        blocks: list[Block] = [
            Table(("name", "intensity", "description"), rows),
            "Give the parameters their values with --set, as in --set g=0.25,l=0.02.",
        ]
        if form == "text":
            print_blocks(blocks)
        else:
            sys.stdout.write(as_latex(blocks) if form == "latex" else as_markdown(blocks))
