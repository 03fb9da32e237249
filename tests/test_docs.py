"""The manual's examples run, and its links and lists are complete."""

import re
import runpy
import shlex

import pytest

import bcvi_imaging as bi
from bcvi_imaging.cli.main import bcvi as commands

from .support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(text_of(page))], ids=lambda page: page.name
)
def test_examples_run(page, bcvi, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert bcvi("samples", "scans").exit_code == 0
    names = {}
    for language, code in EXAMPLE.findall(text_of(page)):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.splitlines():
            program, *words = shlex.split(line, comments=True)
            if program in ("bcvi", "scripts/run") and words and words[0] != "gui":
                ran = bcvi(*words)
                assert ran.exit_code == 0, f"{line}\n{ran.output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_flag_is_in_the_manual():
    named = set(re.findall(r"--[\w-]+", "".join(map(text_of, PAGES[1:]))))
    for command in commands.commands.values():
        assert {word for each in command.params for word in each.opts if "--" in word} <= named


@pytest.mark.parametrize("name", commands.commands)
def test_help_lists_every_flag(name, bcvi):
    shown = bcvi(name, "--help").output
    assert "Usage" in shown
    assert all(each.opts[0] in shown for each in commands.commands[name].params[1:])


def test_the_options_page_is_current():
    made = runpy.run_path(ROOT / "scripts" / "make_options_page.py")["page"]()
    assert text_of("options.md") == made


def test_every_index_is_in_the_manual():
    named = set(re.findall(r"\w+", text_of("indices.md")))
    assert {index.name for index in bi.indices.available()} <= named


def test_the_citation_file_has_this_version():
    assert f"\nversion: {bi.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
