"""Leaf removal on an `Adjacency`, in place.

A node whose last edge goes is *cleared*: its DEGREE becomes minus the current stamp, which tells
afterwards when that was, and its PARTNER becomes its mate, or NONE.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .adjacency import DEGREE, END, GLANCE, NONE, PARTNER, START, Adjacency, prefetch_neighbours
from .kernel import Ints, inlined, kernel, prefetch, unsigned

UNBOUNDED = np.iinfo(np.int32).max

# The tally: the settings of the current run, the lengths of two lists, and what is gone so far.
_M, _STAMP, _DIRECTED, _N_READY, _N_WAITING, _STEPS, _EDGE_ENDS, _VERTICES = range(8)
_Tally = NDArray[np.int64]

_BATCH = 48  # leaves whose surroundings are loaded from memory together


class _State(NamedTuple):
    nodes: Ints
    neighbours: Ints
    # A leaf is listed at most once in each: as ready, or as waiting for a higher m.
    ready: Ints
    waiting: Ints
    batch: Ints  # the nodes to match next, then their likely mates
    hubs: Ints
    tally: _Tally


class LeafRemoval:
    """Removes leaves in stages, each of which carries on from the last."""

    def __init__(self, graph: Adjacency) -> None:
        n_nodes = len(graph.nodes)
        lengths = n_nodes, n_nodes, 2 * _BATCH, n_nodes >> graph.directed
        ready, waiting, batch, hubs = (np.empty(length, np.int32) for length in lengths)
        self._tally = tally = np.zeros(8, np.int64)
        tally[_DIRECTED] = graph.directed
        self._state = _State(graph.nodes, graph.neighbours, ready, waiting, batch, hubs, tally)
        _find_leaves(self._state)

    @property
    def steps(self) -> int:
        """The number of steps so far."""
        return int(self._tally[_STEPS])

    @property
    def hubs(self) -> Ints:
        """The node that each step stripped of its edges."""
        return self._state.hubs[: self.steps]

    @property
    def edges_gone(self) -> int:
        return int(self._tally[_EDGE_ENDS]) // 2

    @property
    def vertices_gone(self) -> int:
        """The vertices without an edge, those that never had one included."""
        return int(self._tally[_VERTICES])

    def remove(self, m: int = UNBOUNDED, *, stamp: int = 0) -> None:
        """Remove m-leaves until none is left."""
        self._tally[[_M, _STAMP]] = m, stamp
        _promote(self._state)
        _remove(self._state, len(self._state.nodes))

    def next_m(self) -> int | None:
        """The least m at which there is a leaf again; None at the main core."""
        m = _promote(self._state)
        return None if m == UNBOUNDED else m

    def match_greedily(self, *, stamp: int) -> None:
        """Go on from the main core, matching any edge when leaves run short (Karp and Sipser)."""
        self._tally[_STAMP] = stamp
        _remove(self._state, 0)

    def strip(self, hubs: NDArray[np.intp], least_degree: int = 1) -> None:
        """Strip in turn those of `hubs` that have that degree, with leaf removal after each."""
        _strip(self._state, hubs, least_degree)


@inlined
def _other_degree(state: _State, node: int) -> int:
    """The in-degree that goes with an out-node, and the reverse. Not above 0 if there is none."""
    return state.nodes[unsigned(node ^ 1), DEGREE] if state.tally[_DIRECTED] else 0


@inlined
def _append(items: Ints, tally: _Tally, length: int, node: int) -> None:
    items[unsigned(tally[length])] = node
    tally[length] += 1


@kernel
def _find_leaves(state: _State) -> None:
    nodes, n_waiting, isolated = state.nodes, 0, 0
    for node in range(len(nodes)):
        state.waiting[n_waiting] = node  # kept only if it is a leaf: a branch would mispredict
        n_waiting += nodes[node, DEGREE] == 1
        isolated += (nodes[node, DEGREE] | _other_degree(state, node)) == 0
    state.tally[_N_WAITING] = n_waiting
    state.tally[_VERTICES] = isolated >> state.tally[_DIRECTED]


@inlined
def _list_leaf(state: _State, node: int, other_degree: int) -> None:
    if other_degree <= state.tally[_M]:
        _append(state.ready, state.tally, _N_READY, node)
    else:
        _append(state.waiting, state.tally, _N_WAITING, node)


@kernel
def _promote(state: _State) -> int:
    """Make the waiting m-leaves ready, and return the least m that frees any waiting leaf.

    A node waits through no more levels than its vertex has edges, so all calls cost O(N + L).
    """
    n_waiting, least = state.tally[_N_WAITING], UNBOUNDED
    state.tally[_N_WAITING] = 0
    for index in range(n_waiting):
        prefetch(state.nodes, state.waiting[min(index + _BATCH, n_waiting - 1)])
        node = state.waiting[index]
        if state.nodes[node, DEGREE] == 1:
            other = _other_degree(state, node)
            _list_leaf(state, node, other)
            least = min(least, other)
    return least


@inlined
def _lower(state: _State, node: int, degree: int) -> None:
    """Give a node a lower degree, and list the leaves that this makes."""
    nodes, tally = state.nodes, state.tally
    before, other = nodes[node, DEGREE], _other_degree(state, node)
    nodes[node, DEGREE] = degree
    tally[_EDGE_ENDS] += before - degree
    if degree == 0:
        nodes[node, DEGREE], nodes[node, PARTNER] = -tally[_STAMP], NONE
        tally[_VERTICES] += other <= 0
    elif degree == 1:
        _list_leaf(state, node, other)
    if other == 1 and degree <= tally[_M] < before:
        _append(state.ready, tally, _N_READY, node ^ 1)


@inlined
def _clear(state: _State, node: int) -> None:
    """Remove every edge of a node."""
    nodes = state.nodes
    _lower(state, node, 0)
    for slot in range(unsigned(nodes[node, START]), unsigned(nodes[node, END])):
        neighbour = unsigned(state.neighbours[slot])
        if slot + GLANCE < nodes[node, END]:  # beyond those that were loaded with the batch
            prefetch(nodes, state.neighbours[slot + GLANCE])
        if nodes[neighbour, DEGREE] > 0:
            nodes[neighbour, PARTNER] ^= node
            _lower(state, neighbour, nodes[neighbour, DEGREE] - 1)


@inlined
def _choice(state: _State, node: int) -> int:
    """The mate for a node: a leaf's neighbour, else one of the least degree. NONE if none."""
    nodes = state.nodes
    if nodes[node, DEGREE] <= 1:
        return nodes[node, PARTNER] if nodes[node, DEGREE] == 1 else NONE
    best, least = NONE, UNBOUNDED
    for slot in range(unsigned(nodes[node, START]), unsigned(nodes[node, END])):
        neighbour = unsigned(state.neighbours[slot])
        if 0 < nodes[neighbour, DEGREE] < least and neighbour != node:
            best, least = neighbour, nodes[neighbour, DEGREE]
    return best


@inlined
def _prefetch_steps(state: _State, size: int) -> None:
    """Load what a batch will touch, one hop at a time, so that the cache misses overlap."""
    nodes, batch, mates = state.nodes, state.batch, state.batch[_BATCH:]
    for index in range(size):
        prefetch(nodes, batch[index])
    for index in range(size):
        if nodes[batch[index], DEGREE] > 1:
            prefetch_neighbours(nodes, state.neighbours, batch[index])
        else:
            prefetch(nodes, nodes[batch[index], PARTNER])
    n_mates = 0
    for index in range(size):
        mates[n_mates] = _choice(state, batch[index])
        if mates[n_mates] != NONE:
            prefetch(state.neighbours, nodes[mates[n_mates], START])
            n_mates += 1
    for index in range(n_mates):
        prefetch_neighbours(nodes, state.neighbours, mates[index])


@kernel
def _remove(state: _State, unvisited: int) -> None:
    """Match ready leaves until none is left. Nodes from `unvisited` on fill a short batch."""
    nodes, batch, tally = state.nodes, state.batch, state.tally
    while tally[_N_READY] or unvisited < len(nodes):
        size = min(_BATCH, tally[_N_READY])
        tally[_N_READY] -= size
        for index in range(size):
            batch[index] = state.ready[tally[_N_READY] + index]
        while size < _BATCH // 2 and unvisited < len(nodes):
            batch[size] = unvisited
            size += nodes[unvisited, DEGREE] > 1
            unvisited += 1
        _prefetch_steps(state, size)
        for index in range(size):
            node = batch[index]
            mate = _choice(state, node)
            if mate != NONE:
                _clear(state, mate)
                if nodes[node, DEGREE] > 0:
                    _clear(state, node)
                nodes[node, PARTNER], nodes[mate, PARTNER] = mate, node
                _append(state.hubs, tally, _STEPS, mate)


@kernel
def _strip(state: _State, hubs: NDArray[np.intp], least_degree: int) -> None:
    for hub in hubs:
        if state.nodes[hub, DEGREE] >= least_degree:
            _clear(state, hub)
            _append(state.hubs, state.tally, _STEPS, hub)
            _remove(state, len(state.nodes))
