"""Pictures of a scan and its labels, as uint8 RGB arrays."""

import io
from collections.abc import Callable

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .._support.types import Array
from ..image.extremes import outlier_fences, weighted_quantiles
from ..image.planes import Cut, Plane, planes_of, resize_nearest
from ..image.scan import (
    Scan,
    channels_last,
    is_picture,
    is_plain_picture,
    is_volume,
    origin_of,
    sample_pixels,
)
from ..pipeline.appearance import label_colours, overview_colours
from ..pipeline.stages import Stages
from ..segmentation.palettes import overlay_palette
from .page import LETTER_COLOUR

OPACITY = 0.45
THUMBNAIL_SIDE, _THUMBNAIL_GREYS = 176, 24
EDGE_COLOUR = (255, 150, 30)
_WINDOW_SAMPLE = 200_000
_SHEET_SLICES, _SHEET_COLUMNS, _SHEET_SIDES = 12, 4, (256, 512)


def default_window(scan: Scan) -> tuple[float, float]:
    """The values to show as black and white."""
    if scan.window:
        return scan.window
    sample = sample_pixels(scan, _WINDOW_SAMPLE)
    sample = sample[..., 0] if origin_of(scan).has_contrasts else sample
    if is_plain_picture(scan, sample.max()):
        return 0.0, 255.0
    values, counts = np.unique(sample[np.isfinite(sample)].astype(float), return_counts=True)
    if len(values) < 2:
        return 0.0, float(max(1, *values, 1))
    low, high = outlier_fences(values, counts)
    counts[(values < low) | (values > high)] = 0
    counts[counts.argmax()] = min(counts.max(), counts.sum() - counts.max())  # the background
    low, high = weighted_quantiles(values, counts, (0.001, 0.999))
    return (float(low), float(high)) if high > low else (float(values[0]), float(values[-1]))


def apply_window(scan: Scan, pixels: Array, window: tuple[float, float]) -> Array:
    """A slice of the scan's data, through the window."""
    if pixels.ndim == 3 and (pixels.shape[-1] != 3 or origin_of(scan).has_contrasts):
        pixels = pixels[..., 0]
    if pixels.dtype != np.uint8 or window != (0, 255):
        low, high = window
        with np.errstate(all="ignore"):
            levels = (pixels.astype(float) - low) * (255 / (high - low)) + 0.5
        pixels = np.fmin(np.fmax(levels, 0), 255).astype(np.uint8)  # fmax also clears NaN
    if scan.inverted:
        pixels = 255 - pixels
    return pixels if pixels.ndim == 3 else np.stack([pixels] * 3, axis=-1)


def render_scan(scan: Scan, cut: Cut, window: tuple[float, float]) -> Array:
    return apply_window(scan, cut.of(channels_last(scan)), window)


def overlay_labels(base: Array, labels: Array, colours: Array, opacity: float = OPACITY) -> Array:
    painted = Image.fromarray(colours.take(labels, axis=0))
    cover = Image.fromarray((labels > 0) * np.uint8(round(255 * opacity)))
    return np.asarray(Image.composite(painted, Image.fromarray(base), cover))


def outlines(labels: Array) -> Array:
    """The labels along their borders only. The brighter cluster draws a shared border."""
    padded = np.pad(labels, 1, mode="edge")
    sides = (padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:])
    return np.where(labels > np.minimum.reduce(sides), labels, 0).astype(labels.dtype)


def rim(mask: Array) -> Array:
    """A line of two pixels that straddles the mask's edge."""
    return np.asarray((outlines(mask.astype(np.uint8)) | outlines((~mask).astype(np.uint8))) > 0)


def filled_slices(stages: Stages, plane: Plane) -> Array:
    """The slices that have something inside the mask."""
    codes = stages.pixels.table.codes
    return np.flatnonzero(codes.any(axis=plane.axes[:2])) if codes.ndim == 3 else np.zeros(1, int)


def middle_slice(stages: Stages, plane: Plane) -> int:
    filled = filled_slices(stages, plane)
    return int(filled[len(filled) // 2])


def segmented_picture(stages: Stages, k: int, colours: Array | None = None) -> Array:
    table = label_colours(stages, k) if colours is None else colours
    return _draw_slices(stages, lambda cut: table.take(stages.labelling(k).labels_in(cut), axis=0))


def overlay_picture(stages: Stages, k: int, colours: Array | None = None) -> Array:
    scan, window = stages.scan, default_window(stages.scan)
    palette, labels = overlay_palette(stages.settings.palette), stages.labelling(k).labels_in
    table = label_colours(stages, k, palette) if colours is None else colours
    return _draw_slices(
        stages, lambda cut: overlay_labels(render_scan(scan, cut, window), labels(cut), table)
    )


def with_transparency(picture: Array, scan: Scan) -> Array:
    """RGBA, if the scan is a picture with transparent parts."""
    opacity = origin_of(scan).opacity
    if opacity is None or opacity.shape != scan.shape:
        if scan.valid is None or not is_picture(scan) or origin_of(scan).header is not None:
            return picture
        opacity = np.where(scan.valid, np.uint8(255), np.uint8(0))
    plane = planes_of(scan)[0]
    return np.dstack([picture, Cut.whole(plane, 0, plane.drawn_shape()).of(opacity)])


def thumbnail(stages: Stages) -> bytes:
    """A small PNG of the labels over the middle slice. A photograph shows its clusters alone."""
    plane, buffer = planes_of(stages.scan)[0], io.BytesIO()
    cut = Cut.whole(plane, middle_slice(stages, plane), plane.drawn_shape(THUMBNAIL_SIDE))
    labels, colours = stages.labelling(None).labels_in(cut), overview_colours(stages, None)
    if not stages.pixels.features.is_colour:  # a palette of tinted greys keeps the file small
        levels = min(_THUMBNAIL_GREYS, 256 // len(colours))
        greys = render_scan(stages.scan, cut, default_window(stages.scan))[..., 0].astype(int)
        tones = np.linspace(0, 255, levels)[:, None]
        cover = OPACITY * (np.arange(len(colours)) > 0)[:, None, None]
        colours = ((1 - cover) * tones + cover * colours[:, None]).astype(np.uint8)
        labels = (labels * levels + greys * levels // 256).astype(np.uint8)
    picture = Image.fromarray(labels)
    picture.putpalette(colours.tobytes())
    picture.save(buffer, "PNG")
    return buffer.getvalue()


def _draw_slices(stages: Stages, draw: Callable[[Cut], Array]) -> Array:
    """A picture at full size, or a lettered sheet of a volume's slices."""
    plane = planes_of(stages.scan)[0]
    if not is_volume(stages.scan):
        return draw(Cut.whole(plane, 0, plane.drawn_shape()))
    filled = filled_slices(stages, plane)
    indices = resize_nearest(filled, (min(len(filled), _SHEET_SLICES),)).tolist()
    shape = plane.drawn_shape(int(np.clip(max(plane.drawn_shape()), *_SHEET_SIDES)))
    font = ImageFont.load_default(14)
    margin, columns = 20, min(len(indices), _SHEET_COLUMNS)
    height, width = shape[0] + 2 * margin, shape[1] + 2 * margin
    sheet = Image.new("RGB", (columns * width, -(-len(indices) // columns) * height))
    pen = ImageDraw.Draw(sheet)
    sides = ((10, height / 2), (width - 10, height / 2), (width / 2, 10), (width / 2, height - 10))
    for place, index in enumerate(indices):
        left, top = place % columns * width, place // columns * height
        sheet.paste(
            Image.fromarray(draw(Cut.whole(plane, index, shape))), (left + margin, top + margin)
        )
        if plane.count > 1:
            pen.text((left + margin, top + 10), f"{plane.name} {index}", "#999999", font, "lm")
        for letter, (x, y) in zip(plane.letters, sides, strict=False):
            pen.text((left + x, top + y), letter, LETTER_COLOUR, font, "mm")
    return np.asarray(sheet)
