"""Locks where the system is not this machine's: on NFS, as another user, and on Windows."""

import errno
import os
import sys
from types import SimpleNamespace

import pytest

import bcvi_imaging as bi
from bcvi_imaging.io import locks

fcntl = pytest.importorskip("fcntl")


@pytest.fixture
def anothers_lock(tmp_path, monkeypatch):
    """An open lock file that we may only read, where flock acts as it does on NFS."""
    path, real_open, real_flock = tmp_path / ".bcvi.lock", os.open, fcntl.flock

    def guarded_open(file, flags, *more):
        is_theirs = file == path and path.exists() and path.stat().st_ino == inode
        if is_theirs and flags & os.O_RDWR:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real_open(file, flags, *more)

    def flock(handle, operation):
        is_read_only = fcntl.fcntl(handle, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY
        if is_read_only and operation & fcntl.LOCK_EX:
            raise OSError(errno.EBADF, "Bad file descriptor")
        real_flock(handle, operation)

    with path.open("w") as file:
        inode = path.stat().st_ino
        monkeypatch.setattr(os, "open", guarded_open)
        monkeypatch.setattr(fcntl, "flock", flock)
        yield file


def test_a_second_user_waits_and_leaves_the_lock_alone(tmp_path, anothers_lock):
    fcntl.flock(anothers_lock.fileno(), fcntl.LOCK_EX)
    with pytest.raises(bi.WriteError, match="A run is writing"), locks.lock_folder(tmp_path):
        pass
    assert (tmp_path / ".bcvi.lock").exists()


def test_a_lock_that_another_users_killed_run_left_blocks_nobody(tmp_path, anothers_lock):
    with locks.lock_folder(tmp_path), (tmp_path / ".bcvi.lock").open("w") as file:
        with pytest.raises(BlockingIOError):
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        assert os.fstat(anothers_lock.fileno()).st_nlink == 0


def test_windows_unlocks_while_the_file_is_open(tmp_path, monkeypatch):
    modes = []

    def locking(handle, mode, size):
        os.fstat(handle)  # which fails once it is closed
        modes.append(mode)

    fake = SimpleNamespace(locking=locking, LK_NBLCK="lock", LK_UNLCK="unlock")
    monkeypatch.setitem(sys.modules, "msvcrt", fake)
    monkeypatch.setattr(locks, "sys", SimpleNamespace(platform="win32"))
    with locks.lock_folder(tmp_path):
        pass
    assert modes == ["lock", "unlock"]
