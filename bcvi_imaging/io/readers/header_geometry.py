"""Where the voxels of an NRRD or MetaImage file lie."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._support.types import Array
from ...image.scan import is_usable_affine
from ..guards import NO_ORIENTATION
from .units import millimetres

LPS = (-1, -1, 1)
ITK_DIFFERS = "Viewers built on ITK ignore that, and will not lay the outputs over this file."
_NO_UNIT = ("", "?", "???", "none", "unknown")
_NO_SIDES = (
    "The header gives a position but no directions. It was placed as ITK places it, so left and "
    "right may be wrong."
)


@dataclass(frozen=True, eq=False)
class HeaderGeometry:
    affine: Array | None = None
    oriented: bool = False
    aspect: tuple[float, ...] | None = None
    warnings: tuple[str, ...] = (NO_ORIENTATION,)
    unit_mm: float = 1.0  # the length of the header's unit, if all axes share one


def make_geometry(
    steps: Array,
    origin: Array,
    units: Sequence[str],
    *,
    oriented: bool,
    to_ras: Sequence[int] = LPS,
    notes: Sequence[str] = (),
) -> HeaderGeometry:
    """``steps`` has a row for each spatial axis, and ``units`` one name, or one for each column."""
    steps, origin, units = steps[:3, :3], origin[:3], units[:3] or [""]
    if len(origin) != steps.shape[1] or len(units) not in (1, len(origin)):
        raise ValueError("its header's directions, origin and units differ in number")
    scale = np.array([1.0 if unit.lower() in _NO_UNIT else millimetres(unit) for unit in units])
    if np.isnan(scale).any():
        sides, unit = np.linalg.norm(steps, axis=1), units[np.isnan(scale).argmax()]
        has_shape = len(set(units)) == 1 and sides.min() > 0
        note = f"The header measures in {unit!r}, so sizes in mm, left and right are unknown."
        return HeaderGeometry(
            aspect=tuple(sides / sides.min()) if has_shape else None, warnings=(note,)
        )
    is_mixed = len(set(scale)) > 1
    if is_mixed:
        notes = [*notes, f"Lengths were converted to mm from the header's units. {ITK_DIFFERS}"]
    affine = _affine(steps * scale, origin * scale, to_ras)
    if not is_usable_affine(affine):
        raise ValueError("its header places the voxels nowhere")
    if not oriented:
        # Outputs keep an origin or a reversed axis only if the scan counts as oriented.
        oriented = bool(origin.any() or (steps < 0).any())
        notes = [*notes, _NO_SIDES if oriented else NO_ORIENTATION]
    return HeaderGeometry(
        affine, oriented, warnings=tuple(notes), unit_mm=1.0 if is_mixed else scale[0]
    )


def _affine(steps: Array, origin: Array, to_ras: Sequence[int]) -> Array:
    """A slice gets a normal of 1 mm."""
    affine = np.eye(4)
    affine[: steps.shape[1], : len(steps)], affine[: len(origin), 3] = steps.T, origin
    if len(steps) == 2:
        normal = np.cross(affine[:3, 0], affine[:3, 1])
        affine[:3, 2] = normal / (np.linalg.norm(normal) or 1)
    return np.diag([*to_ras, 1.0]) @ affine
