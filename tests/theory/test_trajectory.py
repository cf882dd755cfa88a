import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import jaxcore as jc
from tests.theory.families import er, numbers, random_joint


def end_of(ensemble, m, equation="corrected"):
    """By the other engine; or for the printed equation, which it lacks, by SciPy on the field."""
    if equation == "corrected":
        return numbers(jc.core(ensemble, m, method="fixed_point"))
    first = np.asarray(ensemble.probabilities(24))

    @jax.jit
    def firing(_, y):  # every leaf fires at rate 1, so that the end is no singularity
        P = y[1:].reshape(first.shape)
        leaves = P[: m + 1, 1].sum() + P[1, : m + 1].sum()
        return leaves * jnp.append(1.0, jc.directed_field(0.0, P, m, equation=equation))

    y = solve_ivp(firing, (0, 400), np.append(0.0, first), "DOP853", rtol=1e-11, atol=1e-14).y
    last = y[1:, -1].reshape(first.shape)
    return 1 - last[0, 0], np.arange(25) @ last.sum(axis=1), y[0, -1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ensemble", "m", "options"),
    [
        (er(3.0), 2, {}),
        (er(2.0), 1, {}),
        (er(math.e), None, {}),
        (er(2.0), 1, {"equation": "printed"}),
        (jc.Directed.from_joint(random_joint(2)), 1, {}),
    ],
    ids=["core", "no core", "critical", "printed", "unequal"],
)
def test_the_path_conserves_mass_and_runs_into_the_core(ensemble, m, options):
    path = jc.trajectory(ensemble, m, **options)
    size, edges, stop_time = end_of(ensemble, m, **options)
    np.testing.assert_allclose(path.distribution.sum(axis=(1, 2)), 1, atol=1e-9)
    assert path.distribution.min() > -1e-9
    assert (path.edges[0], path.t[0]) == (pytest.approx(ensemble.mean), 0)
    assert (path.edges[-1], path.t[-1]) == pytest.approx((edges, stop_time), abs=1e-8)
    assert 1 - path.distribution[-1, 0, 0] == pytest.approx(size, abs=1e-8)
    assert path.leaves[-1] == pytest.approx(0, abs=1e-8)
    # The last point is found by other equations than the rest, and must continue their curve.
    assert abs(np.diff(path.edges[-4:], 3)[0]) < 1e-4


@pytest.mark.slow
def test_undirected_erdos_renyi_stays_poisson_above_degree_one():
    path = jc.trajectory(jc.Undirected(jc.Poisson(3.0)))
    P = path.distribution
    np.testing.assert_allclose(3 * P[:, 3] / P[:, 2], 5 * P[:, 5] / P[:, 4], atol=1e-6)
    np.testing.assert_allclose(path.leaves, P[:, 1])
    assert (1 - 2 * path.t[-1]) * (1 - P[-1, 0]) == pytest.approx(0.31275285, abs=1e-7)
    assert path.edges[-1] == pytest.approx(0.419158465, abs=1e-7)


@pytest.mark.slow
def test_an_empty_network_has_a_path_of_no_length():
    path = jc.trajectory(er(0.0))
    assert not path.t.any()
    assert (path.distribution[:, 0, 0] == 1).all()


@pytest.mark.slow
def test_paths_batch_and_differentiate():
    def edges(c0):
        return jc.trajectory(jc.Undirected(jc.Poisson(c0)), points=5).edges

    means = np.array([3 - 1e-4, 3.0, 3 + 1e-4, -1.0])
    values, slopes = jax.jit(jax.vmap(lambda c0: jax.jvp(edges, (c0,), (1.0,))))(means)
    np.testing.assert_allclose(slopes[1], (values[2] - values[0]) / 2e-4, atol=1e-5)
    assert np.isnan([values[3], slopes[3]]).all()
    gradient = jax.grad(lambda c0: edges(c0).sum())(3.0)
    np.testing.assert_allclose(gradient, slopes[1].sum(), rtol=0, atol=1e-9)


@pytest.mark.slow
def test_the_undirected_equation_is_right_as_printed():
    path = jc.trajectory(jc.Undirected(jc.Poisson(3.0)), equation="printed")
    assert path.edges[-1] == pytest.approx(0.419158465, abs=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"points": 1}, "points must be"),
        ({"points": 10**10}, "GiB"),
        ({"method": "fixed_point"}, "rate equations"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.trajectory(er(3.0), **options)
