"""The manual's examples run, its links lead somewhere, and the docstrings' examples hold.

Blocks marked sh, python, pauli or plan are run in the order of their page. Commands that take
minutes, or need another machine, are set as indented text instead.
"""

import doctest
import importlib
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from patchplan import parse_program
from patchplan.layouts.floor_plan_text import parse_floor_plan

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^```(sh|python|pauli|plan)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


def commands(script):
    for line in script.replace("\\\n", " ").splitlines():
        for command in line.split("&&"):
            words = shlex.split(command.replace(".venv/bin/", ""), comments=True)
            if words and (
                words[0] == "patchplan" or " ".join(words).startswith("python examples/")
            ):
                yield words


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_examples_run(page, run, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "pauli":
            assert parse_program(text).operations
        elif language == "plan":
            assert parse_floor_plan(text, distance=11).grid.columns
        for program, *arguments in commands(text) if language == "sh" else ():
            if program == "patchplan":
                run(*arguments)
            else:
                monkeypatch.setattr("sys.argv", arguments)
                runpy.run_path(arguments[0], run_name="__main__")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_docstring_examples_hold():
    sources = [path for path in ROOT.glob("[a-z]*/**/*.py") if path.parts[-2] != "tests"]
    tried = 0
    for path in sources:
        parts = path.relative_to(ROOT).with_suffix("").parts
        if parts[0] != "build" and ">>> " in path.read_text(encoding="utf-8"):
            results = doctest.testmod(importlib.import_module(".".join(["patchplan", *parts])))
            assert not results.failed, path
            tried += results.attempted
    assert tried
