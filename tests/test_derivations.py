import re
import shutil

import pytest
import sympy as sp

from derivations.build import FOLDER, PAGES
from derivations.note import compiled, write_note
from derivations.page import Page

SLOW = ("stukel", "bounded-", "zero-", "prentice", "censored-uniform")


@pytest.mark.long
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * any(word in name for word in SLOW)) for name in PAGES]
)
def test_pages_are_current(name):
    assert (FOLDER / name).read_text(encoding="utf-8") == str(PAGES[name]()), "stale; run `make generated`"


def test_a_false_step_is_not_accepted():
    x = sp.Symbol("x")
    with pytest.raises(AssertionError):
        Page("", "").verify("f", (x + 1) ** 2, x**2 + 1)


@pytest.mark.long
def test_a_new_link_gets_a_note_of_two_pages(tmp_path):
    source = write_note(tmp_path)
    text = source.read_text(encoding="utf-8")
    assert all(part in text for part in ("(A1)", "Theorem 2 c)", "The A-criterion", "given design", "sweep.pdf"))
    assert re.search(r"\$1\\phantom\{.00\}\$ & orbit-orbit .*\$1.0000\$", text)  # the logit model's own design
    if shutil.which("pdflatex") is None:
        pytest.skip("the rest needs LaTeX")
    assert "(2 pages" in compiled(source).with_suffix(".log").read_text(errors="replace")
