"""The sample images that are installed with the package."""

import os
from importlib import import_module
from pathlib import Path

from ..errors import WriteError
from ..io.atomic import write_atomically

TITLES = {
    "brain_axial.png": "Brain slice",
    "brain_t1_2mm.nii.gz": "Brain volume",
    "head_t1_2mm.nii.gz": "Whole head",
    "synthetic_flair_2mm.nii.gz": "Synthetic FLAIR with lesions",
    "brain_dicom": "DICOM series",
    "synthetic_lesion.png": "Synthetic lesion",
    "coffee.jpg": "Photograph",
    "points.csv": "Table",
}
# What the app opens a sample with.
PRESETS = {"head_t1_2mm.nii.gz": "brain", "synthetic_flair_2mm.nii.gz": "lesions"}


def sample_folder() -> Path:
    return Path(import_module("bcvi_imaging.sample_images").__path__[0])


def copy_samples(folder: Path) -> int:
    """Returns the number of files."""
    top = sample_folder()
    files = [path for path in sorted(top.rglob("*.*")) if path.suffix not in (".py", ".pyc")]
    copies = {folder / path.relative_to(top): path.read_bytes() for path in files}
    for target, content in copies.items():
        if os.path.exists(target) and (not target.is_file() or target.read_bytes() != content):
            raise WriteError(f"{target} is in the way. Choose another folder.")
    for target, content in copies.items():
        write_atomically(target, content)
    return len(copies)
