"""G(N, L): the Erdos-Renyi graph with exactly as many vertices and edges as a given network."""

from numpy.random import Generator

from ...errors import InputError
from ..network import Network


def with_same_size(network: Network, rng: Generator) -> Network:
    """A uniform choice among the simple graphs of this size."""
    n = network.n_vertices
    n_pairs = n * (n - 1) // (1 if network.directed else 2)
    if network.n_edges > n_pairs:
        raise InputError(
            "no simple graph has as many edges as this network, because of its self-loops. "
            "Drop them first."
        )
    # Pair k joins i = k mod N to the vertex k div N + 1 places on, round a circle. The first
    # half of these numbers names each undirected pair once.
    places, sources = divmod(rng.choice(n_pairs, network.n_edges, replace=False), max(n, 1))
    targets = (sources + places + 1) % max(n, 1)
    return Network.from_edges(sources, targets, n, network.directed)
