from collections import Counter

import jax
import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import jaxcore as jc
from jaxcore.studies.random_process import sample_trajectory
from tests.graphs.oracles import remove_leaves, small_networks


@pytest.mark.parametrize("directed", [True, False])
def test_it_ends_where_literal_leaf_removal_does(directed):
    rng = np.random.default_rng(0)
    for seed, network in enumerate(small_networks(150, most_vertices=14, directed=directed)):
        m, n = [0, 1, 2, jc.MAIN][seed % 4], network.n_vertices
        path = sample_trajectory(network, m, seed=seed, points=5)
        edges, steps = remove_leaves(network, m, rng)
        assert (path.t[-1], path.edges[-1], path.leaves[-1]) == (steps / n, len(edges) / n, 0)
        assert path.size == len(set(sum(edges, ()))) / n
        P = path.distribution.reshape(5, path.q_max + 1, -1)
        assert (P >= 0).all()
        np.testing.assert_allclose(P.sum(axis=(1, 2)), 1)
        np.testing.assert_allclose(P.sum(axis=2) @ np.arange(path.q_max + 1), path.mean_degree)


def test_every_leaf_is_as_likely_to_go_first():
    """Two in-leaves of one star, three out-leaves of another, and the two ends of a lone arc."""
    network = jc.Network.from_edges([0, 0, 3, 4, 5, 7], [1, 2, 6, 6, 6, 8])
    paths = (sample_trajectory(network, seed=seed, points=4) for seed in range(700))
    first = Counter(round(9 * (path.edges[0] - path.edges[1])) for path in paths)
    assert stats.chisquare([first[1], first[2], first[3]], [200, 200, 300]).pvalue > 1e-3


def sampled_paths(ensemble, m, q_max):
    return [
        sample_trajectory(ensemble, m, n_vertices=10**5, seed=seed, points=11, q_max=q_max)
        for seed in range(12)
    ]


def agree(samples, theory):
    """Within four standard errors, and 1e-3 for the finite size."""
    error = np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))
    return (abs(np.mean(samples, axis=0) - theory) <= 4 * error + 1e-3).all()


@pytest.mark.slow
def test_it_lies_over_the_undirected_trajectory():
    ensemble = jc.Undirected(jc.Poisson(3.5))
    theory = jc.trajectory(ensemble, points=11)
    paths = sampled_paths(ensemble, jc.MAIN, theory.q_max)
    for name in ("t", "distribution", "leaves", "edges", "mean_degree"):
        assert agree([getattr(path, name) for path in paths], getattr(theory, name)), name


@pytest.mark.slow
@pytest.mark.parametrize(
    "ensemble",
    [
        jc.Directed(jc.Poisson(2.0)),
        jc.Directed.from_joint([[0.1, 0.0, 0.15], [0.05, 0.2, 0.0], [0.1, 0.05, 0.35]]),
    ],
    ids=["equal", "correlated"],
)
def test_it_follows_the_directed_field(ensemble):
    field = jax.jit(lambda t, P: jc.directed_field(t, P.reshape(17, 17), 1).ravel())
    paths = sampled_paths(ensemble, 1, q_max=16)
    t = np.mean([path.t[:-1] for path in paths], axis=0)  # the field is 0/0 at the very end
    start = np.ravel(ensemble.probabilities(16))
    P = solve_ivp(field, (0, t[-1]), start, t_eval=t, rtol=1e-6).y.T.reshape(-1, 17, 17)
    assert agree([path.distribution[:-1] for path in paths], P)
    assert agree([path.leaves[:-1] for path in paths], P[:, 0, 1] + P[:, 1, 0] + P[:, 1, 1])


def test_hubs_are_left_out_of_the_distribution_alone():
    star = jc.Network.from_edges([0] * 999, range(1, 1000))
    path = sample_trajectory(star, points=2)
    assert path.distribution.shape == (2, 161, 161)
    assert path.distribution[0].sum() == path.distribution[0, 1, 0] == 0.999
    assert (path.edges.tolist(), path.leaves.tolist()) == ([0.999, 0], [0.999, 0])
    assert "n_vertices    1000" in repr(path)


def test_an_ensemble_gives_the_network_of_sample():
    er = jc.Directed(jc.Poisson(2.0))
    drawn = sample_trajectory(er, n_vertices=500, seed=3)
    given = sample_trajectory(jc.sample(er, 500, seed=3), seed=3)
    np.testing.assert_array_equal(drawn.distribution, given.distribution)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"m": 1.5}, "m must be"),
        ({"points": 1}, "points must be"),
        ({"q_max": 10**6}, "GiB"),
        ({"n_vertices": 10}, "a network has its own"),
        ({"source": jc.Poisson(2.0)}, "not yet an ensemble"),
        ({"source": jc.Network.from_edges([], [])}, "no vertices"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(jc.InputError, match=message):
        sample_trajectory(**{"source": [(0, 1)]} | arguments)
