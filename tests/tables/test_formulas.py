"""Workbooks whose values do not tell all."""

import zipfile

import openpyxl
import pytest

import balldesign as bd

POINTS = [["x1", "x2"], [1, 0], [-1, 0], [0, 1]]


@pytest.fixture
def workbook(tmp_path):
    def written(rows, hidden=(), saved=None):
        book, path = openpyxl.Workbook(), tmp_path / "table.xlsx"
        for row in rows:
            book.active.append(row)
        for line in hidden:
            book.active.row_dimensions[line].hidden = True
        book.save(path)
        if saved is not None:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name) for name in archive.namelist()}
            with zipfile.ZipFile(path, "w") as archive:
                for name, data in parts.items():
                    for empty in (b"<v />", b"<v/>", b"<v></v>"):
                        data = data.replace(empty, b"<v>%s</v>" % saved)
                    archive.writestr(name, data)
        return path

    return written


def rated(path):
    return bd.verify(path, "logit", [0, 1, 0])


@pytest.mark.parametrize(
    ("rows", "cells"),
    [
        ([*POINTS, ["=0*1", "=-B4"], ["=A2/2", "=B2"]], "A5, B5, A6, B6"),
        ([*POINTS[:2], ["=-A2", "=B2"], *POINTS[2:]], "A3, B3"),
        ([*POINTS, [0, "=-B4"]], "B5"),
        ([["x1", "x2", "weight"], *([*row, "=1/3"] for row in POINTS[1:])], "C2, C3, C4"),
        ([POINTS[0], ["=1", "=0"]], "A2, B2"),
    ],
)
def test_formulas_without_values_are_named(workbook, rows, cells):
    with pytest.raises(bd.InputError, match=f"in {cells} of the sheet 'Sheet' have no saved value"):
        rated(workbook(rows))


def test_so_are_those_in_a_prior(workbook):
    with pytest.raises(bd.InputError, match="A4, B4 of the sheet"):
        bd.Prior.read(workbook([["beta0", "beta1"], [0, 1], [1, 2], ["=A3+1", "=B3"]]))


def test_in_a_column_that_is_not_used_they_only_get_a_warning(workbook):
    rows = [["x1", "x2", "remark"], *([*row, "=A2*2"] for row in POINTS[1:])]
    with pytest.warns(bd.InputWarning, match="C2, C3, C4 .* are not used"):
        found = rated(workbook(rows))
    assert float(found) == float(bd.efficiency("logit", [0, 1, 0], POINTS[1:]))


def test_a_saved_value_counts(workbook):
    found = rated(workbook([*POINTS, [0, "=-B4"]], saved=b"-1"))
    assert float(found) == float(bd.efficiency("logit", [0, 1, 0], [*POINTS[1:], [0, -1]]))


def test_formulas_that_all_hold_zero_get_a_warning(workbook):
    with pytest.warns(bd.InputWarning, match="hold the value 0"):
        rated(workbook([*POINTS, [0, "=-B4"]], saved=b"0"))


def test_hidden_rows_are_counted_with_a_warning(workbook):
    with pytest.warns(bd.InputWarning, match=r"hidden row\(s\) 3, 5 of"):
        found = rated(workbook([*POINTS, [0, -1]], hidden=(3, 5, 9)))
    assert float(found) == float(bd.efficiency("logit", [0, 1, 0], [*POINTS[1:], [0, -1]]))
