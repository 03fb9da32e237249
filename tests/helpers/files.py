"""Data and files that several test modules use."""

import csv
import ctypes
import json
import os
import shlex
from contextlib import suppress
from pathlib import Path

import nibabel
import numpy as np
import pytest
from PIL import Image
from pydicom import Dataset, uid

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "tests" / "reference"
SAMPLES = ROOT / "sample_images"
REFERENCE_SETS = ("blobs2d", "blobs4d", "repeated")


def public(name):
    """Other people's data, which is not part of the project."""
    path = ROOT.parent / "shared" / "public" / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not on this machine")
    return path


def link(path, target):
    """Windows makes links only in its developer mode, and Wine only pretends to."""
    with suppress(*[OSError] * (os.name == "nt")):
        path.symlink_to(target, (path.parent / target).is_dir())
    if not path.is_symlink():
        pytest.skip("symbolic links cannot be made here")


def shell_words(line):
    """As this system splits a command."""
    if os.name != "nt":
        return shlex.split(line)
    split, count = ctypes.windll.shell32.CommandLineToArgvW, ctypes.c_int()
    split.restype = ctypes.POINTER(ctypes.c_wchar_p)
    return split(line, ctypes.byref(count))[: count.value]


def reference(name):
    points = np.loadtxt(REFERENCE / f"{name}.csv", delimiter=",", skiprows=1)
    return points, json.loads((REFERENCE / f"{name}.json").read_text())


def bands(shape=(30, 40), tones=(20, 120, 220), noise=4, seed=0):
    """A noisy uint8 image in bands along the first axis, and its true labels."""
    truth = np.arange(shape[0]) * len(tones) // shape[0] + 1
    truth = np.broadcast_to(truth.reshape(-1, *[1] * (len(shape) - 1)), shape)
    image = np.array(tones)[truth - 1] + np.random.default_rng(seed).normal(0, noise, shape)
    return np.rint(image).clip(0, 255).astype(np.uint8), truth


def save_picture(path, pixels=None, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(bands()[0] if pixels is None else pixels).save(path, **options)
    return path


def save_nifti(path, data, affine=None):
    nibabel.Nifti1Image(
        data, np.eye(4) if affine is None else affine, dtype=data.dtype
    ).to_filename(path)
    return path


def dicom_slice(pixels, z=0.0, series=1, photometric="MONOCHROME2", **attributes):
    file = Dataset()
    file.SOPClassUID, file.Modality = uid.MRImageStorage, "MR"
    file.StudyInstanceUID, file.FrameOfReferenceUID = "1.2.3", "1.2.4"
    file.SeriesInstanceUID, file.SeriesNumber = f"1.2.3.20240131.{series}", series
    file.PatientName, file.PatientID, file.StudyDate = "Secret^Name", "ID998877", "20240131"
    file.ImagePositionPatient, file.ImageOrientationPatient = [-10, -20, z], [1, 0, 0, 0, 1, 0]
    file.PixelSpacing, file.SliceThickness = [0.5, 0.8], 2
    file.set_pixel_data(pixels, photometric, pixels.itemsize * 8)
    file.update(attributes)
    return file


def save_dicom(path, file):
    path.parent.mkdir(parents=True, exist_ok=True)
    file.save_as(path, enforce_file_format=True)
    return path


def save_series(folder, stack, positions=None, prefix="s", **attributes):
    """``stack`` is (slices, rows, columns). Names and instance numbers are out of order."""
    numbers = np.random.default_rng(1).permutation(len(stack))
    positions = 2.0 * np.arange(len(stack)) if positions is None else positions
    return [
        save_dicom(
            folder / f"{prefix}{number}",
            dicom_slice(pixels, float(z), InstanceNumber=int(number), **attributes),
        )
        for pixels, z, number in zip(stack, positions, numbers, strict=True)
    ]


def summary_rows(folder):
    with (folder / "summary.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def warned(result, words):
    return any(words in note for note in result.warnings)
