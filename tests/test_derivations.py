import pytest
import sympy as sp

from derivations.build import FOLDER, PAGES
from derivations.page import Page

SLOW = ("stukel", "bounded-", "zero-", "prentice", "censored-uniform")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * any(word in name for word in SLOW)) for name in PAGES]
)
def test_pages_are_current(name):
    assert (FOLDER / name).read_text(encoding="utf-8") == str(PAGES[name]()), "stale; run `make generated`"


def test_a_false_step_is_not_accepted():
    x = sp.Symbol("x")
    with pytest.raises(AssertionError):
        Page("", "").verify("f", (x + 1) ** 2, x**2 + 1)
