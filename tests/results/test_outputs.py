import json
import os

import nibabel
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageColor

import bcvi_imaging as bi
from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.plots import plot_bcvi
from bcvi_imaging.plots.overview import overview_picture
from bcvi_imaging.plots.page import Page
from bcvi_imaging.plots.painted_chart import _frame, paint_chart
from bcvi_imaging.plots.style import LIGHT
from bcvi_imaging.results.saved_result import source_path

from ..helpers.files import ROOT, SAMPLES, bands, save_nifti, save_picture, summary_rows

IMAGE, TRUTH = bands()


def strict_json(path):
    return json.loads(path.read_text(), parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


def test_a_tree_is_mirrored(tmp_path, bcvi):
    for name in ("a/b.png", "c.png", "c.jpg"):
        save_picture(tmp_path / "in" / name)
    assert bcvi("segment", tmp_path / "in", "-o", tmp_path / "out").exit_code == 0
    out = tmp_path / "out"
    assert {path.name for path in (out / "a").iterdir()} == {
        "b_segmented.png",
        "b_labels.png",
        "b_overview.png",
        "b_result.json",
    }
    assert (out / "c.png_result.json").exists() and (out / "c.jpg_result.json").exists()
    assert_array_equal(Image.open(out / "a/b_labels.png"), TRUTH)
    assert_allclose(
        np.array(Image.open(out / "a/b_segmented.png"))[::10, 0, 0], [20, 120, 220], atol=1
    )
    record = strict_json(out / "a/b_result.json")
    assert (record["format_version"], record["input"], record["shape"], record["k"]) == (
        4,
        "a/b.png",
        [30, 40],
        3,
    )
    assert record["indices"]["WP"]["prior_n"] == 1200 and record["indices"]["WP"]["exact"] is True
    assert record["clusters"][0]["pixels"] == 400 and record["clusters"][0]["area_mm2"] is None
    assert [(row["input"], row["status"], row["k"]) for row in summary_rows(out)][-1] == (
        "a/b.png",
        "ok",
        "3",
    )


def test_every_optional_output_of_a_volume(tmp_path, bcvi):
    flags = (
        "--all-k",
        "--memberships",
        "--overlay",
        "--mask",
        "nonzero",
        "--kmax",
        4,
        "--palette",
        "viridis",
    )
    assert bcvi("segment", SAMPLES / "brain_t1_2mm.nii.gz", "-o", tmp_path, *flags).exit_code == 0
    saved = bi.load_result(tmp_path / "brain_t1_2mm_result.json")
    again = bi.segment(SAMPLES / "brain_t1_2mm.nii.gz", settings=saved.settings)
    assert all(path.exists() for path in saved.outputs.values()) and "overlay_k4" in saved.outputs
    assert_array_equal(saved.labels(4), again.labels(4))
    assert_array_equal(nibabel.load(saved.outputs["memberships"]).dataobj, again.memberships())
    assert saved.clusters() == again.clusters()
    assert '1 68 1 84 1 1 1 "Cluster 1"' in saved.outputs["label_descriptions"].read_text()


def test_settings_repeat_a_run_from_anywhere(tmp_path, bcvi, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_picture(tmp_path / "a.png")
    save_picture(tmp_path / "mask.png", IMAGE % 5)
    bcvi(
        "segment",
        "a.png",
        "-o",
        "one",
        "--index",
        "xb,wp",
        "--kmax",
        4,
        "--alpha",
        "1,2,300",
        "--mask",
        "mask.png",
        "--no-charts",
    )
    monkeypatch.chdir(tmp_path / "one")
    assert bcvi("segment", "../a.png", "-o", "../two", "--settings", "a_result.json").exit_code == 0
    assert (tmp_path / "two/a_result.json").read_bytes() == (
        tmp_path / "one/a_result.json"
    ).read_bytes()
    assert bi.load_result(tmp_path / "two/a_result.json").k == 4


def test_infinite_index_values_survive_strict_json(tmp_path):
    result = bi.segment(bands(noise=0)[0], index="PBM")
    path = bi.save_result(result, tmp_path)
    assert strict_json(path)["indices"]["PBM"]["values"][-1] is None
    assert_array_equal(bi.load_result(path).posterior.mean, result.posterior.mean)


def test_a_version_1_result_opens_whole():
    saved = bi.load_result(ROOT / "tests/version1/bands_result.json")
    record = strict_json(saved.path)
    assert saved.k == 3 and saved.settings.index == ("WP", "XB") and saved.settings.prior == "3-4"
    assert_array_equal(saved.labels(), TRUTH)
    assert_allclose(saved.posteriors["XB"].mean, record["indices"]["XB"]["bcvi"])
    assert saved.settings.to_dict().items() >= record["settings"].items()
    assert_array_equal(bi.segment(IMAGE, settings=saved.settings).labels(), TRUTH)


def test_a_version_1_volume_opens_whole_and_repeats():
    folder = ROOT / "tests" / "version1"
    saved = bi.load_result(folder / "phantom_result.json")
    assert saved.settings.mask == str(folder / "phantom_mask.nii.gz") and saved.spacing == (1, 2, 3)
    assert saved.settings.beta == (4, 1) and all(path.exists() for path in saved.outputs.values())
    assert [c.pixels for c in saved.clusters()] == np.bincount(saved.labels().ravel())[1:].tolist()
    again = bi.segment(source_path(saved), settings=saved.settings)
    assert (again.labels() == saved.labels()).mean() > 0.999


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "not a result"),
        ("[1]", "not a result"),
        ('{"format_version": 1}', "lacks"),
        ('{"format_version": 5}', "Upgrade"),
    ],
)
def test_a_bad_result_file(tmp_path, content, cause):
    (tmp_path / "a.json").write_text(content)
    with pytest.raises(bi.ReadError, match=cause):
        bi.load_result(tmp_path / "a.json")


def test_pictures_of_a_volume_are_undistorted(tmp_path):
    path = save_nifti(tmp_path / "a.nii", bands((30, 30, 1))[0], np.diag([1, 2, 1, 1]))
    sheet = np.array(
        Image.open(bi.load_result(bi.save_result(bi.segment(path), tmp_path)).outputs["segmented"])
    )
    rows, columns = np.nonzero(sheet[20:-20, 20:-20, 0])
    assert np.ptp(rows) + 1 == 2 * (np.ptp(columns) + 1)


@pytest.mark.parametrize("name", ["=1+1.png", "$\\bad{$.png", "脳 <b>.png"])
def test_names_stay_text(tmp_path, bcvi, name):
    if os.name == "nt":  # which allows none of these in a name
        name = name.translate(str.maketrans("\\<>", "^&;"))
    assert bcvi("segment", save_picture(tmp_path / name), "-o", tmp_path / "out").exit_code == 0
    assert summary_rows(tmp_path / "out")[0]["input"] == (f"'{name}" if name[0] == "=" else name)


@pytest.mark.parametrize(
    "flags",
    [
        ("--kmax", 99),
        ("--index", "nope"),
        ("--prior", "9-3"),
        ("--alpha", "1,x"),
        ("--alpha", "1,2"),
        ("--mask", "nonzer"),
        ("--method", "hierarchical"),
    ],
)
def test_bad_usage_exits_2_and_writes_nothing(tmp_path, bcvi, flags):
    assert bcvi("segment", SAMPLES, "-o", tmp_path / "out", *flags).exit_code == 2
    assert not (tmp_path / "out").exists()


def test_samples_are_copied_with_their_sources(tmp_path, bcvi):
    assert bcvi("samples", tmp_path).exit_code == 0
    assert "Found 9 scans" in bcvi("info", tmp_path).output and (tmp_path / "SOURCES.md").exists()
    assert sum(path.stat().st_size for path in tmp_path.rglob("*")) < 3e6


def test_an_overview_does_not_depend_on_those_drawn_before_it():
    first = bi.segment(bands()[0])
    others = [first.with_prior(prior) for prior in ("many", "flat", "4-5")]
    _frame.cache_clear()
    alone = overview_picture(stages_of(first), first.k)
    pictures = [overview_picture(stages_of(other), first.k) for other in others]
    assert all((picture[90:, :640] != alone[90:, :640]).any() for picture in pictures)
    assert (overview_picture(stages_of(first), first.k) == alone).all()
    _frame.cache_clear()
    assert (overview_picture(stages_of(others[-1]), first.k) == pictures[-1]).all()


def test_the_terminal_shows_what_was_asked_for(bcvi, tmp_path):
    picture = save_picture(tmp_path / "a.png", IMAGE)
    words = ("-o", tmp_path, "--k", 3, "--region", "0,0", "--no-charts")
    printed = bcvi("segment", "--smooth", picture, *words).output
    assert "k = 3 (fixed)" in printed and f"Region: {(TRUTH == 1).sum()} pixels" in printed
    assert bi.load_result(tmp_path / "a_result.json").settings.smooth == 1


@pytest.mark.parametrize(
    "words",
    [
        ("segment", "a.png", "-o", "out", "--preset", "tissue", "--smooth", 0),
        ("segment", "a.png", "-o", "out", "--preset", "tissue", "--mask", "none"),
        ("select", "a.csv", "--linkage", "ward"),
    ],
)
def test_a_flag_that_would_be_ignored_is_refused(bcvi, words):
    assert bcvi(*words).exit_code == 2


def test_files_are_on_disk_before_the_result_file_appears(tmp_path, monkeypatch):
    flushed = set()

    def flush(handle):
        assert not (tmp_path / "image_result.json").exists()
        flushed.add(os.fstat(handle).st_ino)

    monkeypatch.setattr(os, "fsync", flush)
    bi.save_result(bi.segment(bands()[0]), tmp_path)
    folders = [] if os.name == "nt" else [tmp_path]  # Windows cannot flush one
    assert flushed == {path.stat().st_ino for path in [*folders, *tmp_path.iterdir()]}


@pytest.mark.parametrize("values", [[3, 9, 1, 4, 2], [1, 2, 1.5] * 10])
def test_the_painted_chart_puts_its_bars_where_matplotlib_does(values):
    posterior, page = bi.bcvi(values, n=400, best="max", prior="few"), Page(640, 500)
    paint_chart(page, posterior, 0, 640, 500)
    figure = Figure((6.4, 5), 100)
    plot_bcvi(posterior, ax=figure.add_axes((96 / 640, 74 / 500, 510 / 640, 390 / 500)))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    for colour in (LIGHT.best, LIGHT.likely, LIGHT.prior):
        ours, theirs = (
            np.argwhere((each[34:, :, :3] == ImageColor.getrgb(colour)).all(axis=2))
            for each in (page.pixels, np.asarray(canvas.buffer_rgba()))
        )
        for end in (np.min, np.max):
            assert np.abs(end(ours, axis=0) - end(theirs, axis=0)).max() <= 3
