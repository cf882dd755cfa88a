import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.special import zeta

import jaxcore as jc
from jaxcore.theory.fixed_point.residual import solve_residual
from jaxcore.theory.fixed_point.solve import solve_core
from tests.theory.fixed_point import oracle


def with_slopes(mode, function):
    """One program for the slopes, and for the values that check them."""

    def twice(*arguments):
        values = jnp.stack(function(*arguments)[:3])
        return values, values

    return mode(twice, has_aux=True)


def check_slopes(function, x, direction, m, rows=slice(None), step=1e-6):
    above, below = (function(x + h * direction, m)[1] for h in (step, -step))
    slopes = np.where(np.equal(direction, 0), 0.0, function(x, m)[0])
    slopes = np.tensordot(slopes, direction, np.ndim(direction))
    np.testing.assert_allclose(slopes[rows], ((above - below) / (2 * step))[rows], 1e-5, 1e-7)


def exponential(solver):
    return lambda c0, m: solver(jc.Directed(jc.Exponential(c0)), m)


def balanced_change(P, rng):
    """A change that keeps the total, the equality of the means, and the zeros."""
    constraints = np.stack([np.ones(P.shape), np.subtract(*np.indices(P.shape))]).reshape(2, -1)
    change, weighted = P.ravel() * rng.normal(size=P.size), constraints * P.ravel()
    correction = np.linalg.solve(weighted @ constraints.T, constraints @ change) @ weighted
    return (change - correction).reshape(P.shape)


def test_slopes_on_both_sides_of_a_threshold_and_at_mean_zero():
    function = with_slopes(jax.jacrev, lambda c0, m: solve_core(jc.Directed(jc.Poisson(c0)), m))
    for c0, m in [(1.0, 0.0), (1.3, 0.0), (2.22, 1.0), (2.24, 1.0), (2.7, 3.0), (2.73, 3.0)]:
        check_slopes(function, c0, 1.0, m)
    np.testing.assert_allclose(function(0.0, 1.0)[0], [0, 0, 1], atol=1e-14)


@pytest.mark.slow
def test_first_and_second_derivatives_of_a_closed_form():
    # Above mean 4, the exponential law's main core has mean - 4 edges.
    edges = jax.jit(jax.jacfwd(lambda c0: jax.value_and_grad(main_edges)(c0)))
    np.testing.assert_allclose(edges(5.0), [1, 0], atol=1e-11)
    assert edges(4 + 1e-8)[0] == pytest.approx(1, abs=1e-5)
    np.testing.assert_array_equal(edges(4 - 1e-8), [0, 0])


def main_edges(c0):
    return exponential(solve_core)(c0, jc.MAIN)[1]


@pytest.mark.slow
def test_reverse_mode_through_the_static_model():
    function = with_slopes(
        jax.jacrev, lambda x, m: solve_core(jc.Directed(jc.StaticScaleFree(*x)), m)
    )
    for x, m in [((5.0, 3.0), 2.0), ((3.0, 2.5), 1.0), ((60.0, 2.1), 0.0)]:
        for direction in np.eye(2):
            check_slopes(function, np.array(x), direction, m)
    np.testing.assert_allclose(function(np.array([0.0, 2.5]), 1.0)[0][2], [1, 0], atol=1e-12)


@pytest.mark.slow
def test_reverse_mode_over_a_whole_table():
    function = with_slopes(jax.jacrev, lambda P, m: solve_core(jc.Directed.from_joint(P), m))
    rng = np.random.default_rng(1)
    for m in [0.0, 1.0, 2.0, np.inf] * 3:
        P = oracle.random_table(rng, 12)
        check_slopes(function, P, balanced_change(P, rng), m)
    for P in (oracle.poisson_table(2.0), oracle.poisson_table(3.0)):
        check_slopes(function, P, balanced_change(P, rng), np.inf)
    # A leafless core, stable or not, has its mean as its edges under changes that make no leaves.
    for share in (0.1, 0.9):
        P = oracle.table({(2, 2): share, (9, 9): 1 - share})
        check_slopes(function, P, oracle.table({(2, 2): -1, (9, 9): 1}), np.inf)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fixed_point", "rate"])
def test_only_the_change_that_sets_off_an_avalanche_has_no_slope(method):
    def edges(x):
        law = jc.Tabulated(jnp.array([x[0], x[1] - x[0], 1 - x[1]]), degrees=[1, 2, 9])
        return jc.core(jc.Undirected(law), method=method).edges

    # With no leaves the core is the whole network, of (2 x + 9 (1 - x)) / 2 edges.
    fragile, sturdy = np.array([0, 0.5]), np.array([0, 0.1])
    for mode in (jax.jacrev, jax.jacfwd):
        np.testing.assert_allclose(mode(edges)(fragile), [np.nan, -3.5])
    # Each leaf leads to 8 times 0.2 / 8.3 more, so the avalanche ends.
    one_sided = (edges(sturdy + np.array([1e-6, 0])) - edges(sturdy)) / 1e-6
    np.testing.assert_allclose(jax.grad(edges)(sturdy), [one_sided, -3.5], rtol=1e-3)


@pytest.mark.slow
def test_nor_has_it_a_second_derivative_or_a_slope_inside_a_design():
    def family(x):
        return jc.Directed(jc.Tabulated(jnp.array([x[0], x[1] - x[0], 1 - x[1]]), [1, 2, 9]))

    def size(x):  # it has no slope in the chance of a leaf edge, and yet it jumps
        return jc.core(family(x), method="fixed_point").size

    fragile = np.array([0, 0.5])
    assert size(fragile) - size(fragile + np.array([1e-8, 0])) > 0.2
    np.testing.assert_allclose(jax.grad(size)(fragile), [np.nan, 0], atol=1e-12)
    curvature = jax.hessian(size)(fragile)
    assert np.isnan(curvature[0, 0]) and curvature[1, 1] == pytest.approx(0, abs=1e-12)
    with pytest.raises(jc.InputError, match="not finite"):
        jc.optimize(lambda each: jc.core(each, method="fixed_point").edges, family, fragile)


@pytest.mark.slow
@pytest.mark.parametrize(("grouped", "heavy"), [(False, 2.3), (True, 2.7)])
def test_the_first_leaves_have_no_slope_if_the_variance_is_infinite(grouped, heavy):
    def edges(x):
        law = jc.PowerLaw(x[1], q_min=3)
        ensemble = jc.Undirected(law)
        if grouped:
            ensemble = jc.Grouped([1.0], law.mean[None, None], [law], directed=False)
        return jc.core(ensemble.thinned(edges=x[0])).edges

    def half_the_mean(gamma):
        return zeta(gamma - 1, 3) / zeta(gamma, 3) / 2

    # Thinning makes leaves only at second order. Yet they can end the core.
    assert edges(np.array([1 - 1e-6, 2.3])) == 0
    for gamma, in_thinning in [(heavy, np.nan), (3.5, half_the_mean(3.5))]:
        in_gamma = (half_the_mean(gamma + 1e-5) - half_the_mean(gamma - 1e-5)) / 2e-5
        slopes = jax.grad(edges)(np.array([1.0, gamma]))
        np.testing.assert_allclose(slopes, [in_thinning, in_gamma], rtol=1e-6)


@pytest.mark.slow
def test_a_fragile_side_that_gets_no_leaves_spoils_no_slope():
    def edges(x):
        into = jc.Tabulated(jnp.array([x, 0.5 - 1.4 * x, 0.5 + 0.4 * x]), degrees=[1, 3, 8])
        ensemble = jc.Directed(into, jc.Tabulated([0.5, 0.5], degrees=[2, 9]))
        return jc.core(ensemble, method="fixed_point").edges

    assert jax.grad(edges)(0.0) == pytest.approx((edges(1e-7) - edges(0.0)) / 1e-7, rel=1e-5)


def test_the_residual_and_the_newborn_core_have_slopes_on_both_sides():
    function = with_slopes(jax.jacfwd, exponential(solve_residual))
    for m, threshold in [(0.0, 1.61803399), (1.0, 3.02697355), (2.0, 3.69923414), (np.inf, 4.0)]:
        for distance in (-0.1, -1e-3, 1e-3, 3.0):
            check_slopes(function, threshold + distance, 1.0, m)
            slopes, values = function(threshold + distance, m)
            assert slopes[0] < 0 < -distance * values[0]


@pytest.fixture(scope="module")
def margin_of_table():
    return with_slopes(jax.jacrev, lambda P, m: solve_residual(jc.Directed.from_joint(P), m))


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_the_residual_of_a_table_has_the_sign_of_its_core_and_a_slope(margin_of_table, seed):
    rng = np.random.default_rng(seed)
    P, m = oracle.random_table(rng, 12), [0.0, 1.0, 3.0, np.inf][seed % 4]
    has_core = oracle.plain_iteration(P, m)[1] > 1e-10
    assert (margin_of_table(P, m)[1][0] < 0) == has_core
    change = balanced_change(P, rng)
    check_slopes(margin_of_table, P, change + change.T if (P == P.T).all() else change, m, 0)


@pytest.mark.slow
def test_a_leafless_core_has_a_negative_residual_even_if_unstable(margin_of_table):
    for leaves, sign in [(0, -1), (1e-30, 1)]:
        P = oracle.table({(1, 1): leaves, (2, 2): 0.95, (11, 11): 0.05})
        has_core = oracle.plain_iteration(P + oracle.table({(1, 1): 1e-12}), np.inf)[1] > 1e-9
        assert not has_core
        assert np.sign(margin_of_table(P, np.inf)[1][0]) == sign
