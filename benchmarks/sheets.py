"""Sheets on the cube against the best that half a minute of a separate exchange search found.

`python -m benchmarks.sheets [SEEDS]`. The exit status is 1 if a sheet is more than 0.1% less efficient.
"""

import json
import math
import sys
import time
from pathlib import Path

import balldesign as bd

_ROWS = Path(__file__).parent.parent / "tests/data/sheets.json"


def main(seeds: int = 3) -> int:
    least = math.inf
    for row in json.loads(_ROWS.read_text(encoding="utf-8")):
        options = {name: row[name] for name in ("k", "terms", "criterion")}
        for seed in range(seeds):
            start = time.perf_counter()
            sheet = bd.exact_design(
                row["model"], row["beta"], row["n"], region=bd.Region(box=True), seed=seed, **options
            )
            value = float(sheet.value)
            size = len(sheet.standard_errors)
            ratio = math.exp((value - row["value"]) / size) if row["criterion"] == "D" else row["value"] / value
            least = min(least, ratio)
            seconds = time.perf_counter() - start
            print(f"{row['model']} {options}, n = {row['n']}, seed {seed}: {ratio:.5f} in {seconds:.0f} s", flush=True)
    return int(least < 0.999)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
