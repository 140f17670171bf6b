"""The examples in the README and the manual, run page by page in an empty folder."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from tests.oracles import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|pycon)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def transcript(block, command):
    """What the commands of a console block print, in the block's own form."""
    parts = []
    for line in re.findall(r"^\$ (.*)$", block, re.MULTILINE):
        call, _, target = line.partition(" > ")
        status, output, _ = command(*shlex.split(call)[1:])
        assert status == 0, line
        if target:
            Path(target).write_text(output, encoding="utf-8")
        parts.append(f"$ {line}\n{'' if target else output}")
    return "".join(parts)


def without_runs(text):
    """Equally good sheets differ by a rotation, which the processor's rounding may decide."""
    runs = r"^ +\d+ +[\d.]+ +[\w.]+ +-?\d\.\d{4}.*\n"
    figures = r"(?<=standard error\n)(?:.+\n)+|\d+ distinct|(?<=D-efficiency 0\.\d)\d+"
    return re.sub(f"{runs}|{figures}", "", text, flags=re.MULTILINE)


@pytest.mark.long
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text(encoding="utf-8"))], ids=lambda p: p.name
)
def test_examples(page, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")
    names = {}
    for kind, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if kind == "console":
            assert without_runs(transcript(block, command)) == without_runs(block)
        else:
            example, report = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0), []
            assert not doctest.DocTestRunner().run(example, out=report.append, clear_globs=False).failed, "".join(
                report
            )
            names = example.globs


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "figures/README.md", ROOT / "derivations/README.md"], ids=lambda p: str(p.relative_to(ROOT))
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
