"""A colourised picture and its result file say the same, and keep what the input had."""

import shutil

import numpy as np
import pytest
import tifffile
from PIL import Image

import bcvi_imaging as bi
from bcvi_imaging.results.manual_edits import find_changed_maps

from ..helpers.files import ROOT, SAMPLES, bands, save_nifti, save_picture, summary_rows

PHOTO = np.asarray(Image.open(SAMPLES / "coffee.jpg"))[::10, ::10]
OPACITY = np.broadcast_to(np.uint8([0] * 20 + [90] * 5 + [255] * 35), PHOTO.shape[:2])


@pytest.mark.parametrize("mode", ["RGBA", "LA"])
def test_transparency_is_kept_in_every_picture(tmp_path, mode):
    Image.fromarray(np.dstack([PHOTO, OPACITY])).convert(mode).save(tmp_path / "a.png")
    result = bi.segment(tmp_path / "a.png", kmax=3)
    bi.save_result(result, tmp_path, all_k=True, overlay=True, no_charts=True)
    for name in ("segmented", "segmented_k2", "overlay"):
        written = np.asarray(Image.open(tmp_path / f"a_{name}.png"))
        assert np.array_equal(written[..., 3], OPACITY)


@pytest.mark.parametrize("name", ["a.gif", "a.tif", "a.webp"])
def test_so_it_is_from_other_formats(tmp_path, name):
    pixels = np.dstack([PHOTO, np.where(OPACITY, np.uint8(255), np.uint8(0))])
    if name == "a.tif":
        tifffile.imwrite(tmp_path / name, pixels)
    else:
        Image.fromarray(pixels).save(tmp_path / name)
    bi.save_result(bi.segment(tmp_path / name, kmax=3), tmp_path, no_charts=True)
    assert np.array_equal(
        np.asarray(Image.open(tmp_path / "a_segmented.png"))[..., 3], pixels[..., 3]
    )


@pytest.mark.parametrize("pixels", [PHOTO, PHOTO[..., 0]], ids=["colour", "grey"])
@pytest.mark.parametrize("palette", ["mean", "viridis"])
def test_the_result_has_the_colours_that_were_drawn(tmp_path, pixels, palette):
    result = bi.segment(save_picture(tmp_path / "a.png", pixels), k=4, palette=palette)
    saved = bi.load_result(bi.save_result(result, tmp_path, no_charts=True))
    drawn = np.asarray(Image.open(saved.outputs["segmented"]))
    assert np.array_equal(drawn, np.array(saved.colors)[saved.labels() - 1])


@pytest.mark.parametrize("options", [{}, {"k": 5, "all_k": True}])
def test_a_folders_pictures_with_too_few_colours_are_written_as_they_are(tmp_path, options):
    pictures = {"grey": np.full((9, 9, 3), 200, np.uint8), "red": np.zeros((9, 9, 3), np.uint8)}
    pictures["red"][..., 0] = 188
    pictures["two"] = pictures["red"].copy()
    pictures["two"][:4] = 255
    for name, pixels in pictures.items():
        save_picture(tmp_path / "in" / f"{name}.png", pixels)
    for _ in range(2):
        rows = bi.run_study(tmp_path / "in", tmp_path / "out", jobs=1, **options)
        assert [(row["status"], row["k"]) for row in rows] == [("ok", 1), ("ok", 1), ("ok", 2)]
    assert (rows[0]["verdict"], rows[0]["bcvi"]) == ("k = 1: the picture has only 1 colour.", None)
    for name, pixels in pictures.items():
        assert np.array_equal(Image.open(tmp_path / f"out/{name}_segmented.png"), pixels)
    saved = bi.load_result(tmp_path / "out/red_result.json")
    assert saved.with_prior("many").colors == [(188, 0, 0)] and (saved.labels() == 1).all()


def test_a_blank_scan_or_a_lone_blank_picture_is_still_an_error(bcvi, tmp_path):
    picture = save_picture(tmp_path / "a.png", np.zeros((9, 9), np.uint8))
    assert "only one value" in bcvi("segment", picture, "-o", tmp_path / "lone").stderr
    save_nifti(tmp_path / "b.nii", np.zeros((9, 9, 9), np.uint8))
    bcvi("segment", picture, tmp_path / "b.nii", "-o", tmp_path / "both", "-j1")
    assert [row["status"] for row in summary_rows(tmp_path / "both")] == ["ok", "failed"]


@pytest.mark.parametrize("options", [{}, {"smooth": 1, "all_k": True}])
def test_another_prior_gives_a_saved_result_the_clusters_of_its_k(tmp_path, options):
    live = bi.segment(bands()[0], spacing=(0.5, 2), no_charts=True, **options)
    saved = bi.load_result(bi.save_result(live, tmp_path))
    changed, expected = saved.with_prior("6-7"), live.with_prior("6-7")
    assert changed.k == expected.k != saved.k
    assert changed.clusters() == expected.clusters() and len(changed.names) == changed.k
    assert changed.colors == list(
        map(tuple, np.unique(expected.colorized().reshape(-1, 3), axis=0))
    )
    assert changed.with_prior("few").clusters() == saved.clusters()


def test_clusters_that_were_not_saved_are_an_error_and_never_those_of_another_k():
    saved = bi.load_result(ROOT / "tests/version3_records/pictures/coffee_result.json")
    changed = saved.with_prior("6-7")
    assert f"k = {changed.k}" in repr(changed) and changed.k != saved.k
    with pytest.raises(bi.SettingsError, match=f"k = {changed.k} were not saved"):
        changed.clusters()


def test_one_colour_is_not_smoothed(tmp_path):
    save_picture(tmp_path / "in/dot.png", np.full((1, 1), 9, np.uint8))
    (row,) = bi.run_study(tmp_path / "in", tmp_path / "out", k=3, smooth=1, memberships=True)
    assert np.asarray(Image.open(tmp_path / "out/dot_membership_1.png")).tolist() == [[65_535]]
    assert row["status"] == "ok"


def test_any_corrected_png_map_of_an_earlier_release_is_noticed(tmp_path):
    old = shutil.copytree(ROOT / "tests/version3_records/pictures", tmp_path / "old")
    saved = bi.load_result(old / "coffee_result.json")
    assert find_changed_maps(saved) == []
    Image.fromarray(saved.labels()[::-1]).save(saved.outputs["labels"])  # with the same sizes
    assert find_changed_maps(saved) == [saved.outputs["labels"]]
