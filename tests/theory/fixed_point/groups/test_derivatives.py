"""Derivatives with groups, against finite differences and the plain ensemble's."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import poisson

import jaxcore as jc
from tests.theory.fixed_point.groups.mixings import MIXING, SHARES, alike, plain

pytestmark = pytest.mark.slow


def assert_slope_matches(function, at, step=1e-5, rtol=1e-6):
    """The five-point difference along a random direction, in which every parameter moves."""
    at = np.asarray(at, float)
    direction = np.random.default_rng(0).random(at.shape)
    near, far = (
        function(at + x * direction) - function(at - x * direction) for x in (step, 2 * step)
    )
    slope = np.tensordot(jax.jacrev(function)(at), direction, at.ndim)
    assert np.all(abs(slope) > 1e-3)
    np.testing.assert_allclose(slope, (8 * near - far) / (12 * step), rtol=rtol, atol=1e-7)


def numbers(core):
    return jnp.stack([core.size, core.edges, core.stop_time, core.group_sizes[1]])


@pytest.mark.parametrize("m", [0, 1, jc.MAIN])
def test_a_core_in_its_mixing(m):
    assert_slope_matches(lambda mixing: numbers(jc.core(jc.Grouped(SHARES, mixing), m)), MIXING)


def test_a_core_in_its_shares_and_its_thinning():
    def core(x):
        thinned = jc.Grouped(x[:3] / x[:3].sum(), MIXING).thinned(edges=x[3], vertices=x[4])
        return numbers(jc.core(thinned, 2))

    assert_slope_matches(core, [*SHARES, 0.9, 0.95])
    # Each of the first edges that are kept is one step.
    assert jax.jacrev(core)(np.array([*SHARES, 0, 1]))[2, 3] == pytest.approx(MIXING.sum())


def test_a_bipartite_core_in_its_means():
    def core(means):
        return numbers(jc.core(jc.Grouped.bipartite(jc.Poisson(means[0]), jc.Poisson(means[1]))))

    assert_slope_matches(core, [4.0, 5.0])


def test_a_core_in_the_assortativity():
    law = jc.Tabulated([0.2, 0.32, 0.48], degrees=[1, 3, 4])
    assert_slope_matches(lambda r: numbers(jc.core(jc.Grouped.assortative(law, r))), 0.2)


def test_only_the_change_that_sets_off_an_avalanche_has_no_slope():
    def edges(x):
        law = jc.Tabulated(jnp.array([x[0], x[1] - x[0], 1 - x[1]]), degrees=[1, 2, 9])
        return jc.core(jc.Grouped.assortative(law, 0.1)).edges

    # With no leaves the core is the whole network, of (2 x + 9 (1 - x)) / 2 edges.
    np.testing.assert_allclose(jax.grad(edges)(np.array([0, 0.5])), [np.nan, -3.5])
    assert edges(np.array([1e-8, 0.5])) < 2.75 - 1e-3
    few_rings = np.array([0, 0.02])
    one_sided = (edges(few_rings + np.array([1e-8, 0])) - edges(few_rings)) / 1e-8
    np.testing.assert_allclose(jax.grad(edges)(few_rings), [one_sided, -3.5], rtol=1e-4)


# At 0.7 the main core is born without a jump. At 1 no iteration can follow it to its fold.
@pytest.mark.parametrize("scale", [0.3, 0.7, 0.825, 1.0])
@pytest.mark.parametrize("m", [0, 1, jc.MAIN])
def test_the_residual_in_the_mixing(m, scale):
    assert_slope_matches(lambda mixing: jc.residual(jc.Grouped(SHARES, mixing), m), scale * MIXING)


@pytest.mark.parametrize("m", [0, 1, jc.MAIN])
def test_a_threshold_and_its_jump_in_the_mixing(m):
    def birth(mixing):
        return jc.threshold(lambda x: jc.Grouped(SHARES, x * mixing), m, bracket=(0.1, 2))

    assert_slope_matches(lambda mixing: birth(mixing).value, MIXING)
    if m != 0:  # a jump has fewer digits, so its difference takes a longer step
        assert_slope_matches(lambda mixing: birth(mixing).size_jump, MIXING, step=4e-3, rtol=1e-5)


def test_a_continuous_birth_moves_as_its_closed_form():
    def birth(scale):
        return jc.threshold(lambda c0: alike(scale * c0), bracket=(0.5, 5)).value

    assert jax.grad(birth)(2.0) == pytest.approx(-np.e / 4, abs=1e-6)


def test_at_a_cusp_only_a_symmetric_change_has_a_slope():
    # The first group has the most edges. Now more of them lead out of it, and fewer into it.
    tilt = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 0]])

    def birth(scale, x):
        def family(c0):
            return jc.Grouped(SHARES, c0 * scale * (MIXING + MIXING.T) / 8 + c0 * x * tilt)

        return jc.threshold(family, bracket=(0.5, 5)).value

    by_scale, by_x = jax.grad(birth, (0, 1))(2.0, 0.0)
    assert by_scale == pytest.approx(-birth(2.0, 0.0) / 2, abs=1e-6)
    assert np.isnan(by_x)


def test_an_assortative_threshold_and_its_slope_are_those_of_the_stability_condition():
    q = np.arange(1.0, 60)

    def growth(c0, r):
        """Less 1, that of the undecided edges at the fixed point with none."""
        W, a = poisson.pmf(q - 1, c0), np.full(len(q), 0.5)
        mixing = (1 - r) * W[None, :] + r * np.eye(len(q))
        for _ in range(200):
            a = (a + (1 - mixing @ a) ** (q - 1)) / 2
        across = (q - 1) * (1 - mixing @ a) ** (q - 2)
        return np.linalg.eigvals(across[:, None] * mixing).real.max() - 1

    def expected(r):
        return brentq(growth, 1, 3, args=r, xtol=1e-14)

    def birth(r):
        return jc.threshold(lambda c0: jc.Grouped.assortative(jc.Poisson(c0), r), bracket=(1, 5))

    value, slope = jax.value_and_grad(lambda r: birth(r).value)(0.4)
    assert value == pytest.approx(expected(0.4), abs=1e-10)
    assert slope == pytest.approx((expected(0.40001) - expected(0.39999)) / 2e-5, abs=1e-6)


def test_the_second_derivative_of_a_core():
    def curvature(family):
        slope = jax.grad(lambda c0: jc.core(family(c0), 1, method="fixed_point").size)
        return float(jax.grad(slope)(2.5))

    assert curvature(alike) == pytest.approx(curvature(plain), rel=1e-8)


@pytest.mark.parametrize("mixing", [[[0, 1.8, 0], [0, 1, 0.9], [0, 0, 0]], np.diag([1.2, 1, 0])])
@pytest.mark.parametrize("m", [0, 1, jc.MAIN])
def test_the_first_edges_into_a_group(mixing, m):
    def core(mixing):
        return numbers(jc.core(jc.Grouped(SHARES, mixing), m))

    mixing, step = np.array(mixing, float), 1e-6
    slopes = jax.jacrev(core)(mixing).reshape(4, 9)
    for entry, change in enumerate(step * np.eye(9).reshape(9, 3, 3)):
        one_sided = 4 * core(mixing + change) - core(mixing + 2 * change) - 3 * core(mixing)
        np.testing.assert_allclose(slopes[:, entry], one_sided / (2 * step), rtol=0, atol=1e-5)
