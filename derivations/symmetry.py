"""Two inner orbits lie symmetrically about the centre of a symmetric intensity."""

import sympy as sp

from derivations.page import Page


def page() -> Page:
    page = Page("The symmetry of two inner orbits", "symmetry.py")
    t, k, a0, a1, a2 = sp.symbols("t k a0 a1 a2")
    even = sp.Function("v")
    page.say(
        "The paper observes this and leaves it open. Let $\\lambda$ be symmetric about $c$, with (A1) and "
        "(A3') for that "
        "$c$, and let the optimal design have two orbits $t_1 > t_2$ inside the ball. Measure $t$ from the position at "
        "which the predictor is $c$, so that $u(t) = v(t^2)$. With the parabola $p$ of [Lemma 3](lemma3.md), put"
    )
    gap = (k + 1) * even(t**2) - (a0 + a1 * t + a2 * t**2)
    page.define("g(t) = (k+1)\\,u(t) - p(t)", gap)
    page.say(
        "By the equivalence theorem, $g \\ge 0$ on the ball, with double zeros at $t_1$ and $t_2$. Its second "
        "derivative is even:"
    )
    page.verify("g''(t) - (k+1)\\,u''(t)", gap.diff(t, 2) - (k + 1) * even(t**2).diff(t, 2), -2 * a2)
    page.verify("g''(t) - g''(-t)", gap.diff(t, 2) - gap.diff(t, 2).subs(t, -t), sp.S.Zero)
    page.argue(
        "By Rolle's theorem $g'$ has three zeros in $[t_2, t_1]$, so $g''$ has two in $(t_2, t_1)$. By (A3') it has no "
        "more, and since it is even they are $\\pm z$; hence $t_2 < 0 < t_1$. Beyond them $g''$ keeps one "
        "sign, which is "
        "positive because the orbits are minima of $g$. So $g$ is convex outside $(t_2, t_1)$, and $g \\ge 0$ on the "
        "whole line, also beyond the ball."
    )
    page.say("Now evaluate $g$ at the mirror images of its zeros:")
    page.verify("g(-t) - g(t)", gap.subs(t, -t) - gap, 2 * a1 * t)
    page.argue(
        "So $a_1 t_1 \\ge 0$ and $a_1 t_2 \\ge 0$, which for $t_2 < 0 < t_1$ forces $a_1 = 0$. Then $g$ is even, and "
        "$-t_1$ and $-t_2$ are double zeros too. A third double zero would give $g''$ four zeros, so $t_2 = -t_1$."
    )
    return page
