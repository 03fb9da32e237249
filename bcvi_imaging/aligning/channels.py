"""Putting a further contrast on a scan's grid, after the subject may have moved."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._support.progress import report
from .._support.text import printable
from ..errors import DataError
from ..scan.grids import is_resampled, on_grid_of
from ..scan.scan import Scan, origin_of, with_warning
from .carrying import carried
from .linear import fit_linear
from .placement import ChannelAlignment
from .sampling import CUBIC
from .subjects import Subject

# In units of about 1 mm for a head, and more if its voxels are coarse.
_IN_PLACE, _PLAINLY_OFF = 0.4, 2.0
_CLEARLY_BETTER = 0.08  # in the agreement of edges


def aligned(channel: Scan, scan: Scan) -> tuple[Scan, ChannelAlignment | None]:
    """One that is in place already keeps its values, which resampling would blur."""
    report(0.01, "Aligning the channel")
    channel = _with_position(channel, scan)
    try:
        fit = fit_linear(Subject.of(channel, "channel"), Subject.of(scan, "scan"), is_affine=False)
    except DataError:  # too small or too plain to say that it has moved
        return on_grid_of(scan, channel, "channel"), None
    if fit.doubt:
        note = (
            f"It could not be aligned, and is used as it lies: {fit.doubt}. Check that it is of "
            "the same subject, or pass --no-align."
        )
        return with_warning(on_grid_of(scan, channel, "channel"), note), None
    is_off = fit.shift_mm > _IN_PLACE * _unit(scan) and fit.agreement > fit.agreement_before
    record = ChannelAlignment(
        name=printable(channel.name),
        shift_mm=fit.shift_mm,
        rotation_degrees=fit.rotation_degrees,
        agreement=fit.agreement,
        resampled=is_off or is_resampled(scan, channel),
        matrix=fit.matrix.tolist(),
    )
    if record.resampled:
        return carried(channel, scan, fit.matrix, CUBIC), record
    return on_grid_of(scan, channel, "channel"), record


def checked(channel: Scan, scan: Scan) -> Scan:
    """As it lies, with a warning if that is plainly the wrong place."""
    placed = on_grid_of(scan, channel, "channel")
    with suppress(DataError):
        pair = Subject.of(_with_position(channel, scan), "channel"), Subject.of(scan, "scan")
        fit = fit_linear(*pair, is_affine=False, is_rough=True)
        is_better = not fit.doubt and fit.agreement > fit.agreement_before + _CLEARLY_BETTER
        if is_better and fit.shift_mm > _PLAINLY_OFF * _unit(scan):
            shift = fit_linear(*pair, is_affine=False).shift_mm
            far = f"{shift:.0f} {'mm' if scan.spacing else 'pixels'}"
            note = f"It is out of place by about {far}, and is used as it lies. Pass --align."
            return with_warning(placed, note)
    return placed


def _unit(scan: Scan) -> float:
    spacing = np.array(scan.spacing or [1.0] * len(scan.shape))
    return float(max(spacing.min() / 2, (spacing * scan.shape).max() / 250))


def _with_position(channel: Scan, scan: Scan) -> Scan:
    """Unless both say where they lie, they must share a grid, and that is taken for the start."""
    if channel.orientation and scan.orientation:
        return channel
    origin = replace(origin_of(scan), has_contrasts=origin_of(channel).has_contrasts)
    placed = on_grid_of(scan, channel, "channel")
    return replace(placed, _origin=replace(origin, source=None))
