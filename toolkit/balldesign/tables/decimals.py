"""The numbers of a table with a decimal point and without digit groups."""

import re
from collections.abc import Sequence

from balldesign.errors import InputError, quoted
from balldesign.tables.cells import is_numeric

_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_PLAIN = re.compile(r"[+-]?[0-9]+(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?")


def plain_numbers(
    columns: list[list[str]], labels: Sequence[str], titles: Sequence[str], separator: str
) -> list[list[str]]:
    if separator != ";" and all(all(map(_PLAIN.fullmatch, column)) for column in columns):
        return columns
    mark = _decimal_mark(columns, labels, titles, separator)
    plain = str.maketrans({",": "."} | dict.fromkeys(" '’" + ("," if mark == "." else "."), "") | {"%": "e-2"})
    return [[cell.translate(plain) for cell in column] for column in columns]


def _decimal_mark(columns: list[list[str]], labels: Sequence[str], titles: Sequence[str], separator: str) -> str:
    def place(j: int, cell: str) -> str:
        return f"{labels[columns[j].index(cell)]}, column {titles[j]}"

    evidence: dict[str, tuple[int, str]] = {}
    doubtful: dict[str, tuple[int, str]] = {}
    for j, column in enumerate(columns):
        for cell in dict.fromkeys(column):
            if not is_numeric(cell):
                fault = f"is {quoted(cell)}, which is not a finite number" if cell else "is empty"
                raise InputError(f"{place(j, cell)} {fault}")
            last = "." if cell.rfind(".") > cell.rfind(",") else ","
            if cell.count(last) == 1 and last not in evidence:
                (doubtful if _GROUPED.fullmatch(cell) else evidence).setdefault(last, (j, cell))
    examples = [f"{quoted(cell)} in {place(j, cell)}" for j, cell in (doubtful | evidence).values()]
    if len(examples) > 1:
        raise InputError(
            f"the table mixes points and commas in its numbers: {examples[0]}, and {examples[1]}; use one decimal mark "
            "and no digit groups"
        )
    mark = next(iter(evidence), "," if separator == ";" else ".")
    if doubtful and mark not in doubtful:
        raise InputError(f"{examples[0]} may be in thousands or a decimal; remove digit groups, or add a decimal place")
    return mark
