import networkx as nx
import numpy as np
import pytest

import jaxcore as jc
from jaxcore.graphs.kernels import mates
from jaxcore.graphs.kernels.leaf_sweeps import sweep_leaves
from tests.graphs import oracles
from tests.graphs.oracles import pairs, small_networks
from tests.graphs.test_matching import checked_size, networkx_size


@pytest.fixture(autouse=True)
def sweep_small_networks_too(monkeypatch):
    monkeypatch.setattr(mates, "_LEAST_SWEPT", 0)


def has_a_rest(network):
    swept = sweep_leaves(network)
    return swept is not None and swept.rest.n_edges > 0


@pytest.mark.parametrize(("count", "most_vertices"), [(400, 12), (200, 300), (10, 10_000)])
def test_directed_matchings_agree_with_igraph(count, most_vertices):
    networks = list(small_networks(count, most_vertices=most_vertices, directed=True, seed=1))
    assert any(map(has_a_rest, networks))
    for network in networks:
        assert checked_size(network) == oracles.igraph_matching_size(network)


@pytest.mark.parametrize(("count", "most_vertices"), [(400, 14), (150, 90)])
def test_undirected_matchings_agree_with_networkx(count, most_vertices):
    networks = list(
        small_networks(count, most_vertices=most_vertices, directed=False, most_degree=2)
    )
    assert any(map(has_a_rest, networks))
    for network in networks:
        assert checked_size(network) == networkx_size(network)
        found = jc.maximum_matching(network).mates
        assert (found[found[found >= 0]] == np.flatnonzero(found >= 0)).all()


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("degree", [254, 255, 256, 257, 513])
def test_a_hub_too_large_for_a_byte_is_no_leaf(degree, directed):
    """Leaves take all but the hub's last neighbour, which the hub must then still get."""
    spokes = np.arange(1, degree + 1)
    sources = np.concatenate([np.zeros(degree, int), degree + spokes[:-1]])
    targets = np.concatenate([spokes, spokes[:-1]])
    for ends in ((sources, targets), (targets, sources)):
        assert checked_size(jc.Network.from_edges(*ends, directed=directed)) == degree


def test_the_rest_is_a_network_of_unmatched_vertices():
    graph = nx.gnm_random_graph(3000, 4400, seed=2)
    network = jc.Network.from_edges(*np.transpose(graph.edges), 3000, directed=False)
    swept = sweep_leaves(network)
    rest = swept.rest
    assert rest.n_edges and pairs(rest) == sorted(set(pairs(rest)))
    left = graph.subgraph(np.flatnonzero(swept.mates < 0).tolist())
    ends = swept.tails[rest.sources].tolist(), swept.heads[rest.targets].tolist()
    assert set(zip(*ends, strict=True)) == {(min(edge), max(edge)) for edge in left.edges}


def test_sweeps_give_up_on_a_long_path():
    """Each would free only a few of its edges, which makes quadratic time in all."""
    order = np.random.default_rng(3).permutation(4000)
    hubs, leaves = 4000 + np.arange(1000), 5000 + np.arange(1000)
    ends = np.concatenate([order[:-1], hubs]), np.concatenate([order[1:], leaves])
    network = jc.Network.from_edges(*ends, directed=False)
    assert sweep_leaves(network) is None
    assert checked_size(network) == 3000
