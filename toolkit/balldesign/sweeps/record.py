"""The designs of a sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from balldesign.arrays import Array
from balldesign.designs.record import DesignRecord
from balldesign.sweeps.anchors import Anchor
from balldesign.sweeps.family import Family
from balldesign.sweeps.thresholds import Threshold


@dataclass(frozen=True, eq=False)
class SweepRecord:
    family: Family
    at: Array
    positions: Array
    """A column for each orbit, by falling position. NaN pads the rows that have fewer."""
    weights: Array
    case_codes: NDArray[np.uint16]
    """Places in `case_names`."""
    case_names: tuple[str, ...]
    proved: tuple[Anchor, ...] | None
    """One for each row, unless the rows are in doubles."""
    thresholds: tuple[Threshold, ...]
    threshold_digits: int
    """The places that were sought."""
    corners: tuple[Anchor, ...]
    """The designs on both sides of each change of structure."""
    efficiencies: Mapping[str, Sequence[Decimal]]
    """By the name of a rival design."""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for array in (self.at, self.positions, self.weights, self.case_codes):
            array.flags.writeable = False

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), tuple(vars(self).values())

    @property
    def designs(self) -> list[DesignRecord]:
        return [anchor.design for anchor in self.proved or ()]
