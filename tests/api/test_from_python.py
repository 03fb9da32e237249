"""The library does what the commands do, and its results suit pandas and notebooks."""

import base64
import io
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import bcvi_imaging as bi

from ..helpers.files import SAMPLES, bands, save_picture
from ..helpers.fitted_head import fitted_flair


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name[0] != "."}


def picture_in(html):
    return Image.open(io.BytesIO(base64.b64decode(re.search(r'base64,([^"]+)', html)[1])))


def test_a_study_writes_the_commands_files_and_returns_its_rows(bcvi, tmp_path):
    for name in ("a", "b", "left out"):
        save_picture(tmp_path / "in" / f"{name}.png", bands()[0])
    (tmp_path / "in" / "c.png").write_bytes((tmp_path / "in" / "a.png").read_bytes()[:99])
    flags, heard = ("--exclude", "left*", "--names", "x,y,z", "-j1"), []
    bcvi("segment", tmp_path / "in", "-o", tmp_path / "cli", *flags)
    options = {"exclude": "left*", "names": ["x", "y", "z"], "jobs": 1}
    with pytest.warns(bi.BcviWarning, match=r"c\.png"):
        rows = bi.run_study(
            tmp_path / "in",
            tmp_path / "lib",
            progress=lambda done, _: heard.append(done),
            **options,
        )
    assert files_in(tmp_path / "lib") == files_in(tmp_path / "cli")
    assert heard == sorted(heard) and {1 / 3, 2 / 3, 1} <= set(heard)
    ours, stored = pd.DataFrame(rows), pd.read_csv(tmp_path / "cli" / "summary.csv")
    assert ours.status.tolist() == ["ok", "ok", "failed"] and [*ours] == [*stored]
    assert ours.bcvi.equals(stored.bcvi) and ours.isna().equals(stored.isna())


def test_a_script_needs_no_main_guard(tmp_path):
    for name in "ab":
        save_picture(tmp_path / "in" / f"{name}.png", bands()[0])
    (tmp_path / "job.py").write_text(
        "import bcvi_imaging as bi\nprint(len(bi.run_study('in', 'o')))"
    )
    done = subprocess.run([sys.executable, "job.py"], cwd=tmp_path, capture_output=True, timeout=90)
    assert (done.stdout.strip(), done.stderr) == (b"2", b"")


def test_a_study_can_be_cancelled(tmp_path):
    def cancel(*_):
        raise bi.Cancelled

    with pytest.raises(bi.Cancelled):
        bi.run_study(SAMPLES / "coffee.jpg", tmp_path, progress=cancel)
    assert not list(tmp_path.glob("*_result.json"))


@pytest.mark.parametrize(
    "given",
    [
        {"inputs": []},
        {"inputs": [np.eye(3)]},
        {"jobs": 0},
        {"names": "a,b"},
        {"names": ["a", "b"], "k": 3},
        {"mask": np.eye(3)},
        {"kmx": 3},
        {"settings": "result.json"},
    ],
    ids=str,
)
def test_a_study_refuses_bad_arguments_before_it_writes(tmp_path, given):
    with pytest.raises(bi.SettingsError):
        bi.run_study(**{"inputs": SAMPLES / "coffee.jpg", "output": tmp_path / "out"} | given)
    assert not (tmp_path / "out").exists()


def test_a_saved_outline_is_the_commands(bcvi, tmp_path):
    path = SAMPLES / "synthetic_lesion.png"
    bcvi("outline", path, "-o", tmp_path / "cli", "--inside", "78,60")
    region = bi.outline(path, inside=np.array([[78, 60]]))
    record = bi.save_outline(region, tmp_path / "lib")
    assert files_in(record.parent) == files_in(tmp_path / "cli")
    shown = picture_in(region._repr_html_())
    assert np.array_equal(shown, Image.open(record.with_suffix(".png")))


def test_an_alignment_of_arrays_is_saved_and_shown(tmp_path):
    fixed = bi.read_scan(SAMPLES / "synthetic_lesion.png").data
    found = bi.align(np.roll(fixed, 4, 0), fixed)
    record = bi.save_alignment(found, tmp_path)
    aligned = np.asarray(Image.open(tmp_path / "moving_to_fixed_aligned.png"), float)
    assert np.abs(aligned - fixed).mean() < 2
    assert np.array_equal(picture_in(found._repr_html_()), Image.open(record.with_suffix(".png")))


@pytest.mark.parametrize("save", [bi.save_outline, bi.save_alignment])
def test_only_the_right_result_is_saved(save, tmp_path):
    with pytest.raises(bi.DataError, match="takes what"):
        save(np.eye(3), tmp_path)


def test_a_brains_tables_go_into_pandas_and_a_notebook():
    result = fitted_flair()
    for rows in (result.clusters(), result.structures(), result.lesions()):
        assert pd.DataFrame(rows).volume_ml.tolist() == [row.volume_ml for row in rows] != []
    table = pd.DataFrame(result.posterior.rows()).set_index("k")
    assert table.bcvi.idxmax() == result.posterior.best_k and table.bcvi.sum() == pytest.approx(1)
    html = result._repr_html_()
    assert picture_in(html).width > 640 and "hippocampus" in html and "Lesions (" in html


def test_a_name_stays_text_in_a_notebook(tmp_path):
    path = save_picture(tmp_path / "a&lt.png", bands()[0])
    saved = bi.load_result(bi.save_result(bi.segment(path), tmp_path / "out"))
    assert "a&amp;lt.png" in saved._repr_html_()


def test_a_saved_result_shows_itself_under_a_prior_whose_clusters_were_not_saved(tmp_path):
    result = bi.segment(bands()[0], smooth=1, kmax=4, no_charts=True)
    other = bi.load_result(bi.save_result(result, tmp_path)).with_prior([1, 1, 1e9])
    assert other.k != result.k and "k = 4" in other._repr_html_()


def test_a_pattern_finds_its_channel_beside_an_array(tmp_path):
    image = bands()[0]
    scan = save_picture(tmp_path / "a.png", image)
    other = save_picture(tmp_path / "a_t2.png", 255 - image)
    by_pattern, by_name = (
        bi.segment(scan, channel=[each, image // 2], kmax=4).centers()
        for each in ("{dir}/{stem}_t2.png", other)
    )
    assert np.array_equal(by_pattern, by_name)
