"""Checking a workbook's parts before calamine, which trusts their sizes, gets to see them."""

import io
import re
import zipfile
from collections import Counter
from pathlib import Path
from xml.parsers import expat

import numpy as np

from ...._support.types import Array
from ....errors import LimitError, ReadError

MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 20_000_000  # from A1 to the last row and column, since empty ones take memory too
MAX_TEXT_BYTES = 100_000_000  # of the shared texts, which are all unpacked for any sheet
MAX_TEXTS = 5_000_000
MAX_ROWS = 1_048_576  # as in Excel

_CELL = re.compile(r"([A-Za-z]{1,7})([0-9]{1,10})")
_SIZE_HINTS = re.compile(rb"""<(\w+:)?dimension\b[^<>]*/>|\buniqueCount=["'][^"'<>]*["']""")
_ERROR_TYPE = re.compile(rb""" t=["']e["']""")
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si\b")
_SHARED_USE = re.compile(rb""" t=["']s["'][^<>]*>\s*<(?:\w+:)?v>([0-9]{1,10})""")
NO_VALUE = "#NOT_CALCULATED!"

_FORMULA_CELL = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c\b(?P<attributes>[^<>]*)>\s*"
    rb"<(?P=prefix)f\b[^<>]*(?:/>|(?<!/)>[^<]*</(?P=prefix)f>)\s*"
    rb"(?P<stored><(?P=prefix)v\s*/>|<(?P=prefix)v\b[^<>]*>(?P<value>[^<]*)</(?P=prefix)v>)?\s*"
    rb"</(?P=prefix)c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_CALCULATE_ON_LOAD = re.compile(rb"""\bfullCalcOnLoad=["'](1|true)["']""")


def sanitise_workbook(path: Path) -> io.BytesIO:
    """The workbook without its claims of size, and with errors such as #N/A as text."""
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        parts = {part.filename: part for part in source.infolist()}
        if not any(map(_is_book, parts)):
            raise ReadError(f"{path.name} is not an .xlsx workbook. Save the sheet as CSV.")
        wanted = [part for name, part in parts.items() if name.lower().endswith((".xml", ".rels"))]
        _check_bytes(sum(part.file_size for part in wanted), path.name)
        texts, uses, is_awaited = np.zeros(0, int), Counter[bytes](), False
        wanted.sort(key=lambda part: not _is_book(part.filename))
        for part in wanted:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("it is not compressed as workbooks are")
            if is_texts := part.filename.lower().endswith("sharedstrings.xml"):
                _check(part.file_size, MAX_TEXT_BYTES, "bytes of text", path.name)
            with source.open(part) as file:
                xml = file.read(part.file_size)
            if _is_book(part.filename):
                is_awaited = bool(_CALCULATE_ON_LOAD.search(xml))
            if is_texts:
                texts = _text_sizes(xml, path.name)
            if b"sheetData" in xml:
                _check(_count(xml, b"c"), MAX_CELLS, "cells in a sheet", path.name)
                _check(_count(xml, b"row"), MAX_ROWS, "rows in a sheet", path.name)
                xml = _mark_formulas(xml, is_awaited=is_awaited)
                _check_extent(xml, path.name)
                uses.update(_SHARED_USE.findall(xml))
            # calamine would give an error as a blank, and a blank row goes unreported.
            target.writestr(part.filename, _ERROR_TYPE.sub(b' t="str"', _without_hints(xml)))
    # A text is stored once, but unpacked into every cell that uses it.
    sizes = (count * texts[int(text)] for text, count in uses.items() if int(text) < len(texts))
    _check_bytes(int(sum(sizes)), path.name)
    copy.seek(0)
    return copy


def _is_book(part: str) -> bool:
    return part.lower().endswith("workbook.xml")


def _count(xml: bytes, tag: bytes) -> int:
    """How often an element opens, which takes a moment where parsing takes a minute."""
    prefixes = {b"", *re.findall(rb"<(\w+:)(?:worksheet|sst)\b", xml[:65536])}
    return sum(
        xml.count(b"<" + each + tag + end) for each in prefixes for end in (b" ", b">", b"/")
    )


def _text_sizes(xml: bytes, name: str) -> Array:
    _check(_count(xml, b"si"), MAX_TEXTS, "different texts", name)
    starts = np.fromiter((text.start() for text in _SHARED_TEXT.finditer(xml)), int)
    return np.diff(starts, append=len(xml))


def _check(count: int, limit: int, things: str, name: str) -> None:
    if count > limit:
        raise LimitError(
            f"{name} has {count:,} {things}, more than the limit of {limit:,}. Save the sheet as "
            "CSV."
        )


def _check_bytes(size: int, name: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(
            f"{name} unpacks to {size:,} bytes, more than the limit of {MAX_UNPACKED_BYTES:,}. "
            "Save the sheet as CSV."
        )


def _without_hints(xml: bytes) -> bytes:
    return _SIZE_HINTS.sub(b"", xml[:65536]) + xml[65536:]


def _check_extent(xml: bytes, name: str) -> None:
    row = column = height = width = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, height, width
        tag = tag.rpartition(":")[2]
        if tag == "row":
            row, column = int(attributes.get("r", row + 1)), 0
        elif tag == "c":
            cell = _CELL.fullmatch(attributes.get("r", ""))
            row, column = (int(cell[2]), _column_number(cell[1])) if cell else (row, column + 1)
        elif tag in ("v", "is"):  # cells that only have a style cost nothing
            height, width = max(height, row), max(width, column)
            if height * width > MAX_CELLS:
                raise LimitError(
                    f"{name} has a sheet that reaches row {height:,} and column {width:,}, more "
                    f"than the limit of {MAX_CELLS:,} cells. Delete stray cells, or save it as CSV."
                )

    def refuse_doctype(*_: object) -> None:
        raise ValueError("it declares a document type, which workbooks never do")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse_doctype
    parser.Parse(xml, True)


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


def _mark_formulas(sheet: bytes, *, is_awaited: bool) -> bytes:
    """Give NO_VALUE to each formula saved without a value, which would pass for a blank."""
    if b"</f>" not in sheet and b":f>" not in sheet:
        return sheet
    # XlsxWriter stores 0 for every formula, and asks the spreadsheet to calculate on loading.
    has_only_zeros = is_awaited and all(
        cell["value"] in (None, b"", b"0") for cell in _FORMULA_CELL.finditer(sheet)
    )

    def marked(cell: re.Match[bytes]) -> bytes:
        is_empty_text = cell["stored"] and _TYPE.findall(cell["attributes"]) == [b"str"]
        if is_empty_text or (cell["value"] and not has_only_zeros):
            return cell[0]
        prefix, attributes = cell["prefix"], _TYPE.sub(b"", cell["attributes"])
        value = b"<%bv>%b</%bv>" % (prefix, NO_VALUE.encode(), prefix)
        return b'<%bc%b t="str">%b</%bc>' % (prefix, attributes, value, prefix)

    return _FORMULA_CELL.sub(marked, sheet)
