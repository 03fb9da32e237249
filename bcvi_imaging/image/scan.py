"""An image or volume, with where it lies in space."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._support import checks as check
from .._support.text import format_shape
from .._support.types import Array
from ..errors import DataError, SettingsError

_RISING, _FALLING = "RAS", "LPI"


class StoredValues(NamedTuple):
    """A file's own values, where a palette, profile or calibration made other pixels of them."""

    values: Array
    valid: Array | None
    checksum: int  # of those pixels


@dataclass(frozen=True, eq=False)
class Origin:
    """What a reader knows of a scan, and its users do not need."""

    flat_volume: bool = False  # 2-D data in (x, y) order
    oriented: bool = True  # whether the affine tells left from right
    measurable: bool = True  # False where slices are missing or uneven
    has_contrasts: bool = False  # its channels are no colours, even if there are three
    aspect: tuple[float, ...] | None = None  # a pixel's sides in any unit, if there is no spacing
    header: Any = None  # what a writer of the same format needs
    source: Any = None  # where it was read from
    volume: int | str | None = None  # which of the source's volumes was asked for
    stored: StoredValues | None = None  # what counts if it is used as a mask or label map
    opacity: Array | None = None  # a picture's alpha channel, from 0 to 255


@dataclass(frozen=True, eq=False, repr=False)
class Scan:
    """Pixels and geometry.

    Attributes
    ----------
    data : array
        Real values. A picture or DICOM slice is (rows, columns), and a volume is (x, y, z) with
        slices along z, as in NIfTI. Colour adds the axis ``channel_axis``.
    affine : (4, 4) array or None
        From an index of ``data`` to RAS millimetres.
    spacing : tuple or None
        Millimetres along each spatial axis. By default it follows from ``affine``.
    valid : bool array or None
        False where there is no data, as in transparent pixels.
    inverted : bool
        Whether low values are shown bright (DICOM's MONOCHROME1).
    window : (low, high) or None
        The values shown as black and white. For display only.
    """

    data: Array
    _: KW_ONLY
    affine: Array | None = None
    spacing: tuple[float, ...] | None = None
    channel_axis: int | None = None
    name: str = ""
    valid: Array | None = None
    inverted: bool = False
    window: tuple[float, float] | None = None
    warnings: tuple[str, ...] = ()
    _origin: Origin = Origin()

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", _as_pixels(self.data))
        if self.channel_axis is not None:
            check.whole("channel_axis", self.channel_axis, -self.data.ndim, self.data.ndim - 1)
        if len(self.shape) not in (2, 3) or not self.data.size:
            raise DataError(
                f"An image has 2 or 3 spatial axes, but this array's shape is {self.data.shape}. "
                "Pass channel_axis for colour, or pick one volume."
            )
        if self.valid is not None:
            object.__setattr__(self, "valid", np.asarray(self.valid, bool))
            if self.valid.shape != self.shape:
                raise DataError(
                    f"valid has shape {self.valid.shape}, but the image has {self.shape}."
                )
        self._check_geometry()

    def _check_geometry(self) -> None:
        spacing: Any = self.spacing
        if self.affine is not None:
            affine = np.array(self.affine, float)
            if not is_usable_affine(affine):
                raise DataError("affine must be a finite, invertible 4 × 4 matrix.")
            object.__setattr__(self, "affine", affine)
            if spacing is None:
                spacing = np.linalg.norm(affine[:3, : len(self.shape)], axis=0)
        if spacing is not None:
            object.__setattr__(self, "spacing", check.weights("spacing", spacing))
            if len(spacing) != len(self.shape):
                raise DataError(
                    f"spacing needs {len(self.shape)} numbers, one for each spatial axis."
                )

    def __repr__(self) -> str:
        return f"Scan({self.name!r}, {format_grid(self)}, {self.data.dtype})"

    @property
    def shape(self) -> tuple[int, ...]:
        """The spatial shape, without the channel axis."""
        return self.data.shape if self.channel_axis is None else channels_last(self).shape[:-1]

    @property
    def orientation(self) -> str | None:
        """The direction each spatial axis runs toward, such as "RAS"."""
        if self.affine is None or not self._origin.oriented:
            return None
        return axis_letters(self.affine)[: len(self.shape)]


def origin_of(scan: Scan) -> Origin:
    return scan._origin  # noqa: SLF001


def is_volume(scan: Scan) -> bool:
    return len(scan.shape) == 3 or origin_of(scan).flat_volume


def channels_last(scan: Scan) -> Array:
    return scan.data if scan.channel_axis is None else np.moveaxis(scan.data, scan.channel_axis, -1)


def channel_stack(scan: Scan) -> Array:
    """The pixels with a last axis of channels, even if there is only one."""
    return channels_last(scan).reshape(*scan.shape, -1)


def has_rgb(scan: Scan) -> bool:
    return channel_stack(scan).shape[-1] == 3 and not origin_of(scan).has_contrasts


def pixel_sides(scan: Scan) -> Array:
    """Along each spatial axis: in millimetres if they are known, and else in proportion."""
    return np.array(scan.spacing or origin_of(scan).aspect or [1.0] * len(scan.shape))


def affine_of(scan: Scan) -> Array:
    """The affine, or else the one that ITK gives a plain stack of pictures."""
    if scan.affine is not None:
        return scan.affine
    x, y, z = (*(scan.spacing or (1.0, 1.0)), 1.0)[:3]
    return np.diag([-x, -y, z, 1.0])


def sample_pixels(scan: Scan, size: int) -> Array:
    """Take about ``size`` values on an even grid, with any channels last."""
    stride = max(1, round((scan.data.size / size) ** (1 / len(scan.shape))))
    return channels_last(scan)[(slice(None, None, stride),) * len(scan.shape)]


def is_picture(scan: Scan) -> bool:
    """Whether it is flat, and has no place in space."""
    return scan.affine is None and not is_volume(scan)


def is_plain_picture(scan: Scan, brightest: float) -> bool:
    """Whether to show it as stored, from 0 to 255. A very dark one is stretched instead."""
    return scan.data.dtype == np.uint8 and not is_volume(scan) and bool(brightest >= 32)


def format_grid(scan: Scan) -> str:
    parts = [format_shape(scan.shape)]
    if scan.spacing:
        parts.append(f"spacing {format_shape(scan.spacing)} mm")
    if scan.affine is not None:
        origin = ", ".join(f"{value + 0:.6g}" for value in scan.affine[:3, 3].round(3))
        parts += [f"axes {axis_letters(scan.affine)}", f"origin ({origin})"]
    return ", ".join(parts)


def with_pixels(scan: Scan, data: Array, valid: Array | None, grid: Scan) -> Scan:
    """The scan with other pixels, which lie on ``grid`` and have any channels last."""
    axis = None if scan.channel_axis is None else -1
    return replace(
        scan, data=data, channel_axis=axis, valid=valid, affine=grid.affine, spacing=grid.spacing
    )


def take_slice(scan: Scan, index: int) -> Scan:
    """Take one slice, kept as a volume so that it stays in place."""
    count = scan.shape[2] if len(scan.shape) == 3 else 1
    if index >= count:
        raise SettingsError(
            f"There is no slice {index}: the scan has {count}, numbered from 0 to {count - 1}."
        )
    if count == 1:
        return scan
    shift = np.eye(4)
    shift[2, 3] = index
    return replace(
        scan,
        data=channels_last(scan)[:, :, index : index + 1],
        channel_axis=None if scan.channel_axis is None else -1,
        affine=None if scan.affine is None else scan.affine @ shift,
        valid=None if scan.valid is None else scan.valid[:, :, index : index + 1],
    )


def is_sheared(scan: Scan) -> bool:
    if scan.affine is None or len(scan.shape) < 3:
        return False
    directions = scan.affine[:3, :3] / np.linalg.norm(scan.affine[:3, :3], axis=0)
    return bool(np.abs(directions.T @ directions - np.eye(3)).max() > 0.01)


def is_usable_affine(affine: Array) -> bool:
    if affine.shape != (4, 4) or not (np.abs(affine) < 1e12).all():
        return False
    return bool(np.linalg.matrix_rank(affine[:3, :3]) == 3 and np.abs(affine[:3, :3]).max() > 1e-12)


def world_axes(affine: Array) -> list[tuple[int, bool]]:
    """For each array axis: the nearest world axis, and whether it runs the same way."""
    cosines = affine[:3, :3] / np.linalg.norm(affine[:3, :3], axis=0)
    orders = ((0, 1, 2), (0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0))
    best = max(orders, key=lambda order: np.abs(cosines[order, (0, 1, 2)]).sum())
    return [(world, bool(cosines[world, axis] > 0)) for axis, world in enumerate(best)]


def axis_letters(affine: Array) -> str:
    return "".join((_RISING if rising else _FALLING)[world] for world, rising in world_axes(affine))


def opposite_direction(letter: str) -> str:
    return letter.translate(str.maketrans(_RISING + _FALLING, _FALLING + _RISING))


def _as_pixels(data: Any) -> Array:
    try:
        pixels = np.asarray(
            np.ma.filled(data.astype(float), np.nan) if np.ma.isMaskedArray(data) else data
        )
    except ValueError as error:
        raise DataError(f"An image must be a rectangular array: {error}") from error
    if pixels.dtype.kind not in "biuf":
        raise DataError(f"An image must hold real numbers, not {pixels.dtype}.")
    if pixels.dtype == bool:
        return pixels.astype(np.uint8)
    return pixels.astype(pixels.dtype.newbyteorder("="), copy=False)


def with_spacing(scan: Scan, spacing: tuple[float, ...] | None) -> Scan:
    """Give a scan a spacing, unless it has its own, which stands with a warning."""
    if spacing is None:
        return scan
    spacing = spacing * 2 if len(spacing) == 1 else spacing
    if scan.spacing is None:
        return replace(scan, spacing=spacing)
    note = (
        f"The scan has its own spacing, {format_shape(scan.spacing)} mm, so --spacing was not used."
    )
    return scan if scan.spacing == spacing else with_warning(scan, note)


def with_warning(scan: Scan, note: str) -> Scan:
    return replace(scan, warnings=(*scan.warnings, note))
