"""With the transform file, SimpleITK gives our aligned image, or else there is a warning."""

import json
from functools import partial

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from PIL import Image
from scipy import ndimage

import bcvi_imaging as bi

FLAT = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(80, 96)), 4)
SOLID = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(36, 40, 32)), 3)


def as_bytes(data):
    return np.uint8(255 * (data - data.min()) / np.ptp(data))


def picture(path, data, **options):
    Image.fromarray(data).save(path, **options)


def nifti(path, data, sform_code, qform_code):
    sform, qform = np.diag([2.0, 2, 3, 1]), np.diag([-2.0, 2, 3, 1])
    sform[:3, 3], qform[:3, 3] = (-30, -40, -50), (90, 10, 5)
    image = nibabel.Nifti1Image(data, None)
    image.set_sform(sform, sform_code)
    image.set_qform(qform, qform_code)
    image.to_filename(path)


def stack(path, data, **options):
    tifffile.imwrite(path, data.T, **options)


def turned_by_exif():
    exif = Image.Exif()
    exif[0x0112] = 3
    return exif


IMAGEJ = {"imagej": True, "resolution": (2, 2), "metadata": {"unit": "mm", "axes": "ZYX"}}
WRITERS = {
    "dpi.jpg": partial(picture, dpi=(72, 300), quality=100),
    "dpi.tif": partial(picture, dpi=(300, 96)),
    "dpi.png": partial(picture, dpi=(300, 300)),
    "cm.tif": partial(tifffile.imwrite, resolution=(4, 5), resolutionunit=3),
    "stack.tif": partial(stack, resolution=(72, 72), resolutionunit=2),
    "imagej_stack.tif": partial(stack, **IMAGEJ),
    **{
        f"forms_{sform}_{qform}.nii": partial(nifti, sform_code=sform, qform_code=qform)
        for sform, qform in ((1, 1), (2, 1), (4, 2), (2, 0), (0, 1), (0, 0))
    },
}


def aligned(folder, name, write):
    fixed = as_bytes(SOLID if "stack" in name or name.endswith(".nii") else FLAT)
    paths = folder / f"moving_{name}", folder / f"fixed_{name}"
    write(paths[0], ndimage.shift(ndimage.rotate(fixed, 6, reshape=False, order=1), 2, order=1))
    write(paths[1], fixed)
    alignment = bi.align(*paths)
    record = json.loads(bi.save_alignment(alignment, folder, name="a").read_text())
    return paths, alignment, [note for note in record["warnings"] if ".tfm" in note]


@pytest.mark.parametrize("name", WRITERS)
def test_simpleitk_gives_our_image(tmp_path, name):
    paths, alignment, notes = aligned(tmp_path, name, WRITERS[name])
    moving, fixed = (sitk.ReadImage(path, sitk.sitkFloat32) for path in paths)
    transform = sitk.ReadTransform(tmp_path / "a_aligned.tfm")
    theirs = sitk.GetArrayFromImage(sitk.Resample(moving, fixed, transform))
    ours = alignment.resampled().data
    assert not notes and alignment.shift_mm > 1
    assert np.abs(ours - (theirs.T if ours.ndim == 3 else theirs)).mean() < 0.5


def test_a_picture_that_itk_does_not_turn_gets_a_warning(tmp_path):
    with pytest.warns(bi.BcviWarning, match=r"\.tfm file will not give"):
        *_, notes = aligned(tmp_path, "turned.jpg", partial(picture, exif=turned_by_exif()))
    assert len(notes) == 2
