"""Attributes that change what a DICOM file's frames, values and sizes mean."""

import itertools

import numpy as np
import pydicom
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pydicom import Dataset, uid

import bcvi_imaging as bi
from bcvi_imaging.image.scan import origin_of
from bcvi_imaging.io.readers.dicom.frames import read_frames
from bcvi_imaging.io.readers.dicom.series import sort_into_series

from ..helpers.files import bands, dicom_slice, save_dicom, save_series, warned

STACK = bands((4, 10, 12))[0].astype(np.uint16)
IMAGE, BANDS = bands()
POINTERS = {"stack": 0x00209056, "slice": 0x00209057, "phase": 0x00209153}


def item(**attributes):
    dataset = Dataset()
    dataset.update(attributes)
    return dataset


def read(folder, file, **options):
    return bi.read_scan(save_dicom(folder / "a.dcm", file), **options)


def phases(order, lacking=(), placed=True):
    """Three phases of STACK, 1000 apart, with the frames shuffled."""
    frames = [pair for pair in np.ndindex(3, 4) if pair not in lacking]
    frames = np.random.default_rng(0).permutation(frames).tolist()
    file = dicom_slice(np.array([STACK[z] + 1000 * t for t, z in frames]))
    del file.ImagePositionPatient
    file.DimensionIndexSequence = [item(DimensionIndexPointer=POINTERS[name]) for name in order]
    file.PerFrameFunctionalGroupsSequence = []
    for t, z in frames:
        indices = [{"stack": 1, "slice": z + 1, "phase": t + 1}[name] for name in order]
        group = item(FrameContentSequence=[item(DimensionIndexValues=indices)])
        if placed:
            group.PlanePositionSequence = [item(ImagePositionPatient=[0, 0, 2 * z])]
        file.PerFrameFunctionalGroupsSequence.append(group)
    return file


@pytest.mark.parametrize("placed", [True, False])
@pytest.mark.parametrize("order", list(itertools.permutations(POINTERS)))
def test_dimension_indices_part_the_phases(tmp_path, order, placed):
    for t in range(3):
        scan = read(tmp_path, phases(order, placed=placed), volume=t)
        assert_array_equal(scan.data, STACK.T + 1000 * t)


def test_phases_that_lack_slices_are_not_mixed(tmp_path):
    file = phases(POINTERS, lacking=[(0, 0), (1, 3)])
    assert_array_equal(read(tmp_path, file, volume=0).data, STACK[1:].T)
    assert_array_equal(read(tmp_path, file, volume=1).data, STACK[:3].T + 1000)


@pytest.mark.parametrize(
    ("vr", "value", "limit"), [("SS", -2000, None), ("US", 63536, None), ("SS", -1990, -2010)]
)
def test_padding_is_found_among_the_stored_values(tmp_path, vr, value, limit):
    stored = IMAGE.astype(np.int16)
    stored[:3], stored[9, 9] = -2000, limit or -2000
    file = dicom_slice(stored, RescaleSlope=2, RescaleIntercept=-1024)
    file.add_new("PixelPaddingValue", vr, value)
    if limit:
        file.add_new("PixelPaddingRangeLimit", vr, limit)
    result = bi.segment(read(tmp_path, file), k=3)
    assert_array_equal(result.labels(), BANDS * (stored > -2000))
    assert warned(result, "Padding")


def test_a_padding_value_that_is_also_real_is_padding_only_around_the_image(tmp_path):
    stack = STACK.copy()
    stack[:, :2], stack[:, 5, 5], stack[:, 5, 6] = 0, 0, 1
    for z, pixels in enumerate(stack):
        file = dicom_slice(pixels, 2.0 * z)
        file.add_new("PixelPaddingValue", "US", 0)
        save_dicom(tmp_path / str(z), file)
    valid = bi.read_scan(tmp_path).valid
    assert not valid[:, :2].any() and valid[:, 2:].all()


def mapping(first=0, last=255, unit="ms", **attributes):
    found = item(**{f"RealWorldValue{name}": value for name, value in attributes.items()})
    found.MeasurementUnitsCodeSequence = [item(CodeValue=unit)]
    found.add_new("RealWorldValueFirstValueMapped", "SS", first)
    found.add_new("RealWorldValueLastValueMapped", "SS", last)
    return found


def test_a_real_world_mapping_replaces_the_rescale_and_its_window(tmp_path):
    file = dicom_slice(IMAGE, RescaleSlope=3, RescaleIntercept=1, WindowCenter=100, WindowWidth=200)
    file.RealWorldValueMappingSequence = [
        mapping(Slope=0.5, Intercept=10),
        mapping(unit="s", Slope=9),
    ]
    scan = read(tmp_path, file)
    assert_array_equal(scan.data, IMAGE * 0.5 + 10)
    assert scan.window is None and scan.valid is None


def test_a_table_a_second_range_and_values_that_neither_maps(tmp_path):
    file = dicom_slice(np.array([[-2, -1, 0], [5, 6, 99]], np.int16))
    file.RealWorldValueMappingSequence = [
        mapping(-2, 0, LUTData=[7, 1.5, 4]),
        mapping(1, 9, Slope=2),
    ]
    scan = read(tmp_path, file)
    assert scan.data[scan.valid].tolist() == [7, 1.5, 4, 10, 12] and warned(scan, "1 pixel")
    file.RealWorldValueMappingSequence = [mapping(LUTData=[1, 2])]
    with pytest.raises(bi.ReadError, match="table does not match"):
        read(tmp_path, file)


def test_mappings_in_functional_groups(tmp_path):
    file = phases(POINTERS)
    shared = item(RealWorldValueMappingSequence=[mapping(last=4095, Slope=0.5)])
    file.SharedFunctionalGroupsSequence = [shared]
    assert_array_equal(read(tmp_path, file).data, STACK.T / 2)
    for group in file.PerFrameFunctionalGroupsSequence:
        slope = group.FrameContentSequence[0].DimensionIndexValues[1]
        group.RealWorldValueMappingSequence = [mapping(last=4095, Slope=slope)]
    assert_array_equal(read(tmp_path, file).data, STACK.T * [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("attributes", "side", "words"),
    [
        ({"EstimatedRadiographicMagnificationFactor": 1.5}, 0.2, "estimates"),
        ({"DistanceSourceToDetector": 1200, "DistanceSourceToPatient": 1000}, 0.25, "estimates"),
        ({}, 0.3, "at the detector"),
        ({"PixelSpacing": [0.3, 0.6]}, 0.3, "at the detector"),
        ({"PixelSpacing": [0.1, 0.2], "EstimatedRadiographicMagnificationFactor": 2}, 0.1, None),
    ],
)
def test_detector_spacing(tmp_path, attributes, side, words):
    plain = {"PixelSpacing": None, "ImagePositionPatient": None, "ImagerPixelSpacing": [0.3, 0.6]}
    scan = read(tmp_path, dicom_slice(IMAGE, **plain | attributes))
    assert_allclose(scan.spacing, (side, 2 * side))
    assert warned(scan, words) if words else not scan.warnings


@pytest.mark.parametrize(("pixels", "aspect"), [(IMAGE, (2, 1)), (STACK, (1, 2, 1))])
def test_an_aspect_ratio_gives_shape_but_no_size(tmp_path, pixels, aspect):
    scan = read(tmp_path, dicom_slice(pixels, PixelSpacing=None, PixelAspectRatio=[4, 2]))
    assert scan.spacing is None and origin_of(scan).aspect == aspect


def test_a_series_has_its_description(tmp_path):
    path = save_dicom(tmp_path / "a", dicom_slice(IMAGE, SeriesDescription="T1 axial"))
    assert sort_into_series(read_frames(path))[0].description == "T1 axial"


def seg_of(folder):
    result = bi.segment(folder / "in", k=3)
    saved = bi.load_result(bi.save_result(result, folder, dicom_seg=True, no_charts=True))
    return pydicom.dcmread(saved.outputs["dicom_seg"])


@pytest.mark.parametrize("syntax", [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian])
@pytest.mark.parametrize(
    ("characters", "text"),
    [
        ("ISO_IR 100", "Schädel"),
        ("ISO_IR 144", "Череп"),
        (["", "ISO 2022 IR 87"], "頭部"),
        ("GB18030", "头部"),
    ],
)
def test_a_seg_holds_its_text_in_utf8(tmp_path, characters, text, syntax):
    for z, pixels in enumerate(STACK):
        file = dicom_slice(pixels, 2.0 * z, SpecificCharacterSet=characters, StudyDescription=text)
        code = item(CodeValue="1", CodingSchemeDesignator="99X", CodeMeaning=text)
        file.PatientName, file.ProcedureCodeSequence = f"{text}^A", [code]
        file.file_meta.TransferSyntaxUID = syntax
        save_dicom(tmp_path / "in" / str(z), file)
    seg = seg_of(tmp_path)
    assert seg.SpecificCharacterSet == "ISO_IR 192" and seg.PatientName == f"{text}^A"
    assert seg.StudyDescription == seg.ProcedureCodeSequence[0].CodeMeaning == text


@pytest.mark.parametrize(("between", "thickness"), [(-2, 2), (0, -2), (5, 0), (None, None)])
def test_a_seg_has_the_true_spacing(tmp_path, between, thickness):
    save_series(tmp_path / "in", STACK, SpacingBetweenSlices=between, SliceThickness=thickness)
    measures = seg_of(tmp_path).SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0]
    assert measures.SpacingBetweenSlices == measures.SliceThickness == 2


def test_a_seg_of_uneven_slices_claims_no_spacing(tmp_path):
    save_series(tmp_path / "in", STACK, [0, 2, 5, 7], SpacingBetweenSlices=-2)
    measures = seg_of(tmp_path).SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0]
    assert "SpacingBetweenSlices" not in measures
