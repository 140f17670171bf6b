"""The entry point: every way of ending becomes an exit status, and none a traceback."""

import contextlib
import gc
import io
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence

import click

from balldesign.cli.commands import commands
from balldesign.errors import BallDesignError, InputError, InputWarning
from balldesign.progress import occasionally

_BEYOND_ORBITS = ("--terms", "--criterion", "--target", "--box", "--prior", "--cov", "--maximin", "--nodes")


def _as_meant(arguments: Sequence[str]) -> list[str]:
    """Let an expression start with a minus sign, and let beta be written without quotes after the model."""
    result: list[str] = []
    for argument in arguments:
        follows_option = bool(result) and result[-1].startswith("-") and result[-1] != "--json"
        continues_beta = len(result) > 3 and result[-2] == "--beta" and not result[1].startswith("-")
        if continues_beta and re.fullmatch(r"[-−]?\.?[0-9][-+0-9.,;:~/eE\])]*", argument):
            result[-1] += f" {argument}"
        elif re.match(r"-[^-]*[(^*/+]", argument) and not follows_option:
            result.append(f" {argument}")
        else:
            result.append(argument)
    return result


@contextlib.contextmanager
def _warnings_on_standard_error() -> Iterator[None]:
    seen = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield


def run(arguments: Sequence[str]) -> int:
    """The exit status: 0 for an answer, 2 for refused input, 1 where valid input got no answer."""
    try:
        with _warnings_on_standard_error(), occasionally(lambda line: print(line, file=sys.stderr)):
            commands.main(_as_meant(arguments), "balldesign", standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        if isinstance(error, click.NoSuchOption) and error.option_name in _BEYOND_ORBITS:
            error = click.UsageError(
                f"this command is about orbits on a ball, for one beta; {error.option_name} is for design, runs and "
                "verify"
            )
        error.show()
        return 2
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except BallDesignError as error:
        print(f"no answer: {error}", file=sys.stderr)
        return 1
    except (click.Abort, KeyboardInterrupt):
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it flushes on exit
        return 1
    except Exception as error:
        print(f"no answer: unexpected {type(error).__name__}: {error}", file=sys.stderr)
        return 1
    return 0


def main() -> None:
    gc.set_threshold(100_000)  # importing SymPy makes millions of objects that stay, and collecting takes a fifth of it
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = run(sys.argv[1:])
    gc.freeze()  # the last collection, on exit, would free nothing that matters
    sys.exit(status)
