"""Rebuild every page: `python -m derivations.build`."""

import functools
from collections.abc import Callable
from pathlib import Path

import balldesign as bd
from derivations import blocks, lemma3, logit_limit, parallel, symmetry, theorem1, theorem2
from derivations.sheets import sheet

FOLDER = Path(__file__).parent
PAGES: dict[str, Callable[[], object]] = {
    "lemma3.md": lemma3.page,
    "theorem2.md": theorem2.page,
    "theorem1.md": theorem1.page,
    "logit_limit.md": logit_limit.page,
    "symmetry.md": symmetry.page,
    "blocks.md": blocks.page,
    "parallel.md": parallel.page,
    **{f"models/{name}.md": functools.partial(sheet, name) for name in bd.MODELS},
}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (FOLDER / name).write_text(str(page()), encoding="utf-8")
