"""Reports, JSON and progress on the terminal."""

import contextlib
import itertools
import json
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping

from balldesign.reports.blocks import Block, Table


def print_blocks(blocks: Iterable[Block]) -> None:
    print("\n\n".join(_rendered(block) if isinstance(block, Table) else str(block) for block in blocks))


def _rendered(table: Table) -> str:
    return _aligned(table) if table.numeric else _wrapped(table)


def _aligned(table: Table) -> str:
    """A table of numbers is never wrapped, so that no number is cut in two."""
    rows = [table.header, *table.rows]
    widths = [max(map(_width_of, column)) for column in zip(*rows, strict=True)]

    def padded(j: int, cell: str) -> str:
        space = " " * (widths[j] - _width_of(cell))
        return space + cell if j in table.numeric else cell + space

    return "\n".join("  ".join(itertools.starmap(padded, enumerate(row))).rstrip() for row in rows)


def _width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len  # importing Rich adds a twentieth to the time of a plain design

    return cell_len(text)


def _wrapped(table: Table) -> str:
    """Prose, to the terminal's width."""
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    width = max(80, shutil.get_terminal_size((120, 24)).columns)
    drawn = RichTable(box=None, pad_edge=False)
    console = Console(width=width, highlight=False)
    for heading in table.header:
        drawn.add_column(Text(heading), overflow="fold")
    for row in table.rows:
        drawn.add_row(*map(Text, row))
    with console.capture() as capture:
        console.print(drawn)
    return "\n".join(line.rstrip() for line in capture.get().splitlines())


def json_chunks(record: Mapping[str, object], rows: Iterable[Mapping[str, object]] | None = None) -> Iterator[str]:
    """One JSON object. `rows` are added to it one by one, so that millions need no memory."""
    text = json.dumps(record, indent=1)
    if rows is None:
        yield text + "\n"
        return
    yield text.removesuffix("\n}") + ',\n "rows": ['
    for index, row in enumerate(rows):
        yield f"{',' if index else ''}\n  {json.dumps(row)}"
    yield "\n ]\n}\n"


@contextlib.contextmanager
def progress_display(slow: bool) -> Iterator[Callable[[int, int], None]]:
    """On standard error: a bar on a terminal, elsewhere a line every few seconds and, if `slow`, one at once."""
    if not sys.stderr.isatty():
        last = time.monotonic() - 5 * slow

        def report(done: int, total: int) -> None:
            nonlocal last
            if time.monotonic() > last + 5:
                last = time.monotonic()
                print(f"{done:,} of {total:,} rows", file=sys.stderr)

        yield report
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Solving", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
