"""A result on its way to the files that were asked for, and to standard output."""

import sys
from collections.abc import Callable, Iterable
from pathlib import PurePath
from typing import cast

import balldesign as bd
from balldesign.api.view import Result, Viewed, report_of
from balldesign.cli.options import OutputOptions
from balldesign.cli.terminal import json_chunks, print_blocks
from balldesign.errors import InputError
from balldesign.reports.files import require_writable, write_atomically

_OTHER_FORMATS = {
    ".xls",
    ".xlsm",
    ".xlsb",
    ".ods",
    ".numbers",
    ".parquet",
    ".docx",
    ".pdf",
    ".png",
    ".svg",
    ".zip",
    ".gz",
}
"""CSV under one of these names would not open."""


_FORMS = {".json": "json", ".tex": "latex", ".md": "markdown"}
"""Every result has these. One with rows also has a workbook, and CSV under any other name."""


def check_outputs(options: OutputOptions, *inputs: str | None, has_rows: bool = False) -> None:
    """Refuse, before any work is done, what could not be written."""
    out = options.get("out")
    plot = options.get("plot")
    if out is not None:
        require_writable(out, [*inputs, plot])
        suffix = PurePath(out).suffix.lower()
        if suffix in _OTHER_FORMATS or not (has_rows or suffix in _FORMS):
            *endings, last = [*[".csv", ".xlsx"] * has_rows, *_FORMS]
            kind = f"{suffix} files" if suffix else "a file without an ending"
            raise InputError(f"cannot write {kind}; give --out a name that ends in {', '.join(endings)} or {last}")
    if plot is not None:
        from balldesign.plots.canvas import picture_format

        picture_format(plot)
        require_writable(plot, inputs)


def deliver(
    options: OutputOptions,
    result: Result[Viewed],
    *,
    places: int | None = None,
    csv_lines: Callable[[], Iterable[str]] = tuple,
    json_lines: Callable[[], Iterable[str]] | None = None,
) -> None:
    """Write the files, and then print. `json_lines` stands in for the result's own JSON."""
    writers: dict[str, Callable[[], Iterable[str]]] = {
        "json": json_lines or (lambda: json_chunks(result.to_json())),
        "latex": lambda: [result.to_latex(places=places)],
        "markdown": lambda: [result.to_markdown(places=places)],
        "csv": csv_lines,
    }
    out = options.get("out")
    plot = options.get("plot")
    if plot is not None:
        bd.plot(cast("bd.Design", result), plot)
    if out is not None and out.lower().endswith(".xlsx"):
        cast("bd.ExactDesign | bd.Sweep", result).to_xlsx(out)
    elif out is not None:
        lines = writers[next((form for end, form in _FORMS.items() if out.lower().endswith(end)), "csv")]()
        write_atomically(out, (line.encode() for line in lines))
    form = "json" if options["as_json"] else options["form"]
    if form != "text":
        sys.stdout.writelines(writers[form]())
        return
    written = "\n".join(f"Wrote {path}" for path in (out, plot) if path is not None)
    print_blocks([*report_of(result, places), *([written] if written else [])])
