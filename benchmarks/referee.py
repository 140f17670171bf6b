"""A judge of designs that shares no code with balldesign: mpmath, formulas written by hand, and brute force."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import mpmath

mp = mpmath.MPContext()
LogIntensity = Callable[[Any], Any]


def _log_expm1(t: Any) -> Any:
    return t if t > 2 * mp.prec else mp.log(mp.expm1(t))


def _log_one_minus_exp(t: Any) -> Any:
    return mp.zero if t > 2 * mp.prec else mp.log(-mp.expm1(-t))


def _softplus(x: Any) -> Any:
    return max(x, 0) + mp.log1p(mp.exp(-abs(x)))


def _uniformly_censored(t: Any) -> Any:
    if t < 1:
        return mp.log(t / 2 * mp.hyp1f1(1, 3, -t))
    return mp.log1p(-mp.exp(_log_one_minus_exp(t)) / t)


def built_in(name: str, p: Any) -> LogIntensity:
    """log lambda of a built-in model with the parameter p, from its textbook definition."""
    formulas: dict[str, LogIntensity] = {
        "logit": lambda x: -_softplus(x) - _softplus(-x),
        "probit": lambda x: -x * x - mp.log(2 * mp.pi * mp.ncdf(x) * mp.ncdf(-x)),
        "cloglog": lambda x: 2 * x - _log_expm1(mp.exp(x)),
        "loglog": lambda x: -2 * x - _log_expm1(mp.exp(-x)),
        "cauchit": lambda x: -mp.log((1 + x * x) ** 2 * mp.atan2(1, x) * mp.atan2(1, -x)),
        "laplace": lambda x: -abs(x) - mp.log(2 - mp.exp(-abs(x))),
        "skewed-logit": lambda x: 2 * mp.log(mp.mpf(p)) - 2 * _softplus(x) - _log_expm1(mp.mpf(p) * _softplus(-x)),
        "poisson": lambda x: x,
        "negative-binomial": lambda x: -mp.log(mp.mpf(p) + mp.exp(-x)),
        "censored-type1": lambda x: _log_one_minus_exp(mp.mpf(p) * mp.exp(x)),
        "censored-uniform": lambda x: _uniformly_censored(mp.mpf(p) * mp.exp(x)),
        "gamma": lambda x: -2 * mp.log(abs(x)),
        "linear": lambda x: mp.zero,
    }
    return formulas[name]


def objection(
    record: Mapping[str, Any], log_intensity: LogIntensity, landmarks: Sequence[float] = (), probes: Sequence[Any] = ()
) -> str | None:
    """What is wrong with the JSON of a design for beta = (beta0, slope, 0, ...) on the unit ball, if anything.

    Values of the predictor say where to look: all around the `landmarks`, and at the `probes`.
    """
    k, digits = record["k"], record["digits"]
    mp.dps = 60 + 3 * max(digits, *(len(orbit["position"]) for orbit in record["orbits"])) + len(record["log_det"])
    beta0, slope = map(mp.mpf, record["beta"][:2])
    xs, ws = ([mp.mpf(orbit[key]) for orbit in record["orbits"]] for key in ("position", "weight"))
    error, level = mp.mpf(10) ** -digits, max(log_intensity(beta0 + slope * x) for x in xs)

    def q(x: Any) -> Any:
        excess = log_intensity(beta0 + slope * x) - level
        return mp.exp(min(excess, 1e5)) if excess > -1e5 else mp.zero

    def moments(positions: Sequence[Any], weights: Sequence[Any]) -> tuple[Any, Any, Any, Any]:
        masses = [w * q(x) for x, w in zip(positions, weights, strict=True)]
        m0, m1, m2 = (mp.fsum(a * x**n for a, x in zip(masses, positions, strict=True)) for n in range(3))
        return m0, m1, m2, m0 * m2 - m1 * m1

    def log_det(positions: Sequence[Any], weights: Sequence[Any]) -> Any:
        m0, _, m2, minor = moments(positions, weights)
        return mp.log(minor) + ((k - 1) * mp.log((m0 - m2) / (k - 1)) if k > 1 else 0) + (k + 1) * level

    m0, m1, m2, minor = moments(xs, ws)

    def psi(x: Any) -> Any:
        return q(x) * ((m2 - 2 * m1 * x + m0 * x * x) / minor + ((k - 1) * (1 - x * x) / (m0 - m2) if k > 1 else 0))

    if abs(mp.fsum(ws) - 1) > error or min(ws) <= 0 or max(map(abs, xs)) > 1:
        return "not a design"
    if abs(log_det(xs, ws) - mp.mpf(record["log_det"])) > error * (k + 2):
        return "log det is wrong"
    gap = min(a - b for a, b in zip(xs, xs[1:], strict=False))  # noqa: RUF007
    marks = [(eta - beta0) / slope for eta in (0, *landmarks)]
    if (height := _highest(psi, xs, marks, [(eta - beta0) / slope for eta in probes], gap, 1 / slope)) > (k + 1) * (
        1 + error
    ):
        return f"the sensitivity exceeds k+1 by {mp.nstr(height - k - 1, 3)}"
    if record["certificate"]["digits_proved"]:
        kinks = [any(abs(x - mark) < error for mark in marks) and "abs" in record["intensity"] for x in xs]
        free = [i for i, x in enumerate(xs) if abs(x) != 1 and not kinks[i] and not _bends(q, x, min(gap, 1 / slope))]
        if (step := _newton_step(log_det, xs, ws, free, min(gap, 1 / slope))) > error:
            return f"Newton's method moves the design by {mp.nstr(step, 3)}"
    return None


def _bends(q: Callable[[Any], Any], x: Any, scale: Any) -> bool:
    """Whether q has a kink at x: its second difference is far above that of a peak even 1e-8 wide."""
    step = scale * mp.mpf("1e-25")
    return bool(abs(q(x + step) + q(x - step) - 2 * q(x)) > 1e-30 * q(x))


def _highest(
    psi: Callable[[Any], Any], orbits: Sequence[Any], marks: Sequence[Any], probes: Sequence[Any], gap: Any, unit: Any
) -> Any:
    """On a grid, on ladders around the orbits and landmarks, and by golden section at the highest other peaks."""
    places = {mp.mpf(j) / 20 for j in range(-20, 21)} | set(probes)
    for x in orbits:
        places |= {
            x + side * gap * mp.mpf(size)
            for side in (-1, 1)
            for size in (0, 1e-14, 1e-8, 1e-3, 0.1, 0.3, 0.5, 1, 3, 10)
        }
    for x in (*marks, *orbits):
        places |= {x + side * unit * size for side in (-1, 1) for size in (0, 0.3, 0.7, 1.2, 2, 3, 5, 10, 30, 1000)}
    grid = sorted(x for x in places if -1 <= x <= 1)
    heights = [psi(x) for x in grid]
    peaks = [
        i for i in range(1, len(grid) - 1) if heights[i - 1] < heights[i] >= heights[i + 1] and grid[i] not in orbits
    ]
    best = max(heights)
    for i in sorted(peaks, key=heights.__getitem__)[-3:]:
        low, high = grid[i - 1], grid[i + 1]
        for _ in range(25):
            a, b = low + (high - low) * 0.382, low + (high - low) * 0.618
            at_a, at_b = psi(a), psi(b)
            low, high, best = (low, b, max(best, at_a)) if at_a > at_b else (a, high, max(best, at_b))
    return best


def _newton_step(log_det: Callable[..., Any], xs: list[Any], ws: list[Any], free: list[int], scale: Any) -> Any:
    """The size of a step by finite differences, which is the distance to the stationary point."""
    count, h = len(free) + len(ws) - 1, mp.mpf(10) ** -(mp.dps // 4)
    units = [scale] * len(free) + [min(ws)] * (len(ws) - 1)

    def value(*moves: tuple[int, int]) -> Any:
        positions, weights = list(xs), list(ws)
        for j, sign in moves:
            if j < len(free):
                positions[free[j]] += sign * h * units[j]
            else:
                weights[j - len(free)] += sign * h * units[j]
                weights[-1] -= sign * h * units[j]
        return log_det(positions, weights)

    hessian = mp.matrix(count)
    for i in range(count):
        for j in range(i + 1):
            corners = mp.fsum(a * b * value((i, a), (j, b)) for a in (-1, 1) for b in (-1, 1))
            hessian[i, j] = hessian[j, i] = corners / (4 * h * h)
    gradient = [(value((i, 1)) - value((i, -1))) / (2 * h) for i in range(count)]
    return max(abs(step * unit) for step, unit in zip(mp.inverse(hessian) * mp.matrix(gradient), units, strict=True))
