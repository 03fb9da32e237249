"""Choosing a table's columns, and reading their numbers."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...._support.types import Array
from ....errors import SettingsError
from .numbers import is_missing, looks_numeric, parse_number
from .rows import COMMA, EMPTY, POINT, UNCLEAR_COMMA, UNCLEAR_POINT, UNKNOWN, WHOLE, TextRows

_SAMPLE_ROWS = 1000
_ENOUGH_CELLS = 50


def reasons_to_leave_out(names: list[str], rows: TextRows) -> dict[int, str]:
    """For each column that is not one of numbers, what it is."""
    reasons = {}
    sample = rows[:: len(rows) // _SAMPLE_ROWS + 1]
    for place, title in enumerate(names):
        numbers, words = _contents(sample, place)
        if numbers + len(words) < _ENOUGH_CELLS:
            numbers, words = _contents(rows, place)
        if not numbers and not words:
            reasons[place] = "empty"
        elif numbers <= len(words):
            reasons[place] = f"text, such as {words[0][:30]!r}"
        elif any(names) and not title and place == 0:
            reasons[place] = "unnamed, so taken as row numbers"
        elif any(names) and not title and 2 * _contents(sample, place)[0] < len(sample):
            reasons[place] = "beside the table"
    return reasons


def _contents(rows: TextRows, place: int) -> tuple[int, list[str]]:
    """How many cells are numbers, and those that are words."""
    kinds, _ = rows.known(place)
    cells = (rows.cell(row, place) for row in np.flatnonzero(kinds == UNKNOWN).tolist())
    present = [cell for cell in cells if not is_missing(cell)]
    words = [cell for cell in present if not looks_numeric(cell)]
    return int((kinds >= WHOLE).sum()) + len(present) - len(words), words


def marked_cells(rows: TextRows, chosen: list[int]) -> Iterator[tuple[int, str]]:
    """The (line, cell) pairs that could show the decimal mark. One of each known kind will do."""
    telling = np.zeros((len(rows), len(chosen)), bool)
    for column, place in enumerate(chosen):
        kinds, _ = rows.known(place)
        telling[:, column] = kinds == UNKNOWN
        for kind in (POINT, UNCLEAR_POINT, COMMA, UNCLEAR_COMMA):
            telling[np.flatnonzero(kinds == kind)[:1], column] = True
    for spot in np.flatnonzero(telling).tolist():
        row, column = divmod(spot, len(chosen))
        yield int(rows.lines[row]), rows.cell(row, chosen[column])


def read_numbers(rows: TextRows, place: int, decimal: str) -> Array:
    """NaN where a cell has no number."""
    kinds, values = rows.known(place)
    other, unclear = (COMMA, UNCLEAR_COMMA) if decimal == "." else (POINT, UNCLEAR_POINT)
    unread = np.flatnonzero((kinds == UNKNOWN) | (kinds == other) | (kinds == unclear))
    values = np.where(kinds == EMPTY, np.nan, values)
    values[unread] = [parse_number(rows.cell(row, place), decimal) for row in unread.tolist()]
    return values


def named_columns(columns: Sequence[str | int], names: list[str]) -> list[int]:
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

    if isinstance(columns, str):
        columns = [columns] if columns in names else columns.split(",")
    if not columns:
        raise SettingsError("Name at least one column.")
    return list(dict.fromkeys(map(place_of, columns)))
