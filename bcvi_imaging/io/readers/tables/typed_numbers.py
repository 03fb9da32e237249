"""Numbers that were typed into a workbook as text, among real ones."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from .cells import BLANKS
from .numbers import parse_number
from .rows import format_lines

Cells = dict[int, list[Any]]  # of each row that has any, by the row's number

_UNCLEAR = re.compile(r"[+−-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_ALIKE = 10  # times larger or smaller than most of the column


def settle_unclear(cells: Cells) -> list[str]:
    """Replace text such as 3,281 by the one reading that is of a size with its column."""
    unclear, settled = defaultdict(list), []
    for line, row in cells.items():
        for place, cell in enumerate(row):
            if cell and isinstance(cell, str) and _UNCLEAR.fullmatch(cell.strip(BLANKS)):
                unclear[place].append(line)
    for place, lines in unclear.items():
        column = (row[place] for row in cells.values())
        if not (sizes := [abs(cell) for cell in column if isinstance(cell, float) and cell]):
            continue
        low, high = np.quantile(sizes, [0.1, 0.9], method="nearest")
        for line in lines:
            text = cells[line][place].strip(BLANKS)
            readings = (parse_number(text, mark) for mark in ".,")
            alike = [each for each in readings if low / _ALIKE <= abs(each) <= high * _ALIKE]
            if len(alike) == 1:
                cells[line][place] = alike[0]
                if "," in text or alike[0] != parse_number(text, "."):
                    settled.append((line, text, alike[0]))
    if not settled:
        return []
    _, text, value = min(settled)
    lines = sorted({line for line, _, _ in settled})
    return [
        f"Numbers typed as text were read to suit their columns: {format_lines(lines)} "
        f"({text} as {value:g}). --decimal gives their decimal mark."
    ]
