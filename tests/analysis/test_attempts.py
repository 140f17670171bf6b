import pytest
import sympy as sp

from balldesign.analysis.attempts import Attempts


def test_a_step_in_which_sympy_gives_up_has_no_result():
    assert Attempts(10).attempt(lambda: sp.Rational(sp.sqrt(2))) is None


def test_a_fault_in_the_step_itself_is_not_hidden():
    with pytest.raises(TypeError):
        Attempts(10).attempt(lambda: len(2))
