"""From a file's bytes to rows of text cells."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

from ...errors import ReadError, SettingsError, one_line
from .numbers import looks_numeric

Row = tuple[int, list[str]]  # the line it starts on, and its cells

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# On a tie the earlier wins: commas and spaces also occur inside numbers.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_SAMPLE_ROWS = 200
_LISTED = 5
_BLANKS = " \t\u00a0\u200b\ufeff\x1a"


def text_of(path: Path, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a warning if its encoding was a guess."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise ReadError(f"{path} cannot be opened: {one_line(error)}.") from error
    if raw.startswith(_WORKBOOKS):
        raise ReadError(f"{path.name} is a workbook or an archive. Save the sheet as CSV.")
    known, notes = encoding or _marked_encoding(raw), []
    try:
        text = raw.decode(known or "utf-8")
    except LookupError:
        raise SettingsError(f"Unknown encoding {encoding!r}. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        if known:
            raise ReadError(f"{path.name} is cut off, or is not {known} text.") from error
        text = raw.decode("cp1252", errors="replace")
        notes = [
            "The file is not UTF-8, so it was read as Windows-1252. If names look wrong, use "
            "--encoding."
        ]
    if "\0" in text:
        raise ReadError(f"{path.name} is not a text table. Give a CSV or TSV file.")
    return text.lstrip("\ufeff"), notes


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    start = raw[:2000]  # without a mark, UTF-16 shows in a zero beside each digit
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def rows_of(
    text: str, name: str, delimiter: str | None, decimal: str | None
) -> tuple[list[Row], str]:
    """The rows that have something in them, and the delimiter."""
    if declared := re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text):  # Excel's hint
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise SettingsError(f"delimiter must be one character, tab or space, not {delimiter!r}.")
    candidates = [each for each in _DELIMITERS if each != decimal or '"' in text]
    delimiter = delimiter or max(candidates, key=lambda each: _fitness(text, each))
    rows, line, has_odd_quote = [], 1, text.count('"') % 2
    reader = _reader(text, delimiter)
    try:
        for cells in reader:
            if any(cleaned := [cell.strip(_BLANKS) for cell in cells]):
                if has_odd_quote and "\n" in cells[-1]:  # it would swallow the rest of the file
                    raise csv.Error("a quotation mark is never closed")
                rows.append((line, cleaned))
            line = reader.line_num + 1
    except csv.Error as error:
        raise ReadError(f"{name}, line {line}, cannot be read: {one_line(error)}.") from error
    return rows, delimiter


def _reader(text: str, delimiter: str) -> Any:
    lines = io.StringIO(text, newline=None)
    spaced = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(
        spaced if delimiter == " " else lines, delimiter=delimiter, skipinitialspace=True
    )


def _fitness(text: str, delimiter: str) -> int:
    """Of the rows with a number: how many there are, plus how many have the commonest width."""
    try:
        rows = list(islice(filter(any, _reader(text[:1_000_000], delimiter)), _SAMPLE_ROWS))
    except csv.Error:
        return 0
    widths = Counter(
        len(row) for row in rows if any(looks_numeric(cell.strip(_BLANKS)) for cell in row)
    )
    width, count = max(widths.items(), key=lambda item: item[::-1], default=(1, 0))
    return widths.total() + count if width > 1 else 0


def listed_lines(lines: list[int]) -> str:
    listed = ", ".join(map(str, lines[:_LISTED])) + (", …" if len(lines) > _LISTED else "")
    return f"line{'s' if len(lines) > 1 else ''} {listed}"
