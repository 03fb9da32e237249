"""The folder of a study of change: its records, flags and tables."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Self

from ...brain.longitudinal.rows import (
    RESCAN_PERCENT,
    WHOLES,
    LesionChange,
    VolumeChange,
    format_headlines,
)
from ...brain.structures.totals import VENTRICLES
from ...errors import ReadError
from ...io.bids import entities_of
from ...io.naming import is_stamped
from ...results.change_files import CHANGE_FORMAT, PICTURE, ChangeRecord
from ...results.fingerprints import file_checksum, json_checksum
from .. import html
from ..entry import FAILED, StudyEntry
from ..flags import StudyFlags
from ..kind import StudyKind, StudyTable, TableRows
from ..marks import EXCLUDED
from ..segmentation.page import CHANGE_PAGE, INDEX_PAGE
from ..segmentation.tables import SUMMARY_FILE
from ..unfinished import Unfinished, read_unfinished_lines

_UNFINISHED_FILE, _OLD_FAILURE = "change_unfinished.jsonl", "_change_failed.json"
_HEADER = "subject,first_session,second_session,first,second,years"
_VOLUME_COLUMNS = [*(each.name for each in fields(VolumeChange)), "exceeds_rescans"]
_LESION_COLUMNS = [each.name for each in fields(LesionChange) if each.name != "point"]
_WARNED = "With warnings"
_PLOTS = WHOLES[:0:-1], (WHOLES[0], VENTRICLES, "hippocampus")  # each has a scale of its own
_NO_NUMBERS = ChangeRecord("", "", [])


@dataclass(frozen=True)
class PairEntry(StudyEntry):
    record: ChangeRecord = _NO_NUMBERS

    @classmethod
    def read(cls, path: Path, folder: Path) -> Self:
        record, name = CHANGE_FORMAT.read(path), path.relative_to(folder)
        paths = (each and os.path.normpath(name.parent / each) for each in record.sources)
        return cls(
            (record.first, record.second),
            tuple(each.replace(os.sep, "/") for each in paths),
            result_file=name.as_posix(),
            warnings=record.warnings,
            state=change_state(record),
            record=record,
        )


def change_state(record: ChangeRecord) -> str:
    """What a mark refers to. A rerun that gives the same volumes leaves it as it is."""
    sizes = [(row.first_ml, row.change_ml) for row in record.volumes]
    lesions = [(each.status, each.first_ml, each.second_ml) for each in record.lesions or ()]
    return json_checksum([sizes, lesions])


class ChangeQC(StudyFlags[PairEntry]):
    pending_reason = "It has not been compared yet."

    def __init__(self, entries: Iterable[PairEntry], *, is_partial: bool) -> None:
        self.has_lesions = False
        self.percents: dict[str, list[float]] = defaultdict(list)
        self.yearly_percents: dict[str, list[float]] = defaultdict(list)
        super().__init__(entries, is_partial=is_partial)

    def count(self, entry: PairEntry) -> None:
        self.has_lesions |= entry.record.lesions is not None
        for row in entry.record.volumes if entry.mark.status != EXCLUDED else ():
            if any(row.name in names for names in _PLOTS):
                self.percents[row.name].append(row.percent)
                if row.percent_per_year is not None:
                    self.yearly_percents[row.name].append(row.percent_per_year)

    def own_reasons(self, entry: PairEntry) -> dict[str, str]:
        return {_WARNED: " ".join(entry.warnings)}


def find_old_failures(folder: Path) -> list[Path]:
    """0.3.0 wrote a file for each pair that failed."""
    return sorted(filter(is_stamped, folder.rglob(f"*{_OLD_FAILURE}")))


def _read_unfinished(folder: Path) -> Iterator[Unfinished]:
    for path in find_old_failures(folder):
        stem = path.relative_to(folder).as_posix().removesuffix(_OLD_FAILURE)
        earlier = file_checksum(CHANGE_FORMAT.path(folder / stem))
        note = Unfinished(stem, FAILED, "", stem, outdates=earlier)
        try:
            entry = PairEntry.read(path, folder)
            yield note.with_inputs(entry.inputs, entry.paths, entry.record.error)
        except ReadError as error:
            yield note.with_inputs([stem], [""], str(error))
    yield from read_unfinished_lines(folder / _UNFINISHED_FILE)


def _pair_cells(entry: PairEntry) -> list[object]:
    names, paths = (*entry.inputs, "")[:2], (*entry.paths, "")[:2]
    first, second = map(entities_of, paths, names)
    sessions = first.get("sub"), first.get("ses"), second.get("ses")
    return [*sessions, *names, _as_cell(entry.record.years)]


def _as_cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return round(value, 4) if isinstance(value, float) else value


def _volume_rows(entries: Iterable[PairEntry], qc: ChangeQC) -> TableRows:
    remarks = ["review", "run", *qc.mark_columns]
    last = ["scale_drift_percent", "warnings", "error", *remarks]
    yield [*_HEADER.split(","), "status", *_VOLUME_COLUMNS, *last]
    for entry in entries:
        start = [*_pair_cells(entry), entry.status]
        end = [_as_cell(entry.record.scale_drift_percent), " ".join(entry.warnings), entry.error]
        end += map(qc.review_cells(entry).get, remarks)
        rows: list[VolumeChange | None] = [*entry.record.volumes] or [None]
        for row in rows:
            yield [*start, *(_as_cell(getattr(row, n, None)) for n in _VOLUME_COLUMNS), *end]


def _lesion_rows(entries: Iterable[PairEntry], qc: ChangeQC) -> TableRows:
    yield [*_HEADER.split(","), *_LESION_COLUMNS, *qc.mark_columns]
    for entry in entries:
        start, end = _pair_cells(entry), [*map(qc.review_cells(entry).get, qc.mark_columns)]
        for row in entry.record.lesions or ():
            yield [*start, *(_as_cell(getattr(row, name)) for name in _LESION_COLUMNS), *end]


def _name_pages(folder: Path) -> list[str]:
    """It is also the folder's index, unless that is a segmentation study's or somebody else's."""
    index = folder / INDEX_PAGE
    is_foreign = os.path.exists(index) and not is_stamped(index)
    is_free = not (is_foreign or os.path.exists(folder / SUMMARY_FILE))
    return [CHANGE_PAGE, INDEX_PAGE] if is_free else [CHANGE_PAGE]


def _render_plots(qc: ChangeQC) -> Iterator[str]:
    if qc.percents:
        yield '<h2>Change from one visit to the next</h2><p class="quiet">A dot for each pair, and '
        yield "a line at the median. Rescans alone gave differences within the grey band.</p>\n"
        yield from _render_strips(qc.percents, RESCAN_PERCENT)
    if qc.yearly_percents:
        yield "<h2>Change in a year, where the dates are known</h2>\n"
        yield from _render_strips(qc.yearly_percents, {})


def _render_strips(values: dict[str, list[float]], bands: dict[str, float]) -> Iterator[str]:
    for names in _PLOTS:
        present = [name for name in names if name in values]
        if strips := [html.DotStrip(n, values[n], band=bands.get(n, 0)) for n in present]:
            yield html.strip_plot(strips, "%")


def _render_card(entry: PairEntry, reasons: dict[str, str]) -> str:
    return (
        f'<a href="{html.href(entry.stem + PICTURE)}">{html.text(entry.name)}</a>'
        + html.note(entry.mark.note)
        + html.paragraphs(filter(None, [entry.mark.lapsed, *entry.warnings]), "reason")
        + html.paragraphs(format_headlines(entry.record.volumes))
        + html.paragraphs(entry.record.remarks, "quiet")
    )


CHANGE = StudyKind(
    title="Change between visits",
    noun="pair",
    verb="Compared",
    activity="Comparing visits",
    record=CHANGE_FORMAT,
    picture_suffix=PICTURE,
    mark_infix="_change",
    unfinished_file=_UNFINISHED_FILE,
    read_unfinished=_read_unfinished,
    entry=PairEntry,
    read_entry=PairEntry.read,
    flags=ChangeQC,
    tables=(
        StudyTable("lesion_change.csv", _HEADER, _lesion_rows, lambda qc: qc.has_lesions),
        StudyTable("change.csv", _HEADER, _volume_rows),
    ),
    pages=_name_pages,
    sections={_WARNED: "What a warning names can pass for a change in the brain."},
    render_plots=_render_plots,
    render_card=_render_card,
    has_wide_cards=True,
)
