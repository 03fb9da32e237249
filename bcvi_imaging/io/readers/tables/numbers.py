"""Numbers as they are written, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

from ....errors import ReadError

_SPELLINGS = str.maketrans(
    "−–－＋．，’\u00a0\u202f\u2009０１２３４５６７８９", "---+.,'   0123456789"
)
_MISSING = frozenset(
    ["", "-", "–", "—", ".", "?", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "missing"]
)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+)"
    return re.compile(
        rf"[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def parse_number(cell: str, decimal: str) -> float:
    """NaN if the cell is not a finite number."""
    if not cell.isascii():
        cell = cell.translate(_SPELLINGS)
    if cell.endswith("-") or (cell.startswith("(") and cell.endswith(")")):  # as in accounts
        cell = "-" + cell[:-1].removeprefix("(")
    is_number = _PATTERNS[decimal].fullmatch(cell)
    value = float(cell.translate(_PLAIN[decimal])) if is_number else math.nan
    return value if math.isfinite(value) else math.nan


def looks_numeric(cell: str) -> bool:
    return any(not math.isnan(parse_number(cell, decimal)) for decimal in _PATTERNS)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str | None, name: str) -> str:
    """The mark that the (line, cell) pairs show. 1,234 alone does not show it."""
    shown: dict[str, tuple[int, str]] = {}
    unclear = None
    for line, cell in cells:
        if "," not in cell and ("." in shown or "." not in cell):
            continue
        readings = [mark for mark in _PATTERNS if not math.isnan(parse_number(cell, mark))]
        if len(readings) == 1:
            shown.setdefault(readings[0], (line, cell))
        elif readings and ("," in cell or delimiter == ";"):
            unclear = unclear or (line, cell)
    if len(shown) == 2:
        (first, point), (second, comma) = shown["."], shown[","]
        raise ReadError(
            f"{name} mixes decimal points ({point} on line {first}) and commas ({comma} on line "
            f"{second}). Mend the file, or choose with --decimal."
        )
    if not shown and unclear:
        raise ReadError(
            f"In {name}, {unclear[1]} on line {unclear[0]} could have decimals or thousands. "
            "Give the decimal mark with --decimal."
        )
    return next(iter(shown), ".")
