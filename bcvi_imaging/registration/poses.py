"""Multi-start optimisation: many starting poses, narrowed down to the best."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._support.quiet import quietly
from .._support.threads import in_parallel
from .._support.types import Array
from .mutual_information import MetricInputs, optimise_pose

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

Source = TypeVar("Source")


@dataclass(frozen=True, eq=False)
class PoseCandidate(Generic[Source]):
    subject: Source  # whose points are posed
    pose: Array
    merit: float = 0.0


def make_pose(shift: ArrayLike, turn: ArrayLike = (0, 0, 0), stretch: ArrayLike = 0.0) -> Array:
    return np.concatenate([shift, turn, np.broadcast_to(stretch, 3), [0, 0, 0]], dtype=float)


def rotation_angle_degrees(matrix: Array) -> float:
    """The angle of the rotation that is nearest to a 4 × 4 matrix."""
    left, _, right = np.linalg.svd(matrix[:3, :3])
    return float(np.degrees(np.arccos(np.clip((np.trace(left @ right) - 1) / 2, -1, 1))))


def cube_rotations(*, every: bool) -> "Rotation":
    """The 24 rotations of a cube, or only the identity."""
    from scipy.spatial.transform import Rotation  # slow to import

    return Rotation.create_group("O") if every else Rotation.identity(1)


def euler_angles(way: "Rotation", tilts_in_degrees: ArrayLike) -> Array:
    """A pose's angles for each tilt, followed by the rotation ``way``."""
    tilts = type(way).from_euler("xyz", tilts_in_degrees, degrees=True)
    with quietly():  # about angles that are not unique
        return np.asarray((way * tilts).as_euler("xyz"))


def optimise_candidates(
    candidates: Iterable[PoseCandidate[Source]],
    match_for: Callable[[Source], MetricInputs],
    steps: Array,
    rounds: int,
) -> list[PoseCandidate[Source]]:
    """Optimise each pose, and sort them best first. With no rounds, they are only scored."""

    def optimise(each: PoseCandidate[Source]) -> PoseCandidate[Source]:
        pose = each.pose.copy()
        return replace(
            each, pose=pose, merit=optimise_pose(match_for(each.subject), pose, steps, rounds)
        )

    found = in_parallel(optimise, candidates) if rounds else map(optimise, candidates)
    return sorted(found, key=lambda each: -each.merit)
