"""Random input for every reader: `python -m benchmarks.fuzz [COUNT]`.

Under a cap of 2 GB, each input must give a result or one of the package's own errors within ten seconds. Every tenth
expression that parses is also solved, and some go to `check`, `derive` and `limit`. It needs a Unix system for the cap.
"""

import contextlib
import functools
import io
import os
import random
import resource
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import balldesign as bd
from balldesign.cli.options import region_of
from balldesign.expressions.names import ARITIES, SPELLINGS
from balldesign.model.assumptions import Assumptions
from balldesign.model.domain import Domain
from balldesign.model.goal import Goal
from balldesign.model.stating import stated_problem
from balldesign.reports.frames import write_workbook
from balldesign.tables.columns import Wanted
from balldesign.tables.reading import read_table
from balldesign.tables.text import decode
from balldesign.tables.workbook import read_file
from benchmarks.watchdog import watched

_ATOMS = ["x", "x", "x", "2", "0", "-1", "1/3", "pi", "e", "0.001", "9999", "1e300", "1e-1999", "2x", "(x-1)"]
_ATOMS += ["24", "0.7234567891", "1000000000"]  # their exact powers have billions of digits
_NOISE = [*"()[]|^*/+-,. ²√πe019", "**", "1e999999999", "\0", "∞", "lambda", "__"]
_CELLS = [
    "0",
    "1",
    "0.5",
    "-0,25",
    "1e-49999",
    "9" * 400,
    "1/0",
    "",
    "NA",
    "25%",
    '"',
    "1.000,5",
    "x1",
    "x2",
    "weight",
    "position",
    "#",
    "n",
]
_NUMBERED = ["beta0", "beta1", "beta2", "beta3"]
_NAMED = ["(Intercept)", "a", "b", "a:b"]
_XML_CHANGES = [
    ('<row r="2"', '<row r="2000000000"'),
    ('r="A2"', 'r="XFD2"'),
    ("<v>1</v>", "<v>1e999</v>"),
    ("<v>1</v>", "<f>1+1</f>"),
    ('t="n"', 't="d"'),
    ('t="n"', 't="s"'),
    ("</sheetData>", '<row><c r="XFD9"><v>1</v></c></row>'),
    ("<sheetData>", "<a>"),
    ("<worksheet", '<!DOCTYPE a [<!ENTITY a "1"><!ENTITY b "&a;&a;">]><worksheet'),
    ("visible", "hidden"),
]
_ANALYSES: dict[int, Callable[..., object]] = {1: bd.check, 2: bd.derive, 3: bd.inner_point_limit}
_WITH_A_PARAMETER = bd.Intensity("negative-binomial")
_FOLDER = tempfile.TemporaryDirectory()


def _expression(chance: random.Random, depth: int) -> str:
    if depth == 0:
        return chance.choice(_ATOMS)
    a, b = (_expression(chance, chance.randrange(depth)) for _ in range(2))
    name, function = chance.choice(list(SPELLINGS.items()))
    call = f"{name}({','.join([a, b, a, b][: chance.choice(ARITIES[function])])})"
    return chance.choice([call, call, f"2+{call}^2", *(f"({a}){operator}({b})" for operator in "+-*/^")])


def _mutated(chance: random.Random, text: str) -> str:
    for _ in range(chance.choice([0, 0, 1, 3])):
        i = chance.randrange(len(text) + 1)
        text = text[:i] + chance.choice(_NOISE) * chance.choice([1, 1, 1, 50, 3000]) + text[i + chance.randrange(2) :]
    return text


def expression_trial(seed: int) -> tuple[str, Callable[[], object]]:
    chance = random.Random(seed)
    text = _mutated(chance, _expression(chance, chance.randrange(1, 6)))
    if seed % 10 == 0:
        return text, lambda: str(bd.optimal_design(text, [1, "0.5", 0], timeout=4))
    analysis = _ANALYSES.get(seed % 50)
    return text, lambda: str(analysis(text, timeout=2) if analysis else bd.Intensity(text))


def table_trial(seed: int) -> tuple[str, Callable[[], object]]:
    chance = random.Random(seed)
    width = chance.randrange(1, 5)
    separator = chance.choice(",;\t ")
    cells = _CELLS[: chance.choice([3, 6, len(_CELLS)])]
    lines = [separator.join(chance.choices(cells if row else _CELLS, k=width)) for row in range(chance.randrange(7))]
    text = _mutated(chance, "\n".join(lines))
    data = text.encode(chance.choice(["utf-8", "utf-16", "utf-16-le"]))
    names = ("x1", "x2")[: chance.randrange(1, 3)]
    return text, lambda: read_table(decode(data), Wanted(names))


def terms_trial(seed: int) -> tuple[str, Callable[[], object]]:
    chance = random.Random(seed)
    words = (
        chance.choice(["a", "b", "x1", "x3", "1", "I(a^2)", "(a+b+c)^2", "`a b`"])
        for _ in range(chance.randrange(1, 6))
    )
    text = _mutated(chance, "".join(word + chance.choice("+++*:-") for word in words)[:-1])
    target = _mutated(chance, _expression(chance, 1).replace("x", "b1")) if seed % 4 == 0 else None
    return f"{text} | {target}", lambda: stated_problem("logit", [0, 1], 3, None, text, Goal.read("A", target))


def _prior_entry(chance: random.Random) -> str:
    a, b = (chance.choice(["0", "1", "-2", "0.5", "1/3", "1e99", "1e-400", "-1e400", "3"]) for _ in range(2))
    return chance.choice([a, f"{a}:{b}", f"{a}:{b}", f"{a}~{b}"])


def prior_trial(seed: int) -> tuple[str, Callable[[], object]]:
    """Ranges, a covariance or a table. One in a hundred is also solved."""
    chance = random.Random(seed)
    size = seed // 3 % 4 + 1
    names = ["intercept=", "a=", "b=", "a:b="] if chance.random() < 0.2 else [""] * size
    if seed % 3 == 0:
        text = ",".join(name + _prior_entry(chance) for name in names[:size])
    elif seed % 3 == 1:
        upper = [
            [chance.choice(["1", "1", "0", "0.5", "-1", "1e-300", "1e300"]) for _ in range(size)] for _ in range(size)
        ]
        text = ";".join(",".join(upper[min(i, j)][max(i, j)] for j in range(size)) for i in range(size))
    else:
        header = [
            *chance.choice([_NUMBERED, _NAMED])[:size],
            *chance.sample(["weight", "model", "lp__", ""], chance.randrange(3)),
        ]
        cells = [*_CELLS[: chance.choice([3, 3, 6, len(_CELLS)])], *["logit"] * (chance.random() < 0.1)]
        rows = [header] * (chance.random() < 0.9) + [
            chance.choices(cells, k=len(header)) for _ in range(chance.randrange(5))
        ]
        text = "\n".join(map(chance.choice(",;\t ").join, rows))
    text = _mutated(chance, text)

    def step() -> object:
        beta = (
            text
            if seed % 3 == 0
            else bd.Prior.normal([1] * size, text)
            if seed % 3 == 1
            else bd.Prior.read(_saved(text.encode()))
        )
        if seed % 100:
            return stated_problem("logit", beta, maximin=seed % 7 == 0)
        return bd.optimal_design("logit", beta, timeout=4)

    return text, step


def assumption_trial(seed: int) -> tuple[str, Callable[[], object]]:
    """With a domain. One in two hundred is also checked."""
    chance = random.Random(seed)
    low, high = (chance.choice([*_ATOMS[3:], "inf", "-inf", "a"]) for _ in range(2))
    signs = [chance.choice(["<", "<", "<=", ">", "≥", "=", "!="]) for _ in range(2)]
    text = _mutated(
        chance, chance.choice([f"{low}{signs[0]}a{signs[1]}{high}", f"a{signs[0]}{low}", f"a in ({low},{high})"])
    )
    domain = _mutated(chance, f"{low}:{high}")
    if seed % 200 == 0:
        return f"{text} | {domain}", lambda: bd.check("negative-binomial", assume=text, timeout=4)
    return f"{text} | {domain}", lambda: Assumptions.read(text, _WITH_A_PARAMETER) if seed % 2 else Domain.read(domain)


@functools.cache
def _workbook_parts() -> dict[str, bytes]:
    write_workbook(path := _saved(b""), ["x1", "x2", "weight"], [[0, 1, 2], [1, 0, 1], ["-1", 0, 1]])
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook_trial(seed: int) -> tuple[str, Callable[[], object]]:
    """One of its XML parts is damaged, or the archive's own bytes are."""
    chance = random.Random(seed)
    parts = dict(_workbook_parts())
    packed = io.BytesIO()
    name = chance.choice([*parts, *["xl/worksheets/sheet1.xml"] * 12])
    old, new = chance.choice(_XML_CHANGES)
    parts[name] = _mutated(
        chance, parts[name].decode().replace(old, new * chance.choice([1, 1, 1, 30_000]), 1)
    ).encode()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for each, content in parts.items():
            archive.writestr(each, content)
    data = bytearray(packed.getvalue())
    for _ in range(chance.choice([0, 0, 0, 3])):
        data[chance.randrange(len(data))] = chance.randrange(256)
    return f"{name}: {old} -> {new}", lambda: read_table(read_file(_saved(bytes(data))), Wanted(("x1", "x2")))


def levels_trial(seed: int) -> tuple[str, Callable[[], object]]:
    """Levels on the command line, with terms and labels for them. One in fifty is also solved."""
    chance = random.Random(seed)
    factors = [
        _mutated(
            chance, f"{name}={chance.choice(['1:9', '0:1', '1,2,5', '0,1e-40', 'u,v', 'u,v,w w', '1,x', '1e40,2'])}"
        )
        for name in "ab"
    ]
    words = [
        "a",
        "b",
        "log(a)",
        "np.sqrt(b)",
        "C(a)",
        "b[T.v]",
        "av",
        "C(b)[T.2]",
        "I(log2(a)^2)",
        "factor(a)5",
        "bs(a)",
    ]
    chosen = chance.sample(words, chance.randrange(1, 4))
    is_by_name = chance.random() < 0.5
    text = _mutated(
        chance,
        ",".join(f"{word}=0.5" for word in ["const", *chosen]) if is_by_name else chance.choice("+*:").join(chosen),
    )
    state = stated_problem if seed % 50 else functools.partial(bd.optimal_design, timeout=4)

    def step() -> object:
        region = region_of(
            {"factors": tuple(factors), "candidates": None, "center": None, "radius": None, "shape": None, "box": False}
        )
        return state("logit", text if is_by_name else [0, 1], k=2, region=region, terms=None if is_by_name else text)

    return f"{factors} | {text}", step


def list_trial(seed: int) -> tuple[str, Callable[[], object]]:
    """A table as candidates, as a covariance, or as runs with a category."""
    chance = random.Random(seed)
    header = chance.choice([["a", "b"], ["", "a", "b"], ["b"], ["intercept", "a"], []])
    cells = [*_CELLS[: chance.choice([3, 6, len(_CELLS)])], *["u", "v"] * chance.randrange(4)]
    rows = [header, *(chance.choices(cells, k=len(header) or 2) for _ in range(chance.randrange(5)))]
    text = _mutated(chance, "\n".join(map(chance.choice(",;\t |").join, rows)))
    readers: list[Callable[[Path], object]] = [
        lambda path: stated_problem("logit", [0, 1], 2, bd.Region.from_candidates(path)),
        functools.partial(bd.Prior.normal, [0, 1]),
        lambda path: read_table(read_file(path), Wanted(("a", "b"), categories={1: ("u", "v")})),
    ]
    return text, lambda: readers[seed % 3](_saved(text.encode()))


def _saved(data: bytes) -> Path:
    (path := Path(_FOLDER.name) / f"{os.getpid()}.xlsx").write_bytes(data)
    return path


TRIALS = (
    expression_trial,
    table_trial,
    terms_trial,
    prior_trial,
    assumption_trial,
    workbook_trial,
    levels_trial,
    list_trial,
)


def _failures(trial: Callable[[int], tuple[str, Callable[[], object]]], count: int) -> int:
    resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    warnings.simplefilter("ignore", bd.InputWarning)
    failures = 0
    longest = 0.0
    for seed in range(count):
        text, step = trial(seed)
        start = time.perf_counter()
        fault = ""
        try:
            with contextlib.suppress(bd.BallDesignError):
                watched(step)
        except Exception:
            fault = traceback.format_exc(limit=-2)
        longest = max(longest, seconds := time.perf_counter() - start)
        if fault or seconds > 10:
            failures += 1
            print(f"{trial.__name__}({seed}), {seconds:.1f} s: {text[:200]!r}\n{fault}", flush=True)
    print(f"{trial.__name__}: {count} inputs, the longest took {longest:.1f} s", flush=True)
    return failures


def main(count: int = 20_000) -> int:
    with ProcessPoolExecutor() as pool:
        failures = sum(pool.map(_failures, TRIALS, [count] * len(TRIALS)))
    print(f"{failures} failures")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
