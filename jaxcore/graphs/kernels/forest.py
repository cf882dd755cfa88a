"""Edmonds's alternating forest, kept up while edges are added to a maximum matching.

A tree grows from every unmatched node. An edge between even nodes of two trees closes an
augmenting path: the matching gains an edge, and only those two trees are taken apart.

The trees grow no further than they must. In a bipartite graph, no augmenting path is left once
those of either side are complete. So the two sides grow in turn, and the one that would fill a
core never has to. For any graph, the search also ends at a known ceiling of the matching.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .adjacency import NONE
from .kernel import Ints, inlined, kernel

# The columns of a node's record. BASE leads to the base of its blossom, NEXT runs through its
# tree from the root, and its neighbours so far are those from START to END. An even node waits in
# its side's queue until its edges are followed: BEHIND is the next there, or itself, or NONE.
_MATE, _PARITY, _ROOT, _PARENT, _BASE, _NEXT, _START, _END, _BEHIND = range(9)
_OUTSIDE, _EVEN, _ODD = range(3)
_FIRST, _LAST = range(2)

Counts = NDArray[np.int64]


class Forest(NamedTuple):
    """Nodes from `second_side` on are a bipartite graph's second side. It is 0 for any other."""

    nodes: Ints
    neighbours: Ints
    second_side: int
    queues: Ints  # the first and the last node that wait, on each side
    loose: Ints  # room for the nodes of two trees
    marks: Counts  # for the search that finds a blossom's base


def bare_forest(mates: Ints, ends: Ints, second_side: int) -> Forest:
    """Nodes with these mates and no edges yet, but room for edges with these `ends`."""
    n = len(mates)
    nodes, degrees = np.full((n, 9), NONE, np.int32), np.bincount(ends, minlength=n)
    nodes[:, _MATE] = mates
    nodes[:, _PARITY] = np.where(mates == NONE, _EVEN, _OUTSIDE)
    nodes[:, _ROOT] = nodes[:, _BASE] = np.arange(n)
    nodes[:, _START] = nodes[:, _END] = degrees.cumsum() - degrees
    neighbours, queues = np.empty(len(ends), np.int32), np.full((2, 2), NONE, np.int32)
    loose, marks = np.empty(n, np.int32), np.zeros(n + 1, np.int64)
    return Forest(nodes, neighbours, second_side, queues, loose, marks)


@kernel
def add_edges(forest: Forest, ones: Ints, others: Ints, size: int, sizes: Counts) -> int:
    """Add edges to a maximum matching of this `size`, and return its last size.

    `sizes` comes with a ceiling for the matching after each edge, and leaves with its size.
    """
    nodes = forest.nodes
    for edge in range(len(ones)):
        one, other = ones[edge], others[edge]
        for node, neighbour in ((one, other), (other, one)):
            forest.neighbours[nodes[node, _END]] = neighbour
            nodes[node, _END] += 1
        if not _is_done(nodes, one):
            one, other = other, one
        if _is_done(nodes, one) and _follow(forest, one, other):
            size += 1
        elif size < sizes[edge]:
            size += _search(forest)
        sizes[edge] = size
    return size


@inlined
def _is_done(nodes: Ints, node: int) -> bool:
    """Whether the node is even, and its edges have been followed."""
    return nodes[node, _PARITY] == _EVEN and nodes[node, _BEHIND] == NONE


@inlined
def _search(forest: Forest) -> bool:
    """Grow the trees until the matching gains an edge, or cannot."""
    nodes, queues, is_bipartite = forest.nodes, forest.queues, forest.second_side > 0
    lead = 0  # the edges followed on the first side, less those on the second
    while queues[1, _FIRST] != NONE and (queues[0, _FIRST] != NONE or not is_bipartite):
        side = 0 if is_bipartite and lead < 0 else 1
        even = queues[side, _FIRST]
        queues[side, _FIRST] = NONE if nodes[even, _BEHIND] == even else nodes[even, _BEHIND]
        nodes[even, _BEHIND] = NONE
        if nodes[even, _PARITY] != _EVEN:  # its tree was taken apart while it waited
            continue
        lead += (1 - 2 * side) * (nodes[even, _END] - nodes[even, _START])
        for slot in range(nodes[even, _START], nodes[even, _END]):
            other = forest.neighbours[slot]
            if nodes[other, _PARITY] != _ODD and _follow(forest, even, other):
                return True
    return False


@kernel
def _follow(forest: Forest, even: int, other: int) -> bool:
    """Follow an edge from an even node. Returns whether the matching has gained by it."""
    nodes = forest.nodes
    if nodes[other, _PARITY] == _OUTSIDE:
        _hang(forest, even, other)
    elif nodes[other, _PARITY] == _ODD:
        pass
    elif nodes[other, _ROOT] != nodes[even, _ROOT]:
        _augment(forest, even, other)
        return True
    elif _base(nodes, even) != _base(nodes, other):  # an odd cycle
        top = _fork(nodes, forest.marks, even, other)
        for node, across in ((even, other), (other, even)):
            _shrink(forest, node, across, top)
    return False


@inlined
def _make_even(forest: Forest, node: int) -> None:
    nodes, queue = forest.nodes, forest.queues[int(node >= forest.second_side)]
    nodes[node, _PARITY] = _EVEN
    if nodes[node, _BEHIND] == NONE:
        if queue[_FIRST] == NONE:
            queue[_FIRST] = node
        else:
            nodes[queue[_LAST], _BEHIND] = node
        queue[_LAST] = nodes[node, _BEHIND] = node


@inlined
def _hang(forest: Forest, even: int, other: int) -> None:
    """Add `other` and its mate to the tree of `even`."""
    nodes = forest.nodes
    root, mate = nodes[even, _ROOT], nodes[other, _MATE]
    nodes[other, _PARITY], nodes[other, _PARENT] = _ODD, even
    _make_even(forest, mate)
    for node in (other, mate):
        nodes[node, _ROOT], nodes[node, _NEXT] = root, nodes[root, _NEXT]
        nodes[root, _NEXT] = node


@inlined
def _augment(forest: Forest, one: int, other: int) -> None:
    """Match two even nodes of two trees. The other trees take what they can reach of those."""
    nodes, n_loose = forest.nodes, 0
    for node, new_mate in ((one, other), (other, one)):
        _flip_path(nodes, node, new_mate)
        n_loose = _take_apart(nodes, nodes[node, _ROOT], forest.loose, n_loose)
    for node in forest.loose[:n_loose]:
        for slot in range(nodes[node, _START], nodes[node, _END]):
            if nodes[node, _PARITY] != _OUTSIDE:
                break
            if _is_done(nodes, forest.neighbours[slot]):
                _hang(forest, forest.neighbours[slot], node)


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
def _base(nodes: Ints, node: int) -> int:
    while nodes[node, _BASE] != node:
        nodes[node, _BASE] = nodes[nodes[node, _BASE], _BASE]
        node = nodes[node, _BASE]
    return node


@inlined
def _fork(nodes: Ints, marks: Counts, one: int, other: int) -> int:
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
def _shrink(forest: Forest, node: int, across: int, top: int) -> None:
    """Merge the path from `node` into the blossom of `top`, and note the way round the cycle."""
    nodes = forest.nodes
    while _base(nodes, node) != top:
        nodes[node, _PARENT] = across
        across = nodes[node, _MATE]
        if nodes[across, _PARITY] == _ODD:
            _make_even(forest, across)
        for each in (node, across):
            if nodes[each, _BASE] == each:
                nodes[each, _BASE] = top
        node = nodes[across, _PARENT]
