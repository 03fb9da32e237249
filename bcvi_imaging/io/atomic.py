"""Writing files whole or not at all, and never over somebody else's."""

import hashlib
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import TypeVar

from .._version import NAME
from ..errors import SettingsError, WriteError, one_line
from ..image.scan import Scan
from .formats import without_suffix
from .naming import is_stamped

Result = TypeVar("Result")

_IS_WINDOWS = os.name == "nt"
_LONG_ON_WINDOWS = 248  # letters in a folder's path; a file's may have a few more
_PAUSES = (0.05, 0.2, 0.8)


def output_stem(folder: Path, name: str) -> Path:
    """What outputs' paths start with. A name may have subfolders, but cannot lead out."""
    parts = PureWindowsPath(name).parts  # which splits at either slash
    if Path(name).anchor or not parts or ".." in parts or "\0" in str(name):
        raise SettingsError(
            f"The name {str(name)!r} would lead out of the output folder, or is no file name. "
            "Give a plain name, and choose the folder by itself."
        )
    return folder / name


def refuse_foreign(path: Path, stamp: str = NAME) -> None:
    if not os.path.lexists(path) or is_stamped(path, stamp):
        return
    if not path.is_file() or path.stat().st_size:  # an empty file is nobody's loss
        raise WriteError(
            f"{path} is in the way, and was not written by {NAME}. Move it, or choose another "
            "output folder."
        )


@contextmanager
def explain_write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = _advice_on_windows(path, error) if _IS_WINDOWS else ""
        raise WriteError(f"{path} cannot be written: {one_line(error)}.{advice}") from error


def _advice_on_windows(path: Path, error: OSError) -> str:
    if isinstance(error, PermissionError) and path.is_file():
        return " If another program has it open, close it there and try again."
    if len(os.path.abspath(error.filename or path)) >= _LONG_ON_WINDOWS:
        return " The path may be too long. Choose a shorter one, or enable long paths."
    return ""


def retry_on_windows(action: Callable[..., Result], *arguments: object) -> Result:
    """Windows refuses a file while a virus scanner has it open, or somebody is deleting it."""
    for pause in _PAUSES if _IS_WINDOWS else ():
        with suppress(PermissionError):
            return action(*arguments)
        time.sleep(pause)
    return action(*arguments)


def draft_path(path: Path) -> Path:
    """A fixed name, so that a rerun clears away what a killed run left."""
    return path.with_name(f".{hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]}.part")


@contextmanager
def write_together() -> Iterator["Drafts"]:
    """Files that appear together, in the order added, once all of them are complete."""
    pending = Drafts()
    try:
        yield pending
        for path in pending.paths:
            with explain_write_errors(path):
                if path == pending.paths[-1] != pending.paths[0]:  # the last vouches for the rest
                    _flush_folder(path.parent)
                retry_on_windows(os.replace, draft_path(path), path)
        remove_files(pending.outdated)
    finally:
        remove_files(draft_path(path) for path in pending.paths)


class Drafts:
    def __init__(self) -> None:
        self.paths: list[Path] = []
        self.outdated: list[Path] = []  # removed once the others are in place

    def add(self, path: Path, content: bytes) -> None:
        self.add_pieces(path, [content])

    def add_pieces(self, path: Path, pieces: Iterable[bytes]) -> None:
        self.paths.append(path)
        with explain_write_errors(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            draft_path(path).unlink(missing_ok=True)
            with draft_path(path).open("xb") as file:
                file.writelines(pieces)
                file.flush()
                os.fsync(file.fileno())


def _flush_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows, and some network file systems, cannot
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def write_atomically(path: Path, content: bytes) -> None:
    with write_together() as pending:
        pending.add(path, content)


def scan_stem(scan: Scan, unnamed: str) -> str:
    return without_suffix(PurePosixPath(scan.name).name) or unnamed


def remove_files(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            retry_on_windows(path.unlink)
