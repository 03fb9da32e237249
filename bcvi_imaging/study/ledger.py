"""What an output folder holds, over all runs: each result, failure and waiting input."""

import os
import pickle
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._support.types import FilePath
from ..errors import BcviError, WriteError, explained, one_line
from ..io.naming import is_stamped
from ..results.fingerprints import file_checksum
from ..results.records import NewerFormatError
from ..results.result_file import stored_path
from .entry import FAILED, PENDING, StudyEntry
from .kind import StudyKind, StudyUnit
from .marks import EXCLUDED, ReviewMark
from .unfinished import DAMAGED, Unfinished

Pace = Callable[[], None] | None  # called for each entry. It may pause the work, or raise


class Ledger:
    """In a temporary database, so that memory does not grow with the study.

    It starts with the units that earlier runs left unfinished.
    """

    def __init__(self, kind: StudyKind, folder: Path, pace: Pace = None) -> None:
        self.kind, self.folder, self._store = kind, folder, sqlite3.connect("")
        self._pace = pace or (lambda: None)
        self._store.executescript(
            """CREATE TABLE entries (stem, path, entry, PRIMARY KEY (stem, path));
            CREATE TABLE unfinished (stem, path, series, note, PRIMARY KEY (stem, path));
            CREATE INDEX by_path ON unfinished (path);
            CREATE TABLE scans (stem PRIMARY KEY, scan, is_edited);
            CREATE INDEX by_scan ON scans (scan);"""
        )
        try:
            for note in kind.read_unfinished(folder):
                self._remember(note)
        except BaseException:
            self.close()
            raise

    def _remember(self, note: Unfinished) -> None:
        self._run("DELETE FROM unfinished WHERE stem = ? AND path = ''", _key(note.stem))
        row = *_place(note), note.series, pickle.dumps(note)
        self._run("REPLACE INTO unfinished VALUES (?, ?, ?, ?)", *row)

    def _make_note(self, unit: StudyUnit, status: str, error: str = "") -> Unfinished:
        series, earlier = unit.sources[0].series, self._hash_record(unit.stem)
        note = Unfinished("", status, "", unit.stem, "", series.key if series else "", earlier)
        paths = [stored_path(each.path, self.folder) for each in unit.sources]
        return note.with_inputs([each.name for each in unit.sources], paths, error)

    def _hash_record(self, stem: str) -> str:
        return file_checksum(self.kind.record_path(self.folder, stem))

    def expect(self, unit: StudyUnit) -> None:
        """A unit that failed before keeps its error until it has been tried again."""
        note = self._make_note(unit, PENDING)
        earlier = next(self._notes("stem = ? AND path = ?", *_place(note)), None)
        if not earlier or earlier.paths != note.paths or earlier.spares:
            self._remember(note)

    def fail(self, unit: StudyUnit, error: str, *, spares_result: bool = False) -> None:
        note = self._make_note(unit, FAILED, error)
        self._remember(replace(note, spares=note.outdates) if spares_result else note)

    def finish(self, unit: StudyUnit) -> None:
        """Forget the failures of a unit that has a good result, also from before it moved."""
        stem, series = _key(unit.stem), unit.sources[0].series
        paths = tuple(stored_path(each.path, self.folder) for each in unit.sources)
        for note in list(self._notes("stem = ? OR path = ?", stem, os.fsencode(paths[0]))):
            if _key(note.stem) == stem:
                others = set(note.paths) - {"", *paths}
                is_same = not any(os.path.lexists(self.folder / each) for each in others)
            else:
                is_of_the_series = note.series in ("", series.key if series else "")
                is_same = note.paths == paths and is_of_the_series and not note.outdates
            if is_same:
                self.forget(note)
        if series and any(self._notes("series = ''")):  # a slice that was damaged
            for file in series.paths:
                path = self._key_of_path(file)
                self._run("DELETE FROM unfinished WHERE path = ? AND series = ''", path)

    def unfinished(self) -> Iterator[Unfinished]:
        return self._notes("1")

    def stored(self) -> Iterator[StudyEntry]:
        """The results that can be read, whether or not they are outdated."""
        return (entry for entry in self._read_records() if not entry.error)

    def take_stock(self) -> None:
        """Make the entries anew. An outdated result gives none of its numbers."""
        self._run("DELETE FROM entries")
        self._run("DELETE FROM scans")
        for entry in self._read_records():
            if self._is_listed(entry):
                self._put(entry, "")
                if entry.scan_key:
                    row = _key(entry.stem), entry.scan_key, entry.edited
                    self._run("REPLACE INTO scans VALUES (?, ?, ?)", *row)
        self._drop_superseded()
        for note in self.unfinished():
            earlier = note.stem + self.kind.record.suffix if note.outdates else ""
            error = note.error or ("It failed in an earlier run." if note.status == FAILED else "")
            entry = self.kind.entry(note.inputs, note.paths, note.status, error, earlier, note.stem)
            # Where another's result has its name, the mark is that result's.
            self._put(entry, _place(note)[1], has_mark=not self._result_at(_key(note.stem)))

    def _read_records(self) -> Iterator[StudyEntry]:
        suffix = self.kind.record.suffix
        for path in _find_files(self.folder, suffix):
            self._pace()
            stem = path.relative_to(self.folder).as_posix().removesuffix(suffix)
            try:
                yield replace(self.kind.read_entry(path, self.folder), stem=stem)
            except (BcviError, KeyError, ValueError) as error:
                if is_stamped(path) or is_stamped(self.folder / (stem + self.kind.picture_suffix)):
                    is_newer = isinstance(error, NewerFormatError)
                    cause = explained(error) if is_newer else f"{DAMAGED} {error}"
                    yield self.kind.entry((stem,), ("",), FAILED, cause, stem + suffix, stem)

    def _is_listed(self, entry: StudyEntry) -> bool:
        """Unless an unfinished unit stands in its place."""
        notes = list(self._notes("stem = ?", _key(entry.stem)))
        if entry.error:
            return not notes
        for note in notes:
            record_hash = self._hash_record(entry.stem)
            if note.spares == record_hash or any(
                earlier and now and is_other_file(self.folder / earlier, self.folder / now)
                for earlier, now in zip(entry.paths, note.paths, strict=False)
            ):
                continue
            if note.outdates == record_hash:
                return False
            self.forget(note)  # the result was made since
        return not entry.is_of_a_series or not any(  # in a zip that can no longer be read
            self._notes("path = ? AND series = ''", self._key_of_path(entry.paths[0]))
        )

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
                self._put(replace(edited, warnings=[*edited.warnings, warning]), "")

    def _result_at(self, key: bytes) -> StudyEntry | None:
        rows = self._run("SELECT entry FROM entries WHERE stem = ? AND path = ''", key)
        return next((pickle.loads(stored) for (stored,) in rows.fetchall()), None)

    def _key_of_path(self, path: FilePath) -> bytes:
        return os.fsencode(stored_path(path, self.folder))

    def _notes(self, condition: str, *values: object) -> Iterator[Unfinished]:
        query = f"SELECT note FROM unfinished WHERE {condition} ORDER BY stem, path"
        return (pickle.loads(stored) for (stored,) in self._run(query, *values))

    def forget(self, note: Unfinished) -> None:
        self._run("DELETE FROM unfinished WHERE stem = ? AND path = ?", *_place(note))

    def _put(self, entry: StudyEntry, path: bytes | str, *, has_mark: bool = True) -> None:
        if has_mark:
            stem = self.kind.mark_stem(self.folder, entry.stem)
            entry = replace(entry, mark=ReviewMark.read(stem, entry.state))
        row = _key(entry.stem), path, pickle.dumps(entry)
        self._run("REPLACE INTO entries VALUES (?, ?, ?)", *row)

    def _run(self, statement: str, *values: object) -> sqlite3.Cursor:
        try:
            return self._store.execute(statement, values)
        except sqlite3.Error as error:
            raise WriteError(f"A temporary file cannot be written: {one_line(error)}.") from error

    def __iter__(self) -> Iterator[Any]:
        """The entries, of the kind's own class."""
        for (stored,) in self._run("SELECT entry FROM entries ORDER BY stem, path"):
            self._pace()
            yield pickle.loads(stored)

    def close(self) -> None:
        self._store.close()


def is_other_file(earlier: FilePath, now: Path) -> bool:
    """Two patients' folders are often both called DICOM. A file that is gone may have moved."""
    return os.path.exists(earlier) and not (os.path.exists(now) and os.path.samefile(earlier, now))


def _place(note: Unfinished) -> tuple[bytes, bytes | str]:
    return _key(note.stem), os.fsencode(note.path) or ""


def _key(stem: str) -> bytes:
    """Sorts a folder's own files before its subfolders, as inputs are found."""
    *folders, name = os.fsencode(stem).split(b"/")
    return b"".join(b"\2" + folder + b"\0" for folder in folders) + b"\1" + name


def _find_files(folder: Path, suffix: str) -> Iterator[Path]:
    with suppress(OSError), os.scandir(folder) as found:
        for each in found:
            if each.is_dir(follow_symlinks=False) and not each.name.startswith("."):
                yield from _find_files(folder / each.name, suffix)
            elif each.name.endswith(suffix):
                yield folder / each.name
