"""An output folder that is damaged, edited by hand or badly named never gives a traceback."""

import json

import pytest

import bcvi_imaging as bi
from bcvi_imaging.study.segmentation.report import refresh_report

from ..helpers.files import bands, save_picture, summary_rows


@pytest.fixture
def out(tmp_path):
    scan = save_picture(tmp_path / "a.png", bands()[0])
    bi.run_study(scan, tmp_path / "out", kmax=4, no_charts=True)
    return tmp_path / "out"


def write_unfinished(out, status):
    line = {"input": "b.png", "status": status, "error": "", "stem": "b"}
    (out / "unfinished.jsonl").write_text(json.dumps(line))


@pytest.mark.parametrize("field", ["contents", "name"])
def test_a_damaged_record_is_listed_as_such(out, field):
    record = json.loads((out / "a_result.json").read_text())
    (record["source"] if field == "contents" else record["clusters"][0])[field] = {"a": 1}
    (out / "a_result.json").write_text(json.dumps(record))
    refresh_report(out)
    assert "is not text" in summary_rows(out)[0]["error"]


def test_an_unfinished_input_cannot_be_edited_to_ok(out):
    write_unfinished(out, "ok")
    with pytest.raises(bi.ReadError, match="neither failed nor pending"):
        refresh_report(out)


def test_a_failure_whose_reason_was_deleted_is_still_a_failure(out):
    write_unfinished(out, "failed")
    refresh_report(out)
    assert [row["status"] for row in summary_rows(out)] == ["ok", "failed"]
    assert "1 under “Failed”" in (out / "index.html").read_text("utf-8")


@pytest.mark.parametrize(
    "words",
    [
        ("samples",),
        ("change", "a.png", "a.png", "-o"),
        ("outline", "a.png", "--inside", "3,3", "-o", "out", "--name"),
    ],
)
def test_a_name_that_is_too_long_is_an_error(bcvi, tmp_path, monkeypatch, words):
    monkeypatch.chdir(save_picture(tmp_path / "a.png", bands()[0]).parent)
    ran = bcvi(*words, "n" * 300)
    assert ran.exit_code == 1 and "cannot be written" in ran.output
