"""The size of a maximum matching after each edge of a sequence, by repairing one matching."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..network import Network
from .adjacency import NONE
from .alternatives import matched_sources
from .forest import Counts, add_edges, bare_forest
from .kernel import Ints
from .mates import both_ways, maximum_mates

BYTES_PER_VERTEX, BYTES_PER_ARC = 200, 96
_BLOCK = 1 << 10  # edges between two chances for Ctrl-C

Progress = Callable[[int, int], object]


class Sizes(NamedTuple):
    """Maximum matchings of edges, and of arcs, of which an undirected edge is two."""

    edges: Counts
    arcs: Counts


def matching_sizes(network: Network, added: NDArray[np.intp], progress: Progress) -> Sizes:
    """The sizes without the edges `added`, and then as each of them is put back."""
    there = np.ones(network.n_edges, bool)
    there[added] = False
    start, n = network.keep_edges(there), network.n_vertices
    order = np.concatenate([np.flatnonzero(there), added])
    ends = np.column_stack([network.sources[order], network.targets[order]])

    # As arcs, vertex v is two nodes: v for its out-edges, and N + v for its in-edges.
    arcs_each = 1 if network.directed else 2
    tails, heads = ends[:, :arcs_each].ravel(), ends[:, ::-1][:, :arcs_each].ravel()
    mates = maximum_mates(both_ways(start))
    mates = np.concatenate([np.where(mates == NONE, NONE, mates + n), matched_sources(mates)])
    no_ceiling = np.full(arcs_each * len(added), n, np.int64)
    arcs = _grown(mates, tails, heads + n, n, no_ceiling, progress)[::arcs_each]
    if network.directed:
        return Sizes(arcs, arcs)
    ones, others = ends.T.copy()
    ceilings = arcs[1:] // 2  # a matched edge is two matched arcs
    return Sizes(_grown(maximum_mates(start), ones, others, 0, ceilings, progress), arcs)


def _grown(
    mates: Ints, ones: Ints, others: Ints, second_side: int, ceilings: Counts, progress: Progress
) -> Counts:
    """The last edges are new, and have `ceilings`. For those before, `mates` is maximum."""
    forest = bare_forest(mates, np.concatenate([ones, others]), second_side)
    size, n_old = int(np.count_nonzero(mates != NONE)) // 2, len(ones) - len(ceilings)
    sizes = np.concatenate([np.full(1 + n_old, size, np.int64), ceilings])
    for first in range(0, len(ones), _BLOCK):
        block = slice(first, first + _BLOCK)
        size = add_edges(forest, ones[block], others[block], size, sizes[1:][block])
        progress(min(first + _BLOCK, len(ones)), len(ones))
    return sizes[n_old:]
