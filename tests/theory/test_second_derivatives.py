import math

import jax
import mpmath
import numpy as np
import pytest

import jaxcore as jc
from jaxcore.studies.sweeps.closed_form import erdos_renyi_core


def curvature(function, x, step):
    """A fourth-order central difference."""
    values = [function(x + k * step) for k in (-2, -1, 0, 1, 2)]
    return np.dot([-1, 16, -30, 16, -1], values) / (12 * step**2)


def twice_in_reverse(function):
    return jax.grad(jax.grad(function))


@pytest.mark.slow
@pytest.mark.parametrize("second", [twice_in_reverse, jax.hessian])
@pytest.mark.parametrize("method", ["rate", "fixed_point"])
def test_a_core_inside_a_loop_against_the_closed_form(method, second):
    def size(c0):
        def one(scale):
            return jc.core(jc.Undirected(jc.Poisson(scale * c0)), method=method).size

        return jax.lax.map(one, np.ones(1))[0]

    expected = curvature(lambda c0: erdos_renyi_core(c0)[0], 3.0, 1e-2)
    assert jax.jit(second(size))(3.0) == pytest.approx(expected, abs=1e-6)


@pytest.mark.slow
def test_the_core_of_the_static_model_in_reverse_twice():
    def size(x):
        ensemble = jc.Directed(jc.StaticScaleFree(5 + x, 3.4 + x))
        return jc.core(ensemble, 2, method="fixed_point").size

    assert twice_in_reverse(size)(0.0) == pytest.approx(curvature(size, 0.0, 1e-2), abs=1e-6)


@pytest.mark.slow
def test_a_threshold_against_the_closed_form():
    def birth(r):
        return jc.threshold(lambda c0: jc.Undirected(jc.NegativeBinomial(c0, r))).value

    expected = float(mpmath.diff(lambda r: (1 + 1 / r) ** (r + 1), 0.7, 2))
    assert twice_in_reverse(birth)(0.7) == pytest.approx(expected, rel=1e-9)


@pytest.mark.slow
def test_a_jump_in_forward_mode_twice():
    def birth(x):
        found = jc.threshold(lambda c0: jc.Directed(jc.Poisson(c0 * jax.numpy.exp(x))), 1)
        return found.value + found.size_jump

    assert jax.jacfwd(jax.jacfwd(birth))(0.5) == pytest.approx(
        2.2293167285 * math.exp(-0.5), abs=1e-6
    )
