"""Any damage to a valid file gives a result or a `BcviError`, and nothing else."""

import zipfile

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from hypothesis import given, settings, strategies as st
from pydicom import uid

import bcvi_imaging as bi

from ..helpers.damage import damaged
from ..helpers.dicom_files import CODECS, compressed
from ..helpers.files import bands, dicom_slice, save_dicom, save_nifti, save_picture

IMAGE, VOLUME = bands((36, 40))[0], bands((6, 8, 10))[0].astype(np.int16)


def rle(path):
    file = dicom_slice(IMAGE)
    file.compress(uid.RLELossless, generate_instance_uid=False)
    save_dicom(path, file)


def by_itk(compress):
    return lambda path: sitk.WriteImage(sitk.GetImageFromArray(VOLUME), path, compress)


def zipped(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(save_dicom(path.with_name("inner"), dicom_slice(IMAGE)), "inner")


MAKERS = {
    **dict.fromkeys(["a.nrrd", "a.nhdr", "a.mha", "a.mhd"], by_itk(False)),
    **dict.fromkeys(["packed.nrrd", "packed.mha"], by_itk(True)),
    "a.zip": zipped,
    **dict.fromkeys(["a.png", "a.jpg", "a.bmp", "a.gif", "a.webp", "a.tif"], save_picture),
    "stack.tif": lambda path: tifffile.imwrite(path, VOLUME, compression="zlib"),
    "a.nii": lambda path: save_nifti(path, VOLUME),
    "a.nii.gz": lambda path: save_nifti(path, VOLUME),
    "a.mgh": lambda path: nibabel.MGHImage(VOLUME, np.eye(4)).to_filename(path),
    "a.dcm": lambda path: save_dicom(path, dicom_slice(IMAGE)),
    "rle.dcm": rle,
    **{
        f"{codec}.dcm": lambda path, codec=codec: save_dicom(path, compressed(IMAGE, codec))
        for codec in CODECS
    },
}


@pytest.mark.parametrize("name", MAKERS)
def test_damage_gives_a_result_or_our_error(tmp_path, name):
    path = tmp_path / name
    MAKERS[name](path)
    content = path.read_bytes()

    @settings(max_examples=50)
    @given(st.integers(0, 2**32))
    def check(seed):
        path.write_bytes(damaged(content, seed))
        try:
            result = bi.segment(path, kmax=3, starts=2, max_pixels=10**6, no_charts=True)
            saved = bi.load_result(bi.save_result(result, tmp_path / "out"))
        except bi.BcviError as error:
            assert "\n" not in str(error)
        else:
            assert saved.labels().shape == result.scan.shape

    check()
