"""A segmented scan: a choice of k, and labels for any k."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._support.types import Array
from ..brain.lesions.rows import NO_LESIONS, Lesion, format_lesions
from ..brain.measurements import missing_map
from ..brain.presets import measures_tissue
from ..brain.result import BrainMeasurements
from ..brain.structures.rows import NO_STRUCTURES, Structure
from ..errors import DataError
from ..image.scan import Scan
from ..image.sizes import Cluster, format_cluster_sizes
from ..pipeline.appearance import label_colours
from ..pipeline.run import run_stages
from ..pipeline.stages import Stages, stages_of
from ..regions.region import region_at
from ..registration.record import ChannelAlignment
from ..segmentation.clustering_problem import check_pair_limit
from ..segmentation.edits import Edits
from ..segmentation.preprocessing import Inputs
from ..selection.posterior import Posterior
from ..selection.priors import PriorLike
from ..selection.selection import Selection, evidence_of
from ..settings.settings import Settings
from .notebook_html import render_picture, render_sizes, render_warnings
from .region import Region


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation:
    """The result of `segment`. Methods that take ``k`` default to the chosen one.

    Attributes
    ----------
    k
        The recommended k, unless one was fixed. ``preset="brain"`` fixes 3.
    posterior
        The BCVI of the first index; ``posteriors`` has one for each index.
    verdict
        That k in plain words, with how far to trust it.
    scan
        What was segmented, after any choice of volume or slice.
    warnings, shortcuts
        What deserves a look, and where a sample or pooled values were used.
    """

    _stages: Stages

    @property
    def scan(self) -> Scan:
        return self._stages.pixels.scan

    @property
    def settings(self) -> Settings:
        """The options that it was made with."""
        return self._stages.selection.settings

    @property
    def k(self) -> int:
        return self._stages.selection.k

    @property
    def k_values(self) -> list[int]:
        """Each k that was compared."""
        return self.posterior.k_values

    @property
    def posterior(self) -> Posterior:
        return self._stages.selection.posterior

    @property
    def posteriors(self) -> dict[str, Posterior]:
        return self._stages.selection.posteriors

    @property
    def verdict(self) -> str:
        return self._stages.selection.verdict

    @property
    def features(self) -> str:
        """What was clustered, which is "grey", "rgb", "lab" or "channels"."""
        return self._stages.pixels.features.kind

    @property
    def warnings(self) -> list[str]:
        return self._stages.warnings

    @property
    def shortcuts(self) -> list[str]:
        return self._stages.selection.shortcuts

    @property
    def channel_alignments(self) -> list[ChannelAlignment]:
        """How far each channel that was aligned had to be moved."""
        return list(self._stages.inputs.alignments)

    def labels(self, k: int | None = None) -> Array:
        """uint8, in the scan's shape: 1..k by rising brightness, and 0 outside the mask.

        With ``lesions=True`` the lesions are no tissue, so they are 0 too at k = 3.
        """
        return self._stages.labelling(k).labels()

    def memberships(self, k: int | None = None) -> Array:
        """float32, in the scan's shape plus (k,). They sum to 1 inside the mask and 0 outside."""
        return self._stages.labelling(k).memberships()

    def centers(self, k: int | None = None) -> Array:
        """(k, features), in the input's own units."""
        return self._stages.centers(k)

    def clusters(self, k: int | None = None) -> list[Cluster]:
        """Each cluster's name, centre and size."""
        return self._stages.clusters(k)

    @property
    def icv_ml(self) -> float | None:
        """The intracranial volume. None without the atlas, a skull, or the whole brain."""
        return self._stages.icv_ml

    def measurements(self) -> dict[str, list[Any]]:
        """The rows of all that was measured in a brain, by name, such as "structures"."""
        return {name: list(rows) for name, rows in self._stages.measurements.items()}

    def measurement_labels(self, name: str) -> Array:
        """The label map of one of `measurements`, in the scan's shape."""
        maps = {each.name: each.label_map for each in self._stages.measured}
        if not (label_map := maps.get(name)):
            raise missing_map(name, [each for each in maps if maps[each]])
        return label_map.labels(self._brain(NO_STRUCTURES)).copy("K")

    def structures(self) -> list[Structure]:
        """Each named structure, by side. There are none unless the atlas was fitted."""
        return list(self._stages.brain.structures) if self._stages.brain else []

    def structure_labels(self) -> Array:
        """uint8, in the scan's shape, with the numbers of FreeSurfer's aseg."""
        return self._brain(NO_STRUCTURES).numbers.copy("K")

    def lesions(self) -> list[Lesion]:
        """Each region that ``lesions=True`` marked. An empty list does not mean a healthy brain."""
        return list(self._brain(NO_LESIONS).lesions)

    def lesion_labels(self) -> Array:
        """uint8, in the scan's shape: 1 in a white-matter lesion, and 2 in a mass or its oedema."""
        return self._brain(NO_LESIONS).lesion_labels.copy("K")

    def _brain(self, if_none: str) -> BrainMeasurements:
        if not self._stages.brain:
            raise DataError(if_none)
        return self._stages.brain

    def colorized(self, k: int | None = None, *, palette: str | None = None) -> Array:
        """uint8 RGB, in the scan's shape plus (3,). It is black outside the mask."""
        return np.asarray(label_colours(self._stages, k, palette)[self.labels(k)])

    def region(
        self, point: Sequence[int], k: int | None = None, *, fill_holes: bool = False
    ) -> Region:
        """The connected part of the cluster at ``point``, which is an index into `labels`."""
        return Region(**vars(region_at(self.scan, self.labels(k), point, fill_holes=fill_holes)))

    def bias_field(self) -> Array:
        """The bias field that was divided out: float32 in the scan's shape, or all 1 if none."""
        return self._stages.bias_field()

    def corrected(self) -> Array:
        """The scan's data divided by `bias_field`."""
        return self._stages.corrected()

    def with_prior(self, prior: PriorLike) -> Self:
        """The same fits under another prior."""
        return self._with(self._stages.selection.with_prior(prior))

    def with_index(self, index: str, **options: Any) -> Self:
        """The same fits under another index, or other index options."""
        problem = evidence_of(self._stages.selection).problem
        check_pair_limit(problem, self.settings.replace(index=index, **options))
        return self._with(self._stages.selection.with_index(index, **options))

    def _with(self, selection: Selection) -> Self:
        return type(self)(replace(self._stages, selection=selection))

    def __repr__(self) -> str:
        lines = [repr(self._stages.selection)]
        if measures_tissue(self.settings):
            lines.append(format_cluster_sizes(self.clusters(), self.icv_ml))
        if self.settings.lesions:
            lines.append(format_lesions(self.lesions()))
        return "\n".join(lines).rstrip()

    def _repr_html_(self) -> str:
        from ..plots.overview import overview_picture

        picture = render_picture(overview_picture(self._stages, self.k), self.verdict)
        sizes = render_sizes(self.clusters(), self.measurements())
        return picture + sizes + render_warnings(self.warnings)


def with_settings(result: Segmentation, settings: Settings) -> Segmentation:
    return Segmentation(stages_of(result).with_settings(settings))


def with_edits(result: Segmentation, edits: Edits) -> Segmentation:
    return Segmentation(replace(stages_of(result), edits=edits))


def require_segmentation(result: object) -> None:
    if not isinstance(result, Segmentation):
        raise DataError(f"Pass the result of segment, not {type(result).__name__}.")


def segment_inputs(
    inputs: Inputs, settings: Settings, previous: Segmentation | None = None
) -> Segmentation:
    """Segment, redoing only the steps of ``previous`` that the new settings touch."""
    return Segmentation(run_stages(inputs, settings, stages_of(previous) if previous else None))
