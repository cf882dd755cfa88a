"""The size of a maximum matching after each edge of a sequence, by repairing one matching.

The matching comes with Edmonds's alternating forest: a tree grows from every unmatched node. A new
edge mostly costs one look at its ends. If it joins two trees, the matching gains an edge along the
path between their roots, and only those two trees are taken apart.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .adjacency import NONE
from .kernel import Ints, inlined, kernel
from .mates import maximum_mates
from .network import Network

# The columns of a node's record. BASE leads to the base of its blossom, NEXT runs through its
# tree from the root, and its neighbours so far are those from START to END.
_MATE, _PARITY, _ROOT, _PARENT, _BASE, _NEXT, _START, _END = range(8)
_OUTSIDE, _EVEN, _ODD = range(3)
_BLOCK = 1 << 10  # edges between two chances for Ctrl-C
BYTES_PER_VERTEX, BYTES_PER_EDGE = 160, 64

Marks = NDArray[np.int64]


def matching_sizes(
    network: Network, added: NDArray[np.intp], progress: Callable[[int, int], object]
) -> NDArray[np.int64]:
    """The maximum matching without the edges `added`, and then as each of them is put back."""
    there = np.ones(network.n_edges, bool)
    there[added] = False
    mates = maximum_mates(network.keep_edges(there))
    order = np.concatenate([np.flatnonzero(there), added])
    # A directed vertex v is two nodes: v for its out-edges, and N + v for its in-edges.
    shift = network.n_vertices * network.directed
    ones, others = network.sources[order], network.targets[order] + shift
    nodes = _bare_forest(network.n_vertices + shift, np.concatenate([ones, others]), mates, shift)
    first_size = np.count_nonzero(nodes[:, _MATE] != NONE) // 2

    lists, queues = np.empty(2 * len(order), np.int32), np.empty((2, len(nodes)), np.int32)
    marks, gains = np.zeros(len(nodes) + 1, np.int64), np.zeros(len(order), bool)
    for start in range(0, len(order), _BLOCK):
        block = slice(start, start + _BLOCK)
        _add_edges(nodes, lists, queues, marks, ones[block], others[block], gains[block])
        progress(min(start + _BLOCK, len(order)), len(order))
    return first_size + np.concatenate([[0], gains[len(order) - len(added) :].cumsum()])


def _bare_forest(n_nodes: int, ends: Ints, mates: Ints, shift: int) -> Ints:
    """Nodes with their mates, and room for their neighbours. Each unmatched one is a root."""
    nodes = np.full((n_nodes, 8), NONE, np.int32)
    matched = np.flatnonzero(mates != NONE)
    nodes[matched, _MATE] = mates[matched] + shift
    nodes[mates[matched] + shift, _MATE] = matched
    nodes[:, _PARITY] = np.where(nodes[:, _MATE] == NONE, _EVEN, _OUTSIDE)
    nodes[:, _ROOT] = nodes[:, _BASE] = np.arange(n_nodes)
    degrees = np.bincount(ends, minlength=n_nodes)
    nodes[:, _START] = nodes[:, _END] = degrees.cumsum() - degrees
    return nodes


@kernel
def _add_edges(
    nodes: Ints,
    lists: Ints,
    queues: Ints,
    marks: Marks,
    ones: Ints,
    others: Ints,
    gains: NDArray[np.bool_],
) -> None:
    queue, loose = queues[0], queues[1]
    for edge in range(len(ones)):
        one, other = ones[edge], others[edge]
        for node, neighbour in ((one, other), (other, one)):
            lists[nodes[node, _END]] = neighbour
            nodes[node, _END] += 1
        if nodes[one, _PARITY] != _EVEN:
            one, other = other, one
        if nodes[one, _PARITY] != _EVEN:
            continue
        if not _joins_trees(nodes, one, other):
            n_queued = _follow(nodes, marks, queue, np.int64(0), one, other)
            one, other = _grow(nodes, lists, marks, queue, n_queued)
        if one != NONE:
            gains[edge] = True
            _flip_path(nodes, one, other)
            _flip_path(nodes, other, one)
            n_loose = _take_apart(nodes, nodes[one, _ROOT], loose, np.int64(0))
            n_loose = _take_apart(nodes, nodes[other, _ROOT], loose, n_loose)
            _grow(nodes, lists, marks, queue, _adopt(nodes, lists, marks, queue, loose[:n_loose]))


@inlined
def _joins_trees(nodes: Ints, even: int, other: int) -> bool:
    return nodes[other, _PARITY] == _EVEN and nodes[other, _ROOT] != nodes[even, _ROOT]


@kernel
def _grow(nodes: Ints, lists: Ints, marks: Marks, queue: Ints, n_queued: int) -> tuple[int, int]:
    """Follow the edges of the queued even nodes. Returns one that joins two trees, or NONE."""
    n_done = 0
    while n_done < n_queued:
        even = queue[n_done]
        n_done += 1
        for slot in range(nodes[even, _START], nodes[even, _END]):
            other = lists[slot]
            if nodes[other, _PARITY] == _ODD:
                continue
            if _joins_trees(nodes, even, other):
                return even, other
            n_queued = _follow(nodes, marks, queue, n_queued, even, other)
    return np.int32(NONE), np.int32(NONE)  # pyright: ignore[reportReturnType]


@kernel
def _follow(nodes: Ints, marks: Marks, queue: Ints, n_queued: int, even: int, other: int) -> int:
    """Extend the tree of `even` along an edge, and queue the nodes that become even."""
    if nodes[other, _PARITY] == _OUTSIDE:
        root, mate = nodes[even, _ROOT], nodes[other, _MATE]
        nodes[other, _PARITY], nodes[mate, _PARITY] = _ODD, _EVEN
        nodes[other, _PARENT] = even
        for node in (other, mate):
            nodes[node, _ROOT] = root
            nodes[node, _NEXT] = nodes[root, _NEXT]
            nodes[root, _NEXT] = node
        queue[n_queued] = mate
        return n_queued + 1
    if nodes[other, _PARITY] == _EVEN and _base(nodes, even) != _base(nodes, other):
        top = _fork(nodes, marks, even, other)  # an odd cycle, which only undirected edges make
        n_queued = _shrink(nodes, queue, n_queued, even, other, top)
        n_queued = _shrink(nodes, queue, n_queued, other, even, top)
    return n_queued


@inlined
def _base(nodes: Ints, node: int) -> int:
    while nodes[node, _BASE] != node:
        nodes[node, _BASE] = nodes[nodes[node, _BASE], _BASE]
        node = nodes[node, _BASE]
    return node


@inlined
def _fork(nodes: Ints, marks: Marks, one: int, other: int) -> int:
    """The base at which the paths from two nodes to their root meet. The last mark counts calls."""
    marks[-1] += 1
    while True:
        if one != NONE:
            one = _base(nodes, one)
            if marks[one] == marks[-1]:
                return one
            marks[one] = marks[-1]
            mate = nodes[one, _MATE]
            one = mate if mate == NONE else nodes[mate, _PARENT]
        one, other = other, one


@inlined
def _shrink(nodes: Ints, queue: Ints, n_queued: int, node: int, across: int, top: int) -> int:
    """Merge the path from `node` into the blossom of `top`, and note the way round the cycle."""
    while _base(nodes, node) != top:
        nodes[node, _PARENT] = across
        across = nodes[node, _MATE]
        if nodes[across, _PARITY] == _ODD:
            nodes[across, _PARITY] = _EVEN
            queue[n_queued] = across
            n_queued += 1
        for each in (node, across):
            if nodes[each, _BASE] == each:
                nodes[each, _BASE] = top
        node = nodes[across, _PARENT]
    return n_queued


@inlined
def _flip_path(nodes: Ints, node: int, new_mate: int) -> None:
    """Match `node` anew, and exchange matched and unmatched edges from there to its root."""
    while True:
        old_mate = nodes[node, _MATE]
        nodes[node, _MATE] = new_mate
        if old_mate == NONE:
            return
        node, new_mate = nodes[old_mate, _PARENT], old_mate
        nodes[old_mate, _MATE] = node


@inlined
def _take_apart(nodes: Ints, node: int, loose: Ints, n_loose: int) -> int:
    while node != NONE:
        nodes[node, _PARITY], nodes[node, _BASE] = _OUTSIDE, node
        loose[n_loose] = node
        n_loose += 1
        node = nodes[node, _NEXT]
    return n_loose


@inlined
def _adopt(nodes: Ints, lists: Ints, marks: Marks, queue: Ints, loose: Ints) -> int:
    """Hang each loose node on another tree, if one has an edge to it."""
    n_queued = np.int64(0)
    for node in loose:
        for slot in range(nodes[node, _START], nodes[node, _END]):
            if nodes[node, _PARITY] != _OUTSIDE:
                break
            if nodes[lists[slot], _PARITY] == _EVEN:
                n_queued = _follow(nodes, marks, queue, n_queued, lists[slot], node)
    return n_queued  # pyright: ignore[reportReturnType]
