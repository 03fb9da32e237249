"""What an output folder holds, over all runs: each result, failure and waiting input."""

import os
import pickle
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from .._support.types import FilePath
from ..errors import BcviError, WriteError, explained, one_line
from ..io.bids import entities_of
from ..io.naming import RESULT_SUFFIX, is_stamped
from ..io.sources import Source
from ..results.result_file import stored_path
from ..results.saved_result import (
    NewerFormatError,
    SavedResult,
    is_of_another_input,
    load_result,
    source_path,
    source_record,
)
from .entry import StudyEntry
from .marks import EXCLUDED, ReviewMark
from .unfinished import DAMAGED, Unfinished, result_hash

Pace = Callable[[], None] | None  # called for each entry. It may pause the work, or raise


class Ledger:
    """In a temporary database, so that memory does not grow with the study."""

    def __init__(self, folder: Path, pace: Pace = None) -> None:
        self._folder, self._store = folder, sqlite3.connect("")
        self._pace = pace or (lambda: None)
        self._store.executescript(
            """CREATE TABLE entries (stem, path, entry, PRIMARY KEY (stem, path));
            CREATE TABLE unfinished (stem, path, series, note, PRIMARY KEY (stem, path));
            CREATE INDEX by_path ON unfinished (path);
            CREATE TABLE scans (stem PRIMARY KEY, scan, is_edited);
            CREATE INDEX by_scan ON scans (scan);"""
        )

    def note(self, note: Unfinished) -> None:
        self._run("DELETE FROM unfinished WHERE stem = ? AND path = ''", _key(note.stem))
        row = *_place(note), note.series, pickle.dumps(note)
        self._run("REPLACE INTO unfinished VALUES (?, ?, ?, ?)", *row)

    def expect(self, source: Source) -> None:
        """An input that failed before keeps its error until it has been tried again."""
        note = Unfinished.of(source, self._folder, "pending")
        if not any(self._notes("stem = ? AND path = ?", *_place(note))):
            self.note(note)

    def finish(self, source: Source) -> None:
        """Forget the failures of an input that has a good result, also from before it moved."""
        stem, path = _key(source.stem), stored_path(source.path, self._folder)
        for note in list(self._notes("stem = ? OR path = ?", stem, os.fsencode(path))):
            if _key(note.stem) == stem:
                is_same = note.path in ("", path) or not os.path.lexists(self._folder / note.path)
            else:
                is_same = not note.outdates and note.series in ("", _series_of(source))
            if is_same:
                self._forget(note)
        if source.series and any(self._notes("series = ''")):  # a slice that was damaged
            for file in source.series.paths:
                self._run(
                    "DELETE FROM unfinished WHERE path = ? AND series = ''", self._key_of_path(file)
                )

    def unfinished(self) -> Iterator[Unfinished]:
        return self._notes("1")

    def take_stock(self) -> None:
        """Make the entries anew. An outdated result gives none of its numbers."""
        self._run("DELETE FROM entries")
        self._run("DELETE FROM scans")
        for path in _result_files(self._folder):
            self._pace()
            stem = path.relative_to(self._folder).as_posix().removesuffix(RESULT_SUFFIX)
            if entry := self._entry_of(path, stem):
                self._put(entry, stem, "")
        self._drop_superseded()
        for note in self.unfinished():
            entities = entities_of(note.path, note.input)
            earlier = note.stem + RESULT_SUFFIX if note.outdates else ""
            entry = StudyEntry(note.input, entities, note.status, note.error, earlier)
            self._put(entry, note.stem, _place(note)[1])

    def _entry_of(self, path: Path, stem: str) -> StudyEntry | None:
        notes = list(self._notes("stem = ?", _key(stem)))
        try:
            saved = load_result(path)
            entry = StudyEntry.of(saved, self._folder)
        except (BcviError, KeyError, ValueError) as error:
            if notes or not _is_ours(path):
                return None
            cause = (
                explained(error) if isinstance(error, NewerFormatError) else f"{DAMAGED} {error}"
            )
            return StudyEntry(stem, entities_of(stem), "failed", cause, stem + RESULT_SUFFIX)
        for note in notes:
            if note.path and is_of_another_input(saved, self._folder / note.path):
                continue
            if note.outdates == result_hash(self._folder, stem):
                return None
            self._forget(note)  # the result was made since
        if source_record(saved).get("series") and any(  # in a zip that can no longer be read
            self._notes("path = ? AND series = ''", self._key_of_path(source_path(saved)))
        ):
            return None
        if scan := _scan_of(saved):
            self._run("REPLACE INTO scans VALUES (?, ?, ?)", _key(stem), scan, saved.edited)
        return entry

    def _drop_superseded(self) -> None:
        """An edited result stands for an unedited one of the same scan beside it.

        That is what “Keep both” left in 0.3.0. An exclusion or a note is never hidden.
        """
        pairs = self._run(
            """SELECT edited.stem, plain.stem FROM scans AS edited JOIN scans AS plain USING (scan)
            WHERE edited.is_edited AND NOT plain.is_edited ORDER BY 1, 2"""
        )
        for edited_key, plain_key in pairs.fetchall():
            edited, plain = self._result_at(edited_key), self._result_at(plain_key)
            if edited and plain and not (plain.mark.note or plain.mark.status == EXCLUDED):
                self._run("DELETE FROM entries WHERE stem = ? AND path = ''", plain_key)
                warning = f"It is listed in place of {plain.result_file}, which has no edits."
                self._put(replace(edited, warnings=[*edited.warnings, warning]), edited.stem, "")

    def _result_at(self, key: bytes) -> StudyEntry | None:
        rows = self._run("SELECT entry FROM entries WHERE stem = ? AND path = ''", key)
        return next((pickle.loads(stored) for (stored,) in rows.fetchall()), None)

    def _key_of_path(self, path: FilePath | None) -> bytes:
        return os.fsencode(stored_path(path or "", self._folder))

    def _notes(self, condition: str, *values: object) -> Iterator[Unfinished]:
        rows = self._run(
            f"SELECT note FROM unfinished WHERE {condition} ORDER BY stem, path", *values
        )
        return (pickle.loads(stored) for (stored,) in rows)

    def _forget(self, note: Unfinished) -> None:
        self._run("DELETE FROM unfinished WHERE stem = ? AND path = ?", *_place(note))

    def _put(self, entry: StudyEntry, stem: str, path: bytes | str) -> None:
        entry = replace(entry, stem=stem, mark=ReviewMark.read(self._folder / stem, entry.state))
        self._run("REPLACE INTO entries VALUES (?, ?, ?)", _key(stem), path, pickle.dumps(entry))

    def _run(self, statement: str, *values: object) -> sqlite3.Cursor:
        try:
            return self._store.execute(statement, values)
        except sqlite3.Error as error:
            raise WriteError(f"A temporary file cannot be written: {one_line(error)}.") from error

    def __iter__(self) -> Iterator[StudyEntry]:
        for (stored,) in self._run("SELECT entry FROM entries ORDER BY stem, path"):
            self._pace()
            yield pickle.loads(stored)

    def close(self) -> None:
        self._store.close()


def _scan_of(saved: SavedResult) -> str:
    """The same for results of one scan in one folder. Empty if that is not known."""
    source, settings = source_record(saved), saved.settings
    if not source.get("contents"):
        return ""
    file = source["path"], source.get("series"), source["contents"][:1]
    return ascii([saved.path.parent, *file, settings.slice, settings.volume])


def _series_of(source: Source) -> str:
    return source.series.key if source.series else ""


def _is_ours(result: Path) -> bool:
    """One that has lost its start is known by the picture beside it."""
    picture = result.with_name(result.name.removesuffix(RESULT_SUFFIX) + "_segmented.png")
    return is_stamped(result) or is_stamped(picture)


def _place(note: Unfinished) -> tuple[bytes, bytes | str]:
    return _key(note.stem), os.fsencode(note.path) or ""


def _key(stem: str) -> bytes:
    """Sorts a folder's own files before its subfolders, as inputs are found."""
    *folders, name = os.fsencode(stem).split(b"/")
    return b"".join(b"\2" + folder + b"\0" for folder in folders) + b"\1" + name


def _result_files(folder: Path) -> Iterator[Path]:
    with suppress(OSError), os.scandir(folder) as found:
        for each in found:
            if each.is_dir(follow_symlinks=False) and not each.name.startswith("."):
                yield from _result_files(folder / each.name)
            elif each.name.endswith(RESULT_SUFFIX):
                yield folder / each.name
