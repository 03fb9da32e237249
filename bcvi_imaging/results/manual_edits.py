"""What somebody did by hand to a stored result, which a new result must not replace unasked."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from .._support.text import format_list
from ..errors import BcviError
from .fingerprints import checksum
from .keeping import has_content, is_map
from .saved_result import SavedResult, record_of

_OUR_GZIP_HEADER = bytes.fromhex("1f8b0800 00000000 00ff")  # no name, no date, no usual level
_OUR_PNG_DATA = b"IDAT\x78\x5e"  # zlib's header at our level


def describe_manual_edits(saved: SavedResult) -> str:
    """A clause that says why it must be kept, or nothing."""
    if changed := find_changed_maps(saved):
        return describe_changed_maps(changed)
    return "It was edited by hand" if saved.edited else ""


def describe_changed_maps(changed: list[Path]) -> str:
    return f"Another program has changed {format_list([path.name for path in changed])}"


def find_changed_maps(saved: SavedResult, *, trusts_dates: bool = False) -> list[Path]:
    """``trusts_dates`` skips the maps that are no newer than the result file, which is quick."""
    changed = []
    for kind, path in saved.outputs.items():
        with suppress(OSError):
            if not is_map(path) or not has_content(path):
                continue
            if trusts_dates and os.stat(path).st_mtime_ns <= os.stat(saved.path).st_mtime_ns:
                continue
            if _is_changed(saved, kind, path.read_bytes()):
                changed.append(path)
    return changed


def _is_changed(saved: SavedResult, kind: str, content: bytes) -> bool:
    if stored := record_of(saved).get("checksums", {}).get(kind):
        return bool(checksum(content) != stored)
    # Up to version 3 there are no checksums, but other programs compress in other ways.
    suffix = saved.outputs[kind].suffix
    if suffix == ".gz" and not content.startswith(_OUR_GZIP_HEADER):
        return True
    if suffix == ".png" and _OUR_PNG_DATA not in content:
        return True
    return kind == "labels" and not _has_saved_sizes(saved)


def _has_saved_sizes(saved: SavedResult) -> bool:
    try:
        labels = saved.labels()
    except (BcviError, ValueError):
        return False
    return all(np.count_nonzero(labels == each.label) == each.pixels for each in saved.clusters())
