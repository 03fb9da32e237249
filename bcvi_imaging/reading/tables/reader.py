"""Finding the columns of numbers and the whole rows of a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ... import _checks as check
from ..._text import counted
from ..._types import Array, FilePath
from ...errors import ReadError, SettingsError, warn_caller
from .cells import rows_of, text_of
from .columns import marked_cells, named_columns, numbers_in, reasons_to_leave_out
from .header import check_split_decimals, split_header
from .numbers import decimal_mark, looks_numeric
from .row_numbers import numbers_rows
from .rows import Rows, filled_length, listed_lines
from .workbook import is_workbook, sheet_rows

_SUMMARY_ROW = re.compile(
    r"((grand|sub) ?)?(totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE
)


@dataclass(frozen=True)
class Sheet:
    """Every column and row of a table as text, with those that were left out."""

    names: list[str]
    rows: Rows
    decimal: str


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """The numbers of a CSV, TSV or .xlsx file. It can be passed wherever an array can.

    Attributes
    ----------
    values
        A (rows, columns) array.
    columns
        The names of the columns used.
    lines
        The line of the file, or row of the sheet, that each row came from.
    warnings
        What was left out, and why.
    """

    values: Array
    columns: list[str]
    lines: list[int]
    warnings: list[str]
    _sheet: Sheet

    def __array__(self, dtype: None = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"Table({counted(len(self.values), 'row')} of {', '.join(self.columns)})"


def sheet_of(table: Table) -> Sheet:
    return table._sheet  # noqa: SLF001


def read_table(
    path: FilePath,
    *,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Table:
    """Read the numbers of a CSV, TSV or .xlsx file. Options left out are found from the file.

    Parameters
    ----------
    columns : names, or positions from 1
        By default every column of numbers, except one that only numbers the rows.
    header : bool
        Whether the first row names the columns. It is needed only if the names are numbers.
    decimal : "." or ","
    sheet : name, or position from 1
        The sheet of a workbook. By default the first with data.
    """
    path = Path(path)
    if decimal is not None:
        check.one_of("decimal mark", decimal, (".", ","))
    if is_workbook(path):
        if delimiter or encoding:
            raise SettingsError(f"{path.name} is a workbook, so it has no delimiter or encoding.")
        for mark in (decimal, ","):
            rows, notes = sheet_rows(path, sheet, mark or ".")
            table = _table(rows, path.name, notes, columns, header, None, mark)
            # If numbers stored as text show a decimal comma, the real ones must be spelt so too.
            if sheet_of(table).decimal == (mark or "."):
                break
    else:
        text, notes = text_of(path, encoding)
        if sheet is not None:
            raise SettingsError(f"{path.name} is not a workbook, so it has no sheets.")
        rows, delimiter = rows_of(text, path.name, delimiter, decimal)
        table = _table(rows, path.name, notes, columns, header, delimiter, decimal)
    warn_caller(table.warnings)
    return table


def _table(
    rows: Rows,
    name: str,
    notes: list[str],
    columns: Sequence[str | int] | None,
    header: bool | None,
    delimiter: str | None,
    decimal: str | None,
) -> Table:
    titles, rows = split_header(rows, header, name, notes)
    if delimiter == "," and header is None and decimal is None:
        check_split_decimals(titles, rows, name, notes)
    titles = _squared(titles, rows, name)
    names = [title or f"column {place}" for place, title in enumerate(titles, 1)]
    if columns is None:
        reasons = reasons_to_leave_out(titles, rows)
        chosen = [place for place in range(len(names)) if place not in reasons]
    else:
        reasons, chosen = {}, named_columns(columns, titles)
    mark = decimal or decimal_mark(marked_cells(rows, chosen), delimiter, name)
    numbers = {place: numbers_in(rows, place, mark) for place in chosen}
    counters = [
        each for each in chosen if columns is None and numbers_rows(titles[each], numbers[each])
    ]
    if len(counters) < len(chosen):
        reasons |= dict.fromkeys(counters, "only numbers the rows; --columns can name it")
        chosen = [place for place in chosen if place not in counters]
    else:
        notes += [f"{names[each]} seems only to number the rows." for each in counters]
    left_out = ", ".join(
        f"{names[place]} ({reason})"
        for place, reason in sorted(reasons.items())
        if titles[place] or reason != "empty"
    )
    if not chosen:
        raise ReadError(f"{name} has no column of numbers: {left_out}.")
    if left_out:
        notes.append(f"Columns left out: {left_out}.")
    kept = _whole_rows(numbers, rows, chosen, names, name, notes)
    values = np.column_stack([numbers[place][kept] for place in chosen])
    used = [names[place] for place in chosen]
    return Table(values, used, rows.lines[kept].tolist(), notes, Sheet(names, rows, mark))


def _squared(names: list[str], rows: Rows, name: str) -> list[str]:
    """A name for each column. A row that is too long would shift its numbers, so it is an error."""
    width = _commonest(rows.lengths)
    if names and len(names) == width - 1 and _labels_rows([cells[0] for _, cells in rows[:500]]):
        names = ["", *names]  # R writes no name above its row names
    if names:
        width = max(filled_length(names), min(width, len(names)))
    else:
        width = max(width, _commonest(rows.counts))
    for line, cells in rows[np.flatnonzero(rows.lengths > width)]:
        if any(map(looks_numeric, cells)):
            raise ReadError(
                f"{name}, line {line}, has {filled_length(cells)} cells where {width} are "
                "expected. If its numbers have commas in them, quote them, or give --decimal or "
                "--delimiter."
            )
    return (names + [""] * width)[:width]


def _commonest(sizes: Array) -> int:
    """On a tie, the one that comes first."""
    return int(sizes[np.bincount(sizes)[sizes].argmax()])


def _labels_rows(cells: list[str]) -> bool:
    counts = (list(map(str, range(start, start + len(cells)))) for start in (0, 1))
    return (len(cells) > 2 and cells in counts) or not any(map(looks_numeric, cells))


def _whole_rows(
    numbers: dict[int, Array],
    rows: Rows,
    chosen: list[int],
    names: list[str],
    name: str,
    notes: list[str],
) -> Array:
    gaps = np.array([np.isnan(numbers[place]) for place in chosen])
    kept = np.asarray(~gaps.any(axis=0))
    if not kept.all():
        row = int(kept.argmin())
        column = chosen[gaps[:, row].argmax()]
        cell = rows.cell(row, column)[:30]
        example = f"{names[column]} is {repr(cell) if cell else 'empty'} on line {rows.lines[row]}"
        if not kept.any():
            raise ReadError(
                f"No row of {name} has a number in every column: {example}. Use --columns."
            )
        lines = rows.lines[~kept].tolist()
        notes.append(
            f"{counted(len(lines), 'row')} with missing numbers left out: {listed_lines(lines)} "
            f"({example})."
        )
    for place in reversed(np.flatnonzero(kept)):
        line, cells = rows.lines[place], [rows.cell(place, 0), rows.cell(place, 1)]
        if not any(map(_SUMMARY_ROW.fullmatch, cells)) or kept.sum() < 3:
            break
        kept[place] = False
        notes.append(f"Line {line} sums up the table, and was left out.")
    return kept
