"""Vertex covers of undirected networks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..summary import Summarized
from .kernels.adjacency import DEGREE, NONE, adjacency
from .kernels.components import components
from .kernels.leaf_removal import LeafRemoval
from .kernels.mates import both_ways, maximum_mates
from .labelled.tables import frozen
from .network import Network


@dataclass(frozen=True, repr=False, eq=False)
class VertexCover(Summarized):
    """Vertices that touch every edge. It is a minimum cover whenever the core is empty.

    Attributes:
        network: The network that is covered.
        vertex_in_cover: Whether each vertex is in the cover.
        lower_bound: No cover has fewer vertices.
    """

    network: Network
    vertex_in_cover: NDArray[np.bool_]
    lower_bound: int

    @property
    def vertices(self) -> NDArray[Any]:
        """The labels of the vertices in the cover."""
        return self.network.labels[self.vertex_in_cover]

    @property
    def size(self) -> int:
        """The number of vertices in the cover."""
        return int(np.count_nonzero(self.vertex_in_cover))

    @property
    def proven_minimum(self) -> bool:
        """Whether the size meets the lower bound. If not, a smaller cover may or may not exist."""
        return self.size == self.lower_bound

    def _rows(self) -> dict[str, Any]:
        bound = {"lower bound": self.lower_bound, "proven minimum": self.proven_minimum}
        return {"size": self.size} | bound


def vertex_cover(network: Network) -> VertexCover:
    """Cover what can be covered exactly, then the rest greedily."""
    if network.directed:
        raise InputError(
            "a vertex cover is for an undirected network. "
            "To ignore the directions, use as_network(network, directed=False)."
        )
    graph = adjacency(network.sources, network.targets, network.n_vertices, directed=False)
    removal = LeafRemoval(graph)
    # Some minimum cover has the neighbour of each leaf, and every cover has each looped vertex.
    removal.remove()
    removal.strip(network.sources[network.sources == network.targets].astype(np.intp))
    in_cover = np.zeros(network.n_vertices, bool)
    in_cover[removal.hubs] = True
    lower_bound = removal.steps
    if removal.edges_gone < network.n_edges:
        vertices = _by_name(network, np.flatnonzero(graph.nodes[:, DEGREE] > 0))
        rest = _induced(network, vertices)
        in_cover[vertices[_greedy_cover(rest)]] = True
        lower_bound += _fractional_bound(rest)
    return VertexCover(network, frozen(in_cover), lower_bound)


def _by_name(network: Network, vertices: NDArray[np.intp]) -> NDArray[np.intp]:
    """Ties go by name, so that the order of the input cannot change the greedy cover's size."""
    names = (network.labels if network.ids is None else network.ids)[vertices]
    if names.dtype == object and not all(isinstance(name, str) for name in names):
        names = np.array([repr(name) for name in names], object)
    return vertices[np.argsort(names, kind="stable")]


def _induced(network: Network, vertices: NDArray[np.intp]) -> Network:
    position = np.full(network.n_vertices, NONE, np.int32)
    position[vertices] = np.arange(len(vertices))
    sources, targets = position[network.sources], position[network.targets]
    kept = (sources != NONE) & (targets != NONE)
    return Network.from_edges(sources[kept], targets[kept], len(vertices), directed=False)


def _greedy_cover(core: Network) -> NDArray[np.int32]:
    """Take a vertex of the highest degree whenever there is no leaf."""
    graph = adjacency(core.sources, core.targets, core.n_vertices, directed=False)
    by_degree = np.argsort(-graph.nodes[:, DEGREE], kind="stable")
    at_least = np.cumsum(np.bincount(graph.nodes[:, DEGREE])[::-1])[::-1]
    removal = LeafRemoval(graph)
    for degree in range(len(at_least) - 1, 1, -1):
        removal.strip(by_degree[: at_least[degree]], degree)
    return removal.hubs


def _fractional_bound(core: Network) -> int:
    """The linear relaxation, rounded up in each component: half the matching of two-way arcs."""
    component = components(core.sources, core.targets, core.n_vertices)
    matched = np.bincount(component[maximum_mates(both_ways(core)) != NONE])
    return int(((matched + 1) // 2).sum())
