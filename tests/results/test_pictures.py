import io

import numpy as np
from hypothesis import given, strategies as st
from numpy.testing import assert_array_equal
from PIL import Image

from bcvi_imaging.io.writers.pictures import png_bytes
from bcvi_imaging.plots.page import Page, halve_in_colour


@given(
    st.tuples(st.integers(1, 40), st.integers(1, 40)),
    st.sampled_from([((), "u1"), ((3,), "u1"), ((), "u2")]),
    st.sampled_from("CF"),
    st.booleans(),
)
def test_pillow_reads_back_every_pixel(shape, kind, order, is_drawing):
    channels, dtype = kind
    pixels = np.random.default_rng(0).integers(0, 65_536, shape + channels).astype(dtype, order)
    content = png_bytes(pixels, is_drawing=is_drawing)
    Image.open(io.BytesIO(content)).verify()
    picture = Image.open(io.BytesIO(content))
    assert_array_equal(picture, pixels)
    assert picture.info["Software"].startswith("bcvi-imaging")


@given(st.integers(1, 20), st.integers(1, 20), st.integers(0, 99))
def test_halving_labels_gives_pillows_mean_colours(height, width, seed):
    rng = np.random.default_rng(seed)
    labels = rng.integers(0, 33, (2 * height, 2 * width), np.uint8)
    colours = rng.integers(0, 256, (33, 3), np.uint8)
    assert_array_equal(halve_in_colour(labels, colours), Image.fromarray(colours[labels]).reduce(2))


def test_a_page_cuts_off_what_overhangs():
    page = Page(6, 4)
    page.fill("black", 4, 2, 9, 9)
    assert np.argwhere(page.pixels.max(axis=2) == 0).tolist() == [[2, 4], [2, 5], [3, 4], [3, 5]]
