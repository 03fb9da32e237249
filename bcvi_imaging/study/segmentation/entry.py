"""One segmented input, as its tables and its page show it."""

import base64
import hashlib
import io
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from PIL import Image

from ...brain.presets import CLUSTERING, measures_tissue
from ...image.sizes import Cluster
from ...io.bids import entities_of
from ...io.readers.pictures import open_picture
from ...plots.rendering import THUMBNAIL_SIDE
from ...results.manual_edits import describe_changed_maps, find_changed_maps
from ...results.saved_result import (
    SavedResult,
    load_result,
    model_of,
    record_of,
    source_path,
    source_record,
)
from ...selection.posterior import chosen_k
from ...selection.verdict import near_tie
from ...settings.declarations import options_of
from ...settings.imaging import OutputOptions
from ...settings.settings import fixed_k, map_paths
from ..entry import StudyEntry
from ..marks import result_state


@dataclass(frozen=True)
class SegmentationEntry(StudyEntry):
    picture: str = ""  # from the output folder
    thumbnail: str = ""  # a PNG in base 64
    clusters: Sequence[Cluster] = ()
    bcvi: dict[int, float] = field(default_factory=dict)  # best first
    verdict: str = ""
    rival: int | None = None  # the k of a near tie
    channel_shift_mm: float | None = None  # the largest, of those that were aligned
    method: str = ""  # a hash of the settings that shape the numbers
    shared_fit: str | None = None
    changed_maps: str = ""  # says which, if another program has changed any
    is_brain: bool = False  # by its preset
    model: str = ""  # what its labels went by
    model_version: int = 0
    icv_ml: float | None = None
    measurements: dict[str, list[Any]] = field(default_factory=dict)

    @property
    def entities(self) -> dict[str, str]:
        """BIDS's sub and ses."""
        return entities_of(self.paths[0], self.inputs[0])

    @property
    def tissue_model(self) -> str:
        return "" if self.model == CLUSTERING else self.model

    @classmethod
    def read(cls, path: Path, folder: Path) -> Self:
        saved = load_result(path)
        model, version = model_of(saved)
        record, posterior, settings = record_of(saved), saved.posterior, saved.settings
        picture = saved.outputs.get("overview") or saved.outputs["segmented"]
        method = map_paths(settings, lambda _: "file").to_dict()
        for name in options_of(OutputOptions):
            del method[name]
        shifts = [round(each.shift_mm, 2) for each in saved.channel_alignments]
        changed = find_changed_maps(saved, trusts_dates=True)
        ranking = posterior.ranking if chosen_k(posterior) else []
        return cls(
            (saved.input,),
            (source_path(saved) or "",),
            is_of_a_series=bool(source_record(saved).get("series")),
            scan_key=_make_scan_key(saved),
            result_file=saved.path.relative_to(folder).as_posix(),
            picture=picture.relative_to(folder).as_posix(),
            thumbnail=str(record.get("thumbnail") or _make_thumbnail(saved.outputs["segmented"])),
            clusters=saved.clusters(),
            bcvi={k: float(posterior.mean[k - 2]) for k in ranking},
            verdict=saved.verdict,
            rival=None if fixed_k(settings) else near_tie(posterior),
            warnings=saved.warnings,
            edited=saved.edited,
            channel_shift_mm=max(shifts, default=None),
            method=hashlib.sha256(repr(method).encode()).hexdigest(),
            shared_fit=record["shared_fit"],
            changed_maps=describe_changed_maps(changed) if changed else "",
            is_brain=measures_tissue(settings),
            model=model,
            model_version=version,
            icv_ml=saved.icv_ml,
            measurements=saved.measurements(),
            state=result_state(saved),
        )


def _make_scan_key(saved: SavedResult) -> str:
    source, settings = source_record(saved), saved.settings
    if not source.get("contents"):
        return ""
    file = source["path"], source.get("series"), source["contents"][:1]
    return ascii([saved.path.parent, *file, settings.slice, settings.volume])


def _make_thumbnail(picture: Path) -> str:
    """For a result file that holds no thumbnail."""
    buffer = io.BytesIO()
    with suppress(OSError, ValueError), open_picture(picture) as image:
        image.thumbnail((THUMBNAIL_SIDE, THUMBNAIL_SIDE), Image.Resampling.NEAREST)
        image.save(buffer, "PNG")
    return base64.b64encode(buffer.getvalue()).decode()
