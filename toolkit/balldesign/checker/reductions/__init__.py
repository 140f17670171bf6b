"""What a problem's symmetry leaves: a design's losses, and the cover on which its sensitivity is bounded."""

from collections.abc import Sequence

from balldesign.checker.formula.line import Line
from balldesign.checker.reductions.orbits import OnOrbits
from balldesign.checker.reductions.reduction import Reduction
from balldesign.checker.statement import Statement


def reduction_for(statement: Statement, lines: Sequence[Line], digits: int, on_orbits: bool) -> Reduction:
    if on_orbits:
        return OnOrbits(statement, lines, digits)
    from balldesign.checker.reductions.points import OnPoints  # only this one needs NumPy

    return OnPoints(statement, lines, digits)
