"""Random input for the readers of expressions, tables and terms: `python -m benchmarks.fuzz [COUNT]`.

Under a cap of 2 GB, each input must give a result or one of the package's own errors within ten seconds. Every tenth
expression that parses is also solved. It needs a Unix system for the cap.
"""

import contextlib
import random
import resource
import sys
import time
import traceback
from collections.abc import Callable

import balldesign as bd
from balldesign.expressions.names import ARITIES, SPELLINGS
from balldesign.model.goal import Goal
from balldesign.model.stating import stated_problem
from balldesign.tables.columns import Wanted
from balldesign.tables.reading import read_table
from balldesign.tables.text import decode

_ATOMS = ["x", "x", "x", "2", "0", "-1", "1/3", "pi", "e", "0.001", "9999", "1e300", "1e-1999", "2x", "(x-1)"]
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
    return text, lambda: str(bd.Intensity(text) if seed % 10 else bd.optimal_design(text, [1, "0.5", 0], timeout=4))


def table_trial(seed: int) -> tuple[str, Callable[[], object]]:
    chance = random.Random(seed)
    width, separator = chance.randrange(1, 5), chance.choice(",;\t ")
    cells = _CELLS[: chance.choice([3, 6, len(_CELLS)])]
    lines = [separator.join(chance.choices(cells if row else _CELLS, k=width)) for row in range(chance.randrange(7))]
    text = _mutated(chance, "\n".join(lines))
    data, names = text.encode(chance.choice(["utf-8", "utf-16", "utf-16-le"])), ("x1", "x2")[: chance.randrange(1, 3)]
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


def main(count: int = 20_000) -> int:
    resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    failures = 0
    for trial in (expression_trial, table_trial, terms_trial):
        longest = 0.0
        for seed in range(count):
            (text, step), start, fault = trial(seed), time.perf_counter(), ""
            try:
                with contextlib.suppress(bd.BallDesignError):
                    step()
            except Exception:
                fault = traceback.format_exc(limit=-2)
            longest = max(longest, seconds := time.perf_counter() - start)
            if fault or seconds > 10:
                failures += 1
                print(f"{trial.__name__}({seed}), {seconds:.1f} s: {text[:200]!r}\n{fault}", flush=True)
        print(f"{trial.__name__}: {count} inputs, the longest took {longest:.1f} s", flush=True)
    print(f"{failures} failures")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
