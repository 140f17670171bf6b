"""Figures that need neither a display nor TeX, and that leave matplotlib's global state alone."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from balldesign.arguments import FilePath
from balldesign.errors import InputError
from balldesign.reports.files import write_atomically

COLUMN = 3.4
PAGE = 6.5
"""In inches: the width of a journal's column, and that of its text. The type is then that of a caption."""

INK = "#111111"
BLUE = "#1b4f8f"
ORANGE = "#c8691c"
GREY = "#777777"
ORBIT_STYLES = ((INK, INK, "o"), (ORANGE, "white", "s"), (BLUE, "#a9c6e8", "^"))
"""Edge colour, face colour and marker, which differ in greyscale too."""

_STYLE: Any = {
    "font.family": "serif",
    "font.serif": ["STIXGeneral", "DejaVu Serif"],
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "balldesign",
    "text.usetex": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_UNDATED: dict[str, dict[str, None]] = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


@contextlib.contextmanager
def new_figure(width: float, height: float, *, font: float = 9, **margins: float) -> Iterator[Figure]:
    """The automatic layout fails on spheres and on three-dimensional axes, so those give their own margins."""
    with mpl.rc_context(_STYLE | {"font.size": font, "axes.titlesize": font}):
        figure = Figure(figsize=(width, height), layout=None if margins else "constrained")
        if margins:
            figure.subplots_adjust(**margins)
        yield figure


def picture_format(path: FilePath) -> str:
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in _UNDATED:
        raise InputError(f"a plot's file name must end in .png, .pdf or .svg, unlike {Path(path).name!r}")
    return suffix


def save(figure: Figure, path: FilePath) -> None:
    kind = picture_format(path)
    buffer = io.BytesIO()
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a factor's name in a script that the font lacks
        figure.savefig(buffer, format=kind, dpi=200, metadata=_UNDATED[kind])
    write_atomically(path, [buffer.getvalue()])
