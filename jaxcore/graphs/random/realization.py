"""One simple graph with given degrees, by Havel and Hakimi, or Kleitman and Wang if directed.

Rewiring starts from it in the rare case that swaps leave a self-loop, so plain Python will do.
"""

import heapq

import numpy as np

from ...errors import InputError
from ...pairs import distinct_edges
from ..kernels.kernel import Ints
from ..network import Network


def simple_realization(network: Network) -> tuple[Ints, Ints]:
    """The sorted edges of a graph with the degrees of `network` and no self-loop.

    Raises:
        InputError: If there is none.
    """
    q_in = np.bincount(network.targets, minlength=network.n_vertices)
    q_out = np.bincount(network.sources, minlength=network.n_vertices)
    if network.directed:
        to_receive, to_send = q_in.tolist(), q_out.tolist()
    else:
        to_receive = to_send = (q_in + q_out).tolist()  # one list: an edge uses up both ends

    def rank(vertex: int) -> tuple[int, int, int]:
        return -to_receive[vertex], -to_send[vertex], vertex

    neediest = sorted(map(rank, range(network.n_vertices)))
    edges = []
    for source in range(network.n_vertices):
        wanted, to_send[source] = to_send[source], 0
        if not wanted:
            continue
        chosen = []
        while len(chosen) < wanted:
            if not neediest or neediest[0][0] == 0:
                raise InputError(
                    "no simple graph has this network's degrees, because of its self-loops. "
                    "Drop them first."
                )
            entry = heapq.heappop(neediest)
            if entry == rank(entry[2]):  # else it is out of date, as the source's own now is
                chosen.append(entry[2])
        for target in chosen:
            to_receive[target] -= 1
            edges.append((source, target))
        for vertex in (*chosen, source):
            heapq.heappush(neediest, rank(vertex))
    sources, targets = np.array(edges, np.int32).reshape(-1, 2).T
    return distinct_edges(sources, targets, network.directed)
