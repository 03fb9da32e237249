"""Paths of masks and channels that follow from each input's own."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

_FIELD = re.compile(r"\{(dir|stem|base)\}")


@dataclass(frozen=True)
class CompanionOwner:
    """The scan that a mask or channel goes with. An array has no path."""

    path: Path | None
    series: str | None = None
    content_hash: str | None = None


class Companion(str):
    """The path of a mask or channel that knows how it was found, and for which scan.

    Settings are reused for other patients. This travels with the path, so that it is dropped
    exactly when the path is replaced.
    """

    owner: CompanionOwner | None
    pattern: str | None
    is_shared: bool  # it was given as the one file for several scans

    def __new__(
        cls,
        path: str,
        owner: CompanionOwner | None = None,
        pattern: str | None = None,
        is_shared: bool = False,
    ) -> Self:
        companion = super().__new__(cls, path)
        companion.owner, companion.pattern, companion.is_shared = owner, pattern, is_shared
        return companion


def as_companion(path: str) -> Companion:
    return path if isinstance(path, Companion) else Companion(path)


def is_pattern(path: str) -> bool:
    """A file that really has the name wins."""
    return bool(_FIELD.search(path)) and not os.path.lexists(path)


def expand_pattern(path: str, folder: Path, stem: str) -> str:
    if not is_pattern(path):
        return path
    parts = {"dir": str(folder), "stem": stem, "base": stem.rpartition("_")[0] or stem}
    return os.path.abspath(_FIELD.sub(lambda found: parts[found[1]], path))


def anchor_pattern(path: str) -> str:
    """Absolute, or else starting at the input's folder."""
    if os.path.isabs(path) or (is_pattern(path) and path.startswith("{dir}")):
        return path
    return str(Path(path).absolute())
