"""What a problem's symmetry leaves: a design's losses, and the cover on which its sensitivity is bounded."""

from collections.abc import Sequence

from balldesign.checker.formula.line import Line
from balldesign.checker.reductions.orbits import OnOrbits
from balldesign.checker.reductions.reduction import Reduction
from balldesign.checker.statement import Statement


def reduction_for(statement: Statement, lines: Sequence[Line], digits: int, on_orbits: bool) -> Reduction:
    if on_orbits and statement.span is None:
        return OnOrbits(statement, lines, digits)
    # Only these two need NumPy.
    from balldesign.checker.reductions.points import OnPoints
    from balldesign.checker.reductions.span import OnASpan

    return (OnASpan if on_orbits else OnPoints)(statement, lines, digits)
