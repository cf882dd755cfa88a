"""Random copies of a network: what each kind keeps, and which chain makes it."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..labelled.vertex_groups import VertexGroups, by_degree
from ..network import Network
from . import rewiring, same_groups, same_size

# What a copy can keep, and how the output says so.
KEPT = {
    "degrees": "the same degrees",
    "edges": "the same number of edges",
    "correlations": "the same degree correlations",
    "reciprocity": "the same degrees and reciprocity",
}


class Copier(NamedTuple):
    """A kind of random copy. With `groups`, each two of them also keep their number of edges."""

    keep: str
    groups: VertexGroups | None = None
    swaps_per_edge: int = rewiring.SWAPS_PER_EDGE

    @property
    def bytes_per_edge(self) -> int:
        if self.keep == "edges":
            return same_size.BYTES_PER_EDGE
        is_plain = self.keep == "degrees" and self.groups is None
        return rewiring.BYTES_PER_EDGE if is_plain else same_groups.BYTES_PER_EDGE

    def copy(self, network: Network, rng: Generator, keep_self_loops: bool = True) -> Network:
        """The self-loops stay where they are. Only a copy of the degrees can swap them away."""
        groups = self.groups
        if self.keep == "correlations":  # the self-loops count towards these degrees
            groups = by_degree(network) if groups is None else groups.split_by(by_degree(network))
        if not (keep_self_loops and network.n_self_loops):
            return self._shuffled(network, groups, rng)
        is_loop = network.sources == network.targets
        rest, looped = self._shuffled(network.keep_edges(~is_loop), groups, rng), network.sources
        return network._with_edges(
            np.concatenate([rest.sources, looped[is_loop]]),
            np.concatenate([rest.targets, looped[is_loop]]),
        )

    def _shuffled(self, network: Network, groups: VertexGroups | None, rng: Generator) -> Network:
        # Every undirected edge is mutual, so its degrees are all that reciprocity asks for.
        reciprocity = self.keep == "reciprocity" and network.directed
        if groups is None:
            if self.keep != "edges" and not reciprocity:
                return rewiring.rewired(network, rng, self.swaps_per_edge)
            groups = VertexGroups(np.zeros(network.n_vertices, np.intp), ("all",))
        if self.keep == "edges":
            return same_size.with_same_size(network, groups, rng)
        chain = same_groups.with_same_reciprocity if reciprocity else same_groups.with_same_groups
        return chain(network, groups, rng, self.swaps_per_edge)
