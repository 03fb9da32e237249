"""The result that a study already has for a scan. A study has one for each input."""

import csv
import itertools
import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from bcvi_imaging._support.text import printable
from bcvi_imaging.errors import BcviError
from bcvi_imaging.io.atomic import explain_write_errors, remove_files, write_atomically
from bcvi_imaging.io.naming import RESULT_SUFFIX, is_stamped
from bcvi_imaging.io.sources import Source
from bcvi_imaging.io.writers.csv_text import read_csv_rows
from bcvi_imaging.results.keeping import set_aside
from bcvi_imaging.results.records import json_bytes
from bcvi_imaging.results.result_file import stored_path, stored_settings
from bcvi_imaging.results.saved_result import load_result, record_of, source_path, source_record
from bcvi_imaging.results.segmentation_files import SegmentationFiles, result_path
from bcvi_imaging.settings.settings import Settings
from bcvi_imaging.study import unfinished
from bcvi_imaging.study.segmentation import tables


def stem_in_study(stem: Path, source: Source, settings: Settings) -> Path | None:
    """If ``stem`` lies in a study that has this input, the stem that it has there."""
    for study in stem.absolute().parents:
        if is_stamped(study / tables.SUMMARY_FILE, tables.SUMMARY_HEADER):
            with suppress(BcviError, OSError, csv.Error):
                for each in itertools.chain([stem], _namesakes(study, source)):
                    if _is_result_of(each, source, settings):
                        return each
                for note in unfinished.read_unfinished(study, study / tables.SUMMARY_FILE):
                    if (note.path, note.series) == (stored_path(source.path, study), _key(source)):
                        return study / note.stem
    return None


def _namesakes(study: Path, source: Source) -> Iterator[Path]:
    """By the table, since reading every result would take seconds."""
    names = printable(source.path.name), printable(source.path.resolve().name)
    for row in read_csv_rows(study / tables.SUMMARY_FILE):
        if row["result"] and (source.series or any(name in row["input"] for name in names)):
            stem = row["result"].removesuffix(RESULT_SUFFIX)
            yield from (study / stem, study / stem.removeprefix("'"))  # which guards a formula


def _key(source: Source) -> str:
    return source.series.key if source.series else ""


def _is_result_of(stem: Path, source: Source, settings: Settings) -> bool:
    try:
        saved = load_result(result_path(stem))
        return (
            os.path.samefile(source_path(saved) or "", source.path)
            and (source_record(saved).get("series") or "") == _key(source)
            and (saved.settings.slice, saved.settings.volume) == (settings.slice, settings.volume)
        )
    except (BcviError, OSError):
        return False


def copy_aside(outputs: SegmentationFiles, stem: Path) -> Path:
    """Copy what ``outputs`` would replace to a new folder, where no table lists it."""
    *files, record = outputs.paths(stem)
    folder = set_aside([], stem)
    copy = folder / f"{stem.name}.json"
    with explain_write_errors(folder):
        try:
            saved = load_result(record)
        except BcviError:
            if record.is_file():
                shutil.copy2(record, copy)
        else:
            files += saved.outputs.values()
            moved = record_of(saved) | {"settings": stored_settings(saved.settings, folder)}
            if scan := source_path(saved):
                moved["source"] = source_record(saved) | {"path": stored_path(scan, folder)}
            write_atomically(copy, json_bytes(moved))
        for path in filter(Path.is_file, set(files)):
            shutil.copy2(path, folder / path.name)
    # Ours stay until the save replaces them, so one that fails leaves the study whole.
    foreign = [path for path in outputs.paths(stem) if not is_stamped(path)]
    remove_files(path for path in foreign if path.resolve() not in outputs.inputs)
    return folder
