"""What differs between the maximum matchings of a directed network, given one of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..network import Network
from .adjacency import NONE
from .components import components
from .kernel import Ints
from .mates import extended_mates
from .reachability import has_paths

ALWAYS, SOMETIMES, NEVER = range(3)


class Frequencies(NamedTuple):
    """ALWAYS, SOMETIMES or NEVER, over all maximum matchings."""

    unmatched_vertex: NDArray[np.int8]
    matched_edge: NDArray[np.int8]


def matched_sources(mates: Ints) -> Ints:
    """The source of each vertex's matched in-edge, or NONE."""
    sources = np.full(len(mates), NONE, np.int32)
    tails = np.flatnonzero(mates != NONE)
    sources[mates[tails]] = tails
    return sources


class _Residual(NamedTuple):
    """The residual network of a matching, with the strong component of each of its nodes.

    A matching is a flow, and two maximum flows differ by cycles of this network. Node v is the
    out-copy of vertex v, merged with the in-copy that it is matched to. Nodes N and N + 1 are the
    flow's source and sink.
    """

    owner: Ints  # the node that holds each vertex's in-copy: the sink if that is unmatched
    heads: Ints  # the node that each edge leads to: the source if the edge is matched
    component: Ints


def _residual(network: Network, mates: Ints) -> _Residual:
    n, tails = network.n_vertices, network.sources
    source, sink = n, n + 1
    owner = matched_sources(mates)
    owner[owner == NONE] = sink
    heads = np.where(mates[tails] == network.targets, source, owner[network.targets])
    free, busy = np.flatnonzero(mates == NONE), np.flatnonzero(mates != NONE)
    component = components(
        np.concatenate([tails, np.repeat([source, sink], [len(free), len(busy)])], dtype=np.int32),
        np.concatenate([heads, free, busy], dtype=np.int32),
        n + 2,
        strong=True,
    )
    return _Residual(owner, heads, component)


def frequencies(network: Network, mates: Ints) -> Frequencies:
    """Classify vertices and edges by one search for strong components, in O(N + L)."""
    n, tails = network.n_vertices, network.sources
    source, sink = n, n + 1
    owner, heads, component = _residual(network, mates)
    matched = heads == source
    on_cycle = np.bincount(component)[component] > 1
    varies = np.where(matched, on_cycle[tails], component[tails] == component[heads])
    edges = np.where(varies, SOMETIMES, np.where(matched, ALWAYS, NEVER))
    vertices = np.where(component[owner] == component[sink], SOMETIMES, NEVER)
    # An unmatched vertex with an in-edge can always take that edge's source from its mate.
    vertices[np.bincount(network.targets, minlength=n) == 0] = ALWAYS
    return Frequencies(vertices.astype(np.int8), edges.astype(np.int8))


def deletion_losses(network: Network, mates: Ints) -> NDArray[np.int8]:
    """How many edges a maximum matching loses if each vertex alone is deleted: 0, 1 or 2.

    It loses one for each copy of the vertex that every maximum matching needs. If it needs both,
    it wins one back where an alternating path joins their two mates.
    """
    n, tails = network.n_vertices, network.sources
    owner, heads, component = _residual(network, mates)
    of_source, of_sink = component == component[n], component == component[n + 1]
    of_source[:n] |= mates == NONE
    needs_out, needs_in = ~of_source[:n], ~of_sink[owner]
    losses = needs_out.astype(np.int8) + needs_in

    # Such a path keeps to the part that every maximum matching matches within itself.
    inner = ~of_source & ~of_sink
    in_doubt = np.flatnonzero(inner[:n] & inner[owner])
    between = inner[tails] & inner[heads] & (component[tails] != component[heads])
    acyclic = Network.from_edges(component[tails[between]], component[heads[between]], n + 2)
    losses[in_doubt] -= has_paths(acyclic, component[owner[in_doubt]], component[in_doubt])
    return losses


def source_components(network: Network) -> Ints:
    """Number the strong components that no edge enters. Each vertex's, or NONE."""
    component = components(network.sources, network.targets, network.n_vertices, strong=True)
    entered = component[network.targets]
    is_source = np.ones(component.max(initial=-1) + 1, bool)
    is_source[entered[entered != component[network.sources]]] = False
    return np.where(is_source, np.cumsum(is_source, dtype=np.int32) - 1, NONE)[component]


def spread_unmatched(network: Network, mates: Ints, group: Ints) -> Ints:
    """The maximum matching that leaves a vertex unmatched in the most groups.

    Each group gets a new vertex with an edge to every member, and the matching is extended.
    The old vertices keep as many matched edges, so the new ones pick unmatched members.
    """
    n, members = network.n_vertices, np.flatnonzero(group != NONE)
    n_groups = int(group.max(initial=-1)) + 1
    reached = np.zeros(n_groups, bool)
    reached[group[members[matched_sources(mates)[members] == NONE]]] = True
    if reached.all() or (mates != NONE).all():
        return mates
    members = members[np.argsort(group[members], kind="stable")]
    sources = np.concatenate([network.sources, n + group[members]], dtype=np.int32)
    targets = np.concatenate([network.targets, members], dtype=np.int32)
    widened = Network(n + n_groups, sources, targets, directed=True)
    return extended_mates(widened, np.pad(mates, (0, n_groups), constant_values=NONE))[:n]
