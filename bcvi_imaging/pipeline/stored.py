"""The stages of a result that was read back from its files, and not computed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .._support.types import Array
from ..brain.stored import StoredBrain
from ..image.planes import Cut
from ..segmentation.labelling import SmoothLabelling
from ..selection.posterior import Posterior
from ..selection.selection import Selection


@dataclass(frozen=True, eq=False, repr=False)
class SettledSelection(Selection):
    """A choice of k that is given, and does not follow from the settings."""

    _posteriors: dict[str, Posterior]
    _verdict: str
    _shortcuts: list[str]

    @property
    def k(self) -> int:
        return max(self.partitions)

    @cached_property
    def posteriors(self) -> dict[str, Posterior]:
        return self._posteriors

    @property
    def verdict(self) -> str:
        return self._verdict

    @property
    def shortcuts(self) -> list[str]:
        return self._shortcuts

    @property
    def warnings(self) -> list[str]:
        return []


@dataclass(eq=False)
class StoredLabelling(SmoothLabelling):
    _stored: Array
    _names: tuple[str, ...]
    _brain: StoredBrain | None
    _read_memberships: Callable[[], Array | None]

    def __post_init__(self) -> None:
        self._labels = self._stored

    @property
    def names(self) -> tuple[str, ...]:
        return self._names

    @property
    def labels_under_lesions(self) -> Array | None:
        return self._brain.labels if self._brain and self._brain.lesions is not None else None

    @cached_property
    def _memberships(self) -> Array:
        """Where none were stored, each pixel belongs wholly to its cluster."""
        stored = self._read_memberships()
        if stored is not None:
            return stored
        return np.eye(len(self._names) + 1, dtype=np.float32)[:, 1:][self._stored]

    def memberships(self) -> Array:
        return self._memberships.copy()

    def memberships_in(self, cut: Cut) -> Array:
        return cut.of(self._memberships)


@dataclass(frozen=True, eq=False)
class StoredParts:
    labelling: StoredLabelling
    colours: Mapping[str, Array]  # as they were drawn, under the name of that palette
    warnings: list[str]
    is_edited: bool  # in the app or elsewhere, which its maps hold for good
    record: Mapping[str, Any]  # the result file's
    files: Mapping[str, Path]  # by kind
