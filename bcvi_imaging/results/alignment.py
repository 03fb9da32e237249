"""The result of registering one scan to another."""

import os
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.types import Array, FilePath
from ..image.grid import CUBIC, LINEAR, NEAREST
from ..image.resampling import match_grid, needs_resampling
from ..image.scan import Scan, origin_of
from ..io.label_maps import read_labels
from ..registration.linear import LinearFit
from ..registration.resampling import resample_labels, resample_scan
from ..settings.settings import DEFAULTS
from .notebook_html import render_picture, render_warnings

_ORDERS = {"nearest": NEAREST, "linear": LINEAR, "cubic": CUBIC}


@dataclass(frozen=True, eq=False, repr=False)
class Alignment:
    """The result of `align`.

    Attributes
    ----------
    moving, fixed
        The two scans, as they were given.
    transform
        "rigid" or "affine".
    """

    moving: Scan
    fixed: Scan
    transform: str
    _fit: LinearFit

    @property
    def matrix(self) -> Array:
        """4 × 4, from the moving scan's RAS millimetres to the fixed scan's."""
        return self._fit.matrix.copy()

    @property
    def agreement(self) -> float:
        """How well the edges coincide, from 0 for chance to 1. One head gives 0.5 or more."""
        return self._fit.agreement

    @property
    def is_reliable(self) -> bool:
        """False if the scans agree or overlap too little. ``warnings`` then says which."""
        return not self._fit.fault

    @property
    def shift_mm(self) -> float:
        """How far the matrix moves the object's points, on average."""
        return self._fit.shift_mm

    @property
    def rotation_degrees(self) -> float:
        """The angle by which the matrix turns."""
        return self._fit.rotation_degrees

    @property
    def warnings(self) -> list[str]:
        """What deserves a look."""
        scans = {"Moving": self.moving, "Fixed": self.fixed}
        notes = [f"{role} scan: {note}" for role, scan in scans.items() for note in scan.warnings]
        warning = f"The alignment is doubtful: {self._fit.fault}. Look at it before you use it."
        return notes if self.is_reliable else [*notes, warning]

    def resampled(self, *, interpolation: str = "linear") -> Scan:
        """The moving scan on the fixed one's grid, as float32, and 0 where it does not reach.

        ``interpolation`` is "linear", "cubic" or "nearest".
        """
        order = _ORDERS[check.one_of("interpolation", interpolation, _ORDERS)]
        return resample_scan(self.moving, self.fixed, self._fit.matrix, order)

    def carry_labels(self, labels: Scan | FilePath | ArrayLike) -> Array:
        """A mask or label map of the moving scan, in the fixed one's shape, by nearest voxel."""
        given = labels if isinstance(labels, Scan | str | os.PathLike) else Scan(np.asarray(labels))
        found, *others = read_labels(given, DEFAULTS.max_pixels).numbered()
        for layer in others:  # where segments overlap, the later one wins
            found = replace(found, data=np.where(layer.data > 0, layer.data, found.data))
        if not needs_resampling(self.moving, found):
            found = match_grid(self.moving, found, "label map")
            found = replace(found, _origin=origin_of(self.moving))
        return resample_labels(found, self.fixed, self._fit.matrix)

    def __repr__(self) -> str:
        unit = "mm" if self.fixed.spacing else "pixels"
        return (
            f"{self.transform.capitalize()} alignment: moved by {self.shift_mm:.1f} {unit} and "
            f"{self.rotation_degrees:.1f}°. The edges' agreement went from "
            f"{self._fit.agreement_before:.2f} to {self.agreement:.2f}."
            f"{'' if self.is_reliable else ' It is doubtful.'}"
        )

    def _repr_html_(self) -> str:
        from ..plots.alignment import alignment_picture

        picture = alignment_picture(self.fixed, self.moving, self.resampled(), repr(self))
        return render_picture(picture, repr(self)) + render_warnings(self.warnings)
