"""Reading a mask or a label map."""

from .._support.types import FilePath
from ..image.label_map import LabelMap
from ..image.scan import Scan, origin_of
from ..image.stored import restore_stored_values
from ..settings.imaging import ReadOptions
from .loading import load_scan
from .readers.slicer import read_segmentation
from .sources import Source


def read_labels(given: FilePath | Source | Scan, max_pixels: int) -> LabelMap:
    """The stored values, whatever colours they are shown in, and all of a segmentation's layers."""
    options = ReadOptions(max_pixels=max_pixels)
    if isinstance(given, Scan):
        scan = given
    else:
        scan = given.read(options) if isinstance(given, Source) else load_scan(given, options)
    source = origin_of(scan).source
    if source and source.kind == "nrrd" and (found := read_segmentation(scan, max_pixels)):
        return found
    if source and source.kind == "dicom":
        from .readers.dicom.label_values import with_stored_values  # pydicom is slow to import

        scan = with_stored_values(scan)
    return LabelMap((restore_stored_values(scan),))
