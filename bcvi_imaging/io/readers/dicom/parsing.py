"""Parsing a DICOM file with pydicom, without following padding for minutes."""

import zlib
from pathlib import Path
from typing import IO, Any

from pydicom import uid
from pydicom.filereader import read_partial

from ....errors import DataError
from ..decompression import SPARE_BYTES

_PIXEL_TAGS = (0x7FE00008, 0x7FE00009, 0x7FE00010)
_MOST_REPEATS = 1000
_HEADER_BYTES = 2 * SPARE_BYTES
_PIECE_BYTES = 1 << 14
PADDED_RATIO = 100  # no header, and hardly any image, shrinks this much


def parse_dicom(path: Path, pixel_bytes: int | None = None) -> Any:
    """The header, and the pixels too if their size when decoded is given."""
    with path.open("rb") as file:  # it may lie in an archive
        watched: Any = _BoundedFile(file, _HEADER_BYTES + 2 * (pixel_bytes or 0))
        dataset = read_partial(watched, _StopRule(with_pixels=pixel_bytes is not None), force=True)
        if pixel_bytes is not None:
            file.read(1 << 20)  # an archive checks a file's checksum at its end
    dataset.buffer = None  # the file is closed, and a copy of the dataset would try to copy it
    if not dataset.file_meta.get("TransferSyntaxUID"):
        implicit, little_endian = dataset.original_encoding
        explicit = uid.ExplicitVRLittleEndian if little_endian else uid.ExplicitVRBigEndian
        dataset.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian if implicit else explicit
    return dataset


class _StopRule:
    """Stops at the pixels or just after them, or where tags have ceased to rise."""

    def __init__(self, *, with_pixels: bool) -> None:
        self._with_pixels, self._last, self._strays = with_pixels, -1, 0

    def __call__(self, tag: int, vr: str | None, length: int) -> bool:
        last, self._last = self._last, int(tag)
        self._strays += self._last <= last
        at_pixels = (last if self._with_pixels else self._last) in _PIXEL_TAGS
        return at_pixels or self._strays > _MOST_REPEATS


class _BoundedFile:
    """A file that gives only so much. Zeros parse as endless empty elements, even in a sequence."""

    def __init__(self, file: IO[bytes], most: int) -> None:
        self._file, self._most, self._last, self._repeats = file, most, b"", 0
        self.seek, self.tell = file.seek, file.tell

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return self._deflated()
        if size >= _PIECE_BYTES // 2 and self.tell() + size > self._most:
            raise DataError("An element claims far more bytes than the image needs.")
        content = self._file.read(size)
        self._repeats = self._repeats + 1 if content == self._last else 0
        self._last = content
        if self._repeats > _MOST_REPEATS:
            raise ValueError("padding stands where its content should be")
        return content

    def _deflated(self) -> bytes:
        """pydicom asks for all the rest only to inflate it, which it does without a limit."""
        stream, packed, length = zlib.decompressobj(-zlib.MAX_WBITS), bytearray(), 0
        while not stream.eof and (piece := self._file.read(_PIECE_BYTES)):
            packed += piece
            length += len(stream.decompress(piece))
            if length > _HEADER_BYTES + PADDED_RATIO * len(packed):
                raise DataError("It unpacks to far more than its size, and is mostly padding.")
        return bytes(packed)
