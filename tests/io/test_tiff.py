import struct

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import bcvi_imaging as bi
from bcvi_imaging.io.loading import only_source

from ..helpers.damage import damaged
from ..helpers.files import bands, warned
from ..helpers.png_files import deep_png

IMAGE, TRUTH = bands((32, 48))
COLOUR = np.dstack([IMAGE, 255 - IMAGE, IMAGE // 2])
PLANES = np.random.default_rng(0).integers(0, 60_000, (12, 8, 10), np.uint16)
PALETTE = np.random.default_rng(1).integers(0, 2**16, (3, 2**16), np.uint16)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.tif"


def written(path, data, **options):
    tifffile.imwrite(path, data, **options)
    return bi.read_scan(path)


def described(path, text, data=PLANES, **options):
    tifffile.imwrite(
        path, data, description=text.encode(), metadata=None, photometric="minisblack", **options
    )
    return path


def imagej(path, lines, data=PLANES, **options):
    return described(path, "\n".join(["ImageJ=1.54f", *lines.split()]), data, **options)


def one_header(path, lines="images=12 slices=12", order=">"):
    imagej(path, lines, PLANES[0], byteorder=order)
    path.write_bytes(path.read_bytes() + PLANES[1:].astype(order + "u2").tobytes())
    return path


def image(z, c=1, t=1, order="ZCT", blocks="<TiffData/>", more=""):
    return (
        f'<Image><Pixels DimensionOrder="XY{order}" SizeX="10" SizeY="8" SizeZ="{z}" SizeC="{c}" '
        f'SizeT="{t}" {more}>{blocks}</Pixels></Image>'
    )


def ome(path, *images):
    space = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
    return described(path, f'<OME xmlns="{space}" UUID="here">{"".join(images)}</OME>')


def assert_volumes(path, numbers):
    """Each volume has these of `PLANES`, and the description agrees."""
    description = only_source(path)[0].describe()
    assert (description.volumes, description.shape) == (len(numbers), bi.read_scan(path).shape)
    assert warned(bi.read_scan(path), "volumes") == (len(numbers) > 1)
    for volume, row in enumerate(numbers):
        expected = PLANES[row].T if len(row) > 1 else PLANES[row[0]]
        assert_array_equal(bi.read_scan(path, volume=volume).data, expected)
    with pytest.raises(bi.SettingsError):
        bi.read_scan(path, volume=len(numbers))


def test_every_type_and_compression(path):
    @settings(max_examples=150)
    @given(
        st.sampled_from(["u1", "i1", "u2", "i2", "u4", "i4", "f2", "f4", "f8"]),
        st.sampled_from([None, "lzw", "zlib", "zstd", "lzma", "packbits"]),
        st.sampled_from("<>"),
        st.sampled_from([{}, {"tile": (16, 16)}, {"rowsperstrip": 3}, {"bigtiff": True}]),
        st.sampled_from([None, "contig", "separate"]),
        st.booleans(),
    )
    def check(dtype, compression, order, layout, planar, predict):
        values = np.random.default_rng(0).uniform(-1, 1, (17, 20, 3) if planar else (17, 20))
        if dtype[0] != "f":
            values = (abs(values) if dtype[0] == "u" else values) * np.iinfo(dtype).max
        data = values.astype(dtype)
        scan = written(
            path,
            np.moveaxis(data, -1, 0) if planar == "separate" else data,
            photometric="rgb" if planar else "minisblack",
            planarconfig=planar,
            compression=compression,
            byteorder=order,
            predictor=predict and compression not in (None, "packbits"),
            **layout,
        )
        assert_array_equal(scan.data, data)
        assert not scan.warnings

    check()


@pytest.mark.parametrize("compression", ["png", "jpeg2000", "jpegxl", "lerc"])
def test_picture_codecs(path, compression):
    assert_array_equal(written(path, PLANES, compression=compression).data, PLANES.T)


@pytest.mark.parametrize("compression", [None, "group3", "group4", "tiff_ccitt", "packbits"])
@pytest.mark.parametrize("photometric", [0, 1])
def test_one_bit(path, compression, photometric):
    Image.fromarray(TRUTH > 1).save(path, compression=compression, tiffinfo={262: photometric})
    assert_array_equal(bi.read_scan(path).data, 255 * (TRUTH > 1))


@pytest.mark.parametrize(("dtype", "size"), [(np.uint8, 2**8), (np.uint16, 2**16)])
def test_a_palette_keeps_its_depth(path, dtype, size):
    indices = PLANES[0].astype(dtype)
    scan = written(path, indices, photometric="palette", colormap=PALETTE[:, :size])
    assert_array_equal(scan.data, PALETTE.T[indices])


@pytest.mark.parametrize(
    ("mode", "compression", "error"),
    [
        ("P", "tiff_lzw", 0),
        ("CMYK", None, 0),
        ("LAB", None, 0),
        ("YCbCr", "tiff_lzw", 1),
        *[(mode, "jpeg", 1) for mode in ("L", "RGB", "CMYK", "YCbCr")],
    ],
)
def test_colour_spaces_agree_with_pillow(path, mode, compression, error):
    Image.fromarray(COLOUR).convert(mode).save(path, compression=compression)
    with Image.open(path) as picture:
        expected = np.array(picture.convert("L" if mode == "L" else "RGB"), int)
    assert_allclose(bi.read_scan(path).data, expected, atol=error)


def test_16_bit_cmyk(path):
    inks = np.array([[[0, 65535, 1000, 0], [0, 0, 65535, 535]]], np.uint16)
    scan = written(path, inks, photometric="separated")
    assert scan.data.tolist() == [[[65535, 0, 64535], [65000, 65000, 0]]]


@pytest.mark.parametrize("orientation", [1, 2, 3, 4, 6])
def test_subsampled_ycbcr(path, orientation):
    """One block: four greys, then a neutral Cb and Cr."""
    tags = {256: 2, 257: 2, 258: 8, 259: 1, 262: 6, 273: 8, 274: orientation, 277: 3, 279: 6}
    entries = [struct.pack("<HHII", tag, 3, 1, value) for tag, value in tags.items()]
    entries.append(struct.pack("<HHIHH", 530, 3, 2, 2, 2))
    block = bytes([10, 20, 30, 40, 128, 128])
    path.write_bytes(b"II*\0\x0e\0\0\0" + block + b"\x0a\0" + b"".join(entries) + bytes(4))
    expected = {1: [1, 2, 3, 4], 2: [2, 1, 4, 3], 3: [4, 3, 2, 1], 4: [3, 4, 1, 2], 6: [3, 1, 4, 2]}
    assert (bi.read_scan(path).data[..., 1].ravel() // 10).tolist() == expected[orientation]


@pytest.mark.parametrize(("kind", "grey"), [("unassalpha", 100), ("assocalpha", 500)])
def test_alpha(path, kind, grey):
    data = np.array([[[7, 0], [100, 13107], [900, 65535]]], np.uint16)
    scan = written(path, data, photometric="minisblack", extrasamples=[kind], compression="lzw")
    assert scan.data[0, 1:].tolist() == [grey, 900]
    assert scan.valid.tolist() == [[False, True, True]]


def test_a_volume_in_one_page(path):
    tifffile.imwrite(path, PLANES, volumetric=True, tile=(16, 16, 16), compression="zlib")
    assert_volumes(path, [list(range(12))])


def test_a_last_axis_of_length_one(path):
    assert_array_equal(written(path, PLANES[..., None]).data, PLANES.T)


@pytest.mark.parametrize("order", "<>")
def test_imagej_slices_after_one_header(path, order):
    assert_volumes(one_header(path, order=order), [list(range(12))])
    one_header(path, "images=12 channels=2 slices=3 frames=2", order)
    assert_volumes(path, [[0, 2, 4], [1, 3, 5], [6, 8, 10], [7, 9, 11]])
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(bi.ReadError, match="lists 12 slices"):
        bi.read_scan(path)


def test_a_slice_that_kept_its_stacks_description(path):
    assert_volumes(imagej(path, "images=12 slices=12", PLANES[0]), [[0]])
    assert warned(bi.read_scan(path), "lists 12 slices")


def test_an_imagej_composite_has_channels(path):
    assert_volumes(imagej(path, "images=2 channels=2 mode=composite", PLANES[:2]), [[0], [1]])


@pytest.mark.parametrize(
    ("lines", "spacing"),
    [
        ("slices=12 unit=mm", (0.5, 0.25, 1)),
        ("slices=12 unit=micron zunit=mm spacing=2", (5e-4, 2.5e-4, 2)),
        ("slices=12 unit=cm yunit=inch spacing=-2", (5, 6.35, 20)),
        ("slices=12 unit=nm spacing=2000", (5e-7, 2.5e-7, 2e-3)),
        (r"slices=12 unit=\u00B5m yunit=\u00C5 zunit=meters", (5e-4, 2.5e-8, 1000)),
        ("slices=12 unit=pixel", None),
        ("frames=12 unit=mm", None),
    ],
)
def test_imagej_units(path, lines, spacing):
    imagej(path, f"images=12 {lines}", resolution=(2, 4))
    assert bi.read_scan(path).spacing == (spacing and pytest.approx(spacing))
    assert only_source(path)[0].describe().spacing == bi.read_scan(path).spacing


def test_spacing_turns_with_the_picture(path):
    imagej(path, "unit=mm", PLANES[0], resolution=(2, 4), extratags=[(274, "H", 1, 6)])
    assert bi.read_scan(path).spacing == (0.5, 0.25)


@pytest.mark.parametrize(("c0", "c1"), [(-32768, 1), (5, -3), (0.25, 0.001)])
def test_imagej_values_are_calibrated(path, c0, c1):
    scan = bi.read_scan(imagej(path, f"images=12 cf=0 c0={c0} c1={c1}"))
    assert_allclose(scan.data, c0 + c1 * PLANES.T.astype(float))


def test_a_curved_calibration_is_named(path):
    scan = bi.read_scan(imagej(path, "images=12 cf=1 c0=1 c1=2 c2=3"))
    assert_array_equal(scan.data, PLANES.T)
    assert warned(scan, "calibration")


BACKWARDS = "".join(
    f'<TiffData IFD="{n}" FirstZ="{2 - n // 2}" FirstC="{n % 2}"/>' for n in range(6)
)
SHARED = "".join(
    f'<TiffData FirstC="{c}" PlaneCount="3"><UUID FileName="{name}.tif">{name}</UUID></TiffData>'
    for c, name in enumerate(["there", "here"])
)


@pytest.mark.parametrize(
    ("images", "numbers"),
    [
        ([image(3, 2, 2, "CZT")], [[0, 2, 4], [1, 3, 5], [6, 8, 10], [7, 9, 11]]),
        ([image(2), image(3, blocks='<TiffData IFD="2" PlaneCount="3"/>')], [[0, 1], [2, 3, 4]]),
        ([image(3, 2, blocks=BACKWARDS)], [[4, 2, 0], [5, 3, 1]]),
        ([image(1, c=2)], [[0], [1]]),
        ([image(1, t=3)], [[0], [1], [2]]),
        ([image(3, 2, blocks=SHARED)], [[0, 1, 2]]),
    ],
)
def test_ome_volumes(path, images, numbers):
    assert_volumes(ome(path, *images), numbers)


def test_ome_colour_is_one_volume(path):
    scan = written(path, np.stack([COLOUR] * 2), ome=True, metadata={"axes": "ZYXS"})
    assert (scan.data.shape, scan.warnings) == ((48, 32, 2, 3), ())


def test_each_ome_image_has_its_sizes(path):
    sizes = 'PhysicalSizeX="500" PhysicalSizeY="250" PhysicalSizeZ="2"'
    units = ' PhysicalSizeXUnit="nm" PhysicalSizeYUnit="µm" PhysicalSizeZUnit="cm"'
    ome(path, image(2, more=sizes), image(2, more=sizes + units), image(2))
    spacings = [bi.read_scan(path, volume=volume).spacing for volume in range(3)]
    assert spacings == [pytest.approx((0.5, 0.25, 2e-3)), pytest.approx((5e-4, 0.25, 20)), None]


def test_an_ome_description_that_does_not_fit(path):
    assert warned(bi.read_scan(ome(path, "<Image>")), "OME description")
    with pytest.raises(bi.ReadError, match="lists 1000000000000 planes"):
        bi.read_scan(ome(path, image(10**12)))


@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        ({256: 99_999, 257: 99_999}, "--max-pixels"),
        ({256: 20_000, 257: 20_000}, "cannot hold"),
        ({257: 64}, "is missing"),
        ({259: 32909}, "compression"),
        ({262: 32803}, "colour space"),
    ],
)
def test_a_bad_header_is_named(path, tags, cause):
    tifffile.imwrite(path, IMAGE, compression="zstd", metadata=None)
    with tifffile.TiffFile(path, mode="r+") as tiff:
        for tag, value in tags.items():
            tiff.pages.first.tags[tag].overwrite(value)
    with pytest.raises(bi.BcviError, match=f"a.tif.*{cause}"):
        bi.read_scan(path)


MAKERS = {
    "lzw": lambda path: tifffile.imwrite(path, PLANES / 7, compression="lzw", predictor=True),
    "zstd": lambda path: tifffile.imwrite(path, IMAGE, compression="zstd", tile=(16, 16)),
    "jpeg": lambda path: tifffile.imwrite(path, COLOUR, compression="jpeg"),
    "fax": lambda path: Image.fromarray(TRUTH > 1).save(path, compression="group4"),
    "palette": lambda path: Image.fromarray(COLOUR).convert("P").save(path),
    "ycbcr": lambda path: Image.fromarray(COLOUR).convert("YCbCr").save(path),
    "volume": lambda path: tifffile.imwrite(path, PLANES, volumetric=True, tile=(16, 16, 16)),
    "imagej": lambda path: one_header(path, "images=12 slices=12 unit=mm cf=0 c0=-9 c1=2"),
    "ome": lambda path: ome(path, image(3, 2, blocks=BACKWARDS)),
    "png": lambda path: path.write_bytes(deep_png(PLANES[:4].T)),
}


@pytest.mark.parametrize("kind", MAKERS)
def test_damage_gives_a_scan_or_our_error(path, kind):
    MAKERS[kind](path)
    content = path.read_bytes()
    for seed in range(100):
        path.write_bytes(damaged(content, seed))
        try:
            scan = bi.read_scan(path, max_pixels=10**6)
        except bi.BcviError as error:
            assert "\n" not in str(error)
        else:
            assert only_source(path)[0].describe().shape == scan.shape
