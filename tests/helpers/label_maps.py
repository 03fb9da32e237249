"""One label map, saved in many ways."""

import struct

import nrrd
import numpy as np
import tifffile
from PIL import Image

from .files import dicom_slice, save_dicom, save_picture
from .png_files import png

LABELS = np.zeros((12, 16), np.uint8)
LABELS[2:9, 3:6], LABELS[2:9, 6:12] = 1, 2
MASK = np.minimum(LABELS, 1)
COLOURS = np.zeros((256, 3), np.uint8)
COLOURS[0], COLOURS[2] = (255, 255, 255), (200, 0, 0)  # label 1 is black


def palette(kind, **options):
    def save(path):
        image = Image.fromarray(LABELS)
        image.putpalette(COLOURS[:3].tobytes())
        image.save(path, kind, **options)

    return save, LABELS


def tiff(stored, labels=LABELS, **options):
    return lambda path: tifffile.imwrite(path, stored, **options), labels


def calibrated(stored, intercept, slope):
    return tiff(stored, imagej=True, metadata={"cf": 0, "c0": intercept, "c1": slope})


def dicom(stored=LABELS, **attributes):
    return lambda path: save_dicom(path, dicom_slice(stored, **attributes)), LABELS


def dicom_palette():
    tables = {}
    for name, values in zip(("Red", "Green", "Blue"), COLOURS.T, strict=True):
        tables[f"{name}PaletteColorLookupTableDescriptor"] = [256, 0, 16]
        tables[f"{name}PaletteColorLookupTableData"] = (values.astype("<u2") * 257).tobytes()
    return dicom(photometric="PALETTE COLOR", **tables)


def four_bit_png(path):
    rows = b"".join(b"\0" + (row[::2] * 16 + row[1::2]).tobytes() for row in LABELS)
    path.write_bytes(png(16, 12, 4, 0, rows))


def two_colour_bmp(path):
    """Eight bits for each pixel, but a palette of only black and white."""
    header = struct.pack("<IiiHHIIiiII", 40, 16, 12, 1, 8, 0, MASK.size, 0, 0, 2, 0)
    body = header + b"\0\0\0\0\xff\xff\xff\0" + MASK[::-1].tobytes()
    path.write_bytes(b"BM" + struct.pack("<I4xI", 14 + len(body), 62) + body)


FILES = {
    "palette png": palette("PNG"),
    "transparent index": palette("PNG", transparency=1),
    "palette gif": palette("GIF", transparency=2, optimize=False),
    "palette bmp": palette("BMP"),
    "two-colour bmp": (two_colour_bmp, MASK),
    "palette tiff": palette("TIFF"),
    "transparent grey": (lambda p: save_picture(p, LABELS, format="PNG", transparency=1), LABELS),
    "1-bit png": (lambda path: save_picture(path, MASK > 0, format="PNG"), MASK),
    "4-bit png": (four_bit_png, LABELS),
    "white is zero": tiff(LABELS, photometric="miniswhite"),
    "deep white is zero": tiff(LABELS.astype("u2"), photometric="miniswhite"),
    "1-bit white is zero": tiff(MASK > 0, MASK, photometric="miniswhite"),
    "1-bit tiff": tiff(MASK > 0, MASK, photometric="minisblack"),
    "calibrated": calibrated(LABELS, -1, 0.5),
    "signed": calibrated(LABELS.astype("u2") + 32768, -32768, 1),
    "monochrome1": dicom(photometric="MONOCHROME1"),
    "dicom palette": dicom_palette(),
    "rescaled": dicom(RescaleSlope=1, RescaleIntercept=-1024),
    "offset": dicom(LABELS.astype("u2") + 1024, RescaleSlope=1, RescaleIntercept=-1024),
}
SEGMENTS = np.zeros((3, 12, 8, 6), bool)  # the second overlaps both others
SEGMENTS[0, 1:5, 2:6, 1:4] = SEGMENTS[1, 3:9, 2:6, 1:4] = SEGMENTS[2, 8:10, 2:6, 1:4] = True


def save_segments(path, places, listed=("Layer", "LabelValue"), **fields):
    """``places`` has the layer and the value of each segment."""
    layers = np.zeros((1 + max(places)[0], *SEGMENTS.shape[1:]), np.uint8)
    header = {"space": "right-anterior-superior", "kinds": ["list", *["domain"] * 3]}
    header |= {"space directions": [[np.nan] * 3, *np.eye(3)], "space origin": np.zeros(3)}
    for number, (layer, value) in enumerate(places):
        layers[layer][SEGMENTS[number]] = value
        about = {"Layer": layer, "LabelValue": value, "Name": f"part {'abc'[number]}"}
        header |= {f"Segment{number}_{name}": about[name] for name in (*listed, "Name")}
    nrrd.write(str(path), layers, header | fields)
    return path
