"""A small table, and reading one from its text."""

import bcvi_imaging as bi

VALUES = [[1.5, -2], [1200.25, 4.5], [5, 6], [7, 8.125]]


def read(folder, content, **options):
    (folder / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return bi.read_table(folder / "t.csv", **options)
