"""The inner point of the logit model for extreme intercepts."""

import sympy as sp

from balldesign.symbolic.equations import ORBITS, K, inner_point, pole_equation
from derivations.page import Page


def page() -> Page:
    page = Page("The limits of the inner point for the logit model", "logit_limit.py")
    x = ORBITS[0].position
    eta = sp.Symbol("eta", real=True)
    slope = sp.Symbol("beta1", positive=True)
    intensity = sp.exp(eta) / (1 + sp.exp(eta)) ** 2
    growth = intensity.diff(eta) / intensity
    page.verify("\\lambda'(\\eta)/\\lambda(\\eta)", growth, (1 - sp.exp(eta)) / (1 + sp.exp(eta)))
    printed = (-1 + sp.sqrt(1 - 2 * slope / K + slope**2)) / slope
    for pole, name in ((1, "-\\infty"), (-1, "+\\infty")):
        page.verify(
            f"\\lim_{{\\eta\\to{name}}} \\lambda'/\\lambda", sp.limit(growth, eta, -pole * sp.oo), sp.Integer(pole)
        )
        page.say(
            f"So for $\\beta_0\\to{name}$ the pole is at ${pole}$, and [Theorem 1's equation](theorem1.md) "
            "tends to a quadratic:"
        )
        page.define(sp.latex(pole * slope), pole_equation(pole))
        page.verify("x_\\infty", inner_point(pole, pole * slope), pole * printed)
        page.verify(
            "\\text{the equation's residual at } x_\\infty",
            pole_equation(pole).subs(x, pole * printed) - pole * slope,
            sp.S.Zero,
        )
        page.verify("\\lim_{\\beta_1\\to0} x_\\infty", sp.limit(pole * printed, slope, 0), -pole / K)
    page.argue(
        "For $k \\ge 2$ the right-hand side rises from $-\\infty$ to $\\infty$ on $(-1, 1)$, so it has one root there, "
        "which depends continuously on the left-hand side. The paper prints the first formula for both directions."
    )
    page.verify("x_\\infty(k = 3, \\beta_1 = 1)", printed.subs({K: 3, slope: 1}), sp.sqrt(sp.Rational(4, 3)) - 1)
    page.verify("x_\\infty(k = 6, \\beta_1 = 1)", printed.subs({K: 6, slope: 1}), sp.sqrt(sp.Rational(5, 3)) - 1)
    return page
