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


def _binary(log_density: Any, lower: Any, upper: Any) -> Any:
    """From a density and both tails of its distribution, each computed without cancellation."""
    return 2 * log_density - mp.log(lower) - mp.log(upper)


def _beta_tails(a: Any, b: Any, t: Any, rest: Any) -> tuple[Any, Any]:
    if t > rest:
        return _beta_tails(b, a, rest, t)[::-1]
    lower = mp.betainc(a, b, 0, t, regularized=True)
    return lower, 1 - lower


def _robit(x: Any, nu: Any) -> Any:
    tail = _beta_tails(nu / 2, mp.mpf(0.5), nu / (nu + x * x), x * x / (nu + x * x))[0] / 2
    return _binary(-(nu + 1) / 2 * mp.log1p(x * x / nu) - mp.log(mp.sqrt(nu) * mp.beta(nu / 2, 0.5)), tail, 1 - tail)


def _stukel(x: Any, a: Any) -> Any:
    """For x >= 0; the other side is its mirror image."""
    h, log_slope = (mp.expm1(a * x) / a, a * x) if a > 0 else (-mp.log1p(-a * x) / a, -mp.log1p(-a * x))
    return 2 * log_slope - _softplus(h) - _softplus(-h) if h < 2 * mp.prec else 2 * log_slope - h


def _prentice(x: Any, a: Any, b: Any) -> Any:
    log_t = -_softplus(-x)
    log_rest = -_softplus(x)
    return _binary(
        a * log_t + b * log_rest - mp.log(mp.beta(a, b)), *_beta_tails(a, b, mp.exp(log_t), mp.exp(log_rest))
    )


def _bounded(log_density: Any, lower: Any, upper: Any, floor: Any, lapse: Any) -> Any:
    span = 1 - floor - lapse
    return _binary(mp.log(span) + log_density, floor + span * lower, lapse + span * upper)


def _zero_truncated(t: Any) -> Any:
    """The variance of a Poisson count with the rate t, given that it is not zero."""
    if t > 2 * mp.prec:
        return mp.log(t)
    return mp.log(t**3 / 2 * mp.hyp1f1(1, 3, t)) - t - 2 * _log_one_minus_exp(t)


def _zero_inflated(t: Any, p: Any) -> Any:
    none = mp.exp(-t) if t < 2 * mp.prec else mp.zero
    return mp.log((1 - p) * t * (1 - p * t * none / (p + (1 - p) * none)))


def built_in(name: str, *values: Any) -> LogIntensity:
    """log lambda of a built-in model, from its textbook definition, with the values of its parameters in order."""
    formulas: dict[str, Callable[..., Any]] = {
        "logit": lambda x: -_softplus(x) - _softplus(-x),
        "probit": lambda x: -x * x - mp.log(2 * mp.pi * mp.ncdf(x) * mp.ncdf(-x)),
        "cloglog": lambda x: 2 * x - _log_expm1(mp.exp(x)),
        "loglog": lambda x: -2 * x - _log_expm1(mp.exp(-x)),
        "cauchit": lambda x: -mp.log((1 + x * x) ** 2 * mp.atan2(1, x) * mp.atan2(1, -x)),
        "laplace": lambda x: -abs(x) - mp.log(2 - mp.exp(-abs(x))),
        "skewed-logit": lambda x, m: 2 * mp.log(m) - 2 * _softplus(x) - _log_expm1(m * _softplus(-x)),
        "robit": _robit,
        "aranda-ordaz": lambda x, a: -2 * mp.log(a + mp.exp(-x)) - _log_expm1(_softplus(x + mp.log(a)) / a),
        "stukel": lambda x, a1, a2: _stukel(abs(x), a1 if x > 0 else a2),
        "gev": lambda x, xi: -(2 / xi + 2) * mp.log1p(xi * x) - _log_expm1((1 + xi * x) ** (-1 / xi)),
        "prentice": _prentice,
        "bounded-logit": lambda x, *ends: _bounded(
            -_softplus(x) - _softplus(-x), mp.exp(-_softplus(-x)), mp.exp(-_softplus(x)), *ends
        ),
        "bounded-probit": lambda x, *ends: _bounded(-(x * x + mp.log(2 * mp.pi)) / 2, mp.ncdf(x), mp.ncdf(-x), *ends),
        "poisson": lambda x: x,
        "negative-binomial": lambda x, a: -mp.log(a + mp.exp(-x)),
        "zero-truncated-poisson": lambda x: _zero_truncated(mp.exp(x)),
        "zero-inflated-poisson": lambda x, p: _zero_inflated(mp.exp(x), p),
        "tweedie": lambda x, p: (2 - p) * x,
        "censored-type1": lambda x, c: _log_one_minus_exp(c * mp.exp(x)),
        "censored-uniform": lambda x, c: _uniformly_censored(c * mp.exp(x)),
        "gamma": lambda x: -2 * mp.log(abs(x)),
        "linear": lambda x: mp.zero,
    }
    return lambda x: formulas[name](x, *map(mp.mpf, values))


def objection(
    record: Mapping[str, Any], log_intensity: LogIntensity, landmarks: Sequence[float] = (), probes: Sequence[Any] = ()
) -> str | None:
    """What is wrong with the JSON of a design for beta = (beta0, slope, 0, ...) on the unit ball, if anything.

    Values of the predictor say where to look: all around the `landmarks`, and at the `probes`.
    """
    k = record["k"]
    digits = record["digits"]
    mp.dps = 60 + 3 * max(digits, *(len(orbit["position"]) for orbit in record["orbits"])) + len(record["log_det"])
    beta0, slope = map(mp.mpf, record["beta"][:2])
    xs, ws = ([mp.mpf(orbit[key]) for orbit in record["orbits"]] for key in ("position", "weight"))
    error = mp.mpf(10) ** -digits
    level = max(log_intensity(beta0 + slope * x) for x in xs)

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
        low = grid[i - 1]
        high = grid[i + 1]
        for _ in range(25):
            a = low + (high - low) * 0.382
            b = low + (high - low) * 0.618
            at_a = psi(a)
            at_b = psi(b)
            low, high, best = (low, b, max(best, at_a)) if at_a > at_b else (a, high, max(best, at_b))
    return best


def _newton_step(log_det: Callable[..., Any], xs: list[Any], ws: list[Any], free: list[int], scale: Any) -> Any:
    """The size of a step by finite differences, which is the distance to the stationary point."""
    count = len(free) + len(ws) - 1
    h = mp.mpf(10) ** -(mp.dps // 4)
    units = [scale] * len(free) + [min(ws)] * (len(ws) - 1)

    def value(*moves: tuple[int, int]) -> Any:
        positions = list(xs)
        weights = list(ws)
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
