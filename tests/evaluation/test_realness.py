"""SymPy's rewriting may not widen the domain of what was typed."""

import pytest

import balldesign as bd
from tests.oracles import close

HIDDEN = [
    "exp(2*log(x))+1",
    "sqrt(x)^4+1",
    "1+x^2+0*log(x)",
    "exp(log(x^2-2))+9",
    "4+sin(asin(x))",
    "1+x^2+log(x)-log(x)",
    "1+exp(log((x+2.3)^2-1e-20))",
    "1+exp(log(x^2+4.6*x+5.29-1e-12))",
    "1+ifelse(x>-2, 1, exp(log(x+2.5))+1/2)",
]


@pytest.mark.parametrize("text", HIDDEN)
def test_a_formula_that_is_not_real_as_typed_is_refused(text):
    with pytest.raises(bd.InputError, match="not real at x = -"):
        bd.optimal_design(text, [-2, 1])


@pytest.mark.parametrize(
    "call",
    [
        lambda text: bd.optimal_design(text, [-2, 1, 1], region=bd.Region(box=True)),
        lambda text: bd.optimal_design(text, bd.Prior.discrete([[3, 1], [-2, 1]])),
        lambda text: bd.exact_design(text, [-2, 1], 4),
        lambda text: bd.efficiency(text, [-2, 1], [-1, 1]),
        lambda text: bd.sweep(text, 2, 1, "-2:3:6"),
    ],
)
def test_every_command_refuses_it(call):
    with pytest.raises(bd.InputError, match="not real"):
        call(HIDDEN[0])


def test_a_mean_must_be_real_even_where_its_derivative_is():
    with pytest.raises(bd.InputError, match="the mean must be real"):
        bd.optimal_design(bd.Intensity.from_mean("log(x)", "1"), [-3, 1])


@pytest.mark.parametrize("beta", [[3, 1], [1, 1]])
def test_inside_its_domain_it_is_the_rewritten_formula(beta):
    assert close(bd.optimal_design(HIDDEN[0], beta).log_det, bd.optimal_design("x^2+1", beta).log_det, 29)
