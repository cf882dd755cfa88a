"""Exact cores and matchings against igraph and SciPy, and at ten times the size.

Run `python -m benchmarks.graphs`. It takes a few minutes, nearly all of them the peers'.
`--no-peers` leaves those out, and `--vertices N` changes the smaller size.
"""

import argparse
import tracemalloc
from collections.abc import Callable
from functools import partial

import igraph
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

import jaxcore as jc
from benchmarks.timing import best_seconds, report


def erdos_renyi(n: int, mean: float, directed: bool = True) -> jc.Network:
    ends = np.random.default_rng(0).integers(n, size=(2, int(mean * n)), dtype=np.int32)
    return jc.Network.from_edges(*ends, n, directed)


def scale_free(n: int, mean: float = 4.0, gamma: float = 2.5, directed: bool = True) -> jc.Network:
    """The static model, with independent in- and out-degrees and the hubs in random places."""
    rng = np.random.default_rng(0)
    power = (gamma - 1) / (gamma - 2)
    ranks = ((n * rng.random(int(mean * n)) ** power).astype(np.int32) for _ in range(2))
    if directed:
        return jc.Network.from_edges(*(rng.permutation(n)[rank] for rank in ranks), n)
    places = rng.permutation(n)
    return jc.Network.from_edges(*(places[rank] for rank in ranks), n, directed=False)


MODELS: dict[str, Callable[[int], jc.Network]] = {
    **{f"Erdos-Renyi {mean}": partial(erdos_renyi, mean=mean) for mean in (2, 3, 4)},
    "scale-free": scale_free,
}


def match(network: jc.Network) -> int:
    return jc.maximum_matching(network).size


def decompose(network: jc.Network) -> object:
    """The whole decomposition, with the depths that are otherwise made on first use."""
    found = jc.decompose(network)
    return found.edge_depth, found.vertex_depth


def peak_bytes(work: Callable[[], object]) -> int:
    """The kernels allocate nothing, so NumPy's account is complete, untouched pages included."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_matchers(name: str, network: jc.Network) -> None:
    n, sources, targets = network.n_vertices, network.sources, network.targets
    bipartite = igraph.Graph(2 * n, np.column_stack([sources, n + targets]))
    sides = [False] * n + [True] * n
    matrix = csr_array((np.ones(network.n_edges, np.int8), (sources, targets)), (n, n))
    sizes = {match(network)}
    peers = {
        "igraph": lambda: sizes.add(len(bipartite.maximum_bipartite_matching(sides))),
        "SciPy": lambda: sizes.add(int((maximum_bipartite_matching(matrix) >= 0).sum())),
    }
    theirs = {peer: best_seconds(work, repeats=1, warm=False) for peer, work in peers.items()}
    assert len(sizes) == 1, f"the matchings differ in size: {sizes}"
    ours = best_seconds(partial(match, network))
    detail = ", ".join(f"{who} {s:.2f} s" for who, s in ({"jaxcore": ours} | theirs).items())
    report(f"{name}: matching, speed-up", min(theirs.values()) / ours, at_least=2, detail=detail)


def against_coreness(name: str, network: jc.Network) -> None:
    edges = np.column_stack([network.sources, network.targets])
    theirs = best_seconds(igraph.Graph(network.n_vertices, edges, directed=True).coreness)
    ours = best_seconds(partial(decompose, network))
    detail = f"jaxcore {ours:.2f} s, igraph's coreness {theirs:.2f} s"
    report(f"{name}: decomposition, speed-up", theirs / ours, at_least=1, detail=detail)


def at_ten_times(name: str, small: jc.Network, large: jc.Network) -> None:
    own_bytes = large.sources.nbytes + large.targets.nbytes
    for task, work in {"matching": match, "decomposition": decompose}.items():
        short, long = (best_seconds(partial(work, network)) for network in (small, large))
        detail = f"{short:.2f} s, then {long:.2f} s"
        report(f"{name}: {task}, time at 10 N", long / short, at_most=15, detail=detail)
        per_edge = (own_bytes + peak_bytes(partial(work, large))) / large.n_edges
        detail = "at 10 N, the network included"
        report(f"{name}: {task}, peak bytes an edge", per_edge, at_most=60, detail=detail)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", type=int, default=10**6)
    parser.add_argument("--peers", action=argparse.BooleanOptionalAction, default=True)
    options = parser.parse_args()
    for name, build in MODELS.items():
        network = build(options.vertices)
        if options.peers:
            against_matchers(name, network)
            against_coreness(name, network)
        at_ten_times(name, network, build(10 * options.vertices))


if __name__ == "__main__":
    main()
