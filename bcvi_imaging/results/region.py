"""The result of outlining, or of picking a region of a cluster."""

from ..regions.region import MeasuredRegion, outline_source
from .notebook_html import render_picture


class Region(MeasuredRegion):
    """A connected region. A size is None where the spacing it needs is unknown.

    Attributes
    ----------
    mask
        A bool array in the scan's shape.
    point, label
        A pixel in it, and the cluster that it is part of; 1 for an outline.
    diameter_pixels, diameter_mm
        The longest distance between the centres of two of its pixels.
    long_axis_pixels, long_axis_mm
        The longest such distance within one slice, in any plane.
    short_axis_pixels, short_axis_mm
        The longest at right angles to that, in the same slice.
    long_axis_ends, short_axis_ends
        The two ends of each, as indices into the scan.
    mean
        The mean of each of the scan's channels, as stored and without bias correction.
    """

    def _repr_html_(self) -> str | None:
        from ..plots.outline import outline_picture

        if not (origin := outline_source(self)):
            return None
        return render_picture(outline_picture(origin[0], self, origin[1]), "The outline")
