"""log q from Taylor forms on cells, for very many positions."""

import contextlib
import functools
from collections.abc import Callable

from flint import arb, arb_poly

from balldesign.checker.formula.curve import Curve
from balldesign.checker.formula.intervals import Undefined


def tabulated(curve: Curve, cells: int, digits: int) -> Callable[[arb], arb | None]:
    """With `cells` on each side of the centre. It gives None where a cell's form is not good to the digits."""
    orders = (digits // 2 + 4, digits + 8)  # the second is for a cell near a complex pole
    reach = (arb(33) / (64 * cells)).mid()  # half a cell, and room for the rounding that picks the cell

    @functools.cache
    def form(cell: int) -> tuple[arb, arb_poly] | None:
        centre = (arb(cell) / cells).mid()
        with contextlib.suppress(Undefined):
            branches = curve.branches((centre - reach).lower(), (centre + reach).upper()) if abs(cell) < cells else []
            for order in orders if len(branches) == 1 else ():
                terms = branches[0].taylor_form(centre, arb(0, 1) * reach, order)
                if terms[-1].rad() * reach**order < arb(10) ** -(digits + 4):
                    return centre, arb_poly(terms)
        return None

    def log_q(x: arb) -> arb | None:
        found = form(round(float(x) * cells))
        return None if found is None or not abs(offset := x - found[0]) < reach else found[1](offset)

    return log_q
