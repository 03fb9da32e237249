"""What the import contracts cannot see."""

import ast
import re
import tomllib
from collections import Counter

import pytest

from .helpers.files import ROOT

GENERAL = "_support cluster image indices io regions registration segmentation selection"


def test_every_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    found = {
        "bcvi_imaging." + ".".join(path.relative_to(ROOT).parent.parts)
        for top in ("bcvi_imaging", "cli", "gui")
        for path in (ROOT / top).rglob("*.py")
    }
    assert {name.replace(".bcvi_imaging", "") for name in found} <= set(listed["packages"])


@pytest.mark.parametrize("folder", GENERAL.split())
def test_general_code_names_no_tissue(folder):
    tissue = re.compile(r"\b(CSF|GM|WM)\b|(grey|white) matter|ventricle|\bbrain_|\"brain\"")
    paths = list((ROOT / "bcvi_imaging" / folder).rglob("*.py"))
    assert paths and [path.name for path in paths if tissue.search(path.read_text("utf-8"))] == []


def parsed(*tops):
    paths = [path for top in tops for path in (ROOT / top).rglob("*.py")]
    return {path.relative_to(ROOT): ast.parse(path.read_bytes()) for path in paths}


def test_no_two_classes_share_a_name():
    modules = parsed("bcvi_imaging", "cli", "gui").values()
    names = Counter(
        node.name for tree in modules for node in tree.body if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_no_test_imports_another():
    importers = [
        path
        for path, tree in parsed("tests").items()
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and re.search(r"\btest_|conftest", node.module or "")
    ]
    assert importers == []
