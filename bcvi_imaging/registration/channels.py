"""Putting a further contrast on a scan's grid, after the subject may have moved."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._support.progress import report
from .._support.text import printable
from ..errors import DataError
from ..image.grid import CUBIC
from ..image.resampling import match_grid, needs_resampling
from ..image.scan import Scan, origin_of, with_warning
from .foreground import RegistrationInput
from .linear import fit_linear
from .record import ChannelAlignment
from .resampling import resample_scan

# In units of about 1 mm for a head, and more if its voxels are coarse.
_IN_PLACE, _PLAINLY_OFF = 0.4, 2.0
_CLEARLY_BETTER = 0.08  # in the agreement of edges


def align_channel(channel: Scan, scan: Scan) -> tuple[Scan, ChannelAlignment | None]:
    """Register a channel to the scan. One that is in place keeps its values, unblurred."""
    report(0.01, "Aligning the channel")
    channel = _with_position(channel, scan)
    try:
        fit = fit_linear(*_prepare(channel, scan), is_affine=False)
    except DataError:  # too small or too plain to say that it has moved
        return match_grid(scan, channel, "channel"), None
    if fit.fault:
        note = (
            f"It could not be aligned, and is used as it lies: {fit.fault}. Check that it is of "
            "the same subject, or pass --no-align."
        )
        return with_warning(match_grid(scan, channel, "channel"), note), None
    is_off = fit.shift_mm > _IN_PLACE * _tolerance_mm(scan) and fit.agreement > fit.agreement_before
    record = ChannelAlignment(
        name=printable(channel.name),
        shift_mm=fit.shift_mm,
        rotation_degrees=fit.rotation_degrees,
        agreement=fit.agreement,
        resampled=is_off or needs_resampling(scan, channel),
        matrix=fit.matrix.tolist(),
    )
    if record.resampled:
        return resample_scan(channel, scan, fit.matrix, CUBIC), record
    return match_grid(scan, channel, "channel"), record


def check_channel_position(channel: Scan, scan: Scan) -> Scan:
    """Place a channel by its header, with a warning if that is plainly wrong."""
    placed = match_grid(scan, channel, "channel")
    with suppress(DataError):
        pair = _prepare(_with_position(channel, scan), scan)
        fit = fit_linear(*pair, is_affine=False, is_rough=True)
        is_better = not fit.fault and fit.agreement > fit.agreement_before + _CLEARLY_BETTER
        if is_better and fit.shift_mm > _PLAINLY_OFF * _tolerance_mm(scan):
            shift = fit_linear(*pair, is_affine=False).shift_mm
            far = f"{shift:.0f} {'mm' if scan.spacing else 'pixels'}"
            note = f"It is out of place by about {far}, and is used as it lies. Pass --align."
            return with_warning(placed, note)
    return placed


def _prepare(channel: Scan, scan: Scan) -> tuple[RegistrationInput, RegistrationInput]:
    return RegistrationInput.of(channel, "channel"), RegistrationInput.of(scan, "scan")


def _tolerance_mm(scan: Scan) -> float:
    spacing = np.array(scan.spacing or [1.0] * len(scan.shape))
    return float(max(spacing.min() / 2, (spacing * scan.shape).max() / 250))


def _with_position(channel: Scan, scan: Scan) -> Scan:
    """Unless both say where they lie, they must share a grid, and that is taken for the start."""
    if channel.orientation and scan.orientation:
        return channel
    origin = replace(origin_of(scan), has_contrasts=origin_of(channel).has_contrasts)
    placed = match_grid(scan, channel, "channel")
    return replace(placed, _origin=replace(origin, source=None))
