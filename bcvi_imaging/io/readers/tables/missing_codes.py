"""Numbers such as -999 that stand for "not measured"."""

import math
from collections.abc import Iterable

import numpy as np

from ...._support.text import format_count
from ...._support.types import Array
from ....errors import SettingsError
from .rows import format_lines

_NINES = [10**digits - 1 for digits in range(2, 10)]
_SIZES = [*_NINES, *(nines - less for nines in _NINES for less in (1, 2))]
_SIZES += [77, 88, 777, 888, 7777, 8888, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99, 999.25]
_USUAL = np.array([*_SIZES, *(-size for size in _SIZES), -9, -32768, -32767])
_FEWEST = 5  # other values, to tell what is far from them


def parse_codes(missing: float | str | Iterable[float | str] | None) -> list[float]:
    if missing is None:
        return []
    if isinstance(missing, str):
        missing = missing.split(",")
    codes = []
    for code in missing if isinstance(missing, Iterable) else [missing]:
        try:
            codes.append(float(str(code).replace("−", "-")))
        except ValueError:
            codes.append(math.nan)
        if not math.isfinite(codes[-1]):
            raise SettingsError(
                f"missing must be numbers, such as -999,9999, not {code!r}. Text such as NA "
                "already counts as missing."
            )
    return list(dict.fromkeys(codes))


def code_warnings(values: Array, names: list[str], lines: Array) -> list[str]:
    """A warning for each column that has a usual code far from its other values."""
    notes = []
    for column, name in zip(values.T, names, strict=True):
        if codes := _likely_codes(column):
            spelt = ",".join(f"{code:.12g}" for code in codes)
            found = lines[np.isin(column, codes)].tolist()
            notes.append(
                f"{name} is {spelt.replace(',', ' or ')} in {format_count(len(found), 'row')} "
                f"({format_lines(found)}), far from its other values. If that means a missing "
                f"value, give --missing={spelt}."
            )
    return notes


def _likely_codes(column: Array) -> list[float]:
    if column.min() not in _USUAL and column.max() not in _USUAL:
        return []
    is_usual = np.isin(column, _USUAL)
    others = column[~is_usual]
    if len(others) < _FEWEST:
        return []
    least, most = float(others.min()), float(others.max())
    codes = []
    for code, count in zip(*np.unique(column[is_usual], return_counts=True), strict=True):
        # A short code is also an everyday number, so it must lie further out.
        is_short = abs(code) < 100 and code != -99
        spans = (1 if count > 1 else 3) if is_short else (0.5 if count > 1 else 1)
        is_far = max(least - code, code - most) > spans * (most - least)
        is_only_negative = code < 0 <= least and (count > 2 or not is_short)
        if (is_far or is_only_negative) and not (is_short and least == most):
            codes.append(float(code))
        elif code > 0:  # it is data, and so brings the next one nearer
            most = max(most, float(code))
    return codes
