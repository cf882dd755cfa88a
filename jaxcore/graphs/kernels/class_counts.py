"""How many vertices are drivers always, sometimes and never, at a fraction of `control`'s cost."""

import numpy as np
from numpy.typing import NDArray

from ..network import Network
from .adjacency import NONE
from .alternatives import matched_sources
from .kernel import Ints, kernel


def class_counts(arcs: Network, mates: Ints) -> tuple[int, int, int]:
    """The three counts, given one maximum matching of a directed network."""
    latest, earlier = np.full_like(mates, NONE), np.empty_like(arcs.targets)
    _link_in_edges(arcs.targets, latest, earlier)
    can_drive = matched_sources(mates) == NONE
    _spread(can_drive, arcs.sources, mates, latest, earlier, np.empty_like(mates))
    always, possible = int(np.count_nonzero(latest == NONE)), int(np.count_nonzero(can_drive))
    return always, possible - always, arcs.n_vertices - possible


@kernel
def _link_in_edges(targets: Ints, latest: Ints, earlier: Ints) -> None:
    """Each vertex's last in-edge, and for each edge the one before it with the same target."""
    for edge, target in enumerate(targets):
        earlier[edge], latest[target] = latest[target], edge


@kernel
def _spread(
    can_drive: NDArray[np.bool_],
    sources: Ints,
    mates: Ints,
    latest: Ints,
    earlier: Ints,
    queue: Ints,
) -> None:
    """A driver can take the source of any of its in-edges, whose mate is then a driver instead."""
    n_done = n_found = 0
    for vertex in range(len(mates)):
        if can_drive[vertex]:
            queue[n_found] = vertex
            n_found += 1
    while n_done < n_found:
        edge = latest[queue[n_done]]
        n_done += 1
        while edge != NONE:
            mate, edge = mates[sources[edge]], earlier[edge]
            if not can_drive[mate]:
                queue[n_found], can_drive[mate] = mate, True
                n_found += 1
