"""What a design is to be good for: a criterion and its targets."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from balldesign import limits
from balldesign.checker.intervals import Undefined
from balldesign.checker.regional.statement import Criterion, Statement, cholesky
from balldesign.checker.targets import target_gradient
from balldesign.errors import InputError, quoted
from balldesign.lock import exclusive
from balldesign.precision import working_precision
from balldesign.symbolic.printing import typed


class Goal(NamedTuple):
    criterion: Criterion = Criterion.D
    targets: tuple[str, ...] = ()
    """Functions of b0, b1, ... Under D and I they only get their standard errors."""

    @classmethod
    def read(cls, criterion: object, targets: object) -> "Goal":
        known = {each.casefold(): each for each in Criterion}
        if (chosen := known.get(str("D" if criterion is None else criterion).strip().casefold())) is None:
            raise InputError(f"the criterion must be D, A, I, c or Ds, not {quoted(criterion)}")
        given = (
            []
            if targets is None
            else list(targets)
            if isinstance(targets, Iterable) and not isinstance(targets, str)
            else [targets]
        )
        limits.whole_number(len(given), "the number of targets", 0, limits.TERMS)
        if chosen is Criterion.C and len(given) != 1:
            raise InputError(
                f"the criterion c takes one --target, such as -b0/b1, not {len(given)}; A and Ds take more"
            )
        return cls(
            chosen, tuple(typed(each) if isinstance(each, sp.Expr) else " ".join(str(each).split()) for each in given)
        )


@exclusive
def require_gradients(statement: Statement) -> None:
    with working_precision(statement.bits):
        for target in statement.targets:
            target_gradient(target, statement.beta)
        if statement.criterion is Criterion.DS:
            try:
                cholesky(statement.gradients.transpose() * statement.gradients)
            except Undefined:
                raise InputError("Ds needs targets whose gradients are linearly independent") from None
