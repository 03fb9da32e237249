import io

import numpy as np
from hypothesis import given, strategies as st
from numpy.testing import assert_array_equal
from PIL import Image

from bcvi_imaging.writing.pictures import png_bytes


@given(
    st.tuples(st.integers(1, 40), st.integers(1, 40)),
    st.sampled_from([((), "u1"), ((3,), "u1"), ((), "u2")]),
    st.sampled_from("CF"),
)
def test_pillow_reads_back_every_pixel(shape, kind, order):
    channels, dtype = kind
    pixels = np.random.default_rng(0).integers(0, 65_536, shape + channels).astype(dtype, order)
    content = png_bytes(pixels)
    Image.open(io.BytesIO(content)).verify()
    picture = Image.open(io.BytesIO(content))
    assert_array_equal(picture, pixels)
    assert picture.info["Software"].startswith("bcvi-imaging")
