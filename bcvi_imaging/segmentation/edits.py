"""What a user changed by hand. Edits are sparse and immutable, which makes undoing cheap."""

import base64
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from .._support.types import Array
from ..image.planes import Cut

Ruler = tuple[tuple[int, ...], tuple[int, ...]]  # the voxels at its ends
_LESION_LABELS = 2
_MOST_MARKS = 1 << 26  # in one result file, which could otherwise unpack to any size


@dataclass(frozen=True, eq=False)
class Marks:
    """A value at some pixels. ``places`` are rising flat indices, in C order."""

    places: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    values: Array = field(default_factory=lambda: np.zeros(0, np.uint8))

    def __len__(self) -> int:
        return len(self.places)

    def without(self, places: Array) -> "Marks":
        kept = ~np.isin(self.places, places, kind="sort")
        return Marks(self.places[kept], self.values[kept])

    def updated(self, places: Array, values: Array | int) -> "Marks":
        places, first = np.unique(places, return_index=True)
        new = np.full(len(places), values) if np.isscalar(values) else np.asarray(values)[first]
        at = np.searchsorted(self.places, places)
        is_new = np.append(self.places, -1)[at] != places
        changed = self.values.copy()
        changed[at[~is_new]] = new[~is_new]
        return Marks(
            np.insert(self.places, at[is_new], places[is_new]),
            np.insert(changed, at[is_new], new[is_new]),
        )

    def mask(self, shape: tuple[int, ...]) -> Array:
        mask = np.zeros(shape, bool)
        mask.flat[self.places] = True
        return mask

    def to_text(self) -> str:
        content = np.diff(self.places, prepend=0).astype("<i8").tobytes() + self.values.tobytes()
        return base64.b64encode(zlib.compress(content)).decode()

    @classmethod
    def from_text(cls, text: str, size: int, most: int, room: int = _MOST_MARKS) -> Self:
        """Decode at most ``room`` marks, with values up to ``most``, for ``size`` pixels."""
        try:
            unpacker = zlib.decompressobj()
            content = unpacker.decompress(base64.b64decode(text), 9 * min(size, room) + 1)
        except zlib.error as error:
            raise ValueError("its edits cannot be unpacked") from error
        count, left_over = divmod(len(content), 9)
        if left_over or not unpacker.eof:
            raise ValueError("its edits are cut short, or too many")
        places = np.frombuffer(content, "<i8", count).cumsum()
        values = np.frombuffer(content, np.uint8, count, 8 * count)
        if (np.diff(places, prepend=-1, append=size) <= 0).any() or (values > most).any():
            raise ValueError("its edits do not fit the scan")
        return cls(places, values)


@dataclass(frozen=True, eq=False)
class Edits:
    """Each method returns new edits. No edit changes a fit or the choice of k."""

    mask: Marks = field(default_factory=Marks)  # 1 where added and 0 where erased, for every k
    painted: Mapping[int, Marks] = field(default_factory=dict)  # labels, by k
    merges: Mapping[int, tuple[int, ...]] = field(default_factory=dict)  # new labels, by k
    outlines: Mapping[str, Marks] = field(default_factory=dict)  # by name
    lesions: Marks = field(default_factory=Marks)  # a lesion's label, or 0 where there is none
    rulers: tuple[Ruler, ...] = ()

    def __bool__(self) -> bool:
        marks = self.mask, self.lesions, *self.painted.values()
        return bool(any(marks) or self.merges or self.outlines or self.rulers)

    def touch(self, k: int) -> bool:
        return bool(self.mask or self.lesions or self.painted.get(k) or k in self.merges)

    def with_mask(self, places: Array, *, inside: bool) -> Self:
        """A pixel that is added keeps a painted label, or else takes the nearest centre's."""
        painted = {
            k: marks.without(
                np.intersect1d(places, marks.places[marks.values == 0]) if inside else places
            )
            for k, marks in self.painted.items()
        }
        return replace(self, mask=self.mask.updated(places, int(inside)), painted=painted)

    def with_label(self, k: int, places: Array, label: Array | int) -> Self:
        """Label 0 erases."""
        marks = self.painted.get(k, Marks()).updated(places, label)
        return replace(self, painted={**self.painted, k: marks})

    def with_lesion(self, places: Array, label: int) -> Self:
        """Label 0 gives the pixels back to their clusters. Any other covers what was painted."""
        painted = {k: each.without(places) if label else each for k, each in self.painted.items()}
        return replace(self, lesions=self.lesions.updated(places, label), painted=painted)

    def with_merge(self, k: int, label: int, into: int) -> Self:
        """The other labels keep their numbers, and this one is left empty."""
        before = self.merges.get(k, range(k + 1))
        after = tuple(before[into] if each == before[label] else each for each in before)
        return replace(self, merges={**self.merges, k: after})

    def with_outline(self, name: str, places: Array | None) -> Self:
        """None, or no pixels, removes it."""
        return self._with_outline(name, Marks() if places is None else Marks().updated(places, 1))

    def with_outline_brush(self, name: str, places: Array, *, inside: bool) -> Self:
        old = self.outlines.get(name, Marks())
        return self._with_outline(name, old.updated(places, 1) if inside else old.without(places))

    def _with_outline(self, name: str, marks: Marks) -> Self:
        outlines = {**self.outlines, name: marks}
        return replace(self, outlines={key: each for key, each in outlines.items() if each})

    def to_record(self) -> dict[str, Any]:
        return {
            "mask": self.mask.to_text(),
            "painted": {str(k): marks.to_text() for k, marks in self.painted.items()},
            "merges": {str(k): list(labels) for k, labels in self.merges.items()},
            "outlines": {name: marks.to_text() for name, marks in self.outlines.items()},
            "lesions": self.lesions.to_text(),
            "rulers": self.rulers,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any], shape: tuple[int, ...]) -> Self:
        room = _MOST_MARKS

        def marks(text: str, most: int) -> Marks:
            nonlocal room
            found = Marks.from_text(text, math.prod(shape), most, room)
            room -= len(found)
            return found

        merges = {int(k): tuple(map(int, labels)) for k, labels in record["merges"].items()}
        if any(len(new) != k + 1 or set(new) - set(range(k + 1)) for k, new in merges.items()):
            raise ValueError("its merges name labels that do not exist")
        return cls(
            marks(record["mask"], 1),
            {int(k): marks(text, int(k)) for k, text in record["painted"].items()},
            merges,
            {name: marks(text, 1) for name, text in record["outlines"].items()},
            marks(record["lesions"], _LESION_LABELS) if "lesions" in record else Marks(),
            tuple(_ruler(ends, shape) for ends in record.get("rulers", ())),
        )


def _ruler(ends: Any, shape: tuple[int, ...]) -> Ruler:
    start, end = (tuple(map(int, each)) for each in ends)
    np.ravel_multi_index(tuple(zip(start, end, strict=True)), shape)  # which refuses one outside
    return start, end


def draw_marks(picture: Array, cut: Cut, marks: Marks) -> Array:
    """The picture of a cut, with the values of the marks that lie on it."""
    plane = cut.plane
    rows, columns, slices = plane.place(np.unravel_index(marks.places, plane.scan_shape))
    here = np.broadcast_to(slices == cut.index, len(marks))
    if not here.any():
        return picture
    whole = np.zeros(plane.shape, np.uint8)
    whole[rows[here], columns[here]] = marks.values[here] + 1
    shown = whole[cut.rows].take(cut.columns, axis=1)
    return np.where(shown > 0, shown - np.uint8(1), picture)
