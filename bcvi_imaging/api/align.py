"""`align`: registering one scan to another."""

from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.progress import report, reporting
from .._support.threads import in_parallel
from .._support.types import FilePath, Progress
from ..errors import warn_caller
from ..image.scan import Scan
from ..pipeline.inputs import as_scan
from ..registration.foreground import RegistrationInput
from ..registration.linear import fit_linear
from ..results.alignment import Alignment
from ..settings.settings import DEFAULTS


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
    >>> import numpy as np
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
        given = [(moving, "moving scan"), (fixed, "fixed scan")]
        scans, subjects = zip(*in_parallel(read, given), strict=True)
        report(0.3, "Aligning")
        fit = fit_linear(*subjects, is_affine=transform == "affine")
        report(1, "Done")
    alignment = Alignment(scans[0], scans[1], transform, fit)
    warn_caller(alignment.warnings)
    return alignment
