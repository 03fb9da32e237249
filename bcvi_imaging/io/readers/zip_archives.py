"""DICOM files inside a zip archive. They are read in place, and nothing is unpacked to disk."""

import io
import os
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path, PurePosixPath
from types import SimpleNamespace
from typing import IO, Any, NamedTuple

from ..._support.progress import checkpoint
from ...errors import BcviError, LimitError, ReadError
from ..formats import FORMATS, HEADERLESS, IMAGE_SUFFIXES, UNREAD, detect_format, without_suffix
from ..guards import DEFLATE_RATIO, guard_read
from ..sources import Discovered, Skipped, Source
from .decompression import SPARE_BYTES
from .dicom.frames import DicomFrame, NotAnImage, read_frames
from .dicom.parsing import PADDED_RATIO
from .dicom.sources import series_sources

MOST_BYTES, MOST_BYTES_A_FILE = 16 << 30, 2 << 30
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]) *(\.|$)", re.IGNORECASE)
_ARCHIVES = (".zip", ".tar", ".tgz", ".gz", ".bz2", ".xz", ".zst", ".7z", ".rar", ".iso")
_SCAN_SUFFIXES = (*IMAGE_SUFFIXES, *HEADERLESS, *(end for ends in UNREAD.values() for end in ends))
# A patient's disc comes with a viewer and web pages, and those with icons and previews.
_DISC_EXTRAS = re.compile(r"(^|/)(ihe_pdi|[^/]*viewer[^/]*)/")
_SLICE_NAME = re.compile(r"\d$")  # as IM0009, or a UID
_MOST_NAMED = 20


class _OpenOnlyToRead(io.RawIOBase):
    """Windows lets nobody move or delete a file that is held open."""

    def __init__(self, path: Path, size: int) -> None:
        self._path, self._size, self._place = path, size, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        place = offset + (0, self._place, self._size)[whence]
        if place < 0:
            raise OSError("the file is too short")
        self._place = place
        return place

    def read(self, size: int = -1) -> bytes:
        with self._path.open("rb") as file:
            file.seek(self._place)
            content = file.read(size)
        self._place += len(content)
        return content


@lru_cache(maxsize=1)
def _open_archive(path: Path, size: int, *version: int) -> zipfile.ZipFile:
    """Kept, since listing a large archive for each of its files would be slow."""
    return zipfile.ZipFile(_OpenOnlyToRead(path, size))


def _archive(path: Path) -> zipfile.ZipFile:
    status = path.stat()
    return _open_archive(path, status.st_size, status.st_mtime_ns, status.st_ino)


@dataclass(frozen=True)
class ZipMember:
    """A file in an archive, with as much of a `Path` as the DICOM reader uses."""

    parent: Path  # the archive
    inner: str
    size: int
    packed_size: int
    number: int  # in the archive's list, where two files may have one name

    @property
    def name(self) -> str:
        return PurePosixPath(self.inner).name

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.inner).suffix

    def open(self, mode: str) -> IO[bytes]:
        archive = _archive(self.parent)
        return archive.open(archive.infolist()[self.number])

    def stat(self) -> SimpleNamespace:
        return SimpleNamespace(st_size=self.size)


class _LeftOut(NamedTuple):
    name: str
    reason: str
    may_be_a_scan: bool


def _explain_left_out(name: str, size: int, kind: str | None, *, among_slices: bool) -> _LeftOut:
    """``kind`` is the format of its content, if that is known."""
    lower = name.lower()
    is_extra = bool(_DISC_EXTRAS.search(lower)) and not among_slices
    if kind:
        reason = f"only DICOM is read from a zip, and its format is {FORMATS[kind].title}"
        return _LeftOut(name, reason, not (is_extra and kind == "picture"))
    if size and lower.endswith(_ARCHIVES):
        return _LeftOut(name, "it is an archive within an archive", not is_extra)
    is_named_so = lower.endswith(_SCAN_SUFFIXES) or (among_slices and _SLICE_NAME.search(lower))
    return _LeftOut(name, "its content is not DICOM" if size else "it is empty", bool(is_named_so))


def _format_names(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


@dataclass
class _Contents:
    frames: dict[PurePosixPath, list[DicomFrame]]  # by folder
    damaged: dict[ZipMember, str]  # DICOM files, each with its error
    others: list[_LeftOut]


def sources_in_zip(path: Path, name: str, *, asked_for: bool) -> list[Discovered]:
    """A lone series takes the archive's name. Each one warns of the scans that were left out."""
    try:
        with guard_read(path, "zip"):
            contents = _contents(path)
    except BcviError as error:
        return [Source(name, path, "unreadable", problem=str(error))]
    lost = [member.inner for member in contents.damaged]
    lost += [each.name for each in contents.others if each.may_be_a_scan]
    found = _sources(contents, path, name)
    if not found:
        why = "it is an archive with no DICOM image in it. Unpack any other scans first"
        why += f" ({_format_names(lost)})" if lost else ""
        if asked_for:
            return [Source(name, path, "unreadable", problem=f"{path.name} cannot be read: {why}.")]
        return [Skipped(name, why)]
    if lost:
        note = f"Only sound DICOM images are read from a zip. Left out of {path.name}: "
        notes = (f"{note}{_format_names(lost)}.",)
        found = [
            replace(each, series=each.series and replace(each.series, warnings=notes))
            for each in found
        ]
    skipped = [Skipped(f"{name}/{each.name}", each.reason) for each in contents.others]
    return [*(found if len(found) > 1 else [replace(found[0], name=name)]), *skipped]


def _sources(contents: _Contents, archive: Path, name: str) -> list[Source]:
    def name_of(member: Any) -> str:
        # Only plain parts, so that an output's name cannot lead out of its folder.
        folders = PurePosixPath(member.inner).parent.parts
        parts = [_safe_name(part.replace(".", "_")) for part in folders if part != "/"]
        return str(PurePosixPath(without_suffix(name), *parts, _safe_name(member.name)))

    found: list[Source] = []
    for frames in contents.frames.values():
        found += series_sources(frames, {frame.path: name_of(frame.path) for frame in frames})
    return [replace(source, path=archive) for source in found] + [
        Source(name_of(member), archive, "unreadable", problem=problem)
        for member, problem in contents.damaged.items()
    ]


def _safe_name(name: str) -> str:
    """Fit for any system: Windows keeps some names for devices, and drops a last space."""
    name = re.sub(r"[^\w .-]| $", "_", name)
    return f"_{name}" if _DEVICE.match(name) else name


def _members(path: Path) -> list[ZipMember]:
    """The archive's files in order of name, without hidden ones."""
    entries = _archive(path).infolist()
    sizes = [entry.file_size for entry in entries]
    if sum(sizes) > MOST_BYTES or max(sizes, default=0) > MOST_BYTES_A_FILE:
        raise LimitError(
            f"{path.name} unpacks to more than the limit of {MOST_BYTES >> 30} GiB, or "
            f"{MOST_BYTES_A_FILE >> 30} GiB a file. Unpack it, and give the folder."
        )
    if any(entry.flag_bits & 1 for entry in entries):
        raise ReadError(f"{path.name} needs a password. Unpack it, and give the folder.")
    # bzip2 and LZMA can shrink more than deflate, and zipfile unpacks them without a limit.
    _check_padding(
        path, sum(max(e.file_size - DEFLATE_RATIO * e.compress_size, 0) for e in entries)
    )
    members = [
        ZipMember(path, entry.filename, entry.file_size, entry.compress_size, number)
        for number, entry in enumerate(entries)
        if not entry.is_dir() and "__MACOSX" not in entry.filename.split("/")
    ]
    shown = [member for member in members if not member.name.startswith(".")]
    return sorted(shown, key=lambda member: member.inner)


def _check_padding(path: Path, padding: int) -> None:
    if padding > SPARE_BYTES:
        raise LimitError(
            f"{path.name} unpacks to over {SPARE_BYTES >> 20} MiB of padding, which is the limit. "
            "Unpack it, and give the folder."
        )


def _contents(path: Path) -> _Contents:
    contents, padding = _Contents(defaultdict(list), {}, []), 0
    not_dicom: list[tuple[ZipMember, str | None]] = []
    member: Any
    for member in _members(path):
        checkpoint()
        if (kind := detect_format(member)) != "dicom":
            not_dicom.append((member, kind))
            continue
        try:
            frames = read_frames(member)
        except NotAnImage as other:
            contents.others.append(_LeftOut(member.inner, str(other), may_be_a_scan=False))
        except BcviError as error:
            contents.damaged[member] = str(error)
        else:
            contents.frames[PurePosixPath(member.inner).parent] += frames
            # A study hashes each file to its end, however little of it is image.
            padding += max(
                member.size - frames[0].file_bytes - PADDED_RATIO * member.packed_size, 0
            )
            _check_padding(path, padding)
    for member, kind in not_dicom:
        among_slices = PurePosixPath(member.inner).parent in contents.frames
        contents.others.append(
            _explain_left_out(member.inner, member.size, kind, among_slices=among_slices)
        )
    return contents
