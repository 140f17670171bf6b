import pytest
import sympy as sp

from derivations.build import FOLDER, PAGES
from derivations.page import Page


@pytest.mark.parametrize("name", PAGES)
def test_pages_are_current(name):
    assert (FOLDER / name).read_text(encoding="utf-8") == str(PAGES[name]()), "stale; run `make generated`"


def test_a_false_step_is_not_accepted():
    x = sp.Symbol("x")
    with pytest.raises(AssertionError):
        Page("", "").verify("f", (x + 1) ** 2, x**2 + 1)
