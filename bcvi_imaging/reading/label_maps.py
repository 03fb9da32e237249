"""Reading a mask or a label map."""

from .._support.types import FilePath
from ..options.imaging import ReadOptions
from ..scan.label_map import LabelMap
from ..scan.scan import Scan, origin_of
from ..scan.stored import as_stored
from .loading import load
from .slicer import segmentation_of
from .sources import Source


def read_labels(given: FilePath | Source | Scan, max_pixels: int) -> LabelMap:
    """The stored values, whatever colours they are shown in, and all of a segmentation's layers."""
    options = ReadOptions(max_pixels=max_pixels)
    if isinstance(given, Scan):
        scan = given
    else:
        scan = given.read(options) if isinstance(given, Source) else load(given, options)
    source = origin_of(scan).source
    if source and source.kind == "nrrd" and (found := segmentation_of(scan, max_pixels)):
        return found
    if source and source.kind == "dicom":
        from .dicom.stored import with_stored_values  # pydicom is slow to import

        scan = with_stored_values(scan)
    return LabelMap((as_stored(scan),))
