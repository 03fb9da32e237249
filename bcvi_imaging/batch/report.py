"""Writing a study's tables and page."""

import csv
from contextlib import closing
from pathlib import Path

from ..reading.naming import RESULT_SUFFIX, is_stamped
from ..writing.csv_text import as_cell
from ..writing.files import drafts, refuse_foreign, writing
from . import gallery, summary
from .ledger import Ledger
from .review import Review


def refuse_foreign_report(folder: Path) -> None:
    refuse_foreign(folder / summary.FILE_NAME, summary.HEADER)
    refuse_foreign(folder / summary.CLUSTERS_FILE, summary.CLUSTERS_HEADER)
    refuse_foreign(folder / gallery.FILE_NAME)


def write_report(folder: Path, ledger: Ledger, *, is_partial: bool) -> None:
    ledger.add_results()
    review = Review(ledger, is_partial=is_partial)
    with drafts() as pending:
        pending.add_pieces(folder / gallery.FILE_NAME, gallery.page(ledger, review))
        pending.add_pieces(folder / summary.CLUSTERS_FILE, summary.cluster_rows(ledger, review))
        pending.add_pieces(folder / summary.FILE_NAME, summary.summary_rows(ledger, review))


def refresh_reports(result: Path) -> None:
    """Bring up to date each study that lists this result. Its failed inputs stay listed."""
    for folder in result.parents:
        table, name = folder / summary.FILE_NAME, as_cell(result.relative_to(folder).as_posix())
        if not is_stamped(table, summary.HEADER):
            continue
        with writing(table), table.open(newline="", encoding="utf-8-sig", errors="replace") as file:
            rows = list(csv.DictReader(file, restval=""))
        if not any(row["result"] == name for row in rows):
            continue
        refuse_foreign_report(folder)
        with closing(Ledger(folder)) as ledger:
            for row in rows:
                if row["status"] != "ok" and row["result"] != name:
                    stem = row["result"].removesuffix(RESULT_SUFFIX) or row["input"]
                    ledger.note_named(stem, row["input"], row["status"], row["error"])
            write_report(folder, ledger, is_partial=rows[0].get("run") == "partial")
