"""Thresholds, transitions and the residual, with groups."""

import numpy as np
import pytest

import jaxcore as jc
from tests.theory.fixed_point.groups.mixings import MIXING, SHARES, alike, plain, random_groups

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("m", [0, 1, 2, jc.MAIN])
def test_groups_that_are_alike_have_the_plain_threshold(m):
    found = jc.threshold(alike, m, bracket=(1, 5))
    expected = jc.threshold(plain, m, bracket=(1, 5), method="fixed_point")
    assert found.value == pytest.approx(expected.value, abs=1e-10)
    assert found.discontinuous == expected.discontinuous
    assert found.size_jump == pytest.approx(expected.size_jump, abs=1e-7)


def test_each_unconnected_group_has_its_own_jump():
    scales = np.array([2.0, 1.0, 1.5])
    found = jc.transitions(
        lambda c0: jc.Grouped(SHARES, c0 * np.diag(SHARES * scales)), 1, bracket=(0.5, 3)
    )
    one = jc.threshold(plain, 1, bracket=(1, 5), method="fixed_point")
    assert [each.birth for each in found] == [True, False, False]
    np.testing.assert_allclose([each.value for each in found], one.value / np.array([2, 1.5, 1]))
    jumps = one.size_jump * SHARES[[0, 2, 1]]
    np.testing.assert_allclose([each.size_jump for each in found], jumps, rtol=0, atol=1e-7)


@pytest.mark.parametrize("seed", range(24))
def test_the_residual_is_negative_exactly_where_there_is_a_core(seed):
    shares, mixing = random_groups(seed)
    # With symmetric mixing, a negative bias makes the core unstable before it is gone.
    for ensemble in (jc.Grouped(shares, x) for x in (mixing, mixing / 3, (mixing + mixing.T) / 2)):
        for m in (0, 1, 3, jc.MAIN):
            assert (jc.residual(ensemble, m) < 0) == (jc.core(ensemble, m).size > 0)


@pytest.mark.parametrize("m", [0, 1, jc.MAIN])
def test_the_residual_passes_smoothly_through_zero(m):
    birth = jc.threshold(lambda x: jc.Grouped(SHARES, x * MIXING), m, bracket=(0.1, 2)).value
    below, above = (jc.residual(jc.Grouped(SHARES, (birth + x) * MIXING), m) for x in (-1e-6, 1e-6))
    assert 1e-7 < below < 1e-5
    assert above == pytest.approx(-below, rel=1e-3)


def test_a_core_in_rare_degrees_alone_has_a_residual():
    weights = [0.95, 0.0499999, 1e-7]
    ensemble = jc.Grouped.assortative(jc.Tabulated(weights, degrees=[1, 2, 9]), 0.9)
    assert 0 < jc.core(ensemble).size < 1e-6
    assert jc.residual(ensemble) < 0
