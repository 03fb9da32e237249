"""The manual's examples run, and its links and lists are complete."""

import re
import runpy
import shlex
from urllib.parse import unquote

import pytest

import bcvi_imaging as bi
from bcvi_imaging.cli.main import bcvi as commands
from bcvi_imaging.indices.table import INDICES
from bcvi_imaging.settings.clustering import METHODS

from .helpers.files import ROOT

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


def test_the_readmes_links_lead_somewhere():
    """Sphinx checks those of the other pages."""
    page = PAGES[0]
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", ["segment", "select", "outline", "align"])
def test_help_ends_with_examples_that_run(name, bcvi, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bcvi("samples", "scans")
    lines = bcvi(name, "--help").output.partition("\nExamples:\n")[2].splitlines()
    assert len(lines) >= 4
    for line in lines[1::2]:
        assert bcvi(*shlex.split(line)[1:]).exit_code == 0, line


def test_the_common_flags_come_first_and_each_has_a_job(bcvi):
    shown = bcvi("segment", "--help").output
    assert re.search(r"\n\n(\w.*):\n +(\S+)", shown).groups() == ("Common", "-o,")
    assert "\nOptions:" not in shown


def test_the_reference_has_every_public_name():
    modules = bi, bi.cluster, bi.indices, bi.plots, bi.datasets, bi.estimators
    names = {name for each in modules for name in each.__all__ if callable(getattr(each, name))}
    assert set(re.findall(r"auto\w+:: (\w+)", text_of("reference.rst"))) == names


def test_each_index_and_method_cites_its_paper():
    for formula in INDICES:
        papers = re.findall(r"(?:doi|hdl):(\S+)\.", formula.compute.__doc__)
        assert papers and all(paper in unquote(text_of("indices.md")) for paper in papers)
    for method in set(METHODS.titles) - {"auto"}:  # which only chooses among the others
        assert re.search(r"References\s+-+\s+.*\(\d{4}\)", getattr(bi.cluster, method).__doc__)


@pytest.mark.parametrize("name", commands.commands)
def test_help_lists_every_flag(name, bcvi):
    shown = bcvi(name, "--help").output
    assert "Usage" in shown
    flags = [each.opts[0] for each in commands.commands[name].params]
    assert all(flag in shown for flag in flags if flag.startswith("-"))


def test_the_options_page_is_current():
    made = runpy.run_path(ROOT / "scripts" / "make_options_page.py")["page"]()
    assert text_of("options.md") == made


def test_every_index_is_in_the_manual():
    named = set(re.findall(r"\w+", text_of("indices.md")))
    assert {index.name for index in bi.indices.available()} <= named


def test_the_citation_file_and_the_changelog_have_this_version():
    assert f"\n## {bi.__version__}\n" in text_of("../CHANGELOG.md")
    assert f"\nversion: {bi.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
