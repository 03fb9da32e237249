"""The folder of a study that segments each input."""

from ...results.saved_result import RESULT_FORMAT
from ..kind import StudyKind
from ..unfinished import UNFINISHED_FILE, read_unfinished
from . import page, tables
from .entry import SegmentationEntry
from .qc import ADVICE, StudyQC

SEGMENTATION = StudyKind(
    title="Segmentation results",
    noun="input",
    verb="Segmented",
    activity="Segmenting",
    record=RESULT_FORMAT,
    picture_suffix="_segmented.png",
    unfinished_file=UNFINISHED_FILE,
    read_unfinished=lambda folder: read_unfinished(folder, folder / tables.SUMMARY_FILE),
    entry=SegmentationEntry,
    read_entry=SegmentationEntry.read,
    flags=StudyQC,
    tables=tables.TABLES,
    pages=lambda _: [page.INDEX_PAGE],
    sections=ADVICE,
    render_notices=page.render_notices,
    render_plots=page.render_size_plots,
    render_card=page.render_card,
)
