"""Aligning one scan to another."""

import os
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.notebook_display import NotebookDisplay
from .._support.progress import report, reporting
from .._support.threads import in_parallel
from .._support.types import Array, FilePath, Progress
from ..errors import warn_caller
from ..image.resampling import match_grid, needs_resampling
from ..image.sampling import CUBIC, LINEAR, NEAREST
from ..image.scan import Scan, origin_of
from ..io.label_maps import read_labels
from ..registration.foreground import RegistrationInput
from ..registration.linear import LinearFit, fit_linear
from ..registration.resampling import resample_labels, resample_scan
from ..settings.settings import DEFAULTS
from .inputs import as_scan

_ORDERS = {"nearest": NEAREST, "linear": LINEAR, "cubic": CUBIC}


@dataclass(frozen=True, eq=False, repr=False)
class Alignment(NotebookDisplay):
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
        return not self._fit.doubt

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
        doubt = f"The alignment is doubtful: {self._fit.doubt}. Look at it before you use it."
        return notes + [doubt] * (not self.is_reliable)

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
            f"{' It is doubtful.' * (not self.is_reliable)}"
        )


def align(
    moving: Scan | FilePath | ArrayLike,
    fixed: Scan | FilePath | ArrayLike,
    *,
    transform: str = "rigid",
    progress: Progress | None = None,
) -> Alignment:
    """Register one scan to another, of any contrast, by normalised mutual information.

    Either may be stripped, thick-sliced, oblique or only a slab. Two single slices are aligned
    within their plane. Scans with little in common give a warning.

    Parameters
    ----------
    moving, fixed : `Scan`, path or array
    transform : "rigid" or "affine"
        Rigid only turns and shifts, which suits two scans of one subject.
    progress : callable, optional
        Called with (fraction done, message). It may raise `Cancelled`.

    References
    ----------
    Studholme, Hill and Hawkes (1999), doi:10.1016/S0031-3203(98)00091-0.

    Examples
    --------
    >>> from scipy import ndimage
    >>> image = ndimage.gaussian_filter(np.random.default_rng(0).random((90, 90)), 2)
    >>> round(align(image[3:, 4:], image).shift_mm)
    5
    """
    transform = check.one_of("transform", transform, ("rigid", "affine"))

    def read(pair: tuple[object, str]) -> tuple[Scan, RegistrationInput]:
        scan = as_scan(pair[0], DEFAULTS)
        return scan, RegistrationInput.of(scan, pair[1])

    with reporting(progress):
        report(0, "Reading")
        scans, subjects = zip(
            *in_parallel(read, [(moving, "moving scan"), (fixed, "fixed scan")]), strict=True
        )
        report(0.3, "Aligning")
        fit = fit_linear(*subjects, is_affine=transform == "affine")
        report(1, "Done")
    alignment = Alignment(scans[0], scans[1], transform, fit)
    warn_caller(alignment.warnings)
    return alignment
