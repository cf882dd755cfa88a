"""Rewiring that keeps how many edges join each two classes of degree."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..kernel import Ints, kernel
from ..network import Network, end_counts
from ..pairs import distinct_edges
from .edge_set import Table, edge_set, exchange, has, key_of

_TRIES_PER_EDGE = 30
_BLOCK = 1 << 16  # tries between two chances for Ctrl-C


def with_same_correlations(network: Network, rng: Generator) -> Network:
    """A random copy in which every vertex keeps its degrees, and every edge those of its ends.

    Two edges exchange an end if both ends have the same degrees, in and out, and no self-loop or
    repeat comes of it. The move is its own reverse, so the chain is uniform over what it reaches.
    A self-loop of the network stays if no such move takes it away.
    """
    q_in, q_out = end_counts(network)
    ends = np.column_stack([network.sources, network.targets]).ravel()  # edge e has 2e and 2e + 1
    if network.directed:
        degrees = q_in * (q_out.max(initial=0) + 1) + q_out
        kinds = 2 * degrees[ends] + np.arange(len(ends)) % 2  # a source is no match for a target
    else:
        kinds = (q_in + q_out)[ends]
    _, kind, counts = np.unique(kinds, return_inverse=True, return_counts=True)
    by_kind, firsts = np.argsort(kind, kind="stable"), counts.cumsum() - counts

    table = edge_set(ends[0::2].copy(), ends[1::2].copy(), network.directed)
    n_tries = _TRIES_PER_EDGE * network.n_edges
    for start in range(0, n_tries, _BLOCK):
        ones = rng.integers(len(ends), size=min(_BLOCK, n_tries - start))
        others = by_kind[firsts[kind[ones]] + rng.integers(counts[kind[ones]])]
        _exchange_ends(table, ends, network.directed, ones, others)
    edges = distinct_edges(ends[0::2], ends[1::2], network.directed)
    return Network(network.n_vertices, *edges, network.directed)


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
