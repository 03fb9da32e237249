"""Corrections, marks and shared fits outlive a rerun, or the run says what became of them."""

import shutil

import nibabel
import numpy as np
import openpyxl
import pytest
from hypothesis import given, strategies as st
from PIL import Image, PngImagePlugin

import bcvi_imaging as bi
from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.results.reopening import RecordedInputs, reopen_result
from bcvi_imaging.results.segmentation import with_edits
from bcvi_imaging.results.segmentation_files import SegmentationFiles
from bcvi_imaging.segmentation.edits import Edits
from bcvi_imaging.study.marks import ReviewMark, result_state
from bcvi_imaging.study.segmentation.report import refresh_report

from ..helpers.files import ROOT, bands, save_nifti, save_picture, summary_rows

QUICK = ("--no-charts", "--kmax", "4")
STORED = ROOT / "tests/version3_records"
STROKE = Edits().with_label(3, np.arange(7), 3)


def mark(stem, status, note=""):
    ReviewMark(status, note).write(stem, result_state(bi.load_result(f"{stem}_result.json")))


def correct_elsewhere(path):
    """Swaps two voxels, so that no size changes, and keeps the header."""
    image = nibabel.load(path)
    data = np.asarray(image.dataobj).copy()
    low, high = (np.unravel_index(each, data.shape) for each in (data.argmin(), data.argmax()))
    data[low], data[high] = data[high], data[low]
    nibabel.Nifti1Image(data, None, image.header).to_filename(path)
    return path.read_bytes()


@pytest.fixture
def rerun(bcvi, tmp_path):
    """Segments a small volume into ``out``, which it has done once already."""
    scan = save_nifti(tmp_path / "a.nii", bands((9, 8, 7))[0])

    def run(*flags):
        return bcvi("segment", scan, "-o", tmp_path / "out", *QUICK, *flags)

    run("--k", 3)
    return run


def test_a_map_that_was_corrected_elsewhere_is_kept_and_flagged(rerun, tmp_path):
    labels = tmp_path / "out/a_labels.nii.gz"
    corrected = correct_elsewhere(labels)
    assert "Another program has changed a_labels.nii.gz, so it was kept" in rerun("--k", 2).stdout
    assert labels.read_bytes() == corrected
    assert "a_labels.nii.gz" in summary_rows(tmp_path / "out")[0]["review"]
    with pytest.raises(bi.WriteError, match="Another program"):
        bi.save_result(bi.segment(tmp_path / "a.nii"), tmp_path / "out")
    assert rerun("--k", 2, "--overwrite").exit_code == 0 and labels.read_bytes() != corrected


@pytest.mark.parametrize("name", ["labels", "mask"])
def test_so_is_a_map_of_an_earlier_release(bcvi, tmp_path, name):
    old = shutil.copytree(ROOT / "tests/version2_brain", tmp_path / "old")
    path = old / f"plain/sub-01_T1w_{name}.nii.gz"
    corrected = correct_elsewhere(path)
    ran = bcvi("segment", old / "scans/sub-01_T1w.nii.gz", "-o", old / "plain", *QUICK)
    assert "Another program" in ran.stdout and path.read_bytes() == corrected


def test_so_is_a_png_of_an_earlier_release_but_not_one_that_is_untouched(bcvi, tmp_path):
    old = shutil.copytree(STORED / "pictures", tmp_path / "pictures")
    labels, text = np.array(Image.open(old / "coffee_labels.png")), PngImagePlugin.PngInfo()
    labels[:5] = 1
    text.add_text("Software", "bcvi-imaging 0.3.0")
    Image.fromarray(labels).save(old / "coffee_labels.png", pnginfo=text)
    scans = STORED / "scans/badge.png", STORED / "scans/coffee.png"
    ran = bcvi("segment", *scans, "-o", old, "-j1", *QUICK)
    assert "Segmented 1 input, 1 already finished" in ran.stdout
    assert np.array_equal(Image.open(old / "coffee_labels.png"), labels)


def test_an_outlines_mask_that_was_corrected_elsewhere_is_set_aside(tmp_path):
    scan = save_nifti(tmp_path / "a.nii", np.pad(np.ones((6, 6, 6), np.uint8), 8))
    region = bi.outline(scan, inside=[(10, 10, 10)])
    for _ in range(2):
        bi.save_outline(region, tmp_path / "out")
    assert not (tmp_path / "out/kept").exists()
    corrected = correct_elsewhere(tmp_path / "out/a_outline_mask.nii.gz")
    with pytest.warns(bi.BcviWarning, match="may hold corrections"):
        bi.save_outline(region, tmp_path / "out")
    assert (tmp_path / "out/kept/a/a_outline_mask.nii.gz").read_bytes() == corrected


def edit_in_app(tmp_path):
    result = bi.segment(tmp_path / "a.nii", k=3, no_charts=True)
    SegmentationFiles(
        stages_of(with_edits(result, STROKE.with_outline("Mine", np.arange(9))))
    ).write(tmp_path / "out/a")
    return result


def test_save_result_replaces_edits_only_when_asked_and_the_tables_follow(rerun, tmp_path):
    result, out = edit_in_app(tmp_path), tmp_path / "out"
    mark(out / "a", "checked")
    refresh_report(out)
    with pytest.raises(bi.WriteError, match=r"edited by hand.*overwrite=True"):
        bi.save_result(result, out)
    assert bi.load_result(out / "a_result.json").edited
    assert not bi.load_result(bi.save_result(result, out, overwrite=True)).edited
    (row,) = summary_rows(out)
    assert (row["edited"], row["mark"]) == ("", "") and "has changed since" in row["review"]


@pytest.mark.parametrize("kept_bytes", [0, 300, None])
def test_the_maps_of_a_damaged_or_missing_result_are_kept_aside(rerun, tmp_path, kept_bytes):
    edit_in_app(tmp_path)
    out = tmp_path / "out"
    maps = {name: (out / name).read_bytes() for name in ("a_labels.nii.gz", "a_outline_1.nii.gz")}
    (out / "a_result.json").write_bytes((out / "a_result.json").read_bytes()[:kept_bytes])
    if kept_bytes is None:
        (out / "a_result.json").unlink()
    ran = rerun("--k", 3)
    assert ran.exit_code == 0 and "were kept in kept/a" in ran.stdout
    assert {name: (out / "kept/a" / name).read_bytes() for name in maps} == maps
    assert [row["status"] for row in summary_rows(out)] == ["ok"]


def test_an_exclusion_stays_flagged(rerun, tmp_path):
    mark(tmp_path / "out/a", "excluded", "Motion")
    assert "a.nii: It is still excluded" in rerun("--k", 2).stdout
    (row,) = summary_rows(tmp_path / "out")
    assert (row["mark"], row["note"]) == ("excluded", "Motion") and "changed" in row["review"]


@pytest.mark.parametrize("seed", [0, 1], ids=["moved", "another"])
def test_a_scan_that_is_gone_passes_its_mark_to_no_other_patient(bcvi, tmp_path, seed):
    first, out = save_picture(tmp_path / "p1/scan.png", bands(seed=0)[0]), tmp_path / "out"
    bcvi("segment", first, "-o", out, *QUICK)
    mark(out / "scan", "excluded", "Motion")
    first.unlink()
    second = save_picture(tmp_path / "p2/scan.png", bands(seed=seed)[0])
    assert bcvi("segment", second, "-o", out, *QUICK, "--overlay").exit_code == seed
    rows = [(row["status"], row["mark"]) for row in summary_rows(out)]
    assert rows == [("ok", "excluded"), ("failed", "")][: 1 + seed]


def test_the_command_names_the_checks_that_lapse_and_no_others(rerun, tmp_path):
    mark(tmp_path / "out/a", "checked")
    assert "checked" not in rerun("--k", 3, "--overlay").stdout
    assert "a.nii: It was marked as checked" in rerun("--k", 2).stdout


def test_a_mark_on_an_older_result_holds_while_the_labels_do(tmp_path):
    old = shutil.copytree(ROOT / "tests/version2_brain", tmp_path / "old")
    path = old / "plain/sub-01_T1w_result.json"
    mark(old / "plain/sub-01_T1w", "checked")
    scan, settings = old / "scans/sub-01_T1w.nii.gz", bi.load_result(path).settings
    (row,) = bi.run_study(scan, old / "plain", settings=settings, overwrite=True)
    assert row["mark"] == "checked"


@pytest.mark.parametrize("note", ["1.10", "12", "<r>a & b</r>", "=1+1"])
def test_a_note_is_text_in_the_workbook(rerun, tmp_path, note):
    rerun("--names", "é,1.10,3")
    mark(tmp_path / "out/a", "checked", note)
    refresh_report(tmp_path / "out")
    header, *rows = openpyxl.load_workbook(tmp_path / "out/clusters.xlsx").active.values
    cells = [dict(zip(header, row, strict=True)) for row in rows]
    assert [each["name"] for each in cells] == ["é", "1.10", "3"]
    assert (cells[0]["note"], cells[0]["pixels"]) == (note, 168)


@pytest.mark.parametrize("note", ["é" * 140_000, "😀" * 20_000], ids=["letters", "pairs"])
def test_a_very_long_note_is_whole_in_the_csv_and_says_so_in_the_workbook(rerun, tmp_path, note):
    mark(tmp_path / "out/a", "checked", note)
    for _ in range(2):  # the second run reads the first one's table
        assert rerun("--k", 3).exit_code == 0
    assert note in (tmp_path / "out/summary.csv").read_text("utf-8")
    cell = list(openpyxl.load_workbook(tmp_path / "out/summary.xlsx").active.values)[1][-1]
    assert cell.startswith(note[:16_000]) and cell.endswith("The CSV file has all of it.]")
    assert len(cell.encode("utf-16-le")) <= 2 * 32_767


def test_only_a_tables_numbers_are_numbers_in_its_workbook(bcvi, tmp_path):
    rows = [f"{n % 2 * 9 + n / 100:.3f},1.10,+4912{n},é,{n}.5" for n in range(12)]
    (tmp_path / "t.csv").write_text("\n".join(["x,version,phone,name,y", *rows]), "utf-8")
    bcvi("select", tmp_path / "t.csv", "--columns", "x", "--kmax", 3, "-o", tmp_path)
    first = list(openpyxl.load_workbook(tmp_path / "t_labels.xlsx").active.values)[2]
    assert first[1:] == (9.01, "1.10", "+49121", "é", 1.5)
    assert ",9.010,1.10," in (tmp_path / "t_labels.csv").read_text("utf-8")


def cohort(folder, numbers):
    return [save_picture(folder / f"{n}.png", bands(seed=n)[0] + 3 * n) for n in numbers]


def test_two_shared_fits_in_one_folder_are_flagged_until_they_are_one(bcvi, tmp_path):
    flags = "-o", tmp_path / "out", "--shared-k", "-j1", *QUICK
    assert "one fit" not in bcvi("segment", *cohort(tmp_path / "in", [1, 2, 3]), *flags).stdout
    ran = bcvi("segment", *cohort(tmp_path / "in", [4, 5]), *flags)
    rows = summary_rows(tmp_path / "out")
    assert "do not all share one fit" in ran.stdout
    assert ["another shared fit" in row["review"] for row in rows] == [False] * 3 + [True] * 2
    assert len({row["shared_fit"] for row in rows}) == 2
    assert "one fit" not in bcvi("segment", tmp_path / "in", *flags).stdout


def test_two_shared_fits_of_0_3_0_are_flagged(tmp_path):
    for study in ("shared_fit", "common_scale"):
        shutil.copytree(STORED / study, tmp_path / study)
    refresh_report(tmp_path)
    assert sum("another shared fit" in row["review"] for row in summary_rows(tmp_path)) == 3


def assert_corrected_in_place(path):
    saved = bi.load_result(path)
    result = reopen_result(RecordedInputs.of(saved), {}).result
    assert np.array_equal(result.labels(saved.k), saved.labels())
    assert result.centers(saved.k) == pytest.approx(np.array([c.center for c in saved.clusters()]))
    assert result.posterior.mean == pytest.approx(saved.posterior.mean)
    stroke = Edits().with_label(saved.k, np.arange(7), saved.k)
    stem = path.with_name(path.name.removesuffix("_result.json"))
    again = bi.load_result(
        SegmentationFiles(stages_of(with_edits(result, stroke)), saved.names).write(stem)
    )
    assert np.array_equal(again.labels().ravel()[7:], result.labels().ravel()[7:])
    refresh_report(path.parent)
    assert "fit" not in " ".join(row["review"] for row in summary_rows(path.parent))


@pytest.mark.parametrize("study", ["shared_fit", "common_scale"])
def test_correcting_one_scan_of_a_stored_shared_fit_keeps_its_centres(tmp_path, study):
    for folder in (study, "scans/cohort"):
        shutil.copytree(STORED / folder, tmp_path / folder)
    assert_corrected_in_place(tmp_path / study / "p3_t1_result.json")


@pytest.mark.parametrize("options", [{}, {"smooth": 1, "method": "em"}, {"is_colour": True}])
def test_so_does_one_that_lacks_a_tissue(tmp_path, options):
    options = dict(options)
    scans = cohort(tmp_path / "in", [1, 2])
    if options.pop("is_colour", False):
        save_picture(scans[0], np.dstack([bands()[0], bands(seed=4)[0] // 2, bands()[0]]))
    scans.append(save_picture(tmp_path / "in/dark.png", bands(tones=(20, 120))[0]))
    bi.run_study(scans, tmp_path / "out", shared_k=True, k=3, jobs=1, no_charts=True, **options)
    assert_corrected_in_place(tmp_path / "out/dark_result.json")


@given(st.sampled_from(["checked", "excluded"]), st.text(max_size=20))
def test_no_change_of_the_result_loses_a_note_or_an_exclusion(tmp_path, status, note):
    ReviewMark(status, note).write(tmp_path / "a", "before")
    later = ReviewMark.read(tmp_path / "a", "after")
    assert later.lapsed and later.note == note
    assert later.status == ("excluded" if status == "excluded" else "")
