"""`rewire`: a random copy of a network, with the same degrees."""

from typing import Any, Literal

import numpy as np

from ..errors import InputError, did_you_mean
from ..graphs.convert import as_network
from ..graphs.labelled.vertex_groups import as_groups
from ..graphs.network import Network
from ..graphs.random.copies import Copier
from ..memory import require_memory
from .running.counts import as_seed, whole_number

_KEPT = ("degrees", "reciprocity")


def rewire(
    network: Any,
    *,
    keep: Literal["degrees", "reciprocity"] = "degrees",
    groups: Any = None,
    keep_self_loops: bool | None = None,
    seed: int = 0,
    swaps_per_edge: int = 10,
) -> Network:
    """A random graph in which every vertex keeps its label and its in- and out-degree.

    Pairs of edges exchange their ends, unless that would make a self-loop or a repeat, and
    directed triangles are turned round. This Markov chain tends to the uniform distribution on
    the simple graphs with these degrees. The network's own self-loops are swapped away.

    With `groups` or `keep="reciprocity"`, only ends that are alike are exchanged. The chain is then
    uniform over the graphs that such exchanges reach, and a self-loop stays if none of them takes
    it away.

    Args:
        network: A `Network`, or whatever `as_network` takes.
        keep: With `"reciprocity"`, each vertex also keeps its number of mutual neighbours, which
            it is joined to both ways.
        groups: `"degree"`, or the group of each vertex, as in `ensemble_of`. Every edge then keeps
            the groups at both its ends.
        keep_self_loops: Whether the self-loops stay where they are, as in `null_model`. By default
            they stay only with `"reciprocity"`, which cannot move them.
        seed: The same seed gives the same network.
        swaps_per_edge: About how many swaps to make for each edge. At most ten times as many
            are tried.

    Raises:
        InputError: If no simple graph has these degrees, which only self-loops can bring about;
            or if a vertex has no group.

    Example:
        >>> ring = jc.Network.from_edges(range(50), [*range(1, 50), 0])
        >>> jc.rewire(ring, seed=1).degree_counts().degrees.tolist()
        [[1, 1]]
    """
    network, rng = as_network(network), np.random.default_rng(as_seed(seed))
    if not isinstance(keep, str) or keep not in _KEPT:
        hint = "Give groups='degree'." if str(keep) == "correlations" else None
        raise InputError(f"keep cannot be {keep!r}. {hint or did_you_mean(str(keep), _KEPT)}")
    if keep_self_loops is None:
        keep_self_loops = keep == "reciprocity"
    if not isinstance(keep_self_loops, bool | np.bool_):
        raise InputError(f"keep_self_loops must be True or False, not {keep_self_loops!r}.")
    if keep == "reciprocity" and not keep_self_loops:
        raise InputError(
            "a copy with the same reciprocity keeps the self-loops. To do without them, make the "
            "network with drop_self_loops=True."
        )
    swaps_per_edge = whole_number(swaps_per_edge, "swaps_per_edge", 1, 10**9)
    copier = Copier(keep, None if groups is None else as_groups(network, groups), swaps_per_edge)
    what = f"Rewiring {network.n_edges:,} edges"
    require_memory(copier.bytes_per_edge * network.n_edges, what, "Use a larger machine.")
    return copier.copy(network, rng, bool(keep_self_loops))
