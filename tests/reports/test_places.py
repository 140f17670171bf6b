"""What a person copies from a table has the efficiency that the text claims."""

import re

import mpmath
import pytest

import balldesign as bd

LOGIT = lambda x: mpmath.exp(x) / (1 + mpmath.exp(x)) ** 2  # noqa: E731


def copied(text, heading):
    """The columns of the table whose header starts so, by their names."""
    (block,) = (block for block in text.split("\n\n") if re.match(rf" *{heading} ", block))
    header, *rows = (re.split(r" {2,}", line.strip()) for line in block.splitlines())
    return {name: [row[j] for row in rows] for j, name in enumerate(header)}


def information(table, k, beta, intensity):
    total = mpmath.zeros(k + 1)
    weights = list(map(mpmath.mpf, table.get("weight", ["1"] * len(table["x1"]))))
    for i, weight in enumerate(weights):
        f = mpmath.matrix([1, *(mpmath.mpf(table[f"x{j + 1}"][i]) for j in range(k))])
        total += f * f.T * weight / sum(weights) * intensity(mpmath.fdot(f, beta))
    return total


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(60):
        yield


def test_a_singular_design_keeps_its_variance():
    design = bd.optimal_design("logit", [-1, 30], criterion="c", targets="-b0/b1")
    c = mpmath.matrix([-mpmath.mpf(1) / 30, -mpmath.mpf(1) / 900])
    variance = (c.T * information(copied(str(design), "x1"), 1, [-1, 30], LOGIT) ** -1 * c)[0]
    assert mpmath.mpf(4) / 900 / variance >= 1 - 1e-6


@pytest.mark.parametrize(
    ("beta", "options", "heading"),
    [
        ([0, 100000, 1], {"region": bd.Region(box=True)}, "x1"),
        ([0, 31416, 1], {"region": bd.Region(box=True)}, "x1"),
        ([0, 271.8, 314.1], {}, "orbit +x1"),
        ([0, 27183], {}, "orbit +x1"),
    ],
)
def test_a_steep_intensity_gets_its_places(beta, options, heading):
    design = bd.optimal_design("poisson", beta, **options)
    matrix = information(copied(str(design), heading), design.k, beta, mpmath.exp)
    assert mpmath.exp((mpmath.log(mpmath.det(matrix)) - design.log_det) / (design.k + 1)) >= 1 - 1e-6


def test_a_design_under_a_prior_gets_its_places():
    betas = [[0, 27183], [1, 21416]]
    design = bd.optimal_design("poisson", bd.Prior.discrete(betas))
    table = copied(str(design), "orbit +x1")
    mean = sum(mpmath.log(mpmath.det(information(table, 1, beta, mpmath.exp))) for beta in betas) / 2
    assert mpmath.exp((mean - design.log_det) / 2) >= 1 - 1e-6


def test_a_sheet_gets_its_places():
    sheet = bd.exact_design("poisson", [0, 3141593, 1], 3, region=bd.Region(box=True))
    text = re.sub(r"  replicate.*", "", str(sheet))
    matrix = information(copied(text, "run"), 2, [0, 3141593, 1], mpmath.exp)
    assert abs(mpmath.log(mpmath.det(matrix)) - sheet.log_det) < 3e-7 and sheet.efficiency > 0.999


def test_an_ordinary_table_stays_short():
    design = bd.optimal_design("logit", [0.2, 1, 2], region=bd.Region(box=True))
    assert all(len(cell.partition(".")[2]) == 4 for cell in copied(str(design), "x1")["x2"])
