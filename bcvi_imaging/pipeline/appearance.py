"""The colours of a result's clusters. A ``k`` of None means the chosen one."""

from .._support.types import Array
from ..segmentation.palettes import cluster_colours, overlay_palette
from ..segmentation.pixel_table import with_background
from .stages import Stages


def label_colours(stages: Stages, k: int | None, palette: str | None = None) -> Array:
    """(k + 1, 3), for each label from 0. Only the chosen k is worth fitting a model for."""
    palette = palette or stages.selection.settings.palette
    if stages.stored and palette in stages.stored.colours:
        return stages.stored.colours[palette]
    centers = stages.centers(k) if stages.is_chosen(k) else stages.rough_centers(k)
    return with_background(cluster_colours(palette, centers, stages.pixels))


def overview_colours(stages: Stages, k: int | None) -> Array:
    """A grey scan in its own tones would look like the original."""
    settings, is_colour = stages.selection.settings, stages.pixels.features.kind in ("rgb", "lab")
    usual = settings.palette if is_colour else overlay_palette(settings.palette)
    return label_colours(stages, k, settings.overview_palette or usual)
