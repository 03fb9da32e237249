"""One input of a study, as its tables and its page show it."""

import base64
import hashlib
import io
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from PIL import Image

from ..brain.lesions.rows import Lesion
from ..brain.presets import measures_tissue
from ..brain.structures.rows import Structure
from ..image.sizes import Cluster
from ..io.bids import entities_of
from ..io.readers.pictures import open_picture
from ..plots.rendering import THUMBNAIL_SIDE
from ..results.manual_edits import describe_changed_maps, find_changed_maps
from ..results.saved_result import SavedResult, record_of, shared_fit_id, source_path
from ..selection.posterior import chosen_k
from ..selection.verdict import near_tie
from ..settings.declarations import options_of
from ..settings.imaging import OutputOptions
from ..settings.settings import fixed_k, map_paths
from .marks import ReviewMark, result_state

ATLAS, BRIGHTNESS = "atlas", "brightness"


@dataclass(frozen=True)
class StudyEntry:
    name: str
    entities: dict[str, str]  # BIDS's sub and ses
    status: str = "ok"  # or failed, or pending
    error: str = ""
    result_file: str = ""  # this and the picture are relative to the output folder
    picture: str = ""
    thumbnail: str = ""  # a PNG in base 64
    clusters: Sequence[Cluster] = ()
    bcvi: dict[int, float] = field(default_factory=dict)  # best first
    verdict: str = ""
    rival: int | None = None  # the k of a near tie
    warnings: Sequence[str] = ()
    edited: bool = False
    channel_shift_mm: float | None = None  # the largest, of those that were aligned
    method: str = ""  # a hash of the settings that shape the numbers
    shared_fit: str | None = None
    changed_maps: str = ""  # says which, if another program has changed any
    is_brain: bool = False  # by its preset
    structures: Sequence[Structure] = ()
    icv_ml: float | None = None
    lesions: Sequence[Lesion] | None = None  # None if they were not looked for
    stem: str = ""
    state: str = "unfinished"  # what a mark refers to
    mark: ReviewMark = field(default_factory=ReviewMark)

    @property
    def model(self) -> str:
        """What its labels went by. Empty if it has none, or is no brain."""
        return ATLAS if self.structures else BRIGHTNESS * self.is_brain

    @classmethod
    def of(cls, saved: SavedResult, folder: Path) -> Self:
        posterior, settings = saved.posterior, saved.settings
        picture = saved.outputs.get("overview") or saved.outputs["segmented"]
        method = map_paths(settings, lambda _: "file").to_dict()
        for name in options_of(OutputOptions):
            del method[name]
        shifts = [round(each.shift_mm, 2) for each in saved.channel_alignments]
        changed = find_changed_maps(saved, trusts_dates=True)
        ranking = posterior.ranking if chosen_k(posterior) else []
        return cls(
            saved.input,
            entities_of(source_path(saved) or "", saved.input),
            result_file=saved.path.relative_to(folder).as_posix(),
            picture=picture.relative_to(folder).as_posix(),
            thumbnail=str(record_of(saved).get("thumbnail") or _shrunk(saved.outputs["segmented"])),
            clusters=saved.clusters(),
            bcvi={k: float(posterior.mean[k - 2]) for k in ranking},
            verdict=saved.verdict,
            rival=None if fixed_k(settings) else near_tie(posterior),
            warnings=saved.warnings,
            edited=saved.edited,
            channel_shift_mm=max(shifts, default=None),
            method=hashlib.sha256(repr(method).encode()).hexdigest(),
            shared_fit=shared_fit_id(saved),
            changed_maps=describe_changed_maps(changed) if changed else "",
            is_brain=measures_tissue(settings),
            structures=saved.structures(),
            icv_ml=saved.icv_ml,
            lesions=saved.lesions() if settings.lesions else None,
            state=result_state(saved),
        )


def _shrunk(picture: Path) -> str:
    """For a result file that holds no thumbnail."""
    buffer = io.BytesIO()
    with suppress(OSError, ValueError), open_picture(picture) as image:
        image.thumbnail((THUMBNAIL_SIDE, THUMBNAIL_SIDE), Image.Resampling.NEAREST)
        image.save(buffer, "PNG")
    return base64.b64encode(buffer.getvalue()).decode()
