"""The rarer fields of NRRD and MetaImage, against SimpleITK wherever it follows the definition."""

import bz2
import gzip
import zlib

import numpy as np
import pytest
import SimpleITK as sitk
from numpy.testing import assert_allclose, assert_array_equal

import bcvi_imaging as bi
from bcvi_imaging.io.loading import only_source
from bcvi_imaging.io.writers.nifti import nifti_bytes

from ..helpers.files import warned
from ..helpers.itk_files import RAW, VOLUME, assert_placed_as_itk, save_meta, save_nrrd

TEXT = " ".join(map(str, VOLUME.ravel("F"))).encode()
STEPS = "space directions: (0,2,0) (3,0,0) (0,0,4)"
PLACED = f"space: LPS\n{STEPS}\nspace origin: (5,6,7)"


def assert_outputs_lie_on_it(path):
    scan, output = bi.read_scan(path), path.with_name("labels.nii.gz")
    assert_array_equal(scan.data, VOLUME)
    output.write_bytes(nifti_bytes(scan.data, scan))
    theirs, ours = sitk.ReadImage(path), sitk.ReadImage(output)
    for index in ((0, 0, 0), (3, 2, 1)):
        expected = theirs.TransformIndexToPhysicalPoint(index)
        assert_allclose(ours.TransformIndexToPhysicalPoint(index), expected, atol=1e-4)
    assert_allclose(bi.read_scan(output).spacing, scan.spacing, rtol=1e-6)


@pytest.mark.parametrize(
    "fields",
    [
        "SPACE: RightAnteriorSuperior\nSpace Directions: (0, 2, 0) ( 3,0,0) (0,0,4)",
        f"# spacings: 9\nspacings:=a: b\nspace: scanner-xyz\n{STEPS}\nspaceorigin: (5, 6, 7)",
        f'{PLACED}\nspace units: "mm" "mm" "mm"\nlabels: "a b" "" "c"'.replace("\n", "\r\n"),
        f'{PLACED}\nspace units: "microns" "microns" "microns"',
        "spacings: 2 -3 4",
        "spacings: 2 3 4\naxis mins: 10 20 30",
        "spacings: 2 -3 4\naxismins: 10 20 30\ncenterings: cell node ???",
    ],
)
def test_nrrd_placement(fields, tmp_path):
    assert_outputs_lie_on_it(save_nrrd(tmp_path / "a.nrrd", fields))


@pytest.mark.parametrize(
    "tags",
    [
        "ElementSpacing: 2 -3 4 5",
        "ElementSize = 2 3 4\nOffset = 1 1 1\nImagePosition = 4 5 6",
        "Position = 1 1 1\nOrigin = 4 5 6\nOffset = 2 2 2",
        "Orientation = -1 0 0 0 1 0 0 0 1\nRotation = 0 1 0 0 0 1 1 0 0\nElementSpacing = 2 3 4",
        "Offset = 1 2 3\nAnatomicalOrientation = ASL\nHeaderSize = -1",
    ],
)
def test_metaimage_placement(tags, tmp_path):
    assert_outputs_lie_on_it(save_meta(tmp_path / "a.mha", tags))


@pytest.mark.parametrize(
    ("unit", "mm"),
    [("inch", 25.4), ("micrometre", 1e-3), ("\udcb5m", 1e-3), ("µm", 1e-3), ("CM", 10), ("", 1)],
)
def test_nrrd_units(unit, mm, tmp_path):
    units = f'units: "{unit}" "{unit}" "{unit}"'
    for fields in (f"{PLACED}\nspace {units}", f"spacings: 2 3 4\n{units}"):
        scan = bi.read_scan(save_nrrd(tmp_path / "a.nrrd", fields))
        assert_allclose(scan.spacing, np.array([2, 3, 4]) * mm)


@pytest.mark.parametrize("unit", ["pixel", "ms", "a.u."])
def test_a_unit_that_is_no_length_gives_no_size(unit, tmp_path):
    fields = f'{PLACED}\nspace units: "mm" "mm" "{unit}"'
    scan = bi.read_scan(save_nrrd(tmp_path / "a.nrrd", fields))
    assert scan.spacing is None and warned(scan, repr(unit))


def test_spacing_from_axis_ends_and_metaimage_units(tmp_path):
    fields = "axis mins: 0 0 0\naxis maxs: 12 21 40\ncenters: cell node cell"
    assert bi.read_scan(save_nrrd(tmp_path / "a.nrrd", fields)).spacing == (2, 3, 4)
    tags = "ElementSpacing = 2 3 4\nDistanceUnits = cm"
    assert bi.read_scan(save_meta(tmp_path / "a.mha", tags)).spacing == (20, 30, 40)


@pytest.mark.parametrize(
    ("encoding", "fields", "data"),
    [
        ("HEX", "", RAW.hex("\n", 35).upper().encode()),
        ("txt", "line skip: 1\nbyte skip: 2", b"1 2\n34" + TEXT),
        ("raw", "line skip: 2\nbyte skip: 3", b"a\n\nxyz" + RAW + b"\n"),
        ("gz", "line skip: 1\nbyte skip: 3", b"a\n" + gzip.compress(b"xyz" + RAW + b"end")),
        ("gzip", "byte skip: -1", gzip.compress(b"header" + RAW)),
        ("gzip", "", gzip.compress(RAW[:99]) + gzip.compress(RAW[99:]) + bytes(9)),
        ("bzip2", "", bz2.compress(RAW[:99]) + bz2.compress(RAW[99:])),
    ],
    ids=range(7),
)
def test_nrrd_encodings_and_skips(encoding, fields, data, tmp_path):
    path = save_nrrd(tmp_path / "a.nrrd", f"{PLACED}\n{fields}", data, encoding)
    scan = bi.read_scan(path)
    assert_array_equal(scan.data, VOLUME)
    assert not scan.warnings
    if encoding != "bzip2":  # which ITK lacks
        assert_array_equal(sitk.GetArrayFromImage(sitk.ReadImage(path)).T, VOLUME)


@pytest.mark.parametrize(
    ("tags", "data"),
    [
        ("BinaryData = False", TEXT),
        ("ElementByteOrderMSB = False\nBinaryDataByteOrderMSB = True", VOLUME.T.astype(">i2")),
        (
            "CompressedData = True\nHeaderSize = -1\n"
            f"CompressedDataSize = {len(zlib.compress(RAW))}",
            b"skip" + zlib.compress(RAW),
        ),
    ],
    ids=range(3),
)
def test_metaimage_encodings(tags, data, tmp_path):
    data = data if isinstance(data, bytes) else data.tobytes()
    assert_array_equal(bi.read_scan(save_meta(tmp_path / "a.mha", tags, data)).data, VOLUME)


@pytest.mark.parametrize(
    ("spelt", "numbers"),
    [
        ("s %03d.raw 9 0 -1", range(9, -1, -1)),
        ("s %03d.raw 2 4 2 3", (2, 4)),
        ("LIST 1", range(80)),
    ],
)
def test_nrrd_files_each_have_their_own_skip(spelt, numbers, tmp_path):
    names = [f"s {number:03}.raw" for number in numbers]
    for place, part in enumerate(np.split(VOLUME.ravel("F"), len(names))):
        (tmp_path / names[place]).write_bytes(b"x" * place + b"\n" + part.tobytes())
    fields = "\n".join(["line skip: 1", f"data file: {spelt}", *names * ("LIST" in spelt)])
    assert_array_equal(bi.read_scan(save_nrrd(tmp_path / "a.nhdr", fields, b"")).data, VOLUME)


def test_metaimage_patterns_may_leave_out_their_numbers(tmp_path):
    for z in range(10):
        (tmp_path / f"s{z + 1}.raw").write_bytes(VOLUME[..., z].tobytes("F"))
    for spelt in ("s%d.raw", "s%d.raw 1", "s%i.raw 1 10", ".\\s%d.raw 1 10 1"):
        assert_array_equal(bi.read_scan(save_meta(tmp_path / "a.mhd", "", b"", spelt)).data, VOLUME)
    with pytest.raises(bi.ReadError, match="names 5 data files, and needs 10"):
        bi.read_scan(save_meta(tmp_path / "a.mhd", "", b"", "s%d.raw 1 5 1"))


@pytest.mark.parametrize("axis", range(4))
@pytest.mark.parametrize("kind", ["list", "time", "???"])
def test_layers_are_volumes_with_their_placement(axis, kind, tmp_path):
    def with_layers(words, layers):
        return " ".join([*words.split()[:axis], layers, *words.split()[axis:]])

    fields = (
        f"space: LPS\nspace origin: (5,6,7)\nkinds: {with_layers('domain ' * 3, kind)}\n"
        f"space directions: {with_layers(STEPS.partition(': ')[2], 'none')}"
    )
    data = np.stack([VOLUME, VOLUME + 1], axis).tobytes("F")
    path = save_nrrd(tmp_path / "a.nrrd", fields, data, sizes=with_layers("6 8 10", "2"))
    assert only_source(path)[0].describe().volumes == 2
    layer = bi.read_scan(path, volume=1)
    assert_array_equal(layer.data, VOLUME + 1)
    assert_placed_as_itk(layer, sitk.ReadImage(save_nrrd(tmp_path / "b.nrrd", PLACED)))


def test_a_space_with_time_first(tmp_path):
    fields = "space: RAST\nspace directions: (0,0,0,9) (2,0,0,0) (0,3,0,0) (0,0,4,0)"
    fields += '\nspace origin: (1,2,3,0)\nspace units: "mm" "mm" "mm" "s"'
    scan = bi.read_scan(save_nrrd(tmp_path / "a.nrrd", fields, sizes="1 6 8 10"))
    assert_array_equal(scan.affine[:3], [[2, 0, 0, 1], [0, 3, 0, 2], [0, 0, 4, 3]])


def test_a_fourth_channel_is_never_opacity_in_silence(tmp_path):
    values = np.arange(6 * 8 * 10 * 4).reshape(10, 8, 6, 4).astype(np.uint8)
    sitk.WriteImage(sitk.GetImageFromArray(values, isVector=True), tmp_path / "a.mha")
    scan = bi.read_scan(tmp_path / "a.mha", volume="all")
    assert_array_equal(scan.data, values.transpose(2, 1, 0, 3))
    assert scan.valid is None
    sitk.WriteImage(sitk.GetImageFromArray(values[0], isVector=True), tmp_path / "flat.mha")
    assert warned(bi.read_scan(tmp_path / "flat.mha"), "opacity")


def test_colour_over_time(tmp_path):
    values = np.arange(3 * 4 * 5 * 2).reshape(3, 4, 5, 2).astype(np.uint8)
    fields = "kinds: RGB-color space space time"
    path = save_nrrd(tmp_path / "a.nrrd", fields, values.tobytes("F"), "raw", "3 4 5 2", "uchar")
    assert_array_equal(bi.read_scan(path, volume=1).data, np.moveaxis(values[..., 1], 0, -1))


def test_data_beyond_what_the_header_describes_is_noticed(tmp_path):
    for encoding, data in (("raw", RAW * 2), ("gzip", gzip.compress(RAW * 2))):
        scan = bi.read_scan(save_nrrd(tmp_path / "a.nrrd", PLACED, data, encoding))
        assert warned(scan, "480 values more than the header describes")
