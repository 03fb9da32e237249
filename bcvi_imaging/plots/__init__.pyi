from .charts import plot_bcvi, plot_comparison, plot_index
from .histogram import plot_histogram
from .scatter import plot_partition

__all__ = ["plot_bcvi", "plot_comparison", "plot_histogram", "plot_index", "plot_partition"]
