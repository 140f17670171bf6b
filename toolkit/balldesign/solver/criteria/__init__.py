"""The criteria in doubles."""

from balldesign.checker.criteria.criterion import Criterion
from balldesign.checker.criteria.determinant import DsCriterion
from balldesign.checker.criteria.eigenvalue import ECriterion
from balldesign.checker.criteria.trace import ACriterion
from balldesign.solver.criteria.criterion import SolverCriterion
from balldesign.solver.criteria.determinant import Determinant
from balldesign.solver.criteria.eigenvalue import Eigenvalue
from balldesign.solver.criteria.trace import Trace

_FOR_THE_CHECKERS: dict[type[Criterion], SolverCriterion] = {
    DsCriterion: Determinant(),
    ACriterion: Trace(),
    ECriterion: Eigenvalue(),
}


def solver_criterion(criterion: Criterion) -> SolverCriterion:
    return next(own for kind, own in _FOR_THE_CHECKERS.items() if isinstance(criterion, kind))
