"""From a file's bytes to rows of text cells."""

import codecs
import csv
import io
import re
from collections import Counter
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...._support.types import Array
from ....errors import ReadError, SettingsError, one_line
from .numbers import looks_numeric
from .rows import EMPTY, TextRows, from_cells, has_content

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
_SAMPLE_SIZE = 1_000_000
_WORTH_SCANNING = 200_000  # characters; fewer are read before Numba has loaded
BLANKS = " \t\u00a0\u200b\ufeff\x1a"


def read_text(path: Path, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a warning if its encoding was a guess."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise ReadError(f"{path} cannot be opened: {one_line(error)}.") from error
    if raw.startswith(_WORKBOOKS):
        raise ReadError(
            f"{path.name} is an old or password-protected workbook, or an archive. "
            "Save the sheet as CSV or .xlsx."
        )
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


def split_rows(
    text: str, name: str, delimiter: str | None, decimal: str | None
) -> tuple[TextRows, str]:
    """The rows that have something in them, and the delimiter."""
    if declared := re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text):  # Excel's hint
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise SettingsError(f"delimiter must be one character, tab or space, not {delimiter!r}.")
    candidates = [each for each in _DELIMITERS if each != decimal or '"' in text]
    delimiter = delimiter or max(candidates, key=lambda each: _score_delimiter(text, each))
    scanned = _scan_rows(text, delimiter) if len(text) >= _WORTH_SCANNING else None
    return scanned or _parse_rows(text, delimiter, name), delimiter


def _parse_rows(text: str, delimiter: str, name: str) -> TextRows:
    rows, line, has_odd_quote = [], 1, text.count('"') % 2
    reader = _reader(text, delimiter)
    try:
        for cells in reader:
            if any(cleaned := [cell.strip(BLANKS) for cell in cells]):
                if has_odd_quote and "\n" in cells[-1]:  # it would swallow the rest of the file
                    raise csv.Error("a quotation mark is never closed")
                rows.append((line, cleaned))
            line = reader.line_num + 1
    except csv.Error as error:
        raise ReadError(f"{name}, line {line}, cannot be read: {one_line(error)}.") from error
    return from_cells(rows)


def _scan_rows(text: str, delimiter: str) -> TextRows | None:
    """The same rows, quickly. None if the text needs the csv module."""
    from .scanning import scan

    odd = BLANKS[2:] + ("\t\v\f\x1c\x1d\x1e\x1f" if delimiter == " " else "")
    if delimiter not in _DELIMITERS or any(each in text for each in odd):
        return None
    if delimiter == " " and not text.isascii():
        return None
    raw = (text if text.endswith("\n") else text + "\n").encode(errors="replace")
    data = np.frombuffer(raw, np.uint8)
    height = sum(int(np.count_nonzero(data == end)) for end in b"\r\n" if end in raw)
    top = raw[:_SAMPLE_SIZE].splitlines()[:_SAMPLE_ROWS]
    width = 1 + max(line.count(delimiter.encode()) for line in top)
    if height * width > 20 * len(raw):  # one long line among many short ones
        return None
    layout = np.empty((4, height), np.int64)
    kinds, values = np.full((height, width), EMPTY, np.uint8), np.empty((height, width))
    if (height := scan(data, ord(delimiter), layout, kinds, values)) < 0:
        return None
    starts, counts, lengths, numbers = layout[:, :height]
    starts = np.append(starts, len(raw))
    if np.diff(starts).max() > csv.field_size_limit():
        return None
    cells_on = partial(_cells_on, raw, starts, delimiter)
    rows = TextRows(
        cells_on, np.arange(1, height + 1), counts, lengths, kinds[:height], values[:height]
    )
    kept = lengths > 0
    for row in np.flatnonzero(kept & (numbers == 0)).tolist():
        kept[row] = has_content(cells_on(row + 1))
    return rows if kept.all() else rows[np.flatnonzero(kept)]


def _cells_on(raw: bytes, starts: Array, delimiter: str, line: int) -> list[str]:
    text = raw[starts[line - 1] : starts[line]].decode()
    return [cell.strip(BLANKS) for cell in next(_reader(text, delimiter))]


def _reader(text: str, delimiter: str) -> Any:
    lines = io.StringIO(text, newline=None)
    spaced = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(
        spaced if delimiter == " " else lines, delimiter=delimiter, skipinitialspace=True
    )


def _score_delimiter(text: str, delimiter: str) -> int:
    """Of the rows with a number: how many there are, plus how many have the commonest width."""
    text = text[:_SAMPLE_SIZE]
    if delimiter not in text and delimiter != " ":
        return 0
    try:
        rows = list(islice(filter(any, _reader(text, delimiter)), _SAMPLE_ROWS))
    except csv.Error:
        return 0
    widths = Counter(
        len(row) for row in rows if any(looks_numeric(cell.strip(BLANKS)) for cell in row)
    )
    width, count = max(widths.items(), key=lambda item: item[::-1], default=(1, 0))
    return widths.total() + count if width > 1 else 0
