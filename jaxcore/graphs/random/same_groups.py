"""Rewiring that keeps how many edges join each two groups of vertices, and which are mutual."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...pairs import find_edges
from ..kernels.kernel import Ints, kernel
from ..labelled.vertex_groups import VertexGroups
from ..network import Network
from .edge_set import Table, edge_set, exchange, has, key_of
from .like_ends import LikeEnds

BYTES_PER_EDGE = 160
_TRIES_PER_SWAP = 3
_TRIES_PER_SWAP_WITH_RECIPROCITY = 10  # more fail, since an arc in either direction is in the way
_BLOCK = 1 << 16  # tries between two chances for Ctrl-C


def with_same_groups(
    network: Network, groups: VertexGroups, rng: Generator, swaps_per_edge: int
) -> Network:
    """A random copy in which every vertex keeps its degrees, and every edge the groups of its ends.

    Two edges exchange an end if both ends are in one group, and no self-loop or repeat comes of
    it. The move is its own reverse, so the chain is uniform over what it reaches. A self-loop of
    the network stays if no such move takes it away.
    """
    ends = np.column_stack([network.sources, network.targets]).ravel()  # edge e has 2e and 2e + 1
    like_ends = LikeEnds(ends, groups.numbers, network.directed)
    _run_chain(ends, like_ends, network.directed, rng, _TRIES_PER_SWAP * swaps_per_edge)
    return network._with_edges(ends[0::2], ends[1::2])


def with_same_reciprocity(
    network: Network, groups: VertexGroups, rng: Generator, swaps_per_edge: int
) -> Network:
    """The same for arcs with no self-loop, and every vertex keeps its number of mutual neighbours.

    Two opposite arcs move as one undirected edge. The chain then treats all edges as undirected
    when it looks for a repeat, so that no single arc comes to lie opposite another.
    """
    sources, targets = network.sources, network.targets
    is_single = find_edges((sources, targets), targets, sources, directed=True) < 0
    once = is_single | (sources < targets)
    ends, is_single = np.column_stack([sources[once], targets[once]]).ravel(), is_single[once]
    like_ends = LikeEnds(ends, groups.numbers, is_single)
    _run_chain(ends, like_ends, False, rng, _TRIES_PER_SWAP_WITH_RECIPROCITY * swaps_per_edge)
    sources, targets = ends[0::2], ends[1::2]
    return network._with_edges(
        np.concatenate([sources, targets[~is_single]]),
        np.concatenate([targets, sources[~is_single]]),
    )


def _run_chain(
    ends: Ints, like_ends: LikeEnds, directed: bool, rng: Generator, tries_per_edge: int
) -> None:
    table = edge_set(ends[0::2].copy(), ends[1::2].copy(), directed)
    n_tries = tries_per_edge * (len(ends) // 2)
    for start in range(0, n_tries, _BLOCK):
        ones = rng.integers(len(ends), size=min(_BLOCK, n_tries - start))
        _exchange_ends(table, ends, directed, ones, like_ends.draw(rng, ones))


@kernel
def _exchange_ends(
    table: Table, ends: Ints, directed: bool, ones: NDArray[np.int64], others: NDArray[np.int64]
) -> None:
    """Make a -> b, c -> d into a -> d, c -> b, whichever two ends were picked to trade places."""
    for index in range(len(ones)):
        one, other = int(ones[index]), int(others[index])
        a, b, c, d = ends[one ^ 1], ends[one], ends[other ^ 1], ends[other]
        if directed and one % 2 == 0:
            a, b, c, d = b, a, d, c
        first, second = key_of(a, d, directed), key_of(c, b, directed)
        if a == d or c == b or first == second or has(table, first) or has(table, second):
            continue
        exchange(table, key_of(a, b, directed), first)
        exchange(table, key_of(c, d, directed), second)
        ends[one], ends[other] = ends[other], ends[one]
