"""CSV text that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..._support.text import printable

_FORMULA_STARTS = ("=", "+", "-", "@")
_LONGEST_CELL = 2**31 - 1


class Numeral(str):
    """A number as its file spelt it. A CSV file keeps that spelling, and a workbook the value."""


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(escape_cell, row) for row in rows)
    return buffer.getvalue().encode()


def escape_cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def read_csv_rows(path: Path) -> Iterator[dict[str, str]]:
    """Read a table of ours, where a note may be longer than the csv module usually allows."""
    usual_limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
            yield from csv.DictReader(file, restval="")
    finally:
        csv.field_size_limit(usual_limit)
