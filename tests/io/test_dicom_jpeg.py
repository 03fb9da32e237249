"""The JPEG family inside DICOM."""

import imagecodecs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pydicom.pixels import convert_color_space

import bcvi_imaging as bi

from ..helpers.dicom_files import CODECS, compressed
from ..helpers.files import bands, save_dicom

IMAGE = bands((36, 40))[0]
RGB = np.dstack([IMAGE, 255 - IMAGE, IMAGE // 2])


def read(folder, file):
    return bi.read_scan(save_dicom(folder / "a.dcm", file)).data


@pytest.mark.parametrize("codec", CODECS)
def test_grey_and_colour(tmp_path, codec):
    error = 2 if codec in ("baseline", "extended") else 0
    assert_allclose(read(tmp_path, compressed(IMAGE, codec)), IMAGE, atol=error)
    assert_allclose(read(tmp_path, compressed(RGB, codec, photometric="RGB")), RGB, atol=error)


def test_twelve_bit_jpeg(tmp_path):
    deep = IMAGE.astype(np.uint16) * 16
    assert_allclose(read(tmp_path, compressed(deep, "extended", 12)), deep, atol=2)


@pytest.mark.parametrize("bits", [12, 16])
@pytest.mark.parametrize("codec", ["lossless", "ls", "j2k", "htj2k"])
def test_signed_values(tmp_path, codec, bits):
    signed = (IMAGE.astype(np.int16) - 128) * 2 ** (bits - 8)
    pattern = signed.view(np.uint16)
    if codec in ("lossless", "j2k"):
        pattern = pattern & (2**bits - 1)
    file = compressed(pattern, codec, bits, PixelRepresentation=1)
    assert_array_equal(read(tmp_path, file), signed)
    if codec.endswith("2k"):
        assert_array_equal(read(tmp_path, compressed(signed, codec, bits)), signed)


@pytest.mark.parametrize("codec", ["ls", "j2k", "jp2"])
def test_ybr_is_converted_once(tmp_path, codec):
    file = compressed(convert_color_space(RGB, "RGB", "YBR_FULL"), codec, photometric="YBR_FULL")
    assert_allclose(read(tmp_path, file), RGB, atol=2)


@pytest.mark.parametrize("claimed", ["YBR_FULL_422", "RGB"])
def test_a_jfif_stream_is_ybr_whatever_the_header_says(tmp_path, claimed):
    stream = imagecodecs.jpeg8_encode(RGB, 100, subsampling="444")
    file = compressed(
        RGB, "baseline", stream=stream, PhotometricInterpretation=claimed, photometric="RGB"
    )
    assert_allclose(read(tmp_path, file), RGB, atol=5)


@pytest.mark.parametrize("codec", CODECS)
def test_a_cut_off_stream_and_another_size_are_refused(tmp_path, codec):
    stream = CODECS[codec][1](IMAGE, 8)
    with pytest.raises(bi.ReadError, match="damaged or cut-off"):
        read(tmp_path, compressed(IMAGE, codec, stream=stream[:-100]))
    with pytest.raises(bi.ReadError, match="rows, columns and samples"):
        read(tmp_path, compressed(IMAGE.T, codec, stream=stream))


def test_an_impossible_precision_is_refused(tmp_path):
    stream = bytearray(CODECS["lossless"][1](IMAGE, 8))
    stream[stream.index(b"\xff\xc3") + 4] = 200
    with pytest.raises(bi.ReadError, match="is a damaged"):
        read(tmp_path, compressed(IMAGE, "lossless", stream=stream))
