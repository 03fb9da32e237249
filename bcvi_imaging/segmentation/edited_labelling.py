"""A labelling with the user's edits laid over it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.types import Array
from ..image.planes import Cut
from ..image.scan import channel_stack
from .edits import Edits, Marks, draw_marks
from .labelling import Labelling, SmoothLabelling
from .preprocessing import Pixels


@dataclass(eq=False)
class EditedLabelling:
    base: Labelling | SmoothLabelling
    edits: Edits
    k: int
    pixels: Pixels
    centers: Array  # in the input's units

    @property
    def is_ready(self) -> bool:
        return self.base.is_ready

    @cached_property
    def merged(self) -> Array:
        """The label that each one, from 0, has become."""
        return np.array(self.edits.merges.get(self.k, range(self.k + 1)), np.uint8)

    def _where(self, places: Array) -> tuple[Array, ...]:
        return np.unravel_index(places, self.pixels.scan.shape)

    @cached_property
    def marks(self) -> Marks:
        """The final label wherever a brush has been."""
        mask, painted = self.edits.mask, self.edits.painted.get(self.k, Marks())
        beneath = self.base.labels_under_lesions
        lesions = Marks() if beneath is None else self.edits.lesions
        places = np.union1d(mask.places, lesions.places) if lesions else mask.places
        where = self._where(places)
        shown = self.base.labels_at(where)
        labels = shown.copy() if beneath is None else beneath[where]
        is_inside, is_lesion = labels > 0, labels != shown
        is_inside[np.searchsorted(places, mask.places)] = mask.values
        is_lesion[np.searchsorted(places, lesions.places)] = lesions.values
        added = is_inside & (labels == 0)
        labels[added] = self._nearest_labels(self._where(places[added]))
        labels[is_lesion | ~is_inside] = 0
        marks = Marks(places, labels).updated(painted.places, painted.values)
        return Marks(marks.places, self.merged[marks.values])

    def _nearest_labels(self, where: tuple[Array, ...]) -> Array:
        """The nearest centre by the scan's own values: a pixel outside the mask has no features."""
        scan = self.pixels.scan
        values = channel_stack(scan)[where].astype(float)
        shared = min(values.shape[1], self.centers.shape[1])
        gaps = np.nan_to_num(values[:, None, :shared] - self.centers[:, :shared])
        return np.asarray(1 + (gaps**2).sum(axis=2).argmin(axis=1))

    @cached_property
    def sizes(self) -> Array:
        count, marks = self.k + 1, self.marks
        covered = np.bincount(self.base.labels_at(self._where(marks.places)), minlength=count)
        kept = np.bincount(self.merged, np.append(0, self.base.sizes) - covered, count)
        return (kept + np.bincount(marks.values, minlength=count))[1:]

    def labels(self) -> Array:
        labels = self.merged[self.base.labels()]
        labels[self._where(self.marks.places)] = self.marks.values
        return np.asarray(labels)

    def labels_at(self, where: tuple[Array, ...]) -> Array:
        places, marks = np.ravel_multi_index(where, self.pixels.scan.shape), self.marks
        at = np.searchsorted(marks.places, places)
        is_marked = np.append(marks.places, -1)[at] == places
        unmarked = self.merged[self.base.labels_at(where)]
        return np.where(is_marked, np.append(marks.values, 0)[at], unmarked)

    def labels_in(self, cut: Cut) -> Array:
        return draw_marks(self.merged.take(self.base.labels_in(cut)), cut, self.marks)

    def memberships(self) -> Array:
        shares = self._merge_shares(self.base.memberships())
        shares[self._where(self.marks.places)] = self._one_hot[self.marks.values]
        return shares

    def memberships_in(self, cut: Cut) -> Array:
        shares = self._merge_shares(self.base.memberships_in(cut))
        labels = draw_marks(np.full(shares.shape[:2], 255, np.uint8), cut, self.marks)
        shares[labels < 255] = self._one_hot[labels[labels < 255]]
        return shares

    @property
    def _one_hot(self) -> Array:
        return np.eye(self.k + 1, dtype=np.float32)[:, 1:]

    def _merge_shares(self, shares: Array) -> Array:
        return np.asarray(shares @ self._one_hot[self.merged[1:]])
