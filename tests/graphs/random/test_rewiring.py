import itertools
from collections import Counter

import igraph
import numpy as np
import pytest
from scipy import stats

import jaxcore as jc
from jaxcore import rewire
from jaxcore.graphs.random.realization import simple_realization
from tests.graphs.oracles import pairs, small_networks


def degrees(edges, n, directed):
    sources, targets = np.array(edges, int).reshape(-1, 2).T
    q_out, q_in = np.bincount(sources, minlength=n), np.bincount(targets, minlength=n)
    return (q_out.tolist(), q_in.tolist()) if directed else ((q_out + q_in).tolist(),)


@pytest.mark.parametrize("directed", [True, False])
def test_degrees_stay_and_loops_go_exactly_when_a_simple_graph_exists(directed):
    outcomes = Counter()
    for network in small_networks(400, most_vertices=9, directed=directed):
        wanted = degrees(pairs(network), network.n_vertices, directed)
        possible = igraph.is_graphical(*wanted)
        outcomes[possible] += 1
        if not possible:
            with pytest.raises(jc.InputError, match="no simple graph"):
                rewire(network)
            continue
        built = list(zip(*simple_realization(network), strict=True))
        for edges in (pairs(rewire(network)), built):
            assert degrees(edges, network.n_vertices, directed) == wanted
            assert len(set(edges)) == len(edges)
            assert all(source != target for source, target in edges)
    assert min(outcomes[True], outcomes[False]) > 30


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edges", "directed"),
    [
        ([(0, 1), (1, 2), (2, 0)], True),  # no swap leads to the other triangle
        ([(0, 1), (0, 2), (1, 2), (2, 3), (3, 0), (3, 1)], True),
        ([(0, 0), (1, 1), (2, 3), (3, 2), (0, 3)], True),
        ([(0, 1), (0, 2), (0, 3), (1, 2), (3, 4), (4, 5)], False),
        ([(0, 0), (1, 1), (2, 2), (3, 3), (4, 4)], False),
    ],
)
def test_every_simple_graph_with_the_degrees_is_equally_likely(edges, directed):
    network = jc.Network.from_edges(*np.transpose(edges), directed=directed)
    n = network.n_vertices
    slots = (itertools.permutations if directed else itertools.combinations)(range(n), 2)
    graphs = [
        graph
        for graph in itertools.combinations(slots, len(edges))
        if degrees(graph, n, directed) == degrees(edges, n, directed)
    ]
    seen = Counter(tuple(pairs(rewire(network, seed=seed))) for seed in range(1500))
    assert set(seen) == set(graphs)
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


@pytest.mark.parametrize("directed", [True, False])
def test_a_lattice_forgets_its_edges(directed):
    n = 20_000
    sources = np.repeat(np.arange(n), 3)
    ring = jc.Network.from_edges(sources, (sources + np.tile([1, 2, 3], n)) % n, directed=directed)
    rewired = rewire(ring, seed=3)
    assert degrees(pairs(rewired), n, directed) == degrees(pairs(ring), n, directed)
    assert len(set(pairs(ring)) & set(pairs(rewired))) < 40  # 9 or 18 by chance


def test_labels_stay_and_the_seed_decides():
    network = jc.as_network([(f"v{i}", f"v{(i + 1) % 30}") for i in range(30)])
    before = pairs(network)
    first, again, other = (rewire(network, seed=seed) for seed in (1, 1, 2))
    assert pairs(first) == pairs(again) != pairs(other)
    assert first.labels.tolist() == network.labels.tolist()
    assert pairs(network) == before


def test_networks_with_nothing_to_swap():
    assert rewire(jc.Network.from_edges([], [], 3)).n_vertices == 3
    star = jc.Network.from_edges([0] * 5, range(1, 6))
    assert pairs(rewire(star)) == pairs(star)
    with pytest.raises(jc.InputError, match="swaps_per_edge"):
        rewire(star, swaps_per_edge=0)
