"""Structures and intracranial volumes in a study, and studies that mix two models."""

import csv
import html
import json
import shutil
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import bcvi_imaging as bi
from bcvi_imaging.brain.measurements import MEASUREMENTS
from bcvi_imaging.brain.warning_codes import CodedWarning, WarningCode
from bcvi_imaging.study.segmentation.entry import SegmentationEntry
from bcvi_imaging.study.segmentation.jobs import describe_result
from bcvi_imaging.study.segmentation.qc import DOUBTFUL, UNUSUAL, StudyQC
from bcvi_imaging.study.segmentation.report import refresh_report

from ..helpers.files import ROOT, save_picture
from ..helpers.fitted_head import HEAD, fitted_flair, fitted_head

OLD = ROOT / "tests" / "version2_brain"


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def report(folder):
    refresh_report(folder)
    return (folder / "index.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    return bi.load_result(bi.save_result(fitted_head(), folder, name="z", no_charts=True))


def test_a_study_of_two_models_says_so(saved, tmp_path):
    out = shutil.copytree(OLD / "study", tmp_path / "out")
    before = {name: list(rows_of(out / name)[0]) for name in ("summary.csv", "clusters.csv")}
    assert "two models" not in report(out) and not (out / "structures.csv").exists()

    shutil.copytree(saved.path.parent, out / "new")
    record = out / "new" / saved.path.name
    record.write_text(record.read_text().replace(f'"{HEAD.name}"', '"sub-03_ses-b_\\u00e9.nii"', 1))
    page = report(out)
    assert all(words in page for words in ("two models", "Intracranial", "Hippocampus (1)"))
    assert "<h3>Deep structures, both sides together</h3>" in page
    summary, clusters, structures = (
        rows_of(out / f"{name}.csv") for name in ("summary", "clusters", "structures")
    )
    for name, columns in before.items():
        assert [each for each in rows_of(out / name)[0] if each != "session"][:-2] == columns
    assert [row["model"] for row in summary] == ["brightness", "brightness", "atlas"]
    assert [row["icv_ml"] for row in summary] == ["", "", str(saved.icv_ml)]
    assert "cannot be compared" in summary[2]["review"]
    assert float(clusters[-1]["icv_fraction"]) == pytest.approx(
        float(clusters[-1]["volume_ml"]) / saved.icv_ml
    )
    counts = np.bincount(saved.structure_labels().ravel(), minlength=256)
    assert len(structures) == len(saved.structures())
    for row in structures:
        assert (row["subject"], row["session"]) == ("03", "b")
        assert float(row["volume_ml"]) == pytest.approx(counts[int(row["number"])] * 0.008)
    assert openpyxl.load_workbook(out / "structures.xlsx").active.max_row == len(structures) + 1

    shutil.rmtree(out / "new")
    assert "structures.csv" not in report(out) and not list(out.glob("structures.*"))


def test_only_far_sizes_of_the_same_model_are_unusual(saved):
    entry, rng = SegmentationEntry.read(saved.path, saved.path.parent), np.random.default_rng(0)

    def scaled(rows, factor):
        return [replace(each, volume_ml=each.volume_ml * factor(each.name)) for each in rows]

    def usual(name):
        return rng.lognormal(0, 0.4 if "ventricle" in name else 0.1)

    def with_structures(factor):
        return replace(entry, measurements={"structures": scaled(saved.structures(), factor)})

    study, small = (
        [with_structures(usual) for _ in range(12)],
        scaled(entry.clusters, lambda _: 0.7),
    )
    study.append(replace(entry, model="brightness", measurements={}, clusters=small))
    study.append(replace(entry, model_version=99, clusters=small))
    study.append(with_structures(lambda name: 0.4 if name == "hippocampus" else 1))
    review = StudyQC(study, is_partial=False)
    *others, last = (review.reasons(each).get(UNUSUAL) for each in study)
    assert not any(others) and last.startswith("Hippocampus is")


def test_a_study_of_two_versions_of_a_model_says_so(saved, tmp_path):
    for name in "ab":
        shutil.copytree(saved.path.parent, tmp_path / name)
    assert "versions" not in report(tmp_path)
    record = json.loads(saved.path.read_bytes())
    record["model"]["version"] += 1
    (tmp_path / "b" / saved.path.name).write_text(json.dumps(record))
    assert "mixes 2 versions of the atlas model" in report(tmp_path)
    older, newer = rows_of(tmp_path / "summary.csv")
    assert "cannot be compared" in older["review"] and "version" not in newer["review"]
    assert int(older["model_version"]) + 1 == int(newer["model_version"])


def test_a_flag_goes_by_a_warnings_code_and_not_its_words(saved):
    warnings = [
        "The brain is cut off, somebody says.",
        CodedWarning("Other words.", WarningCode.CUT_OFF),
    ]
    entry = replace(SegmentationEntry.read(saved.path, saved.path.parent), warnings=warnings)
    assert StudyQC([entry], is_partial=False).reasons(entry)[DOUBTFUL] == "Other words."


def test_the_command_gives_two_lines_of_structures(saved):
    _, large, deep = describe_result("z", saved).details
    ml = sum(each.volume_ml for each in saved.structures() if each.name == "hippocampus")
    assert "cerebellum" in large and f"hippocampus {ml:.1f}" in deep


def test_somebody_elses_table_of_structures_is_kept(bcvi, tmp_path):
    (own := tmp_path / "structures.csv").write_text("mine")
    assert "in the way" in bcvi("segment", HEAD, "-o", tmp_path, "--preset", "brain").output
    picture = save_picture(tmp_path / "in" / "a.png")
    assert bcvi("segment", picture, "-o", tmp_path, "--no-charts").exit_code == 0
    assert own.read_text() == "mine"


def test_the_settings_of_an_older_result_mean_no_atlas(bcvi, tmp_path):
    older = OLD / "study" / "sub-02_T1w_result.json"
    bcvi("segment", OLD / "scans" / "sub-02_T1w.nii.gz", "-o", tmp_path, "--settings", older)
    again = bi.load_result(tmp_path / older.name)
    assert not again.structures()
    assert np.count_nonzero(again.labels() != bi.load_result(older).labels()) <= 5


def test_every_measurement_shows_in_the_tables_the_page_and_the_terminal(tmp_path):
    path = bi.save_result(fitted_flair(), tmp_path, no_charts=True)
    saved, page = bi.load_result(path), report(tmp_path)
    (summary,) = rows_of(tmp_path / "summary.csv")
    assert len(saved.measurements()) > 1
    for name, rows in saved.measurements().items():
        each, table = MEASUREMENTS[name], rows_of(tmp_path / f"{name}.csv")
        assert len(table) == len(rows) and set(each.columns) <= set(table[0])
        assert all(summary[column] == str(total) for column, total in each.totals(rows).items())
        for line in each.headline(rows):
            assert html.escape(line) in page and line in describe_result("a", saved).details
