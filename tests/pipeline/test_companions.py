"""Settings that are reused give each scan its own mask and channels, or an error."""

import pickle
import shutil

import numpy as np
import pytest

import bcvi_imaging as bi

from ..helpers.files import ROOT, bands, save_picture, summary_rows

QUICK = {"no_charts": True, "kmax": 3, "align": False}
PATTERNS = {"mask": "{dir}/{stem}_mask.png", "channel": "{dir}/{base}_t2.png"}
STORED = ROOT / "tests/version3_records"


def mask_of(columns):
    return np.broadcast_to(np.uint8(np.arange(40) < columns), (30, 40)).copy()


def patient(folder, number):
    """Its mask has 10 + ``number`` columns, and its second contrast is ``number`` brighter."""
    save_picture(folder / f"p{number}_t1_mask.png", mask_of(10 + number))
    save_picture(folder / f"p{number}_t2.png", bands(tones=(90, 30, 60), noise=0)[0] + number)
    return save_picture(folder / f"p{number}_t1.png", bands(seed=number)[0])


def assert_own(result, number):
    assert np.count_nonzero(result.labels()) == 30 * (10 + number)
    assert result.settings.channel[0].endswith(f"p{number}_t2.png")


def saved_in(folder, number):
    return bi.load_result(folder / f"p{number}_t1_result.json")


@pytest.fixture
def first(tmp_path):
    scan = patient(tmp_path / "old", 1)
    bi.run_study(scan, tmp_path / "first", **QUICK, **PATTERNS)
    return tmp_path / "first/p1_t1_result.json"


@pytest.mark.parametrize("is_old_study_gone", [False, True])
def test_the_command_repeats_the_patterns(bcvi, tmp_path, first, is_old_study_gone):
    if is_old_study_gone:
        shutil.rmtree(tmp_path / "old")
    for number in (2, 3):
        patient(tmp_path / "new", number)
    ran = bcvi("segment", tmp_path / "new", "-o", tmp_path / "out", "--settings", first, "-j1")
    assert ran.exit_code == 0 and len(summary_rows(tmp_path / "out")) == 2
    for number in (2, 3):
        assert_own(saved_in(tmp_path / "out", number), number)


def test_the_library_repeats_them_from_stored_and_live_settings(tmp_path, first):
    settings = pickle.loads(pickle.dumps(bi.load_result(first).settings))
    assert settings.mask == str(tmp_path / "old/p1_t1_mask.png")
    for number in (2, 3):
        result = bi.segment(patient(tmp_path / "new", number), settings=settings)
        assert_own(result, number)
        settings = result.settings


def test_a_pattern_into_another_folder_moves_with_its_study(tmp_path, monkeypatch):
    for number in (1, 2):
        patient(tmp_path / "study/scans", number)
        save_picture(tmp_path / f"study/masks/p{number}.png", mask_of(20 + number))
    monkeypatch.chdir(tmp_path / "study")
    bi.run_study("scans/p1_t1.png", "out", mask="masks/{base}.png", **QUICK)
    monkeypatch.chdir(tmp_path)
    moved = (tmp_path / "study").rename(tmp_path / "moved")
    result = bi.segment(moved / "scans/p2_t1.png", settings=saved_in(moved / "out", 1).settings)
    assert np.count_nonzero(result.labels()) == 30 * 22


def test_a_result_of_0_3_0_has_no_patterns_but_its_files_show_them(tmp_path):
    settings = bi.load_result(STORED / "shared_fit/p1_t1_result.json").settings
    assert_own(bi.segment(patient(tmp_path, 7), settings=settings), 7)


@pytest.mark.parametrize("mask", ["roi.png", "masks/case_1.png", "case_mask_1.png"])
@pytest.mark.parametrize("other", ["old/case_2.png", "new/case_2.png"])
def test_one_scans_file_is_refused_for_another(bcvi, tmp_path, mask, other):
    for folder in ("old", "new"):
        save_picture(tmp_path / folder / mask, mask_of(15))
    scan, other = save_picture(tmp_path / "old/case_1.png"), tmp_path / other
    save_picture(other, bands(seed=2)[0])
    live = bi.segment(scan, mask=tmp_path / "old" / mask, **QUICK)
    path = bi.save_result(live, tmp_path / "first")
    ran = bcvi("segment", other, "-o", tmp_path / "out", "--settings", path)
    assert ran.exit_code == 1 and "belongs to another scan" in ran.stderr
    for settings in (live.settings, bi.load_result(path).settings):
        for image in (other, bands(seed=2)[0]):
            with pytest.raises(bi.SettingsError, match="belongs to another scan"):
                bi.segment(image, settings=settings)
        with pytest.raises(bi.SettingsError, match="belongs to another scan"):
            bi.segment(other, **settings.to_dict())
        named_again = bi.segment(other, settings=settings, mask=str(settings.mask))
        assert np.count_nonzero(named_again.labels()) == 30 * 15


def test_the_same_pixels_keep_their_files_wherever_they_come_from(tmp_path, first):
    settings, scan = bi.load_result(first).settings, tmp_path / "old/p1_t1.png"
    for image in (scan, shutil.copy(scan, tmp_path / "copy.png"), bi.read_scan(scan).data):
        assert_own(bi.segment(image, settings=settings), 1)


def test_an_arrays_mask_stays_with_that_array(tmp_path):
    mask = save_picture(tmp_path / "mask.png", mask_of(15))
    saved = bi.load_result(bi.save_result(bi.segment(bands()[0], mask=mask, **QUICK), tmp_path))
    assert np.array_equal(bi.segment(bands()[0], settings=saved.settings).labels(), saved.labels())
    with pytest.raises(bi.SettingsError, match="belongs to another scan: an array"):
        bi.segment(bands(seed=1)[0], settings=saved.settings)


@pytest.mark.parametrize(("mask", "status"), [("roi.png", "ok"), ("old/roi.png", "failed")])
def test_a_file_given_for_a_whole_study_is_repeated_unless_it_lies_among_its_scans(
    tmp_path, mask, status
):
    scans = [patient(tmp_path / "old", number) for number in (1, 2)]
    mask = save_picture(tmp_path / mask, mask_of(15))
    bi.run_study(scans, tmp_path / "first", mask=mask, jobs=1, **QUICK)
    settings = saved_in(tmp_path / "first", 1).settings
    (row,) = bi.run_study(patient(tmp_path / "new", 3), tmp_path / "out", settings=settings)
    assert row["status"] == status
    beside = bi.segment(patient(tmp_path / "old", 4), settings=settings)
    assert np.count_nonzero(beside.labels()) == 30 * 15


@pytest.mark.parametrize(
    ("scans", "option", "file"),
    [
        ("p{}/t{}.png", "mask", "masks/p1.png"),
        ("p{}/t{}.png", "mask", "p1/extra/roi.png"),
        ("p{}_t{}.png", "mask", "masks/p1_roi.png"),
        ("p{}/t{}.png", "channel", "flair.png"),
    ],
)
def test_what_one_patients_several_scans_share_is_not_for_the_next(tmp_path, scans, option, file):
    first, second = (
        [save_picture(tmp_path / scans.format(p, t), bands(seed=p + 2 * t)[0]) for t in (1, 2)]
        for p in (1, 2)
    )
    given = {option: save_picture(tmp_path / file, mask_of(15))}
    row, _ = bi.run_study(first, tmp_path / "out", jobs=1, **given, **QUICK)
    settings = bi.load_result(tmp_path / "out" / row["result"]).settings
    with pytest.raises(bi.SettingsError, match="belongs to another scan"):
        bi.segment(second[0], settings=settings)


def test_another_site_with_the_same_names_gets_its_own_masks(tmp_path, monkeypatch):
    for site in (1, 2):
        save_picture(tmp_path / f"site{site}/scans/001.png", bands(seed=site)[0])
        save_picture(tmp_path / f"site{site}/masks/001.png", mask_of(10 + site))
    monkeypatch.chdir(tmp_path / "site1")
    bi.run_study("scans", "out", mask="masks/{stem}.png", **QUICK)
    settings = bi.load_result("out/001_result.json").settings
    result = bi.segment(tmp_path / "site2/scans/001.png", settings=settings)
    assert np.count_nonzero(result.labels()) == 30 * 12
