"""Which scans of a BIDS study are compared."""

import shutil
import subprocess
from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies as st

from bcvi_imaging.io.bids import entities_of, is_ignored
from bcvi_imaging.io.loading import find_sources
from bcvi_imaging.study.change.pairing import keep_raw_scans, pair_by_subject, pair_in_given_order

from ..helpers.files import save_nifti


def put(study, session, entities="", *, subject="01", date=None):
    stem, folder = f"sub-{subject}_ses-{session}", study / f"sub-{subject}/ses-{session}"
    name = f"anat/{stem}{entities}_T1w.nii"
    (folder / "anat").mkdir(parents=True, exist_ok=True)
    if date:
        (folder / f"{stem}_scans.tsv").write_text(f"filename\tacq_time\n{name}\t{date}\n")
    return save_nifti(folder / name, np.ones((2, 2, 2), np.uint8))


def pairs_in(study, skipped=None):
    def skip(name, reason):
        (skipped if skipped is not None else []).append(f"{name}: {reason}")

    return pair_by_subject(keep_raw_scans(find_sources(study), [study], (), skip), "_T1w", skip)


def paths_of(pair):
    return [each.path for each in pair.sources]


def test_equal_dates_count_as_none(tmp_path):
    put(tmp_path, "surgery", date="1925-01-01T09:00:00")
    put(tmp_path, "discharge", date="1925-01-01T14:00:00")
    (pair,) = pairs_in(tmp_path)
    assert pair.years is None and "Check that order" in pair.notes[0]
    assert next(pair_in_given_order(pair.sources, None, None)).years is None


def test_only_the_two_sessions_of_one_day_lose_their_dates(tmp_path):
    for session, year in (("week", 2020), ("am", 2022), ("pm", 2022)):
        put(tmp_path, session, date=f"{year}-01-01")
    first, second = pairs_in(tmp_path)
    assert first.stem.endswith("week_to_ses-am") and round(first.years) == 2 and not first.notes
    assert second.years is None and second.notes


@pytest.mark.parametrize("under", ["derivatives/prep", "sourcedata", "sourcedata/raw"])
def test_only_raw_scans_are_taken_unless_others_are_asked_for(tmp_path, under):
    raw, others = ([put(top, each) for each in "12"] for top in (tmp_path, tmp_path / under))
    (pair,) = pairs_in(tmp_path, skipped := [])
    assert paths_of(pair) == raw and len(skipped) == 1 and "no raw scan" in skipped[0]
    assert paths_of(pairs_in(tmp_path / under)[0]) == others
    found = find_sources(tmp_path)
    assert [each.path for each in keep_raw_scans(found, [tmp_path], ["*_T1w.nii"], print)] == raw
    assert len(keep_raw_scans(found, [tmp_path], [under], print)) == 4


@pytest.mark.parametrize("pattern", ["sub-01/ses-2/anat/*_run-1_T1w.nii", "*ses-2_run-1*"])
@pytest.mark.parametrize("given", ["", "sub-01"])
def test_an_ignored_scan_is_not_taken(tmp_path, pattern, given):
    first, _, second = (put(tmp_path, ses, f"_run-{run}") for ses, run in ("11", "21", "22"))
    (tmp_path / ".bidsignore").write_text(f"# Motion\r\n{pattern}\r\n")
    (pair,) = pairs_in(tmp_path / given)
    assert paths_of(pair) == [first, second] and not pair.notes


@pytest.mark.parametrize(
    ("own", "decoy"),
    [("", "_ce-gad"), ("_acq-mprage", "_acq-fast"), ("_rec-norm", ""), ("", "_desc-brain")],
)
@pytest.mark.parametrize("decoy_at", "12")
def test_like_is_paired_with_like(tmp_path, own, decoy, decoy_at):
    scans = [put(tmp_path, session, own) for session in "12"]
    put(tmp_path, decoy_at, decoy)
    (pair,) = pairs_in(tmp_path)
    assert paths_of(pair) == scans and not pair.notes


def test_each_pair_is_alike_where_the_protocol_changed_midway(tmp_path):
    for session, protocol in (("1", "old"), ("2", "old"), ("2", "new"), ("3", "new")):
        put(tmp_path, session, f"_acq-{protocol}")
    first, second = pairs_in(tmp_path)
    assert (first.name.count("acq-old"), second.name.count("acq-new")) == (2, 2)


def test_unlike_scans_are_paired_only_with_a_warning(tmp_path):
    put(tmp_path, "1")
    put(tmp_path, "2", "_ce-gad")
    (pair,) = pairs_in(tmp_path)
    assert "(T1w and ce-gad_T1w)" in pair.notes[0]
    assert next(pair_in_given_order(pair.sources, None, None)).notes == pair.notes


@pytest.mark.parametrize("label", ["pd+0{}", "pd-0{}", "pd.{}", "é{}"])
def test_labels_are_read_whole(tmp_path, label):
    for number, session in product("12", ["1+a", "1+b"]):
        path = put(tmp_path, session, subject=label.format(number))
    assert entities_of(str(path)) == {"sub": label.format(2), "ses": "1+b"}
    assert len({pair.stem for pair in pairs_in(tmp_path)}) == 2


def test_two_sites_with_the_same_label_are_two_people(tmp_path):
    scans = [[put(tmp_path / site, session) for session in "12"] for site in "ab"]
    pairs = pairs_in(tmp_path)
    assert list(map(paths_of, pairs)) == scans and pairs[0].stem != pairs[1].stem


def test_one_person_may_have_each_session_in_another_tree(tmp_path):
    scans = [put(tmp_path / f"wave{session}", session) for session in "12"]
    assert list(map(paths_of, pairs_in(tmp_path))) == [scans]


def test_subject_folders_of_different_names_are_never_one_person(tmp_path):
    put(tmp_path, "1", subject="pd_01")
    scans = [put(tmp_path, session, subject="pd_02") for session in "23"]
    assert list(map(paths_of, pairs_in(tmp_path))) == [scans]


def test_sessions_in_two_datasets_are_paired_with_a_warning(tmp_path):
    for site, sessions in (("a", "12"), ("b", "34")):
        for session in sessions:
            put(tmp_path / site, session)
        (tmp_path / site / "dataset_description.json").write_text("{}")
    assert ["two BIDS datasets" in "".join(e.notes) for e in pairs_in(tmp_path)] == [0, 1, 0]


@pytest.mark.parametrize("part", ["imag", "phase"])
def test_the_magnitude_is_taken(tmp_path, part):
    scans = [put(tmp_path, "1", "_part-mag"), put(tmp_path, "2")]
    for session in "12":
        put(tmp_path, session, f"_part-{part}")
    assert list(map(paths_of, pairs_in(tmp_path))) == [scans]


def test_a_session_with_only_another_kind_of_scan_is_named(tmp_path):
    *_, last = (put(tmp_path, session) for session in "123")
    last.rename(last.with_name(last.name.replace("T1w", "T2w")))
    assert len(pairs_in(tmp_path, skipped := [])) == 1
    assert len(skipped) == 1 and "T2w.nii: Its session has no _T1w" in skipped[0]


PIECES = st.sampled_from(["a", "b", "ab", "*", "**", "a*", "?", "[!a]", "[ab]b"])
PATTERN = st.tuples(
    st.sampled_from(["", "", "!", "/"]),
    st.lists(PIECES, min_size=1, max_size=3).map("/".join),
    st.sampled_from(["", "", "/"]),
).map("".join)


@pytest.mark.skipif(not shutil.which("git"), reason="git is the reference")
@given(st.lists(PATTERN, min_size=1, max_size=3))
def test_patterns_mean_what_they_do_to_git(tmp_path, patterns):
    names = ["/".join(each) for n in (1, 2, 3) for each in product(["a", "b", "ab"], repeat=n)]
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    (tmp_path / ".gitignore").write_text("\n".join(patterns))
    ran = subprocess.run(["git", "check-ignore", *names], cwd=tmp_path, capture_output=True)
    ours = [name for name in names if is_ignored(tuple(name.split("/")), patterns)]
    assert ours == ran.stdout.decode().split()
