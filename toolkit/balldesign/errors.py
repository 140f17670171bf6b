"""The exceptions that the package raises."""

import inspect
import warnings


class BallDesignError(Exception):
    """Base class of every refusal and failure."""


class InputError(BallDesignError, ValueError):
    """The input is refused; the message names the cause. The command line exits with status 2."""


class NoAnswerError(BallDesignError):
    """The input is valid, but no answer could be found and checked. The command line exits with status 1."""


def underlined(message: str, text: str, start: int, end: int) -> InputError:
    """A refusal that shows `text` with the characters from `start` to `end` underlined."""
    first = max(0, start - 50)
    last = min(len(text), start + 50)
    before = "..." if first else ""
    after = "..." if last < len(text) else ""
    shown = "".join(c if c.isprintable() else " " for c in text[first:last])
    marks = " " * (len(before) + start - first) + "^" * max(1, min(end, last) - start)
    return InputError(f"{message}\n  {before}{shown}{after}\n  {marks}")


def quoted(value: object) -> str:
    """A piece of input, short and printable enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


class InputWarning(UserWarning):
    """The input is accepted, but is probably not what was meant. The command line prints it on standard error."""


def warn(message: str) -> None:
    """Attributed to the line that called into the package."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("balldesign."):
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
