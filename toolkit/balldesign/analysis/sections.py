"""A derivation as sections of prose and equations."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from balldesign.analysis.presentation import Presentation, Side
from balldesign.symbolic.distributions import OwenT, Phi, betainc, pgamma, phi, pt
from balldesign.symbolic.equations import BETA1, ORBITS, log_determinant, pole_equation, stationarity
from balldesign.symbolic.predictor import X, substituted
from balldesign.symbolic.printing import typed


class Equation(NamedTuple):
    left: sp.Expr | str
    right: sp.Expr | str
    """Text is a short formula, as in prose."""
    remark: str = ""
    """Prose, like a section's text."""


class Section(NamedTuple):
    title: str
    text: str
    """Prose, with mathematics between dollar signs."""
    equations: tuple[Equation, ...]


_ETA = sp.Symbol("eta")
_MEANINGS = {
    phi: "$phi$ is the standard normal density.",
    Phi: "$Phi$ is the standard normal distribution function.",
    pt: "$pt(z, n)$ is Student's distribution function with $n$ degrees of freedom.",
    betainc: "$betainc(a, b, z)$ is the regularized incomplete beta function.",
    pgamma: "$pgamma(z, a)$ is the gamma distribution function with shape $a$.",
    OwenT: "$OwenT(h, a)$ is Owen's function.",
}


def intensity_section(shown: Presentation, growth: str, notes: Sequence[str]) -> Section:
    """`growth` is the name of q'/q."""
    rights = sp.Tuple(*(side.right for side in shown.formulas))
    eta = _ETA if "eta" not in {symbol.name for symbol in rights.free_symbols} else sp.Symbol("eta_0")

    def equations(left: sp.Expr | str, sides: Sequence[Side], factor: sp.Expr = sp.S.One) -> Iterator[Equation]:
        for side in sides:
            right = substituted(side.right, {X: eta})
            remark = ", ".join(_inequality(switch.xreplace({X: eta}), sign) for switch, sign in side.conditions)
            yield Equation(left, factor * right, remark and f"${remark}$")

    lines = [] if shown.link is None else [Equation(shown.link, eta)]
    lines += [equation for part, sides in shown.parts for equation in equations(part, sides)]
    lines += [*equations("q(x)", shown.intensity), *equations(f"{growth}(x)", shown.growth, BETA1)]
    lines += equations(f"{growth}'(x)" if shown.is_bending else "u''(x)", shown.second, BETA1**2)
    if shown.is_bending:
        g, rate, u = (sp.Function(name)(ORBITS[0].position) for name in (growth, f"{growth}'", "u"))
        lines.append(Equation("u''(x)", (g**2 - rate) * u))
    sentences = [
        f"With ${eta} = beta0 + beta1*x$, the intensity is $q(x) = lambda({eta})$. Its reciprocal is $u = 1/q$, and "
        f"${growth} = q'/q$.",
        *shown.meanings,
        *(
            [f"A prime on a part is its derivative in ${eta}$."]
            if shown.link is None and any("'" in part.name for part, _ in shown.parts)
            else []
        ),
        *(meaning for function, meaning in _MEANINGS.items() if rights.has(function)),
        *notes,
    ]
    if any(side.conditions for side in shown.formulas):
        sentences.append(
            "The formulas hold between the kinks. An orbit may also sit on a kink, where no equation holds for it."
        )
    return Section("The intensity", " ".join(sentences), tuple(lines))


def _inequality(switch: sp.Expr, sign: int) -> str:
    if switch.could_extract_minus_sign():
        switch = -switch
        sign = -sign
    constant, rest = switch.as_coeff_Add()
    return f"{typed(rest)} {'>' if sign > 0 else '<'} {typed(-constant)}"


def theorem_sections(growth: str, closed_forms: Mapping[int, sp.Expr]) -> list[Section]:
    x = ORBITS[0].position
    g = sp.Function(growth)
    sections = []
    for title, pole in (("Theorem 1 and Theorem 2 a)", 1), ("Theorem 2 b)", -1)):
        equations = [
            Equation(g(x), pole_equation(pole), "$k >= 2$"),
            Equation(g(x), pole_equation(pole, sp.S.One), "$k = 1$"),
        ]
        equations += [Equation(x, closed_forms[pole], "closed form")] if pole in closed_forms else []
        text = (
            f"The pole ${pole}$ has weight $1/(k+1)$, and the inner point $x$ the rest. For $k = 1$, $x$ is "
            f"${-pole}$ if there is no root inside."
        )
        sections.append(Section(title, text, tuple(equations)))
    by_name = {
        symbol: function(orbit.position)
        for orbit in ORBITS[:2]
        for symbol, function in ((orbit.q, sp.Function("q")), (orbit.growth, g))
    }
    text = (
        "Orbits $x > y$ have the weights $alpha$ and $1 - alpha$. The equations are the derivatives of $log det M$ in "
        "$x$, $y$ and $alpha$. For $k = 1$ the terms with the factor $k - 1$ drop out. Only the equivalence theorem "
        "tells the optimum from other roots."
    )
    system = (Equation(equation.xreplace(by_name), sp.S.Zero) for equation in stationarity(2))
    return [
        *sections,
        Section("Theorem 2 c)", text, (Equation("log det M", log_determinant().xreplace(by_name)), *system)),
    ]
