"""The table of formats. A file's first bytes decide which one it has."""

import re
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

_BMP_HEADER_SIZES = (12, 40, 52, 56, 64, 108, 124)


@dataclass(frozen=True)
class Format:
    """A format, whose module has ``read``, ``describe``, and ``files`` if a scan spans several."""

    title: str
    module: str  # imported on first use
    suffixes: tuple[str, ...]
    matches: Callable[[bytes, bool, str], bool]  # the first bytes, whether gzipped, and the suffix


def _is_nifti(start: bytes, gzipped: bool, suffix: str) -> bool:
    return start[:4] in (struct.pack(f"{order}i", size) for order in "<>" for size in (348, 540))


def _is_mgh(start: bytes, gzipped: bool, suffix: str) -> bool:
    return start.startswith(b"\0\0\0\1") and (gzipped or suffix in (".mgh", ".mgz"))


def _is_tiff(start: bytes, gzipped: bool, suffix: str) -> bool:
    return not gzipped and start.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def _is_picture(start: bytes, gzipped: bool, suffix: str) -> bool:
    return not gzipped and (
        start.startswith((b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a"))
        or (start[:2] == b"BM" and int.from_bytes(start[14:18], "little") in _BMP_HEADER_SIZES)
        or (start[:4], start[8:12]) == (b"RIFF", b"WEBP")
    )


def _is_nrrd(start: bytes, gzipped: bool, suffix: str) -> bool:
    return not gzipped and start.startswith((b"NRRD000", b"NRRD00.01"))


def _is_metaimage(start: bytes, gzipped: bool, suffix: str) -> bool:
    is_text = re.match(rb"\s*\w+\s*[=:]", start)
    return not gzipped and bool(is_text and re.search(rb"(?m)^\s*NDims\s*[=:]\s*\d", start))


def _is_bare_dicom(start: bytes, gzipped: bool, suffix: str) -> bool:
    """With no preamble, a file opens on a short, early element of group 2 or 8."""
    if gzipped or len(start) < 64:
        return False
    for order in "<>":
        group, element, length = struct.unpack_from(order + "HHI", start)
        has_vr = start[4:6].isalpha() and start[4:6].isupper()
        if group in (2, 8) and element <= 0x80 and (has_vr or length < 256):
            return True
    return False


# In the order that they are tried.
FORMATS = {
    "nifti": Format(
        "NIfTI", "nifti", (".nii.gz", ".hdr.gz", ".img.gz", ".nii", ".hdr", ".img"), _is_nifti
    ),
    "mgh": Format("MGH", "nifti", (".mgh.gz", ".mgz", ".mgh"), _is_mgh),
    "tiff": Format("TIFF", "tiff.reader", (".tif", ".tiff"), _is_tiff),
    "picture": Format(
        "picture", "pictures", (".png", ".jpg", ".jpeg", ".bmp", ".webp", ".gif"), _is_picture
    ),
    "nrrd": Format("NRRD", "nrrd", (".nrrd", ".nhdr"), _is_nrrd),
    "metaimage": Format("MetaImage", "metaimage", (".mha", ".mhd"), _is_metaimage),
    "dicom": Format("DICOM", "dicom.reader", (".dcm", ".dicom", ".ima"), _is_bare_dicom),
}
# A file with one of these names is meant as an image, so failing to read it is an error.
IMAGE_SUFFIXES = tuple(suffix for each in FORMATS.values() for suffix in each.suffixes)
# Scans that are known by their names, and not read.
UNREAD = {
    "MINC": (".mnc", ".mnc.gz"),
    "Philips PAR/REC": (".par",),
    "AFNI": (".head",),
    "MRtrix": (".mif", ".mif.gz", ".mih"),
    "GIPL": (".gipl", ".gipl.gz"),
    "microscopy": (".czi", ".nd2", ".lif", ".ims"),
}
# Voxels with no header, which could start like any format.
HEADERLESS = (".raw", ".zraw", ".raw.gz", ".raw.bz2", ".rec", ".brik", ".brik.gz")


def first_bytes(path: Path, count: int = 4096) -> tuple[bytes, bool]:
    """The start of the content, and whether it was gzipped."""
    with path.open("rb") as file:
        start = file.read(2 * count)
    if not start.startswith(b"\x1f\x8b"):
        return start[:count], False
    try:
        return zlib.decompressobj(31).decompress(start, count), True
    except zlib.error:
        return b"", True


def detect_format(path: Path) -> str | None:
    """A key of `FORMATS`, or None."""
    start, gzipped = first_bytes(path)
    if start[128:132] == b"DICM" and not gzipped:  # first: the preamble may mimic a TIFF header
        return "dicom"
    suffix = path.suffix.lower()
    return next((key for key in FORMATS if FORMATS[key].matches(start, gzipped, suffix)), None)


def without_suffix(name: str) -> str:
    """Only a known suffix goes: the dots in a DICOM UID are part of the name."""
    suffix = next(filter(name.lower().endswith, (*IMAGE_SUFFIXES, ".zip")), "")
    return name[: len(name) - len(suffix)] or name
