import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.special import zeta
from scipy.stats import binom

import jaxcore as jc
from tests.ensembles.own_laws import LogNormal
from tests.theory.sampled import CORRELATED, UNDIRECTED, UNEQUAL, er

SLOW = pytest.mark.slow
EXACT = {"method": "fixed_point"}
HEAVY = jc.Directed(jc.StaticScaleFree(9.0, 2.5))


def numbers(core):
    return [core.size, core.edges, core.stop_time]


def attacked_by_hand(P, fraction):
    """The vertices are struck off one total degree after another, and the rest thinned."""
    degrees, survivors, left = np.indices(P.shape), P.copy(), fraction
    for total in range(degrees.sum(axis=0).max(), -1, -1):
        at = degrees.sum(axis=0) == total
        if taken := min(left, P[at].sum()):
            survivors[at] *= 1 - taken / P[at].sum()
            left -= taken
    q = np.arange(len(P))
    kept = [np.sum(ends * survivors) / np.sum(ends * P) for ends in degrees[::-1]]
    rows, *columns = (binom.pmf(q[None, :], q[:, None], min(chance, 1)) for chance in kept)
    result = rows.T @ survivors @ columns[0] if columns else survivors @ rows
    result[(0,) * P.ndim] += fraction
    return result


@pytest.mark.parametrize(
    ("fraction", "m", "expected"),
    [
        (0.05, 1, [0.929919896, 3.192374, 0.028265088]),
        (0.05, None, [0.829363399, 2.054446865, 0.304972424]),
        (0.2, 1, [0.66452791, 1.455075753, 0.152886177]),
        (0.2, None, [0, 0, 0.699961664]),
        (1.0, 0, [0, 0, 0]),
    ],
)
@pytest.mark.parametrize("method", ["fixed_point", pytest.param("rate", marks=SLOW)])
def test_reference_values(fraction, m, expected, method):
    found = jc.core(er(4.0).attacked(fraction), m, method=method)
    assert numbers(found) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    "ensemble",
    [
        UNEQUAL,
        UNDIRECTED,
        pytest.param(CORRELATED, marks=SLOW),
        pytest.param(jc.Directed.from_joint([[0.1, 0.1, 0.1], [0.3, 0.4, 0]]), marks=SLOW),
        pytest.param(UNEQUAL.thinned(0.9, 0.8), marks=SLOW),
        pytest.param(UNDIRECTED.thinned(0.9, 0.8), marks=SLOW),
        pytest.param(er(4.0).attacked(0.1), marks=SLOW),
    ],
)
def test_the_degrees_are_those_worked_out_by_hand(ensemble):
    intact = np.asarray(ensemble.probabilities(45))
    for fraction in (0.0, 0.01, 0.3, 0.99, 1.0):
        attacked, expected = ensemble.attacked(fraction), attacked_by_hand(intact, fraction)
        assert np.asarray(attacked.probabilities(45)) == pytest.approx(expected, abs=1e-12)
        assert attacked.mean == pytest.approx(np.sum(np.arange(46) * expected.T), abs=1e-11)
        assert attacked.tail_error == 0


@SLOW
def test_a_power_law_loses_its_tail_exactly_or_says_that_it_does_not():
    intact = jc.Undirected(jc.PowerLaw(2.2))
    for cut in (5, 200, 5000):
        attacked = intact.attacked(zeta(2.2, cut) / zeta(2.2))
        spared = 1 - zeta(1.2, cut) / zeta(1.2)
        assert attacked.mean == pytest.approx(intact.mean * spared**2, abs=1e-8)
        assert attacked.tail_error == 0
    # With independent sides, a total degree below 5,000 is a triangle of pairs.
    q = np.arange(1.0, 5000)
    P = q**-2.2 / zeta(2.2)
    spared = P[:-1] * np.cumsum(P)[-2::-1]
    attacked = jc.Directed(jc.PowerLaw(2.2)).attacked(1 - spared.sum())
    assert attacked.mean == pytest.approx((q[:-1] @ spared) ** 2 / intact.mean, abs=1e-8)
    assert intact.attacked(0).mean == intact.mean
    with pytest.warns(jc.CutoffWarning):
        jc.core(intact.attacked(1e-9), **EXACT)


@pytest.mark.parametrize(
    ("ensemble", "m"),
    [
        (er(4.0).attacked(0.1).thinned(0.9, 0.95), 1),
        pytest.param(UNEQUAL.attacked(0.05), 1, marks=SLOW),
        pytest.param(HEAVY.attacked(0.01), 2, marks=SLOW),
        pytest.param(jc.Directed(LogNormal(1.2, 0.7)).attacked(0.03), 1, marks=SLOW),
        pytest.param(er(5.0).thinned(vertices=0.9).attacked(0.1), 2, marks=SLOW),
    ],
)
def test_sampled_networks_whose_hubs_fail(ensemble, m):
    ds = jc.simulate(ensemble, m=m, samples=8, drivers=False, construction="configuration")
    found = jc.core(ensemble, m, **EXACT)
    assert found.size > 0.1
    for name in ("size", "edges", "stop_time"):
        assert abs(ds[name] - getattr(found, name)) < 4 * ds[f"{name}_error"] + 1e-3


@SLOW
def test_the_engines_agree_for_unequal_degrees():
    rate, exact = (jc.core(UNEQUAL.attacked(0.05), 1, method=x) for x in ("rate", "fixed_point"))
    assert numbers(rate) == pytest.approx(numbers(exact), abs=1e-7)


@SLOW
def test_derivatives_and_failed_points():
    def size(c0, fraction):
        return jc.core(er(c0).attacked(fraction), 1, **EXACT).size

    fractions = jnp.array([0.05, 1.5, 0.0])
    values, slopes = jax.vmap(jax.value_and_grad(size, (0, 1)), (None, 0))(4.0, fractions)
    by_mean = (size(4.00001, 0.05) - size(3.99999, 0.05)) / 2e-5
    by_fraction = (size(4.0, 0.05001) - size(4.0, 0.04999)) / 2e-5
    assert [slopes[0][0], slopes[1][0]] == pytest.approx([by_mean, by_fraction], abs=1e-6)
    assert np.isnan([values[1], slopes[0][1], slopes[1][1]]).all()
    # The first hubs to fail have no greatest degree, so the slope at 0 is not finite.
    assert values[2] == pytest.approx(jc.core(er(4.0), 1, **EXACT).size) and np.isnan(slopes[1][2])


@SLOW
def test_sweeps_thresholds_and_sensitivities_take_it():
    def family(c0, lost):
        return er(c0).attacked(lost)

    ds = jc.sweep(family, c0=[4.0, 5.0], lost=np.linspace(0, 0.6, 13), m=1, **EXACT)
    assert ds["size"].isel(c0=0, lost=[1, 4]).values == pytest.approx([0.929919896, 0.66452791])
    death = jc.threshold(er(4.0).attacked, 1, bracket=(0, 1), **EXACT)
    before, after = (jc.core(family(4.0, death.value + x), 1, **EXACT) for x in (-1e-7, 1e-7))
    assert before.size > 0 == after.size and not death.appears

    table = jc.Directed.from_joint(family(4.0, 0.05).probabilities(15))
    found, expected = (jc.sensitivity(x, m=1, q_max=8) for x in (family(4.0, 0.05), table))
    assert found.values == pytest.approx(expected.values, abs=1e-7)


@pytest.mark.parametrize("fraction", [-0.1, 1.1, np.nan, [0.1, 0.2], "half"])
def test_bad_fractions(fraction):
    with pytest.raises(jc.InputError, match="fraction of vertices that fail"):
        er(4.0).attacked(fraction)


@SLOW
def test_rounding_neither_makes_the_first_leaves_nor_loses_them():
    # It has no leaves, and the first would bring it down.
    fragile = jc.Directed.from_pairs([(0, 2), (2, 0), (2, 2)], [2 / 9, 2 / 9, 5 / 9])
    assert jc.core(fragile.attacked(0.0), **EXACT).size == pytest.approx(1)
    for fraction in 10.0 ** np.arange(-20, -8):
        try:
            assert jc.core(fragile.attacked(fraction), **EXACT).size == 0
        except jc.ConvergenceError:
            assert fraction < 1e-14
