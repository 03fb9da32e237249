"""The folder of a study that segments each input."""

from ...io.naming import RESULT_SUFFIX
from ..kind import StudyKind
from ..unfinished import UNFINISHED_FILE, read_unfinished
from . import page, tables
from .entry import SegmentationEntry
from .qc import StudyQC
from .size_plot import render_size_plots

SEGMENTATION = StudyKind(
    title="Segmentation results",
    noun="input",
    verb="Segmented",
    activity="Segmenting",
    record_suffix=RESULT_SUFFIX,
    picture_suffix="_segmented.png",
    unfinished_file=UNFINISHED_FILE,
    read_unfinished=lambda folder: read_unfinished(folder, folder / tables.SUMMARY_FILE),
    entry=SegmentationEntry,
    read_entry=SegmentationEntry.read,
    flags=StudyQC,
    tables=tables.TABLES,
    pages=lambda _: [page.INDEX_PAGE],
    sections=page.SECTIONS,
    render_notices=page.render_notices,
    render_plots=render_size_plots,
    render_card=page.render_card,
)
