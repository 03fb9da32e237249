"""Compressed DICOM files, and zips of them."""

import zipfile

import imagecodecs
import numpy as np
from pydicom import uid
from pydicom.encaps import encapsulate

from .files import bands, dicom_slice

STACK = bands((6, 8, 10))[0].astype(np.uint16)


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, file in files.items():
            archive.writestr(name, file.read_bytes())
    return path


def jpeg(pixels, bits, **options):
    space = "RGB" if pixels.ndim == 3 else None
    return imagecodecs.jpeg8_encode(
        pixels, 100, bitspersample=bits, colorspace=space, outcolorspace=space, **options
    )


def jpeg_2000(pixels, bits, wrap="j2k"):
    return imagecodecs.jpeg2k_encode(pixels, bitspersample=bits, codecformat=wrap, mct=False)


CODECS = {
    "baseline": (uid.JPEGBaseline8Bit, jpeg),
    "extended": (uid.JPEGExtended12Bit, jpeg),
    "lossless": (uid.JPEGLosslessSV1, lambda pixels, bits: jpeg(pixels, bits, lossless=True)),
    "ls": (uid.JPEGLSLossless, lambda pixels, _: imagecodecs.jpegls_encode(pixels)),
    "j2k": (uid.JPEG2000Lossless, jpeg_2000),
    "jp2": (uid.JPEG2000Lossless, lambda pixels, bits: jpeg_2000(pixels, bits, "jp2")),
    "htj2k": (
        uid.HTJ2KLossless,
        lambda pixels, _: imagecodecs.htj2k_encode(pixels, reversible=True),
    ),
}


def compressed(pixels, codec, bits=8, stream=None, **attributes):
    syntax, encode = CODECS[codec]
    file = dicom_slice(pixels, BitsStored=bits, HighBit=bits - 1, **attributes)
    file.file_meta.TransferSyntaxUID = syntax
    file.PixelData = encapsulate([bytes(stream or encode(pixels, bits))])
    file["PixelData"].VR = "OB"
    return file
