"""Special functions that Arb lacks, or has in another form. Each result holds the true value, or is not finite."""

from collections.abc import Callable

from flint import acb, arb, ctx

from balldesign.precision import working_precision


def for_positive(function: Callable[..., arb]) -> Callable[..., arb]:
    return lambda *arguments: function(*arguments) if arguments[-1] >= 0 else arb.nan()


def polygamma(n: arb, z: arb) -> arb:
    if not (n.is_integer() and n >= 0):
        return arb.nan()
    if z > 0 and not z.is_exact():  # it is monotone there, and Arb's own bound on a ball is slow and loose
        return polygamma(n, z.lower()).union(polygamma(n, z.upper()))
    return acb(z).polygamma(n).real


def beta_ratio(a: arb, b: arb, z: arb) -> arb:
    """The regularized incomplete beta function, from a hypergeometric series at or below 1/2."""
    if not (a > 0 and b > 0 and 0 <= z <= 1):
        return arb.nan()
    if z > 0.5:
        return 1 - beta_ratio(b, a, 1 - z)
    scale = ((a + b).lgamma() - (a + 1).lgamma() - b.lgamma() + b * (-z).log1p()).exp()
    return z if z.is_zero() else scale * (a * z.log()).exp() * z.hypgeom_2f1(a + b, 1, a + 1)


def gamma_ratio(a: arb, z: arb) -> arb:
    """The regularized lower incomplete gamma function."""
    if not (a > 0 and z >= 0):
        return arb.nan()
    return 1 - z.gamma_upper(a, regularized=1) if z > a + 1 else z.gamma_lower(a, regularized=1)


def student_cdf(df: arb, z: arb) -> arb:
    """Student's distribution function."""
    half = arb(0.5)
    square = z * z
    if abs(z) > 1:
        tail = beta_ratio(df / 2, half, df / (df + square)) / 2
        return tail if z < 0 else 1 - tail
    height = (((df + 1) / 2).lgamma() - (df / 2).lgamma()).exp() / (df * arb.pi()).sqrt()
    return half + z * height * (-square / df).hypgeom_2f1(half, (df + 1) / 2, 1.5) if df > 0 else arb.nan()


def owen_t(a: arb, h: arb) -> arb:
    """Owen's T(h, a), which is odd in a, and falls in size with |h|."""
    size = abs(a)
    first, last = (_owen_at(size, end) for end in (h.abs_lower(), h.abs_upper()))
    return first.union(last) * a.sgn()


def _owen_at(a: arb, h: arb) -> arb:
    if not h.is_finite():
        return arb.nan()
    if not h * h < 2 * ctx.prec:
        return _owen_far_out(a, h * h / 2)
    if a > 1:  # Owen's reflection, in the upper tails of the normal distribution
        near, far = ((z / arb(2).sqrt()).erfc() / 2 for z in (h, a * h))
        return (near + far) / 2 - near * far - _owen_at(1 / a, a * h)
    if not a <= 1:
        return arb.nan()
    # 2 pi T = atan(a) - sum (-1)^j a^(2j+1)/(2j+1) P(j+1, h^2/2). The terms alternate and shrink.
    with working_precision(ctx.prec + int(float(h * h)) + 32):
        s = h * h / 2
        total = a.atan()
        power = a
        poisson = (-s).exp()
        ratio = 1 - poisson
        j = 0
        tiny = arb((1, 24 - ctx.prec))
        while (term := power * ratio / (2 * j + 1)) > tiny:
            total += term if j % 2 else -term
            power = power * a * a
            poisson = poisson * s / (j + 1)
            j = j + 1
            ratio -= poisson
        return (total + arb(0, 1) * term) / (2 * arb.pi())


def _owen_far_out(a: arb, s: arb) -> arb:
    """2 pi T is exp(-s) times the integral of exp(-s t^2) / (1 + t^2) up to a.

    The fraction is expanded in powers of -t^2; the error has at most the size of the first term left out.
    """
    with working_precision(2 * ctx.prec):
        edge = a * (-s * a * a).exp()
        term = total = (arb.pi() / s).sqrt() * (a * s.sqrt()).erf() / 2
        tiny = term * arb((1, -ctx.prec // 2))
        for j in range(1, ctx.prec // 2):
            term = ((2 * j - 1) * term - edge) / (2 * s)
            edge = edge * a * a
            if not term > tiny:
                break
            total += -term if j % 2 else term
        return (total + arb(0, 1) * term) * (-s).exp() / (2 * arb.pi())
