"""A volume that a study plots for all its subjects, and checks for outliers."""

from typing import NamedTuple


class StudySize(NamedTuple):
    plot: str  # the heading of the plot that it shares with others
    name: str
    ml: float
    far_share: float | None = None  # of the median: any nearer is no outlier. None: never one
