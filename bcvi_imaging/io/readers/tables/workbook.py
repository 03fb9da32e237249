"""From a sheet of an .xlsx workbook to the rows of text that its CSV file would have."""

from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...._support.text import format_count
from ....errors import ReadError, SettingsError
from ...guards import guard_read
from .cells import BLANKS
from .numbers import looks_numeric
from .rows import EMPTY, TOP_ROWS, UNKNOWN, WHOLE, TextRows, format_lines, from_cells
from .typed_numbers import Cells
from .xlsx_parts import NO_VALUE, sanitise_workbook

_LONG_COLUMN = 10  # numbers; a cover sheet has a few too, such as a version and a year


def is_workbook(path: Path) -> bool:
    if not path.is_file():  # a pipe can be read only once
        return False
    with guard_read(path, "table"), path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def sheet_cells(path: Path, sheet: str | int | None) -> tuple[Cells, list[str]]:
    """The cells, and a warning if the sheet was one of several."""
    with guard_read(path, ".xlsx"):
        try:
            return _read(path, sheet)
        except BaseException as error:
            if type(error).__name__ != "PanicException":  # Rust's, which cannot be imported
                raise
            raise ValueError(str(error)) from error


def sheet_rows(cells: Cells, decimal: str) -> TextRows:
    rows = from_cells([(line, [_text(each, decimal) for each in cells[line]]) for line in cells])
    shape = (len(rows), int(rows.counts.max(initial=0)))
    kinds, values = np.empty(shape, np.uint8), np.empty(shape)
    for place, line in enumerate(rows.lines.tolist()):
        values[place] = [each if type(each) is float else np.nan for each in cells[line]]
        kinds[place] = [EMPTY if each == "" else UNKNOWN for each in cells[line]]
    kinds[np.isfinite(values)] = WHOLE
    return replace(rows, kinds=kinds, values=values)


def formula_warnings(cells: Cells) -> list[str]:
    if not (lines := [line for line, row in cells.items() if NO_VALUE in row]):
        return []
    return [
        f"Formulas have no stored value in {format_count(len(lines), 'row')}: "
        f"{format_lines(lines)}. Open the workbook in a spreadsheet, recalculate it and save it."
    ]


def _read(path: Path, sheet: str | int | None) -> tuple[Cells, list[str]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(sanitise_workbook(path))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    hidden = {each.name for each in sheets if each.visible != SheetVisibleEnum.Visible}
    if sheet is None:
        names = sorted((each.name for each in sheets), key=hidden.__contains__)
    else:
        names = [_named_sheet(sheet, book.sheet_names)]
    most, chosen, cells = -1, "", Cells()
    for name in names:
        if name in hidden and most > 0:
            break
        if found := _filled_rows(book.get_sheet_by_name(name)):
            count, is_table = _numbers_on(found)
            if is_table or count > most:
                most, chosen, cells = count, name, found
            if is_table:
                break
    if not cells:
        raise ReadError(
            f"{path.name} is empty" + ("." if sheet is None else f" in sheet {names[0]!r}.")
        )
    others = ", ".join(repr(each) for each in names if each != chosen)
    return cells, [f"Sheet {chosen!r} was read. --sheet picks another: {others}."] if others else []


def _filled_rows(sheet: Any) -> Cells:
    """From the first column in use, as Excel's CSV files are."""
    rows = enumerate(sheet.to_python(), sheet.start[0] + 1 if sheet.start else 1)
    return {
        line: row
        for line, row in rows
        if row.count("") < len(row) and any(str(cell).strip(BLANKS) for cell in row)
    }


def _numbers_on(cells: Cells) -> tuple[int, bool]:
    """How many numbers the first rows have, and whether they are a table's or a cover sheet's."""
    rows = list(islice(cells.values(), TOP_ROWS))
    texts = [(place, _text(c, ".")) for row in rows for place, c in enumerate(row) if c != ""]
    columns = Counter(place for place, text in texts if looks_numeric(text) or text == NO_VALUE)
    longest = max(columns.values(), default=0)
    is_table = longest >= max(_LONG_COLUMN, len(rows) / 2)
    return columns.total(), is_table or (longest > 2 and 2 * columns.total() > len(texts))


def _named_sheet(sheet: str | int, names: list[str]) -> str:
    for name in names:
        if isinstance(sheet, str) and name.strip().casefold() == sheet.strip().casefold():
            return name
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise SettingsError(
        f"No sheet is called {sheet!r}. Give a position from 1 to {len(names)}, or one of: "
        f"{', '.join(names)}."
    )


def _text(cell: object, decimal: str) -> str:
    """Dates, times and booleans become text that is no number."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    return str(cell).strip(BLANKS)
