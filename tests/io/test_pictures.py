import struct
import subprocess
import sys

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

import bcvi_imaging as bi

from ..helpers.files import bands, save_picture, warned
from ..helpers.png_files import deep_png, png

IMAGE, TRUTH = bands()


@pytest.mark.parametrize(
    ("mode", "kind"),
    [
        ("L", "PNG"),
        ("RGB", "PNG"),
        ("P", "PNG"),
        ("LA", "PNG"),
        ("RGBA", "PNG"),
        ("CMYK", "JPEG"),
        ("CMYK", "TIFF"),
        ("P", "TIFF"),
        ("RGB", "BMP"),
        ("RGB", "WEBP"),
        ("P", "GIF"),
    ],
)
@pytest.mark.parametrize("name", ["picture.JPG", "picture"])
def test_every_mode_is_read_by_content(tmp_path, mode, kind, name):
    options = {"WEBP": {"lossless": True}, "JPEG": {"quality": 100}}.get(kind, {})
    Image.fromarray(IMAGE).convert(mode).save(tmp_path / name, kind, **options)
    result = bi.segment(tmp_path / name)
    assert result.features == "grey"
    assert_array_equal(result.labels(), TRUTH)


def test_one_bit(tmp_path):
    assert_array_equal(
        bi.segment(save_picture(tmp_path / "a.png", TRUTH > 1)).labels(), 1 + (TRUTH > 1)
    )


@pytest.mark.parametrize(("gap", "features"), [(8, "grey"), (9, "rgb")])
def test_nearly_grey_is_one_feature(gap, features):
    assert bi.segment(np.dstack([IMAGE, IMAGE, IMAGE + gap]), channel_axis=-1).features == features


@pytest.mark.parametrize(
    ("name", "twin"),
    [
        ("a.png", IMAGE.astype(np.uint16) * 257),
        ("a.png", IMAGE.astype(np.uint16) * 16),
        ("a.tif", IMAGE.astype(">u2") * 257),
        ("a.tif", IMAGE.astype(np.int16) - 99),
        ("a.tif", (IMAGE.astype(np.int16) - 128).astype(np.int8)),
        ("a.tif", IMAGE.astype(np.uint32) << 24),
        ("a.tif", IMAGE.astype(np.float32) / 1000),
        ("a.tif", IMAGE / 7),
        ("a.tif", np.dstack([IMAGE.astype(np.uint16) * 3] * 3)),
    ],
)
def test_deep_pictures_keep_their_depth_and_their_twins_labels(tmp_path, name, twin):
    (tifffile.imwrite if name.endswith("tif") else save_picture)(tmp_path / name, twin)
    result = bi.segment(tmp_path / name, index="KWON2")
    assert_array_equal(result.scan.data, twin)
    assert_array_equal(result.labels(), bi.segment(IMAGE, index="KWON2").labels())


def test_lzw_keeps_16_bits(tmp_path):
    deep = IMAGE.astype(np.uint16) * 200
    assert_array_equal(
        bi.read_scan(save_picture(tmp_path / "a.tif", deep, compression="tiff_lzw")).data, deep
    )


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_white_is_zero(tmp_path, dtype):
    tifffile.imwrite(tmp_path / "a.tif", IMAGE.astype(dtype), photometric="miniswhite")
    assert_array_equal(bi.segment(tmp_path / "a.tif").labels(), 4 - TRUTH)


@pytest.mark.parametrize("samples", [2, 3, 4])
@pytest.mark.parametrize("place", ["before", "after"])
def test_16_bit_png_is_deep_upright_and_transparent(tmp_path, rng, samples, place):
    pixels = rng.integers(1, 2**16, (5, 7, samples), np.uint16)
    pixels[0, :, -1] = 0
    exif = Image.Exif()
    exif[0x0112] = 8
    chunks = {place: [(b"eXIf", exif.tobytes()[6:])]}
    (tmp_path / "a.png").write_bytes(deep_png(pixels, **chunks))
    scan, turned = bi.read_scan(tmp_path / "a.png"), np.rot90(pixels)
    assert_array_equal(scan.data, turned[..., 0] if samples == 2 else turned[..., :3])
    assert_array_equal(scan.valid, None if samples == 3 else turned[..., -1] > 0)
    assert not scan.warnings


@pytest.mark.parametrize("samples", [1, 3])
def test_a_16_bit_transparent_colour_is_matched_exactly(tmp_path, samples):
    pixels = np.repeat([[[1000], [1001], [3]]], samples, axis=2)
    key = (b"tRNS", struct.pack(">H", 1000) * samples)
    (tmp_path / "a.png").write_bytes(deep_png(pixels, before=[key]))
    assert bi.read_scan(tmp_path / "a.png").valid.tolist() == [[False, True, True]]


def test_an_ordinary_picture_does_not_import_imagecodecs(tmp_path):
    code = "import sys, bcvi_imaging as b; b.read_scan(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, save_picture(tmp_path / "a.png")]
    assert b"imagecodecs" not in subprocess.check_output(command)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    ("name", "dtype"), [("a.png", np.uint8), ("a.tif", np.uint8), ("a.tif", np.uint16)]
)
def test_exif_orientation_is_applied_once(tmp_path, orientation, name, dtype):
    exif = Image.Exif()
    exif[0x0112] = orientation
    turned = [
        IMAGE,
        IMAGE[:, ::-1],
        IMAGE[::-1, ::-1],
        IMAGE[::-1],
        IMAGE.T,
        np.rot90(IMAGE, -1),
        IMAGE[::-1, ::-1].T,
        np.rot90(IMAGE),
    ]
    path = save_picture(tmp_path / name, IMAGE.astype(dtype), exif=exif)
    assert_array_equal(bi.read_scan(path).data, turned[orientation - 1])


def test_transparent_pixels_get_label_zero(tmp_path):
    alpha = np.where(np.arange(40) < 5, 0, 255).astype(np.uint8) * np.ones_like(IMAGE)
    path = save_picture(tmp_path / "a.png", np.dstack([IMAGE, alpha]))
    assert_array_equal(bi.segment(path).labels(), TRUTH * (alpha > 0))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_multi_page_tiff_is_a_volume(tmp_path, dtype):
    stack = bands((6, 10, 12))[0].astype(dtype)
    tifffile.imwrite(tmp_path / "a.tif", stack)
    assert_array_equal(bi.read_scan(tmp_path / "a.tif").data, stack.T)
    (tmp_path / "cut.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:-300])
    with pytest.raises(bi.ReadError, match="cut-off"):
        bi.read_scan(tmp_path / "cut.tif")


def test_a_hyperstack_is_not_interleaved(tmp_path, rng):
    stack = rng.integers(0, 999, (5, 2, 8, 9), np.uint16)
    metadata = {"axes": "ZCYX", "spacing": 3, "unit": "mm"}
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, metadata=metadata, resolution=(2, 4))
    scan = bi.read_scan(tmp_path / "a.tif", volume=1)
    assert_array_equal(scan.data, stack[:, 1].T)
    assert scan.spacing == (0.5, 0.25, 3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"just some words", "not a picture"),
        (png(99_999, 99_999, 8, 0, b"\0"), "--max-pixels"),
        (png(20_000, 20_000, 8, 0, b"\0"), "cannot hold"),
        (png(40, 30, 8, 0, np.pad(IMAGE, ((0, 0), (1, 0))).tobytes())[:-200], "cut-off"),
    ],
    ids=["empty", "text", "over the limit", "more than it holds", "cut"],
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, content, cause):
    (tmp_path / "bad.png").write_bytes(content)
    with pytest.raises(bi.BcviError, match=f"bad.png.*{cause}"):
        bi.read_scan(tmp_path / "bad.png")


@pytest.mark.parametrize(("axes", "kind"), [("CYX", "channels"), ("TYX", "time points")])
def test_pages_that_may_not_be_slices_say_so(tmp_path, axes, kind):
    metadata = {"axes": axes, "mode": "grayscale"}  # the default mode differs between tifffiles
    tifffile.imwrite(tmp_path / "a.tif", bands((5, 8, 9))[0], imagej=True, metadata=metadata)
    assert warned(bi.read_scan(tmp_path / "a.tif"), kind)


def test_channels_are_not_mixed_into_a_time_series(tmp_path, rng):
    data = rng.integers(0, 255, (5, 2, 8, 9), np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", data, imagej=True, metadata={"axes": "TCYX"})
    assert_array_equal(bi.read_scan(tmp_path / "a.tif", volume=1).data, data[:, 1].T)


def test_a_tiff_with_many_bands(tmp_path, rng):
    data = rng.integers(0, 255, (16, 32, 6), np.uint8)
    tifffile.imwrite(tmp_path / "bands.tif", data, photometric="minisblack", planarconfig="contig")
    assert_array_equal(bi.read_scan(tmp_path / "bands.tif").data, data)
