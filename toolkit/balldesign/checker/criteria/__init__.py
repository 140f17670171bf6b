"""The criteria, by name."""

from balldesign.checker.criteria.criterion import Criterion
from balldesign.checker.criteria.determinant import DCriterion, DsCriterion
from balldesign.checker.criteria.eigenvalue import ECriterion
from balldesign.checker.criteria.trace import ACriterion, CCriterion, ICriterion
from balldesign.errors import InputError, quoted

CRITERIA = {
    each.name: each for each in (DCriterion(), ACriterion(), ICriterion(), CCriterion(), DsCriterion(), ECriterion())
}


def criterion_named(name: object) -> Criterion:
    for criterion in CRITERIA.values():
        if criterion.name.casefold() == str(name).strip().casefold():
            return criterion
    *others, last = CRITERIA
    raise InputError(f"the criterion must be {', '.join(others)} or {last}, not {quoted(name)}")
