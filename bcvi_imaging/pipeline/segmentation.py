"""A segmented scan: a choice of k, and labels for any k."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._support.notebook_display import NotebookDisplay
from .._support.types import Array
from ..brain.lesions.rows import NO_LESIONS, Lesion, format_lesions
from ..brain.presets import measures_tissue
from ..brain.result import BrainMeasurements, brain_measurements_of
from ..brain.structures.rows import NO_STRUCTURES, Structure
from ..errors import DataError
from ..image.scan import Scan
from ..image.sizes import Cluster, area_mm2, format_cluster_sizes, volume_ml
from ..regions.region import Region, region_at
from ..registration.record import ChannelAlignment
from ..segmentation.appearance import label_colours, label_names
from ..segmentation.clustering_problem import check_pair_limit, make_problem
from ..segmentation.edits import Edits
from ..segmentation.preprocessing import Inputs
from ..segmentation.stages import Stages
from ..selection.posterior import Posterior
from ..selection.priors import PriorLike
from ..selection.selection import Selection, evidence_of, select
from ..settings.declarations import options_agree
from ..settings.imaging import PixelOptions
from ..settings.settings import Settings
from .preparation import prepare_scan


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation(NotebookDisplay):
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
        centers, sizes = self.centers(k), self._stages.labelling(k).sizes.astype(int).tolist()
        names, icv_ml = label_names(self._stages, k), self.icv_ml
        return [
            Cluster(
                label=label,
                name=names[label - 1],
                center=tuple(center),
                pixels=size,
                fraction=size / (sum(sizes) or 1),
                area_mm2=area_mm2(self.scan, size),
                volume_ml=volume_ml(self.scan, size),
                icv_fraction=icv_ml and (volume_ml(self.scan, size) or 0) / icv_ml,
            )
            for label, (center, size) in enumerate(zip(centers.tolist(), sizes, strict=True), 1)
        ]

    @property
    def icv_ml(self) -> float | None:
        """The intracranial volume. None without the atlas, a skull, or the whole brain."""
        findings = brain_measurements_of(self._stages)
        return findings.icv_ml if findings else None

    def structures(self) -> list[Structure]:
        """Each named structure, by side. There are none unless the atlas was fitted."""
        findings = brain_measurements_of(self._stages)
        return list(findings.structures) if findings else []

    def structure_labels(self) -> Array:
        """uint8, in the scan's shape, with the numbers of FreeSurfer's aseg."""
        return self._findings(NO_STRUCTURES).numbers.copy("K")

    def lesions(self) -> list[Lesion]:
        """Each region that ``lesions=True`` marked. An empty list does not mean a healthy brain."""
        return list(self._findings(NO_LESIONS).lesions)

    def lesion_labels(self) -> Array:
        """uint8, in the scan's shape: 1 in a white-matter lesion, and 2 in a mass or its oedema."""
        return self._findings(NO_LESIONS).lesion_labels.copy("K")

    def _findings(self, if_none: str) -> BrainMeasurements:
        if not (findings := brain_measurements_of(self._stages)):
            raise DataError(if_none)
        return findings

    def colorized(self, k: int | None = None, *, palette: str | None = None) -> Array:
        """uint8 RGB, in the scan's shape plus (3,). It is black outside the mask."""
        return np.asarray(label_colours(self._stages, k, palette)[self.labels(k)])

    def region(
        self, point: Sequence[int], k: int | None = None, *, fill_holes: bool = False
    ) -> Region:
        """The connected part of the cluster at ``point``, which is an index into `labels`."""
        return region_at(self.scan, self.labels(k), point, fill_holes=fill_holes)

    def bias_field(self) -> Array:
        """The shading that was divided out, as float32 in the scan's shape. All 1 if none was."""
        shading, shape = self._stages.unedited(None).bias_field, self.scan.shape
        return np.ones(shape, np.float32) if shading is None else shading.whole(shape)

    def corrected(self) -> Array:
        """The scan's data divided by `bias_field`."""
        axis, field = self.scan.channel_axis, self.bias_field()
        return np.asarray(self.scan.data / (field if axis is None else np.expand_dims(field, axis)))

    def with_prior(self, prior: PriorLike) -> Self:
        """The same fits under another prior."""
        return self._with(self._stages.selection.with_prior(prior))

    def with_index(self, index: str, **options: Any) -> Self:
        """The same fits under another index, or other index options."""
        check_pair_limit(
            evidence_of(self._stages.selection).problem,
            self.settings.replace(index=index, **options),
        )
        return self._with(self._stages.selection.with_index(index, **options))

    def _with(self, selection: Selection) -> Self:
        return type(self)(replace(self._stages, selection=selection))

    def _sizes(self) -> str:
        text = (
            format_cluster_sizes(self.clusters(), self.icv_ml)
            if measures_tissue(self.settings)
            else ""
        )
        return f"{text}\n{format_lesions(self.lesions())}" if self.settings.lesions else text

    def __repr__(self) -> str:
        return f"{self._stages.selection!r}\n{self._sizes()}".rstrip()


def stages_of(result: Segmentation) -> Stages:
    return result._stages  # noqa: SLF001


def with_settings(result: Segmentation, settings: Settings) -> Segmentation:
    """For settings that change no fit and no index value."""
    stages = stages_of(result)
    return Segmentation(replace(stages, selection=replace(stages.selection, settings=settings)))


def with_edits(result: Segmentation, edits: Edits) -> Segmentation:
    return Segmentation(replace(stages_of(result), edits=edits))


def require_segmentation(result: object) -> None:
    if not isinstance(result, Segmentation):
        raise DataError(f"Pass the result of segment, not {type(result).__name__}.")


def segment_inputs(
    inputs: Inputs, settings: Settings, previous: Segmentation | None = None
) -> Segmentation:
    """Segment, redoing only the steps of ``previous`` that the new settings touch."""
    kept = (
        previous
        and options_agree(previous.settings, settings, PixelOptions)
        and stages_of(previous)
    )
    if kept and kept.inputs is inputs:
        pixels, model, earlier = kept.pixels, kept.model, kept.selection
        problem, shared = evidence_of(kept.selection).problem, kept.shared
    else:
        (pixels, model), earlier, shared = prepare_scan(inputs, settings), None, None
        problem = make_problem(pixels, settings)
    check_pair_limit(problem, settings)
    return Segmentation(Stages(inputs, pixels, select(problem, settings, earlier), model, shared))
