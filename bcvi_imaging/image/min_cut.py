"""Splitting a grid in two at the least cost (Boykov and Kolmogorov 2004)."""

from collections.abc import Mapping

import numpy as np

from .._support.jit import kernel
from .._support.progress import checkpoint
from .._support.types import Array

Step = tuple[int, ...]
_FREE, _SOURCE, _SINK = 0, 1, 2
_ROOT, _ORPHAN = -1, -2  # in place of the direction to a node's parent
_UNITS = 1 << 10  # costs are whole numbers of these parts, so that ties break alike everywhere
_HUGE = 1e5


def neighbour_pairs(step: Step) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """Slices for the first and the second pixels of all pairs that lie this step apart."""
    first, second = (
        tuple(slice(max(0, sign * by), min(0, sign * by) or None) for by in step)
        for sign in (-1, 1)
    )
    return first, second


def min_cut(preference: Array, links: Mapping[Step, Array]) -> Array:
    """The mask with the least total cost.

    Parameters
    ----------
    preference : array
        What it costs to leave each pixel out; if negative, to take it in. It may be infinite.
    links : {step: array}
        What it costs to part each of `neighbour_pairs`. Steps reach one pixel along any axis.
    """
    padded = np.pad(np.rint(preference.clip(-_HUGE, _HUGE) * _UNITS).astype(np.int32), 1)
    padded = np.ascontiguousarray(padded)
    room, inner = np.zeros((*padded.shape, 2 * len(links)), np.int32), (slice(1, -1),) * padded.ndim
    offsets = []
    for number, (step, costs) in enumerate(links.items()):
        units = np.rint(costs * _UNITS)
        for way, pixels in enumerate(neighbour_pairs(step)):
            room[inner][..., 2 * number + way][pixels] = units
        offset = int(np.dot(step, padded.strides)) // padded.itemsize
        offsets += [offset, -offset]
    checkpoint()
    side = _flow(padded.ravel(), room.reshape(padded.size, -1), np.array(offsets))
    return np.asarray(side.reshape(padded.shape)[inner] == _SOURCE)


@kernel
def _flow(excess: Array, room: Array, offsets: Array) -> Array:
    """Grow a tree from each terminal, and push flow wherever they touch, until they cannot.

    ``room[node, way]`` is what can still flow to ``node + offsets[way]``; ``way ^ 1`` leads back.
    """
    count = len(excess)
    side, parent = np.zeros(count, np.int8), np.zeros(count, np.int8)
    depth, checked = np.zeros(count, np.int32), np.zeros(count, np.int32)
    queue, is_queued = np.zeros(count, np.int32), np.zeros(count, np.int8)
    orphans = np.zeros(count, np.int32)
    head = tail = clock = 0
    for node in range(count):
        if excess[node]:
            side[node], parent[node] = _SOURCE if excess[node] > 0 else _SINK, _ROOT
            queue[tail], is_queued[node] = node, 1
            tail += 1

    while head != tail:
        node, bridge = int(queue[head]), -1
        for way in range(len(offsets) if side[node] else 0):
            other = node + offsets[way]
            if not (room[node, way] if side[node] == _SOURCE else room[other, way ^ 1]):
                continue
            if side[other] == _FREE:
                side[other], parent[other] = side[node], way ^ 1
                depth[other], checked[other] = depth[node] + 1, checked[node]
                if not is_queued[other]:
                    queue[tail], is_queued[other], tail = other, 1, (tail + 1) % count
            elif side[other] != side[node]:
                bridge = way
                break
        if bridge < 0:
            is_queued[node], head = 0, (head + 1) % count
            continue
        if side[node] == _SINK:
            node, bridge = node + offsets[bridge], bridge ^ 1

        # Find the path's narrowest place, then push that much. A full link orphans its child.
        amount, first, last = room[node, bridge], 0, 0
        for pushing in range(2):
            for in_sink in range(2):
                at = node + in_sink * offsets[bridge]
                while parent[at] != _ROOT:
                    up = int(parent[at])
                    above = at + offsets[up]
                    start, way = (at, up) if in_sink else (above, up ^ 1)
                    if pushing:
                        room[start, way] -= amount
                        room[start + offsets[way], way ^ 1] += amount
                        if not room[start, way]:
                            parent[at], orphans[last], last = _ORPHAN, at, last + 1
                    elif room[start, way] < amount:
                        amount = room[start, way]
                    at = above
                sign = 1 - 2 * in_sink
                if pushing:
                    excess[at] -= sign * amount
                    if not excess[at]:
                        parent[at], orphans[last], last = _ORPHAN, at, last + 1
                elif sign * excess[at] < amount:
                    amount = sign * excess[at]
        room[node, bridge] -= amount
        room[node + offsets[bridge], bridge ^ 1] += amount

        # Each orphan takes the parent nearest its terminal, or is set free with its children.
        clock += 1
        while first != last:
            node, first = int(orphans[first]), (first + 1) % count
            best, least = _ORPHAN, count
            for way in range(len(offsets)):
                other = node + offsets[way]
                is_open = room[other, way ^ 1] if side[node] == _SOURCE else room[node, way]
                if side[other] != side[node] or not is_open:
                    continue
                at, length = other, 0
                while checked[at] != clock and parent[at] >= 0:
                    at, length = at + offsets[parent[at]], length + 1
                if parent[at] == _ORPHAN:
                    continue
                length += depth[at] if checked[at] == clock else 0
                if length < least:
                    best, least = way, length
                while other != at:
                    checked[other], depth[other] = clock, length
                    other, length = other + offsets[parent[other]], length - 1
            parent[node] = best
            if best != _ORPHAN:
                checked[node], depth[node] = clock, least + 1
                continue
            for way in range(len(offsets)):
                other = node + offsets[way]
                if side[other] != side[node]:
                    continue
                is_open = room[other, way ^ 1] if side[node] == _SOURCE else room[node, way]
                if is_open and not is_queued[other]:
                    queue[tail], is_queued[other], tail = other, 1, (tail + 1) % count
                if parent[other] == way ^ 1:
                    parent[other], orphans[last], last = _ORPHAN, other, (last + 1) % count
            side[node] = _FREE
    return side
