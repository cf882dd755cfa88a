import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxcore as jc
from tests import reference
from tests.theory.families import er
from tests.theory.fixed_point import oracle


def static(c0, gamma):
    return jc.Directed(jc.StaticScaleFree(c0, gamma))


def unequal(c0):
    return jc.Directed(jc.Poisson(c0), jc.Exponential(c0))


def undirected(c0):
    return jc.Undirected(jc.Poisson(c0))


def check(birth, row):
    rough = " " in row.laws
    assert birth.value == pytest.approx(row.c0, abs=1e-4 if rough else 1e-7)
    assert birth.discontinuous == row.discontinuous
    jumps = pytest.approx((row.size_jump, row.edges_jump), abs=0.01 if rough else 1e-3)
    assert (birth.size_jump, birth.edges_jump) == jumps


@pytest.mark.parametrize("row", reference.THRESHOLDS, ids=str)
def test_every_reference_threshold_by_fixed_point(row):
    birth = jc.threshold(row.ensemble, row.m, method="fixed_point")
    check(birth, row)
    assert birth.evaluations <= 8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "m", "exact"),
    [
        (er, None, math.e),
        (lambda c0: jc.Undirected(jc.Exponential(c0)), None, 4),
    ],
)
def test_closed_forms_by_the_rate_equations_in_the_default_range(family, m, exact):
    assert jc.threshold(family, m, method="rate").value == pytest.approx(exact, abs=1e-8)


def test_a_core_that_shrinks_with_the_parameter():
    birth = jc.threshold(lambda x: er(1 / x), m=1, method="rate", bracket=(0.3, 1))
    assert birth.value == pytest.approx(1 / 2.2293167285, abs=1e-8)
    assert birth.discontinuous


def test_an_exponent_at_a_fixed_mean():
    for bracket in (None, (2.5, 6)):
        birth = jc.threshold(lambda gamma: static(3.49659252, gamma), bracket=bracket)
        assert (birth.method, birth.value) == ("fixed_point", pytest.approx(3.6, abs=1e-7))


def test_a_family_that_jax_cannot_trace():
    birth = jc.threshold(lambda x: er(math.exp(x)), bracket=(0, 1.3), method="rate")
    assert birth.value == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize(
    ("family", "bracket"),
    [(lambda gamma: jc.Directed(jc.PowerLaw(gamma)), (2.1, 6)), (er, (3, 4)), (er, (0, 2))],
)
def test_no_threshold_is_a_status_and_never_a_number(family, bracket):
    birth = jc.threshold(family, bracket=bracket)
    assert birth.status == jc.Status.NO_THRESHOLD
    assert np.isnan([birth.value, birth.size_jump, birth.edges_jump]).all()


@pytest.mark.slow
def test_a_given_cutoff_reports_how_far_it_moved_the_threshold():
    with pytest.warns(jc.CutoffWarning):
        birth = jc.threshold(undirected, q_max=7)
    cut = oracle.cut_poisson_threshold(7)
    assert birth.value == pytest.approx(cut, abs=1e-8)
    assert birth.cutoff_error == pytest.approx(abs(cut - math.e), abs=1e-8)


@pytest.mark.slow
def test_a_cutoff_that_moves_the_threshold_out_of_range_says_so():
    beyond = (math.e + oracle.cut_poisson_threshold(7)) / 2
    bracket = (beyond, 4) if beyond < math.e else (1, beyond)
    with pytest.warns(jc.ThresholdWarning, match="q_max = 7 hides the threshold at 2.71828"):
        none = jc.threshold(undirected, bracket=bracket, q_max=7)
    assert (none.status, none.complete) == (jc.Status.NO_THRESHOLD, False)


@pytest.mark.slow
def test_the_derivative_of_a_jump_by_the_rate_equations():
    """With a fraction p of its edges kept, the jump is at c / p, and its size does not move."""

    def birth(kept):
        found = jc.threshold(lambda c0: er(c0 * kept), 1, method="rate", q_max=24)
        return jnp.stack([found.value, found.size_jump])

    value, slope = jax.jvp(birth, (0.8,), (1.0,))
    expected = oracle.POISSON_JUMP / 0.8, oracle.POISSON_JUMP_SIZE
    assert value.tolist() == pytest.approx(expected, abs=1e-8)
    assert slope.tolist() == pytest.approx([-oracle.POISSON_JUMP / 0.8**2, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"family": unequal, "method": "rate"}, 'method="fixed_point"'),
        ({"family": er(3.0)}, "family must be a function"),
        ({"family": jc.Poisson}, "not yet an ensemble"),
        ({"bracket": (3, 2)}, "bracket must be"),
        ({"bracket": 3}, "bracket must be"),
        ({"bracket": (-1, 3)}, "mean"),
        ({"equation": "printed"}, "no signed residual"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(jc.InputError, match=message):
        jc.threshold(**{"family": er} | arguments)


@pytest.mark.slow
def test_thresholds_batch_and_differentiate_through_the_rate_equations():
    def birth(scale, m):
        found = jc.threshold(lambda c0: undirected(scale * c0), m, method="rate", bracket=(1, 9))
        return found.value, found.status

    solve = jax.jit(jax.vmap(jax.value_and_grad(birth, has_aux=True)))
    (value, status), slope = solve(np.array([0.5, 0.1, 0.5]), np.array([0, 0, -1]))
    assert (value[0], slope[0]) == pytest.approx((2 * math.e, -4 * math.e), abs=1e-7)
    assert status.tolist() == [jc.Status.OK, jc.Status.NO_THRESHOLD, jc.Status.INVALID_INPUT]
    assert np.isnan([value[1:], slope[1:]]).all()


@pytest.mark.slow
def test_a_threshold_and_its_jump_are_differentiable_in_the_exponent():
    def birth(gamma, m):
        found = jc.threshold(lambda c0: static(c0, gamma), m)
        return jnp.stack([found.value, found.size_jump])

    for m in (0, 1, 2, jc.MAIN):
        slope = jax.jacfwd(birth)(3.6, m)
        expected = (birth(3.6 + 1e-3, m) - birth(3.6 - 1e-3, m)) / 2e-3
        np.testing.assert_allclose(slope, expected, atol=1e-5)


@pytest.mark.parametrize("method", ["rate", "auto"])
@pytest.mark.slow
def test_the_residual_has_the_right_sign_and_its_own_slope(method):
    def residual(c0, m):
        return jc.residual(er(c0), m, method=method)

    means, levels = np.array([1.2, 1.3, 2.2, 2.25, 2.7, 2.75]), np.repeat([0, 1, jc.MAIN], 2)
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(residual)))(means, levels)
    assert np.sign(values).tolist() == [1, -1] * 3
    for c0, m, value, slope in zip(means, levels, values, slopes, strict=True):
        assert residual(c0, m) == pytest.approx(float(value), abs=1e-8)
        expected = (residual(c0 + 1e-4, m) - residual(c0 - 1e-4, m)) / 2e-4
        assert slope == pytest.approx(expected, abs=1e-5)
        assert slope < -0.01


def test_the_rate_residual_refuses_unequal_degrees():
    with pytest.raises(jc.InputError, match='method="fixed_point"'):
        jc.residual(unequal(3.0), method="rate")
