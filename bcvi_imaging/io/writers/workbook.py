"""A workbook beside a CSV file whose text Excel would garble.

Excel reads a CSV file as UTF-8 only after a byte-order mark, and that mark becomes part of the
first column's name in many scripts. So the CSV files stay plain.
"""

import io
import math
import zipfile
from collections.abc import Callable, Iterable
from datetime import datetime
from pathlib import Path

from ..._support.text import printable
from ..._version import SOFTWARE
from ..atomic import Drafts, refuse_foreign
from ..naming import is_stamped
from .csv_text import Numeral, csv_bytes

Rows = Iterable[Iterable[object]]
_MOST_ROWS = 2**20  # of a sheet
_LONGEST_TEXT = 32_767  # of a cell, in UTF-16's units
_CUT = " … [Cut short to fit a cell. The CSV file has all of it.]"


def add_table(pending: Drafts, path: Path, rows: Callable[[], Rows]) -> None:
    """Add a CSV file, and its workbook if it has a letter beyond ASCII."""
    twin, is_plain, count = path.with_suffix(".xlsx"), True, 0

    def lines() -> Iterable[bytes]:
        nonlocal is_plain, count
        for row in rows():
            line = csv_bytes([row])
            is_plain, count = is_plain and line.isascii(), count + 1
            yield line

    pending.add_pieces(path, lines())
    if not is_plain and count <= _MOST_ROWS:
        refuse_foreign(twin)
        pending.add(twin, workbook_bytes(rows()))
    elif is_stamped(twin):
        pending.outdated.append(twin)


def drop_table(pending: Drafts, path: Path, header: str) -> None:
    """Remove a table that no longer applies, with its workbook, if they are ours."""
    if is_stamped(path, header):
        pending.outdated += [path, *filter(is_stamped, [path.with_suffix(".xlsx")])]


def workbook_bytes(rows: Rows) -> bytes:
    """Text stays text, even if it looks like a number, a formula or a link."""
    import xlsxwriter  # slow to import

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        # A fixed date, so that equal runs give equal files.
        book.set_properties({"created": datetime(2000, 1, 1)})
        sheet = book.add_worksheet()
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, 0, 32)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                if isinstance(cell, Numeral):
                    cell = float(cell)
                if isinstance(cell, int | float) and math.isfinite(cell):
                    sheet.write_number(down, across, cell)
                elif cell not in (None, ""):
                    sheet.write_string(down, across, _truncate(printable(str(cell))))
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.comment = SOFTWARE.encode()  # which Excel drops, so a user's changes are kept
    return buffer.getvalue()


def _truncate(text: str) -> str:
    units = text.encode("utf-16-le")
    if len(units) <= 2 * _LONGEST_TEXT:
        return text
    return units[: 2 * (_LONGEST_TEXT - len(_CUT))].decode("utf-16-le", errors="ignore") + _CUT
