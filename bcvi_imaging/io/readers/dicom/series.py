"""Sorting DICOM frames into series, and a series into volumes."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path

import numpy as np

from ...._support.text import format_count, format_first
from ...._support.types import Array
from .frames import DicomFrame

_SAME_DIRECTION = 1e-3
_SAME_POSITION_MM = 0.01
_EVEN_SPACING = 0.05  # of a step: how far a slice may lie from its place on a regular grid
_LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])


@dataclass(frozen=True, eq=False)
class DicomVolume:
    """Frames in order along the normal. None stands for a missing slice."""

    slices: tuple[DicomFrame | None, ...]
    affine: Array | None
    spacing: tuple[float, ...] | None
    measurable: bool = True
    warnings: tuple[str, ...] = ()

    @property
    def frames(self) -> list[DicomFrame]:
        return [frame for frame in self.slices if frame]

    @property
    def shape(self) -> tuple[int, ...]:
        rows, columns, _ = self.frames[0].layout
        return (rows, columns) if len(self.slices) == 1 else (columns, rows, len(self.slices))

    @property
    def aspect(self) -> tuple[float, ...] | None:
        sides = self.frames[0].aspect
        return sides if sides is None or len(self.slices) == 1 else (*sides[::-1], 1.0)


@dataclass(frozen=True, eq=False)
class DicomSeries:
    """Frames of one series with one size and one orientation."""

    frames: tuple[DicomFrame, ...]
    warnings: tuple[str, ...] = ()  # about the archive that holds it

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(frame.path for frame in self.frames))

    @property
    def description(self) -> str:
        """For choosing a series on screen. It may name the patient, so it is never written."""
        return self.frames[0].description

    @property
    def key(self) -> str:
        """Finds the series again. It is a hash, since a UID often spells out a date."""
        first = min(self.frames, key=lambda frame: (frame.instance, frame.index))
        identity = f"{first.series} {first.instance} {first.index}"
        return hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:12]

    @cached_property
    def volumes(self) -> list[DicomVolume]:
        if self.frames[0].is_cine:
            return [_unplaced_volume((frame,)) for frame in self.frames]
        if self.frames[0].position is None:
            return [_unplaced_volume(stack) for stack in _unplaced_stacks(self.frames)]
        frames, notes = _without_copies(self.frames)
        stacks = [
            each
            for part in _split_contrasts(frames)
            for each in _split_time_points(_by_place(part))
        ]
        most = max(len(slices) for slices, _ in stacks)
        stacks.sort(key=lambda stack: 2 * len(stack[0]) < most)  # a stray image is not the first
        return [
            _place_volume(slices, [*notes, *more, *_missing_warnings(slices, most)])
            for slices, more in stacks
        ]


def sort_into_series(frames: Iterable[DicomFrame]) -> list[DicomSeries]:
    """A file that does not say where it lies is a series of its own."""
    candidates: dict[object, list[list[DicomFrame]]] = defaultdict(list)
    for frame in frames:
        alone = frame.path if frame.position is None or not frame.series else None
        key = frame.series, frame.series_number, frame.layout, frame.is_localiser, alone
        groups = candidates[key]
        for group in groups:
            if _is_same_plane(group[0], frame):
                group.append(frame)
                break
        else:
            groups.append([frame])
    found = [DicomSeries(tuple(group)) for groups in candidates.values() for group in groups]
    return sorted(found, key=lambda s: (s.frames[0].series_number or 0, -len(s.frames), s.key))


def _is_same_plane(a: DicomFrame, b: DicomFrame) -> bool:
    first, second = ((*(f.orientation or ()), *(f.pixel_spacing or ())) for f in (a, b))
    if (a.position is None) != (b.position is None) or len(first) != len(second):
        return False
    return all(abs(x - y) < _SAME_DIRECTION for x, y in zip(first, second, strict=True))


def _normal(frame: DicomFrame) -> Array:
    assert frame.orientation
    return np.cross(frame.orientation[:3], frame.orientation[3:])


def _without_copies(frames: tuple[DicomFrame, ...]) -> tuple[list[DicomFrame], list[str]]:
    originals: dict[object, DicomFrame] = {}
    for frame in frames:
        identity = frame.instance or frame.path, frame.position, frame.moment, frame.contrast
        originals.setdefault(identity, frame)
    kept = set(map(id, originals.values()))
    copies = [frame for frame in frames if id(frame) not in kept]
    return list(originals.values()), _duplicate_warnings(copies)


def _duplicate_warnings(frames: list[DicomFrame]) -> list[str]:
    if not frames:
        return []
    names = format_first(list(dict.fromkeys(frame.path.name for frame in frames)), 3)
    count = format_count(len(frames), "doubled slice")
    return [f"Left out {count}, a duplicate at one position: {names}."]


def _missing_warnings(slices: list[DicomFrame], most: int) -> list[str]:
    note = f"This volume is missing slices that others have: it has {len(slices)} of {most}."
    return [note] if len(slices) < most else []


def _by_place(frames: list[DicomFrame]) -> list[list[DicomFrame]]:
    """The frames at each position along the normal, each list in order of time."""
    depths = np.array([frame.position for frame in frames]) @ _normal(frames[0])
    order = np.argsort(depths, kind="stable")
    places = np.split(order, np.flatnonzero(np.diff(depths[order]) > _SAME_POSITION_MM) + 1)
    return [
        sorted((frames[i] for i in place), key=lambda f: (f.phase, f.moment)) for place in places
    ]


def _split_contrasts(frames: list[DicomFrame]) -> list[list[DicomFrame]]:
    """Echoes and the like. Some fields vary by slice, so alone they do not part a series."""
    overlap = any(len({frame.contrast for frame in place}) > 1 for place in _by_place(frames))
    echoes = Counter(frame.contrast[0] for frame in frames)
    if not overlap and (len(echoes) == 1 or min(echoes.values()) == 1):
        return [frames]
    groups = defaultdict(list)
    # By echo number, then echo time. A derived map has no echo time, and goes last.
    for frame in sorted(
        frames,
        key=lambda f: (f.contrast[0], f.contrast[1] or np.inf, f.contrast[2], f.phase, f.moment),
    ):
        groups[frame.contrast].append(frame)
    return list(groups.values())


def _by_phase(places: list[list[DicomFrame]]) -> list[list[DicomFrame]]:
    """The volumes that Dimension Index Values name, if they name any."""
    count = min(len(frame.phase) for place in places for frame in place)
    varying = [i for i in range(count) if any(len({f.phase[i] for f in p}) > 1 for p in places)]
    volumes = defaultdict(list)
    for place in places:
        named = {tuple(frame.phase[i] for i in varying): frame for frame in place}
        if len(named) < len(place):
            return []
        for name, frame in named.items():
            volumes[name].append(frame)
    # An index such as the time of acquisition differs in every slice, and names no volume.
    are_whole = all(2 * len(slices) > len(places) for slices in volumes.values())
    if are_whole or len(volumes) == max(map(len, places)):
        return [volumes[name] for name in sorted(volumes)]
    return []


def _split_time_points(places: list[list[DicomFrame]]) -> list[tuple[list[DicomFrame], list[str]]]:
    if phases := _by_phase(places):
        return [(slices, []) for slices in phases]
    tally = Counter(len(place) for place in places)
    if len(tally) == 1:
        return [(list(slices), []) for slices in zip(*places, strict=True)]
    if tally[1] > len(places) / 2:
        extra = [frame for place in places for frame in place[1:]]
        return [([place[0] for place in places], _duplicate_warnings(extra))]
    # Some time points lack a slice. Counting off would mix them, so go by a field that names them.
    most = max(tally)
    for field in range(3):
        stamps = [[frame.moment[field] for frame in place] for place in places]
        named = sorted({stamp for place in stamps for stamp in place})
        if len(named) == most and all(len(set(place)) == len(place) for place in stamps):
            frames = [frame for place in places for frame in place]
            return [([f for f in frames if f.moment[field] == stamp], []) for stamp in named]
    note = (
        f"Positions have from {min(tally)} to {most} time points: slices are missing or doubled, "
        "so time points may be mixed."
    )
    return [([place[t] for place in places if t < len(place)], [note]) for t in range(most)]


def _place_volume(frames: list[DicomFrame], notes: list[str]) -> DicomVolume:
    first = frames[0]
    assert first.orientation
    notes = [*notes, *first.notes]
    positions = np.array([frame.position for frame in frames])
    slices: list[DicomFrame | None] = list(frames)
    step, flaws = _normal(first) * (first.thickness or 1.0), list[str]()
    if len(frames) > 1:
        slices, step, flaws = _fit_regular_grid(frames, positions)
    row_gap, column_gap = first.pixel_spacing or (1.0, 1.0)
    across, down = np.reshape(first.orientation, (2, 3)) * [[column_gap], [row_gap]]
    affine = np.eye(4)
    in_plane = (down, across) if len(frames) == 1 else (across, down)
    affine[:3] = np.column_stack([*in_plane, step, positions[0]])
    if first.pixel_spacing is None:
        note = "The files give no pixel spacing, so sizes and positions are unknown."
        return DicomVolume(tuple(slices), None, None, False, (*notes, *flaws, note))
    spacing: tuple[float, ...] = (column_gap, row_gap, float(np.linalg.norm(step)))
    spacing = first.pixel_spacing if len(frames) == 1 else spacing
    return DicomVolume(tuple(slices), _LPS_TO_RAS @ affine, spacing, not flaws, (*notes, *flaws))


def _fit_regular_grid(
    frames: list[DicomFrame], positions: Array
) -> tuple[list[DicomFrame | None], Array, list[str]]:
    """The slices, the step between them, and what is wrong with their spacing."""
    gaps = np.diff(positions @ _normal(frames[0]))
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    places = np.concatenate([[0], np.cumsum(np.rint(gaps / usual).clip(1, 10**6))]).astype(int)
    step = (positions[-1] - positions[0]) / places[-1]
    drift = np.linalg.norm(positions - positions[0] - places[:, None] * step, axis=1).max()
    if drift > _EVEN_SPACING * usual or places[-1] > 3 * len(frames):
        odd = int(np.abs(gaps - usual).argmax())
        note = (
            f"The slice spacing is uneven ({gaps.min():.3g} to {gaps.max():.3g} mm, most of all "
            f"after {frames[odd].path.name}). Positions are approximate, and no volume in ml is "
            "given."
        )
        return list(frames), (positions[-1] - positions[0]) / (len(frames) - 1), [note]
    by_place = dict(zip(places.tolist(), frames, strict=True))
    slices = [by_place.get(place) for place in range(places[-1] + 1)]
    missing = [str(place) for place, frame in enumerate(slices) if frame is None]
    if not missing:
        return slices, step, []
    note = (
        f"The series is missing {format_count(len(missing), 'slice')} "
        f"(number {', '.join(missing[:8])}; a gap follows {frames[int(gaps.argmax())].path.name}). "
        "Gaps are left blank, and no volume in ml is given."
    )
    return slices, step, [note]


def _unplaced_stacks(frames: tuple[DicomFrame, ...]) -> list[tuple[DicomFrame, ...]]:
    """Without positions, only Dimension Index Values can order slices and part volumes."""
    if len({frame.place for frame in frames}) == 1:
        return [frames]
    ordered = sorted(frames, key=lambda frame: (frame.place, frame.phase))
    places = [list(place) for _, place in groupby(ordered, key=lambda frame: frame.place)]
    return [tuple(slices) for slices in _by_phase(places) or [ordered]]


def _unplaced_volume(frames: tuple[DicomFrame, ...]) -> DicomVolume:
    first = frames[0]
    spacing = first.pixel_spacing
    if spacing and len(frames) > 1:
        spacing = (*spacing[::-1], first.thickness or min(spacing))
    return DicomVolume(frames, None, spacing, first.thickness is not None, first.notes)
