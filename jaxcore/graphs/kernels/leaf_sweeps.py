"""A head start for a maximum matching: leaf removal by sweeps over the list of edges.

A sweep needs no neighbour lists, and only a byte for each degree, so it works in the cache and
takes a few nanoseconds an edge. But it visits every edge that is left, however few leaves there
are. So the sweeps stop once they remove little, and `LeafRemoval` carries on from there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..network import Network
from .adjacency import NONE
from .kernel import Ints, inlined, kernel, prefetch, unsigned

_Degrees = NDArray[np.uint8]

_MANY = 255  # a degree that has outgrown its byte. It is never lowered, so it makes no false leaf
_EDGES_PER_LEAF = 11  # at most; a random network with fewer leaves is about half core
_LEAST_YIELD = 16  # each sweep but the last removes one edge in so many: O(L) time for them all
_AHEAD = 64  # edges; a target's entry is loaded this early, for networks that outgrow the cache


class Swept(NamedTuple):
    """The matching so far, and the edges left, among vertices that are numbered afresh."""

    mates: Ints
    rest: Network
    tails: Ints  # the old position of each source in `rest`
    heads: Ints  # and of each target


def sweep_leaves(network: Network) -> Swept | None:
    """Match leaves while that is cheap. None if most edges would stay, and so be held twice."""
    n, directed = network.n_vertices, network.directed
    out_degrees = np.zeros(n, np.uint8)
    in_degrees = np.zeros(n, np.uint8) if directed else out_degrees
    _count(network.sources, network.targets, out_degrees, in_degrees)
    n_leaves = np.count_nonzero(out_degrees == 1) + directed * np.count_nonzero(in_degrees == 1)
    if n_leaves * _EDGES_PER_LEAF < network.n_edges:
        return None

    sources, targets = network.sources.copy(), network.targets.copy()
    mates = np.full(n, NONE, np.int32)
    n_left = _sweep(sources, targets, out_degrees, in_degrees, mates)
    if 2 * n_left > network.n_edges:
        return None
    if not directed:  # so far only the source of a matched edge knows its mate
        matched = np.flatnonzero(mates != NONE)
        mates[mates[matched]] = matched
    tails, tail_positions = _remaining(out_degrees)
    heads, head_positions = _remaining(in_degrees) if directed else (tails, tail_positions)
    n_left = _renumber(sources[:n_left], targets[:n_left], tail_positions, head_positions)
    sources = sources[:n_left].copy()  # one at a time, each of which frees its longer original
    targets = targets[:n_left].copy()
    rest = Network(max(len(tails), len(heads)), sources, targets, directed)
    return Swept(mates, rest, tails, heads)


def _remaining(degrees: _Degrees) -> tuple[Ints, Ints]:
    """The vertices that may have edges, and each vertex's position among them, or NONE."""
    vertices = np.flatnonzero(degrees != 0).astype(np.int32)
    positions = np.full(len(degrees), NONE, np.int32)
    positions[vertices] = np.arange(len(vertices), dtype=np.int32)
    return vertices, positions


@kernel
def _count(sources: Ints, targets: Ints, out_degrees: _Degrees, in_degrees: _Degrees) -> None:
    for edge in range(len(sources)):
        prefetch(in_degrees, targets[unsigned(min(edge + _AHEAD, len(sources) - 1))])
        source, target = unsigned(sources[edge]), unsigned(targets[edge])
        out_degrees[source] += out_degrees[source] < _MANY
        in_degrees[target] += in_degrees[target] < _MANY


@inlined
def _lowered(degree: int) -> int:
    return degree - ((degree > 0) & (degree < _MANY))


@kernel
def _sweep(
    sources: Ints, targets: Ints, out_degrees: _Degrees, in_degrees: _Degrees, mates: Ints
) -> int:
    """Move the edges that stay to the front, and return their number.

    A matched end gets degree 0, and its other edges go when a sweep comes to them. Until then
    their far ends count them, so a leaf may be seen late, but none is seen that is not one. The
    three fates of an edge are told apart by arithmetic, because branches would be mispredicted.
    """
    n_edges = len(sources)
    while True:
        n_left = 0
        for edge in range(n_edges):
            prefetch(in_degrees, targets[unsigned(min(edge + _AHEAD, n_edges - 1))])
            source, target = unsigned(sources[edge]), unsigned(targets[edge])
            out_degree, in_degree = out_degrees[source], in_degrees[target]
            least = min(out_degree, in_degree)
            goes, is_matched, stays = least == 0, least == 1, least > 1
            out_degrees[source] = stays * out_degree + goes * _lowered(out_degree)
            in_degrees[target] = stays * in_degree + goes * _lowered(in_degree)
            mates[source] += is_matched * (target - NONE)  # from NONE to the target
            sources[unsigned(n_left)], targets[unsigned(n_left)] = source, target
            n_left += stays
        if (n_edges - n_left) * _LEAST_YIELD <= n_edges:
            return n_left
        n_edges = n_left


@kernel
def _renumber(sources: Ints, targets: Ints, tail_positions: Ints, head_positions: Ints) -> int:
    """Renumber the edges with no matched end, move them to the front, and return their number."""
    n_left = 0
    for edge in range(len(sources)):
        prefetch(head_positions, targets[min(edge + _AHEAD, len(sources) - 1)])
        source, target = tail_positions[sources[edge]], head_positions[targets[edge]]
        sources[n_left], targets[n_left] = source, target
        n_left += min(source, target) != NONE
    return n_left
