"""Results as LaTeX and as Markdown."""

import re
import shutil
import subprocess

import pytest

import balldesign as bd

NAMES = [r"\input{x}$&%#_^~", "[1]*|<b>µ温é"]
RESULTS = {
    "design": lambda: bd.optimal_design("probit", [0, 1, 1], region=bd.Region(names=NAMES)),
    "orbits": lambda: bd.optimal_design("laplace", [0, 1], k=3, terms="quadratic", digits=8),
    "maximin": lambda: bd.optimal_design(bd.Intensity.from_mean("pt(x,3)"), "-1:1,2", maximin=True),
    "efficiency": lambda: bd.efficiency("logit", [0, 1], [-1, 0.5], criterion="c", targets="b0^2+b1"),
    "runs": lambda: bd.exact_design("logit", [0, 1, 0], 90, region=bd.Region(names=NAMES[::-1])),
    "sweep": lambda: bd.sweep("logit", 3, 1, "-1:1:81"),
    "conditions": lambda: bd.check("negative-binomial", assume="a>0"),
    "limits": lambda: bd.inner_point_limit("cloglog", criterion="I"),
    "blocks": lambda: bd.derive("logit", terms="quadratic", criterion="I"),
    "derivation": lambda: bd.derive("bounded-logit", criterion="Ds", timeout=1),
}


@pytest.mark.long
@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs LaTeX")
@pytest.mark.parametrize("name", RESULTS)
def test_latex_compiles_with_booktabs_alone(name, tmp_path):
    result = RESULTS[name]()
    packages = "amsmath" if isinstance(result, bd.Derivation) else "booktabs"
    body = result.to_latex(document=False)
    text = f"\\documentclass{{article}}\\usepackage{{{packages}}}\\begin{{document}}\n{body}\n{body}\\end{{document}}"
    (tmp_path / "t.tex").write_text(text, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]


def test_users_text_stays_text():
    design = RESULTS["design"]()
    latex = design.to_latex()
    assert r"\textbackslash{}input\{x\}\$\&\%\#\_\^{}$\sim$" in latex and latex.isascii()
    rows = [line for line in design.to_markdown().splitlines() if line.startswith("|")]
    assert "<b>" not in rows[4].replace(r"\<", "") and {len(re.findall(r"(?<!\\)\|", row)) for row in rows} == {5}


def test_a_table_has_all_rows_the_papers_symbols_aligned_decimals_and_what_is_proved(command, tmp_path):
    options = ["sweep", "logit", "-k", 3, "--slope", 1, "--beta0", "-1:1:81"]
    assert command(*options, "--out", tmp_path / "t.tex")[0] == 0
    latex = (tmp_path / "t.tex").read_text()
    assert latex == command(*options, "--format", "latex")[1] and len(re.findall("(?:pole|orbit) & ", latex)) == 81
    assert r"$\beta_0$ & case & $x_{11}^*$ & $w_{1}$" in latex and "not proved" in latex
    assert r"$-1\phantom{.000}$" in latex and r"$-0.95\phantom{0}$" in latex and "$-0.975$" in latex


@pytest.mark.parametrize("form", ["latex", "markdown"])
@pytest.mark.parametrize(
    "arguments",
    ["design logit --beta 0,1", "runs logit --beta 0,1 -n 2", "check exp(x)", "limit exp(x)", "derive exp(x)"],
)
def test_each_command_prints_what_it_writes(command, tmp_path, arguments, form):
    path = tmp_path / ("r.tex" if form == "latex" else "r.md")
    status, output, _ = command(*arguments.split(), "--format", form, "--out", path)
    assert status == 0 and output == path.read_text() and "$" in output


def test_a_result_without_rows_has_no_csv(command, tmp_path):
    status, _, errors = command("design", "logit", "--beta", "0,1", "--out", tmp_path / "d.csv")
    assert status == 2 and ".json, .tex or .md" in errors and not list(tmp_path.iterdir())
