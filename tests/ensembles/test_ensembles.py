import jax
import numpy as np
import pytest
from scipy import stats

import jaxcore as jc
from jaxcore.graphs.degree_table import tally_degrees

P = np.array([[0.1, 0.1, 0.1], [0.3, 0.4, 0.0]])
PAIRS = np.argwhere(P > 0)
probabilities = jax.jit(lambda ensemble, q_max: ensemble.probabilities(q_max), static_argnums=1)


@pytest.mark.parametrize(
    "ensemble",
    [
        jc.Undirected(jc.StaticScaleFree(2.0, 3.5)),
        jc.Undirected(jc.PowerLaw(2.5, q_min=2)),
        jc.Undirected(jc.Tabulated([0.5, 0.5], degrees=[1, 7])),
        jc.Directed(jc.Poisson(2.0), jc.Exponential(2.0)),
        jc.Directed.from_joint(P),
        jc.Directed.from_pairs(PAIRS, P[P > 0]),
    ],
    ids=repr,
)
def test_thinning_deletes_edges_and_vertices_at_random(ensemble):
    intact = np.asarray(probabilities(ensemble, 120))
    survive = stats.binom.pmf(np.arange(6)[:, None], np.arange(121), 0.8 * 0.9)
    expected = 0.9 * (survive @ intact if intact.ndim == 1 else survive @ intact @ survive.T)
    expected[(0,) * intact.ndim] += 0.1
    damaged = ensemble.thinned(edges=0.8).thinned(vertices=0.9)
    np.testing.assert_allclose(probabilities(damaged, 5), expected, atol=1e-14)
    assert damaged.mean == pytest.approx(ensemble.mean * 0.8 * 0.81)


def test_thinning_has_derivatives_at_both_ends():
    pairs = jc.Undirected(jc.Tabulated([0, 0, 1]))
    slopes = jax.jit(jax.jacrev(lambda kept: pairs.thinned(kept).probabilities(2)))
    np.testing.assert_allclose([slopes(0.0), slopes(1.0)], [[-2, 2, 0], [0, -2, 2]], atol=1e-14)


def test_a_table_is_padded_or_cut_to_a_square():
    ensemble = jc.Directed.from_joint(P)
    assert (ensemble.mean, ensemble.default_q_max) == (pytest.approx(0.7), 2)
    np.testing.assert_array_equal(ensemble.probabilities(1), P[:, :2])
    np.testing.assert_array_equal(ensemble.probabilities(2), np.pad(P, [(0, 1), (0, 0)]))


def test_symmetry_is_a_matter_of_structure():
    law = jc.Poisson(2)
    assert all(e.symmetric for e in (jc.Undirected(law), jc.Directed(law), jc.Directed(law, law)))
    assert not jc.Directed(law, jc.Poisson(2)).symmetric
    assert not jc.Directed.from_joint([[1]]).symmetric


def test_traced_parameters_give_a_flag_for_what_would_raise():
    def is_valid(mean, other_mean, gamma, kept):
        ensemble = jc.Directed(jc.Poisson(mean), jc.StaticScaleFree(other_mean, gamma))
        return ensemble.thinned(kept).thinned(0.1).is_valid()

    cases = [(2, 2, 3, 1), (-1, -1, 3, 1), (2, 3, 3, 1), (2, 2, 2, 1), (2, 2, 3, 1.5)]
    assert jax.jit(jax.vmap(is_valid))(*np.array(cases).T).tolist() == [True] + [False] * 4


def test_the_ensemble_of_a_network_keeps_its_correlations():
    ends = [0, 0, 1], [1, 2, 2]
    directed = jc.ensemble_of(jc.Network.from_edges(*ends, n_vertices=4))
    np.testing.assert_array_equal(4 * directed.probabilities(2), [[1, 0, 1], [0, 1, 0], [1, 0, 0]])
    undirected = jc.ensemble_of(jc.Network.from_edges(*ends, n_vertices=4, directed=False))
    assert undirected.probabilities(2).tolist() == [0.25, 0, 0.75]
    other = jc.ensemble_of(jc.Network.from_edges([0], [1]))
    assert other.joint.weights.shape == directed.joint.weights.shape  # one compilation
    assert jc.ensemble_of(tally_degrees(np.array([1, 1, 4]))).mean == pytest.approx(2)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: jc.Directed(jc.Poisson(2), jc.Poisson(3)), r"in-degree \(2\).*out-degree \(3\)"),
        (lambda: jc.Directed.from_joint([[0, 1]]), r"in-degree \(0\).*out-degree \(1\)"),
        (lambda: jc.Directed.from_joint([0.5, 0.5]), "2D array"),
        (lambda: jc.Directed.from_joint(2 * P), "must sum to 1, not 2"),
        (lambda: jc.Directed.from_pairs([1, 1], [1]), r"shape \(1, 2\)"),
        (lambda: jc.Directed(3.0), "in_degree must be a degree law"),
        (lambda: jc.Undirected(jc.Poisson(1)).thinned(edges=1.2), "edges that survive .* not 1.2"),
        (lambda: jc.Directed(jc.Poisson(1)).probabilities(10**7), "GiB of memory"),
        (lambda: jc.ensemble_of(jc.Network.from_edges([], [])), "no vertices"),
    ],
)
def test_bad_ensembles_are_named(build, message):
    with pytest.raises(jc.InputError, match=message):
        build()


@pytest.mark.parametrize(
    "family",
    [
        lambda x: jc.Directed(jc.Poisson(x)),
        lambda x: jc.Undirected(jc.PowerLaw(3 + x)).thinned(edges=0.5),
        lambda x: jc.Undirected(jc.Tabulated([x, 1 - x])),
        lambda x: jc.Undirected(jc.Mixture([jc.Poisson(1), jc.Regular(2)], [x, 1 - x])),
        lambda x: jc.Directed.from_joint([[x, 0], [0, 1 - x]]),
        lambda x: jc.Directed.from_pairs([(1, 1), (2, 2)], [x, 1 - x]),
    ],
)
def test_a_batch_is_not_taken_for_one_ensemble(family):
    batch = jax.tree.map(lambda *leaves: np.stack(leaves), family(0.25), family(0.5))
    for solve in (jc.core, jc.driver_fraction, jc.sweep):
        with pytest.raises(jc.InputError, match="batch of ensembles"):
            solve(batch)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda x: jc.Tabulated([x, 0.51]), "must sum to 1, not 1.01"),
        (
            lambda x: jc.Mixture([jc.Poisson(1), jc.Poisson(2)], [x, 0.51]),
            "must sum to 1, not 1.01",
        ),
        (lambda x: jc.Grouped([x, 0.51], np.eye(2)), "shares must sum to 1, not 1.01"),
        (lambda x: jc.Grouped([1], [[x]], [jc.Poisson(2)]), "must sum to 2, not 0.5"),
        (lambda x: jc.Directed(jc.Poisson(x), jc.Poisson(2)), r"in-degree \(0.5\) and"),
        (lambda x: jc.Undirected(jc.Poisson(2)).thinned(3 * x), "from 0 to 1, not 1.5"),
    ],
)
def test_under_grad_a_bad_value_is_named(build, message):
    with pytest.raises(jc.InputError, match=message):
        jax.grad(lambda x: build(x).mean)(0.5)


def test_probabilities_in_float32_need_sum_to_1_only_to_their_rounding():
    logits = np.random.default_rng(0).normal(size=(20, 30)).astype(np.float32)
    weights = np.asarray(jax.nn.softmax(logits))
    for row in weights:
        assert jc.Tabulated(row).weights.sum() == pytest.approx(1, abs=1e-8)
    assert jax.vmap(lambda row: jc.Tabulated(row).is_valid())(weights).all()
    with pytest.raises(jc.InputError, match="must sum to 1"):
        jc.Tabulated(weights[0] * np.float32(1.0001))
