import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxcore as jc
from jaxcore.theory.fixed_point.ending import ending_of
from jaxcore.theory.rate.adjoint import adjoint_at, moment_at
from jaxcore.theory.rate.split import split_field
from jaxcore.theory.rate.variance import variances_of
from tests.ensembles.own_laws import LogNormal
from tests.theory.sampled import (
    CORRELATED,
    UNDIRECTED,
    UNEQUAL,
    er,
    typical_degrees,
    wired,
    with_given_edges,
)

SLOW = pytest.mark.slow


def spreads(found):
    return np.array([found.size, found.edges, found.stop_time])


def assert_scatter_like(counts, n_vertices, found):
    """To 3.5 standard errors of a standard deviation, and a few vertices in small cycles."""
    measured = np.std(counts, axis=0, ddof=1) / n_vertices
    error = spreads(found) * 3.5 / np.sqrt(2 * len(counts))
    assert np.all(abs(measured - spreads(found)) <= np.where(error, error, 10 / n_vertices))


@pytest.mark.parametrize(
    ("c0", "m", "degrees", "edges"),
    [
        (2.0, 0, 0.23, 0.458),
        (3.0, 1, 0.06, 0.166),
        (3.0, 2, 0.383, 0.671),
        (3.5, None, 0.436, 0.677),
    ],
)
def test_reference_variances(c0, m, degrees, edges):
    for fixed, expected in (("degrees", degrees), ("edges", edges)):
        found = jc.fluctuations(er(c0), m, n_vertices=10**4, fixed=fixed)
        assert 10**4 * found.size**2 == pytest.approx(expected, rel=0.01)
        assert found.gaussian and found.status == jc.Status.OK


@SLOW
@pytest.mark.parametrize(
    ("ensemble", "m"),
    [(er(2.0), 0), (er(2.0), 1), (er(3.0), 2), (er(3.5), jc.MAIN), (UNEQUAL, 1), (UNDIRECTED, 0)],
)
def test_the_mean_step_is_zero(ensemble, m):
    found = variances_of(ensemble.probabilities(24), ending_of(ensemble, np.float64(m)))
    assert found.mean_step < 1e-8 < found.wiring[2]


@SLOW
def test_the_closed_forms_solve_the_rate_equations_and_their_adjoint():
    m = jnp.array(2.0)
    P, end = er(3.0).probabilities(24), ending_of(er(3.0), np.float64(m))

    @jax.jit
    def state(progress):
        moment = moment_at(P, end, progress)
        edges = jnp.prod(moment.steps / end.a) / 3.0  # c u+ u-
        adjoint = adjoint_at(moment.counts, moment.a, moment.b, m)
        return edges * moment.counts, adjoint, moment.steps.sum()

    (counts, adjoint, pace), (change, adjoint_change, _) = jax.jvp(state, (0.4,), (1.0,))
    field, pulled_back = jax.vjp(lambda counts: pace * split_field(counts, m), counts)
    assert np.ravel(change)[1:] == pytest.approx(np.ravel(field)[1:], abs=1e-10)

    # d lambda / dt = -lambda dF/dP, along a change that the split equations can hold.
    step = jax.jvp(lambda x: state(x)[0], (0.7,), (1.0,))[1]
    for value, slope in zip(adjoint, adjoint_change, strict=True):
        assert jnp.sum((slope + pulled_back(value)[0]) * step) == pytest.approx(0, abs=1e-8)


@SLOW
@pytest.mark.parametrize("fixed", ["edges", "degrees"])
@pytest.mark.parametrize(("ensemble", "m"), [(UNEQUAL, 1), (UNDIRECTED, jc.MAIN), (er(1.5), 2)])
def test_sampled_networks_scatter_so_much(ensemble, m, fixed):
    n, rng = 5000, np.random.default_rng(1)
    sides, counts = typical_degrees(ensemble, n), []
    for _ in range(2500):
        sides = sides if fixed == "degrees" else with_given_edges(ensemble, n, rng)
        counts.append(jc.decompose(wired(sides, rng)).counts(m))
    assert_scatter_like(counts, n, jc.fluctuations(ensemble, m, n_vertices=n, fixed=fixed))


@pytest.mark.parametrize("ensemble", [er(3.0), UNDIRECTED])
def test_with_nothing_fixed_it_is_the_scatter_of_simulate(ensemble):
    ds = jc.simulate(ensemble, m=1, n_vertices=5000, samples=400, drivers=False)
    counts = 5000 * np.transpose([ds[f"{x}_samples"] for x in ("size", "edges", "stop_time")])
    assert_scatter_like(
        counts, 5000, jc.fluctuations(ensemble, 1, n_vertices=5000, fixed="nothing")
    )


@SLOW
@pytest.mark.parametrize(
    ("ensemble", "m"),
    [(CORRELATED, 1), (er(5.0).attacked(0.1), 2), (jc.Undirected(LogNormal(1.5, 0.4)), jc.MAIN)],
)
def test_random_wirings_of_a_samples_degrees_scatter_so_much(ensemble, m):
    network, rng = jc.sample(ensemble, 10**4), np.random.default_rng(0)
    q_in, q_out = (np.bincount(x, minlength=10**4) for x in (network.targets, network.sources))
    sides = [q_in, q_out] if network.directed else [q_in + q_out]
    counts = [jc.decompose(wired(sides, rng)).counts(m) for _ in range(300)]
    assert_scatter_like(
        counts, 10**4, jc.fluctuations(ensemble, m, n_vertices=10**4, fixed="degrees")
    )


@pytest.mark.parametrize(("c0", "m"), [(2.15, 1), (2.3, 1), (2.65, None), (2.8, None), (1.3, 0)])
def test_either_side_of_a_threshold_is_gaussian_only_in_a_large_network(c0, m):
    with pytest.warns(jc.ThresholdWarning, match="10,000 vertices are too near a threshold"):
        assert not jc.fluctuations(er(c0), m, n_vertices=10**4).gaussian
    assert jc.fluctuations(er(c0), m, n_vertices=10**9).gaussian


def test_with_no_edges_or_no_core_the_core_does_not_vary():
    assert spreads(jc.fluctuations(er(0.0), n_vertices=100)).tolist() == [0, 0, 0]
    size, edges, stop_time = spreads(jc.fluctuations(er(2.0), n_vertices=10**4))
    assert size == edges == 0 < stop_time


@SLOW
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_regular_network_does_not_vary(degree):
    found = jc.fluctuations(jc.Directed(jc.Regular(degree)), n_vertices=10**4)
    assert spreads(found) == pytest.approx(0, abs=1e-9)


@SLOW
def test_derivatives_and_failed_points():
    def size(c0):
        return jc.fluctuations(er(c0), 1, n_vertices=10**4, q_max=24).size

    values, slopes = jax.vmap(jax.value_and_grad(size))(jnp.array([3.0, 2.25, -1.0, 20.0]))
    assert values[0] == pytest.approx(size(3.0), rel=1e-9)
    assert slopes[0] == pytest.approx((size(3.0001) - size(2.9999)) / 2e-4, rel=1e-6)
    assert np.isnan(values[1:]).all() and np.isnan(slopes[1:]).all()


@pytest.mark.parametrize(
    ("ensemble", "options", "message"),
    [
        (er(3.0), {"fixed": "edge"}, "Did you mean 'edges'"),
        (er(3.0), {"n_vertices": 0.5}, "n_vertices must be a whole number"),
        (er(30.0), {"q_max": 24}, "cannot hold these degrees"),
        (UNEQUAL, {"fixed": "nothing"}, "degrees are Poisson"),
        (er(4.0).thinned(vertices=0.9), {}, 'Use fixed="degrees"'),
        (jc.Poisson(3.0), {}, "not yet an ensemble"),
        pytest.param(er(4.0).attacked(0.1), {}, 'Use fixed="degrees"', marks=SLOW),
        pytest.param(jc.Directed(jc.StaticScaleFree(7, 2.8)), {}, "jc.simulate", marks=SLOW),
    ],
)
def test_bad_input(ensemble, options, message):
    with pytest.raises(jc.InputError, match=message):
        jc.fluctuations(ensemble, **{"n_vertices": 10**4} | options)
