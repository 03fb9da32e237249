"""Writing a study's tables and page."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from ...brain.presets import measures_tissue
from ...io.atomic import Drafts, explain_write_errors, refuse_foreign, write_together
from ...io.locks import lock_folder
from ...io.naming import is_stamped
from ...io.writers.csv_text import escape_cell, read_csv_rows
from ...io.writers.workbook import add_table, drop_table
from ...settings.settings import DEFAULTS, Settings
from .. import unfinished
from ..entry import ATLAS
from ..ledger import Ledger, Pace
from . import page, tables as summary
from .qc import StudyQC


def refuse_foreign_report(folder: Path, settings: Settings = DEFAULTS) -> None:
    if measures_tissue(settings) and settings.atlas:
        refuse_foreign(folder / summary.STRUCTURES_FILE, summary.STRUCTURES_HEADER)
    if settings.lesions:
        refuse_foreign(folder / summary.LESIONS_FILE, summary.LESIONS_HEADER)
    refuse_foreign(folder / summary.SUMMARY_FILE, summary.SUMMARY_HEADER)
    refuse_foreign(folder / summary.CLUSTERS_FILE, summary.CLUSTERS_HEADER)
    refuse_foreign(folder / page.INDEX_PAGE)


@contextmanager
def open_ledger(folder: Path, pace: Pace = None) -> Iterator[Ledger]:
    """With the inputs that earlier runs left unfinished. The caller holds the folder."""
    with closing(Ledger(folder, pace)) as ledger:
        for each in unfinished.read_unfinished(folder, folder / summary.SUMMARY_FILE):
            ledger.note(each)
        yield ledger


def write_report(folder: Path, ledger: Ledger, *, is_partial: bool = False) -> StudyQC:
    ledger.take_stock()
    review = StudyQC(ledger, is_partial=is_partial)
    with write_together() as pending:
        if next(ledger.unfinished(), None):
            pending.add_pieces(
                folder / unfinished.UNFINISHED_FILE,
                unfinished.encode_unfinished(ledger.unfinished()),
            )
        else:
            pending.outdated.append(folder / unfinished.UNFINISHED_FILE)
        _add_parts(pending, folder, ledger, review)
        for name, rows in (
            (summary.CLUSTERS_FILE, summary.cluster_rows),
            (summary.SUMMARY_FILE, summary.summary_rows),
        ):
            add_table(pending, folder / name, partial(rows, ledger, review))
        tables = [path.name for path in pending.paths if path.name != unfinished.UNFINISHED_FILE]
        tables += [page.CHANGE_PAGE] * is_stamped(folder / page.CHANGE_PAGE)
        pending.add_pieces(folder / page.INDEX_PAGE, page.render_page(ledger, review, tables))
    return review


def _add_parts(pending: Drafts, folder: Path, ledger: Ledger, review: StudyQC) -> None:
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


def refresh_reports_listing(result: Path, pace: Pace = None) -> None:
    """Bring up to date each study that lists this result."""
    for folder in result.parents:
        table, name = (
            folder / summary.SUMMARY_FILE,
            escape_cell(result.relative_to(folder).as_posix()),
        )
        if not is_stamped(table, summary.SUMMARY_HEADER):
            continue
        with explain_write_errors(table):
            is_listed = any(row["result"] == name for row in read_csv_rows(table))
        if is_listed:
            refresh_report(folder, pace)


def refresh_report(folder: Path, pace: Pace = None) -> None:
    refuse_foreign_report(folder)
    with lock_folder(folder), open_ledger(folder, pace) as ledger:
        write_report(folder, ledger)
