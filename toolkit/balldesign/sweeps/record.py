"""The designs of a sweep."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from balldesign.arrays import Array
from balldesign.designs.orbits import Case
from balldesign.designs.record import DesignRecord
from balldesign.sweeps.anchors import Anchor, Family

CASES = tuple(Case)


@dataclass(frozen=True, eq=False)
class SweepRecord:
    family: Family
    beta0: Array
    positions: Array
    weights: Array
    case_codes: NDArray[np.uint8]
    """Places in CASES."""
    designs: tuple[DesignRecord, ...] | None
    thresholds: tuple[Decimal, ...]
    corners: tuple[Anchor, ...]
    """The designs on both sides of each change of structure."""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for array in (self.beta0, self.positions, self.weights, self.case_codes):
            array.flags.writeable = False

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), tuple(vars(self).values())
