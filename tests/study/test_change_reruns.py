"""A study of change stays true through corrections, cancels, damage and other scans."""

import csv
import json
import os
import shutil
import time

import pytest

import bcvi_imaging as bi

from ..helpers.files import ROOT

STORED = ROOT / "tests/version3_records"
STEM = "sub-01/sub-01_ses-1_to_ses-2"


class Folders:
    """What 0.3.0 stored: sub-01 was measured, and sub-02 failed."""

    def __init__(self, top):
        self.scans = shutil.copytree(STORED / "scans/bids", top / "scans/bids")
        self.out = shutil.copytree(STORED / "change", top / "change")
        self.record = self.out / f"{STEM}_change.json"
        self.mark = self.out / f"{STEM}_change_review.json"

    def scan(self, session, suffix="T1w", under=""):
        path = (
            self.scans / under / f"sub-01/ses-{session}/anat/sub-01_ses-{session}_{suffix}.nii.gz"
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def date(self, *years):
        lines = [f"ses-{n}\t{year}-01-01\n" for n, year in enumerate(years, 1)]
        (self.scans / "sub-01/sub-01_sessions.tsv").write_text(
            f"session_id\tacq_time\n{''.join(lines)}"
        )

    def edit(self, **fields):
        self.record.write_text(json.dumps(json.loads(self.record.read_bytes()) | fields))
        return self.record.read_bytes()

    def run(self, **options):
        return bi.run_change_study(self.scans, self.out, jobs=1, **{"exclude": "sub-02"} | options)

    def cancel(self, **options):
        def progress(fraction, message):
            if (self.out / ".bcvi.lock").exists():
                raise bi.Cancelled("Cancelled.")

        with pytest.raises(bi.Cancelled):
            self.run(progress=progress, **options)

    def rows(self, subject="01"):
        with (self.out / "change.csv").open(newline="", encoding="utf-8") as file:
            rows = [row for row in csv.DictReader(file) if row["name"] in ("brain", "")]
        return [row for row in rows if row["subject"] == subject]

    def pairs(self, subject="01"):
        return [(r["first_session"], r["second_session"], r["status"]) for r in self.rows(subject)]

    def page(self):
        return (self.out / "change.html").read_text("utf-8")


pytestmark = pytest.mark.filterwarnings("ignore::bcvi_imaging.BcviWarning")


@pytest.fixture
def study(tmp_path):
    return Folders(tmp_path)


def test_a_date_that_reverses_the_order_leaves_one_pair(study):
    before = study.record.read_bytes()
    study.date(2022, 2020)
    with pytest.warns(bi.BcviWarning, match="no longer paired") as caught:
        study.run()
    assert caught[0].filename == __file__
    assert study.pairs() == [("2", "1", "ok")] and study.pairs("02") == [("1", "2", "failed")]
    assert [path.read_bytes() for path in study.out.rglob("kept/*/*_change.json.txt")] == [before]


@pytest.mark.parametrize(
    ("change", "status"), [("", "ok"), ("scan", "pending"), ("mask", "pending")]
)
def test_a_stopped_run_gives_no_numbers_for_what_has_changed(study, change, status):
    study.run(overwrite=True)  # so that the record has its settings
    os.utime(study.record, (0, time.time() + (-60 if change == "scan" else 60)))
    study.cancel(**{"mask": "nonzero"} if change == "mask" else {})
    assert study.pairs() == [("1", "2", status)] and "are not complete" in study.page()


def test_so_it_does_after_the_scans_have_moved(study):
    study.scans = study.scans.rename(study.scans.with_name("moved"))
    study.date(2022, 2020)
    study.cancel()
    assert study.pairs() == [("2", "1", "pending")]


def test_a_session_that_is_added_between_two_ends_their_pair(study):
    study.scan(3).write_text("damaged")
    study.date(2020, 2022, 2021)
    study.run()
    assert study.pairs() == [("1", "3", "failed"), ("3", "2", "failed")]
    shutil.copy(study.scan(2), study.scan(3))
    study.date(2020, 2022, 2023)
    study.cancel()
    assert study.pairs() == [("1", "2", "pending"), ("2", "3", "pending")]


def test_a_pair_that_0_3_0_made_of_a_derivative_is_made_again(study):
    shutil.copy(study.scan(1), decoy := study.scan(2, "desc-preproc_T1w", "derivatives"))
    sources = json.loads(study.record.read_bytes())["sources"]
    wrong = f"../../scans/bids/{decoy.relative_to(study.scans).as_posix()}"
    study.edit(sources=[sources[0], wrong], second=decoy.name, fingerprint="other")
    study.run()
    (row,) = study.rows()
    assert row["status"] == "ok" and "preproc" not in row["second"]


@pytest.mark.parametrize("how", ["excluded", "archived"])
def test_a_run_that_does_not_see_a_scan_leaves_its_pair(study, how):
    study.scan(3).write_text("damaged")
    study.date(2020, 2022, 2023)
    if how == "archived":
        study.scan(1).unlink()
    study.run(exclude=["sub-02", "ses-1"] if how == "excluded" else "sub-02")
    assert study.pairs() == [("1", "2", "ok"), ("2", "3", "failed")]


def test_a_pair_is_resumed_under_the_name_that_it_has(study):
    for path in list(study.record.parent.iterdir()):
        path.rename(path.with_name(path.name.replace("sub-01", "sub-0")))
    study.run()
    assert study.pairs() == [("1", "2", "ok")] and not study.record.exists()


@pytest.mark.parametrize("change", ["settings", "dates", "overwrite"])
def test_a_cancelled_rerun_leaves_what_it_would_redo_pending(study, change):
    study.record.touch()
    if change == "dates":
        study.date(2020, 2030)
    study.cancel(
        **{"settings": {"mask": "nonzero"}, "overwrite": {"overwrite": True}}.get(change, {})
    )
    assert study.pairs() == [("1", "2", "pending")] and study.rows()[0]["run"] == "partial"
    study.run(exclude="sub-01")  # and a run of others remembers it
    assert study.pairs() == [("1", "2", "pending")] and "not complete" in study.page()


def test_a_newer_record_is_refused(study):
    later = study.edit(format_version=2)
    study.run()
    assert study.record.read_bytes() == later and "Upgrade" in study.rows()[0]["error"]


def test_unknown_fields_are_ignored(study):
    volumes = [row | {"sd": 1} for row in json.loads(study.record.read_bytes())["volumes"]]
    later = study.edit(volumes=volumes, scanner="3 T")
    study.run()
    assert study.record.read_bytes() == later and study.pairs() == [("1", "2", "ok")]


@pytest.mark.parametrize(
    "damage", [{"years": "two"}, {"sources": [1, 2]}, {"warnings": [1]}, {"volumes": []}, None]
)
def test_a_damaged_record_is_listed(study, damage):
    study.edit(**damage) if damage else study.record.write_bytes(bytes(500))
    study.run(exclude="sub-01")
    (row,) = study.rows()
    assert row["status"] == "failed" and "Damaged results (1)" in study.page()


def test_lesions_are_refused_in_a_folder_of_t1_pairs(study):
    for session in "12":
        shutil.copy(STORED / "scans/flair.nii.gz", study.scan(session, "FLAIR"))
    before = (study.out / "change.csv").read_bytes()
    with pytest.raises(bi.WriteError, match="T1w"):
        study.run(lesions=True)
    assert (study.out / "change.csv").read_bytes() == before


@pytest.mark.parametrize("options", [{}, {"channel": "{dir}/{base}_FLAIR.nii.gz"}])
def test_a_pair_keeps_its_volumes_if_only_its_lesions_cannot_be_compared(study, options):
    study.run(lesions=True, **options)
    assert study.pairs() == [("1", "2", "ok"), ("1", "2", "failed")]
    study.run()
    assert study.pairs() == [("1", "2", "ok")]


def test_another_studys_pair_of_the_same_name_is_refused_and_hides_nothing(study, tmp_path):
    study.scans = shutil.copytree(study.scans, tmp_path / "other")
    shutil.copy(study.scan(1), study.scan(2))
    study.run()
    assert study.pairs() == [("1", "2", "ok"), ("1", "2", "failed")]
    assert "another input" in study.rows()[1]["error"]


def test_the_failure_that_0_3_0_stored_stays_until_its_line_is_deleted(study):
    for _ in range(2):
        study.run()
        assert "it is empty" in study.rows("02")[0]["error"]
    (study.out / "change_unfinished.jsonl").unlink()
    study.run()
    assert not study.rows("02")


@pytest.mark.parametrize(("status", "later"), [("checked", ""), ("excluded", "excluded")])
def test_a_mark_shows_and_lapses(study, status, later):
    study.mark.write_text(json.dumps({"mark": status, "note": "Some <motion>"}))
    study.run()
    (row,) = study.rows()
    assert (row["mark"], row["note"], row["review"]) == (status, "Some <motion>", "")
    assert f"{status.title()} (1)" in study.page() and "Some &lt;motion&gt;" in study.page()
    assert ("<svg" in study.page()) == (status == "checked")

    study.edit(
        volumes=[r | {"change_ml": 9} for r in json.loads(study.record.read_bytes())["volumes"]]
    )
    study.run()
    (row,) = study.rows()
    assert (row["mark"], row["note"]) == (later, "Some <motion>") and "changed" in row["review"]
