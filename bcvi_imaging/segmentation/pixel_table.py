"""An image as a table of its distinct values, and a code for each pixel."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from .._support.jit import kernel
from .._support.progress import checkpoint
from .._support.types import Array
from ..errors import DataError
from ..image.extremes import outlier_fences

_CHUNK = 1 << 16
_MOST_CODES = 65_535
_SLOT_BITS = 17
_DENSE_KEYS = 1 << 25
_SAMPLE = 200_000
_LARGEST_MAGNITUDE = 1e150


@dataclass(frozen=True, eq=False)
class PixelTable:
    codes: Array  # the image's shape: 0 outside the mask, else 1 + a row of `values`
    values: Array  # (distinct, layers), in the input's units
    counts: Array
    rounded: bool = False  # whether values were rounded to a fine grid


def look_up(codes: Array, per_value: Array) -> Array:
    """An image of ``per_value``, with zeros outside the mask."""
    table = with_background(per_value)
    if table.ndim > 1:
        return np.asarray(table[codes])
    result = np.empty_like(codes, dtype=table.dtype)
    _translate(codes.ravel("K"), table, result.ravel("K"))
    return result


def with_background(per_value: Array) -> Array:
    """Prepend a row of zeros for code 0, so that codes can index the result."""
    return np.concatenate([np.zeros((1, *per_value.shape[1:]), per_value.dtype), per_value])


def tabulate(layers: Sequence[Array], inside: Array | None, *, exact: bool) -> PixelTable:
    """``inside`` must leave out values that are not finite."""
    return reduce(_combine, (_tabulate_layer(layer, inside, exact) for layer in layers))


def _tabulate_layer(layer: Array, inside: Array | None, exact: bool) -> PixelTable:
    if layer.dtype == np.uint8:
        return _tabulate_bytes(layer, inside)
    table = _tabulate_by_hash(layer, inside, lambda values: values)
    if table is None and (exact or layer.dtype.kind != "f"):
        table = _tabulate_by_sort(layer, inside)
    return table or _tabulate_rounded(layer, inside)


def _tabulate_bytes(layer: Array, inside: Array | None) -> PixelTable:
    """Tabulate an 8-bit layer. Its values come out sorted, and so do those of colours."""
    codes = np.add(layer, 1, dtype=np.uint16, order="K")
    if inside is not None:
        codes *= inside
    flat, counts = codes.ravel("K"), np.zeros((2, 257), np.int64)
    _count(flat, counts)
    counts = counts.sum(axis=0)[1:]
    present = np.flatnonzero(counts)
    if present[-1] >= len(present):  # close the gaps
        _translate(flat, np.append(0, np.cumsum(counts > 0)).astype(np.uint16), flat)
    return PixelTable(codes, present[:, None].astype(float), counts[present])


@kernel
def _count(codes: Array, counts: Array) -> None:
    """Count codes in two rows by turns, so that a run of one value does not wait on itself."""
    for i in range(len(codes)):
        counts[i & 1, codes[i]] += 1


@kernel
def _translate(codes: Array, table: Array, result: Array) -> None:
    """NumPy's `take` would first copy the codes, at eight bytes each."""
    for i in range(len(codes)):
        result[i] = table[codes[i]]


def _tabulate_by_hash(
    layer: Array, inside: Array | None, prepare: Callable[[Array], Array]
) -> PixelTable | None:
    """Tabulate with a hash table. None if there are more distinct values than 16-bit codes."""
    codes = np.empty_like(layer, dtype=np.uint16)
    slots = np.zeros(1 << _SLOT_BITS, np.uint16)
    keys, counts = np.zeros(_MOST_CODES + 1, np.uint64), np.zeros(_MOST_CODES + 1, np.int64)
    used = 0
    everywhere = np.broadcast_to(True, layer.shape)
    sources = [layer, everywhere if inside is None else inside]
    for values, wanted, out in _chunks(sources, [np.float64, np.bool_], codes):
        bits = (prepare(values) + 0.0).view(np.uint64)  # adding 0 makes -0.0 the same as 0.0
        used = _intern(bits, wanted.copy(), slots, keys, counts, used, out)
        if used < 0:
            return None
    return PixelTable(codes, keys[1 : used + 1].view(np.float64)[:, None], counts[1 : used + 1])


@kernel
def _intern(
    bits: Array, wanted: Array, slots: Array, keys: Array, counts: Array, used: int, codes: Array
) -> int:
    """Give each value the code of its first appearance. Returns the codes in use, or -1."""
    for i in range(len(bits)):
        if not wanted[i]:
            codes[i] = 0
            continue
        key = bits[i]
        mixed = (key ^ (key >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
        slot = np.int64(mixed >> np.uint64(64 - _SLOT_BITS))
        while slots[slot] != 0 and keys[slots[slot]] != key:
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] == 0:
            if used == _MOST_CODES:
                return -1
            used += 1
            slots[slot] = used
            keys[used] = key
        codes[i] = slots[slot]
        counts[slots[slot]] += 1
    return used


def _tabulate_by_sort(layer: Array, inside: Array | None) -> PixelTable:
    where = ... if inside is None else inside
    values, rows, counts = np.unique(layer[where], return_inverse=True, return_counts=True)
    codes = np.zeros_like(layer, dtype=np.uint32)
    codes[where] = rows + 1
    return PixelTable(codes, values.astype(float)[:, None], counts)


def _tabulate_rounded(layer: Array, inside: Array | None) -> PixelTable:
    """Floats on as fine a grid as the codes allow, which extreme values do not stretch."""
    least, most, sample = np.inf, -np.inf, []
    stride = (layer.size if inside is None else np.count_nonzero(inside)) // _SAMPLE | 1
    sources = [layer] if inside is None else [layer, inside]
    for values, *wanted in _chunks(sources, [None] * len(sources)):
        values = values[wanted[0]] if wanted else values
        if len(values):
            least, most = min(least, float(values.min())), max(most, float(values.max()))
            sample.append(values[::stride].astype(float))
    low, high = outlier_fences(*np.unique(np.concatenate(sample), return_counts=True))
    # Well past the fences, so that a clipped value still counts as extreme later.
    low, high = max(least, low - (high - low) / 4), min(most, high + (high - low) / 4)
    if not high - low < _LARGEST_MAGNITUDE:
        raise DataError(f"The values run from {least:g} to {most:g}, too wide a range to cluster.")
    step = (high - low) / (_MOST_CODES - 1)
    table = _tabulate_by_hash(
        layer, inside, lambda values: np.rint((values.clip(low, high) - low) / step)
    )
    assert table is not None
    return replace(table, values=low + step * table.values, rounded=True)


def _combine(first: PixelTable, second: PixelTable) -> PixelTable:
    width = len(second.values) + 1
    size = (len(first.values) + 1) * width
    keys: Array = first.codes.astype(
        np.intp if first.codes.size < _DENSE_KEYS / 8 or size > _DENSE_KEYS else np.uint32
    )
    keys *= width
    keys += second.codes
    if size <= _DENSE_KEYS:
        seen = np.zeros(size, bool)
        seen[0] = seen[keys] = True
        present = np.flatnonzero(seen)
        code_of_key = np.empty(size, np.uint32)
        code_of_key[present] = np.arange(len(present))
        codes = code_of_key[keys]
    else:
        present, rows = np.unique(np.append(0, keys), return_inverse=True)
        codes = rows[1:].astype(np.uint32).reshape(keys.shape)
    left, right = np.divmod(present[1:], width)
    values = np.hstack([first.values.take(left - 1, axis=0), second.values.take(right - 1, axis=0)])
    counts = np.bincount(codes.ravel("K"), minlength=len(present))[1:]
    return PixelTable(codes, values, counts, first.rounded or second.rounded)


def _chunks(
    sources: list[Array], dtypes: list[Any], target: Array | None = None
) -> Iterator[tuple[Array, ...]]:
    """Matching flat pieces of arrays in any memory order, with no whole copy."""
    targets = [] if target is None else [target]
    flags: Any = [["readonly", "contig"]] * len(sources) + [["writeonly", "contig"]] * len(targets)
    with np.nditer(
        sources + targets,
        ["external_loop", "buffered"],
        flags,
        dtypes + [None] * len(targets),
        casting="unsafe",
        buffersize=_CHUNK,
    ) as pieces:
        for piece in pieces:
            checkpoint()
            yield piece if isinstance(piece, tuple) else (piece,)
