"""From a sheet of an .xlsx workbook to the rows of text that its CSV file would have."""

from pathlib import Path
from typing import Any

from ...errors import ReadError, SettingsError
from ..guards import reading
from .cells import BLANKS
from .rows import Rows, from_cells
from .xlsx_parts import checked_copy


def is_workbook(path: Path) -> bool:
    if not path.is_file():  # a pipe can be read only once
        return False
    with reading(path, "table"), path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def sheet_rows(path: Path, sheet: str | int | None, decimal: str) -> tuple[Rows, list[str]]:
    """The rows, and a warning if the sheet was one of several."""
    with reading(path, ".xlsx"):
        try:
            cells, notes = _read(path, sheet)
        except BaseException as error:
            if type(error).__name__ != "PanicException":  # Rust's, which cannot be imported
                raise
            raise ValueError(str(error)) from error
    texts = ([_text(cell, decimal) for cell in row] for row in cells)
    return from_cells(list(enumerate(texts, 1))), notes


def _read(path: Path, sheet: str | int | None) -> tuple[list[list[Any]], list[str]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(checked_copy(path))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        sheets.sort(key=lambda each: each.visible != SheetVisibleEnum.Visible)
        names = [each.name for each in sheets]
    else:
        names = [_named_sheet(sheet, book.sheet_names)]
    for name in names:
        found = book.get_sheet_by_name(name)
        cells = found.to_python(skip_empty_area=False)
        if any(str(cell).strip(BLANKS) for row in cells for cell in row):
            others = ", ".join(repr(each) for each in names if each != name)
            note = f"Sheet {name!r} was read. --sheet picks another: {others}."
            left = found.start[1] if found.start else 0  # Excel's CSV starts at the first in use
            return [row[left:] for row in cells], [note] if others else []
    raise ReadError(
        f"{path.name} is empty" + ("." if sheet is None else f" in sheet {names[0]!r}.")
    )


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
