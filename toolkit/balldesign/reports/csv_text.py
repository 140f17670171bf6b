"""The run sheet as CSV."""

import re
from collections.abc import Sequence

from balldesign.tables.headings import key


def as_text(name: str) -> str:
    """A cell that no spreadsheet takes for a formula, at whichever separator it splits the line."""
    name = re.sub(r"""(^|[;,])(?=[\s"]*[=+\-@＝＋－＠])""", r"\1'", name)
    return '"' + name.replace('"', '""') + '"' if re.search(r"""[",;|#']""", name) else name


def headings(names: Sequence[str]) -> list[str]:
    """The run number, the factors and the linear predictor; the first and last give way to a factor of their name."""
    taken = set(map(key, names))

    def free(*options: str) -> str:
        return next((name for name in options if key(name) not in taken), "")

    return [free("run", "run_number", "run_order"), *names, free("eta", "linear_predictor")]


def as_csv(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Excel reads UTF-8 only after a byte-order mark, so a header that needs it gets one."""
    text = "".join(",".join(row) + "\n" for row in [[as_text(name) for name in header], *rows])
    return text if text.isascii() else "\ufeff" + text
