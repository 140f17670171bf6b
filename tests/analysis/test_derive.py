import random
import shutil
import subprocess

import pytest
import sympy as sp

import balldesign as bd
from balldesign.api.view import record_of
from balldesign.symbolic.branches import is_modest
from balldesign.symbolic.distributions import plain
from tests.oracles import close, mp

x, y, alpha, beta0, beta1, k = sp.symbols("x y alpha beta0 beta1 k")


def test_logit_equals_the_paper_identically():
    derived = bd.derive("logit").to_json()["expressions"]
    s, t = sp.symbols("s t", positive=True)  # exp(eta/2) at x and at y

    def same(text, printed):
        expression = sp.sympify(text).rewrite([sp.sinh, sp.cosh, sp.tanh], sp.exp)
        halves = {(beta0 + beta1 * z) / 2: base for z, base in ((x, s), (y, t))}
        powers = {
            e: base**n
            for e in expression.atoms(sp.exp)
            for half, base in halves.items()
            if (n := sp.cancel(e.args[0] / half)).is_Integer
        }
        field = sp.QQ.frac_field(s, t, x, y, alpha, beta1, k)
        return field.from_sympy(sp.factor_terms(expression.xreplace(powers))) == field.from_sympy(printed)

    qx, qy = (e / (1 + e) ** 2 for e in (s**2, t**2))
    dx, dy = (beta1 * e * (1 - e) / (1 + e) ** 3 for e in (s**2, t**2))
    assert same(derived["q_derivative"], dx)
    assert same(derived["u"], 2 + s**2 + s**-2)
    assert same(derived["u_second_derivative"], beta1**2 * (s**2 + s**-2))
    rings = qx * (1 - x**2) * alpha + qy * (1 - y**2) * (1 - alpha)
    printed = [
        dx / qx + 2 / (x - y) + (k - 1) * (dx * (1 - x**2) * alpha + qx * (-2 * x) * alpha) / rings,
        dy / qy - 2 / (x - y) + (k - 1) * (dy * (1 - y**2) * (1 - alpha) + qy * (-2 * y) * (1 - alpha)) / rings,
        1 / alpha - 1 / (1 - alpha) + (k - 1) * (qx * (1 - x**2) - qy * (1 - y**2)) / rings,
    ]
    assert all(same(ours, theirs) for ours, theirs in zip(derived["system"], printed, strict=True))
    assert not same(derived["system"][0], printed[1])
    assert sp.sympify(derived["q_log_derivative"]) == -beta1 * sp.tanh((beta0 + beta1 * x) / 2)
    assert sp.sympify(derived["u_second_derivative"]) == 2 * beta1**2 * sp.cosh(beta0 + beta1 * x)


def built(chance, depth):
    if depth == 0:
        return chance.choice(
            ["exp(x)", "Phi(x)", "phi(2x)", "(1+x^2)", "cosh(x)", "(2+atan(x))", "exp(-abs(x))", "(a+exp(-x))"]
        )
    return chance.choice(["({}+{})", "({}*{})", "({}/{})", "sqrt({}+{})", "log(1+{}*{})"]).format(
        built(chance, depth - 1), built(chance, 0)
    )


@pytest.mark.long
@pytest.mark.parametrize("seed", range(16))
def test_derivatives_match_numerical_ones(seed):
    model = bd.Intensity(built(random.Random(seed), 1 + seed % 2))
    derived = bd.derive(model, timeout=2).to_json()["expressions"]
    values = {beta0: sp.Rational(1, 5), beta1: sp.Rational(3, 2), x: sp.Rational(-7, 10), sp.Symbol("a"): 3}
    ours = {
        name: sp.sympify(derived[name]).subs(values).evalf(40)
        for name in ("q_derivative", "q_log_derivative", "u_second_derivative")
    }

    def q(t):
        places = {
            s: sp.Rational(1, 5) + sp.Float(t, 120) * 3 / 2 if s == model.variable else 3
            for s in model.expression.free_symbols
        }
        return mp.mpf(model.expression.subs(places).evalf(120))

    at, h = mp.mpf("-0.7"), mp.mpf("1e-25")
    assert close(ours["q_derivative"], mp.diff(q, at, h=h), 30)
    assert close(ours["q_log_derivative"], mp.diff(q, at, h=h) / q(at), 30)
    assert close(ours["u_second_derivative"], mp.diff(lambda t: 1 / q(t), at, 2, h=h), 30)


@pytest.mark.parametrize(("model", "beta"), [("poisson", (0, 2)), ("gamma", (-3, 1))])
def test_closed_forms_agree_with_the_solver(model, beta):
    formula = bd.derive(model).expressions["inner_point_pole_at_plus_one"]
    assert close(
        formula.subs({k: 4, beta0: beta[0], beta1: beta[1]}).evalf(40),
        bd.optimal_design(model, beta, k=4).orbits[1].position,
        30,
    )


def test_parameters_that_clash_are_renamed():
    text = bd.derive("exp(k*x)/(lambda+exp(alpha*x))").to_json()["expressions"]["q"]
    assert {s.name for s in sp.sympify(text).free_symbols} == {"x", "beta0", "beta1", "k_p", "lambda_p", "alpha_p"}


def test_without_time_the_forms_stay_long_but_right():
    long = bd.derive("logit", timeout=1e-6).expressions["q_log_derivative"]
    assert not long.has(sp.tanh) and close(long.subs({beta0: 1, beta1: 1, x: 1}).evalf(40), -mp.tanh(1), 35)


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs a TeX installation")
@pytest.mark.parametrize("model", ["probit", "laplace", "censored-uniform", "poisson", "exp(a__b*x)/(input+k_+x^2)"])
def test_the_latex_compiles(tmp_path, model):
    (tmp_path / "page.tex").write_text(bd.derive(model).to_latex())
    result = subprocess.run(
        ["pdflatex", "-halt-on-error", "page.tex"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
    )
    assert result.returncode == 0, result.stdout[-800:]


@pytest.mark.parametrize("text", ["exp(1999x)+exp(x/7)+1", "(x^2+1)^900+x", "cosh(9999x)+1", "2^(9999x)+2^x"])
def test_polynomials_of_huge_degree_are_not_handed_to_compiled_code(text):
    assert not is_modest(bd.Intensity(text).formula)
    assert len(bd.derive(text).expressions["system"]) == 3


LINKS = [
    *(bd.Intensity(name, bd.MODELS[name].example) for name in ("probit", "stukel", "robit", "gev")),
    bd.Intensity.from_mean("c+(1-c)*Phi(x)", parameters={"c": 0.25}),
]


@pytest.mark.long
@pytest.mark.parametrize("model", LINKS, ids=range(len(LINKS)))
def test_the_text_is_short_and_agrees_with_the_expressions(model):
    derived = bd.derive(model)
    assert len(str(derived)) < 4000 and max(map(len, str(derived).splitlines())) <= 300
    for eta in (sp.Rational(-4, 5), sp.Rational(7, 10)):
        known = {"eta": eta, "beta1": 2}
        for left, right, remark in record_of(derived).sections[0].equations:
            if not remark or sp.sympify(remark.strip("$")).subs("eta", eta):
                parts = {part: known[str(part)] for part in right.free_symbols} if "u(x)" not in str(right) else None
                known[str(left)] = (
                    (known["g(x)"] ** 2 - known["g'(x)"]) / known["q(x)"]
                    if parts is None
                    else plain(right.xreplace(parts)).evalf(40)
                )
        for name, key in (("q(x)", "q"), ("g(x)", "q_log_derivative"), ("u''(x)", "u_second_derivative")):
            assert close(
                known[name], derived.expressions[key].subs({beta0: eta - 1, beta1: 2, x: sp.S.Half}).evalf(40), 25
            )


@pytest.mark.long
def test_a_number_longer_than_a_line_is_printed_whole():
    assert str(10**300) in str(bd.derive("1e300+x", timeout=1))
