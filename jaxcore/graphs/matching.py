"""Maximum matchings."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .convert import as_network
from .cover import VertexCover, vertex_cover
from .edge_rows import Columns
from .kernels.adjacency import NONE
from .kernels.kernel import Ints
from .kernels.mates import maximum_mates
from .labelled.tables import NetworkResult, frozen
from .network import Network


def maximum_matching(network: Any) -> "Matching":
    """Find a largest set of edges that share no end.

    In a directed network, no two of them share a source or share a target, and a self-loop can be
    matched. In an undirected one, no two share a vertex, and a self-loop cannot.

    The result is exact. Leaf removal comes first, then augmenting paths on the core alone. That
    takes close to linear time on sparse random networks, and O(N L log N) at worst.

    Args:
        network: A `Network`, or whatever `as_network` takes.

    Raises:
        InputError: If `network` cannot be understood as one.

    Example:
        >>> matching = jc.maximum_matching([("a", "b"), ("a", "c"), ("c", "b")])
        >>> matching.size, matching.edges.tolist()
        (2, [['a', 'c'], ['c', 'b']])
    """
    network = as_network(network)
    return Matching(network, frozen(maximum_mates(network)))


@dataclass(frozen=True, repr=False, eq=False)
class Matching(NetworkResult):
    """A matching of a network.

    Attributes:
        network: The network that was matched.
        mates: The position of each vertex's mate, or -1. In a directed network, that is the
            target of its matched out-edge.
    """

    network: Network
    mates: Ints

    @property
    def size(self) -> int:
        """The number of matched edges."""
        n_ends = int(np.count_nonzero(self.mates != NONE))
        return n_ends if self.network.directed else n_ends // 2

    @cached_property
    def edge_matched(self) -> NDArray[np.bool_]:
        """Whether each edge is matched, in the network's order."""
        return frozen(self.mates[self.network.sources] == self.network.targets)

    @property
    def edges(self) -> NDArray[Any]:
        """The matched edges: a row of two labels for each."""
        network, matched = self.network, self.edge_matched
        return network.labels[np.column_stack([network.sources[matched], network.targets[matched]])]

    @cached_property
    def vertex_cover(self) -> VertexCover:
        """Vertices that touch every edge of an undirected network, with a lower bound.

        Raises:
            InputError: If the network is directed.
        """
        return vertex_cover(self.network)

    def _vertex_columns(self) -> Columns:
        matched = np.zeros(self.network.n_vertices, bool)
        matched[self.mates[self.mates != NONE]] = True  # if directed, by an in-edge
        if self.network.directed:
            return {"matched": matched}
        return {"matched": matched, "in_cover": self.vertex_cover.vertex_in_cover}

    def _edge_columns(self) -> Columns:
        return {"matched": self.edge_matched}

    def _rows(self) -> dict[str, Any]:
        n_matched = int(np.count_nonzero(self.mates != NONE))
        return {"size": self.size, "unmatched vertices": self.network.n_vertices - n_matched}
