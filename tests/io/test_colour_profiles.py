"""Embedded colour profiles, against Adobe RGB's formulas and Pillow's conversion."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageCms

import bcvi_imaging as bi

from ..helpers.files import bands, save_picture, warned
from ..helpers.png_files import deep_png, png

ADOBE = imagecodecs.cms_profile("adobergb")
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
PIXELS = np.random.default_rng(0).integers(90, 170, (4, 3, 3), np.uint8).repeat(8, 0).repeat(8, 1)


def from_adobe(pixels):
    white = np.iinfo(pixels.dtype).max
    to_srgb = np.array([[1.39835, -0.39835, 0], [0, 1, 0], [0, -0.04293, 1.04293]])
    linear = (pixels / white) ** (563 / 256) @ to_srgb.T
    return white * np.where(
        linear > 0.0031308, 1.055 * linear.clip(0) ** (1 / 2.4) - 0.055, 12.92 * linear.clip(0)
    )


def press_profile():
    """The smallest CMYK profile: a table of Lab for the 16 mixtures of full inks."""
    inks = np.indices((2, 2, 2, 2)).reshape(4, -1).T
    # All four give pure black, since versions of Little CMS compensate for any other differently.
    lab = [255, 128, 128] + inks @ [[-50, -30, -40], [-60, 60, 0], [-10, 0, 70], [-135, -30, -30]]
    ramp, identity = bytes(range(256)), (np.eye(3) * 65536).astype(">i4").tobytes()
    table = b"mft1\0\0\0\0\4\3\2\0" + identity + ramp * 4 + lab.astype("u1").tobytes() + ramp * 3
    header = (
        struct.pack(">I4xI", 144 + len(table), 0x02100000) + b"prtrCMYKLab " + bytes(12) + b"acsp"
    )
    return header.ljust(128, b"\0") + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


@pytest.mark.parametrize(
    ("suffix", "mode"),
    [("jpg", "RGB")]
    + [(suffix, mode) for suffix in ("png", "tif", "webp") for mode in ("RGB", "RGBA", "P")],
)
def test_wide_colours_become_srgb_and_srgb_stays(suffix, mode, tmp_path):
    image, path = Image.fromarray(PIXELS).convert(mode, palette=1), tmp_path / f"a.{suffix}"
    if mode == "RGBA":
        image.putpixel((0, 0), (99, 99, 99, 0))
    scans = []
    for profile in (None, SRGB, ADOBE):
        image.save(path, **({"icc_profile": profile} if profile else {}))
        scans.append(bi.read_scan(path))
    plain, srgb, wide = scans
    assert_array_equal(srgb.data, plain.data)
    assert_allclose(wide.data, from_adobe(plain.data), atol=1.5)
    assert_array_equal(wide.valid, plain.valid)
    assert not srgb.warnings + wide.warnings


def test_16_bits_are_kept(tmp_path, rng):
    deep = rng.integers(24000, 44000, (5, 7, 3), np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", deep, iccprofile=ADOBE, byteorder=">")
    chunk = b"iCCP", b"wide\0\0" + zlib.compress(ADOBE)
    (tmp_path / "a.png").write_bytes(deep_png(deep, before=[chunk]))
    for name in ("a.tif", "a.png"):
        assert_allclose(bi.read_scan(tmp_path / name).data, from_adobe(deep), atol=40)


@pytest.mark.parametrize("name", ["a.jpg", "a.tif"])
def test_cmyk(name, tmp_path):
    inks = np.dstack([PIXELS, PIXELS[::-1, :, 0] // 2])
    Image.frombytes("CMYK", (24, 32), inks.tobytes()).save(
        tmp_path / name, icc_profile=press_profile()
    )
    with Image.open(tmp_path / name) as image:
        profiles = io.BytesIO(press_profile()), io.BytesIO(SRGB)
        expected = np.array(ImageCms.profileToProfile(image, *profiles, outputMode="RGB"))
    assert_allclose(bi.read_scan(tmp_path / name).data, expected, atol=1)


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_greys_are_measurements(name, tmp_path):
    grey, curve = bands()[0], imagecodecs.cms_profile("gray", gamma=1.0)
    for pixels, profile in (
        (grey, curve),
        (grey * np.uint16(9), curve),
        (np.dstack([grey] * 3), ADOBE),
    ):
        scan = bi.read_scan(save_picture(tmp_path / name, pixels, icc_profile=profile))
        assert_array_equal(scan.data, pixels)
        assert not scan.warnings


def test_a_profile_that_cannot_be_used_is_a_warning(tmp_path):
    paths = [
        save_picture(tmp_path / f"{number}.{suffix}", PIXELS, icc_profile=profile)
        for number, profile in enumerate((ADOBE[:200], b"nonsense", press_profile()))
        for suffix in ("png", "tif")
    ]
    rows, packed = b"".join(b"\0" + row.tobytes() for row in PIXELS), zlib.compress(ADOBE)
    sound, *others = (
        png(24, 32, 8, 2, rows, before=[(b"iCCP", b"wide\0" + rest)])
        for rest in (b"\0" + packed, b"\1" + packed, b"\0" + packed[:50], b"")
    )
    for number, content in enumerate([sound.replace(b"wide", b"wade"), *others]):
        paths.append(tmp_path / f"chunk{number}.png")
        paths[-1].write_bytes(content)
    paths.append(tmp_path / "float.tif")
    tifffile.imwrite(paths[-1], PIXELS.astype("f4"), photometric="rgb", iccprofile=ADOBE)
    for path in paths:
        scan = bi.read_scan(path)
        assert_array_equal(scan.data, PIXELS)
        assert warned(scan, "colour profile")
