"""A picture put together from tiles and text. Pillow alone would take as long as a whole fit."""

from functools import lru_cache

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from .._support.jit import kernel
from .._support.types import Array
from .fonts import font

LETTER_COLOUR = "#ffd75e"
_LANE = 16  # bits for each of red, green and blue, so that one sum adds all three


class Page:
    """White at first. Places are in pixels from the top left, and what overhangs is cut off."""

    def __init__(self, width: int, height: int) -> None:
        self.pixels = np.full((height, width, 3), 255, np.uint8)

    def paste(self, picture: Array, left: int, top: int) -> None:
        """RGB, or RGBA whose alpha is ignored."""
        target = self.pixels[top : top + picture.shape[0], left : left + picture.shape[1]]
        picture = picture[: target.shape[0], : target.shape[1]]
        if picture.shape[2] == 3:
            target[:] = picture
        else:
            for channel in range(3):  # many times quicker than three bytes at a time
                target[..., channel] = picture[..., channel]

    def fill(self, colour: str, left: int, top: int, width: int, height: int) -> None:
        row = np.tile(np.array(ImageColor.getrgb(colour), np.uint8), (width, 1))
        self.paste(np.broadcast_to(row, (height, width, 3)), left, top)

    def paste_on_black(self, picture: Array, left: int, top: int, width: int, height: int) -> None:
        """Paste the picture in the middle of a black box."""
        self.fill("black", left, top, width, height)
        down, across = (height - picture.shape[0]) // 2, (width - picture.shape[1]) // 2
        self.paste(picture, left + across, top + down)

    def write_sides(self, letters: str, *places: tuple[int, int]) -> None:
        """Write a plane's orientation letters on black, one at each of the places."""
        for letter, place in zip(letters, places, strict=False):
            self.write(letter, *place, LETTER_COLOUR, 14, paper="black")

    def paste_row(self, tiles: list[Array], letters: str, top: int, width: int, gap: int) -> None:
        """Slices of one height, each in a box of this width with its left and right marked."""
        for column, tile in enumerate(tiles):
            left, y = gap + column * (width + gap), top + len(tile) // 2
            self.paste_on_black(tile, left, top, width, len(tile))
            self.write_sides(letters, (left + 9, y), (left + width - 9, y))

    def stamp(self, picture: Array, x: int, y: int) -> None:
        """Blend in a small RGBA picture, around a point well inside the page."""
        top, left = y - picture.shape[0] // 2, x - picture.shape[1] // 2
        target = self.pixels[top : top + picture.shape[0], left : left + picture.shape[1]]
        cover = picture[..., 3:] / 255
        target[:] = target * (1 - cover) + picture[..., :3] * cover + 0.5

    def write(
        self,
        text: str,
        x: int,
        y: int,
        ink: str,
        size: int,
        *,
        bold: bool = False,
        anchor: str = "mm",
        paper: str = "white",
    ) -> None:
        """``anchor`` is Pillow's: "mm" centres the text on x and y, and "lm" starts it there."""
        picture, left, top = render_text(text, ink, size, bold, anchor, paper)
        self.paste(picture, x + left, y + top)


@lru_cache(maxsize=512)
def render_text(
    text: str, ink: str, size: int, bold: bool = False, anchor: str = "mm", paper: str = "white"
) -> tuple[Array, int, int]:
    """The text's picture, and where its top left lies from the anchor."""
    face = font(size, bold=bold)
    left, top, right, bottom = map(int, face.getbbox(text, anchor=anchor))
    picture = Image.new("RGB", (right - left, bottom - top), paper)
    ImageDraw.Draw(picture).text((-left, -top), text, ink, face, anchor)
    return np.asarray(picture).reshape(picture.height, picture.width, 3), left, top


def halve_in_colour(labels: Array, colours: Array) -> Array:
    """Each pixel is the mean colour of four labels."""
    shifts = np.arange(0, 3 * _LANE, _LANE)
    picture = np.empty((labels.shape[0] // 2, labels.shape[1] // 2, 3), np.uint8)
    _halve(np.ascontiguousarray(labels), (colours.astype(np.int64) << shifts).sum(axis=1), picture)
    return picture


@kernel
def _halve(labels: Array, packed: Array, picture: Array) -> None:
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            total = packed[labels[2 * y, 2 * x]] + packed[labels[2 * y, 2 * x + 1]]
            total += packed[labels[2 * y + 1, 2 * x]] + packed[labels[2 * y + 1, 2 * x + 1]]
            for channel in range(3):
                picture[y, x, channel] = ((total >> _LANE * channel & 0xFFFF) + 2) >> 2
