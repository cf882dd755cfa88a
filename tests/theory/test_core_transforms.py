"""`core` under jit, vmap, grad and jacfwd."""

import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.stats import poisson

import jaxcore as jc
from tests.theory.families import er, numbers, random_joint
from tests.theory.fixed_point import oracle

# Both sides of a continuous birth and of a jump, and then three points that must fail.
MEANS = np.array([1.0, 1.5, 2.2, 2.24, 2.6, 2.8, 4.0, -1.0, np.nan, 3.0])
LEVELS = np.array([0, 0, 1, 1, jc.MAIN, jc.MAIN, 2, 1, 1, 0.5])
GOOD = slice(7)
BAD = slice(7, None)


def stacked(result):
    return jnp.stack([result.size, result.edges, result.stop_time])


def slope(function, x, step=1e-4):
    """A fourth-order central difference."""
    near, far = (function(x + h) - function(x - h) for h in (step, 2 * step))
    return (8 * near - far) / (12 * step)


@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
@pytest.mark.parametrize("method", ["rate", "auto"])
def test_values_and_derivatives_over_means_and_levels(method, mode):
    def solve(c0, m):
        result = jc.core(er(c0), m, method=method)
        return stacked(result), result

    derivatives, result = jax.jit(jax.vmap(mode(solve, has_aux=True)))(MEANS, LEVELS)
    assert result.method == ("rate" if method == "rate" else "fixed_point")
    for i, (c0, m) in enumerate(zip(MEANS[GOOD], LEVELS[GOOD], strict=True)):
        np.testing.assert_allclose(numbers(result)[:, i], numbers(jc.core(er(c0), m)), atol=1e-7)
        expected = slope(lambda c0, m=m: numbers(jc.core(er(c0), m)), c0)
        np.testing.assert_allclose(derivatives[i], expected, atol=1e-5)
    assert (result.status[GOOD] == jc.Status.OK).all()
    assert (result.status[BAD] == jc.Status.INVALID_INPUT).all()
    assert np.isnan(numbers(result)[:, BAD]).all()
    assert np.isnan(derivatives[BAD]).all()


@pytest.mark.slow
@pytest.mark.parametrize("wrap", [lambda f: f, jax.jit])
def test_a_failed_point_that_is_left_out_spoils_no_gradient(wrap):
    def total(scale, add):
        return add(jax.vmap(lambda c0: jc.core(er(scale * c0)).size)(np.array([3.0, -1.0, 4.0])))

    expected = slope(lambda x: sum(jc.core(er(x * c0)).size for c0 in (3, 4)), 1.0)
    assert wrap(jax.grad(lambda x: total(x, jnp.nansum)))(1.0) == pytest.approx(expected, abs=1e-5)
    assert np.isnan(jax.grad(total)(1.0, jnp.sum))


def undirected(c0, **options):
    return jc.core(jc.Undirected(jc.Poisson(c0)), method="rate", **options)


@pytest.mark.slow
def test_a_mean_that_the_default_array_does_not_hold_fails_alone():
    def total(means):
        result = jax.vmap(undirected)(means)
        return jnp.sum(result.stop_time), result.status

    gradient, status = jax.jit(jax.grad(total, has_aux=True))(np.array([0.0, 10.0, 40.0]))
    assert status.tolist() == [jc.Status.OK, jc.Status.OK, jc.Status.CUTOFF_TOO_SMALL]
    assert gradient[0] == pytest.approx(0.5)
    assert np.isfinite(gradient[1])
    assert np.isnan(gradient[2])


@pytest.mark.slow
def test_an_unfinished_solve_has_no_value_and_no_derivative():
    result, tangent = jax.jvp(lambda c0: undirected(c0, max_steps=2), (3.0,), (1.0,))
    assert result.status == jc.Status.NOT_CONVERGED
    assert np.isnan([result.size, result.stop_time, tangent.size, tangent.stop_time]).all()


def test_a_given_cutoff_is_accepted_and_measured():
    cut = jax.jit(lambda c0: undirected(c0, q_max=6))(4.0)
    exact = [0.769267338, 1.500528697, 0.104286487]
    # An undirected network has the edges and steps of half a directed one with its law.
    law = poisson.pmf(np.arange(7), 4.0)
    size, edges, stop_time = oracle.plain_iteration(np.outer(law, law) / law.sum() ** 2, jc.MAIN)
    expected = np.array([1 - np.sqrt(1 - size), edges / 2, stop_time / 2])
    np.testing.assert_allclose(numbers(cut), expected, rtol=0, atol=1e-8)
    assert cut.cutoff_error == pytest.approx(np.abs(expected - exact).max(), abs=1e-7)


@pytest.mark.slow
def test_the_gradient_over_a_whole_unequal_table():
    P, other = (random_joint(3) + random_joint(4)) / 2, random_joint(4)

    def edges(P):
        return jc.core(jc.Directed.from_joint(P), 1, method="rate").edges

    gradient = jax.jit(jax.grad(edges))(P)
    expected = slope(lambda x: edges(P + x * (other - P)), 0.0, step=1e-4)
    assert abs(expected) > 0.1
    assert np.sum(gradient * (other - P)) == pytest.approx(expected, abs=1e-5)


@pytest.mark.slow
def test_the_printed_equation_is_differentiable():
    def size(c0):
        return jc.core(er(c0), 1, equation="printed").size

    assert jax.jit(jax.grad(size))(2.5) == pytest.approx(slope(size, 2.5), abs=1e-5)


def test_a_concrete_law_keeps_its_own_array_under_a_traced_level():
    result = jax.vmap(lambda m: jc.core(er(3.0), m, method="rate"))(jnp.arange(3))
    assert (result.method, result.q_max) == ("rate", 24)
    np.testing.assert_allclose(result.size, [0.978021954, 0.932308406, 0.863292005], atol=1e-7)


def test_a_concrete_solve_works_inside_a_jitted_function():
    doubled = jax.jit(lambda x: x * jc.core(er(3.0), 2).size)(2.0)
    assert doubled == pytest.approx(2 * 0.863292005)


@pytest.mark.parametrize("imports", ["import jax, jaxcore", "import jaxcore, jax"])
def test_float64_needs_no_set_up(imports, monkeypatch):
    monkeypatch.delenv("JAX_ENABLE_X64", raising=False)
    code = f"{imports}; print(jax.numpy.ones(1).dtype)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "float64"
