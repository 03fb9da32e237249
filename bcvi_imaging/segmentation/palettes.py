"""The colour of each cluster."""

import colorsys

import numpy as np

from .._support.types import Array
from ..errors import SettingsError
from ..image.scan import is_plain_picture
from .preprocessing import Pixels

OWN_PALETTES = ("mean", "distinct")
# From Okabe and Ito's set and Paul Tol's, both made for colour-blind readers.
_DISTINCT = "332288 009E73 F0E442 D55E00 56B4E9 CC79A7 DDDDDD E69F00 0072B2 882255 999933 44AA99"


def cluster_colours(palette: str, centers: Array, pixels: Pixels) -> Array:
    """(k, 3) uint8, for centres in the input's units."""
    if palette == "distinct":
        return distinct_colours(len(centers))
    if palette == "mean":
        return _own_colours(centers, pixels)
    return _from_colour_map(palette, len(centers))


def check_palette(palette: str) -> None:
    if palette not in OWN_PALETTES:
        _from_colour_map(palette, 2)


def overlay_palette(palette: str) -> str:
    """A cluster's own colour would not show on top of the image it came from."""
    return "distinct" if palette == "mean" else palette


def distinct_colours(k: int) -> Array:
    listed = [tuple(bytes.fromhex(code)) for code in _DISTINCT.split()]
    shades = ((i * 0.382 % 1, 0.3 + 0.2 * (i % 3), 0.7) for i in range(k - len(listed)))
    further = [tuple(round(255 * part) for part in colorsys.hls_to_rgb(*hls)) for hls in shades]
    return np.array((listed + further)[:k], np.uint8)


def _own_colours(centers: Array, pixels: Pixels) -> Array:
    scan, features = pixels.scan, pixels.features
    shown = slice(3) if features.is_colour else slice(1)
    low, high = features.low[shown].min(), features.high[shown].max()
    if is_plain_picture(scan, high):
        low, high = 0, 255
    elif low < high / 2:
        low = min(low, 0)  # keeps the darkest cluster off the black outside
    levels = ((centers[:, shown] - low) / ((high - low) or 1)).clip(0, 1)
    levels = 1 - levels if scan.inverted else levels
    return np.asarray(np.broadcast_to(np.rint(255 * levels), (len(centers), 3)).astype(np.uint8))


def _from_colour_map(name: str, k: int) -> Array:
    from matplotlib import colormaps  # slow to import

    if name not in colormaps:
        raise SettingsError(
            f"Unknown palette {name!r}. Choose mean, distinct, or a Matplotlib colour map "
            "such as viridis."
        )
    colour_map = colormaps[name]
    places = np.arange(k) % colour_map.N if colour_map.N <= 32 else np.linspace(0, 1, k)
    return np.asarray(colour_map(places, bytes=True))[:, :3]
