"""The picture of a result."""

from typing import cast

from matplotlib.figure import Figure

from balldesign.api.designs import Design
from balldesign.api.ratings import Efficiency
from balldesign.api.runs import ExactDesign
from balldesign.api.sweeps import Sweep
from balldesign.api.view import Result, record_of
from balldesign.arguments import FilePath
from balldesign.designs.record import DesignRecord
from balldesign.errors import InputError
from balldesign.plots.canvas import picture_format, save
from balldesign.plots.curves import sweep_figure
from balldesign.plots.figures import design_figure
from balldesign.rating.record import RatingRecord
from balldesign.runs.record import SheetRecord


def plot(result: Design | Efficiency | ExactDesign | Sweep, path: FilePath | None = None) -> Figure:
    """A matplotlib figure of a result, which is also saved if `path` ends in .png, .pdf or .svg.

    >>> from balldesign import optimal_design
    >>> len(plot(optimal_design("logit", [0, 1, 0])).axes)  # the sensitivity, and the points
    2
    """
    if path is not None:
        picture_format(path)
    if isinstance(result, Sweep):
        figure = sweep_figure(record_of(result))
    elif isinstance(result, Design | Efficiency | ExactDesign):
        figure = design_figure(record_of(cast(Result[DesignRecord | RatingRecord | SheetRecord], result)))
    else:
        raise InputError(f"there is no plot for a {type(result).__name__}")
    if path is not None:
        save(figure, path)
    return figure
