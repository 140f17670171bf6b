import zipfile
from fractions import Fraction

import pytest
from hypothesis import given, settings, strategies as st

import balldesign as bd
from balldesign import InputError
from balldesign.tables.columns import Wanted
from balldesign.tables.reading import read_table
from balldesign.tables.text import decode

CLEAN = "x1,x2,weight\n1,0,0.25\n-0.5,0.866,0.375\n-0.5,-0.866,0.375\n"
POINTS = [(1, 0), (-0.5, Fraction("0.866")), (-0.5, Fraction("-0.866"))]
NAMES = ("x1", "x2")


def read(data, names=NAMES):
    return read_table(decode(data if isinstance(data, bytes) else data.encode()), Wanted(names, names != NAMES))


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", "  "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n\r\n,,\r\n").upper(),
        CLEAN.replace("-", "−").encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        ("Versuchsplan für März, 2026\n\n" + CLEAN).encode("cp1252"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "# a comment\n" + CLEAN,
        CLEAN + "Total,,1\n\nD-efficiency:,0.85,\n",
        CLEAN.replace("\n", "\ndeg C,1/min,%\n", 1),
        "```\n| x1 | **x2** | weight |\n|---|:-:|--:|\n| 1 | 0 | 2 |\n| -0.5 | 0.866 | 3 |\n|-0.5|-0.866|3|\n```\n",
        "   Rep..   X1     X2\n3      2  1.0  0.000\n6      3 -0.5  0.866\n12     3 -0.5 -0.866\n",
        "B,A,Trials\n0,1,2\n0.866,-0.5,3\n-0.866,-0.5,3\n",
        CLEAN.partition("\n")[2],
        '"","x1","x2","weight"\n"1",1,0,0.25\n"2",-0.5,0.866,0.375\n"3",-0.5,-0.866,0.375\n',
        '"x1" "x2" "weight"\n"1" 1 0 0.25\n"2" -0.5 0.866 0.375\n"3" -0.5 -0.866 0.375\n',
        "Run,y,X2,X1,Count\n1,0,0,1,2\n2,1,0.866,-0.5,3\n3,,-0.866,-0.5,3\n",
        "dose,time,share\n1,0,25%\n-0.5,0.866,37.5%\n-0.5,-0.866,37.5%\n",
        'x,y,w\n1,0,1/4\n"-0,5","0,866",3/8\n"-0,5","-0,866",3/8\n',
    ],
)
def test_a_saved_table_reads_as_the_clean_one(data):
    listing = read(data)
    assert listing.points == POINTS
    assert [w / sum(listing.weights) for w in listing.weights] == [0.25, 0.375, 0.375]
    assert not listing.on_orbits


@pytest.mark.parametrize(
    "text", ["position,weight\n0.42,3\n-0.62,4\n", "0.42;3\n-0.62;4\n", "x1,count\n0.42,3\n-0.62,4"]
)
def test_orbits(text):
    listing = read_table(text, Wanted(("x1", "x2", "x3")))
    assert (listing.on_orbits, listing.points, listing.weights) == (
        True,
        [(Fraction("0.42"),), (Fraction("-0.62"),)],
        [3, 4],
    )


def test_named_factors_are_found_in_any_order_and_before_reserved_names():
    listing = read("pH;Weight;run\n6,5;70;1\n7;80;2\n", ("weight", "pH"))
    assert (listing.points, listing.weights) == ([(70, 6.5), (80, 7)], [1, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x1,x2\n1,0\n#DIV/0!,1\n0,1\n", "row 3, column 'x1'"),
        ("x1,x2\n1,0\n0,NA\n", "row 3, column 'x2'"),
        ("x1,x2,weight\n1,0,\n0,1,\n", "is empty"),
        ("x1,x2\n0,5,0,5\n", "decimal commas"),
        ("x1;x2\n0,5;0.5\n", "mixes points and commas"),
        ("x1\tx2\n1,234\t2,500\n", "thousands"),
        ("0.5,O.3\n0.1,0.2\n", "row 1 is neither"),
        ("0.5,0.3,1\n0.1,0.2,0\n", "ambiguous"),
        ("0.4,0.57\n-0.6,0.43\n", "ambiguous"),
        ("0,1\n0.5,0.5\n0.1,0.2\n", "columns' numbers"),
        ("x1,x2,x3\n0,0,1\n", "k = 2"),
        ("x1,x2,Gewicht\n1,0,0.3\n0,1,0.7\n", "name it weight"),
        ("x1,x2,weight,count\n1,0,0.3,1\n", "both"),
        ("x1,x2,weight\n1,0,-1\n", "negative"),
        ("a,b,c\n1,0,5\n0,1,7\n", "cannot tell"),
        ("x1,x2\n", "no row of numbers"),
        ("Run,x1,x2\n1,-0.7,-0.7,0.2\n2,0.7,-0.7,0.5\n", "4 cells where 3 are expected\\. "),
        ("Run order x1 x2 y Block\n1 -0.7 -0.7 0.2 Day 1\n2 0.7 0.1 0.5 Day 2\n", "would shift"),
        ("Run x1 x2 y Block\n1 -0.7 -0.7 0.2 Day 1\n2 0.7 0.1 0.5 Day 2\n", "a space in it"),
        ("Run order x1 x2 y\n1 -0.7 -0.7 0.2\n2 0.7 0.1 0.5\n", "a space in it"),
        ("x1,x2\nNA,NA\n0,1\n", "row 2, column 'x1'"),
        ("x1,x2\n1,0\n0,1\nabc,0.5\n", "row 4, column 'x1'"),
        ("Day,x1,x2\nMon,1,0\nTue,0,1\nWed,0.5\n", "row 4, column 'x2'"),
        ("x1\tx2\tTotal\n1\t0\t20\n0\t1\t1,500\n", "thousands"),
        ("x1,x2,count,Total\n1,0,3,20\n0,1,9,20\n", "both"),
    ],
)
def test_what_is_ambiguous_or_broken_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


PARTS = [*',;\t \n\n"-.01e%/#', "x1", "x2", "weight", "0.5", "position", "1e99999", "sep="]


@settings(max_examples=500)
@given(st.one_of(st.lists(st.sampled_from(PARTS), max_size=30).map("".join), st.binary(max_size=30)), st.integers(1, 2))
def test_any_file_gives_a_listing_or_a_refusal(data, k):
    try:
        listing = read(data, NAMES[:k])
    except InputError as error:
        assert str(error)
    else:
        assert {len(point) for point in listing.points} == {1 if listing.on_orbits else k}


def test_a_workbook_that_unpacks_to_a_huge_size_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 20_000_000)
    with pytest.raises(bd.InputError, match="unpacked, the workbook is larger"):
        bd.verify(tmp_path / "bomb.xlsx", "logit", [0, 1])
