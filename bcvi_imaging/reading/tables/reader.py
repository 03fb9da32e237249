"""Finding the columns of numbers and the whole rows of a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ... import _checks as check
from ..._text import counted
from ..._types import Array, FilePath
from ...errors import ReadError, SettingsError, warn_caller
from .cells import Row, listed_lines, rows_of, text_of
from .header import check_split_decimals, split_header
from .numbers import decimal_mark, is_missing, looks_numeric, number

_SUMMARY_ROW = re.compile(
    r"((grand|sub) ?)?(totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE
)


@dataclass(frozen=True)
class Sheet:
    """Every column and row of a table as text, with those that were left out."""

    names: list[str]
    rows: list[Row]
    decimal: str


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """The numbers of a CSV or TSV file. It can be passed wherever an array can.

    Attributes
    ----------
    values : (rows, columns) array
    columns : the names of the columns used.
    lines : the line of the file that each row came from.
    warnings : what was left out, and why.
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
) -> Table:
    """Read the numbers of a CSV or TSV file. Options that are left out are found from the file.

    Parameters
    ----------
    columns : names, or positions from 1
        By default every column of numbers.
    header : bool
        Whether the first row names the columns. It is needed only if the names are numbers.
    decimal : "." or ","
    """
    path = Path(path)
    text, notes = text_of(path, encoding)
    rows, delimiter = rows_of(text, path.name, delimiter, decimal)
    names, rows = split_header(rows, header, path.name, notes)
    if delimiter == "," and header is None and decimal is None:
        check_split_decimals(names, rows, path.name, notes)
    names, rows = _squared(names, rows, path.name, notes)
    if columns is None:
        chosen = _number_columns(names, rows, path.name, notes)
    else:
        if isinstance(columns, str):
            columns = [columns] if columns in names else columns.split(",")
        chosen = _named_columns(columns, names)
    names = [name or f"column {place}" for place, name in enumerate(names, 1)]
    if decimal is None:
        cells = ((line, row[place]) for line, row in rows for place in chosen)
        decimal = decimal_mark(cells, delimiter, path.name)
    mark = check.one_of("decimal mark", decimal, (".", ","))
    values = np.array([[number(row[place], mark) for place in chosen] for _, row in rows])
    kept = _whole_rows(values, rows, chosen, names, path.name, notes)
    lines = [line for (line, _), keep in zip(rows, kept, strict=True) if keep]
    warn_caller(notes)
    return Table(
        values[kept], [names[place] for place in chosen], lines, notes, Sheet(names, rows, mark)
    )


def _squared(
    names: list[str], rows: list[Row], name: str, notes: list[str]
) -> tuple[list[str], list[Row]]:
    """Every row at one width. A row that is too long would shift its numbers, so it is an error."""

    def length(cells: list[str]) -> int:
        return max((place for place, cell in enumerate(cells, 1) if cell), default=0)

    width = Counter(length(cells) for _, cells in rows).most_common(1)[0][0]
    if names and len(names) == width - 1 and _labels_rows([cells[0] for _, cells in rows]):
        names = ["", *names]  # R writes no name above its row names
    width = max(length(names), min(width, len(names))) if names else max(width, _full_width(rows))
    for line, cells in rows:
        if length(cells) > width and any(map(looks_numeric, cells)):
            raise ReadError(
                f"{name}, line {line}, has {length(cells)} cells where {width} are expected. If "
                "its numbers have commas in them, quote them, or give --decimal or --delimiter."
            )
    blank = [""] * width
    return (names + blank)[:width], [(line, (cells + blank)[:width]) for line, cells in rows]


def _full_width(rows: list[Row]) -> int:
    return Counter(len(cells) for _, cells in rows).most_common(1)[0][0]


def _labels_rows(cells: list[str]) -> bool:
    return _counts_rows(cells) or not any(map(looks_numeric, cells))


def _counts_rows(cells: list[str]) -> bool:
    return len(cells) > 2 and any(
        cells == list(map(str, range(start, start + len(cells)))) for start in (0, 1)
    )


def _number_columns(names: list[str], rows: list[Row], name: str, notes: list[str]) -> list[int]:
    chosen, left_out = [], []
    for place, title in enumerate(names):
        cells = [row[place] for _, row in rows]
        present = [cell for cell in cells if not is_missing(cell)]
        sample = present[:: len(present) // 1000 + 1]
        shown = title or f"column {place + 1}"
        if not present:
            left_out += [f"{shown} (empty)"] if title else []
        elif 2 * sum(map(looks_numeric, sample)) <= len(sample):
            example = next(cell for cell in sample if not looks_numeric(cell))
            left_out.append(f"{shown} (text, such as {example[:30]!r})")
        elif any(names) and not title and place == 0:
            left_out.append(f"{shown} (unnamed, so taken as row numbers)")
        else:
            chosen.append(place)
            if _counts_rows(cells) and len(names) > 1:
                notes.append(f"{shown} only counts the rows. Leave it out with --columns.")
    if not chosen:
        raise ReadError(f"{name} has no column of numbers: {', '.join(left_out)}.")
    if left_out:
        notes.append(f"Columns left out: {', '.join(left_out)}.")
    return chosen


def _named_columns(columns: Sequence[str | int], names: list[str]) -> list[int]:
    def place_of(column: str | int) -> int:
        spelt = str(column).strip()
        matches = [place for place, name in enumerate(names) if name == column] or [
            place for place, name in enumerate(names) if name.casefold() == spelt.casefold()
        ]
        if len(matches) == 1 and isinstance(column, str):
            return matches[0]
        if spelt.isdecimal() and 1 <= int(spelt) <= len(names):
            return int(spelt) - 1
        raise SettingsError(
            f"{'Several columns are' if matches else 'No column is'} called {column!r}. Give a "
            f"position from 1 to {len(names)}, or one of: {', '.join(filter(None, names))}."
        )

    if not columns:
        raise SettingsError("Name at least one column.")
    return list(dict.fromkeys(map(place_of, columns)))


def _whole_rows(
    values: Array, rows: list[Row], chosen: list[int], names: list[str], name: str, notes: list[str]
) -> Array:
    gaps = np.isnan(values)
    kept = np.asarray(~gaps.any(axis=1))
    if not kept.all():
        row, column = np.argwhere(gaps)[0]
        cell = rows[row][1][chosen[column]][:30]
        example = (
            f"{names[chosen[column]]} is {repr(cell) if cell else 'empty'} on line {rows[row][0]}"
        )
        if not kept.any():
            raise ReadError(
                f"No row of {name} has a number in every column: {example}. Use --columns."
            )
        lines = [rows[place][0] for place in np.flatnonzero(~kept)]
        notes.append(
            f"{counted(len(lines), 'row')} with missing numbers left out: {listed_lines(lines)} "
            f"({example})."
        )
    for place in reversed(np.flatnonzero(kept)):
        line, cells = rows[place]
        if not any(map(_SUMMARY_ROW.fullmatch, cells[:2])) or kept.sum() < 3:
            break
        kept[place] = False
        notes.append(f"Line {line} sums up the table, and was left out.")
    return kept
