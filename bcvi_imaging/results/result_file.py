"""The result file: strict JSON. docs/formats.md describes it."""

import base64
import json
import math
import os
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._support.text import printable
from .._support.types import Array, FilePath
from .._version import SOFTWARE
from ..image.scan import origin_of
from ..image.sizes import measure_length
from ..pipeline.segmentation import Segmentation, stages_of
from ..plots.rendering import thumbnail
from ..regions.region import measure_region, region_record
from ..segmentation.appearance import label_colours, label_names
from ..selection.posterior import Posterior, chosen_k
from ..settings.companion_paths import Companion, as_companion
from ..settings.imaging import NAMED_MASKS, companion_files
from ..settings.settings import Settings, effective_settings, fixed_k, map_paths
from .fingerprints import content_hashes

if TYPE_CHECKING:
    from .encoding import ResultEncoder

FORMAT_VERSION = 4


def result_bytes(
    contents: "ResultEncoder",
    folder: Path,
    outputs: dict[str, str],
    checksums: dict[str, str],
    fingerprint: str | None,
) -> bytes:
    """``outputs`` has the name of each file that is written with it, by kind."""
    result, colours, region = contents.result, contents.drawn_colours, contents.region
    edits = stages_of(result).edits
    scan, source = result.scan, origin_of(result.scan).source
    record = {
        "format_version": FORMAT_VERSION,
        "software": SOFTWARE,
        "input": printable(scan.name),
        "source": source
        and {
            "path": stored_path(source.path, folder),
            "series": source.series and source.series.key,
            "fingerprint": fingerprint,
            "contents": content_hashes(stages_of(result).inputs),
        },
        "shape": scan.shape,
        "spacing_mm": scan.spacing,
        "settings": stored_settings(result.settings, folder),
        "companions": [
            _companion_record(as_companion(path), folder)
            for path in companion_files(result.settings)
        ],
        "shared_fit": stages_of(result).shared_fit_id,
        "features": result.features,
        "channel_alignments": list(map(asdict, result.channel_alignments)),
        "k": result.k,
        "verdict": result.verdict,
        "k_values": result.k_values,
        "indices": {name: index_record(posterior) for name, posterior in result.posteriors.items()},
        "clusters": [
            asdict(cluster) | {"name": name, "color": _hex(colours[cluster.label])}
            for cluster, name in zip(result.clusters(), contents.label_names, strict=True)
        ],
        "other_clusters": _other_clusters(result),
        "icv_ml": result.icv_ml,
        "structures": list(map(asdict, result.structures())),
        "lesions": list(map(asdict, result.lesions())) if result.settings.lesions else None,
        "region": region and region_record(region),
        "edited": bool(edits) or contents.is_renamed,
        "outlines": {
            name: region_record(measure_region(scan, marks.mask(scan.shape), None))
            for name, marks in edits.outlines.items()
        },
        "rulers": [
            dict(zip(("ends", "length", "unit"), (ends, *measure_length(scan, *ends)), strict=True))
            for ends in edits.rulers
        ],
        "outputs": outputs,
        "checksums": checksums,
        "shortcuts": result.shortcuts,
        "warnings": [printable(note) for note in result.warnings + contents.notes],
        "edits": edits.to_record() if edits else None,
        "thumbnail": base64.b64encode(thumbnail(result)).decode(),
    }
    return json_bytes(record)


def _hex(colour: Array) -> str:
    return f"#{colour.tobytes().hex()}"


def _companion_record(companion: Companion, folder: Path) -> dict[str, Any]:
    pattern = companion.pattern
    if pattern and not pattern.startswith("{dir}"):
        pattern = stored_path(pattern, folder)
    owner = companion.owner
    array = owner.content_hash if owner and not owner.path else None  # a file's is under source
    return {"pattern": pattern, "shared": companion.is_shared, "array": array}


def _other_clusters(result: Segmentation) -> dict[str, Any]:
    """For each k that another prior could choose, unless its labels would be slow to make."""
    stages, settings = stages_of(result), result.settings
    if (
        fixed_k(settings)
        or result.k == 1
        or (effective_settings(settings).smooth and not settings.all_k)
    ):
        return {}
    return {
        str(k): {
            "centers": result.centers(k).tolist(),
            "pixels": stages.labelling(k).sizes.astype(int).tolist(),
            "names": label_names(stages, k),
            "colors": list(map(_hex, label_colours(stages, k)[1:])),
        }
        for k in result.k_values
        if k != result.k
    }


def json_bytes(record: dict[str, Any]) -> bytes:
    return json.dumps(record, indent=1, allow_nan=False).encode() + b"\n"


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
