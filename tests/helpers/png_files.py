"""PNG files that Pillow cannot write."""

import struct
import zlib


def png(width, height, depth, colour_type, rows, before=(), after=()):
    def chunk(kind, content):
        return (
            struct.pack(">I", len(content))
            + kind
            + content
            + struct.pack(">I", zlib.crc32(kind + content))
        )

    header = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0)
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", header)
        + b"".join(chunk(*each) for each in [*before, (b"IDAT", zlib.compress(rows)), *after])
        + chunk(b"IEND", b"")
    )


def deep_png(pixels, **chunks):
    height, width, samples = pixels.shape
    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in pixels)
    return png(width, height, 16, {1: 0, 2: 4, 3: 2, 4: 6}[samples], rows, **chunks)
