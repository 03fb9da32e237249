"""Taking voxels out of a compressed stream, at a cost that the header's claims bound."""

import bz2
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

from ..._support.progress import checkpoint
from ...errors import DataError

SPARE_BYTES = 128 << 20  # how much besides the voxels a stream may unpack to
TOO_FEW = "it holds fewer voxels than its header claims"
_PACKED_BYTES, _UNPACKED_BYTES = 1 << 16, 1 << 22
_MAGIC = {"deflate": b"\x1f\x8b", "bzip2": b"BZh"}
_ZLIB_OR_GZIP = 47


def decompress(
    file: BinaryIO, codec: str, wanted: range, voxel_bytes: int, spare: int = SPARE_BYTES
) -> tuple[bytearray, int]:
    """The ``wanted`` bytes, and the length of the whole stream, whose checksums are all checked.

    As in a slice, a negative start counts from the end. ``voxel_bytes`` covers every volume.
    """
    most = voxel_bytes + spare
    too_much = DataError(
        f"It unpacks to over {spare / 2**20:.3g} MiB more than its voxels need. Unpack it first."
    )
    if wanted.stop > most:
        raise too_much
    content, length = bytearray(), 0  # grows with what is really there
    for piece in _pieces(file, codec):
        if wanted.start < 0:
            content += piece
            del content[: wanted.start]
        else:
            content += piece[max(wanted.start - length, 0) : max(wanted.stop - length, 0)]
        length += len(piece)
        if length > most:
            raise too_much
    if len(content) < len(wanted):
        raise ValueError(TOO_FEW)
    return content, length


def _pieces(file: BinaryIO, codec: str) -> Iterator[bytes]:
    """Streams may follow one another, as bgzip and pbzip2 write them. Padding is not read."""
    packed, is_bzip2 = b"", codec == "bzip2"
    while True:
        stream: Any = bz2.BZ2Decompressor() if is_bzip2 else zlib.decompressobj(_ZLIB_OR_GZIP)
        while not stream.eof:
            checkpoint()
            piece = stream.decompress(packed, _UNPACKED_BYTES)
            yield piece
            packed = b"" if is_bzip2 else stream.unconsumed_tail
            if not (piece or stream.eof or (packed := file.read(_PACKED_BYTES))):
                raise ValueError("its compressed data ends too soon")
        packed = stream.unused_data.lstrip(b"\0")
        if len(packed) < len(_MAGIC[codec]):
            packed = (packed + file.read(_PACKED_BYTES)).lstrip(b"\0")
        if not packed.startswith(_MAGIC[codec]):
            return
