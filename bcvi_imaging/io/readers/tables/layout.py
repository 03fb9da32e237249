"""Where a table ends on the right, and notes beside it begin."""

import numpy as np

from ...._support.types import Array
from ....errors import ReadError
from .numbers import looks_numeric
from .rows import TOP_ROWS, TextRows, filled_length


def fit_width(
    names: list[str], rows: TextRows, name: str, *, is_grid: bool
) -> tuple[list[str], int]:
    """A name for each column, and how many of them belong to the table.

    Outside a workbook's grid, a row that is too long may have shifted its numbers: an error.
    """
    width = usual = commonest(rows.lengths)
    top = [cells for _, cells in rows[:TOP_ROWS]]
    if names and len(names) == width - 1 and _are_row_names([cells[0] for cells in top]):
        names = ["", *names]  # R writes no name above its row names
    count = commonest(rows.counts)
    if names:
        width = max(filled_length(names), min(width, len(names)))
        width = min(width, blank_column([names, *top], usual))
    elif not is_grid:
        width = max(width, count)
    longest = max(width, filled_length(names))
    for line, cells in rows[np.flatnonzero(rows.lengths > width)]:
        is_padded = len(cells) == count <= len(names)  # as a spreadsheet saves its grid
        if is_grid or is_padded or _has_note(cells, width, top):
            longest = max(longest, filled_length(cells))
        elif any(map(looks_numeric, cells)):
            raise ReadError(
                f"{name}, line {line}, has {filled_length(cells)} cells where {width} are "
                "expected. If its numbers have commas in them, quote them, or give --decimal or "
                "--delimiter."
            )
    return (names + [""] * longest)[:longest], width


def blank_column(rows: list[list[str]], start: int) -> int:
    """The first column from ``start`` that has nothing in it."""
    while any(cells[start] for cells in rows if start < len(cells)):
        start += 1
    return start


def _has_note(cells: list[str], width: int, top: list[list[str]]) -> bool:
    """Whether the cells past the table's edge cannot have been pushed there by a stray comma."""
    if looks_numeric(cells[width]):
        return False
    last = [each[width - 1] for each in top[:20] if len(each) >= width]
    if 2 * sum(map(looks_numeric, last)) > len(top[:20]):
        return looks_numeric(cells[width - 1])
    return not cells[width] and not looks_numeric(cells[width - 1])


def commonest(sizes: Array) -> int:
    """On a tie, the one that comes first."""
    return int(sizes[np.bincount(sizes)[sizes].argmax()])


def _are_row_names(cells: list[str]) -> bool:
    counts = (list(map(str, range(start, start + len(cells)))) for start in (0, 1))
    return (len(cells) > 2 and cells in counts) or not any(map(looks_numeric, cells))
