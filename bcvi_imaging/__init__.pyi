from . import (
    cluster as cluster,
    datasets as datasets,
    estimators as estimators,
    indices as indices,
    plots as plots,
)
from ._version import __version__ as __version__
from .api.align import align as align
from .api.change import change as change, changes as changes
from .api.compare import compare as compare
from .api.save import save_result as save_result
from .api.segment import brain_mask as brain_mask, outline as outline, segment as segment
from .api.select import select_k as select_k
from .api.study import run_change_study as run_change_study, run_study as run_study
from .brain.lesions.rows import Lesion as Lesion
from .brain.longitudinal.rows import LesionChange as LesionChange, VolumeChange as VolumeChange
from .brain.structures.rows import Structure as Structure
from .cluster.partitions import (
    HardPartition as HardPartition,
    Partition as Partition,
    SoftPartition as SoftPartition,
)
from .datasets.helpers import accuracy as accuracy, standardize as standardize
from .errors import (
    BcviError as BcviError,
    BcviWarning as BcviWarning,
    Cancelled as Cancelled,
    DataError as DataError,
    LimitError as LimitError,
    MissingExtraError as MissingExtraError,
    ReadError as ReadError,
    SettingsError as SettingsError,
    WriteError as WriteError,
)
from .image.scan import Scan as Scan
from .image.sizes import Cluster as Cluster
from .io.loading import read_scan as read_scan
from .io.readers.tables.reader import Table as Table, read_table as read_table
from .regions.overlap import Overlap as Overlap
from .registration.record import ChannelAlignment as ChannelAlignment
from .results.alignment import Alignment as Alignment
from .results.alignment_files import save_alignment as save_alignment
from .results.change import Change as Change
from .results.change_files import save_change as save_change
from .results.outline_files import save_outline as save_outline
from .results.region import Region as Region
from .results.saved_result import SavedResult as SavedResult, load_result as load_result
from .results.segmentation import Segmentation as Segmentation
from .selection.posterior import Posterior as Posterior, bcvi as bcvi
from .selection.priors import Dirichlet as Dirichlet, GeneralizedDirichlet as GeneralizedDirichlet
from .selection.selection import Selection as Selection
from .settings.settings import Settings as Settings
