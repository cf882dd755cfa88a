import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import jaxcore as jc
from jaxcore.studies import null_model as module
from jaxcore.studies.null_model import null_model, significance


def test_significance_by_hand():
    found = significance(5, np.array([1, 2, 3, 5, 4, 0, 6]))
    assert found == pytest.approx(
        (5, 3, math.sqrt(14 / 3), 2 / math.sqrt(14 / 3), 3 / 4, 3 / 8, 7 / 8)
    )
    assert significance(9, np.arange(9)).p_greater == 0.1
    constant = significance(4, np.array([4, 4, 4]))
    assert math.isnan(constant.z)
    assert constant.p == 1


@pytest.mark.parametrize("kind", [jc.Directed, jc.Undirected])
def test_a_random_network_is_typical_of_its_copies(kind):
    """Given its degrees, G(N, p) is uniform, so it falls on either side of its copies as often."""
    networks = [jc.sample(kind(jc.Poisson(3.0)), 200, seed=seed) for seed in range(100)]
    models = [null_model(network, 9, m=[0, jc.MAIN]) for network in networks]
    for found in (
        [model.edges[min(model.edges)] for model in models],
        [model.vertices[jc.MAIN] for model in models],
        [model.matching for model in models],
    ):
        sides = [each.p_greater - each.p_less for each in found]
        assert abs(np.mean(sides)) < 4 * stats.sem(sides)
        assert np.mean([each.p_greater <= 0.1 for each in found]) < 0.22


def test_a_planted_core_stands_out():
    """Fifty complete triads are a core. Rewired among a thousand lone arcs, they are none."""
    triads = [
        (3 * k + i, 3 * k + j) for k in range(50) for i in range(3) for j in range(3) if i != j
    ]
    arcs = [(150 + 2 * k, 151 + 2 * k) for k in range(1000)]
    model = null_model(jc.Network.from_edges(*np.transpose(triads + arcs)), 39, m=jc.MAIN)
    core = model.vertices[jc.MAIN]
    assert (core.observed, core.p_greater, core.p) == (150, 1 / 40, 1 / 20)
    assert core.mean < 1
    assert model.drivers.observed == 1000


def test_the_result_depends_on_the_seed_and_not_on_the_chunks(monkeypatch):
    network = jc.sample(jc.Directed(jc.Poisson(3.0)), 300)
    first = null_model(network, 12, m=2)
    monkeypatch.setattr(module, "_EDGES_PER_CHUNK", 11_000)
    with ThreadPoolExecutor(3) as pool:
        assert null_model(network, 12, m=2, executor=pool) == first
    assert null_model(network, 12, m=2, seed=1).edges != first.edges


def test_an_empty_network_and_too_few_copies():
    empty = jc.Network.from_edges([], [])
    assert null_model(empty, 2).drivers.observed == 0
    with pytest.raises(jc.InputError, match="rewired copies must be a whole number from 2"):
        null_model(empty, 1)


@pytest.mark.parametrize("keep", module.KEPT)
@pytest.mark.parametrize("directed", [True, False])
def test_with_a_self_loop_on_every_vertex_every_copy_has_one_driver(directed, keep):
    ends = np.random.default_rng(0).integers(60, size=(50, 2)).tolist()
    network = jc.as_network([*ends, *((v, v) for v in range(60))], directed=directed)
    for groups in (None, [v % 3 for v in range(60)]):
        model = jc.null_model(network, 5, keep, groups=groups)
        assert model.drivers.values.tolist() == [1] * 5
        assert "self-loops" in repr(model)
        assert ("among 3 groups" in repr(model)) == (groups is not None)


def test_the_values_are_those_of_copies_that_rewire_makes():
    edges = [(0, 0), (0, 1), (1, 0), (2, 3), (3, 2), (0, 4), (4, 5), (2, 5), (5, 6), (6, 1), (3, 7)]
    network = jc.as_network(edges)
    model = jc.null_model(network, 300, "reciprocity", m=0)
    copies = [jc.rewire(network, keep="reciprocity", seed=seed) for seed in range(300)]
    sizes = [jc.decompose(copy).counts(0).vertices for copy in copies]
    assert len(set(sizes)) > 1
    assert stats.ks_2samp(model.vertices[0].values, sizes, method="asymp").pvalue > 1e-3

    each, table = model.copy_table(), model.table()
    assert each["0-core vertices"].tolist() == model.vertices[0].values.tolist()
    assert each.mean().to_dict() == pytest.approx(table["mean"].to_dict())
    assert each.std().to_dict() == pytest.approx(table["sd"].to_dict())
    assert (each["drivers"] == 8 - each["maximum matching"]).all()
    assert pickle.loads(pickle.dumps(model)).copy_table().equals(each)


def test_groups_explain_what_the_degrees_do_not():
    """Complete triads stay a core if their edges may not leave them."""
    triads = [((k, i), (k, j)) for k in range(5) for i in range(3) for j in range(3) if i != j]
    network = jc.as_network(triads + [(("from", k), ("to", k)) for k in range(200)])
    groups = {label: label[0] for label in network.labels}
    for keep in ("degrees", "edges"):
        assert (
            jc.null_model(network, 9, keep, groups=groups, m=jc.MAIN).vertices[jc.MAIN].mean >= 15
        )
        assert jc.null_model(network, 9, keep, m=jc.MAIN).vertices[jc.MAIN].mean < 3
    with pytest.raises(jc.InputError, match="groups has 2 entries"):
        jc.null_model(network, groups=[0, 1])


def test_each_null_model_explains_what_it_keeps():
    """Stars have a matching that their correlations fix, and that other rewiring enlarges."""
    stars = [(f"hub{k}", f"leaf{k}.{leaf}") for k in range(20) for leaf in range(5)]
    complete = [(f"a{i}", f"b{j}") for i in range(6) for j in range(6)]
    network = jc.as_network(stars + complete, directed=False)
    found = {keep: jc.null_model(network, 19, keep) for keep in module.KEPT}
    assert found["correlations"].matching[:3] == (26, 26, 0)
    assert found["degrees"].matching.p_less == found["edges"].matching.p_less == 1 / 20
    assert 26 < found["degrees"].matching.mean < found["edges"].matching.mean
    assert found["edges"].drivers.observed == jc.control(network).n_drivers
    assert found["edges"].table().loc["maximum matching", "observed"] == 26
    assert "p = 0.1 is the least that 19 copies can give" in repr(found["edges"])


def test_copies_that_cannot_differ():
    assert "100% of the network's edges" in repr(jc.null_model([(0, 1), (0, 2)], 2))
    assert jc.null_model([(0, 0)], 2, "edges").shared_edges == 1
    with pytest.raises(jc.InputError, match="Did you mean 'correlations'"):
        jc.null_model([(0, 1)], keep="correlation")
    for keep in module.KEPT:
        assert jc.null_model(jc.Network.from_edges([], []), 2, keep).matching.p == 1
