"""The information matrix and the sensitivity of a design on orbits."""

import sympy as sp

from balldesign.checker.information import Information
from derivations.page import Page


def page() -> Page:
    page = Page("Lemma 3: information and sensitivity", "lemma3.py")
    x, r, t, k = sp.symbols("x r t k")
    page.say(
        "An orbit at the position $x$ is a sphere of radius $r = \\sqrt{1-x^2}$ across the axis. For $k = 3$, the mean "
        "of $f f^\\top$ over it, with $f = (1, x, r\\cos t, r\\sin t)^\\top$, is"
    )
    f = sp.Matrix([1, x, r * sp.cos(t), r * sp.sin(t)])
    mean = (f * f.T).integrate((t, 0, 2 * sp.pi)) / (2 * sp.pi)
    page.verify("E\\,ff^\\top", mean, sp.diag(sp.Matrix([[1, x], [x, x**2]]), r**2 / 2, r**2 / 2))
    page.argue(
        "For any $k$, changing the sign of one coordinate across the axis maps the orbit to itself, so the entries off "
        "the diagonal vanish. Exchanging two does too, so the $k-1$ diagonal entries share $r^2$ equally."
    )

    page.say(
        "Give orbit $i$ the mass $a_i = w_i q(x_i)$, and put $m = \\sum a_i$, $\\bar x = \\sum a_i x_i / m$, "
        "$S = \\sum a_i (x_i - \\bar x)^2$ and $R = \\sum a_i (1 - x_i^2)$. For three orbits, the upper block of $M$ is"
    )
    positions = sp.symbols("x1:4")
    masses = sp.symbols("a1:4")
    moments = Information.of(k, positions, masses)
    m, centre, spread, rings = sp.symbols("m xbar S R")
    block = sp.Matrix([[m, m * centre], [m * centre, spread + m * centre**2]])
    summed = sum((a * mean[:2, :2].subs(x, at) for at, a in zip(positions, masses, strict=True)), sp.zeros(2))
    in_orbits = dict(zip((m, centre, spread, rings), moments[1:], strict=True))
    page.verify("\\sum a_i (1, x_i)^\\top (1, x_i)", summed - block.subs(in_orbits) + block, block)
    page.say("and the rest is $R/(k-1)$ times the identity. So")
    brief = Information(k, m, centre, spread, rings)
    page.verify(
        "\\log\\det M", sp.log(sp.expand(block.det())) + (k - 1) * sp.log(rings / (k - 1)), brief.log_det(sp.log)
    )

    page.say("On the sphere the sensitivity $\\psi = q\\,f^\\top M^{-1} f$ is $q(x)\\,p(x)$, with the parabola")
    along = (f[:2, 0].T * block.inv() * f[:2, 0])[0]
    value, slope, half = brief.parabola(x)
    page.verify("p", along + (1 - x**2) * (k - 1) / rings, value)
    page.verify("p'", value.diff(x), slope)
    page.verify("p''/2", value.diff(x, 2) / 2, half)
    page.say("These are the formulas that the solver and the proof evaluate.")
    return page
