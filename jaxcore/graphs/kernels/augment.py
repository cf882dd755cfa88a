"""Augmenting paths, blossoms included, that turn any matching into a maximum one.

Edmonds's search, with the labels of H. N. Gabow, J. ACM 23, 221 (1976). Alternating trees grow
from all free nodes at once, breadth first, so that two of them meet while both are small. Only
those two are then taken apart. An augmentation costs O(L log N) at worst, and nothing recurses.
It is our own because SciPy's search takes exponential time on layered graphs, networkx's
recurses, and neither can start from a given matching.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .adjacency import DEGREE, END, GLANCE, NONE, PARTNER, START, Adjacency, prefetch_neighbours
from .kernel import Ints, inlined, kernel, prefetch

# During the search a node's DEGREE column holds the root of its tree if it is even, or one of:
_TREE, _MATE = DEGREE, PARTNER
_ODD, _UNSEEN, _OUTSIDE = -1, -2, -3

# An even node's links: the even node that it was reached from, and the next one of its tree.
_FROM, _NEXT = range(2)
# Blossoms: a union-find parent; a mark; and, for an odd node made even, the edge that did it,
# whose one end is in _FROM.
_BASE, _MARK, _BRIDGE = range(3)
_HEAD, _TAIL = range(2)

_BATCH = 32


class _Search(NamedTuple):
    nodes: Ints
    neighbours: Ints
    links: Ints
    blossoms: Ints  # no rows for a bipartite graph
    pending: Ints  # pairs of nodes that an augmentation has yet to join
    queue: Ints  # a ring
    queued: NDArray[np.bool_]
    ends: NDArray[np.int64]  # of the queue


def augment(graph: Adjacency, inside: NDArray[np.bool_]) -> None:
    """Make the matching in the PARTNER column a maximum one among the nodes `inside`.

    A matched node stays matched. The DEGREE column is overwritten.
    """
    nodes, n_nodes = graph.nodes, len(graph.nodes)
    roots = np.flatnonzero(inside & (nodes[:, _MATE] == NONE))
    n_in = np.count_nonzero(roots & 1)
    most = min(n_in, len(roots) - n_in) if graph.directed else len(roots) // 2
    if most == 0 or len(graph.neighbours) == 0:
        return
    nodes[:, _TREE] = inside.view(np.int8) + np.int8(_OUTSIDE)
    n_general = 0 if graph.directed else n_nodes
    search = _Search(
        nodes,
        graph.neighbours,
        links=np.empty((n_nodes, 2), np.int32),
        blossoms=np.empty((n_general, 3), np.int32),
        pending=np.empty((n_general // 2 + 1, 2), np.int32),
        queue=np.empty(np.count_nonzero(inside) + 1, np.int32),
        queued=np.zeros(n_nodes, np.bool_),
        ends=np.zeros(2, np.int64),
    )
    _search(search, roots, int(most))


@inlined
def _after(search: _Search, place: int) -> int:
    return place + 1 if place + 1 < len(search.queue) else 0


@inlined
def _enqueue(search: _Search, node: int) -> None:
    if not search.queued[node]:
        search.queued[node] = True
        search.queue[search.ends[_TAIL]] = node
        search.ends[_TAIL] = _after(search, search.ends[_TAIL])


@inlined
def _make_even(search: _Search, node: int, root: int, parent: int) -> None:
    links, blossoms = search.links, search.blossoms
    search.nodes[node, _TREE] = root
    links[node, _FROM] = parent
    links[node, _NEXT] = NONE if node == root else links[root, _NEXT]
    if node != root:
        links[root, _NEXT] = node
    if len(blossoms):
        blossoms[node, _BASE], blossoms[node, _MARK], blossoms[node, _BRIDGE] = node, 0, NONE
    _enqueue(search, node)


@inlined
def _grow(search: _Search, even: int, unseen: int) -> None:
    """Add a matched pair to the tree of `even`."""
    nodes = search.nodes
    nodes[unseen, _TREE] = _ODD
    _make_even(search, nodes[unseen, _MATE], nodes[even, _TREE], even)


@inlined
def _base(blossoms: Ints, node: int) -> int:
    while blossoms[node, _BASE] != node:
        blossoms[node, _BASE] = blossoms[blossoms[node, _BASE], _BASE]
        node = blossoms[node, _BASE]
    return node


@inlined
def _base_above(search: _Search, base: int) -> int:
    parent = search.links[base, _FROM]
    return NONE if parent == NONE else _base(search.blossoms, parent)


@inlined
def _common_base(search: _Search, first: int, second: int) -> int:
    """Where two bases' ways to the root meet. They climb in turn, so neither goes far past it."""
    blossoms = search.blossoms
    one, other = first, second
    while one == NONE or not blossoms[one, _MARK]:
        if one != NONE:
            blossoms[one, _MARK] = 1
            one = _base_above(search, one)
        one, other = other, one
    for base in (first, second):
        while base != NONE and blossoms[base, _MARK]:
            blossoms[base, _MARK] = 0
            base = _base_above(search, base)
    return one


@inlined
def _shrink(search: _Search, one: int, other: int) -> None:
    """Contract the odd cycle that an edge between two even nodes of one tree closes."""
    nodes, blossoms = search.nodes, search.blossoms
    first, second = _base(blossoms, one), _base(blossoms, other)
    if first == second:
        return
    top = _common_base(search, first, second)
    for base in (first, second):
        while base != top:
            odd = nodes[base, _MATE]
            nodes[odd, _TREE] = nodes[one, _TREE]
            search.links[odd, _FROM], blossoms[odd, _BRIDGE] = one, other
            blossoms[odd, _BASE] = blossoms[base, _BASE] = top
            _enqueue(search, odd)
            base = _base_above(search, base)


@inlined
def _dissolve(search: _Search, root: int) -> None:
    """Free a tree's nodes. Other trees passed over the odd ones, which must look for them."""
    nodes = search.nodes
    nodes[root, _TREE] = _UNSEEN
    even = search.links[root, _NEXT]
    while even != NONE:
        odd = nodes[even, _MATE]
        nodes[even, _TREE] = nodes[odd, _TREE] = _UNSEEN
        _enqueue(search, odd)
        even = search.links[even, _NEXT]


@inlined
def _rematch(search: _Search, node: int, mate: int) -> None:
    """Give an even node a new mate, and flip the alternating path from it to its root."""
    nodes, pending, n_pending = search.nodes, search.pending, 0
    while True:
        former, nodes[node, _MATE] = nodes[node, _MATE], mate
        if former == NONE or nodes[former, _MATE] != node:
            if n_pending == 0:
                return
            n_pending -= 1
            node, mate = pending[n_pending, 0], pending[n_pending, 1]
        elif len(search.blossoms) and search.blossoms[node, _BRIDGE] != NONE:
            node, mate = search.links[node, _FROM], search.blossoms[node, _BRIDGE]
            pending[n_pending, 0], pending[n_pending, 1] = mate, node
            n_pending += 1
        else:
            node, mate = search.links[node, _FROM], former
            nodes[former, _MATE] = node


@inlined
def _visit(search: _Search, node: int) -> bool:
    """Follow the edges of a node from the queue, and tell whether the matching grew."""
    nodes = search.nodes
    root = nodes[node, _TREE]
    if root == _ODD:
        return False
    for slot in range(nodes[node, START], nodes[node, END]):
        neighbour = search.neighbours[slot]
        tree = nodes[neighbour, _TREE]
        if root == _UNSEEN:
            if tree >= 0:
                _grow(search, neighbour, node)
                break
        elif tree == _UNSEEN:
            _grow(search, node, neighbour)
        elif tree == root:
            _shrink(search, node, neighbour)
        elif tree >= 0:
            for _ in range(2):
                _dissolve(search, nodes[node, _TREE])
                _rematch(search, node, neighbour)
                node, neighbour = neighbour, node
            return True
    return False


@inlined
def _prefetch_visits(search: _Search, first: int, stop: int) -> None:
    """Load what these visits will touch, one hop at a time, so that the cache misses overlap."""
    nodes, neighbours, queue = search.nodes, search.neighbours, search.queue
    for place in range(first, stop):
        prefetch(nodes, queue[place])
        prefetch(search.queued, queue[place])
    for place in range(first, stop):
        prefetch(neighbours, nodes[queue[place], START])
    for place in range(first, stop):
        prefetch_neighbours(nodes, neighbours, queue[place])
    for place in range(first, stop):
        start = nodes[queue[place], START]
        for slot in range(start, min(nodes[queue[place], END], start + GLANCE)):
            if nodes[neighbours[slot], _TREE] == _UNSEEN:
                mate = nodes[neighbours[slot], _MATE]
                prefetch(nodes, mate)
                prefetch(search.links, mate)
                prefetch(search.queued, mate)


@kernel
def _search(search: _Search, roots: NDArray[np.intp], most: int) -> None:
    """Augment until no tree can grow, or `most` times, after which no two roots could pair."""
    ends = search.ends
    for root in roots:
        _make_even(search, root, root, NONE)
    while most and ends[_HEAD] != ends[_TAIL]:
        first = ends[_HEAD]
        stop = min(first + _BATCH, ends[_TAIL] if first < ends[_TAIL] else len(search.queue))
        _prefetch_visits(search, first, stop)
        for place in range(first, stop):
            node = search.queue[place]
            search.queued[node] = False
            ends[_HEAD] = _after(search, place)
            most -= _visit(search, node)
