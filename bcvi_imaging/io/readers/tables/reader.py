"""Finding the columns of numbers and the whole rows of a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...._support import checks as check
from ...._support.text import format_count
from ...._support.types import Array, FilePath
from ....errors import ReadError, SettingsError, warn_caller
from .cells import read_text, split_rows
from .columns import marked_cells, named_columns, read_numbers, reasons_to_leave_out
from .header import check_split_decimals, split_header
from .id_columns import is_id_column
from .layout import fit_width
from .missing_codes import code_warnings, parse_codes
from .numbers import decimal_mark
from .rows import TextRows, format_lines
from .summary_rows import find_summary_rows
from .typed_numbers import settle_unclear
from .workbook import formula_warnings, is_workbook, sheet_cells, sheet_rows

_LOPSIDED = 10  # times another column's deviation


@dataclass(frozen=True)
class _Request:
    """The caller's options that apply to any kind of file."""

    name: str
    columns: Sequence[str | int] | None
    header: bool | None
    decimal: str | None
    missing: list[float]


@dataclass(frozen=True)
class Sheet:
    """Every column and row of a table as text, with those that were left out."""

    names: list[str]
    rows: TextRows
    decimal: str
    missing: list[float]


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
        return f"Table({format_count(len(self.values), 'row')} of {', '.join(self.columns)})"


def sheet_of(table: Table) -> Sheet:
    return table._sheet  # noqa: SLF001


def scale_warnings(table: Table) -> list[str]:
    """A warning if one column would outweigh another in the clustering."""
    pairs = zip(table.values.std(axis=0), table.columns, strict=True)
    spreads = sorted(pair for pair in pairs if pair[0])
    if not spreads or spreads[-1][0] < _LOPSIDED * spreads[0][0]:
        return []
    (least, narrow), (most, wide) = spreads[0], spreads[-1]
    return [
        f"{wide} varies {most / least:,.0f} times as much as {narrow}, and so outweighs it. "
        "--standardize evens them."
    ]


def read_table(
    path: FilePath,
    *,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    missing: float | str | Sequence[float | str] | None = None,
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
        The sheet of a workbook. By default the first with a table.
    missing : numbers
        Codes that stand for a missing value, such as ``[-999, 9999]``. A row with one is left out.
    """
    path = Path(path)
    if decimal is not None:
        check.one_of("decimal mark", decimal, (".", ","))
    request = _Request(path.name, columns, header, decimal, parse_codes(missing))
    if is_workbook(path):
        if delimiter or encoding:
            raise SettingsError(f"{path.name} is a workbook, so it has no delimiter or encoding.")
        table = _workbook_table(path, sheet, request)
    else:
        text, notes = read_text(path, encoding)
        if sheet is not None:
            raise SettingsError(f"{path.name} is not a workbook, so it has no sheets.")
        rows, delimiter = split_rows(text, path.name, delimiter, decimal)
        table = _make_table(rows, request, delimiter, notes)
    warn_caller(table.warnings)
    return table


def _workbook_table(path: Path, sheet: str | int | None, request: _Request) -> Table:
    cells, causes = sheet_cells(path, sheet)
    causes += formula_warnings(cells)
    notes = causes + ([] if request.decimal else settle_unclear(cells))
    try:
        table = _make_table(sheet_rows(cells, request.decimal or "."), request, None, notes)
    except ReadError as error:
        raise ReadError(" ".join([str(error), *causes])) from error
    if not request.decimal and sheet_of(table).decimal == ",":
        # Numbers stored as text show a decimal comma, so the real ones must be spelt so too.
        rows = sheet_rows(cells, ",")[-len(sheet_of(table).rows) :]
        return replace(table, _sheet=replace(sheet_of(table), rows=rows))
    return table


def _make_table(
    rows: TextRows, request: _Request, delimiter: str | None, notes: list[str]
) -> Table:
    name, columns = request.name, request.columns
    titles, rows = split_header(rows, request.header, name, notes)
    if delimiter == "," and request.header is None and request.decimal is None:
        check_split_decimals(titles, rows, name, notes)
    titles, width = fit_width(titles, rows, name, is_grid=delimiter is None)
    names = [title or f"column {place}" for place, title in enumerate(titles, 1)]
    if columns is None:
        reasons = reasons_to_leave_out(titles[:width], rows)
        chosen = [place for place in range(width) if place not in reasons]
    else:
        reasons, chosen = {}, named_columns(columns, titles)
    mark = request.decimal or decimal_mark(marked_cells(rows, chosen), delimiter, name)
    numbers = {place: read_numbers(rows, place, mark) for place in chosen}
    is_data = ~_find_summaries(numbers, rows, titles[:width], notes)
    data = rows
    if not is_data.all():
        data = rows[np.flatnonzero(is_data)]
        numbers = {place: values[is_data] for place, values in numbers.items()}
    for values in numbers.values():
        values[np.isin(values, request.missing)] = np.nan
    counters = [
        each for each in chosen if columns is None and is_id_column(titles[each], numbers[each])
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
    if columns is None and (beside := rows.lines[rows.lengths > width].tolist()):
        notes.append(f"Passed over beside the table: cells on {format_lines(beside)}.")
    kept = _find_complete_rows(numbers, data, chosen, names, name, notes)
    values = np.column_stack([numbers[place][kept] for place in chosen])
    used, lines = [names[place] for place in chosen], data.lines[kept]
    notes += code_warnings(values, used, lines)
    return Table(values, used, lines.tolist(), notes, Sheet(names, rows, mark, request.missing))


def _find_summaries(
    numbers: dict[int, Array], rows: TextRows, titles: list[str], notes: list[str]
) -> Array:
    if not numbers:
        return np.zeros(len(rows), bool)
    names = dict(enumerate(titles))
    measured = [x for place, x in numbers.items() if not is_id_column(names.get(place, ""), x)]
    # A label may also stand in a column of numbers, such as one of IDs.
    texts = [place for place in names if place not in numbers or np.isnan(numbers[place]).any()]
    return find_summary_rows(np.array(measured or list(numbers.values())).T, rows, texts, notes)


def _find_complete_rows(
    numbers: dict[int, Array],
    rows: TextRows,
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
            f"{format_count(len(lines), 'row')} with missing numbers left out: "
            f"{format_lines(lines)} ({example})."
        )
    return kept
