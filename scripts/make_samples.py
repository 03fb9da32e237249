"""Remake sample_images/ and the head template from Debian's mricron-data and scikit-image.

Usage: python scripts/make_samples.py FOLDER_WITH_ch2.nii.gz
"""

import sys
from pathlib import Path

import nibabel
import numpy as np
from PIL import Image
from pydicom import Dataset, uid
from scipy import ndimage
from skimage import data

import bcvi_imaging as bi
from bcvi_imaging.datasets import make_b2

SAMPLES = Path(__file__).parents[1] / "sample_images"
TEMPLATE = SAMPLES.parent / "bcvi_imaging" / "brain" / "extraction" / "colin27.npz"

# In MNI millimetres, with a radius.
SPOTS = (
    (-24, -8, 30, 6),
    (26, -46, 22, 7),
    (-20, 32, 6, 5),
    (26, 4, 34, 4),
    (-28, -36, 36, 3),
    (16, -42, -34, 4),
)


def upright(plane):
    """A slice of a RAS volume, with the patient's left on the right."""
    return np.ascontiguousarray(plane.T[::-1, ::-1])


def with_lesion(plane):
    rows, columns = np.indices(plane.shape)
    rng = np.random.default_rng(0)
    wobble = ndimage.gaussian_filter(rng.normal(size=plane.shape), 5) * 40
    cover = np.clip((15 - np.hypot(rows - 78, 1.15 * (columns - 60)) + wobble) / 2, 0, 1)
    lesion = 215 + ndimage.gaussian_filter(rng.normal(size=plane.shape), 1.5) * 30
    return np.rint(plane * (1 - cover) + lesion * cover).astype(np.uint8)


def write_flair():
    """From the 2 mm samples: the same head with a FLAIR's contrast, and bright spots painted in."""
    image, brain = (nibabel.load(SAMPLES / f"{name}_t1_2mm.nii.gz") for name in ("head", "brain"))
    t1, inside = image.get_fdata(), ndimage.binary_dilation(brain.get_fdata() > 0)
    flair = np.where(inside, np.interp(t1, (30, 72, 86, 108), (15, 116, 120, 100)), 0.7 * t1)
    places = nibabel.affines.apply_affine(image.affine, np.moveaxis(np.indices(t1.shape), 0, -1))
    for *middle, radius in SPOTS:
        cover = (radius + 0.5 - np.linalg.norm(places - middle, axis=-1)).clip(0, 1) * (t1 > 70)
        flair += cover * (165 - flair)
    flair += np.random.default_rng(0).normal(0, 2, t1.shape) * inside
    made = nibabel.Nifti1Image(flair.round().clip(0, 255).astype(np.uint8), image.affine)
    made.header.set_xyzt_units("mm")
    made.to_filename(SAMPLES / "synthetic_flair_2mm.nii.gz")


def write_follow_up():
    """From the 2 mm head: wider ventricles, another pose, another bias field and fresh noise."""
    image = nibabel.load(SAMPLES / "head_t1_2mm.nii.gz")
    fit = bi.segment(SAMPLES / "head_t1_2mm.nii.gz", preset="brain")
    slopes = np.array(
        np.gradient(ndimage.gaussian_filter(np.isin(fit.structure_labels(), (4, 43)) * 1.0, 1.5))
    )
    places = np.indices(image.shape) + 0.5 * slopes / np.linalg.norm(slopes, axis=0).max()
    later = ndimage.map_coordinates(image.get_fdata(), places, order=5)
    later *= np.linspace(0.92, 1.08, image.shape[1])[:, None]
    later += np.random.default_rng(0).normal(0, 1.5, image.shape) * (later > 2)
    pose = nibabel.affines.from_matvec(nibabel.eulerangles.euler2mat(0.05, 0, 0.08), (3, -4, 6))
    made = nibabel.Nifti1Image(later.round().clip(0, 255).astype(np.uint8), pose @ image.affine)
    made.header.set_xyzt_units("mm")
    made.to_filename(SAMPLES / "synthetic_follow_up_2mm.nii.gz")


def write_series(head, affine, slices):
    def identifier(name):
        return uid.generate_uid(entropy_srcs=["bcvi-imaging sample", name])

    for number, z in enumerate(slices, 1):
        file = Dataset()
        file.SOPClassUID, file.SOPInstanceUID = uid.MRImageStorage, identifier(f"slice {z}")
        file.StudyInstanceUID, file.SeriesInstanceUID = identifier("study"), identifier("series")
        file.FrameOfReferenceUID = identifier("frame")
        file.Modality, file.ImageType = "MR", ["DERIVED", "SECONDARY"]
        file.PatientName, file.PatientID, file.SeriesDescription = (
            "Colin27^Template",
            "COLIN27",
            "T1 average",
        )
        file.SeriesNumber, file.InstanceNumber = 1, number
        corner = affine @ (head.shape[0] - 1, head.shape[1] - 1, z, 1)
        file.ImagePositionPatient = [-corner[0], -corner[1], corner[2]]
        file.ImageOrientationPatient = [1, 0, 0, 0, 1, 0]
        file.PixelSpacing, file.SliceThickness = [1, 1], slices.step
        file.set_pixel_data(
            upright(head[:, :, z]).astype(np.uint16), "MONOCHROME2", 12, generate_instance_uid=False
        )
        file.save_as(SAMPLES / "brain_dicom" / f"slice{number:02}.dcm", enforce_file_format=True)


def write_template(head, brain):
    """The head at 2 mm, and its depth below the brain's edge in half millimetres."""
    closed = ndimage.distance_transform_edt(np.pad(brain, 10) == 0) <= 6
    closed = ndimage.distance_transform_edt(ndimage.binary_fill_holes(closed)) > 6
    depth = ndimage.distance_transform_edt(closed) - ndimage.distance_transform_edt(~closed)
    depth = (depth - np.sign(depth) / 2)[10:-10:2, 10:-10:2, 10:-10:2]
    small = ndimage.gaussian_filter(head.astype(float), 0.6)[::2, ::2, ::2]
    np.savez_compressed(
        TEMPLATE,
        head=np.rint(small / 4).astype(np.uint8),
        depth=np.rint(2 * depth).clip(-60, 60).astype(np.int8),
    )


def main(templates):
    image = nibabel.load(templates / "ch2.nii.gz")
    head, brain = (
        np.asarray(image.dataobj),
        np.asarray(nibabel.load(templates / "ch2bet.nii.gz").dataobj),
    )
    Image.fromarray(upright(head[:, :, 90])).save(SAMPLES / "brain_axial.png")
    Image.fromarray(upright(head[:, 110, :])).save(SAMPLES / "brain_coronal.png")
    Image.fromarray(with_lesion(upright(head[:, :, 100]))).save(SAMPLES / "synthetic_lesion.png")
    Image.fromarray(data.coffee()).save(SAMPLES / "coffee.jpg", quality=92)
    for name, voxels in (("brain", brain), ("head", head)):
        small = nibabel.Nifti1Image(voxels[::2, ::2, ::2], image.affine @ np.diag([2, 2, 2, 1]))
        small.header.set_xyzt_units("mm")
        small.to_filename(SAMPLES / f"{name}_t1_2mm.nii.gz")
    write_flair()
    write_follow_up()
    write_template(head, brain)
    np.savetxt(SAMPLES / "points.csv", make_b2()[0], "%.3f", ",", header="x,y", comments="")
    write_series(head, image.affine, range(70, 118, 4))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
