"""Paths of masks and channels that follow from each input's own."""

import os
import re
from pathlib import Path

_FIELD = re.compile(r"\{(dir|stem|base)\}")


def is_pattern(path: str) -> bool:
    """A file that really has the name wins."""
    return bool(_FIELD.search(path)) and not os.path.lexists(path)


def expanded(path: str, folder: Path, stem: str) -> str:
    if not is_pattern(path):
        return path
    parts = {"dir": str(folder), "stem": stem, "base": stem.rpartition("_")[0] or stem}
    return os.path.abspath(_FIELD.sub(lambda found: parts[found[1]], path))


def anchored(path: str) -> str:
    """Absolute, or else starting at the input's folder."""
    return path if is_pattern(path) and path.startswith("{dir}") else str(Path(path).absolute())
