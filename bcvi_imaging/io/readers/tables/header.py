"""Telling a table's header from the titles above it and the data below."""

import re
from collections import Counter

from ....errors import ReadError
from .layout import blank_column, commonest
from .numbers import is_missing, looks_numeric
from .rows import TOP_ROWS, Row, TextRows, format_lines

_MOST_ABOVE = 15  # rows of numbers above a header
_YEARS = range(1800, 2200)


def split_header(
    table: TextRows, header: bool | None, name: str, notes: list[str]
) -> tuple[list[str], TextRows]:
    """The header, which is empty if there is none, and the rows below it."""

    def count(row: Row) -> tuple[int, int]:
        return sum(map(bool, row[1])), sum(map(looks_numeric, row[1]))

    rows = list(table[:TOP_ROWS])
    if rows:  # notes beside the table would make its header look like data
        edge = blank_column([cells for _, cells in rows], commonest(table.lengths[-TOP_ROWS:]))
        if any(looks_numeric(cell) for _, cells in rows for cell in cells[:edge]):
            rows = [(line, cells[:edge]) for line, cells in rows]
    counts = [count(row) for row in rows]
    usual = Counter(each for each in counts if each[1]).most_common(1)
    if not usual:
        raise ReadError(f"{name} has no numbers to cluster." if rows else f"{name} is empty.")
    filled, numeric = usual[0][0]

    def is_data(row: Row, numbers: int) -> bool:
        gaps = sum(map(is_missing, row[1]))
        has_words = len(row[1]) - gaps - numbers > filled - numeric
        return numbers >= numeric or (numbers > 0 and not has_words and len(row[1]) >= filled)

    first = next(place for place, row in enumerate(rows) if is_data(row, counts[place][1]))
    # The fullest line above the data, since a title, a remark or a line of units may be there too.
    wide = [place for place in range(first) if 2 * counts[place][0] > numeric]
    nearest_first = wide[::-1] if filled == 1 else wide  # one cell tells no title from a name
    top = max(
        nearest_first,
        key=lambda place: (min(counts[place][0], filled), -counts[place][1]),
        default=None,
    )
    if header is not False and filled > 1 and (top is None or counts[top][0] < numeric):
        # Totals are often kept above the header, where they stay in sight.
        below = range(first + 1, min(first + _MOST_ABOVE, len(rows) // 2))
        if late := next((place for place in below if _is_names(rows[place][1], filled)), None):
            top, first = late, late + 1
    if header is None and top is None and _is_numeric_header(rows[first], rows[first + 1 :]):
        header = True
        notes.append(f"Line {rows[first][0]} was taken as the header. --no-header makes it data.")
    if header and top is None:
        top, first = first, first + 1
    elif header is False:
        top = None
    if top is not None:  # rows just below it with gaps or faults are still rows
        first = min([first, *(place for place in range(top + 1, first) if counts[place][1])])
    if passed := [rows[place][0] for place in range(first) if place != top]:
        notes.append(f"Passed over above the data: {format_lines(passed)}.")
    if first == len(table):
        raise ReadError(f"{name} has no rows below its header.")
    names = (
        []
        if top is None
        else _strip_comment_mark(table.cells_on(rows[top][0]), table.counts[first])
    )
    return names, table[first:]


def _is_names(cells: list[str], width: int) -> bool:
    names = {cell for cell in cells if cell[:1].isalpha() and not is_missing(cell)}
    return len(names) == sum(map(bool, cells)) >= width


def _strip_comment_mark(names: list[str], width: int) -> list[str]:
    """Without the "# " that NumPy and gnuplot put before a header."""
    if names[0] == "#" and len(names) == width + 1:
        return names[1:]
    return [names[0].removeprefix("# ") if names[0][:5] != "# of " else names[0], *names[1:]]


def _is_numeric_header(row: Row, below: list[Row]) -> bool:
    """Whether a row reads 2019, 2020, … or pandas' 0, 1, …, unlike those below it."""

    def numbers(row: Row) -> list[str]:
        return list(filter(looks_numeric, row[1]))

    def start_of_run(cells: list[str]) -> int | None:
        if len(cells) < 2 or not (cells[0].isascii() and cells[0].isdigit() and len(cells[0]) < 5):
            return None
        start = int(cells[0])
        return start if cells == list(map(str, range(start, start + len(cells)))) else None

    start = start_of_run(numbers(row))
    if start == 0:
        return bool(below) and not any(all(map(str.isdigit, numbers(each))) for each in below)
    nearby = (cell for each in below for cell in numbers(each)[:1] if len(cell) == 4)
    return start in _YEARS and not any(cell.isdecimal() and int(cell) in _YEARS for cell in nearby)


def check_split_decimals(names: list[str], rows: TextRows, name: str, notes: list[str]) -> None:
    """1,5 could be two columns, or one with a decimal comma."""
    has_leading_zeros = any(re.search(r",0\d", ",".join(cells)) for _, cells in rows[:TOP_ROWS])
    if names and not has_leading_zeros:
        return
    if not all(
        len(cells) == 2 and re.fullmatch(r"-?\d+,\d+", ",".join(cells)) for _, cells in rows
    ):
        return
    doubt = (
        f"{rows.cell(0, 0)},{rows.cell(0, 1)} on line {rows.lines[0]} could be one number or two"
    )
    if not names and (notes or has_leading_zeros):  # one word above is a title, or a column's name
        raise ReadError(f"In {name}, {doubt}. Give --decimal , for one, or --no-header for two.")
    notes.append(f"{doubt}, and was read as two. --decimal , makes it one.")
