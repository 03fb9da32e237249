"""A set of files is written whole, and costs nobody any work."""

import json

import numpy as np
import pytest

import bcvi_imaging as bi
from bcvi_imaging.io.naming import is_own_output
from bcvi_imaging.results.file_set import FileSet, SetMember
from bcvi_imaging.results.records import RecordFormat, keep_fields

from ..helpers.files import save_nifti

FORMAT = RecordFormat("_result.json", 2, keep_fields, maps=r"_map\d\.txt")


def write(folder, endings, text="first", inputs=(), **options):
    files = FileSet(folder / "a", FORMAT, inputs)
    members = [SetMember(each, f"bcvi-imaging {text}".encode()) for each in endings]
    files.write(members, {"warnings": []}, **options)
    return files


def names_in(folder):
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def test_outdated_members_go_unless_they_were_corrected_or_are_inputs(tmp_path):
    write(tmp_path, ["_map1.txt", "_map2.txt", "_map3.txt", "_view.txt"])
    (tmp_path / "a_map2.txt").write_text("bcvi-imaging corrected")
    files = write(tmp_path, ["_map4.txt"], inputs=[tmp_path / "a_map3.txt"])
    assert names_in(tmp_path) == ["a_map3.txt", "a_map4.txt", "a_result.json", "kept/a/a_map2.txt"]
    assert "a_map2.txt may hold corrections" in files.warnings[0]


def test_a_record_cannot_have_files_elsewhere_removed(tmp_path):
    write(tmp_path / "a_dir", ["_map1.txt"])
    path = write(tmp_path, ["_map1.txt"]).path
    path.write_bytes(FORMAT.encode({"outputs": ["a_dir/a_map1.txt"]}))
    write(tmp_path, ["_map1.txt"])
    assert (tmp_path / "a_dir/a_map1.txt").exists()


@pytest.mark.parametrize("name", ["a_map1.txt", "a_result.json"])
def test_a_foreign_file_is_refused(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(bi.WriteError, match="in the way"):
        write(tmp_path, ["_map1.txt"])
    assert names_in(tmp_path) == [name]


def test_an_input_is_refused(tmp_path):
    write(tmp_path, ["_map1.txt"])
    with pytest.raises(bi.WriteError, match="is an input"):
        write(tmp_path, ["_map1.txt"], "second", inputs=[tmp_path / "a_map1.txt"])


def test_a_newer_format_is_refused_and_is_kept_even_when_overwritten(tmp_path):
    path = write(tmp_path, ["_map1.txt"]).path
    path.write_text(later := json.dumps(json.loads(path.read_text()) | {"format_version": 3}))
    with pytest.raises(bi.ReadError, match="Upgrade"):
        write(tmp_path, ["_map1.txt"], "second")
    assert path.read_text() == later and "first" in (tmp_path / "a_map1.txt").read_text()
    write(tmp_path, ["_map1.txt"], "second", overwrite=True)
    assert (tmp_path / "kept/a/a_result.json.txt").read_text() == later


def test_a_newer_outline_is_not_replaced(tmp_path):
    scan = save_nifti(tmp_path / "a.nii", np.pad(np.ones((6, 6, 6), np.uint8), 8))
    path = bi.save_outline(region := bi.outline(scan, inside=[(10, 10, 10)]), tmp_path)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 2}))
    with pytest.raises(bi.ReadError, match="Upgrade"):
        bi.save_outline(region, tmp_path)


def test_an_output_of_any_name_is_known_by_its_record(tmp_path):
    write(tmp_path, ["_new_thing.nii"])
    (tmp_path / "a_unlisted.nii").write_text("bcvi-imaging")
    assert is_own_output(tmp_path / "a_new_thing.nii")
    assert not is_own_output(tmp_path / "a_unlisted.nii")
