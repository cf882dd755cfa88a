import networkx as nx
import numpy as np
import pytest

import jaxcore as jc
from jaxcore.graphs.kernels.mates import both_ways
from tests.graphs.oracles import igraph_matching_size, pairs, small_networks

WEB = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]


def remains(network, curve):
    """What is left after each removal that the curve names, and its number of vertices."""
    left, n = np.ones(network.n_edges, bool), network.n_vertices
    yield network, n
    for step in range(1, curve.sizes["removed"]):
        if "vertex" in curve:
            gone, n = int(curve["vertex"].values[step]), n - 1
            left &= (network.sources != gone) & (network.targets != gone)
        else:
            source, target = (int(curve[end].values[step]) for end in ("source", "target"))
            left &= (network.sources != source) | (network.targets != target)
        yield network.keep_edges(left), n


def solved_again(network, n):
    arcs = igraph_matching_size(both_ways(network))
    matching = arcs if network.directed else len(nx.max_weight_matching(nx.Graph(pairs(network))))
    return [matching, max(n - arcs, min(n, 1)), n, network.n_edges]


def rows(curve):
    return curve[["matching", "drivers", "vertices", "edges"]].to_dataarray().values.T.tolist()


@pytest.mark.parametrize("of", ["vertices", "edges"])
@pytest.mark.parametrize("directed", [True, False])
def test_the_curve_is_that_of_solving_again(directed, of):
    networks = small_networks(90, most_vertices=14, directed=directed, most_degree=3)
    for seed, network in enumerate(networks):
        curve = jc.attack(network, ["random", "degree", "depth"][seed % 3], of, seed=seed)
        assert curve["removed"].values.tolist() == list(range(curve[of].values[0] + 1))
        assert rows(curve) == [solved_again(*each) for each in remains(network, curve)]


@pytest.mark.parametrize("of", ["vertices", "edges"])
@pytest.mark.parametrize("directed", [True, False])
def test_points_lie_on_the_repaired_curve_of_a_network_with_a_core(directed, of):
    for seed, n in enumerate([100, 300, 1000, 3000]):
        ends = np.random.default_rng(seed).integers(n, size=(2, (2 + 2 * directed) * n))
        network = jc.Network.from_edges(*ends, n, directed)
        whole, few = (jc.attack(network, "random", of, points=each) for each in (None, 60))
        assert few["removed"].values[[0, -1]].tolist() == [0, whole[of].values[0]]
        assert few.sizes["removed"] == 60
        assert rows(few) == rows(whole.sel(removed=few["removed"]))


@pytest.mark.parametrize("directed", [True, False])
def test_a_given_order_may_stop_early(directed):
    rng = np.random.default_rng(0)
    for network in small_networks(40, most_vertices=20, directed=directed):
        edges = rng.permutation(pairs(network))[: network.n_edges // 2]
        vertices = rng.permutation(network.n_vertices)[:4]
        for of, order in (("edges", edges), ("vertices", vertices)):
            curve = jc.attack(network, order, of)
            assert curve.sizes["removed"] == len(order) + 1
            assert rows(curve) == [solved_again(*each) for each in remains(network, curve)]


@pytest.mark.parametrize(("order", "of"), [("random", "edges"), ("degree", "vertices")])
def test_each_repeat_is_an_attack_of_its_own(order, of, tmp_path):
    network, reports = (
        jc.Network.from_edges(*np.random.default_rng(0).integers(15, size=(2, 25))),
        [],
    )
    runs = jc.attack(network, order, of, repeats=4, seed=2, progress=lambda *x: reports.append(x))
    assert runs["drivers"].dims == ("repeat", "removed")
    assert runs.isel(repeat=0, drop=True).equals(jc.attack(network, order, of, seed=2))
    each = [runs.sel(repeat=k) for k in range(4)]
    for run in each:
        assert rows(run) == [solved_again(*left) for left in remains(network, run)]
    assert len({str(rows(run)) for run in each}) > 1
    assert [done / total for done, total in reports] == [0.25, 0.5, 0.75, 1]
    few = jc.attack(network, order, of, repeats=4, seed=2, points=3)
    assert few["drivers"].equals(runs["drivers"].sel(removed=few["removed"]))
    assert jc.open_dataset(jc.save_dataset(runs, tmp_path / "a.nc")).identical(runs)


def test_the_mean_of_random_attacks_on_a_star():
    """The hub outlives k removals with the chance (N - k) / N, and then spares one driver."""
    runs = jc.attack([(0, leaf) for leaf in range(1, 10)], "random", repeats=400)
    left = np.arange(10, 1, -1)
    assert runs["drivers"].mean("repeat")[:9].values == pytest.approx(left - left / 10, abs=0.08)


def test_the_named_orders():
    network = next(each for each in small_networks(9, most_vertices=300, directed=True, seed=3))
    table = jc.decompose(network).vertex_table()
    table["degree"] = table["in_degree"] + table["out_degree"]
    for order in ("degree", "depth"):
        first, second = (jc.attack(network, order, seed=s)["vertex"].values[1:] for s in (0, 1))
        assert table[order][first.astype(int)].is_monotonic_decreasing
        assert table[order].nunique() > 1
        assert (first != second).any()
    depth = jc.decompose(network).edge_table().set_index(["source", "target"])["depth"]
    curve = jc.attack(network, "depth", "edges")
    ends = (curve[end].values[1:].astype(int) for end in ("source", "target"))
    assert depth[list(zip(*ends, strict=True))].is_monotonic_decreasing


def test_networks_with_nothing_to_lose(tmp_path):
    assert rows(jc.attack(jc.Network.from_edges([], []))) == [[0, 0, 0, 0]]
    assert rows(jc.attack(jc.Network.from_edges([], [], 2), of="edges", points=5)) == [[0, 2, 2, 0]]
    curve = jc.attack(WEB, [])
    assert rows(curve) == [[3, 1, 4, 4]]
    assert jc.open_dataset(jc.save_dataset(curve, tmp_path / "a.nc")).equals(curve)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order": "degre"}, "Did you mean 'degree'"),
        ({"of": "edge"}, "Did you mean 'edges'"),
        ({"order": ["a", "A"]}, "no vertex 'A'. Did you mean 'a'"),
        ({"order": ["a", "b", "a"]}, "'a' is listed twice"),
        ({"order": {"a", "b"}}, "a set has no order"),
        ({"order": [("b", "a")], "of": "edges"}, "no edge from 'b' to 'a'"),
        ({"order": ["ab"], "of": "edges"}, "a pair of labels"),
        ({"order": [("a", "b")] * 2, "of": "edges"}, "from 'a' to 'b' is listed twice"),
        ({"order": {"a": 0.1, "b": 0.9}}, "the highest scores first"),
        ({"repeats": 0}, "repeats must be a whole number from 1"),
        ({"order": ["a"], "repeats": 2}, "a given order is the same each time"),
        ({"points": 1}, "points must be a whole number from 2"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(jc.InputError, match=message):
        jc.attack(WEB, **arguments)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    ("order", "of"), [("random", "edges"), ("random", "vertices"), ("degree", "vertices")]
)
def test_a_random_network_follows_the_theory(order, of, directed):
    n = 50_000
    ends = np.random.default_rng(0).integers(n, size=(2, (2 + directed) * n))
    curve = jc.attack(jc.Network.from_edges(*ends, n, directed), order, of, points=6, predict=True)
    for name in ("matching", "drivers"):
        assert curve[f"predicted_{name}"].values == pytest.approx(curve[name].values, abs=0.006 * n)


def test_an_attack_without_a_theory_says_so():
    with pytest.warns(jc.JaxcoreWarning, match="only for random removal"):
        assert "predicted_drivers" not in jc.attack(WEB, "depth", predict=True)
