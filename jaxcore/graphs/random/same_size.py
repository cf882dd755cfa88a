"""G(N, L): the Erdos-Renyi graph with exactly as many vertices and edges as a given network."""

import numpy as np
from numpy.random import Generator

from ...pairs import edge_keys
from ..labelled.vertex_groups import VertexGroups
from ..network import Network

BYTES_PER_EDGE = 80


def with_same_size(network: Network, groups: VertexGroups, rng: Generator) -> Network:
    """A uniform choice among the simple graphs with as many edges between each two groups.

    `network` has no self-loop.
    """
    members = np.split(np.argsort(groups.numbers, kind="stable"), groups.sizes().cumsum()[:-1])
    keys = edge_keys(
        groups.numbers[network.sources], groups.numbers[network.targets], network.directed
    )
    blocks = [np.empty((2, 0), np.intp)]
    for key, n_edges in zip(*np.unique(keys, return_counts=True), strict=True):
        ones, others = members[key >> 32], members[key & 0xFFFFFFFF]
        n = len(ones)
        if ones is others:
            # Pair k joins i = k mod n to the vertex k div n + 1 places on, round a circle. The
            # first half of these numbers names each undirected pair once.
            n_pairs = n * (n - 1) // (1 if network.directed else 2)
            places, sources = divmod(rng.choice(n_pairs, n_edges, replace=False), n)
            targets = (sources + places + 1) % n
        else:
            targets, sources = divmod(rng.choice(n * len(others), n_edges, replace=False), n)
        blocks.append(np.stack([ones[sources], others[targets]]))
    sources, targets = np.hstack(blocks)
    return Network.from_edges(sources, targets, network.n_vertices, network.directed)
