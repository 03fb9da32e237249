"""Writing the files of one result together, without losing anybody's work."""

import glob
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from .._support.text import format_list
from .._support.types import FilePath
from .._version import NAME
from ..errors import WriteError
from ..image.scan import Scan, origin_of
from ..io.atomic import refuse_foreign, remove_files, write_together
from ..io.locks import lock_file
from ..io.naming import add_ending, is_stamped, listed_outputs
from .fingerprints import checksum
from .keeping import has_content, set_aside
from .records import NewerFormatError, Record, RecordFormat


class SetMember(NamedTuple):
    ending: str  # of its name
    content: bytes
    stamp: str = NAME  # the text near its start that marks such a file as ours to replace


class _EarlierSet(NamedTuple):
    outputs: list[str]
    checksums: dict[str, str]  # by file name


class FileSet:
    """Files whose names start with ``stem``, and a record, written last, that vouches for them.

    ``inputs`` are the files and scans that it is made from, which are never replaced or removed.
    """

    def __init__(
        self, stem: Path, record: RecordFormat[Any], inputs: Iterable[FilePath | Scan] = ()
    ) -> None:
        self.stem, self.path, self._format = stem, record.path(stem), record
        self._inputs = {path.resolve() for path in map(_file_of, inputs) if path}
        self.kept_note = ""  # says where, if writing had to set earlier files aside
        self._has_replaced = False

    @property
    def warnings(self) -> list[str]:
        """What became of an earlier set."""
        replaced = f"An earlier result was replaced: {self.path.name}. --name keeps several."
        return list(filter(None, [self.kept_note, replaced if self._has_replaced else ""]))

    def write(
        self,
        members: Sequence[SetMember] | Mapping[str, SetMember],
        fields: Mapping[str, Any],
        *,
        optional: Sequence[str] = (),
        overwrite: bool = False,
    ) -> Path:
        """Write the set, and return its record's path.

        If the format has maps, the record lists the members and the maps' checksums: by the keys of
        ``members``, or else by name. An earlier set's other members are removed, as are any with
        the ``optional`` endings. Maps that were corrected elsewhere are set aside, and a newer
        format is refused, unless ``overwrite`` says that the caller has seen to both.
        """
        is_keyed = isinstance(members, Mapping)
        listed = list(members.values() if isinstance(members, Mapping) else members)
        files = {add_ending(self.stem, each.ending): each.content for each in listed}
        keys = members if is_keyed else [path.name for path in files]
        paths = dict(zip(keys, files, strict=True))
        record = dict(fields)
        if self._format.maps:
            record["outputs"] = {k: path.name for k, path in paths.items()} if is_keyed else keys
            record["checksums"] = {
                key: checksum(files[path]) for key, path in paths.items() if self._is_map(path)
            }
        with lock_file(self.path):
            self._refuse_others(listed)
            earlier = self._read_earlier(overwrite=overwrite)
            names = [self.stem.name + ending for ending in optional]
            outdated = self._find_outdated(names + (earlier.outputs if earlier else []), files)
            with write_together() as pending:
                for path, content in files.items():
                    pending.add(path, content)
                if not earlier:
                    self._keep_remains(files)
                elif not overwrite:
                    self._keep_corrections(dict.fromkeys(outdated, b"") | files, earlier)
                if self.kept_note:
                    record["warnings"] = [*record["warnings"], self.kept_note]
                content = self._format.encode(record)
                is_there = os.path.isfile(self.path)
                self._has_replaced = is_there and self.path.read_bytes() != content
                pending.add(self.path, content)
                remove_files([self.path, *outdated])
        return self.path

    def _is_map(self, path: Path) -> bool:
        return bool(re.fullmatch(self._format.maps, path.name[len(self.stem.name) :]))

    def _is_ours(self, path: Path) -> bool:
        return is_stamped(path) and path.resolve() not in self._inputs

    def _refuse_others(self, members: list[SetMember]) -> None:
        for each in members:
            if (path := add_ending(self.stem, each.ending)).resolve() in self._inputs:
                raise WriteError(
                    f"{path} is an input, and would be overwritten. Choose another output folder."
                )
            refuse_foreign(path, each.stamp)
        first = add_ending(self.stem, members[0].ending)
        if not is_stamped(first):  # or even a damaged record is ours
            refuse_foreign(self.path)

    def _read_earlier(self, *, overwrite: bool) -> _EarlierSet | None:
        def parse(record: Record, path: Path) -> _EarlierSet:
            self._format.parse(record, path)
            names, sums = listed_outputs(record), record.get("checksums", {})
            return _EarlierSet([*names.values()], {names.get(k, k): v for k, v in sums.items()})

        reader: RecordFormat[Any] = replace(self._format, parse=parse)
        try:
            return reader.read_earlier(self.path)
        except NewerFormatError:
            if overwrite:
                return None
            raise

    def _find_outdated(self, names: list[str], files: Mapping[Path, bytes]) -> list[Path]:
        """Files of an earlier run with other settings, which would now mislead."""
        own = (n for n in names if n.startswith(self.stem.name) and Path(n).name == n)
        return [p for p in map(self.stem.with_name, own) if p not in files and self._is_ours(p)]

    def _find_changed(self, files: Mapping[Path, bytes], as_written: dict[str, str]) -> list[Path]:
        """The maps that are neither as they were written, nor as they are about to be."""
        return [
            path
            for path, content in files.items()
            if self._is_map(path)
            and has_content(path)
            and checksum(path.read_bytes()) not in (checksum(content), as_written.get(path.name))
        ]

    def _keep_corrections(self, files: Mapping[Path, bytes], earlier: _EarlierSet) -> None:
        if changed := self._find_changed(files, earlier.checksums):
            names, folder = format_list([path.name for path in changed]), self._set_aside(changed)
            self.kept_note = f"The earlier {names} may hold corrections, and so went to {folder}."

    def _keep_remains(self, files: Mapping[Path, bytes]) -> None:
        """Without a sound record, nothing says whether the maps there hold edits."""
        if not (self._find_changed(files, {}) or has_content(self.path)):
            return
        beside = self.stem.parent.glob(f"{glob.escape(self.stem.name)}_*")
        maps = [each for each in beside if self._is_map(each) and self._is_ours(each)]
        cause = "could not be read" if self.path.exists() else "was missing"
        folder = self._set_aside([each for each in (*maps, self.path) if each.is_file()])
        what = "its maps, which may hold edits, were" if maps else "it was"
        self.kept_note = f"The earlier result file {cause}, so {what} kept in {folder}."

    def _set_aside(self, paths: list[Path]) -> str:
        return set_aside(paths, self.stem).relative_to(self.stem.parent).as_posix()


def _file_of(given: FilePath | Scan) -> Path | None:
    if not isinstance(given, Scan):
        return Path(given)
    source = origin_of(given).source
    return source.path if source else None
