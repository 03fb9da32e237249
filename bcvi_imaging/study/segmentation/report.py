"""Bringing a segmentation study's tables and page up to date, outside a run."""

from contextlib import AbstractContextManager, closing
from pathlib import Path

from ...io.atomic import explain_write_errors
from ...io.locks import lock_folder
from ...io.naming import is_stamped
from ...io.writers.csv_text import escape_cell, read_csv_rows
from ..ledger import Ledger, Pace
from ..report import refuse_foreign_report, write_report
from .kind import SEGMENTATION
from .tables import SUMMARY_FILE, SUMMARY_HEADER


def open_ledger(folder: Path, pace: Pace = None) -> AbstractContextManager[Ledger]:
    return closing(Ledger(SEGMENTATION, folder, pace))


def refresh_reports_listing(result: Path, pace: Pace = None) -> None:
    """Bring up to date each study that lists this result."""
    for folder in result.parents:
        table, name = folder / SUMMARY_FILE, escape_cell(result.relative_to(folder).as_posix())
        if not is_stamped(table, SUMMARY_HEADER):
            continue
        with explain_write_errors(table):
            is_listed = any(row["result"] == name for row in read_csv_rows(table))
        if is_listed:
            refresh_report(folder, pace)


def refresh_report(folder: Path, pace: Pace = None) -> None:
    refuse_foreign_report(SEGMENTATION, folder)
    with lock_folder(folder), open_ledger(folder, pace) as ledger:
        write_report(ledger)
