"""Theorem 2's equations with one orbit at a pole."""

import sympy as sp

from balldesign.checker.information import Information
from balldesign.symbolic.equations import ORBITS, WEIGHTS, K, pole_equation, stationarity
from derivations.page import Page


def page() -> Page:
    page = Page("Theorem 1: one orbit at a pole", "theorem1.py")
    inner, outer = ORBITS[:2]
    x = inner.position
    alpha = WEIGHTS[0]
    weight = K / (K + 1)
    for pole in (1, -1):
        page.say(
            f"Put the second orbit of [Theorem 2 c)](theorem2.md) at the pole ${pole}$. The weight's equation "
            "loses $q$:"
        )
        move, _, shift = (equation.subs(outer.position, pole) for equation in stationarity(2))
        page.verify("\\partial_\\alpha \\log\\det M", shift, K / alpha - 1 / (1 - alpha))
        page.verify("\\alpha", sp.solve(sp.cancel(shift), alpha)[0], weight)
        page.say("With that weight on the inner orbit $x$, the equation of its position is")
        (growth,) = sp.solve(sp.cancel(move.subs(alpha, weight)), inner.growth)
        page.verify("q'(x)/q(x)", growth, pole_equation(pole))
        page.verify("\\text{and for } k = 1, \\quad q'(x)/q(x)", growth.subs(K, 1), pole_equation(pole, sp.S.One))

    page.say("For the pole $1$, the parabola $p/(k+1)$ then meets $u = 1/q$ at the pole, and touches it at $x$:")
    moments = Information.of(K, (x, 1), (weight * inner.q, (1 - weight) * outer.q))
    page.verify("p(1)/(k+1)", moments.parabola(1)[0] / (K + 1), 1 / outer.q)
    page.verify("p(x)/(k+1)", moments.parabola(x)[0] / (K + 1), 1 / inner.q)
    page.verify("p'(x)/(k+1) - u'(x)", moments.parabola(x)[1] / (K + 1) + pole_equation(1) / inner.q, sp.S.Zero)
    page.argue(
        "By the error formula of Hermite interpolation, $u(t) - p(t)/(k+1) = u'''(s)\\,(t-x)^2 (t-1)/6$ for "
        "some $s$ in "
        "$[-1, 1]$. Where $u''' < 0$ throughout, this is positive except at $x$ and $1$, so the design is optimal."
    )
    return page
