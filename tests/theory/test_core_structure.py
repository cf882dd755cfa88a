import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.special import lambertw

import jaxcore as jc
from tests.ensembles.own_laws import LogNormal
from tests.theory.sampled import CORRELATED, UNDIRECTED, UNEQUAL, core_degrees, er

SLOW = pytest.mark.slow
HEAVY = jc.Directed(jc.StaticScaleFree(5.0, 2.8))
CASES = [
    *((er(3.0), m) for m in (0, 1, 2, jc.MAIN)),
    (UNEQUAL, 2),
    (UNDIRECTED, jc.MAIN),
    (CORRELATED.thinned(0.95, 0.95), 0),
    (UNEQUAL.attacked(0.03).thinned(0.95), 1),
    (jc.Undirected(LogNormal(1.5, 0.4)), jc.MAIN),
    (HEAVY, 2),
]


@SLOW
@pytest.mark.parametrize(("ensemble", "m"), CASES)
def test_it_is_the_core_and_has_no_leaf(ensemble, m):
    found = jc.core_structure(ensemble, m)
    P, q = found.distribution, np.arange(found.q_max + 1)
    assert found.size > 0.1 and P.min() >= 0 and found.edges_left_out < 1e-9
    assert P.sum() == pytest.approx(found.size, abs=1e-9)
    assert found.a + found.b + found.u == pytest.approx(1, abs=1e-14)
    if P.ndim == 1:
        assert q @ P / 2 == pytest.approx(found.edges, abs=1e-9)
        assert P[0] == P[1] == 0
    else:
        assert [q @ P.sum(axis=0), q @ P.sum(axis=1)] == pytest.approx([found.edges] * 2, abs=1e-9)
        assert not P[q <= m, 1].any() and not P[1, q <= m].any() and P[0, 0] == 0


@SLOW
@pytest.mark.parametrize(("ensemble", "m"), CASES)
def test_a_sampled_core_has_these_degrees(ensemble, m):
    network = jc.sample(ensemble, 300_000, construction="configuration")
    expected = jc.core_structure(ensemble, m, q_max=32).distribution
    assert core_degrees(network, m, 32) == pytest.approx(expected, abs=0.003)


@SLOW
@pytest.mark.parametrize(("ensemble", "m"), [(er(3.0), 2), (UNEQUAL, 1), (UNDIRECTED, jc.MAIN)])
def test_it_is_the_end_of_the_trajectory(ensemble, m):
    path = jc.trajectory(ensemble, m)
    last = path.distribution[-1] * (1 if path.distribution.ndim == 3 else 1 - 2 * path.t[-1])
    expected = jc.core_structure(ensemble, m, q_max=path.q_max).distribution
    assert last.ravel()[1:] == pytest.approx(expected.ravel()[1:], abs=1e-7)


def test_the_edge_probabilities_of_erdos_renyi():
    found = jc.core_structure(UNDIRECTED)
    assert found.a == pytest.approx(np.exp(-4 * np.exp(-4 * found.a)), abs=1e-13)
    assert found.b == pytest.approx(1 - np.exp(-4 * found.a), abs=1e-13)
    assert 2 * found.u**2 == pytest.approx(found.edges) and found.u > 0.5

    empty = jc.core_structure(er(2.0))
    assert empty.a == pytest.approx([lambertw(2).real / 2] * 2, abs=1e-13)
    assert not empty.u.any() and not empty.distribution.any()


def test_a_short_array_says_what_it_leaves_out():
    whole, short = jc.core_structure(er(3.0), 2), jc.core_structure(er(3.0), 2, q_max=3)
    assert short.distribution == pytest.approx(whole.distribution[:4, :4], abs=1e-15)
    held = np.arange(4) @ short.distribution.sum(axis=1)
    assert short.edges_left_out == pytest.approx(whole.edges - held)
    with pytest.raises(jc.InputError, match="q_max must be"):
        jc.core_structure(er(3.0), q_max=0)


@SLOW
def test_a_core_with_a_heavy_tail_of_its_own_warns():
    leafless = jc.Undirected(jc.PowerLaw(2.5, q_min=3))
    with pytest.warns(jc.CutoffWarning, match="degrees above 1,024"):
        found = jc.core_structure(leafless)
    assert found.distribution == pytest.approx(np.asarray(leafless.probabilities(1024)), abs=1e-12)


@SLOW
def test_derivatives_and_failed_points():
    def size(c0):
        return jc.core_structure(er(c0), 2).distribution.sum()

    values, slopes = jax.vmap(jax.value_and_grad(size))(jnp.array([3.0, 2.0, -1.0]))
    assert values == pytest.approx(np.array([0.863292005, 0, np.nan]), nan_ok=True)
    assert slopes == pytest.approx(np.array([0.38060345, 0, np.nan]), nan_ok=True)
