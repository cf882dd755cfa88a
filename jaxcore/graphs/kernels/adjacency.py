"""The flat arrays on which leaf removal and matching work.

An undirected vertex is one *node*. A directed vertex v is two: 2v holds its out-edges and 2v + 1
its in-edges. That makes the network bipartite, and lets one set of kernels serve both kinds.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from .kernel import Ints, inlined, kernel, prefetch, unsigned

# The columns of a node's record, which is one load from memory. PARTNER is the XOR of the node's
# remaining neighbours, so a leaf's is its neighbour. Once its edges are gone, PARTNER is its mate.
DEGREE, PARTNER, START, END = range(4)
NONE = -1

_LEAST_BITS, _FAN_BITS = 13, 9  # blocks of 2^13 vertices, or larger if that makes over 2^9
GLANCE = 8  # neighbours of one node to prefetch at a time
_MOST = np.iinfo(np.int32).max // 2


class Adjacency(NamedTuple):
    """A record for each node, and the neighbour lists that the records point into."""

    nodes: Ints
    neighbours: Ints
    directed: bool


class _Blocks(NamedTuple):
    """Runs of 2^bits vertices, whose lists are built together because they fit in the cache."""

    bits: int
    by_source: NDArray[np.intp]  # where each block's out-edges start, among the network's
    by_target: NDArray[np.intp]  # where its in-edges start, among those grouped by target
    offsets: NDArray[np.uint16]  # each grouped edge's target, counted from the start of its block


def adjacency(sources: Ints, targets: Ints, n_vertices: int, directed: bool) -> Adjacency:
    """Index distinct edges that are sorted by source. An undirected self-loop counts twice."""
    if max(n_vertices, len(sources)) > _MOST:
        raise InputError(f"the exact algorithms take at most {_MOST:,} vertices and as many edges")
    nodes = _aligned_records(n_vertices << directed)
    neighbours = np.empty(2 * len(sources), np.int32)
    blocks = _blocks(sources, targets, n_vertices)
    _scatter(sources, targets, blocks, blocks.by_target.copy(), neighbours)
    scratch = np.empty(np.diff(blocks.by_target).max(), np.int32)
    _index(sources, targets, blocks, int(directed), nodes, neighbours, scratch)
    return Adjacency(nodes, neighbours, directed)


def vertex_mates(graph: Adjacency) -> Ints:
    """Each vertex's mate once all nodes are cleared: if directed, its matched edge's target."""
    return graph.nodes[::2, PARTNER] >> 1 if graph.directed else graph.nodes[:, PARTNER].copy()


def _aligned_records(n_nodes: int) -> Ints:
    """Zeros that start on a cache line, so that the two nodes of a vertex share one."""
    words = np.zeros(4 * n_nodes + 16, np.int32)
    first = -words.ctypes.data % 64 // 4
    return words[first : first + 4 * n_nodes].reshape(n_nodes, 4)


def _blocks(sources: Ints, targets: Ints, n_vertices: int) -> _Blocks:
    bits = min(max(n_vertices.bit_length() - _FAN_BITS, _LEAST_BITS), 16)
    firsts = np.arange((n_vertices >> bits) + 2, dtype=np.int32) << bits
    by_target = np.zeros(len(firsts), np.intp)
    _count_targets(targets, bits, by_target[1:])
    offsets = np.empty(len(targets), np.uint16)
    return _Blocks(bits, np.searchsorted(sources, firsts), by_target.cumsum(), offsets)


@kernel
def _count_targets(targets: Ints, bits: int, counts: NDArray[np.intp]) -> None:
    for target in targets:
        counts[unsigned(target >> bits)] += 1


@kernel
def _scatter(
    sources: Ints, targets: Ints, blocks: _Blocks, places: NDArray[np.intp], neighbours: Ints
) -> None:
    """Group the edges by target. Their sources wait where that block's lists will be."""
    for edge in range(len(targets)):
        block = unsigned(targets[edge] >> blocks.bits)
        place, slot = places[block], places[block] + blocks.by_source[block]
        places[block] = place + 1
        blocks.offsets[unsigned(place)] = targets[edge] - (block << blocks.bits)
        neighbours[unsigned(slot)] = sources[edge]
        prefetch(blocks.offsets, place + 32)
        prefetch(neighbours, slot + 16)


@kernel
def _index(
    sources: Ints,
    targets: Ints,
    blocks: _Blocks,
    split: int,
    nodes: Ints,
    neighbours: Ints,
    scratch: Ints,
) -> None:
    """Count and fill the lists of one block after another.

    `split` is 1 if a vertex is two nodes, and else 0. The node on `side` 0 (out) or `split` (in)
    of vertex v is `v << split | side`, and its neighbours are on the side `split - side`.
    """
    for block in range(len(blocks.by_source) - 1):
        first, leaving = block << blocks.bits, blocks.by_source[block : block + 2]
        own = nodes[first << split : (block + 1) << blocks.bits << split]
        tails, heads = sources[leaving[0] : leaving[1]], targets[leaving[0] : leaving[1]]
        offsets = blocks.offsets[blocks.by_target[block] : blocks.by_target[block + 1]]
        start = leaving[0] + blocks.by_target[block]
        for index in range(len(offsets)):
            scratch[index] = neighbours[unsigned(start + index)]
        _count(nodes, tails, heads, split, 0)
        _count(own, offsets, scratch, split, split)
        _lay_out(own, start)
        _fill(nodes, tails, heads, split, 0, neighbours)
        _fill(own, offsets, scratch, split, split, neighbours)


@inlined
def _count(nodes: Ints, owners: NDArray[Any], others: Ints, split: int, side: int) -> None:
    for edge in range(len(owners)):
        node = unsigned(owners[edge] << split | side)
        nodes[node, DEGREE] += 1
        nodes[node, PARTNER] ^= others[edge] << split | split - side


@inlined
def _lay_out(nodes: Ints, start: int) -> None:
    for node in range(len(nodes)):
        nodes[node, START] = nodes[node, END] = start
        start += nodes[node, DEGREE]
        nodes[node, PARTNER] += NONE * (nodes[node, DEGREE] == 0)


@inlined
def _fill(
    nodes: Ints, owners: NDArray[Any], others: Ints, split: int, side: int, neighbours: Ints
) -> None:
    for edge in range(len(owners)):
        node = unsigned(owners[edge] << split | side)
        slot = nodes[node, END]
        nodes[node, END] = slot + 1
        neighbours[unsigned(slot)] = others[edge] << split | split - side


@inlined
def prefetch_neighbours(nodes: Ints, neighbours: Ints, node: int) -> None:
    """Start to load the records of a node's first neighbours. The graph must have an edge."""
    start, last = nodes[node, START], nodes[node, END] - 1
    for step in range(GLANCE):  # always as many, since the end of a loop is hard to predict
        prefetch(nodes, neighbours[min(start + step, last)])
