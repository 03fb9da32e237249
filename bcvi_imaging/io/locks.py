"""Keeping two writers apart, in any process.

The system holds each lock for as long as its file is open, so one that a killed run left behind
blocks nobody. A run holds its output folder, and whoever writes a result holds that result.
"""

import errno
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from pathlib import Path

from .._support.progress import checkpoint
from ..errors import WriteError
from .atomic import draft_path, explain_write_errors, retry_on_windows

_FOLDER_LOCK = ".bcvi.lock"
_POLL_SECONDS, _GRACE_POLLS = 0.05, 6  # a lock that is only being looked at is soon free
_held: set[tuple[int, Path]] = set()  # with the thread that holds each


@contextmanager
def lock_folder(folder: Path, on_wait: Callable[[str], object] | None = None) -> Iterator[None]:
    """Hold a folder, once no run writes to it or to one above it.

    With ``on_wait``, which is told why, this waits. Without it, a busy folder is an error.
    """

    def busy(other: Path) -> Callable[[], object]:
        if on_wait:
            return cache(lambda: on_wait(f"Another run is writing to {other}. Waiting for it."))
        return lambda: _refuse(other)

    for above in folder.resolve().parents:
        if os.path.exists(above / _FOLDER_LOCK):
            with _hold_lock(above / _FOLDER_LOCK, busy(above)):
                pass
    with _hold_lock(folder / _FOLDER_LOCK, busy(folder)):
        yield


def lock_file(path: Path) -> AbstractContextManager[None]:
    """Hold one result, after waiting for whoever is writing it."""
    return _hold_lock(draft_path(path).with_suffix(".lock"), lambda: None)


def _refuse(folder: Path) -> None:
    raise WriteError(
        f"A run is writing to {folder}. Try again when it has ended, or choose another folder."
    )


@contextmanager
def _hold_lock(path: Path, while_busy: Callable[[], object]) -> Iterator[None]:
    key, polls = (threading.get_ident(), path.resolve()), 0
    if key in _held:
        yield
        return
    with explain_write_errors(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        while (handle := _try_lock_file(path)) is None:
            polls += 1
            if polls > _GRACE_POLLS:
                while_busy()
            checkpoint()
            time.sleep(_POLL_SECONDS)
    _held.add(key)
    try:
        yield
    finally:
        _held.discard(key)
        _release(path, handle)


def _try_lock_file(path: Path) -> int | None:
    """The open, locked file; or None if somebody else has it."""
    try:
        handle = retry_on_windows(os.open, path, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:  # another user's
        if not os.path.exists(path):
            raise
        try:
            handle = os.open(path, os.O_RDONLY)
        except FileNotFoundError:
            return None
    is_ours = False
    try:
        # Its last holder may have deleted it between our opening and our locking.
        is_ours = _lock_handle(handle, path) and _is_at(handle, path)
    finally:
        if not is_ours:
            os.close(handle)
    return handle if is_ours else None


def _is_at(handle: int, path: Path) -> bool:
    with suppress(FileNotFoundError):
        return os.path.samestat(os.fstat(handle), path.stat())
    return False


def _lock_handle(handle: int, path: Path) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno == errno.EBADF:  # NFS locks only a file that is open for writing
            _remove_if_abandoned(handle, path)
        # Any other error is from a file system that has no locks.
        return error.errno not in (errno.EAGAIN, errno.EACCES, errno.EBADF)
    return True


def _remove_if_abandoned(handle: int, path: Path) -> None:
    """A shared lock needs only reading, and is granted only if nobody holds the file."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(handle, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError:
        return
    if _is_at(handle, path):
        path.unlink(missing_ok=True)


def _release(path: Path, handle: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        with suppress(OSError):  # closing alone frees a lock only some time later
            msvcrt.locking(handle, msvcrt.LK_UNLCK, 1)
        os.close(handle)  # Windows deletes no file that anybody has open
    with suppress(OSError):
        path.unlink()
    if sys.platform != "win32":
        os.close(handle)
