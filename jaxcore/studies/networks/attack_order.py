"""The order in which an attack removes vertices or edges."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...errors import InputError, did_you_mean
from ...graphs.decompose import decompose
from ...graphs.labelled.lookup import Lookup
from ...graphs.network import Network, end_counts

ORDERS = ("random", "degree", "depth")


def removal_order(network: Network, order: Any, of: str, rng: Generator) -> NDArray[np.intp]:
    """The positions of the vertices or edges, first to go first."""
    if not isinstance(order, str):
        return _given(network, order, of)
    order = as_order_name(order)
    # Shuffled first, so that the order of the input's rows does not break the ties.
    shuffled = rng.permutation(network.n_edges if of == "edges" else network.n_vertices)
    if order == "random":
        return shuffled
    return shuffled[np.argsort(-_scores(network, order, of)[shuffled], kind="stable")]


def as_order_name(order: str) -> str:
    if order not in ORDERS:
        raise InputError(f"order cannot be {order!r}. {did_you_mean(order, ORDERS)}")
    return order


def _scores(network: Network, order: str, of: str) -> NDArray[Any]:
    if order == "depth":
        cores = decompose(network)
        return cores.edge_depth if of == "edges" else cores.vertex_depth
    degrees = np.add(*end_counts(network))
    return degrees[network.sources] * degrees[network.targets] if of == "edges" else degrees


def _given(network: Network, labels: Any, of: str) -> NDArray[np.intp]:
    if isinstance(labels, set | frozenset):
        raise InputError("order must be a list: a set has no order.")
    if isinstance(labels, dict):  # as networkx gives a centrality
        raise InputError(
            "order must be a list, not a dict. To remove the highest scores first, give "
            "sorted(scores, key=scores.get, reverse=True)."
        )
    lookup = Lookup(network)
    victims = lookup.edges(labels, "order") if of == "edges" else lookup.vertices(labels, "order")
    for twice in np.flatnonzero(np.bincount(victims) > 1)[:1]:
        ends = [network.sources[twice], network.targets[twice]] if of == "edges" else [twice]
        name = " to ".join(f"{label!r:.60}" for label in network.labels[ends].tolist())
        raise InputError(f"order: {'the edge from ' * (of == 'edges')}{name} is listed twice.")
    return victims
