import itertools
import pickle
from collections import Counter

import jax
import numpy as np
import pytest
from scipy import special, stats

import jaxcore as jc
from jaxcore.samplers import PowerLawDegrees
from jaxcore.studies.sampling import sample
from jaxcore.studies.simulations.recipes import recipe_for
from tests.graphs.oracles import pairs

ER = jc.Directed(jc.Poisson(3.0))
CORRELATED = jc.Directed.from_joint([[0.1, 0.0, 0.15], [0.05, 0.2, 0.0], [0.1, 0.05, 0.35]])
ENSEMBLES = {
    "poisson": ER,
    "undirected poisson": jc.Undirected(jc.Poisson(2.5)),
    "exponential": jc.Directed(jc.Exponential(2.0)),
    "undirected exponential": jc.Undirected(jc.Exponential(2.0)),
    "static": jc.Directed(jc.StaticScaleFree(3.0, 4.0), jc.StaticScaleFree(3.0, 6.0)),
    "undirected static": jc.Undirected(jc.StaticScaleFree(3.0, 4.0)),
    "static and poisson": jc.Directed(jc.StaticScaleFree(3.0, 3.5), jc.Poisson(3.0)),
    "power law": jc.Directed(jc.PowerLaw(3.5, q_min=2)),
    "power law with a cutoff": jc.Undirected(jc.PowerLaw(1.2, cutoff=8.0)),
    "sparse table": jc.Undirected(jc.Tabulated([0.7, 0.2, 0.1], degrees=[1, 4, 9])),
    "joint": CORRELATED,
    "pairs": jc.Directed.from_pairs([(0, 3), (1, 0)], [0.25, 0.75]),
    "thinned": jc.Directed(jc.Exponential(4.0)).thinned(edges=0.7, vertices=0.8),
    "thinned poisson": jc.Undirected(jc.Poisson(4.0)).thinned(vertices=0.6),
}


def degrees(network):
    q_in = np.bincount(network.targets, minlength=network.n_vertices)
    q_out = np.bincount(network.sources, minlength=network.n_vertices)
    return (q_in, q_out) if network.directed else (q_in + q_out,)


@pytest.mark.parametrize("name", ENSEMBLES)
def test_degrees_follow_the_ensemble(name):
    n, ensemble = 100_000, ENSEMBLES[name]
    network = sample(ensemble, n, seed=1)
    found = degrees(network)
    counts = np.histogramdd(found, [np.arange(12) - 0.5] * len(found))[0]
    expected = n * np.asarray(ensemble.probabilities(10))
    assert (abs(counts - expected) <= 5 * np.sqrt(expected) + 5 * (expected > 0)).all()
    keys = network.sources.astype(np.int64) * n + network.targets
    assert (np.diff(keys) > 0).all()
    assert network.directed or (network.sources <= network.targets).all()


@pytest.mark.parametrize("name", ["poisson", "static", "thinned"])
def test_the_seed_decides_the_network(name):
    first, again, other = (pairs(sample(ENSEMBLES[name], 200, seed=seed)) for seed in (4, 4, 5))
    assert first == again != other


@pytest.mark.parametrize(("kind", "n_pairs"), [(jc.Directed, 6), (jc.Undirected, 3)])
def test_erdos_renyi_gives_every_graph_its_probability(kind, n_pairs):
    p, draws = 0.4, 3000
    recipe = recipe_for(kind(jc.Poisson(2 * p)))
    seen = Counter(tuple(pairs(recipe.draw(3, seed))) for seed in range(draws))
    assert len(seen) == 2**n_pairs
    expected = [draws * p ** len(edges) * (1 - p) ** (n_pairs - len(edges)) for edges in seen]
    assert stats.chisquare(list(seen.values()), expected).pvalue > 1e-3


def test_erdos_renyi_from_empty_to_complete():
    assert sample(jc.Directed(jc.Poisson(1e-320)), 1000).n_edges == 0
    assert pairs(sample(jc.Directed(jc.Poisson(4.0)), 5)) == [*itertools.permutations(range(5), 2)]


@pytest.mark.parametrize(
    "law", [jc.Poisson(0), jc.Exponential(0), jc.StaticScaleFree(0, 3), jc.Tabulated([1])]
)
@pytest.mark.parametrize("n", [1, 10])
def test_no_edges(law, n):
    for kind in (jc.Directed, jc.Undirected):
        network = sample(kind(law), n)
        assert (network.n_vertices, network.n_edges) == (n, 0)


def test_the_static_model_weighs_vertex_i_by_a_power_of_i():
    n, gamma = 100_000, 3.5
    network = sample(jc.Directed(jc.StaticScaleFree(4.0, gamma)), n)
    assert (network.n_edges, network.n_self_loops, network.n_repeats) == (4 * n, 0, 0)
    q_in, q_out = degrees(network)
    weights = np.arange(1, n + 1) ** (-1 / (gamma - 1))
    expected = (4 * n * weights / weights.sum())[:20]
    assert (abs(q_out[:20] - expected) < 4 * np.sqrt(expected)).all()
    assert abs(stats.spearmanr(q_in, q_out).statistic) < 4 / np.sqrt(n)


def test_the_static_model_counts_what_it_rejects():
    # Nearly equal weights: one edge between two of three vertices, and a third of draws are loops.
    ensemble = jc.Undirected(jc.StaticScaleFree(2 / 3, 1e9))
    loops = [sample(ensemble, 3, seed=seed).n_drawn_self_loops for seed in range(500)]
    assert abs(np.mean(loops) - 0.5) < 4 * stats.sem(loops)
    # Two edges among five vertices: the second meets the first once in ten draws.
    ensemble = jc.Undirected(jc.StaticScaleFree(0.8, 1e9))
    repeats = [sample(ensemble, 5, seed=seed).n_drawn_repeats for seed in range(500)]
    assert abs(np.mean(repeats) - 1 / 9) < 4 * stats.sem(repeats)


@pytest.mark.parametrize(("kind", "loops", "repeats"), [(jc.Undirected, 1, 1), (jc.Directed, 3, 2)])
def test_the_known_numbers_of_loops_and_repeats_come_up_and_are_mended(kind, loops, repeats):
    networks = [sample(kind(jc.Tabulated([0, 0, 0, 1])), 500, seed=seed) for seed in range(300)]
    for name, expected in (("n_drawn_self_loops", loops), ("n_drawn_repeats", repeats)):
        counts = [getattr(network, name) for network in networks]
        assert abs(np.mean(counts) - expected) < 4 * stats.sem(counts)
    for network in networks:
        assert (np.array(degrees(network)) == 3).all()
        assert network.n_self_loops == network.n_repeats == 0


@pytest.mark.parametrize("kind", [jc.Undirected, jc.Directed])
def test_a_law_without_leaves_gives_none_and_only_hubs_lose_edges(kind):
    networks = [sample(kind(jc.PowerLaw(2.3, q_min=2)), 5000, seed=seed) for seed in range(20)]
    roomy = [network for network in networks if np.max(degrees(network)) < 4500]
    assert len(roomy) > 15  # the others drew a hub with more stubs than there are vertices
    for network in roomy:
        assert np.min(degrees(network)) == 2
        assert len(set(pairs(network))) == network.n_edges
        assert 0 < network.n_repeats < network.n_drawn_repeats + network.n_drawn_self_loops


def test_what_cannot_be_mended_is_counted():
    crowded = sample(jc.Directed(jc.Tabulated([1], degrees=[5])), 1)
    assert (pairs(crowded), crowded.n_drawn_self_loops, crowded.n_repeats) == ([(0, 0)], 5, 4)


def test_stubs_that_cannot_be_matched_are_counted():
    odd = sample(jc.Undirected(jc.Tabulated([0, 1])), 7)
    assert (odd.n_edges, odd.n_unmatched_stubs) == (3, 1)
    uneven = sample(jc.Directed.from_pairs([(2, 0), (0, 2)], [0.5, 0.5]), 101)
    assert (uneven.n_edges + uneven.n_repeats, uneven.n_unmatched_stubs) == (100, 2)
    assert "stubs unmatched" in repr(pickle.loads(pickle.dumps(uneven)))


def test_evening_the_stub_totals_leaves_the_mean_degree_unbiased():
    ensemble = jc.Directed(jc.Exponential(3.0), jc.Poisson(3.0))
    networks = [sample(ensemble, 1000, seed=seed) for seed in range(400)]
    means = [(g.n_edges + g.n_repeats) / 1000 for g in networks]
    assert abs(np.mean(means) - 3) < 4 * stats.sem(means) < 0.012  # dropping stubs would cost 0.05
    assert not any(g.n_unmatched_stubs for g in networks)
    assert 0 < np.mean([g.n_redrawn_vertices for g in networks]) < 100


@pytest.mark.parametrize("q_min", [1, 5])
def test_a_power_law_is_drawn_far_into_its_tail(q_min):
    size, gamma = 10**6, 2.05
    drawn = PowerLawDegrees(gamma, q_min, np.inf).draw(np.random.default_rng(0), size)
    for q in [q_min, q_min + 1, 30, 1000, 30_000]:
        expected = size * special.zeta(gamma, q) / special.zeta(gamma, q_min)
        assert abs((drawn >= q).sum() - expected) < 4 * np.sqrt(expected)


def test_rows_of_no_weight_do_not_change_a_simulation():
    plain, padded = jc.Tabulated([0.5, 0.5], degrees=[1, 3]), jc.Tabulated([0, 0.5, 0, 0.5, 0])
    first, second = (jc.simulate(jc.Directed(law), n_vertices=50) for law in (plain, padded))
    assert first.identical(second)


def test_the_configuration_model_on_request():
    assert sample(ER, 100, construction="configuration").construction == "configuration model"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n_vertices": 0}, "n_vertices must be a whole number from 1"),
        ({"n_vertices": 10.5}, "n_vertices"),
        ({"n_vertices": float("nan")}, "n_vertices"),
        ({"n_vertices": "100"}, "n_vertices"),
        ({"n_vertices": 3}, "too few for a mean degree of 3"),
        ({"ensemble": ENSEMBLES["static"], "n_vertices": 6}, "too few for the static model"),
        ({"seed": -1}, "seed"),
        ({"seed": None}, "seed"),
        ({"construction": "static"}, "construction must be"),
        ({"ensemble": jc.Poisson(3.0)}, "not yet an ensemble"),
        ({"ensemble": jc.Directed(jc.Poisson(900.0)), "n_vertices": 1e9}, r"about [\d,.]+ GiB"),
        ({"ensemble": jc.Undirected(jc.Tabulated([1], degrees=[10**12]))}, "GiB"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(jc.InputError, match=message):
        sample(**{"ensemble": ER, "n_vertices": 100} | arguments)


def test_a_hub_too_large_to_hold_is_refused_and_not_cut():
    ensemble = jc.Undirected(jc.Tabulated([1 - 1e-3, 1e-3], degrees=[1, 10**12]))
    with pytest.raises(jc.InputError, match="a degree of 1,000,000,000,000"):
        recipe_for(ensemble).draw(10_000, seed=0)


def test_ensembles_from_jax_transformations():
    def er(c0):
        return jc.Directed(jc.Poisson(c0))

    assert pairs(sample(jax.jit(er)(3.0), 50)) == pairs(sample(ER, 50))
    with pytest.raises(jc.InputError, match="at least 0"):
        sample(jax.jit(er)(-1.0), 50)
    with pytest.raises(jc.InputError, match="batch"):
        sample(jax.vmap(er)(np.array([1.0, 2.0])), 50)
    with pytest.raises(jc.InputError, match="concrete"):
        jax.jit(lambda c0: sample(er(c0), 50))(3.0)
