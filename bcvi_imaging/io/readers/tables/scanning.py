"""One compiled pass over a large table's bytes, which reads the cells that are plain numbers."""

import math

import numpy as np

from ...._support.jit import kernel
from ...._support.types import Array
from .rows import COMMA, EMPTY, POINT, UNKNOWN, WHOLE

_TAB, _FEED, _RETURN, _SPACE, _QUOTE, _PLUS, _COMMA, _MINUS, _POINT, _ZERO = b'\t\n\r "+,-.0'
_MOST_DIGITS = 19  # that fit 64 bits
_MOST_POWER = 280  # keeps clear of overflow and of subnormal numbers
_EXACT_TENS = np.array([float(10**power) for power in range(23)])


def _leading_bits(power: int) -> tuple[int, int]:
    """(bits, shift) such that 10**power is bits × 2**shift, rounded down to 64 bits."""
    scaled = (10 ** max(power, 0) << 1100) // 10 ** max(-power, 0)
    spare = scaled.bit_length() - 64
    return scaled >> spare, spare - 1100


_TENS = [_leading_bits(power) for power in range(-_MOST_POWER, _MOST_POWER + 1)]
_TEN_BITS = np.array([bits for bits, _ in _TENS], np.uint64)
_TEN_SHIFTS = np.array([shift for _, shift in _TENS])


@kernel
def _nearest_float(digits: np.uint64, power: int) -> float:
    """digits × 10**power, as float() rounds it, or NaN if that is too close to call.

    After Lemire (2021), "Number parsing at a gigabyte per second".
    """
    u = np.uint64
    if digits < u(2**53) and abs(power) < len(_EXACT_TENS):
        ten = _EXACT_TENS[abs(power)]
        return float(float(digits) * ten if power >= 0 else float(digits) / ten)
    if digits == u(0) or abs(power) > _MOST_POWER:
        return math.nan
    bits, shift = _TEN_BITS[power + _MOST_POWER], _TEN_SHIFTS[power + _MOST_POWER]
    for step in (32, 16, 8, 4, 2, 1):
        spare = step * (digits >> u(64 - step) == u(0))
        digits, shift = digits << u(spare), shift - spare
    a, b, c, d = digits >> u(32), digits & u(2**32 - 1), bits >> u(32), bits & u(2**32 - 1)
    top = a * c + (a * d >> u(32)) + (b * c >> u(32))  # of the product; short by less than 4
    dropped = u(10) + (top >> u(63))
    half = u(1) << (dropped - u(1))
    rest = top & (half + half - u(1))
    if half - u(4) <= rest <= half:
        return math.nan
    return math.ldexp(float((top >> dropped) + u(rest > half)), int(shift + 64 + np.int64(dropped)))


@kernel
def scan(data: Array, delimiter: int, layout: Array, kinds: Array, values: Array) -> int:
    """Fill a row of each array for each line, and count the lines. -1 if a line is not simple.

    ``data`` ends with a line break. ``layout`` gets the line's start, its count of cells, the place
    of its last filled cell, and its count of numbers.
    """
    u = np.uint64  # an unsigned index is not checked for being negative
    at = line = 0
    while at < len(data):
        start, count, length, numbers = at, 0, 0, 0
        while True:
            while data[u(at)] == _SPACE:
                at += 1
            if delimiter == _SPACE and data[u(at)] in (_FEED, _RETURN):
                break
            quoted = data[u(at)] == _QUOTE
            at += quoted
            stop, first = _QUOTE if quoted else delimiter, at

            sign = -1.0 if data[u(at)] == _MINUS else 1.0
            at += data[u(at)] in (_MINUS, _PLUS)
            digits, begin, mark, power, size = u(0), at, -1, 0, 0
            while True:
                byte = data[u(at)]
                if _ZERO <= byte <= _ZERO + 9:
                    size += digits != u(0) or byte != _ZERO
                    digits = digits * u(10) + u(byte - _ZERO)
                elif mark < 0 and byte != stop and byte in (_POINT, _COMMA):
                    mark = at
                else:
                    break
                at += 1
            kind = WHOLE if at - begin > (mark >= 0) and size <= _MOST_DIGITS else UNKNOWN
            if kind == WHOLE and mark >= 0:
                power = mark + 1 - at
                unclear = power == -3 and 1 <= mark - begin <= 3 and data[begin] != _ZERO
                kind = (POINT if data[u(mark)] == _POINT else COMMA) + unclear
            if data[u(at)] | 32 == ord("e"):
                direction = -1 if data[at + 1] == _MINUS else 1
                at += 1 + (data[at + 1] in (_MINUS, _PLUS))
                exponent, begin = 0, at
                while _ZERO <= data[at] <= _ZERO + 9 and at - begin < 4:
                    exponent, at = exponent * 10 + data[at] - _ZERO, at + 1
                power, kind = power + direction * exponent, kind if at > begin else UNKNOWN

            kind = EMPTY if at == first else kind
            while True:  # the rest of the cell
                byte = data[u(at)]
                if byte in (_FEED, _RETURN):
                    break
                if byte == stop:
                    if not quoted or data[at + 1] != _QUOTE:
                        break
                    at += 1
                if byte not in (_SPACE, _TAB):
                    kind = UNKNOWN
                at += 1
            if quoted and (byte != _QUOTE or data[at + 1] not in (delimiter, _FEED, _RETURN)):
                return -1
            at += quoted

            if count == kinds.shape[1]:
                return -1
            value = sign * _nearest_float(digits, power) if kind >= WHOLE else math.nan
            if kind >= WHOLE and math.isnan(value):
                kind = UNKNOWN
            kinds[line, count], values[line, count] = kind, value
            count, numbers = count + 1, numbers + (kind >= WHOLE)
            length = length if kind == EMPTY else count
            if data[u(at)] != delimiter:
                break
            at += 1
        at += 1 + (data[at] == _RETURN and at + 1 < len(data) and data[at + 1] == _FEED)
        layout[0, line], layout[1, line] = start, count
        layout[2, line], layout[3, line] = length, numbers
        line += 1
    return line
