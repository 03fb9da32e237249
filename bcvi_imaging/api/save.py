"""Saving one result from Python."""

from pathlib import Path
from typing import Any

from .._support import checks as check
from .._support.types import FilePath
from ..errors import BcviError, SettingsError, WriteError, warn_caller
from ..image.scan import origin_of
from ..io.atomic import output_stem
from ..io.locks import lock_file
from ..pipeline.resolve_settings import image_settings
from ..pipeline.stages import stages_of
from ..results.manual_edits import describe_manual_edits
from ..results.saved_result import RESULT_FORMAT, source_path
from ..results.segmentation import Segmentation, require_segmentation
from ..results.segmentation_files import OUTPUT_OPTIONS, SegmentationFiles, default_stem
from ..settings.settings import effective_settings
from ..study.ledger import is_other_file
from ..study.segmentation.report import refresh_reports_listing


def save_result(
    result: Segmentation,
    folder: FilePath,
    *,
    name: str | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Path:
    """Write what ``bcvi segment`` would, and return the result file's path.

    If a study lists the result that this replaces, its tables are brought up to date.

    Parameters
    ----------
    name : str, optional
        What the files' names start with, within ``folder``. By default the input's name.
    overwrite : bool
        Also replace a result that was edited by hand, or that a later version wrote.
    **options
        ``k``, ``palette``, ``all_k``, ``memberships``, ``overlay``, ``no_charts``, ``dicom_seg``,
        ``save_bias``, ``region`` and ``fill_holes``.
    """
    require_segmentation(result)
    for option in options:
        check.one_of("option", option, OUTPUT_OPTIONS)
    settings = image_settings(options, result.settings)
    changes_bias = effective_settings(settings).bias != effective_settings(result.settings).bias
    if settings.save_bias and changes_bias:
        raise SettingsError("save_bias needs a result that was made with bias=True.")
    settings = settings.replace(bias=result.settings.bias or result.settings.save_bias)
    stem = output_stem(Path(folder), name or default_stem(result.scan))
    outputs = SegmentationFiles(stages_of(result).with_settings(settings))
    path = RESULT_FORMAT.path(stem)
    with lock_file(path):
        notes = [] if check.flag("overwrite", overwrite) else _check_earlier(path, result)
        outputs.write_beside_others(stem)
    try:
        refresh_reports_listing(path.absolute())
    except BcviError as error:
        notes.append(f"{path} was saved, but its study's tables are not up to date: {error}")
    warn_caller(filter(None, [*notes, outputs.kept_note]))
    return path


def _check_earlier(path: Path, result: Segmentation) -> list[str]:
    """Refuses to replace somebody's work, and returns warnings."""
    earlier, source = RESULT_FORMAT.read_earlier(path), origin_of(result.scan).source
    if earlier and (handwork := describe_manual_edits(earlier)):
        raise WriteError(
            f"{path} is in the way. {handwork}, and that would be lost. Choose another name or "
            "folder, or pass overwrite=True."
        )
    if earlier and source and is_other_file(source_path(earlier) or "", source.path):
        return [f"{path} replaced the result of {source_path(earlier)}. Pass name= to keep both."]
    return []
