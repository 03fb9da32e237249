import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import bcvi_imaging as bi
from bcvi_imaging.image.planes import planes_of

from ..helpers.files import bands, save_nifti, save_picture, save_series, warned

VOLUME, TRUTH = bands((12, 10, 8))
OBLIQUE = nibabel.affines.from_matvec(
    nibabel.eulerangles.euler2mat(0.2, 0.1, -0.3) * [-1, 2, 3], [5, 6, 7]
)


def saved_labels(result, folder, **options):
    return nibabel.load(
        bi.load_result(bi.save_result(result, folder, no_charts=True, **options)).outputs["labels"]
    )


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (nibabel.Nifti1Image, "a.nii"),
        (nibabel.Nifti1Image, "a.nii.gz"),
        (nibabel.Nifti2Image, "a.nii"),
        (nibabel.Nifti1Pair, "a.img"),
        (nibabel.AnalyzeImage, "a.hdr"),
        (nibabel.MGHImage, "a.mgz"),
    ],
)
def test_each_flavour_equals_nibabel(tmp_path, kind, name):
    kind(VOLUME.astype(np.int16), OBLIQUE).to_filename(tmp_path / name)
    expected = nibabel.load(tmp_path / name)
    for path in (tmp_path / name, tmp_path):
        scan = bi.read_scan(path)
        assert_array_equal(scan.data, VOLUME)
        assert_allclose(scan.affine, expected.affine, atol=1e-5)
    assert_allclose(
        saved_labels(bi.segment(scan), tmp_path / "out").affine, expected.affine, atol=1e-5
    )


def test_scaling_byte_order_units_and_a_wrong_name(tmp_path):
    header = nibabel.Nifti1Header(endianness=">")
    header.set_data_dtype(np.int16)
    image = nibabel.Nifti1Image(VOLUME.astype(">i2"), np.diag([500, 500, 2000, 1]), header)
    image.header.set_slope_inter(0.5, -10)
    image.header.set_xyzt_units("micron")
    (tmp_path / "plain.nii.gz").write_bytes(image.to_bytes())
    result = bi.segment(tmp_path / "plain.nii.gz")
    assert_array_equal(result.scan.data, VOLUME * 0.5 - 10)
    assert result.clusters()[0].volume_ml == pytest.approx(320 * 0.5 / 1000)
    written = saved_labels(result, tmp_path)
    assert_array_equal(written.dataobj, TRUTH)
    assert written.get_data_dtype() == np.uint8 and written.header.get_xyzt_units()[0] == "micron"


@pytest.mark.parametrize(
    ("shape", "read"),
    [((12, 10, 8, 1), (12, 10, 8)), ((12, 10, 1), (12, 10, 1)), ((12, 10), (12, 10))],
)
def test_axes_of_length_one(tmp_path, shape, read):
    result = bi.segment(save_nifti(tmp_path / "a.nii", bands(shape)[0]))
    assert result.k == 3 and not result.warnings
    assert bi.load_result(bi.save_result(result, tmp_path, memberships=True)).labels().shape == read


def test_four_dimensions(tmp_path):
    path = save_nifti(tmp_path / "a.nii.gz", np.stack([VOLUME, 255 - VOLUME], axis=-1))
    assert warned(bi.read_scan(path), "--volume")
    assert_array_equal(bi.segment(path, volume=1).labels(), 4 - TRUTH)
    with pytest.raises(bi.SettingsError, match="no volume 2"):
        bi.read_scan(path, volume=2)


@pytest.mark.parametrize("chosen", [None, 5])
def test_both_forms_are_copied_and_nothing_personal(tmp_path, chosen):
    image = nibabel.Nifti1Image(VOLUME, None)
    image.set_qform(OBLIQUE, 1)
    image.set_sform(np.diag([1, 2, 3, 1]), 4)
    image.header["descrip"] = image.header["aux_file"] = b"Secret"
    image.to_filename(tmp_path / "a.nii")
    result = bi.segment(tmp_path / "a.nii", slice=chosen)
    assert warned(result, "disagree")
    header, expected = saved_labels(result, tmp_path).header, image.header
    shift = nibabel.affines.from_matvec(np.eye(3), [0, 0, chosen or 0])
    assert (header["qform_code"], header["sform_code"]) == (1, 4)
    assert_allclose(header.get_qform(), expected.get_qform() @ shift, atol=1e-5)
    assert_allclose(header.get_sform(), expected.get_sform() @ shift, atol=1e-5)
    assert b"Secret" not in header.binaryblock
    assert (
        (result.clusters()[0].area_mm2 == 80) if chosen else (result.clusters()[0].area_mm2 is None)
    )


@pytest.mark.parametrize("codes", ["RAS", "LAS", "LPI", "PIR", "SRA"])
def test_left_is_shown_on_the_right_whatever_the_storage(codes):
    lopsided = np.zeros((10, 12, 14))
    lopsided[0, -1, -1] = 1  # left, anterior, superior
    turn = nibabel.orientations.ornt_transform(
        *map(nibabel.orientations.axcodes2ornt, ("RAS", codes))
    )
    image = nibabel.Nifti1Image(lopsided, np.diag([1, 1, 2, 1])).as_reoriented(turn)
    scan = bi.Scan(image.get_fdata(), affine=image.affine)
    assert scan.orientation == codes
    expected = {
        "axial": ("RLAP", (0, 9), (12, 10)),
        "coronal": ("RLSI", (0, 9), (28, 10)),
        "sagittal": ("APSI", (0, 0), (28, 12)),
    }
    for plane in planes_of(scan):
        letters, corner, drawn = expected[plane.name]
        (index,) = (i for i in range(plane.count) if plane.take(scan.data, i).any())
        assert (plane.letters, plane.drawn_shape()) == (letters, drawn)
        assert plane.take(scan.data, index)[corner] == 1 == scan.data[plane.voxel(*corner, index)]


def test_a_mask_stored_in_another_axis_order_still_fits(tmp_path, rng):
    inside = (rng.random(VOLUME.shape) > 0.3).astype(np.uint8)
    nibabel.Nifti1Image(inside, OBLIQUE).as_reoriented([[2, -1], [0, 1], [1, -1]]).to_filename(
        tmp_path / "mask.nii"
    )
    result = bi.segment(save_nifti(tmp_path / "a.nii", VOLUME, OBLIQUE), mask=tmp_path / "mask.nii")
    assert_array_equal(result.labels(), TRUTH * inside)


def test_a_mask_that_barely_overlaps_is_refused_with_both_grids(tmp_path):
    volume, shifted = bands((10, 12, 8))[0], np.eye(4)
    shifted[0, 3] = 8
    scan, mask = save_nifti(tmp_path / "a.nii", volume), tmp_path / "mask.nii"
    with pytest.raises(bi.DataError, match=r"origin \(8, 0, 0\).*barely.*origin \(0, 0, 0\)"):
        bi.segment(scan, mask=save_nifti(mask, np.ones_like(volume), shifted))


@pytest.mark.parametrize(
    ("side", "cause"), [(30_000, "--max-pixels"), (1000, "cannot hold"), (13, "cut")]
)
def test_a_header_that_claims_too_much(tmp_path, side, cause):
    header = nibabel.Nifti1Image(VOLUME, np.eye(4)).header
    header.set_data_shape((side,) * 3)
    header["vox_offset"] = 352
    (tmp_path / "a.nii").write_bytes(header.binaryblock + bytes(1000))
    with pytest.raises(bi.BcviError, match=cause):
        bi.read_scan(tmp_path / "a.nii")


@pytest.mark.parametrize("shape", [(30, 30), (30, 40)])
def test_a_mask_fits_between_a_picture_and_a_nifti_slice(tmp_path, shape):
    image, mask = bands(shape)[0], np.tri(*shape, 5, np.uint8)
    picture, picture_mask = save_picture(tmp_path / "a.png", image), tmp_path / "m.png"
    nifti, nifti_mask = save_nifti(tmp_path / "a.nii", image.T), tmp_path / "m.nii"
    save_picture(picture_mask, mask)
    save_nifti(nifti_mask, mask.T[..., None])
    assert_array_equal(bi.segment(picture, mask=nifti_mask).labels() > 0, mask)
    assert_array_equal(bi.segment(nifti, mask=picture_mask).labels() > 0, mask.T)
    assert_array_equal(bi.segment(nifti, mask=mask.T).labels() > 0, mask.T)


def test_spm2_analyze_has_an_intercept(tmp_path, rng):
    image = nibabel.Spm2AnalyzeImage(rng.integers(0, 99, (4, 5, 6), np.int16), np.eye(4))
    image.header["scl_slope"], image.header["scl_inter"] = 2, -100
    (tmp_path / "a.hdr").write_bytes(image.header.binaryblock)
    (tmp_path / "a.img").write_bytes(np.asarray(image.dataobj).tobytes("F"))
    assert_array_equal(bi.read_scan(tmp_path / "a.hdr").data, 2 * image.dataobj - 100)


def save_analyze(path):
    volume = bands((20, 16, 8))[0]
    nibabel.AnalyzeImage(volume, np.diag([-2, 2, 3, 1])).to_filename(path)
    return path


def test_labels_of_an_analyze_scan_claim_no_orientation(tmp_path):
    path = save_analyze(tmp_path / "a.hdr")
    labels = bi.load_result(bi.save_result(bi.segment(path), tmp_path)).outputs["labels"]
    header, image = nibabel.load(labels).header, sitk.ReadImage(labels)
    assert (header["qform_code"], header["sform_code"]) == (0, 0)
    assert (image.GetOrigin(), image.GetSpacing()) == ((0, 0, 0), (2, 2, 3))
    assert bi.segment(path, mask=labels).labels().all()


@pytest.mark.parametrize("key", ["mat", "M"])
def test_spms_matrix_places_an_analyze_scan(key, tmp_path):
    path = save_analyze(tmp_path / "a.hdr")
    savemat(
        tmp_path / "a.mat", {key: [[2.0, 0, 0, 8], [0, 2, 0, -42], [0, 0, 3, 22], [0, 0, 0, 1]]}
    )
    result = bi.segment(path)
    labels = bi.load_result(bi.save_result(result, tmp_path)).outputs["labels"]
    assert_allclose(result.scan.affine, nibabel.load(path).affine)
    assert_allclose(nibabel.load(labels).affine, result.scan.affine)
    assert result.scan.orientation == ("RAS" if key == "mat" else "LAS")


@pytest.mark.parametrize(
    ("kind", "field"), [("Nifti1Image", slice(108, 112)), ("Nifti2Image", slice(168, 176))]
)
def test_an_offset_of_zero_means_just_after_the_header(kind, field, tmp_path):
    volume = bands((20, 16, 4))[0].astype(np.int16)
    content = bytearray(getattr(nibabel, kind)(volume, np.eye(4)).to_bytes())
    content[field] = bytes(field.stop - field.start)
    (tmp_path / "a.nii").write_bytes(content)
    assert_array_equal(bi.read_scan(tmp_path / "a.nii").data, volume)


@pytest.mark.parametrize("extra", [(2,), (3,), (1, 2)])
def test_all_volumes_as_channels(extra, bcvi, tmp_path):
    first, truth = bands((12, 10, 8), tones=(50, 200, 200))
    second = bands((12, 10, 8), tones=(60, 60, 180), seed=1)[0]
    data = np.stack([first, second, second][: extra[-1]], axis=-1).reshape(12, 10, 8, *extra)
    path = save_nifti(tmp_path / "a.nii", data)
    for given in (path, bi.read_scan(path)):
        result = bi.segment(given, volume="all")
        assert (result.features, result.k) == ("channels", 3)
        assert bi.accuracy(truth, result.labels()) == 1
    assert bcvi("segment", path, "-o", tmp_path, "--volume", "all", "--overlay").exit_code == 0
    assert bi.load_result(tmp_path / "a_result.json").settings.volume == "all"


def test_a_sheared_grid_keeps_its_sform_and_says_so(tmp_path):
    stack = bands((8, 24, 24))[0].astype(np.uint16)
    tilted = [1, 0, 0, 0, np.cos(0.35), -np.sin(0.35)]
    save_series(tmp_path / "in", stack, ImageOrientationPatient=np.round(tilted, 6).tolist())
    result = bi.segment(tmp_path / "in")
    labels = bi.load_result(bi.save_result(result, tmp_path / "out")).outputs["labels"]
    assert warned(result, "sheared")
    assert_allclose(nibabel.load(labels).get_sform() @ (0, 0, 7, 1), (10, 20, 14, 1), atol=1e-4)
    assert sitk.ReadImage(labels).GetSize() == (24, 24, 8)
