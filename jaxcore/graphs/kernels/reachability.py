"""Which vertices can be reached from which, along arcs."""

import numpy as np
from numpy.typing import NDArray

from ..network import Network
from .adjacency import NONE
from .kernel import Ints, kernel

Mask = NDArray[np.bool_]

_BLOCK = 1 << 10  # questions between two chances for Ctrl-C


def reached_from(starts: Mask, tails: Ints, heads: Ints) -> Mask:
    """The `starts`, and every vertex that a path leads to from one of them. O(N + L)."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    n, firsts = len(starts), np.flatnonzero(starts)
    # One more vertex points to all the starts, so that one search serves.
    rows = np.concatenate([tails, np.full(len(firsts), n)], dtype=np.int32)
    columns = np.concatenate([heads, firsts], dtype=np.int32)
    matrix = csr_array((np.ones(len(rows)), (rows, columns)), (n + 1, n + 1))
    reached = np.zeros(n + 1, bool)
    reached[breadth_first_order(matrix, n, return_predecessors=False)] = True
    return reached[:n]


def has_paths(acyclic: Network, starts: Ints, ends: Ints) -> Mask:
    """Whether a path leads from each start to its end, in a network without cycles.

    Each search goes from both ends, and stops when they meet or either has nowhere to go.
    """
    n = acyclic.n_vertices
    # Row v lists where v points, and row n + v what points to v.
    owners = np.concatenate([acyclic.sources, acyclic.targets + np.int64(n)])
    lists = np.concatenate([acyclic.targets, acyclic.sources])[np.argsort(owners)]
    offsets = np.concatenate([[0], np.bincount(owners, minlength=2 * n).cumsum()])
    queues, level = np.empty((2, n), np.int32), np.zeros(n, np.int32)
    _levels(offsets, lists, np.diff(offsets)[n:], queues[0], level)
    found, seen_by = np.empty(len(starts), bool), np.full(n, NONE, np.int64)
    for first in range(0, len(starts), _BLOCK):
        last = min(first + _BLOCK, len(starts))
        _search_all(offsets, lists, level, starts, ends, first, last, seen_by, queues, found)
    return found


@kernel
def _levels(
    offsets: NDArray[np.int64], lists: Ints, waiting: NDArray[np.int64], queue: Ints, level: Ints
) -> None:
    """The length of the longest path into each vertex. It rises along every arc."""
    n_queued = 0
    for vertex in range(len(level)):
        if waiting[vertex] == 0:
            queue[n_queued] = vertex
            n_queued += 1
    for index in range(len(level)):
        vertex = queue[index]
        for slot in range(offsets[vertex], offsets[vertex + 1]):
            head = lists[slot]
            level[head] = max(level[head], level[vertex] + 1)
            waiting[head] -= 1
            if waiting[head] == 0:
                queue[n_queued] = head
                n_queued += 1


@kernel
def _search_all(
    offsets: NDArray[np.int64],
    lists: Ints,
    level: Ints,
    starts: Ints,
    ends: Ints,
    first: int,
    last: int,
    seen_by: NDArray[np.int64],
    queues: Ints,
    found: Mask,
) -> None:
    n = len(level)
    for question in range(first, last):
        start, end = starts[question], ends[question]
        forward, backward = 2 * question, 2 * question + 1
        seen_by[start], seen_by[end] = forward, backward
        queues[0, 0], queues[1, 0] = start, end
        done_ahead, queued_ahead, done_behind, queued_behind = 0, 1, 0, 1
        lead = 0  # the arcs followed forward, less those followed backward
        met = start == end
        while not met and done_ahead < queued_ahead and done_behind < queued_behind:
            ahead, behind = queues[0, done_ahead], n + queues[1, done_behind]
            cost_ahead = offsets[ahead + 1] - offsets[ahead]
            cost_behind = offsets[behind + 1] - offsets[behind]
            if lead + cost_ahead <= cost_behind:
                side, row, n_queued = 0, ahead, queued_ahead
            else:
                side, row, n_queued = 1, behind, queued_behind
            for slot in range(offsets[row], offsets[row + 1]):
                vertex = lists[slot]
                if seen_by[vertex] == backward - side:
                    met = True
                    break
                is_between = level[start] < level[vertex] < level[end]
                if is_between and seen_by[vertex] != forward + side:
                    seen_by[vertex] = forward + side
                    queues[side, n_queued] = vertex
                    n_queued += 1
            if side == 0:
                done_ahead, queued_ahead, lead = done_ahead + 1, n_queued, lead + cost_ahead
            else:
                done_behind, queued_behind, lead = done_behind + 1, n_queued, lead - cost_behind
        found[question] = met
