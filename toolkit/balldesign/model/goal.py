"""What a design is to be good for: a criterion and its targets."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from balldesign.checker.criteria import CRITERIA, criterion_named
from balldesign.checker.criteria.criterion import Criterion
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.targets import target_gradient
from balldesign.checker.regressors import cholesky
from balldesign.checker.statement import DEPENDENT_TARGETS, Statement
from balldesign.errors import InputError
from balldesign.lock import exclusive
from balldesign.precision import working_precision
from balldesign.symbolic.printing import typed


class Goal(NamedTuple):
    criterion: Criterion = CRITERIA["D"]
    targets: tuple[str, ...] = ()
    """Functions of b0, b1, ... Under D and I they only get their standard errors."""

    @classmethod
    def read(cls, criterion: object, targets: object) -> "Goal":
        chosen = criterion_named("D" if criterion is None else criterion)
        if targets is None:
            targets = []
        given = list(targets) if isinstance(targets, Iterable) and not isinstance(targets, str) else [targets]
        chosen.require_targets(len(given))
        return cls(
            chosen, tuple(typed(each) if isinstance(each, sp.Expr) else " ".join(str(each).split()) for each in given)
        )


@exclusive
def require_gradients(statement: Statement) -> None:
    """At the centre."""
    beta = statement.full(statement.centre)
    with working_precision(statement.regressors.bits):
        for target in statement.targets:
            target_gradient(target, beta)
        if statement.has_own_gradients and statement.criterion.averages_logs:
            gradients = statement.gradients_at(beta)
            try:
                cholesky(gradients.transpose() * gradients)
            except Undefined:
                raise InputError(DEPENDENT_TARGETS) from None
