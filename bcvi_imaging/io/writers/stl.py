"""Binary STL."""

import numpy as np

from ..._support.types import Array
from ..._version import SOFTWARE
from ...regions.surfaces import triangle_normals

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def stl_bytes(triangles: Array) -> bytes:
    """Encode triangles in RAS millimetres. The file is in LPS, as ITK and 3D Slicer expect."""
    facets = np.zeros(len(triangles), _FACET)
    facets["corners"] = triangles * np.array([-1, -1, 1], np.float32)
    facets["normal"] = triangle_normals(facets["corners"])
    header = f"{SOFTWARE}, in millimetres. SPACE=LPS".encode().ljust(80)
    return header + len(facets).to_bytes(4, "little") + facets.tobytes()
