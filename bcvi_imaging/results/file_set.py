"""Writing the files of an outline or an alignment, without losing a map that was corrected."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._support.text import format_list
from ..io.atomic import write_set
from ..io.naming import is_stamped
from .keeping import checksum, has_content, is_map, set_aside
from .result_file import json_bytes


def write_with_record(
    stem: Path, contents: Mapping[str, bytes], record_ending: str, record: Mapping[str, Any]
) -> list[str]:
    """``contents`` are by the endings of their names. Returns warnings."""
    files = {stem.with_name(stem.name + ending): content for ending, content in contents.items()}
    maps = {path: checksum(content) for path, content in files.items() if is_map(path)}
    as_written = _checksums_in(stem.with_name(stem.name + record_ending))
    # A record without checksums vouches for nothing, so any map that differs is kept.
    changed = [
        path
        for path, new in maps.items()
        if has_content(path)
        and is_stamped(path)
        and checksum(path.read_bytes()) not in (new, as_written.get(path.name))
    ]
    notes = []
    if changed:
        names, folder = format_list([path.name for path in changed]), set_aside(changed, stem)
        notes.append(f"The earlier {names} may hold corrections, and so went to {folder}.")
    whole = {**record, "checksums": {path.name: each for path, each in maps.items()}}
    return notes + write_set(stem, {**contents, record_ending: json_bytes(whole)})


def _checksums_in(record: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
        return dict(json.loads(record.read_bytes())["checksums"]) if record.is_file() else {}
    return {}
