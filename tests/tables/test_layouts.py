"""The layouts that design tools write. The efficiencies are from NumPy, on the full information matrix."""

import json
import random
import re
import shlex
from fractions import Fraction

import openpyxl
import pytest

import balldesign as bd
from balldesign.tables.columns import Wanted
from balldesign.tables.reading import read_table
from balldesign.tables.text import decode
from tests.oracles import ROOT, close, full_information, logit, mp

FOLDER = ROOT / "tests/data/tables"
CODED = ("logit", "--beta", "0.2,1,0.5")
RANGES = ("--factor", "Heat=40:80", "--factor", "Soak=10:30")
NATURAL = ("logit", "--beta", "-6,0.08,0.05", *RANGES)
COUNTS = ("poisson", "--beta", "1,0.03,0.04", *RANGES)
THREE = ("logit", "--beta", "0.2,1,0.5,-0.3")


@pytest.fixture
def rating(command):
    def call(path, *options):
        status, output, messages = command("verify", *options, "--design", FOLDER / path, "--json")
        return json.loads(output) if status == 0 else messages

    return call


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        *(
            (name, CODED, "0.8498584")
            for name in (
                *("tabs-text-cell.txt", "tabs-long-headings.txt", "aligned-long-heading.txt"),
                *("tabs-factor-1.txt", "minitab.csv", "jmp.csv"),
            )
        ),
        *(
            (name, NATURAL, "0.8229788")
            for name in ("three-header-rows.txt", "rsm-printout.txt", "units-row.csv", "units-in-headings.csv")
        ),
        ("algdesign.csv", CODED, "0.4847443"),
        ("algdesign.csv", (*CODED, "--weights", "none"), "0.8498584"),
        ("pandas-numbered-header.csv", (*CODED, "--columns", "0,1"), "0.8577308"),
        ("group-sizes.csv", NATURAL, "0.5983759"),
        ("group-sizes.csv", (*NATURAL, "--columns", "1,2", "--weights", "4"), "0.5983759"),
        ("response-named-count.csv", COUNTS, "0.9925559"),
        ("solver-noise.csv", CODED, "0.9836483"),
        ("box-behnken.csv", (*THREE, "--radius", "sqrt(2)"), "0.9145141"),
    ],
)
def test_files_of_other_tools(rating, name, options, expected):
    assert close(rating(name, *options)["efficiency"], expected, 7)


def test_notes_and_refusals_show_the_way_out(rating):
    assert "--weights" in " ".join(rating("response-named-count.csv", *COUNTS)["notes"])
    assert close(rating("response-named-count.csv", *COUNTS, "--weights", "count")["efficiency"], "0.9007", 4)
    assert "moved onto its surface" in " ".join(rating("solver-noise.csv", *CODED)["notes"])
    assert "--columns 0,1" in rating("pandas-numbered-header.csv", *CODED)


@pytest.mark.parametrize(
    ("name", "model", "region"),
    [("box-behnken.csv", THREE, ()), ("kept-outside.csv", NATURAL[:3], ("--factor", "Heat=50:80", *RANGES[2:]))],
)
def test_the_region_that_a_refusal_names_holds_the_design(rating, name, model, region):
    options = re.search(r"; (--.*?)(?: or | would)", " ".join(rating(name, *model, *region).split()))[1]
    assert not any("moved" in note for note in rating(name, *model, *shlex.split(options))["notes"])


def test_runs_made_outside_count_where_they_are(tmp_path):
    region, beta = bd.Region.from_ranges({"Heat": (50, 80), "Soak": (10, 30)}), ["-6", "0.08", "0.05"]
    sheet = bd.exact_design("logit", beta, 1, region=region, decimals=0, keep=FOLDER / "kept-outside.csv")
    assert sheet.runs.tolist() == [[65, 10]] and "counted where they are" in str(sheet)
    runs = [(46, 13), (74, 13), (46, 27), (74, 27), (60, 20), (65, 10)]
    assert close(sheet.log_det, mp.log(mp.det(full_information(logit, beta, runs, [mp.mpf(1) / 6] * 6))), 18)
    again = bd.verify(sheet.to_json())
    assert again.certificate is None and close(again.log_det, sheet.log_det, 18)


def test_kept_runs_need_an_intensity_and_can_beat_the_optimum():
    assert bd.exact_design("linear", [0, 1], 1, keep=[-3, 3]).efficiency == pytest.approx(56**0.5 / 3)
    assert bd.verify(bd.exact_design("poisson", [0, 1], 1, keep=[90, 100]).to_json()).certificate is None
    kinked = bd.exact_design("laplace", [2, 1], 1, keep=[-3, -2])
    rows = [[-3], [-2], *kinked.runs.tolist()]
    true = full_information(lambda t: 1 / (2 * mp.exp(abs(t)) - 1), [2, 1], rows, [mp.mpf(1) / 3] * 3)
    assert close(kinked.log_det, mp.log(mp.det(true)), 12)
    with pytest.raises(bd.InputError, match="row 2 has the linear predictor -1"):
        bd.exact_design("sqrt(x)", [2, 1], 1, keep=[0, -3])


def test_a_workbook_goes_out_and_comes_back(tmp_path, command):
    path, options = tmp_path / "runs.xlsx", ("logit", "--beta", "-6,0.08,0.05", "--factor", "=1+1=40:80", *RANGES[2:])
    sheet = json.loads(command("runs", *options, "-n", 5, "--out", path, "--json")[1])
    book = openpyxl.load_workbook(path)
    assert (book.active["B1"].value, book.active["B1"].data_type, book.active["B2"].data_type) == ("=1+1", "s", "n")
    book.create_sheet("notes", 0).append(["made in", 2026])
    book.save(path)
    rated = json.loads(command("verify", *options, "--design", path, "--json")[1])
    assert close(rated["efficiency"], sheet["efficiency"], 18)
    book.copy_worksheet(book["balldesign"])["C2"] = 20
    book.save(path)
    assert "two ways" in command("verify", *options, "--design", path)[2]
    path.write_bytes(path.read_bytes()[:500])
    assert "cannot be read" in command("verify", *options, "--design", path)[2]
    assert command("runs", *options, "-n", 5, "--out", tmp_path / "runs.xls")[0] == 2


RUNS = [("-0.7", "-0.5", "1"), ("0.7", "-0.25", "2"), ("0", "0.6", "1"), ("0.3", "0.7", "4"), ("1", "0", "3")]
EXTRAS = {
    "Run": lambda i: str(i + 1),
    "Run order": lambda i: str(5 - i),
    "Block": lambda i: f"Day {1 + i // 3}",
    "y": lambda i: f"0.{i + 1}",
    "Response 1": lambda i: f"0.{9 - i}",
    "Yield in lab": lambda i: "" if i % 2 else "0.45",
    "Operator": lambda i: "AB"[i % 2],
    "Note": lambda i: ["", "see 2 and 3", "ok"][i % 3],
    "Batch no": lambda i: f"{i % 2} 0",
}


def random_layout(chance):
    """The text of RUNS with factors named Heat and Soak, and whether a character that no cell has separates it."""
    spelling = chance.choice([("Heat", "Soak"), ("A:Heat", "B:Soak"), ("Heat (deg C)", "Soak [min]"), ("x1", "x2")])
    titles = (*spelling, chance.choice(["count", "Total", "Rep..", "weight"]))
    columns = [[title, *(run[j] for run in RUNS)] for j, title in enumerate(titles)]
    columns += [[name, *map(EXTRAS[name], range(5))] for name in chance.sample(sorted(EXTRAS), chance.randrange(5))]
    if chance.random() < 0.3:
        for column in columns:
            column.insert(1, {spelling[0]: "deg C", spelling[1]: "1/min"}.get(column[0], ""))
    chance.shuffle(columns)
    separator = chance.choice([",", ";", "\t", "|", " ", "right", "left"])
    if separator in ";\t" and chance.random() < 0.5:
        columns = [[column[0], *(cell.replace(".", ",") for cell in column[1:])] for column in columns]
    if separator in ("right", "left"):
        pad = str.rjust if separator == "right" else str.ljust
        columns = [[pad(cell, max(map(len, column)) + 1) for cell in column] for column in columns]
    lines = [(" " if len(separator) > 1 else separator).join(row) for row in zip(*columns, strict=True)]
    if separator == "|":
        lines = [f"|{line}|" for line in (lines[0], "|".join(["---"] * len(columns)), *lines[1:])]
    before, after = (
        chance.choice(["", "", "Trial 7, second plan\n\n"]),
        chance.choice(["", "", "\nMade in 2026, v 2\n"]),
    )
    return before + "\n".join(lines) + "\n" + after, separator in ",;\t|"


@pytest.mark.parametrize("seed", range(10))
def test_a_random_layout_gives_the_design_or_a_refusal(seed):
    chance = random.Random(seed)
    for _ in range(300):
        text, is_clear = random_layout(chance)
        data = text.replace("\n", chance.choice(["\n", "\r\n"])).encode(chance.choice(["utf-8", "utf-16", "utf-8-sig"]))
        try:
            listing = read_table(decode(data), Wanted(("Heat", "Soak"), True))
        except bd.InputError as error:
            assert not is_clear and "--columns" in str(error) and "decimal commas" not in str(error), text
        else:
            read = [(*point, weight) for point, weight in zip(listing.points, listing.weights, strict=True)]
            assert read == [tuple(map(Fraction, run)) for run in RUNS], text
