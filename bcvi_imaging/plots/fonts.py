"""The face for text that Pillow draws."""

from functools import cache
from pathlib import Path

import matplotlib
from PIL import ImageFont


@cache
def font(pixels: int, *, bold: bool = False) -> ImageFont.FreeTypeFont:
    """The chart's own face, which Matplotlib ships."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", name), pixels)
