"""The equations for two orbits."""

import sympy as sp

from balldesign.checker.information import Information
from balldesign.symbolic.equations import ORBITS, WEIGHTS, K, log_determinant, stationarity
from derivations.page import Page


def page() -> Page:
    page = Page("Theorem 2 c): the equations for two orbits", "theorem2.py")
    x, y = (orbit.position for orbit in ORBITS[:2])
    alpha = WEIGHTS[0]
    q = sp.Function("q")
    as_functions: dict[sp.Expr, sp.Expr] = {}
    for orbit in ORBITS[:2]:
        value = q(orbit.position)
        as_functions |= {orbit.q: value, orbit.growth: value.diff(orbit.position) / value}

    page.say(
        "Let the orbits $x > y$ have the weights $\\alpha$ and $1 - \\alpha$. In the notation of [Lemma 3](lemma3.md),"
    )
    moments = Information.of(K, (x, y), (alpha * q(x), (1 - alpha) * q(y)))
    page.verify("mS", moments.mass * moments.spread, alpha * (1 - alpha) * q(x) * q(y) * (x - y) ** 2)
    total = log_determinant().xreplace(as_functions)
    transverse = (K - 1) * (sp.log(alpha * (1 - x**2) * q(x) + (1 - alpha) * (1 - y**2) * q(y)) - sp.log(K - 1))
    page.verify(
        "\\exp(\\log\\det M - (k-1)\\log(R/(k-1)))",
        sp.exp(total - transverse),
        sp.factor(moments.mass * moments.spread),
    )
    page.define("\\log\\det M", total)

    page.say(
        "Inside the region of $(x, y, \\alpha)$, its three derivatives vanish at the optimum. The solver "
        "compiles these:"
    )
    equations = [equation.xreplace(as_functions) for equation in stationarity(2)]
    for unknown, equation in zip((x, y, alpha), equations, strict=True):
        page.verify(f"\\partial_{{{sp.latex(unknown)}}} \\log\\det M", total.diff(unknown), equation)

    page.say("They say that the sensitivity is stationary at both orbits and equal there:")
    factored = Information(*map(sp.factor, moments))
    at_x, at_y = ([sp.factor(term) for term in factored.parabola(place)[:2]] for place in (x, y))
    psi_x = q(x) * at_x[0]
    psi_y = q(y) * at_y[0]
    psi_slope = q(x).diff(x) * at_x[0] + q(x) * at_x[1]
    page.verify("\\partial_x \\log\\det M - \\alpha\\,\\psi'(x)", equations[0] - alpha * psi_slope, sp.S.Zero)
    page.verify("\\partial_\\alpha \\log\\det M - \\psi(x) + \\psi(y)", equations[2] - psi_x + psi_y, sp.S.Zero)
    page.verify("\\alpha\\,\\psi(x) + (1-\\alpha)\\,\\psi(y)", alpha * psi_x + (1 - alpha) * psi_y, K + 1)
    page.say("They do not say that $\\psi \\le k+1$ elsewhere, which is why a root need not be the optimum.")
    return page
