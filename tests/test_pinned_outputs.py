"""The outputs on the samples, so that no method drifts unnoticed.

A change that is meant to move them runs ``python -m tests.test_pinned_outputs``, and says why.
"""

import json
import tempfile
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import bcvi_imaging as bi

from .helpers.files import SAMPLES
from .helpers.fitted_head import FLAIR, LATER, fitted_flair, fitted_head

PINNED = Path(__file__).with_name("pinned_outputs.json")
# Another processor rounds a few voxels the other way. A change of method moves far more.
TOLERANCE = {"rel": 2e-3, "abs": 0.02}


def centroids(labels):
    """Sizes alone would not show that a map has moved."""
    present = np.unique(labels[labels > 0])
    return np.array(ndimage.center_of_mass(labels > 0, labels, present)).tolist()


def of_segmentation(result):
    return {
        "verdict": result.verdict,
        "index": result.posterior.values.tolist(),
        "percent": (100 * result.posterior.mean).tolist(),
        "clusters": list(map(asdict, result.clusters())),
        "centroids": centroids(result.labels()),
        "warnings": len(result.warnings),
    }


def of_brain(result):
    return of_segmentation(result) | {
        "icv_ml": result.icv_ml,
        "structures": {str(each.number): each.volume_ml for each in result.structures()},
        "structure_centroids": centroids(result.structure_labels()),
    }


def picture():
    return of_segmentation(bi.segment(SAMPLES / "coffee.jpg"))


def slice_with_the_tissue_preset():
    return of_segmentation(bi.segment(SAMPLES / "brain_axial.png", preset="tissue"))


def table():
    rows = bi.read_table(SAMPLES / "points.csv", columns=["x", "y"])
    choices = {method: bi.select_k(rows, method=method) for method in ("fcm", "auto")}
    return {
        method: [
            each.verdict,
            (100 * each.posterior.mean).tolist(),
            np.bincount(each.labels + 1).tolist(),
        ]
        for method, each in choices.items()
    }


def head():
    return of_brain(fitted_head())


def flair_with_lesions():
    return of_brain(fitted_flair()) | {"lesions": list(map(asdict, fitted_flair().lesions()))}


def alignment():
    found = bi.align(FLAIR, LATER)
    return {
        "sizes": [found.shift_mm, found.rotation_degrees, 100 * found.agreement],
        "translation": found.matrix[:3, 3].tolist(),
        "centroid": list(ndimage.center_of_mass(found.resampled().data)),
    }


def change():
    found = bi.change(fitted_head(), LATER, years=2)
    sizes = {name: [each.first_ml, each.change_ml] for name, each in found.volumes().items()}
    return sizes | {"drift": found.scale_drift_percent, "warnings": len(found.warnings)}


def study():
    with tempfile.TemporaryDirectory() as folder:
        options = {"mask": "nonzero", "shared_k": True, "spacing": 1, "no_charts": True}
        rows = bi.run_study(SAMPLES, folder, include="*.png", jobs=1, **options)
        sizes = [
            [each.area_mm2 for each in bi.load_result(Path(folder, row["result"])).clusters()]
            for row in rows
        ]
    return {"rows": rows, "sizes": sizes}


JOBS = (
    picture,
    slice_with_the_tissue_preset,
    table,
    head,
    flair_with_lesions,
    alignment,
    change,
    study,
)


def leaves(value, path=""):
    if isinstance(value, dict | list | tuple):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(each, f"{path}/{key}")
    else:
        yield path, value


@pytest.mark.parametrize("job", JOBS, ids=lambda job: job.__name__)
def test_the_outputs_are_as_pinned(job):
    pinned, found = json.loads(PINNED.read_text())[job.__name__], dict(leaves(job()))
    expected = {
        path: pytest.approx(each, **TOLERANCE) if isinstance(each, int | float) else each
        for path, each in pinned.items()
    }
    assert {path: found.get(path) for path in pinned} == expected


def rounded(value):
    return float(f"{value:.6g}") if isinstance(value, float) else value


if __name__ == "__main__":
    figures = {job.__name__: {path: rounded(each) for path, each in leaves(job())} for job in JOBS}
    PINNED.write_text(json.dumps(figures, indent=1) + "\n")
