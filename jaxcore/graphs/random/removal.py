"""Leaf removal as the paper describes it: one random leaf at a time, with a record of the way."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..kernels.adjacency import DEGREE, END, START, adjacency
from ..kernels.kernel import Ints, inlined, kernel
from ..kernels.leaf_removal import UNBOUNDED, LeafRemoval
from ..network import Network

Counts = NDArray[np.int64]

# The tally: two settings, the length of the pool, and what the network has now.
_M, _DIRECTED, _N_LISTED, _LEAVES, _EDGE_ENDS = range(5)
_BLOCK = 1 << 16


class Record(NamedTuple):
    """Counts at evenly spaced moments. `degrees` has one last row and column for all the hubs."""

    steps: Counts
    degrees: Counts
    leaves: Counts
    edges: Counts


def record_removal(network: Network, m: float, points: int, q_max: int, rng: Generator) -> Record:
    """Remove m-leaves, each as likely as any other to be next, until none is left."""
    bound = int(min(m, UNBOUNDED))
    steps = np.linspace(0, _count_steps(network, bound), points).round().astype(np.int64)
    nodes, neighbours, directed = adjacency(
        network.sources, network.targets, network.n_vertices, network.directed
    )
    pool, tally = np.empty(len(nodes), np.int32), np.array([bound, directed, 0, 0, 0], np.int64)
    histogram = np.zeros((q_max + 2, q_max + 2 if directed else 1), np.int64)
    _survey(nodes, pool, tally, histogram)

    degrees = np.empty((points, *histogram.shape), np.int64)
    leaves, edges = np.empty((2, points), np.int64)
    for point, n_steps in enumerate(np.diff(steps, prepend=0)):
        while n_steps:  # a draw that meets a leaf which has since lost its edge is no step
            draws = rng.random(min(n_steps, _BLOCK))
            n_steps -= _remove(nodes, neighbours, pool, tally, histogram, draws)
        degrees[point], leaves[point], edges[point] = histogram, *tally[[_LEAVES, _EDGE_ENDS]]
    return Record(steps, degrees if directed else degrees[..., 0], leaves, edges // 2)


def _count_steps(network: Network, m: int) -> int:
    """The number of steps does not depend on their order, so the quick removal can tell it."""
    graph = adjacency(network.sources, network.targets, network.n_vertices, network.directed)
    removal = LeafRemoval(graph)
    removal.remove(m)
    return removal.steps


@inlined
def _is_leaf(nodes: Ints, tally: Counts, node: int) -> bool:
    return nodes[node, DEGREE] == 1 and (
        not tally[_DIRECTED] or nodes[node ^ 1, DEGREE] <= tally[_M]
    )


@inlined
def _count_vertex(nodes: Ints, tally: Counts, histogram: Counts, node: int, change: int) -> None:
    split, last = tally[_DIRECTED], len(histogram) - 1
    q_out = nodes[node & ~1, DEGREE] if split else 0
    histogram[min(nodes[node | split, DEGREE], last), min(q_out, last)] += change
    if _is_leaf(nodes, tally, node) or _is_leaf(nodes, tally, node ^ split):
        tally[_LEAVES] += change


@inlined
def _note_leaf(nodes: Ints, pool: Ints, tally: Counts, node: int, was_leaf: bool) -> None:
    """List a new leaf. That is once in a node's life, for it stays one until its edge goes."""
    if _is_leaf(nodes, tally, node) and not was_leaf:
        pool[tally[_N_LISTED]] = node
        tally[_N_LISTED] += 1


@kernel
def _survey(nodes: Ints, pool: Ints, tally: Counts, histogram: Counts) -> None:
    for node in range(len(nodes)):
        tally[_EDGE_ENDS] += nodes[node, DEGREE]
        _note_leaf(nodes, pool, tally, node, False)
        if not node & tally[_DIRECTED]:
            _count_vertex(nodes, tally, histogram, node, 1)


@kernel
def _lower(nodes: Ints, pool: Ints, tally: Counts, histogram: Counts, node: int, by: int) -> None:
    twin = node ^ tally[_DIRECTED]
    was_leaf, twin_was_leaf = _is_leaf(nodes, tally, node), _is_leaf(nodes, tally, twin)
    _count_vertex(nodes, tally, histogram, node, -1)
    nodes[node, DEGREE] -= by
    tally[_EDGE_ENDS] -= by
    _count_vertex(nodes, tally, histogram, node, 1)
    _note_leaf(nodes, pool, tally, node, was_leaf)
    if twin != node:
        _note_leaf(nodes, pool, tally, twin, twin_was_leaf)


@kernel
def _remove(
    nodes: Ints,
    neighbours: Ints,
    pool: Ints,
    tally: Counts,
    histogram: Counts,
    draws: NDArray[np.float64],
) -> int:
    """Take a node from the pool for each draw, and count those that were still leaves."""
    n_steps = 0
    for draw in draws:
        assert tally[_N_LISTED] > 0
        place = int(draw * tally[_N_LISTED])
        tally[_N_LISTED] -= 1
        leaf, pool[place] = pool[place], pool[tally[_N_LISTED]]
        if nodes[leaf, DEGREE] == 0:
            continue
        slot = nodes[leaf, START]
        while nodes[neighbours[slot], DEGREE] == 0:
            slot += 1
        mate = int(neighbours[slot])
        _lower(nodes, pool, tally, histogram, mate, int(nodes[mate, DEGREE]))
        for slot in range(nodes[mate, START], nodes[mate, END]):
            if nodes[neighbours[slot], DEGREE] > 0:
                _lower(nodes, pool, tally, histogram, int(neighbours[slot]), 1)
        n_steps += 1
    return n_steps
