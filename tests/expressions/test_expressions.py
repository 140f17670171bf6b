import builtins

import pytest
import sympy as sp
from hypothesis import given, settings, strategies as st

import balldesign as bd
from tests.oracles import close, mp

SPELLINGS = {
    "exp(x)/(1+exp(x))**2": lambda x: mp.sech(x / 2) ** 2 / 4,
    "e^η/(1+e^η)²": lambda x: mp.sech(x / 2) ** 2 / 4,
    "plogis(eta)*(1 − plogis(eta))": lambda x: mp.sech(x / 2) ** 2 / 4,
    "φ²(z)/(Φ(z)·(1−Φ(z)))": lambda x: mp.npdf(x) ** 2 / mp.ncdf(x) / mp.ncdf(-x),
    "dnorm(t)^2/(pnorm(t)*pnorm(-t))": lambda x: mp.npdf(x) ** 2 / mp.ncdf(x) / mp.ncdf(-x),
    "np.exp(-x**2/2)/math.sqrt(2*sp.pi)": mp.npdf,
    "1/√(2π) e^(-x²/2)": mp.npdf,
    "2x + LN(3)": lambda x: 2 * x + mp.log(3),
    "2e^x + 2e-1": lambda x: 2 * mp.exp(x) + mp.mpf(1) / 5,
    "-x^2 + 2^-x + 2^3^2": lambda x: 512 - x * x + 2**-x,
    "x(1-x) + |x - |2x||": lambda x: x * (1 - x) + x,
    "Erfc(x) + ERF(x)^2 + arctan(x) + Sech(x)": lambda x: mp.erfc(x) + mp.erf(x) ** 2 + mp.atan(x) + mp.sech(x),
    "sin^2(x) + log(x, 2) + max(x, 1) + min(x, 1)": lambda x: mp.sin(x) ** 2 + mp.log(x, 2) + 1 + x,
    "[x + 1]{x + ½} × 10⁻¹": lambda x: (x + 1) * (x + 0.5) / 10,
}


@pytest.mark.parametrize("text", SPELLINGS)
def test_spellings_mean_what_they_say_and_print_back(text):
    model = bd.Intensity(text)
    value = model.expression.subs(model.variable, sp.Rational(3, 10)).evalf(50)
    assert close(value, SPELLINGS[text](mp.mpf(3) / 10), 40)
    assert bd.Intensity(str(model)) == model


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("exp(x", "never closed"),
        ("x + * 2", "unexpected '\\*'\n  x \\+ \\* 2\n      \\^$"),
        ("expp(x)", "did you mean exp"),
        ("logti", "did you mean logit"),
        ("2*logit", "must stand alone"),
        ("PHI(x)", "unknown function"),
        ("exp x", "in brackets"),
        ("e^2x", "two ways"),
        ("1/2x", "two ways"),
        ("phi(x)^2/Phi(x)(1-Phi(x))", "two ways"),
        ("log(x, 2, 3)", "1 or 2 argument"),
        ("besselj(x, 2)", "order"),
        ("", "empty"),
        ("1/0", "not finite"),
        ("sqrt(-1)*x", "not real"),
        ("10^10^10", "exponent is too large"),
        ("1e999999999", "limited to"),
        ("((2x)^9999)^9999", "too large"),
        ("exp(1e9*log(2x))", "too large"),
        ("exp(exp(exp(10)))", "too large"),
        ("gamma(10^100)", "limited to"),
        ("(" * 100 + "x" + ")" * 100, "nested"),
        ("x+" * 6000 + "x", "limit is 10,000"),
        ("max(" * 12 + "x" + "".join(f",{j}x^2)" for j in range(12)), "written out|too involved"),
        ("__import__('os')", "unexpected character"),
        ("x.real", "unexpected character"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(bd.InputError, match=message):
        bd.Intensity(text)


def test_typed_text_is_not_evaluated(monkeypatch):
    seen = []
    for name in ("eval", "exec", "compile"):
        original = getattr(builtins, name)
        monkeypatch.setattr(
            builtins, name, lambda code, *a, _f=original, **k: seen.append(str(code)) or _f(code, *a, **k)
        )
    bd.optimal_design(bd.Intensity("exp(telltale*x)", {"telltale": 2}), [0, 1, 0])
    bd.derive("exp(telltale*x)")
    assert not any("telltale" in code for code in seen)


PARTS = [*"x+-*/^()|,.e 2²√π", "exp(", "log(", "abs(", "Phi(", "gamma(", "1e999", "9999", "0", "max(", "tan(", "a"]


@settings(max_examples=400)
@given(st.one_of(st.lists(st.sampled_from(PARTS), max_size=14).map("".join), st.text(max_size=20)))
def test_any_text_gives_an_intensity_or_a_refusal(text):
    try:
        model = bd.Intensity(text)
    except bd.InputError as error:
        assert str(error)
    else:
        assert isinstance(model.formula, sp.Expr)
