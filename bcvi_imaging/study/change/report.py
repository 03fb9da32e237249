"""The tables of a study of change, from every pair that its folder holds."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path

from ...brain.longitudinal.rows import LesionChange, VolumeChange
from ...errors import ReadError
from ...io.atomic import refuse_foreign, write_together
from ...io.bids import entities_of
from ...io.naming import is_stamped
from ...io.writers.workbook import Rows, add_table, drop_table
from ...results.change_files import CHANGE_FORMAT, CHANGE_SUFFIX, ChangeRecord
from ..segmentation import page as gallery, tables
from .jobs import ChangeStudy
from .page import render_page
from .pairing import VisitPair

FILE_NAME, LESIONS_FILE, FAILURE = "change.csv", "lesion_change.csv", "_change_failed.json"
_HEADER = "subject,first_session,second_session,first,second,years"  # which marks a table as ours
_VOLUME = [*(each.name for each in fields(VolumeChange)), "exceeds_rescans"]
_LESION = [each.name for each in fields(LesionChange) if each.name != "point"]


def refuse_foreign_report(folder: Path) -> None:
    refuse_foreign(folder / FILE_NAME, _HEADER)
    refuse_foreign(folder / LESIONS_FILE, _HEADER)
    refuse_foreign(folder / gallery.CHANGE_PAGE)


def write_report(study: ChangeStudy, waiting: Iterable[VisitPair]) -> Iterator[Sequence[object]]:
    """Returns the rows of the main table."""
    folder, records = study.folder, dict(_stored(study.folder))
    for pair in waiting:  # an earlier failure stands, but numbers that may be outdated do not
        earlier = records.get(pair.stem)
        if not (earlier and (earlier.error or study.seems_finished(pair))):
            records[pair.stem] = study.without_numbers(pair)
    records = dict(sorted(records.items()))
    with write_together() as pending:
        add_table(pending, folder / FILE_NAME, partial(_volume_rows, records.values()))
        if any(each.lesions is not None for each in records.values()):
            add_table(pending, folder / LESIONS_FILE, partial(_lesion_rows, records.values()))
        else:
            drop_table(pending, folder / LESIONS_FILE, _HEADER)
        text = "".join(render_page(records, [path.name for path in pending.paths])).encode()
        pending.add(folder / gallery.CHANGE_PAGE, text)
        index = folder / gallery.INDEX_PAGE
        if not (folder / tables.SUMMARY_FILE).exists() and (
            is_stamped(index) or not index.exists()
        ):
            pending.add(index, text)
    return _volume_rows(records.values())


def _stored(folder: Path) -> Iterator[tuple[str, ChangeRecord]]:
    """A failure comes after the result that it outdates."""
    for ending in (CHANGE_SUFFIX, FAILURE):
        for path in filter(is_stamped, folder.rglob(f"*{ending}")):
            stem = path.relative_to(folder).as_posix().removesuffix(ending)
            try:
                yield stem, CHANGE_FORMAT.read(path)
            except ReadError as error:
                yield stem, ChangeRecord(stem, "", ["", ""], error=str(error))


def _start(record: ChangeRecord) -> list[object]:
    names = record.first, record.second
    first, second = (entities_of(*each) for each in zip(record.sources, names, strict=True))
    return [first.get("sub"), first.get("ses"), second.get("ses"), *names, _plain(record.years)]


def _plain(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return round(value, 4) if isinstance(value, float) else value


def _volume_rows(records: Iterable[ChangeRecord]) -> Iterator[Sequence[object]]:
    yield [*_HEADER.split(","), "status", *_VOLUME, "scale_drift_percent", "warnings", "error"]
    for record in records:
        status = "failed" if record.error else "ok" if record.volumes else "pending"
        end = [_plain(record.scale_drift_percent), " ".join(record.warnings), record.error]
        rows: list[VolumeChange | None] = [*record.volumes] or [None]
        for row in rows:
            yield [*_start(record), status, *(_plain(getattr(row, n, None)) for n in _VOLUME), *end]


def _lesion_rows(records: Iterable[ChangeRecord]) -> Rows:
    yield [*_HEADER.split(","), *_LESION]
    for record in records:
        for row in record.lesions or ():
            yield [*_start(record), *(_plain(getattr(row, name)) for name in _LESION)]
