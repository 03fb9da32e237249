"""What a result file records. docs/formats.md describes it."""

import base64
import math
import os
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._support.text import printable
from .._support.types import Array, FilePath
from ..brain.measurements import MEASUREMENTS
from ..brain.presets import MODEL_VERSIONS, measures_tissue, name_model
from ..brain.warning_codes import code_of
from ..image.scan import origin_of
from ..image.sizes import measure_length
from ..pipeline.appearance import label_colours
from ..pipeline.stages import Stages
from ..plots.rendering import thumbnail
from ..regions.region import measure_region, region_record
from ..selection.posterior import Posterior, chosen_k
from ..settings.companion_paths import Companion, as_companion
from ..settings.imaging import NAMED_MASKS, companion_files
from ..settings.settings import Settings, effective_settings, fixed_k, map_paths
from .fingerprints import content_hashes
from .records import Record

if TYPE_CHECKING:
    from .encoding import ResultEncoder


def result_record(contents: "ResultEncoder", folder: Path, fingerprint: str | None) -> Record:
    """Without the fields that every file set has."""
    stages, region = contents.stages, contents.region
    scan, selection, edits = stages.scan, stages.selection, stages.edits
    warnings = stages.warnings + contents.notes
    return {
        "input": printable(scan.name),
        "source": _source_record(stages, folder, fingerprint),
        "shape": scan.shape,
        "spacing_mm": scan.spacing,
        "settings": stored_settings(stages.settings, folder),
        "companions": [
            _companion_record(as_companion(path), folder)
            for path in companion_files(stages.settings)
        ],
        "shared_fit": stages.shared_fit_id,
        **_fit_record(stages),
        "features": stages.pixels.features.kind,
        "k": stages.k,
        "verdict": selection.verdict,
        "k_values": selection.posterior.k_values,
        "indices": {name: index_record(each) for name, each in selection.posteriors.items()},
        "clusters": [
            asdict(cluster) | {"name": name, "color": _hex(contents.drawn_colours[cluster.label])}
            for cluster, name in zip(stages.clusters(None), contents.label_names, strict=True)
        ],
        "icv_ml": stages.icv_ml,
        **dict.fromkeys(MEASUREMENTS),
        "structures": [],  # which is never null
        **{name: list(map(asdict, rows)) for name, rows in stages.measurements.items()},
        "region": region and region_record(region),
        "edited": contents.is_edited,
        "outlines": {
            name: region_record(measure_region(scan, marks.mask(scan.shape), None))
            for name, marks in edits.outlines.items()
        },
        "rulers": [
            dict(zip(("ends", "length", "unit"), (ends, *measure_length(scan, *ends)), strict=True))
            for ends in edits.rulers
        ],
        "shortcuts": selection.shortcuts,
        "warnings": list(map(printable, warnings)),
        "warning_codes": list(map(code_of, warnings)),
        "edits": edits.to_record() if edits else None,
        "thumbnail": base64.b64encode(thumbnail(stages)).decode(),
    }


def _source_record(stages: Stages, folder: Path, fingerprint: str | None) -> dict[str, Any] | None:
    source = origin_of(stages.scan).source
    if not source:
        return None
    hashes = content_hashes(stages.inputs)
    if stages.stored:  # its mask and channels were not read again
        hashes += (stages.stored.record["source"] or {}).get("contents", [])[1:]
    return {
        "path": stored_path(source.path, folder),
        "series": source.series and source.series.key,
        "fingerprint": fingerprint,
        "contents": hashes,
    }


def _fit_record(stages: Stages) -> dict[str, Any]:
    """What only a fit can tell. A result that was read back keeps its own."""
    if stored := stages.stored:
        return {
            "model": stored.record["model"],
            "channel_alignments": stored.record.get("channel_alignments", []),
            "other_clusters": {} if stages.edits.mask else stored.record.get("other_clusters", {}),
        }
    model = name_model(is_brain=measures_tissue(stages.settings), has_atlas=bool(stages.atlas))
    return {
        "model": {"name": model, "version": MODEL_VERSIONS[model]},
        "channel_alignments": list(map(asdict, stages.inputs.alignments)),
        "other_clusters": _other_clusters(stages),
    }


def _hex(colour: Array) -> str:
    return f"#{colour.tobytes().hex()}"


def _companion_record(companion: Companion, folder: Path) -> dict[str, Any]:
    pattern = companion.pattern
    if pattern and not pattern.startswith("{dir}"):
        pattern = stored_path(pattern, folder)
    owner = companion.owner
    array = owner.content_hash if owner and not owner.path else None  # a file's is under source
    return {"pattern": pattern, "shared": companion.is_shared, "array": array}


def _other_clusters(stages: Stages) -> dict[str, Any]:
    """For each k that another prior could choose, unless its labels would be slow to make."""
    settings = stages.settings
    if fixed_k(settings) or (effective_settings(settings).smooth and not settings.all_k):
        return {}
    return {
        str(k): {
            "centers": stages.centers(k).tolist(),
            "pixels": stages.labelling(k).sizes.astype(int).tolist(),
            "names": stages.names(k),
            "colors": list(map(_hex, label_colours(stages, k)[1:])),
        }
        for k in stages.fitted_ks
        if k != stages.k
    }


def index_record(posterior: Posterior) -> dict[str, Any]:
    values = posterior.values.tolist()
    return {
        "values": [value if math.isfinite(value) else None for value in values],
        "infinite": {str(k): math.copysign(1, v) for k, v in enumerate(values, 2) if math.isinf(v)},
        "best": posterior.best,
        "bcvi": posterior.mean.tolist(),
        "sd": posterior.sd.tolist(),
        "best_k": chosen_k(posterior),
        "prior_n": int(posterior.n),
        "exact": posterior.exact,
    }


def stored_settings(settings: Settings, folder: Path) -> dict[str, Any]:
    """Paths are relative to the result file, so that a study can be moved whole."""
    return map_paths(settings, lambda path: stored_path(path, folder)).to_dict()


def stored_path(path: FilePath, folder: Path) -> str:
    try:
        relative = Path(os.path.relpath(Path(path).resolve(), folder.resolve())).as_posix()
    except ValueError:  # another Windows drive
        return Path(path).resolve().as_posix()
    return f"./{relative}" if relative in NAMED_MASKS else relative
