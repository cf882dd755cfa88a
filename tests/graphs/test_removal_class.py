import numpy as np
import pytest

import jaxcore as jc
from jaxcore.graphs.kernels.mates import both_ways
from tests.graphs.oracles import igraph_matching_size, small_networks

CLASSES = {1: "indispensable", 0: "neutral", -1: "dispensable"}


def solved_again(network):
    arcs, n = both_ways(network), network.n_vertices
    before = max(n - igraph_matching_size(arcs), 1)
    for vertex in range(n):
        rest = arcs.keep_edges((arcs.sources != vertex) & (arcs.targets != vertex))
        yield CLASSES[max(n - 1 - igraph_matching_size(rest), min(n - 1, 1)) - before]


@pytest.mark.parametrize("directed", [True, False])
def test_the_classes_are_those_of_solving_again(directed):
    for network in small_networks(300, most_vertices=14, directed=directed, most_degree=3):
        assert jc.control(network).removal_class.tolist() == list(solved_again(network))


def test_a_deep_network_whose_every_vertex_needs_a_search():
    """A permutation is the one perfect matching, and the other edges only ever lead onward."""
    rng = np.random.default_rng(0)
    for _ in range(20):
        mates, onward = rng.permutation(40), np.sort(rng.integers(40, size=(2, 70)), axis=0)
        network = jc.Network.from_edges([*range(40), *onward[0]], [*mates, *mates[onward[1]]], 42)
        found = jc.control(network).removal_class.tolist()
        assert found == list(solved_again(network))
        assert len(set(found)) == 3


def test_a_long_ladder():
    n = 200_000
    ladder = jc.Network.from_edges([*range(n - 1), *range(n - 2)], [*range(1, n), *range(2, n)])
    assert jc.control(ladder).removal_class_counts["neutral"] == n


def test_the_smallest_networks():
    assert jc.control(jc.Network.from_edges([], [])).removal_class.tolist() == []
    assert jc.control([("a", "a")]).removal_class.tolist() == ["dispensable"]
    assert set(jc.control([(0, 1), (1, 2), (2, 0)]).removal_class) == {"neutral"}


def test_the_classes_wait_until_they_are_asked_for(monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr("jaxcore.graphs.control.deletion_losses", None)
        found = jc.control([("a", "b"), ("b", "c"), ("b", "b")])
        assert repr(found)
    columns = ["removal_class", "in_degree", "out_degree"]
    assert found.vertex_table()[columns].to_numpy().tolist() == [
        ["neutral", 0, 1],
        ["indispensable", 2, 2],
        ["neutral", 1, 0],
    ]
    loop = jc.as_network([("a", "a"), ("a", "b")], directed=False)
    assert jc.decompose(loop).vertex_table()["degree"].tolist() == [3, 1]


def test_the_connectome_of_white(shared):
    network = jc.read_network(shared / "field" / "aconnectome_white_1986_whole.csv")
    assert jc.control(network).removal_class_counts["indispensable"] == 37
