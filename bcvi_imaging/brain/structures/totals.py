"""The main structures with both sides together, for where a row for each would be too many."""

from collections.abc import Sequence

from ..study_size import StudySize
from .rows import Structure

VENTRICLES = "ventricles"
LARGE = ("cortex", "white matter", "cerebellum")
SUBCORTICAL = (
    VENTRICLES,
    "brainstem",
    "thalamus",
    "caudate",
    "putamen",
    "pallidum",
    "hippocampus",
    "amygdala",
)
_PLOTS = {
    "Large structures, both sides together": LARGE,
    "Deep structures, both sides together": SUBCORTICAL,
}
# A dozen measures are a dozen chances of a false alarm, so an outlier must lie further from the
# median than healthy people's do. Their ventricles differ severalfold.
FAR_SHARE, _FAR_SHARES = 0.35, {VENTRICLES: 2.0}
_PARTS = {
    "cerebellum": ("cerebellum cortex", "cerebellum white matter"),
    VENTRICLES: ("lateral ventricle", "third ventricle", "fourth ventricle"),
}


def parts_of(name: str) -> tuple[str, ...]:
    return _PARTS.get(name, (name,))


def totals_ml(structures: Sequence[Structure], names: Sequence[str]) -> dict[str, float]:
    """Sum each name's parts. A name is left out unless all of them have a volume."""
    totals = {}
    for name in names:
        parts = [each.volume_ml for each in structures if each.name in parts_of(name)]
        if parts and None not in parts:
            totals[name] = sum(filter(None, parts))
    return totals


def format_totals(structures: Sequence[Structure]) -> list[str]:
    """A line for the large structures, and one for the deep ones."""
    lines = []
    for title, names in (("Both sides", LARGE), ("Deep", SUBCORTICAL)):
        if totals := totals_ml(structures, names):
            sizes = ", ".join(f"{name} {ml:,.1f}" for name, ml in totals.items())
            lines.append(f"{title}, in ml: {sizes}")
    return lines


def study_sizes(structures: Sequence[Structure]) -> list[StudySize]:
    return [
        StudySize(plot, name.capitalize(), ml, _FAR_SHARES.get(name, FAR_SHARE))
        for plot, names in _PLOTS.items()
        for name, ml in totals_ml(structures, names).items()
    ]
