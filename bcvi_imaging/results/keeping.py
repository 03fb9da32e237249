"""Noticing maps that another program has changed, and keeping what would otherwise be lost."""

import itertools
import os
import re
from collections.abc import Iterable
from pathlib import Path

from ..brain.measurements import MEASUREMENTS
from ..io.atomic import explain_write_errors, retry_on_windows

KEPT_FOLDER = "kept"
# What people correct by hand. Pictures, memberships and bias fields are only looked at.
_MAPS = "|".join(["labels", "mask", r"outline_\d+", "region", "seg", *MEASUREMENTS])
SEGMENTATION_MAPS = rf"_({_MAPS})(_k\d+)?\.[a-z.]+$"


def is_map(path: Path) -> bool:
    return bool(re.search(SEGMENTATION_MAPS, path.name))


def has_content(path: Path) -> bool:
    return os.path.isfile(path) and path.stat().st_size > 0


def set_aside(paths: Iterable[Path], stem: Path) -> Path:
    """Move files into a new folder, which is returned."""
    names = itertools.chain([stem.name], (f"{stem.name}~{n}" for n in itertools.count(2)))
    folders = (stem.parent / KEPT_FOLDER / name for name in names)
    folder = next(each for each in folders if not os.path.lexists(each))
    with explain_write_errors(folder):
        folder.mkdir(parents=True)
        for path in paths:
            # A study lists every result file below it, and this one must not count again.
            name = f"{path.name}.txt" if path.suffix == ".json" else path.name
            retry_on_windows(os.replace, path, folder / name)
    return folder
