"""The names of an input's outputs, and telling those outputs from inputs."""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._version import NAME
from .formats import first_bytes, without_suffix

_LONGEST_STEM_BYTES = 200  # leaves room for a suffix within the usual 255
# Outputs that are known even away from their record, as when the app exports one. Any other is
# known by the result file that lists it, so a new output needs no entry here.
_STANDALONE_OUTPUT = re.compile(
    r"_(segmented|labels|overview|overlay|membership\w*|field|corrected|seg|outline\w*|mask|region"
    r"|alignment|structures|lesions|change|edges)(_k\d+)?\.(png|tif|nii\.gz|dcm|seg\.nrrd)$"
)
RESULT_SUFFIX = "_result.json"


class Stems:
    """Hands out a different stem to each input of a folder, also where case does not count."""

    def __init__(self) -> None:
        self._shared: set[str] = set()
        self._taken: set[str] = set()

    def expect(self, names: Iterable[str]) -> None:
        tally = Counter(without_suffix(name).casefold() for name in names)
        self._shared |= {stem for stem, count in tally.items() if count > 1}

    def claim(self, name: str) -> str:
        bare = without_suffix(name)
        is_a_folder = bare.rpartition("/")[2] in ("", ".", "..")
        wanted = _shorten_stem(name if is_a_folder or bare.casefold() in self._shared else bare)
        stem, attempt = wanted, 1
        while stem.casefold() in self._taken:
            attempt += 1
            stem = f"{wanted}~{attempt}"
        self._taken.add(stem.casefold())
        return stem


def _shorten_stem(stem: str) -> str:
    folder, slash, name = stem.rpartition("/")
    raw = os.fsencode(name)
    if len(raw) <= _LONGEST_STEM_BYTES:
        return stem
    start = raw[: _LONGEST_STEM_BYTES - 9].decode(errors="ignore")
    return f"{folder}{slash}{start}~{hashlib.sha256(raw).hexdigest()[:8]}"


def add_ending(stem: Path, ending: str) -> Path:
    return stem.with_name(stem.name + ending)


def is_stamped(path: Path, stamp: str = NAME) -> bool:
    """Every output names this software near its start, which marks it as ours to replace."""
    try:
        if path.suffix == ".xlsx" and path.is_file():  # a zip's comment is at its end
            with path.open("rb") as file:
                file.seek(-64, os.SEEK_END)
                return stamp.encode() in file.read()
        return path.is_file() and stamp.encode() in first_bytes(path, 512)[0]
    except OSError:
        return False


def is_own_output(path: Path) -> bool:
    return bool(_STANDALONE_OUTPUT.search(path.name) or _is_listed(path)) and is_stamped(path)


def listed_outputs(record: dict[str, Any]) -> dict[str, str]:
    """The names of a record's files, by the keys that their checksums have."""
    outputs = record.get("outputs", ())
    return outputs if isinstance(outputs, dict) else {name: name for name in map(str, outputs)}


def _is_listed(path: Path) -> bool:
    for gap in re.finditer("_", path.name):
        if os.path.isfile(result := path.with_name(path.name[: gap.start()] + RESULT_SUFFIX)):
            with suppress(OSError, ValueError, TypeError, AttributeError, RecursionError):
                if path.name in listed_outputs(json.loads(result.read_bytes())).values():
                    return True
    return False
