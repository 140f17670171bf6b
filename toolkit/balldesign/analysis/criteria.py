"""The parts of a derivation that depend on the criterion and the terms: its sections, and its expressions."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import sympy as sp

from balldesign.analysis.presentation import free_symbol
from balldesign.analysis.sections import Equation, Section, theorem_sections
from balldesign.symbolic import quadratic
from balldesign.symbolic.criteria import RATIO, REDUCED, pole_growth, written_out
from balldesign.symbolic.equations import (
    BETA0,
    BETA1,
    ORBITS,
    WEIGHTS,
    K,
    inner_point,
    log_determinant,
    pole_equation,
    stationarity,
)

Expressions: TypeAlias = dict[str, sp.Expr | tuple[sp.Expr, ...]]
_SIDES = {1: "plus", -1: "minus"}
_x = ORBITS[0].position
_LARGEST_NUMBER = 10**40
"""To factor a polynomial, SymPy seeks a prime above its coefficients, which takes long for hundreds of digits."""
_LONGEST_GROWTH = 20
"""In operations, for a closed form to be sought."""


class Given(NamedTuple):
    """The intensity, as the equations need it."""

    q: Callable[[sp.Expr], sp.Expr]
    """At a position."""
    growth: Callable[[sp.Expr], sp.Expr]
    """q'/q"""
    name: str
    """Of q'/q."""
    taken: frozenset[sp.Symbol]
    """The symbols that the section on the intensity uses."""
    positive: tuple[sp.Expr, ...]
    """Functions of x that must be so for the intensity to be real."""

    def explicit(self, expression: sp.Expr) -> sp.Expr:
        return expression.xreplace(_at_the_orbits(self.q, self.growth))

    def shown(self, expression: sp.Expr) -> sp.Expr:
        """With q and its growth by name. A part whose name the intensity has taken gets another."""
        own = expression.free_symbols - {K, _x, ORBITS[1].position, WEIGHTS[0]}
        names = {symbol: sp.Symbol(free_symbol(symbol.name, taken=self.taken).name) for symbol in own}
        return expression.xreplace(names | _at_the_orbits(sp.Function("q"), sp.Function(self.name)))


def _at_the_orbits(q: Callable[[sp.Expr], sp.Expr], growth: Callable[[sp.Expr], sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    return {
        symbol: function(orbit.position)
        for orbit in ORBITS[:2]
        for symbol, function in ((orbit.q, q), (orbit.growth, growth))
    }


def of_the_paper(given: Given) -> tuple[list[Section], Expressions]:
    growth = given.growth(_x)
    closed = {pole: root for pole in _SIDES if (root := _closed_form(given, pole)) is not None}
    found: Expressions = {}
    for pole, side in _SIDES.items():
        found[f"pole_at_{side}_one"] = growth - pole_equation(pole)
        found[f"pole_at_{side}_one_k1"] = growth - pole_equation(pole, sp.S.One)
    found |= {f"inner_point_pole_at_{_SIDES[pole]}_one": root for pole, root in closed.items()}
    found["log_determinant"] = found["criterion"] = given.explicit(log_determinant())
    found["system"] = tuple(map(given.explicit, stationarity(2)))
    return theorem_sections(given.name, closed), found


def _closed_form(given: Given, pole: int) -> sp.Expr | None:
    """The inner point, where its equation is linear or quadratic."""
    growth = given.growth(_x)
    if not growth.has(_x):
        return None if (pole * growth / BETA1).is_negative else inner_point(pole, growth)
    has_high_powers = any(abs(power.exp) > 4 for power in growth.atoms(sp.Pow) if power.exp.is_number)
    if not growth.is_rational_function(_x) or sp.count_ops(growth) > _LONGEST_GROWTH or has_high_powers:
        return None
    if any(max(abs(number.p), number.q) > _LARGEST_NUMBER for number in growth.atoms(sp.Rational)):
        return None
    top, bottom = sp.fraction(sp.together(growth))
    terms = sp.Poly(sp.cancel((top - bottom * pole_equation(pole)) * K * (1 - _x**2)), _x).all_coeffs()
    if len(terms) == 2:
        return sp.factor(-terms[1] / terms[0])
    if len(terms) != 3:
        return None
    # The derivative of log det M is this quadratic over k (1 - x^2) bottom, and falls through zero at the optimum.
    ratios = (sp.cancel(bottom / each) for each in given.positive)
    sign = sp.sign(next((ratio for ratio in ratios if ratio.is_number), bottom.xreplace({_x: 0})))
    a, b, c = map(sp.factor, terms)
    a, b, c, sign = (-a, -b, -c, -sign) if a.could_extract_minus_sign() else (a, b, c, sign)
    root = sp.sqrt(sp.collect(sp.expand(b**2 / 4 - a * c), [BETA0, BETA1], sp.factor))
    return (-b / 2 - sign * root) / a


def for_linear_terms(given: Given, criterion: str) -> tuple[list[Section], Expressions]:
    reduced = REDUCED[criterion]
    g = sp.Function(given.name)

    def definitions(parts: Mapping[sp.Symbol, sp.Expr]) -> list[Equation]:
        return [Equation(given.shown(part), given.shown(value)) for part, value in parts.items()]

    name = "Psi"
    aim = "minimise" if reduced.is_a_trace else "maximise"
    text = (
        f"On the unit ball, orbits $x > y$ have the weights $alpha$ and $1 - alpha$. The design is to {aim} ${name}$, "
        f"which is {_MEANINGS[criterion]}. For $k = 1$ the terms with the factor $k - 1$ drop out."
    )
    value = Equation(name, given.shown(reduced.value))
    sections = [Section(f"The {criterion}-criterion", text, (*definitions(reduced.parts), value))]
    found: Expressions = {"criterion": given.explicit(written_out(reduced.value, reduced.parts))}
    for pole, side in _SIDES.items():
        parts, weight, growth = reduced.with_a_pole(pole)
        ratio = {RATIO: given.q(sp.Integer(pole)) / given.q(_x)}
        named_ratio = {RATIO: sp.Function("q")(pole) / ORBITS[0].q}
        equations = [*definitions(named_ratio | parts), Equation(g(_x), given.shown(growth))]
        equations.append(Equation("alpha", given.shown(weight)))
        equation = given.growth(_x) - pole_growth(reduced, pole).xreplace(ratio)
        found[f"pole_at_{side}_one"] = equation
        found[f"pole_at_{side}_one_k1"] = equation.xreplace({K: sp.S.One})
        found[f"weight_pole_at_{side}_one"] = written_out(weight, ratio | reduced.constants | parts)
        if given.growth(_x) == 0:
            found[f"inner_point_pole_at_{side}_one"] = inner_point(pole, sp.S.Zero)
            equations.append(Equation(_x, inner_point(pole, sp.S.Zero), "closed form"))
        text = (
            f"The orbit at $x$ has the weight $alpha$, and the pole the rest. For $k = 1$, $x$ is ${-pole}$ if there "
            "is no root inside."
        )
        sections.append(Section(f"The pole {pole} and one orbit", text, tuple(equations)))
    text = (
        f"These are the derivatives of ${name}$ in $x$, $y$ and $alpha$. Only the equivalence theorem tells the "
        "optimum from other roots."
    )
    system = reduced.system()
    sections.append(Section("Two orbits", text, tuple(Equation(given.shown(each), sp.S.Zero) for each in system)))
    return sections, found | {"system": tuple(given.explicit(written_out(each, reduced.parts)) for each in system)}


_MEANINGS = {
    "D": "$log det M$",
    "A": "the summed variance of the coefficients",
    "I": "the variance of the linear predictor, averaged over the ball",
    "Ds": "$log det$ of the information about all coefficients but the intercept",
}
_LOG_DETS = "log det M_0 + c_1*log det M_1 + c_2*log M_2"
_FORMS = "v_0'*N_0*v_0 + c_1*s*v_1'*N_1*v_1 + c_2*s^2*N_2"
_ON_BLOCKS = {
    "D": (_LOG_DETS, "M_j^(-1)", _FORMS, "(k+1)*(k+2)/2"),
    "Ds": (f"{_LOG_DETS} - log m_00", "M_j^(-1)", f"{_FORMS} - 1/m_00", "k*(k+3)/2"),
    "I": ("tr(L_0*M_0^(-1)) + c_1*tr(L_1*M_1^(-1)) + c_2*L_2/M_2", "M_j^(-1)*L_j*M_j^(-1)", _FORMS, "Psi"),
}
"""As they are shown: the value, the matrices of the sensitivity, its polynomial, and its bound."""


def for_quadratic_terms(given: Given, criterion: str) -> tuple[list[Section], Expressions]:
    s = quadratic.S
    blocks = quadratic.blocks(quadratic.MOMENTS)
    value, matrix, form, bound = _ON_BLOCKS[criterion]
    equations = [Equation(f"M_{j}", block if block.rows > 1 else block[0]) for j, block in enumerate(blocks)]
    equations += [Equation(f"c_{j}", quadratic.COPIES[j]) for j in (1, 2)]
    text = (
        "An orbit has the position $x$ and the squared distance $s$ from the axis, and $k >= 2$. The moment $m_ab$ is "
        "the sum of $w*q(x)*x^a*s^b$ over the orbits. Up to constant factors, $M$ has the block $M_0$ once, and each "
        "other $M_j$ so many times as $c_j$ says. For $k = 1$ it is the first three rows and columns of $M_0$."
    )
    sections = [Section("The blocks of M", text, tuple(equations))]
    text = f"$Psi$ is {_MEANINGS[criterion]}{', up to a constant' * (criterion != 'I')}."
    equations = [Equation("Psi", value), Equation("N_j", matrix), Equation("P(x, s)", form)]
    if criterion == "I":
        text += " Each $L_j$ is $M_j$ for the uniform design and $q = 1$."
        uniform = enumerate(quadratic.blocks(quadratic.uniform_moments()))
        equations[:0] = [Equation(f"L_{j}", block if block.rows > 1 else block[0]) for j, block in uniform]
    text += " The sensitivity is $q(x)*P(x, s)$, with $v_0 = (1, x, x^2, s)'$ and $v_1 = (1, x)'$."
    sections.append(Section(f"The {criterion}-criterion", text, tuple(equations)))
    text = (
        "$P$ is convex in $s$, so an orbit is on the surface or on the axis. The first equation holds at each, and one "
        "of the others unless it is a pole. Only the equivalence theorem tells the optimum from other roots."
    )
    equations = [
        Equation("q(x)*P", bound),
        Equation(f"{given.name}(x)*P + P_x - 2*x*P_s", sp.S.Zero, "$s = 1 - x^2$"),
        Equation(f"{given.name}(x)*P + P_x", sp.S.Zero, "$s = 0$"),
    ]
    sections.append(Section("Stationarity", text, tuple(equations)))
    exact, polynomial = quadratic.on_blocks(criterion)
    moves = (polynomial.xreplace({s: 1 - _x**2}), polynomial.xreplace({s: 0}))
    sensitivity = given.q(_x) * polynomial
    return sections, {
        "blocks": blocks,
        "copies": quadratic.COPIES,
        "criterion": exact,
        "sensitivity": sensitivity,
        "system": (sensitivity - 1, *(given.growth(_x) * each + each.diff(_x) for each in moves)),
    }
