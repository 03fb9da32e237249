import os
import subprocess
import sys

from bcvi_imaging._support.compile_notice import NOTICE
from bcvi_imaging.brain.tissue import mean_field
from bcvi_imaging.cli import precompile
from bcvi_imaging.plots import page

from ..helpers.files import bands, save_picture
from ..helpers.fitted_head import fitted_head


def test_only_the_first_run_compiles_and_it_says_so_and_gives_the_same_digits(tmp_path):
    for name in "ab":  # two inputs, so that workers do the compiling
        save_picture(tmp_path / "in" / f"{name}.png", bands()[0])

    def run(output):
        command = [sys.executable, "-m", "bcvi_imaging.cli", "segment", "in", "-o", output, "-j2"]
        empty = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(command, cwd=tmp_path, env=empty, capture_output=True, check=True)
        return done.stderr.decode().strip(), (tmp_path / output / "a_result.json").read_bytes()

    (said, first), (said_later, later) = run("first"), run("later")
    assert (said, said_later) == (NOTICE, "") and first == later
    modules = {path.name.partition(".")[0] for path in tmp_path.rglob("*.nbc")}
    assert modules - {"page"} == {"pixel_table", "seeding", "fuzzy_kernels", "pearson"}


def test_precompiling_uses_the_types_of_real_runs():
    precompile._compile_for_head()
    precompile._compile_for_picture()
    fitted_head()
    assert [
        len(each.signatures) for each in (mean_field._sweep, mean_field._blend, page._halve)
    ] == [1] * 3


def test_a_picture_and_its_overview_need_no_matplotlib(tmp_path):
    save_picture(tmp_path / "a.png", bands()[0])
    command = sys.executable, "-Ximporttime", "-m", "bcvi_imaging.cli", "segment", "a.png", "-oout"
    imported = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stderr
    assert b"painted_chart" in imported and b"matplotlib" not in imported
