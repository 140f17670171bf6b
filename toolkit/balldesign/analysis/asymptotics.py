"""The leading term and the limit of a function in a tail."""

import sympy as sp
from flint import arb

from balldesign.checker.formula.intervals import Undefined
from balldesign.evaluation.program import BALLS, Program
from balldesign.evaluation.smooth import smooth
from balldesign.precision import working_precision
from balldesign.symbolic.distributions import plain
from balldesign.symbolic.logform import is_correction
from balldesign.symbolic.predictor import X
from balldesign.symbolic.primitives import Erfc, Exp, Expm1, Log, Log1p, Remainder

FAR = sp.Symbol("x", positive=True)
"""The distance out in the tail."""


def leading_term(expression: sp.Expr) -> sp.Expr | None:
    """A simpler function of FAR whose ratio to the expression tends to 1 as x tends to infinity."""
    size = max((max(abs(n.p), n.q).bit_length() for n in expression.atoms(sp.Rational)), default=0)
    power = max(200, 4 * size)
    with working_precision(6 * power):
        form = smooth(expression).form_at(arb(2) ** power).symbolic
        if not form.sign:
            return None if form.sign is None else sp.S.Zero
        corrections, leading = sp.sift(sp.Add.make_args(form.logarithm), is_correction, binary=True)
        try:  # a correction that is merely small, such as sin(x)/100, is no correction
            program = Program([sp.Add(*corrections)])
            if not all(abs(program.run(BALLS, arb(2) ** power * m)[0]) < 1e-15 for m in (1, 1.37, 1000)):
                return None
        except Undefined:
            return None
    logarithm = sp.Add(*leading)
    if logarithm.has(Remainder, Erfc):
        return None
    for ours, theirs in (
        (Log1p, lambda z: sp.log(1 + z)),
        (Expm1, lambda z: sp.exp(z) - 1),
        (Exp, sp.exp),
        (Log, sp.log),
    ):
        logarithm = logarithm.replace(ours, theirs)
    return form.sign * sp.powsimp(sp.exp(logarithm.xreplace({X: FAR})))


def limit_at_infinity(expression: sp.Expr) -> sp.Expr | None:
    """A real number or an infinity; None where there is no limit, or SymPy finds none."""
    term = leading_term(expression)
    value = sp.limit(plain(expression).xreplace({X: FAR}) if term is None else term, FAR, sp.oo)
    is_real = value.is_number and value.is_extended_real and not value.has(sp.AccumBounds, sp.Limit, sp.nan)
    return value if is_real else None
