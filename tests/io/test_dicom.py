import gzip
import shutil

import highdicom
import nibabel
import numpy as np
import pydicom
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pydicom import uid

import bcvi_imaging as bi
from bcvi_imaging.results.segmentation import with_edits
from bcvi_imaging.segmentation.edits import Edits

from ..helpers.files import (
    SAMPLES,
    bands,
    dicom_slice,
    public,
    save_dicom,
    save_series,
    summary_rows,
    warned,
)

STACK, TRUTH = bands((6, 10, 12))
IMAGE, BANDS = bands()
SERIES = [
    "ge_epi_ax_4d",
    "philips_fieldmap_enhanced",
    "philips_pcasl_classic",
    "philips_pcasl_enhanced",
    "siemens_gre_sag",
    "siemens_mosaic_ax",
    "siemens_mosaic_sag",
    "siemens_xa10_enhanced",
]


def at_same_places(scan, data, affine):
    """The values of another grid at each of the scan's voxels."""
    places = nibabel.affines.apply_affine(
        np.linalg.inv(affine) @ scan.affine, np.indices(scan.shape).reshape(3, -1).T
    )
    assert np.abs(places - places.round()).max() < 0.02 and places.min() > -0.5
    return data[tuple(places.round().astype(int).T)].reshape(scan.shape)


def assert_agrees_with_dcm2niix(name, read):
    volumes = []
    for path in sorted((public("dicom-series") / name / "ref").iterdir()):
        image = nibabel.load(path)
        volumes += [
            (data, image.affine)
            for data in np.moveaxis(image.get_fdata().reshape(*image.shape[:3], -1), -1, 0)
        ]
    for number, (data, affine) in enumerate(volumes):
        scan = read(number)
        expected = at_same_places(scan, data, affine)
        scale = (expected * scan.data).sum() / (scan.data.astype(float) ** 2).sum()
        assert scan.data.size == data.size and not scan.warnings
        assert_allclose(scan.data * scale, expected, atol=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize("name", SERIES)
def test_series_agree_with_dcm2niix(name):
    assert_agrees_with_dcm2niix(
        name, lambda n: bi.read_scan(public("dicom-series") / name / "dicom", volume=n)
    )


@pytest.mark.parametrize("pair", [SERIES[i::4] for i in range(4)])
def test_renamed_and_mixed_series_agree_with_dcm2niix(tmp_path, rng, pair):
    numbers = {}
    for name in pair:
        for path in (public("dicom-series") / name / "dicom").iterdir():
            shutil.copyfile(path, tmp_path / rng.bytes(6).hex())
        numbers[name] = int(pydicom.dcmread(path).SeriesNumber)
    for name, number in numbers.items():
        assert_agrees_with_dcm2niix(
            name, lambda n, number=number: bi.read_scan(tmp_path, volume=n, series=number)
        )


def test_every_public_encoding_segments_and_twins_agree(tmp_path, bcvi):
    folder = public("dicom-files")
    assert bcvi("segment", folder, "-o", tmp_path, "--no-charts", "--kmax", 4).exit_code == 0
    assert len(summary_rows(tmp_path)) == len(list(folder.glob("*.dcm")))
    for pattern, count in (("emri_small*", 5), ("color-p?", 2)):
        first, *others = (
            bi.load_result(path).labels() for path in tmp_path.glob(f"{pattern}_result.json")
        )
        assert len(others) == count - 1
        for labels in others:
            assert_array_equal(labels, first)


def test_slices_are_sorted_by_position_and_placed_in_ras(tmp_path):
    save_series(tmp_path, STACK)
    (tmp_path / "notes.txt").write_text("a stray file")
    scan = bi.read_scan(tmp_path)
    assert_array_equal(scan.data, STACK.T)
    assert_allclose(scan.affine @ (1, 2, 3, 1), (10 - 0.8, 20 - 1.0, 6, 1))
    assert bi.segment(scan).clusters()[0].volume_ml == pytest.approx(240 * 0.8 / 1000)


def test_the_sample_series_lies_on_the_sample_volume():
    series, volume = (
        bi.read_scan(SAMPLES / "brain_dicom"),
        bi.read_scan(SAMPLES / "brain_t1_2mm.nii.gz"),
    )
    coarse = bi.Scan(series.data[::2, ::2], affine=series.affine @ np.diag([2, 2, 1, 1]))
    brain = at_same_places(coarse, volume.data, volume.affine)
    assert_array_equal(coarse.data[brain > 0], brain[brain > 0])


def test_compressed_signed_and_rescaled(tmp_path):
    stored = np.tile(IMAGE.astype(np.int16) - 100, (2, 2))
    file = dicom_slice(
        stored, RescaleSlope=0.5, RescaleIntercept=-3, WindowCenter=0, WindowWidth=10
    )
    file.compress(uid.RLELossless)
    assert_array_equal(bi.read_scan(save_dicom(tmp_path / "a.IMA", file)).data, stored * 0.5 - 3)


@pytest.mark.parametrize("implicit", [True, False])
def test_no_preamble_and_no_transfer_syntax(tmp_path, implicit):
    file = dicom_slice(IMAGE)
    del file.file_meta
    file.save_as(tmp_path / "bare", implicit_vr=implicit, little_endian=True)
    assert_array_equal(bi.read_scan(tmp_path / "bare").data, IMAGE)


def test_each_slice_has_its_own_rescale(tmp_path):
    for z in range(3):
        save_dicom(
            tmp_path / str(z), dicom_slice(IMAGE, z, RescaleSlope=1 + z / 2, RescaleIntercept=0)
        )
    assert_array_equal(bi.read_scan(tmp_path).data, IMAGE.T[..., None] * [1, 1.5, 2])


def test_monochrome1_labels_rise_with_the_brightness_shown(tmp_path):
    result = bi.segment(save_dicom(tmp_path / "a", dicom_slice(IMAGE, photometric="MONOCHROME1")))
    assert_array_equal(result.labels(), 4 - BANDS)
    assert_allclose(result.centers().ravel(), [220, 120, 20], atol=1)
    assert result.colorized()[0, 0, 0] > 200
    assert result.clusters()[0].area_mm2 == pytest.approx(400 * 0.4)


def test_ybr_is_converted_once(tmp_path, rng):
    rgb = rng.integers(30, 220, (8, 9, 3), np.uint8)
    file = dicom_slice(
        pydicom.pixels.convert_color_space(rgb, "RGB", "YBR_FULL"), photometric="YBR_FULL"
    )
    assert_allclose(bi.read_scan(save_dicom(tmp_path / "a", file)).data, rgb, atol=2)


@pytest.mark.parametrize(
    "field", ["EchoNumbers", "AcquisitionNumber", "TemporalPositionIdentifier"]
)
def test_echoes_and_time_points_are_never_interleaved(tmp_path, field):
    save_series(tmp_path, 255 - STACK, prefix="a", **{field: 2})
    paths = save_series(tmp_path, STACK, prefix="b", **{field: 1})
    assert warned(bi.read_scan(tmp_path), "2 volumes")
    assert_array_equal(bi.read_scan(tmp_path).data, STACK.T)
    paths[0].unlink()
    assert_array_equal(bi.read_scan(tmp_path).data, STACK[1:].T)
    assert_array_equal(bi.read_scan(tmp_path, volume=1).data, 255 - STACK.T)


def test_a_localiser_a_report_and_a_second_series(tmp_path, bcvi):
    save_series(tmp_path, STACK)
    save_dicom(
        tmp_path / "scout", dicom_slice(STACK[0], ImageOrientationPatient=[0, 1, 0, 0, 0, -1])
    )
    report = dicom_slice(IMAGE, SOPClassUID=uid.BasicTextSRStorage)
    del report.PixelData, report.Rows
    save_dicom(tmp_path / "report.dcm", report)
    scan = bi.read_scan(tmp_path)
    assert scan.shape == (12, 10, 6) and warned(scan, "scout")
    save_series(tmp_path, STACK, prefix="t", series=2)
    with pytest.raises(bi.ReadError, match=r"series1.*series2"):
        bi.read_scan(tmp_path)
    listing = bcvi("info", tmp_path).output
    assert (
        "series2: DICOM series of 6 files, 12 × 10 × 6, spacing 0.8 × 0.5 × 2 mm, orientation LPS"
        in listing
    )
    assert "report.dcm: DICOM, but not an image (Basic Text SR)" in listing


def test_a_missing_slice_stays_a_gap(tmp_path):
    save_series(tmp_path, STACK)[2].unlink()
    result = bi.segment(tmp_path, k=3)
    assert warned(result, "missing 1 slice (number 2") and result.clusters()[0].volume_ml is None
    assert_array_equal(result.labels(), TRUTH.T * (np.arange(6) != 2))


@pytest.mark.parametrize("is_copy", [True, False])
def test_a_doubled_slice_is_left_out(tmp_path, is_copy):
    paths = save_series(tmp_path, STACK)
    if is_copy:
        shutil.copy(paths[2], tmp_path / "twin")
    else:
        save_dicom(tmp_path / "twin", dicom_slice(STACK[2], 4.0, InstanceNumber=99))
    scan = bi.read_scan(tmp_path)
    assert warned(scan, "doubled") and warned(scan, "twin")
    assert_array_equal(scan.data, STACK.T)


def test_uneven_spacing_withholds_the_volume(tmp_path):
    save_series(tmp_path, STACK, [0, 2, 4, 7, 10, 12])
    result = bi.segment(tmp_path)
    assert warned(result, "uneven") and result.clusters()[0].volume_ml is None


def test_a_cut_off_slice_is_named(tmp_path):
    path = save_series(tmp_path, STACK)[3]
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(bi.ReadError, match=f"{path.name} is .*cut"):
        bi.read_scan(tmp_path)


def assert_seg_holds_the_labels(result, folder):
    saved = bi.load_result(bi.save_result(result, folder, dicom_seg=True, no_charts=True))
    seg = highdicom.seg.segread(saved.outputs["dicom_seg"])
    volume = seg.get_volume(combine_segments=True)
    assert_array_equal(
        at_same_places(result.scan, volume.array, volume.get_affine("RAS")), result.labels()
    )
    return seg


@pytest.mark.parametrize("chosen", [None, 2])
def test_a_seg_reads_back_in_the_same_place(tmp_path, rng, chosen):
    paths = save_series(tmp_path / "in", rng.integers(0, 255, (5, 10, 12), np.uint8))
    seg = assert_seg_holds_the_labels(bi.segment(tmp_path / "in", k=3, slice=chosen), tmp_path)
    sources = {
        pydicom.dcmread(path).SOPInstanceUID
        for path in (paths if chosen is None else [paths[chosen]])
    }
    assert {uids[2] for uids in seg.get_source_image_uids()} == sources


@pytest.mark.parametrize(("painted_k", "kind"), [(3, "SEMIAUTOMATIC"), (2, "AUTOMATIC")])
def test_a_seg_says_whether_its_labels_were_edited(tmp_path, rng, painted_k, kind):
    save_series(tmp_path / "in", rng.integers(0, 255, (5, 10, 12), np.uint8))
    stroke = Edits().with_label(painted_k, np.arange(9), 1)
    seg = assert_seg_holds_the_labels(
        with_edits(bi.segment(tmp_path / "in", k=3), stroke), tmp_path
    )
    assert {each.SegmentAlgorithmType for each in seg.SegmentSequence} == {kind}


@pytest.mark.parametrize("name", [name for name in SERIES if "mosaic" not in name])
def test_segs_of_scanner_series(tmp_path, name):
    assert_seg_holds_the_labels(bi.segment(public("dicom-series") / name / "dicom", k=3), tmp_path)


def test_no_other_output_identifies_the_patient(tmp_path, bcvi):
    save_series(tmp_path / "in", STACK)
    save_dicom(tmp_path / "in" / "single.dcm", dicom_slice(IMAGE, series=2))
    assert (
        bcvi(
            "segment", tmp_path / "in", "-o", tmp_path / "out", "--memberships", "--overlay"
        ).exit_code
        == 0
    )
    for path in (tmp_path / "out").iterdir():
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        assert not any(secret in content for secret in (b"Secret", b"998877", b"20240131")), path
    placed = nibabel.load(tmp_path / "out" / "single_labels.nii.gz")
    assert_array_equal(placed.dataobj[..., 0], BANDS.T)
    assert_allclose(placed.affine @ (1, 2, 0, 1), (9.2, 19, 0, 1), atol=1e-5)


def test_echoes_at_offset_positions_are_not_interleaved(tmp_path):
    save_series(tmp_path, STACK, 4.0 * np.arange(6), "a", EchoNumbers=1)
    save_series(tmp_path, STACK // 2, 4.0 * np.arange(6) + 2, "b", EchoNumbers=2)
    assert_array_equal(bi.read_scan(tmp_path).data, STACK.T)
    assert_array_equal(bi.read_scan(tmp_path, volume=1).data, STACK.T // 2)


def test_an_echo_that_lacks_its_last_slice_says_so(tmp_path):
    save_series(tmp_path, STACK[:5], prefix="a", EchoNumbers=1)
    save_series(tmp_path, STACK, prefix="b", EchoNumbers=2)
    assert warned(bi.read_scan(tmp_path), "5 of 6")


def test_a_stray_image_does_not_stand_for_its_series(tmp_path):
    save_series(tmp_path, STACK, ImageType=["ORIGINAL", "PRIMARY"], AcquisitionNumber=2)
    stray = dicom_slice(STACK[0], ImageType=["DERIVED", "PRIMARY"], AcquisitionNumber=1)
    save_dicom(tmp_path / "stray", stray)
    assert_array_equal(bi.read_scan(tmp_path).data, STACK.T)


def test_the_frames_of_a_cine_are_not_slices(tmp_path):
    cine = dicom_slice(STACK, FrameIncrementPointer=0x00181063, FrameTime=40)
    path = save_dicom(tmp_path / "cine.dcm", cine)
    assert warned(bi.read_scan(path), "6 volumes")
    assert_array_equal(bi.read_scan(path, volume=4).data, STACK[4])


def test_a_dose_grid_is_scaled(tmp_path):
    path = save_dicom(tmp_path / "dose.dcm", dicom_slice(IMAGE, DoseGridScaling=0.25))
    assert_array_equal(bi.read_scan(path).data, IMAGE / 4)


def test_labels_are_written_where_no_seg_can_be(tmp_path):
    save_series(tmp_path / "in", STACK, FrameOfReferenceUID="")
    saved = bi.load_result(bi.save_result(bi.segment(tmp_path / "in"), tmp_path, dicom_seg=True))
    assert warned(saved, "FrameOfReferenceUID") and saved.labels().shape == STACK.T.shape
