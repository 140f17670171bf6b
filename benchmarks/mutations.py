"""Deliberate faults in the checker, one at a time: `python -m benchmarks.mutations [WORD]`.

The quick tests must fail for each fault in mutations.toml, or with WORD for each whose file or name has it. The exit
status is 1 if one survives.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
CHECKER = Path("balldesign") / "checker"
_TESTS_FAILED = 1
"""pytest's exit status. A fault that only breaks an import or the collection has not been noticed by a test."""


class Mutation(NamedTuple):
    file: str
    tests: str
    name: str
    old: str
    new: str

    def __str__(self) -> str:
        return f"{self.file}: {self.name}"


def mutations() -> list[Mutation]:
    groups = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))["group"]
    return [Mutation(group["file"], group["tests"], *fault) for group in groups for fault in group["faults"]]


def mutated(mutation: Mutation) -> str:
    """The file's text with the fault."""
    text = (ROOT / "toolkit" / CHECKER / mutation.file).read_text(encoding="utf-8")
    if text.count(mutation.old) != 1:
        raise ValueError(f"{mutation}: its text stands {text.count(mutation.old)} times in the file, and not once")
    return text.replace(mutation.old, mutation.new)


def is_noticed(mutation: Mutation) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "toolkit" / "balldesign", Path(folder) / "balldesign")
        (Path(folder) / CHECKER / mutation.file).write_text(mutated(mutation), encoding="utf-8")
        tests = [f"tests/checker/{name}" for name in mutation.tests.split()]
        command = [sys.executable, "-m", "pytest", "-qx", "--tb=no", "-m", "not slow", "-p", "no:cacheprovider"]
        result = subprocess.run(
            [*command, *tests], cwd=ROOT, env=os.environ | {"PYTHONPATH": folder}, capture_output=True
        )
    return result.returncode == _TESTS_FAILED


def main(word: str = "") -> int:
    chosen = [mutation for mutation in mutations() if word in str(mutation)]
    survivors = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for mutation, noticed in zip(chosen, pool.map(is_noticed, chosen), strict=True):
            survivors += not noticed
            print(f"{'noticed ' if noticed else 'SURVIVED'}  {mutation}", flush=True)
    print(f"{survivors} of {len(chosen)} faults survived")
    return min(1, survivors)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
