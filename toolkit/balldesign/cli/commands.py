"""The commands. Whatever is slow to import is imported only once a command runs."""

import sys
from collections.abc import Iterable
from typing import Any

import click

import balldesign as bd
from balldesign.cli import options as shared
from balldesign.cli.options import Options, given, intensity_of, region_of
from balldesign.errors import InputError, quoted
from balldesign.output.files import require_writable, write_atomically

_SOLVER_TIME = "Give up on a design after this long.  [default: 120]"


def _example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def _check_outputs(options: Options, *inputs: str | None) -> None:
    if options.get("out") is not None:
        require_writable(options["out"], [*inputs, options["plot"]])
    if options["plot"] is not None:
        from balldesign.output.canvas import picture_format

        picture_format(options["plot"])
        require_writable(options["plot"], inputs)


def _deliver(options: Options, result: Any, table: Iterable[str] = (), rows: Any = None, **style: Any) -> None:
    """Write the files that were asked for, and then print. `table` is the CSV; `rows` yields a sweep's JSON rows."""
    from balldesign.cli.terminal import json_chunks, print_blocks

    def as_json() -> Iterable[str]:
        return json_chunks(result.to_json()) if rows is None else json_chunks(result._json_head(), rows())

    if options.get("plot") is not None:
        bd.plot(result, options["plot"])
    if options.get("out") is not None:
        chunks = as_json() if options["out"].lower().endswith(".json") else table
        write_atomically(options["out"], (chunk.encode() for chunk in chunks))
    if options["as_json"]:
        sys.stdout.writelines(as_json())
    else:
        written = [f"Wrote {options[name]}" for name in ("out", "plot") if options.get(name) is not None]
        print_blocks([*result._report(**style), *(["\n".join(written)] if written else [])])


@click.group(
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_example("balldesign design logit --beta 0.1,1,0,0"),
)
@click.version_option(package_name="balldesign")
def commands() -> None:
    """Proved locally D-optimal designs for generalized linear models on balls and ellipsoids.

    MODEL is a built-in name (see `models`) or an intensity such as "exp(x)/(1+exp(x))^2".
    """


@commands.command(
    epilog=_example(
        "balldesign design logit --beta 0.1,1,0,0",
        'balldesign design --mean "1/2 + atan(x)/pi" --beta 0.3,3 -k 3 --digits 50',
    )
)
@shared.model
@shared.guess()
@shared.digits()
@shared.region
@click.option(
    "--polytope",
    type=click.Choice(["simplex", "cross-polytope", "cube"]),
    help="The support points on each orbit.  [default: simplex]",
)
@shared.plot
@shared.timeout(_SOLVER_TIME)
@shared.as_json
def design(**options: Any) -> None:
    """Find and prove the optimal design."""
    _check_outputs(options)
    settings = given(options, "k", "digits", "polytope", "timeout")
    result = bd.optimal_design(intensity_of(options), options["beta"], region=region_of(options), **settings)
    _deliver(options, result, places=options["digits"])


@commands.command(
    epilog=_example("balldesign runs logit --beta -4,0.05,0.2 -n 12 --factor temp=20:80 --factor pH=5:8 --out runs.csv")
)
@shared.model
@shared.guess()
@click.option("-n", "n", type=int, required=True, help="The number of runs.")
@shared.region
@click.option("--keep", metavar="FILE", help="Runs already made, to which the new ones add.")
@click.option("--seed", type=int, help="Of the search and of the random order.  [default: 0]")
@click.option("--decimals", metavar="D", help="The decimal places that can be set: one number, or one for each factor.")
@click.option("--out", metavar="FILE", help="Write the sheet as CSV, or as JSON if the name ends in .json.")
@shared.plot
@shared.timeout(_SOLVER_TIME)
@shared.as_json
def runs(**options: Any) -> None:
    """Make a sheet of exactly N runs."""
    _check_outputs(options, options["keep"])
    try:
        decimals = options["decimals"] and [int(part) for part in options["decimals"].replace(";", ",").split(",")]
    except ValueError:
        raise InputError(f"--decimals takes whole numbers, as in 1 or 0,2, not {quoted(options['decimals'])}") from None
    settings = given(options, "k", "keep", "seed", "timeout")
    result = bd.exact_design(
        intensity_of(options), options["beta"], options["n"], region=region_of(options), decimals=decimals, **settings
    )
    _deliver(options, result, [result.to_csv()] if options["out"] else ())


@commands.command(
    epilog=_example(
        "balldesign design logit --beta 0.1,1,0,0 --json > design.json",
        "balldesign verify --design design.json --beta 1,2,0,0",
    )
)
@shared.model
@shared.guess(required=False)
@click.option(
    "--design",
    metavar="FILE",
    required=True,
    help="Our JSON, which needs nothing else; or a table of points or of orbits.",
)
@shared.digits("Decimal places that are right.  [default: the file's, or 30]")
@shared.region
@shared.plot
@shared.timeout(_SOLVER_TIME)
@shared.as_json
def verify(**options: Any) -> None:
    """Judge any design against the proved optimum."""
    _check_outputs(options, options["design"])
    model = intensity_of(options) if given(options, "model", "mean", "variance") or options["values"] else None
    result = bd.verify(
        options["design"], model, options["beta"], region=region_of(options), **given(options, "k", "digits", "timeout")
    )
    _deliver(options, result, places=options["digits"])


@commands.command(epilog=_example("balldesign derive negative-binomial --format latex"))
@shared.model
@click.option("--format", "form", type=click.Choice(["text", "latex", "markdown"]), default="text", show_default=True)
@shared.timeout("Stop shortening the formulas after this long.  [default: 20]")
@shared.as_json
def derive(**options: Any) -> None:
    """Derive the paper's equations for an intensity."""
    result = bd.derive(intensity_of(options), **given(options, "timeout"))
    if options["as_json"] or options["form"] == "text":
        _deliver(options, result)
    else:
        sys.stdout.write(result.to_latex() if options["form"] == "latex" else result.to_markdown())


@commands.command(epilog=_example('balldesign check "1/sqrt(1+x^2)"'))
@shared.model
@shared.timeout("Leave undecided what takes longer than this in all.  [default: 60]")
@shared.as_json
def check(**options: Any) -> None:
    """Decide the paper's conditions for an intensity."""
    _deliver(options, bd.check(intensity_of(options), **given(options, "timeout")))


@commands.command(epilog=_example("balldesign limit logit -k 6 --slope 1"))
@shared.model
@click.option("-k", "k", type=int, help="The number of factors, for the value.  [default: 3]")
@click.option("--slope", metavar="S", help="The length of the slope vector, for the value.  [default: 1]")
@shared.digits()
@shared.timeout("Give up on what takes longer than this in all.  [default: 60]")
@shared.as_json
def limit(**options: Any) -> None:
    """Derive the inner point's limits for extreme intercepts."""
    _deliver(options, bd.inner_point_limit(intensity_of(options), **given(options, "k", "slope", "digits", "timeout")))


@commands.command(epilog=_example("balldesign sweep cloglog -k 3 --slope 1 --beta0 -1.2:1.2:25 --plot sweep.png"))
@shared.model
@click.option("-k", "k", type=int, required=True, help="The number of factors.")
@click.option("--slope", metavar="S", required=True, help="The length of the slope vector.")
@click.option("--beta0", metavar="LOW:HIGH:COUNT", required=True, help="Evenly spaced intercepts.")
@shared.digits("Prove each row to this many places. Without it, rows are in doubles.")
@click.option("--out", metavar="FILE", help="Write the rows as CSV, or as JSON if the name ends in .json.")
@shared.plot
@shared.timeout(_SOLVER_TIME)
@shared.as_json
def sweep(**options: Any) -> None:
    """Follow the design over a range of intercepts."""
    from balldesign.cli.terminal import progress_display

    _check_outputs(options)
    with progress_display(options["digits"] is not None) as progress:
        result = bd.sweep(
            intensity_of(options), progress=progress, **given(options, "k", "slope", "beta0", "digits", "timeout")
        )
    _deliver(options, result, result._csv_lines(), result._json_rows, places=options["digits"] or 6)


@commands.command(epilog=_example("balldesign paper --out figures"))
@click.option("--out", "folder", metavar="DIR", default="figures", show_default=True, help="The folder for the files.")
@shared.as_json
def paper(**options: Any) -> None:
    """Regenerate the paper's figures and check its numbers."""
    _deliver(options, bd.reproduce_paper(options["folder"]))


@commands.command(epilog=_example("balldesign models"))
@shared.as_json
def models(as_json: bool) -> None:
    """List the built-in models."""
    from balldesign.cli.terminal import json_chunks, print_blocks
    from balldesign.display import Table

    listed = [
        {"name": m.name, "intensity": m.intensity, "parameters": list(m.example), "description": m.description}
        for m in bd.MODELS.values()
    ]
    if as_json:
        sys.stdout.writelines(json_chunks({"format": 1, "models": listed}))
    else:
        rows = [(m.name, m.intensity, m.description) for m in bd.MODELS.values()]
        print_blocks(
            [
                Table(("name", "intensity", "description"), rows),
                "Give a parameter (a, c, m) its value with --set, as in --set a=2.",
            ]
        )
