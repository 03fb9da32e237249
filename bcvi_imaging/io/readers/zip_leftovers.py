"""Why a file in an archive is not read, and whether its owner may miss it."""

import re
from typing import NamedTuple

from ..formats import FORMATS, HEADERLESS, IMAGE_SUFFIXES, UNREAD

_ARCHIVES = (".zip", ".tar", ".tgz", ".gz", ".bz2", ".xz", ".zst", ".7z", ".rar", ".iso")
_SCAN_SUFFIXES = (*IMAGE_SUFFIXES, *HEADERLESS, *(end for ends in UNREAD.values() for end in ends))
# A patient's disc comes with a viewer and web pages, and those with icons and previews.
_DISC_EXTRAS = re.compile(r"(^|/)(ihe_pdi|[^/]*viewer[^/]*)/")
_SLICE_NAME = re.compile(r"\d$")  # as IM0009, or a UID
_MOST_NAMED = 20


class LeftOut(NamedTuple):
    name: str
    reason: str
    may_be_a_scan: bool


def explain_left_out(name: str, size: int, kind: str | None, *, among_slices: bool) -> LeftOut:
    """``kind`` is the format of its content, if that is known."""
    lower = name.lower()
    is_extra = bool(_DISC_EXTRAS.search(lower)) and not among_slices
    if kind:
        reason = f"only DICOM is read from a zip, and its format is {FORMATS[kind].title}"
        return LeftOut(name, reason, not (is_extra and kind == "picture"))
    if size and lower.endswith(_ARCHIVES):
        return LeftOut(name, "it is an archive within an archive", not is_extra)
    is_named_so = lower.endswith(_SCAN_SUFFIXES) or (among_slices and _SLICE_NAME.search(lower))
    return LeftOut(name, "its content is not DICOM" if size else "it is empty", bool(is_named_so))


def format_names(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
