"""Turning a caller's paths and arrays into a scan with its mask and channels, on one grid."""

import os
from typing import Any, cast

import numpy as np

from ..errors import DataError, ReadError, SettingsError
from ..image.resampling import match_grid
from ..image.scan import Scan, origin_of, with_spacing
from ..io.label_maps import read_labels
from ..io.loading import load_scan
from ..registration.record import ChannelAlignment
from ..segmentation.masks import as_binary
from ..segmentation.preprocessing import Inputs
from ..settings.companion_paths import as_companion, is_pattern
from ..settings.imaging import IN_MEMORY, NAMED_MASKS, ReadOptions, companion_files
from ..settings.settings import Settings, effective_settings


def as_scan(image: Any, options: ReadOptions, channel_axis: int | str | None = "auto") -> Scan:
    if not isinstance(image, str | os.PathLike | Scan):
        return with_spacing(_scan_of_array(image, channel_axis, options.spacing), options.spacing)
    if channel_axis != "auto":
        raise SettingsError("channel_axis is for arrays. A file or a Scan has its own.")
    if isinstance(image, Scan):
        return with_spacing(image, options.spacing)
    return load_scan(image, options)


def load_inputs(
    scan: Scan, settings: Settings, mask: Any = None, channels: list[Any] | None = None
) -> Inputs:
    """Add the mask and channels that the settings name, unless they are given here."""

    def require_input(given: Any, role: str) -> Any:
        if not isinstance(given, str | os.PathLike):
            return given if isinstance(given, Scan) else Scan(given)
        if given == IN_MEMORY:
            raise SettingsError(f"These settings used an array as a {role}. Give the {role} again.")
        if not os.path.lexists(given):
            raise ReadError(f"The {role} is missing: there is no {given}.")
        return given

    if mask is None and settings.mask not in NAMED_MASKS:
        mask = settings.mask
    if mask is not None:
        mask = as_binary(read_labels(require_input(mask, "mask"), settings.max_pixels))
        mask = match_grid(scan, mask, "mask")
    options = ReadOptions(max_pixels=settings.max_pixels)
    read = [
        as_scan(require_input(each, "channel"), options) for each in channels or settings.channel
    ]
    placed = [_place_channel(each, scan, effective_settings(settings).align) for each in read]
    records = tuple(record for _, record in placed if record)
    return Inputs(scan, mask, tuple(channel for channel, _ in placed), tuple(read), records)


def _place_channel(
    channel: Scan, scan: Scan, align: bool | None
) -> tuple[Scan, ChannelAlignment | None]:
    if align is False:
        return match_grid(scan, channel, "channel"), None
    from ..registration.channels import align_channel, check_channel_position

    return align_channel(channel, scan) if align else (check_channel_position(channel, scan), None)


def check_companions(settings: Settings) -> None:
    for path in companion_files(settings):
        is_one_scans = as_companion(path).owner is not None  # others will have their own
        if not (os.path.lexists(path) or is_pattern(path) or is_one_scans):
            raise SettingsError(
                f"There is no file {path}. A channel is a file; a mask is a file or one of: "
                f"{', '.join(NAMED_MASKS)}."
            )


def read_other_volume(image: Any, settings: Settings) -> Scan:
    """Read ``settings.volume`` from a scan's file, unless its pixels were changed since."""
    if isinstance(image, Scan) and (source := origin_of(image).source):
        has_all = origin_of(image).has_contrasts
        if has_all and settings.volume == "all":
            return image
        first = source.read(settings.replace(volume=None))
        if np.array_equal(first.data, image.data, equal_nan=True):
            return cast(Scan, source.read(settings))
    raise SettingsError("volume picks from a file. Pass it to read_scan, or index the array.")


def take_in_memory(options: dict[str, Any]) -> tuple[Any, list[Any]]:
    """Settings hold only names, so arrays and scans travel beside them."""

    def name_of(given: Any) -> Any:
        return given if isinstance(given, str | os.PathLike) else IN_MEMORY

    mask, channels = options.get("mask"), options.get("channel")
    if mask is not None:
        options["mask"] = name_of(mask)
    if not isinstance(channels, list | tuple):
        channels = [] if channels is None else [channels]
    if channels:
        options["channel"] = [name_of(channel) for channel in channels]
    return mask if options.get("mask") == IN_MEMORY else None, list(channels)


def _scan_of_array(image: Any, channel_axis: Any, spacing: tuple[float, ...] | None) -> Scan:
    try:
        data = np.asanyarray(image)
    except ValueError as error:
        raise DataError(f"An image must be a rectangular array: {error}") from error
    if channel_axis != "auto":
        return Scan(data, channel_axis=channel_axis)
    if data.ndim < 3 or data.shape[-1] not in (3, 4) or len(spacing or ()) == data.ndim:
        might_be_colour = data.ndim == 3 and len(data) == 3 and spacing is None
        doubt = (
            "The array was taken as a volume. Pass channel_axis=0 for colour, or None to confirm."
        )
        return Scan(data, warnings=(doubt,) if might_be_colour else ())
    note = (
        "The last axis was taken as colour. Pass channel_axis=-1 to confirm, or None for a volume."
    )
    valid = data[..., 3] > 0 if data.shape[-1] == 4 else None
    return Scan(data[..., :3], channel_axis=-1, valid=valid, warnings=(note,))
