"""The built wheel, installed away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from .helpers.files import ROOT, summary_rows

PACKAGED = ("bcvi_imaging", "cli", "gui", "sample_images")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from a copy, since a build leaves files behind."""
    source = tmp_path_factory.mktemp("source")
    for name in PACKAGED:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True)
    (built,) = (source / "dist").glob("*.whl")
    return built


def test_it_holds_every_file_inside_one_package(wheel):
    with zipfile.ZipFile(wheel) as archive:
        found = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert found == {
        "bcvi_imaging/" + path.relative_to(ROOT).as_posix().removeprefix("bcvi_imaging/")
        for name in PACKAGED
        for path in (ROOT / name).rglob("[!.]*.*")
        if "__pycache__" not in path.parts
    }


def test_it_works_once_installed(wheel, tmp_path):
    site = tmp_path / "site"
    install = ["pip", "install", "--no-deps", "--no-index", "--target", site, wheel]
    subprocess.run([sys.executable, "-m", *install], check=True)
    # -S skips the hook of the editable install, which would lead back to the checkout.
    paths = os.pathsep.join([str(site), sysconfig.get_path("purelib")])

    def python(*words):
        return subprocess.check_output(
            [sys.executable, "-S", *words], cwd=tmp_path, env=os.environ | {"PYTHONPATH": paths}
        ).decode()

    ending = ".exe" if os.name == "nt" else ""  # a launcher, which Python can run as a zip
    assert str(site) in python("-c", "import bcvi_imaging.gui.window as w; print(w.__file__)")
    python(site / f"bin/bcvi{ending}", "samples", "scans")
    python(site / f"bin/bcvi{ending}", "segment", "scans/brain_dicom", "-o", "out")
    assert [row["status"] for row in summary_rows(tmp_path / "out")] == ["ok"]
    assert "desktop app" in python(site / f"bin/bcvi-gui{ending}", "--help")
