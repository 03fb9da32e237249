"""The table of clustering methods, and fitting a range of k with one of them."""

from collections.abc import Callable, Iterator, Sequence

from .._support.threads import in_parallel
from ..settings.clustering import FitOptions
from .fuzzy import fit_fcm
from .k_means import fit_kmeans
from .mixture import fit_em
from .partitions import Partition
from .points import TILE, Points
from .possibilistic import fit_pcm
from .shapes import grow_hierarchy
from .summary import start_summary, summarise
from .trees import grow_tree

# (points, options, the most points to converge on) gives the function that fits a k.
Method = Callable[[Points, FitOptions, int | None], Callable[[int], Partition]]

_METHODS: dict[str, Method] = {
    "fcm": lambda x, o, limit: lambda k: fit_fcm(x, k, o.fuzzifier, o.starts, o.seed, limit=limit),
    "pcm": lambda x, o, limit: lambda k: fit_pcm(x, k, o.fuzzifier, o.starts, o.seed, limit=limit),
    "kmeans": lambda x, o, limit: lambda k: fit_kmeans(x, k, o.starts, o.seed, limit=limit),
    "em": lambda x, o, limit: lambda k: fit_em(x, k, o.starts, o.seed, limit=limit),
    "hierarchical": lambda x, o, limit: grow_tree(x, o.linkage),
    "density": lambda x, o, limit: grow_hierarchy(x),
}


def fit_each(
    points: Points, ks: Sequence[int], options: FitOptions, limit: int | None
) -> Iterator[Partition]:
    """A fit for each k. The largest, which take longest, come first."""
    fit = _METHODS[options.method](points, options, limit)
    start_summary(summarise(points, limit), min(ks))  # made once, before the threads share it
    is_tiny = options.method == "fcm" and points.values.size <= TILE  # threads would only wait
    return in_parallel(fit, sorted(ks, reverse=True), in_turn=is_tiny)
