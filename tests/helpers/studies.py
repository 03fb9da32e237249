"""Making, running and reading small studies."""

import csv
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil

from .files import bands, save_picture

QUICK = ("--no-charts", "--kmax", "4")


def study_of(folder, count, shape=(30, 40)):
    for number in range(count):
        save_picture(folder / f"{number:03}.png", bands(shape, seed=number)[0])
    return folder


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def stamps(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("*_result.json")}


def start(*words, **options):
    command = [sys.executable, "-m", "bcvi_imaging.cli", "segment", *map(str, words)]
    return subprocess.Popen(command, start_new_session=True, **options)


def kill_with_workers(running):
    if os.name == "posix":
        return os.killpg(running.pid, signal.SIGKILL)
    for process in [running, *psutil.Process(running.pid).children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def cluster_rows(folder):
    with (folder / "clusters.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
