"""What Windows does otherwise, imitated here."""

import os
import sys
from pathlib import Path
from types import SimpleNamespace

import click
import pytest

import bcvi_imaging as bi
from bcvi_imaging._support import compile_notice
from bcvi_imaging.cli.main import main
from bcvi_imaging.gui.model.export import command
from bcvi_imaging.io import atomic, locks

from .helpers.dicom_files import STACK, zipped
from .helpers.files import save_picture, save_series, summary_rows


@pytest.fixture
def held_open(monkeypatch):
    """Makes replacing a file fail that many times."""
    monkeypatch.setattr(atomic, "_IS_WINDOWS", True)
    monkeypatch.setattr(atomic, "_PAUSES", (0, 0))
    replace, refusals = os.replace, []

    def refusing(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(os, "replace", refusing)
    return lambda times: refusals.extend([PermissionError(13, "Access is denied")] * times)


def test_a_file_that_is_open_for_a_moment_is_replaced(held_open, tmp_path):
    held_open(2)
    atomic.write_atomically(tmp_path / "a.csv", b"new")
    assert (tmp_path / "a.csv").read_bytes() == b"new"


def test_a_file_that_stays_open_is_kept_and_named(held_open, tmp_path):
    (tmp_path / "a.csv").write_bytes(b"old")
    held_open(3)
    with pytest.raises(bi.WriteError, match=r"a\.csv.*another program has it open"):
        atomic.write_atomically(tmp_path / "a.csv", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_lock_that_is_being_deleted_is_waited_for(held_open, monkeypatch, tmp_path):
    opening, refusals = os.open, [PermissionError(13, "Access is denied")]

    def refusing(*arguments):
        if refusals:
            raise refusals.pop()
        return opening(*arguments)

    monkeypatch.setattr(os, "open", refusing)
    with locks.lock_folder(tmp_path):
        assert not refusals


def test_a_copied_command_quotes_what_the_shells_act_on():
    words = ["C:\\scans\\é.nii", "C:\\R&D\\", "1,2", 'a "b"']
    quoted = ["C:\\scans\\é.nii", '"C:\\R&D\\\\"', '"1,2"', '"a \\"b\\""']
    assert [command._quote_for_windows(word) for word in words] == quoted


def test_a_long_path_is_named_as_the_cause(held_open, tmp_path):
    with pytest.raises(bi.WriteError, match="enable long paths"):
        atomic.write_atomically(tmp_path / ("x" * 300) / "a.csv", b"")


def test_device_names_in_a_zip_are_not_used(bcvi, tmp_path):
    members = {}
    for number, top in enumerate(["aux", "COM1", "last "], 1):
        series = save_series(tmp_path / str(number), STACK, series=number)
        members |= {f"{top}/{file.name}": file for file in series}
    path = zipped(tmp_path / "scans.zip", members)
    assert bcvi("segment", path, "-o", tmp_path / "out", "--no-charts", "-j1").exit_code == 0
    assert {each.name for each in (tmp_path / "out/scans").iterdir()} == {"_aux", "_COM1", "last_"}


@pytest.mark.skipif(sys.platform != "linux", reason="it looks in /proc")
def test_a_zip_is_not_held_open(tmp_path):
    members = {file.name: file for file in save_series(tmp_path / "folder", STACK)}
    path = zipped(tmp_path / "scan.zip", members)
    assert bi.read_scan(path).shape == STACK.T.shape
    assert path not in [each.resolve() for each in Path("/proc/self/fd").iterdir()]


@pytest.mark.parametrize(
    ("words", "found"), [(["i?", "--include", "*.png"], "c.png"), (["a[1].png"], "a[1].png")]
)
def test_only_wildcards_are_expanded_into_inputs(words, found, tmp_path, monkeypatch):
    for name in ("a1.png", "a[1].png", "in/c.png"):
        save_picture(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(compile_notice, "_listener", None)
    monkeypatch.setattr(sys, "argv", ["bcvi", "segment", *words, "-o", "out", "--no-charts"])
    windows = SimpleNamespace(**vars(os) | {"name": "nt"})
    monkeypatch.setattr(click.core, "os", windows)
    monkeypatch.setattr("bcvi_imaging.cli.main.os", windows)
    with pytest.raises(SystemExit, match="0"):
        main()
    assert [row["input"] for row in summary_rows(tmp_path / "out")] == [found]
