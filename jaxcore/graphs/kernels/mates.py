"""Maximum matchings on flat arrays. A matching is each vertex's mate, or NONE.

In a directed network, a vertex's mate is the target of its matched out-edge.
"""

import numpy as np

from ..network import Network
from .adjacency import DEGREE, NONE, PARTNER, adjacency, vertex_mates
from .augment import augment
from .kernel import Ints
from .leaf_removal import LeafRemoval
from .leaf_sweeps import sweep_leaves

_LEAST_SWEPT = 10_000  # edges; below this, sweeps save less time than their kernels take to load


def maximum_mates(network: Network) -> Ints:
    """Some maximum matching has any given leaf's edge, so the sweeps' matching can be completed."""
    swept = sweep_leaves(network) if network.n_edges >= _LEAST_SWEPT else None
    if swept is None:
        return _mates_by_lists(network)
    more = _mates_by_lists(swept.rest)
    matched = np.flatnonzero(more != NONE)
    swept.mates[swept.tails[matched]] = swept.heads[more[matched]]
    return swept.mates


def _mates_by_lists(network: Network) -> Ints:
    """Leaf removal is exact. On its core a greedy matching leaves few paths to augment."""
    graph = adjacency(network.sources, network.targets, network.n_vertices, network.directed)
    removal = LeafRemoval(graph)
    removal.remove(stamp=0)
    if removal.edges_gone < network.n_edges:
        removal.match_greedily(stamp=1)
        del removal  # its lists make room for the search's
        if not network.directed:  # a vertex may be left with nothing but its self-loop
            graph.nodes[graph.nodes[:, DEGREE] > 0, PARTNER] = NONE
        augment(graph, inside=graph.nodes[:, DEGREE] != 0)
    return vertex_mates(graph)


def extended_mates(network: Network, mates: Ints) -> Ints:
    """A maximum matching of a directed network in which whatever `mates` matches stays matched."""
    graph = adjacency(network.sources, network.targets, network.n_vertices, directed=True)
    tails = np.flatnonzero(mates != NONE)
    graph.nodes[:, PARTNER] = NONE
    graph.nodes[2 * tails, PARTNER] = 2 * mates[tails] + 1
    graph.nodes[2 * mates[tails] + 1, PARTNER] = 2 * tails
    augment(graph, inside=graph.nodes[:, DEGREE] != 0)
    return vertex_mates(graph)


def both_ways(network: Network) -> Network:
    """A directed network as it is; an undirected one with two arcs for each edge."""
    if network.directed:
        return network
    ends = network.sources, network.targets
    return Network.from_edges(np.concatenate(ends), np.concatenate(ends[::-1]), network.n_vertices)
