"""From one fit to labels and memberships on the image, whole or for a cut."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.types import Array
from ..cluster.partitions import Partition, label_rows
from ..image.planes import Cut
from .bias_field import BiasField
from .pixel_table import look_up, with_background
from .preprocessing import Pixels
from .smoothing import Smoother


class _ClassModel:
    """The properties of a labelling's classes. A tissue model that refits them overrides these."""

    @property
    def plain(self) -> "Labelling":
        raise NotImplementedError

    @property
    def centers(self) -> Array:
        """The classes' centres, as features."""
        return self.plain.partition.centers

    @property
    def bias_field(self) -> BiasField | None:
        return self.plain.pixels.field

    @property
    def names(self) -> tuple[str, ...] | None:
        """The name of each class in label order, if they are known."""
        return None

    @property
    def labels_under_lesions(self) -> Array | None:
        """The labels with the lesions filled in, if the model gives those label 0."""
        return None

    @property
    def warnings(self) -> list[str]:
        return []


@dataclass(eq=False)
class Labelling(_ClassModel):
    """Each pixel by its value alone, which is one look-up."""

    pixels: Pixels
    partition: Partition

    @property
    def plain(self) -> "Labelling":
        return self

    @cached_property
    def table(self) -> Array:
        """The label of each row of the pixel table."""
        return (label_rows(self.partition, self.pixels.feature_values) + 1).astype(np.uint8)

    @cached_property
    def sizes(self) -> Array:
        return np.bincount(self.table, self.pixels.table.counts, self.partition.k + 1)[1:]

    @property
    def is_ready(self) -> bool:
        """Whether the sizes and a cut's labels cost next to nothing."""
        return True

    def labels(self) -> Array:
        return look_up(self.pixels.table.codes, self.table)

    def memberships(self) -> Array:
        return look_up(self.pixels.table.codes, self._shares(self.pixels.feature_values))

    def labels_at(self, where: tuple[Array, ...]) -> Array:
        return np.asarray(with_background(self.table)[self.pixels.table.codes[where]])

    def labels_in(self, cut: Cut) -> Array:
        codes = cut.kept_of(self.pixels.table.codes)
        if "table" in vars(self) or codes.size >= len(self.pixels.feature_values):
            return look_up(codes, self.table)
        labels = label_rows(self.partition, self._values_at(codes)).reshape(codes.shape) + 1
        return np.where(codes > 0, labels, 0).astype(np.uint8)

    def memberships_in(self, cut: Cut) -> Array:
        codes, values = cut.of(self.pixels.table.codes), self.pixels.feature_values
        if codes.size >= len(values):
            return np.asarray(with_background(self._shares(values)).take(codes, axis=0))
        shares = self._shares(self._values_at(codes)).reshape(*codes.shape, -1)
        return np.asarray(shares * (codes > 0)[..., None])

    def _values_at(self, codes: Array) -> Array:
        return self.pixels.feature_values[codes.ravel().astype(np.intp) - 1]

    def _shares(self, values: Array) -> Array:
        return self.partition.predict_memberships(values).astype(np.float32)


@dataclass(eq=False)
class SmoothLabelling(_ClassModel):
    """Each pixel by its value and its neighbours. The labels are kept once they are made."""

    _plain: Labelling
    strength: float

    @property
    def plain(self) -> Labelling:
        return self._plain

    @cached_property
    def _smoother(self) -> Smoother:
        plain = self.plain
        return Smoother.of(plain.pixels, plain.partition, plain.table - 1, self.strength)

    @cached_property
    def _labels(self) -> Array:
        return self._smoother.labels(self._everywhere).reshape(self.plain.pixels.scan.shape)

    @property
    def _everywhere(self) -> list[Array]:
        return [np.arange(size) for size in (*self.plain.pixels.scan.shape, 1)[:3]]

    @cached_property
    def sizes(self) -> Array:
        labels = range(1, self.plain.partition.k + 1)
        return np.array([np.count_nonzero(self._labels == label) for label in labels])

    @property
    def is_ready(self) -> bool:
        return "_labels" in vars(self)

    def labels(self) -> Array:
        return self._labels.copy("K")

    def memberships(self) -> Array:
        shape = self.plain.pixels.scan.shape
        return self._smoother.memberships(self._everywhere).reshape(*shape, -1)

    def labels_at(self, where: tuple[Array, ...]) -> Array:
        return np.asarray(self._labels[where])

    def labels_in(self, cut: Cut) -> Array:
        return cut.of(self._labels) if self.is_ready else cut.computed(self._smoother.labels)

    def memberships_in(self, cut: Cut) -> Array:
        return cut.computed(self._smoother.memberships)


# Makes a spatial labelling from the plain one and a smoothing strength.
LabelModel = Callable[[Labelling, float], SmoothLabelling]
