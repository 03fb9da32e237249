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
from typing import IO, Any

from .._progress import checkpoint
from ..errors import BcviError, LimitError, ReadError
from .dicom.frames import NotAnImage, frames_of
from .dicom_sources import series_sources
from .formats import format_of, without_suffix
from .guards import reading
from .sources import Found, Skipped, Source

MOST_BYTES, MOST_BYTES_A_FILE = 16 << 30, 2 << 30
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]) *(\.|$)", re.IGNORECASE)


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
def _listed(path: Path, size: int, *version: int) -> zipfile.ZipFile:
    """Kept, since listing a large archive for each of its files would be slow."""
    return zipfile.ZipFile(_OpenOnlyToRead(path, size))


def _archive(path: Path) -> zipfile.ZipFile:
    status = path.stat()
    return _listed(path, status.st_size, status.st_mtime_ns, status.st_ino)


@dataclass(frozen=True)
class Member:
    """A file in an archive, with as much of a `Path` as the DICOM reader uses."""

    parent: Path  # the archive
    inner: str
    size: int

    @property
    def name(self) -> str:
        return PurePosixPath(self.inner).name

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.inner).suffix

    def open(self, mode: str) -> IO[bytes]:
        return _archive(self.parent).open(self.inner)

    def stat(self) -> SimpleNamespace:
        return SimpleNamespace(st_size=self.size)


def sources_in_zip(path: Path, name: str, *, asked_for: bool) -> list[Found]:
    """A lone series takes the archive's name."""
    try:
        with reading(path, "zip"):
            folders = _dicom_by_folder(path)
    except BcviError as error:
        return [Source(name, path, "unreadable", problem=str(error))]
    found: list[Source] = []
    for folder, members in folders.items():
        # Only plain parts, so that an output's name cannot lead out of its folder.
        parts = [_plain(part.replace(".", "_")) for part in folder.parts if part != "/"]
        found += _in_folder(members, PurePosixPath(without_suffix(name), *parts), path)
    if len(found) == 1:
        return [replace(found[0], name=name)]
    why = "it is an archive with no DICOM image in it. Unpack any other scans first"
    if not found and asked_for:
        return [Source(name, path, "unreadable", problem=f"{path.name} cannot be read: {why}.")]
    return [*found] or [Skipped(name, why)]


def _plain(name: str) -> str:
    """Fit for any system: Windows keeps some names for devices, and drops a last space."""
    name = re.sub(r"[^\w .-]| $", "_", name)
    return f"_{name}" if _DEVICE.match(name) else name


def _dicom_by_folder(path: Path) -> dict[PurePosixPath, list[Any]]:
    entries = sorted(_archive(path).infolist(), key=lambda entry: entry.filename)
    sizes = [entry.file_size for entry in entries]
    if sum(sizes) > MOST_BYTES or max(sizes, default=0) > MOST_BYTES_A_FILE:
        raise LimitError(
            f"{path.name} unpacks to more than the limit of {MOST_BYTES >> 30} GiB, or "
            f"{MOST_BYTES_A_FILE >> 30} GiB a file. Unpack it, and give the folder."
        )
    if any(entry.flag_bits & 1 for entry in entries):
        raise ReadError(f"{path.name} needs a password. Unpack it, and give the folder.")
    folders = defaultdict(list)
    for entry in entries:
        checkpoint()
        inner = PurePosixPath(entry.filename)
        member: Any = Member(path, entry.filename, entry.file_size)
        is_hidden = "__MACOSX" in inner.parts or inner.name.startswith(".")
        if not entry.is_dir() and not is_hidden and format_of(member) == "dicom":
            folders[inner.parent].append(member)
    return folders


def _in_folder(members: list[Any], folder: PurePosixPath, archive: Path) -> list[Source]:
    frames, failed = [], []
    names = {each: str(folder / _plain(each.name)) for each in members}
    for member in members:
        try:
            frames += frames_of(member)
        except NotAnImage:
            continue
        except BcviError as error:
            failed.append(Source(names[member], archive, "unreadable", problem=str(error)))
    return [replace(source, path=archive) for source in series_sources(frames, names)] + failed
