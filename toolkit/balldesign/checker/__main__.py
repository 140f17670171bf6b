"""`python -m balldesign.checker FILE`. The exit status is 0 for proved, 1 for not proved, 2 for an unreadable file."""

import json
import sys
from collections.abc import Sequence

from balldesign import limits
from balldesign.checker.files.check import checked
from balldesign.checker.files.fields import Fields
from balldesign.errors import InputError

_USAGE = """usage: python -m balldesign.checker FILE

Checks every claim in the JSON of `balldesign design`, from the formula as typed.
The exit status is 0 for proved, 1 for not proved, and 2 for a file that cannot be read."""


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """A reader would see the first of two equal keys, and Python the second."""
    if len(dict(pairs)) < len(pairs):
        raise InputError("an object in the JSON has the same key twice")
    return dict(pairs)


def _read(path: str) -> Fields:
    try:
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES)
        record = json.loads(data, parse_float=str, parse_int=str, object_pairs_hook=_without_repeats)
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"cannot read {path!r} as JSON: {getattr(error, 'strerror', None) or error}") from None
    if not isinstance(record, dict):
        raise InputError(f"{path!r} does not hold a JSON object")
    return record


def main(arguments: Sequence[str]) -> int:
    if list(arguments) in (["-h"], ["--help"]):
        print(_USAGE)
        return 0
    if len(arguments) != 1:
        print(_USAGE, file=sys.stderr)
        return 2
    try:
        findings = checked(_read(arguments[0]))
        lines = findings.lines()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    report = "\n  ".join(["proved" if findings.is_proved else "NOT PROVED", *lines])
    print(report.encode("ascii", "backslashreplace").decode())
    return 0 if findings.is_proved else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
