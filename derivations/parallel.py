"""The paper's theory for a prior whose slopes are all parallel."""

from fractions import Fraction

import sympy as sp

from balldesign.checker.information import Information
from balldesign.solver.priors.parabolas import ClosedForm
from derivations.page import Page

_K = 4
"""The full matrices are written out for this k."""


def _full_information(information: Information) -> sp.Matrix:
    k, m, centre, spread, rings = information
    block = sp.Matrix([[m, m * centre], [m * centre, spread + m * centre**2]])
    return sp.diag(block, sp.eye(k - 1) * rings / (k - 1))


def _with_an_orbit(information: Information, x: sp.Symbol, mass: sp.Symbol) -> Information:
    k, m, centre, spread, rings = information
    moved = (m * centre + mass * x) / (m + mass)
    return Information(
        k, m + mass, moved, spread + m * mass * (x - centre) ** 2 / (m + mass), rings + mass * (1 - x**2)
    )


def page() -> Page:
    page = Page("Parallel slopes: orbits under a prior", "parallel.py")
    x, a = sp.symbols("x a")
    m, centre, spread, rings = sp.symbols("m xbar S R")
    page.say(
        "Let scenario $j$ have the weight $\\pi_j$ and the intensity $q_j(x) = \\lambda_j(\\beta_{0j} + s_j x)$, "
        "where $x$ "
        "is the position along one axis for all $j$. The $s_j$ may have either sign."
    )
    page.argue(
        "A rotation about the axis changes no $q_j$, and so no scenario's criterion, as long as the criterion "
        "itself is "
        "invariant. The mean over the prior and the least efficiency are concave in the design. So averaging a design "
        "over all rotations makes it no worse. Each sensitivity is then largest on the sphere, as in Lemma 1, and some "
        "optimal design is on orbits. Each scenario has three moments of its own, so $J$ scenarios may need up to $3J$ "
        "orbits."
    )
    information = Information(_K, m, centre, spread, rings)
    matrix = _full_information(information)
    f = sp.Matrix([1, x, sp.sqrt(1 - x**2), *[0] * (_K - 2)])
    inverse = matrix.inv()
    slopes = slice(1, _K + 1)
    mean_square = sp.diag(1, *[sp.Rational(1, _K + 2)] * _K)
    page.say(
        "With the moments $m$, $\\bar x$, $S$ and $R$ of [Lemma 3](lemma3.md) for one scenario, a further orbit "
        "of mass $a$ "
        f"at $x$ changes the information by $a\\,E\\,ff^\\top$. For $k = {_K}$:"
    )
    ring = sp.diag(sp.Matrix([[1, x], [x, x**2]]), sp.eye(_K - 1) * (1 - x**2) / (_K - 1))
    page.verify("M_a - M", _full_information(_with_an_orbit(information, x, a)) - matrix, a * ring)

    dual = inverse[:, slopes] * inverse[slopes, slopes].inv() * inverse[slopes, :]
    variance = (inverse * mean_square).trace()
    cases = [
        ("D", ClosedForm(_K, True, Fraction(1)), inverse.det(), inverse / (_K + 1)),
        ("Ds for the slopes", ClosedForm(_K, True, Fraction(0)), inverse[slopes, slopes].det(), dual / _K),
        ("I", ClosedForm(_K, False, Fraction(1, _K + 2)), variance, inverse * mean_square * inverse / variance),
    ]
    for name, criterion, value, form in cases:
        power = criterion.targets if criterion.is_determinant else 1
        page.say(f"## {name}")
        page.say(
            "The loss $\\ell$ is the log of the targets' mean variance, and the sensitivity is $q\\,p$ with $p = "
            "f^\\top N f$."
        )
        loss = criterion.loss(information, sp.log)
        parabola = criterion.parabola(information).at(x)[0]
        page.verify(f"e^{{{power if power > 1 else ''}\\ell}}", value, sp.exp(sp.expand(power * loss, log=False)))
        page.verify("p", sp.expand((f.T * form * f)[0]), parabola)
        slope = criterion.loss(_with_an_orbit(information, x, a), sp.log).diff(a).subs(a, 0)
        page.verify("p + \\partial\\ell/\\partial a", parabola + slope, sp.S.Zero)
    page.say("For A on a sphere of radius $r$ about the origin, $1/r^2$ takes the place of $1/(k+2)$ in I.")

    page.say("## The equations")
    l1, l2, pi = sp.symbols("ell_1 ell_2 pi")
    mean = sp.log(pi * sp.exp(l1) + (1 - pi) * sp.exp(l2))
    page.say(
        "For D and Ds the prior's mean loss is $\\sum \\pi_j \\ell_j$, and a scenario's share is $\\mu_j = "
        "\\pi_j$. For a "
        "variance it is $L = \\log \\sum \\pi_j e^{\\ell_j}$, and the share is its derivative. With two scenarios:"
    )
    page.verify("\\mu_1 = \\partial L/\\partial \\ell_1", mean.diff(l1), pi * sp.exp(l1) / sp.exp(mean))
    page.argue(
        "So moving weight to $x$ lowers the mean loss at the rate $s(x) - 1$, where $s = \\sum \\mu_j q_j p_j$. "
        "A design "
        "is optimal exactly when $s \\le 1$ on $[-1, 1]$, and by Jensen's inequality any design has an "
        "efficiency of at "
        "least $1/\\max s$. At each orbit $s = 1$, and $s' = 0$ unless it is on a pole or a kink: these are the "
        "equations "
        "that Newton's method solves. For maximin the $\\mu_j$ are unknowns too, and the scenarios with $\\mu_j "
        "> 0$ have "
        "the same efficiency. Nothing here costs more for a larger $k$."
    )
    return page
