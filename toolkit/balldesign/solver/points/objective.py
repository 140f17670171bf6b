"""What moving points, and finding the peaks of a sensitivity, need of a problem with one beta or with many."""

from collections.abc import Sequence
from typing import Any, Protocol, Self

import numpy as np

from balldesign.arrays import Array
from balldesign.solver.points.swaps import Pool
from balldesign.solver.points.weights import Weighing
from balldesign.solver.regions.space import Heights, Space, highest_of_each_part

_MOST_PARTS = 256
"""Of a region with levels, in which a peak is sought at once."""


class State(Protocol):
    @property
    def loss(self) -> float:
        """The log of the targets' summed or geometric mean variance, up to a constant."""

    @property
    def dual(self) -> Any:
        """What the design's sensitivity is computed from. The sensitivity's mean under the design is 1."""


class Objective(Protocol):
    """Each has its own form of a design's information."""

    space: Space
    p: int

    @property
    def scale(self) -> float:
        """About the distance over which a predictor changes by 1."""

    def information(self, z: Array, weights: Array) -> Any: ...

    def joined(self, first: Any, second: Any) -> Any: ...

    def assess(self, information: Any, /) -> State | None:
        """None for a design that is singular in doubles."""

    def assess_design(self, z: Array, weights: Array, fixed: Any = None) -> State | None:
        """`fixed` is information that belongs to the design, and does not move."""

    def sensitivity(self, dual: Any, z: Array) -> Array: ...

    def slopes(self, dual: Any, z: Array) -> tuple[Array, Array]:
        """The sensitivity and its gradient."""

    def stages(self, gap: float) -> Sequence[Self]:
        """Ever closer stand-ins for a criterion that is not smooth, down to the gap; or else itself."""

    def weighing(self, z: Array) -> Weighing: ...

    def log_sensitivity(self, dual: Any) -> Heights: ...

    def pool(self, z: Array, reference: Any, fixed: Any) -> Pool | None:
        """From the information of a regular design, and of any runs already made."""


def peaks(objective: Objective, dual: Any, starts: Array, sample: Array, gain: float = 0) -> tuple[Array, Array]:
    """Local maxima of the sensitivity from the starts and the best of the sample, by falling height."""
    chosen = np.concatenate([np.argsort(-objective.sensitivity(dual, sample))[: 2 * objective.p + 20], np.arange(40)])
    if len(scanned := objective.space.scanned(sample)):
        heights = objective.sensitivity(dual, scanned)
        tops = highest_of_each_part(heights, objective.space.parts)
        starts = np.vstack([starts, scanned[tops[np.argsort(-heights[tops])[:_MOST_PARTS]]]])
    z, logs = objective.space.climb(objective.log_sensitivity(dual), np.vstack([starts, sample[chosen]]), gain)
    order = np.argsort(-logs)
    return z[order], np.exp(np.minimum(logs[order], 600))
