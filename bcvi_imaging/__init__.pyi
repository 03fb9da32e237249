from . import (
    cluster as cluster,
    datasets as datasets,
    estimators as estimators,
    indices as indices,
    plots as plots,
)
from ._version import __version__ as __version__
from .aligning.placement import ChannelAlignment as ChannelAlignment
from .anatomy.change.rows import LesionChange as LesionChange, VolumeChange as VolumeChange
from .anatomy.lesions.rows import Lesion as Lesion
from .anatomy.structures import Structure as Structure
from .bayes.posterior import Posterior as Posterior, bcvi as bcvi
from .bayes.priors import Dirichlet as Dirichlet, GeneralizedDirichlet as GeneralizedDirichlet
from .choosing import select_k as select_k
from .cluster.partitions import (
    HardPartition as HardPartition,
    Partition as Partition,
    SoftPartition as SoftPartition,
)
from .comparing import compare as compare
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
from .pipeline import brain_mask as brain_mask, outline as outline, segment as segment
from .reading.loading import read_scan as read_scan
from .reading.tables.reader import Table as Table, read_table as read_table
from .regions.overlap import Overlap as Overlap
from .regions.region import Region as Region
from .registration import Alignment as Alignment, align as align
from .saving import save_result as save_result
from .scan.scan import Scan as Scan
from .scan.sizes import Cluster as Cluster
from .segmenting.segmentation import Segmentation as Segmentation
from .selection import Selection as Selection
from .settings import Settings as Settings
from .studying import run_change_study as run_change_study, run_study as run_study
from .visits import Change as Change, change as change, changes as changes
from .writing.alignment import save_alignment as save_alignment
from .writing.change import save_change as save_change
from .writing.outline import save_outline as save_outline
from .writing.saved_result import SavedResult as SavedResult, load_result as load_result
