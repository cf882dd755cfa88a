import networkx as nx
import numpy as np
import pytest

import jaxcore as jc
from jaxcore.graphs.kernels.adjacency import NONE, PARTNER, adjacency
from jaxcore.graphs.kernels.augment import augment
from tests.graphs import oracles
from tests.graphs.oracles import pairs, small_networks


def checked_size(network):
    matching = jc.maximum_matching(network)
    edges = [tuple(edge) for edge in matching.edges.tolist()]
    assert set(edges) <= set(pairs(network))
    assert oracles.is_matching(edges, network.directed)
    assert matching.size == len(edges) == matching.edge_matched.sum()
    return matching.size


def networkx_size(network):
    graph = nx.Graph([(i, j) for i, j in pairs(network) if i != j])
    return len(nx.max_weight_matching(graph, maxcardinality=True))


def size_by_paths_alone(network):
    """From the empty matching, where the search meets far more blossoms."""
    graph = adjacency(network.sources, network.targets, network.n_vertices, network.directed)
    graph.nodes[:, PARTNER] = NONE
    augment(graph, np.ones(len(graph.nodes), bool))
    mates = graph.nodes[:, PARTNER]
    matched = np.flatnonzero(mates != NONE)
    assert (mates[mates[matched]] == matched).all()
    ends = matched, mates[matched]
    if not network.directed:
        assert {(i, j) for i, j in zip(*ends, strict=True) if i <= j} <= set(pairs(network))
    return len(matched) // 2


@pytest.mark.parametrize(("count", "most_vertices"), [(400, 12), (150, 300), (6, 10_000)])
def test_directed_matchings_agree_with_igraph(count, most_vertices):
    for network in small_networks(count, most_vertices=most_vertices, directed=True, most_degree=6):
        expected = oracles.igraph_matching_size(network)
        assert checked_size(network) == size_by_paths_alone(network) == expected


@pytest.mark.parametrize(("count", "most_vertices"), [(400, 14), (100, 90)])
def test_undirected_matchings_agree_with_networkx(count, most_vertices):
    for network in small_networks(count, most_vertices=most_vertices, directed=False):
        assert checked_size(network) == size_by_paths_alone(network) == networkx_size(network)


def test_networks_of_odd_cycles_agree_with_networkx():
    rng = np.random.default_rng(4)
    for _ in range(100):
        n = int(rng.integers(8, 70))
        cycles = [rng.choice(n, rng.choice([3, 5]), replace=False) for _ in range(n // 3)]
        ends = np.concatenate(cycles), np.concatenate([np.roll(cycle, 1) for cycle in cycles])
        network = jc.Network.from_edges(*ends, n, directed=False)
        assert checked_size(network) == size_by_paths_alone(network) == networkx_size(network)


def test_a_planted_perfect_matching_is_found():
    rng, n = np.random.default_rng(5), 100_000
    ends = np.hstack([rng.permutation(n).reshape(2, -1), rng.integers(n, size=(2, n))])
    network = jc.Network.from_edges(*ends, n, directed=False)
    assert jc.maximum_matching(network).size == size_by_paths_alone(network) == n // 2


@pytest.mark.parametrize("directed", [True, False])
def test_long_paths_cycles_and_stars(directed):
    n = 10**6
    order = np.random.default_rng(6).permutation(n)
    path = jc.Network.from_edges(order[:-1], order[1:], directed=directed)
    star = jc.Network.from_edges(np.zeros(n - 1, int), np.arange(1, n), directed=directed)
    cycle = jc.Network.from_edges(order, np.roll(order, 1), directed=directed)
    assert jc.maximum_matching(path).size == (n - 1 if directed else n // 2)
    assert jc.maximum_matching(cycle).size == (n if directed else n // 2)
    assert jc.maximum_matching(star).size == jc.decompose(star).counts().steps == 1
    assert jc.decompose(path).counts().edges == 0


def test_a_deep_ladder_of_dead_ends():
    """Each layer is joined fully to itself and the next: the alternating paths double each time."""
    depth = 20_000
    vertex = np.arange(2 * depth)
    targets = (vertex - vertex % 2)[:, None] + np.arange(4)
    network = jc.Network.from_edges(np.repeat(vertex, 4), targets.ravel())
    assert jc.maximum_matching(network).size == size_by_paths_alone(network) == 2 * depth


def test_deeply_nested_blossoms():
    """A strip of triangles, in random order, has a path through all of its vertices."""
    n = 100_001
    order = np.random.default_rng(7).permutation(n)
    ends = np.concatenate([order[:-1], order[:-2]]), np.concatenate([order[1:], order[2:]])
    network = jc.Network.from_edges(*ends, directed=False)
    assert jc.maximum_matching(network).size == size_by_paths_alone(network) == n // 2


@pytest.mark.parametrize(("directed", "size"), [(True, 1), (False, 0)])
def test_only_a_directed_self_loop_is_matched(directed, size):
    assert checked_size(jc.Network.from_edges([0], [0], directed=directed)) == size
    assert checked_size(jc.Network.from_edges([], [], directed=directed)) == 0
