"""What becomes of the pairs in a folder when a BIDS study's sessions are paired again."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...errors import WriteError
from ...io.bids import entities_of, protocol_of
from ...io.sources import Source
from ...results.change_files import CHANGE_SUFFIX, EDGES, PICTURE
from ...results.keeping import set_aside
from ..entry import StudyEntry
from ..ledger import Ledger
from ..marks import mark_path
from ..outcome import Outcome, Tally
from ..unfinished import Unfinished
from .pairing import VisitPair

_BY_SESSION = re.compile(r".+/sub-[^/]+_ses-[^/]+_to_ses-[^/]+")  # not visits given one by one
ScanKey = tuple[str, ...]  # its file, subject and session, since a zip's scans have one path


class SeenScans:
    """All that a run chose its pairs from."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self._keys = {_scan_key(each.path, each.name) for each in sources}
        counts = Counter(each.path.name for each in sources)
        self._by_name = {
            each.path.name: _scan_key(each.path, each.name)
            for each in sources
            if counts[each.path.name] == 1 and each.path.name.startswith("sub-")
        }

    def find_pair(self, folder: Path, pair: StudyEntry | Unfinished) -> tuple[ScanKey, ...] | None:
        """None unless it was paired by session, and both its scans were seen."""
        if not _BY_SESSION.fullmatch(pair.stem):
            return None
        found = [  # a scan that has moved is known by its name
            _scan_key(path, name) if path.exists() else self._by_name.get(path.name)
            for path, name in zip(map(folder.joinpath, pair.paths), pair.inputs, strict=True)
        ]
        keys = tuple(key for key in found if key and key in self._keys)
        return keys if len(keys) == 2 else None


def _scan_key(path: Path, name: str) -> ScanKey:
    found = entities_of(file := os.path.realpath(path), name)
    return file, found.get("sub", ""), found.get("ses", "")


def refuse_other_contrast(
    pairs: Sequence[VisitPair], earlier: Sequence[StudyEntry], folder: Path
) -> None:
    """A subject's pairs of T1 and of FLAIR scans would have the same names."""
    planned = {pair.stem: protocol_of(pair.sources[0].path)[-1:] for pair in pairs}
    for entry in earlier:
        before, now = protocol_of(Path(entry.paths[0]))[-1:], planned.get(entry.stem)
        if before and now and before != now:
            raise WriteError(
                f"{folder} holds pairs of {before[0]} scans, which these {now[0]} scans would "
                "replace. Choose another output folder, or use --overwrite."
            )


def reconcile_pairs(
    pairs: Sequence[VisitPair],
    earlier: Sequence[StudyEntry],
    seen: SeenScans,
    ledger: Ledger,
    tally: Tally,
) -> list[VisitPair]:
    """Set aside each earlier pair whose scans this run has seen, and pairs in another way.

    One that is only named otherwise keeps its name, and with it its result and its mark.
    """
    folder, taken = ledger.folder, {pair.stem for pair in pairs}
    planned = {tuple(_scan_key(e.path, e.name) for e in pair.sources): pair.stem for pair in pairs}
    found = [(key, entry) for entry in earlier if (key := seen.find_pair(folder, entry))]
    stems = {planned[key]: entry.stem for key, entry in found if planned.get(key) == entry.stem}
    for key, entry in found:
        if key in planned and entry.stem not in taken:
            stems.setdefault(planned[key], entry.stem)
        if stems.get(planned.get(key, "")) != entry.stem:
            _set_aside_pair(entry, ledger, tally)
    for note in list(ledger.unfinished()):
        if key := seen.find_pair(folder, note):
            stem = planned.get(key, "")
            if stems.get(stem, stem) != note.stem:
                ledger.forget(note)
    return [replace(pair, stem=stems.get(pair.stem, pair.stem)) for pair in pairs]


def _set_aside_pair(entry: StudyEntry, ledger: Ledger, tally: Tally) -> None:
    folder = ledger.folder
    files = [folder / (entry.stem + ending) for ending in (PICTURE, EDGES, CHANGE_SUFFIX)]
    files.append(mark_path(ledger.kind.mark_stem(folder, entry.stem)))
    kept = set_aside(filter(Path.is_file, files), folder / entry.stem).relative_to(folder)
    notice = f"These are no longer paired, so their files and any mark went to {kept.as_posix()}."
    tally.notice(Outcome(entry.name, notices=(notice,)))
