"""Writing a study's tables and page."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from ..anatomy.presets import measures_tissue
from ..reading.naming import is_stamped
from ..settings import DEFAULTS, Settings
from ..writing.csv_text import as_cell, rows_in
from ..writing.files import Drafts, drafts, refuse_foreign, writing
from ..writing.locks import holding
from ..writing.workbook import add_table, drop_table
from . import gallery, summary, unfinished
from .entry import ATLAS
from .ledger import Ledger, Pace
from .review import Review


def refuse_foreign_report(folder: Path, settings: Settings = DEFAULTS) -> None:
    if measures_tissue(settings) and settings.atlas:
        refuse_foreign(folder / summary.STRUCTURES_FILE, summary.STRUCTURES_HEADER)
    if settings.lesions:
        refuse_foreign(folder / summary.LESIONS_FILE, summary.LESIONS_HEADER)
    refuse_foreign(folder / summary.FILE_NAME, summary.HEADER)
    refuse_foreign(folder / summary.CLUSTERS_FILE, summary.CLUSTERS_HEADER)
    refuse_foreign(folder / gallery.FILE_NAME)


@contextmanager
def ledger_of(folder: Path, pace: Pace = None) -> Iterator[Ledger]:
    """With the inputs that earlier runs left unfinished. The caller holds the folder."""
    with closing(Ledger(folder, pace)) as ledger:
        for each in unfinished.remembered(folder, folder / summary.FILE_NAME):
            ledger.note(each)
        yield ledger


def write_report(folder: Path, ledger: Ledger, *, is_partial: bool = False) -> Review:
    ledger.take_stock()
    review = Review(ledger, is_partial=is_partial)
    with drafts() as pending:
        if next(ledger.unfinished(), None):
            pending.add_pieces(
                folder / unfinished.FILE_NAME, unfinished.lines_of(ledger.unfinished())
            )
        else:
            pending.outdated.append(folder / unfinished.FILE_NAME)
        _add_parts(pending, folder, ledger, review)
        for name, rows in (
            (summary.CLUSTERS_FILE, summary.cluster_rows),
            (summary.FILE_NAME, summary.summary_rows),
        ):
            add_table(pending, folder / name, partial(rows, ledger, review))
        tables = [path.name for path in pending.paths if path.name != unfinished.FILE_NAME]
        tables += [gallery.CHANGE_PAGE] * is_stamped(folder / gallery.CHANGE_PAGE)
        pending.add_pieces(folder / gallery.FILE_NAME, gallery.page(ledger, review, tables))
    return review


def _add_parts(pending: Drafts, folder: Path, ledger: Ledger, review: Review) -> None:
    for parts, name, header, is_wanted in (
        ("lesions", summary.LESIONS_FILE, summary.LESIONS_HEADER, review.has_lesions),
        ("structures", summary.STRUCTURES_FILE, summary.STRUCTURES_HEADER, review.models[ATLAS]),
    ):
        path = folder / name
        if is_wanted:
            refuse_foreign(path, header)
            add_table(pending, path, partial(summary.part_rows, ledger, review, parts, header))
        else:
            drop_table(pending, path, header)


def refresh_reports(result: Path, pace: Pace = None) -> None:
    """Bring up to date each study that lists this result."""
    for folder in result.parents:
        table, name = folder / summary.FILE_NAME, as_cell(result.relative_to(folder).as_posix())
        if not is_stamped(table, summary.HEADER):
            continue
        with writing(table):
            is_listed = any(row["result"] == name for row in rows_in(table))
        if is_listed:
            refresh_report(folder, pace)


def refresh_report(folder: Path, pace: Pace = None) -> None:
    refuse_foreign_report(folder)
    with holding(folder), ledger_of(folder, pace) as ledger:
        write_report(folder, ledger)
