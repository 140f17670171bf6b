"""A function without kinks, evaluated at each place in the log form that suits the place."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import sympy as sp
from flint import arb, ctx

from balldesign.checker.formula.intervals import Interval, OutsideDomain, Undefined
from balldesign.checker.formula.series import horner
from balldesign.evaluation.intervals import INTERVALS
from balldesign.evaluation.program import BALLS, Program
from balldesign.evaluation.taylor import taylor_form
from balldesign.precision import working_precision
from balldesign.symbolic.branches import quadratic_reciprocal, reciprocal_less_quadratic
from balldesign.symbolic.logform import LogForm, log_form
from balldesign.symbolic.polynomials import Coefficients
from balldesign.symbolic.predictor import X
from balldesign.symbolic.primitives import Log, lowered

Returned = TypeVar("Returned")

_CELLS_PER_UNIT = 8


class Form:
    """A compiled log form. Its program raises Undefined unless every condition holds."""

    def __init__(self, symbolic: LogForm) -> None:
        self.sign = symbolic.sign
        self.symbolic = symbolic
        self.program = Program([symbolic.logarithm, *symbolic.conditions])


@dataclass
class Choice:
    """A node of the decision tree over the forms, which grows as new places are visited."""

    question: Program
    answers: dict[bool, "Choice | Form"] = field(default_factory=dict)


def _holds(question: Program, point: arb) -> bool:
    try:
        return bool(question.run(BALLS, point)[0].mid() > 0)
    except Undefined:
        return False


class Smooth:
    def __init__(self, expression: sp.Expr) -> None:
        self.expression = expression
        self.lowered = lowered(expression)
        self.root = Choice(Program([sp.S.One]))
        self._cells: dict[int, Form | None] = {}

    @functools.cached_property
    def as_typed(self) -> Program:
        return Program([self.lowered])

    @functools.cached_property
    def log_as_typed(self) -> Program:
        return Program([Log(self.lowered)])

    @functools.cached_property
    def quadratic_reciprocal(self) -> Coefficients | None:
        return quadratic_reciprocal(self.expression)

    @functools.cached_property
    def reciprocal_third_derivative(self) -> "Smooth":
        """u''', whose sign decides on which side Theorem 1 puts the pole."""
        if self.quadratic_reciprocal is not None:
            return smooth(sp.S.Zero)
        return smooth(reciprocal_less_quadratic(self.expression).diff(X).diff(X).diff(X))

    def form_at(self, point: arb) -> Form:
        node = self.root.answers.get(True)
        path = []
        point = point.mid()
        while isinstance(node, Choice):
            path.append(_holds(node.question, point))
            node = node.answers.get(path[-1])
        return node or self.grow(path, point)

    def grow(self, path: Sequence[bool], point: arb) -> Form:
        """Add the form that is reached by the answers in `path`, and then by those that hold at `point`."""
        node = self.root
        last = True
        given: dict[sp.Expr, bool] = {}

        def is_positive(question: sp.Expr) -> bool:
            nonlocal node, last
            if not question.has(X):
                return _holds(Program([question]), point)
            if question not in given:
                child = node.answers.get(last) or Choice(Program([question]))
                assert isinstance(child, Choice)
                node.answers[last] = node = child
                last = given[question] = path[len(given)] if len(given) < len(path) else _holds(child.question, point)
            return given[question]

        form = Form(log_form(self.lowered, is_positive))
        node.answers[last] = form
        return form

    def _form_near(self, point: arb) -> Form | None:
        """The form of the point's cell on a grid of the central region, if it is the same across the cell."""
        place = float(point) * _CELLS_PER_UNIT
        if not abs(place) < 64 * _CELLS_PER_UNIT:
            return None
        if (cell := math.floor(place)) not in self._cells:
            with working_precision(128):
                forms = {self.form_at(arb(cell + share) / _CELLS_PER_UNIT) for share in (0.001, 0.5, 0.999)}
            self._cells[cell] = forms.pop() if len(forms) == 1 else None
        return self._cells[cell]

    def logarithm(self, point: arb, evaluate: Callable[[Program], Returned]) -> Returned:
        """`evaluate` applied to a program for log f that suits `point`, or failing that to the one as typed."""
        if not point.is_finite():
            raise Undefined
        tried = None
        for bits in (
            0,
            256 if abs(point) < 1e20 else ctx.prec,
            ctx.prec,
        ):  # the choice of a form rarely needs many digits
            if bits:
                with working_precision(min(bits, ctx.prec)):
                    form: Form | None = self.form_at(point)
            else:
                form = self._form_near(point)
            if form is not None and form is not tried and form.sign == 1:
                try:
                    return evaluate(form.program)
                except Undefined:
                    tried = form
        return evaluate(self.log_as_typed)

    def is_not_real_at(self, point: arb) -> bool:
        """Whether a root, a logarithm or the like is shown to have its argument outside its domain there."""
        try:
            self.as_typed.run(BALLS, point)
        except Undefined as error:
            return isinstance(error, OutsideDomain)
        return False

    def sign_on(self, box: Interval) -> int | None:
        """1 or -1 if f is shown to be analytic, finite and of that sign on the box; 0 if it is zero throughout."""
        middle = box.ball().mid()
        form = self.form_at(middle)
        if form.sign is not None:
            for attempt in (
                lambda: form.program.run(INTERVALS, box),
                lambda: taylor_form(form.program, middle, arb(1), box.ball() - middle, 4),
            ):
                try:
                    attempt()
                    return form.sign
                except Undefined:
                    pass
        try:
            offsets = box.ball() - middle
            values = horner(taylor_form(self.as_typed, middle, arb(1), offsets, 4), offsets)
        except Undefined:
            return None
        return 1 if values > 0 else -1 if values < 0 else None


@functools.lru_cache(maxsize=512)
def smooth(expression: sp.Expr) -> Smooth:
    """The compiled function of an expression, which is built once."""
    return Smooth(expression)
