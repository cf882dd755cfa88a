import json
import math

import jax
import mpmath
import numpy as np
import pytest

import jaxcore as jc
from jaxcore.graphs.degree_table import DegreeTable
from jaxcore.theory.fixed_point.solve import solve_core
from tests import reference
from tests.theory.fixed_point import oracle

LEVELS = [0, 1, 2, 3, 5, jc.MAIN]


def solve(ensemble, m=jc.MAIN):
    *numbers, converged = solve_core(ensemble, np.float64(m))[:4]
    assert converged
    return np.array(numbers)


def joint(P, kept=1.0):
    return jc.Directed.from_joint(P).thinned(kept)


@pytest.mark.parametrize("row", reference.DIRECTED + reference.UNDIRECTED, ids=str)
def test_reference_cores(row):
    found = solve(row.ensemble(), getattr(row, "m", jc.MAIN))
    np.testing.assert_allclose(found, row[-3:], rtol=0, atol=1e-9)
    assert row.size > 0 or found[0] == found[1] == 0


@pytest.mark.parametrize("row", reference.THRESHOLDS, ids=str)
def test_the_core_appears_within_1e_8_of_each_threshold(row):
    distance, tolerance = (1e-5, 0.01) if " " in row.laws else (1e-8, 1e-3)
    below, above = (solve(row.ensemble(row.c0 + d), row.m) for d in (-distance, distance))
    assert below[1] == 0 < above[1]
    np.testing.assert_allclose(above[:2], [row.size_jump, row.edges_jump], atol=tolerance)


def test_exactly_at_a_continuous_threshold_there_is_no_core():
    assert solve(jc.Directed(jc.Poisson(math.e)))[0] == 0
    assert solve(jc.Directed(jc.Exponential(4)))[0] == 0
    assert solve(jc.Directed(jc.Exponential((1 + 5**0.5) / 2)), 0)[0] == 0


def test_the_exponential_main_core_has_mean_minus_4_edges_however_small():
    for excess in (1e-10, 1e-6, 1.0, 46.0):
        assert solve(jc.Directed(jc.Exponential(4 + excess)))[1] == pytest.approx(excess, rel=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_random_tables_against_plain_iteration(seed):
    P, m = oracle.random_table(np.random.default_rng(seed), 12), LEVELS[seed % len(LEVELS)]
    found = solve(joint(P), m)
    np.testing.assert_allclose(found, oracle.plain_iteration(P, m), rtol=0, atol=1e-10)
    np.testing.assert_allclose(found, solve(joint(P.T), m), rtol=0, atol=1e-12)
    assert np.all(np.diff([solve(joint(P), level)[1] for level in LEVELS]) <= 1e-12)


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ({(0, 0): 1}, (0, 0, 0)),
        ({(0, 1): 0.5, (1, 0): 0.5}, (0, 0, 0.5)),
        ({(1, 1): 1}, (0, 0, 1)),
        ({(2, 2): 1}, (1, 2, 0)),
        ({(3, 3): 1}, (1, 3, 0)),
        ({(0, 3): 0.25, (1, 0): 0.75}, (0, 0, 0.25)),
        ({(2, 2): 0.9, (9, 9): 0.1}, (1, 2.7, 0)),  # unstable, but no leaf starts it
    ],
    ids=str,
)
def test_main_cores_that_are_plain_to_see(entries, expected):
    np.testing.assert_allclose(solve(joint(oracle.table(entries))), expected, atol=1e-14)


def test_cycles_are_their_own_0_core():
    np.testing.assert_allclose(solve(joint(oracle.table({(1, 1): 1})), 0), (1, 1, 0), atol=1e-14)


def test_the_rarest_of_leaves_bring_down_an_unstable_core():
    few, very_few = ({(1, 1): x, (2, 2): 0.9 - x, (9, 9): 0.1} for x in (1e-9, 1e-40))
    expected = oracle.plain_iteration(oracle.table(few), jc.MAIN)
    assert expected[0] < 0.9
    np.testing.assert_allclose(solve(joint(oracle.table(very_few))), expected, atol=1e-7)


def test_a_symmetric_table_has_a_continuous_birth():
    low, high = 2.6, 2.9
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (
            (low, middle) if solve(joint(oracle.poisson_table(middle)))[1] else (middle, high)
        )
    assert high == pytest.approx(math.e, abs=1e-3)
    assert 0 < solve(joint(oracle.poisson_table(high + 1e-8)))[0] < 1e-7


@pytest.mark.parametrize(
    "law", [jc.Poisson, jc.Exponential, lambda c0: jc.StaticScaleFree(c0, 2.5)]
)
def test_extreme_means_and_levels(law):
    assert solve(jc.Directed(law(0.0)), 1).tolist() == [0, 0, 0]
    dense = jc.Directed(law(50.0))
    edges = [solve(dense, m)[1] for m in (0, 30, 50, 1000, 10**4, 10**6, 1e300, jc.MAIN)]
    assert edges[0] <= 50
    assert np.all(np.diff(edges) <= 1e-12)
    assert edges[-2] == pytest.approx(edges[-1], abs=1e-12)


@pytest.mark.parametrize(("mean", "gamma"), [(60.0, 2.1), (300.0, 2.1), (5.0, 3.4), (3.0, 40.0)])
def test_heavy_tails_have_no_cutoff_error(mean, gamma):
    with mpmath.workdps(40):
        rate, a, b = mpmath.mpf(mean) * (gamma - 2) / (gamma - 1), 0, 0

        def G(missing, order):
            return (order - 1) * mpmath.expint(order, rate * missing)

        for _ in range(40):
            a = G(1 - b, gamma - 1) * (1 - G(a, gamma) + G(1 - b, gamma))
            b = 1 - G(a, gamma - 1)
        edges = float(mean * (1 - a - b) ** 2)
    assert solve(jc.Directed(jc.StaticScaleFree(mean, gamma)), 0)[1] == pytest.approx(
        edges, abs=1e-9
    )


@pytest.mark.parametrize("m", [0, 1, 2, 5, jc.MAIN])
def test_a_damaged_power_law_against_plain_iteration(m):
    ensemble = jc.Directed(jc.PowerLaw(1.5, q_min=3, cutoff=2.0)).thinned(0.85, 0.95)
    expected = oracle.plain_iteration(np.asarray(ensemble.probabilities(60)), m)
    assert expected[0] > 0.1
    np.testing.assert_allclose(solve(ensemble, m), expected, rtol=0, atol=1e-10)


def test_a_power_law_with_no_cutoff_against_the_polylogarithm():
    def H(order, z):  # the sum of z^q / q^order from q = 3
        return mpmath.fp.polylog(order, z).real - z - z**2 / 2**order

    for gamma, kept in [(2.1, 0.3), (3.5, 0.9)]:
        ends, a = mpmath.fp.zeta(gamma - 1, 3), 0.0

        def G1(missing, gamma=gamma, kept=kept, ends=ends):
            z = 1 - kept * missing
            return H(gamma - 1, z) / z / ends if missing else 1.0

        for _ in range(150):
            a = G1(s := G1(a))
        mean = kept * ends / mpmath.fp.zeta(gamma, 3)
        touched = 1 - H(gamma, 1 - kept * a) / mpmath.fp.zeta(gamma, 3)
        found = solve(jc.Undirected(jc.PowerLaw(gamma, q_min=3)).thinned(kept))
        expected = mean * (s - a) ** 2 / 2, touched - mean * a**2 / 2
        np.testing.assert_allclose(found[1:], expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("m", [0, 2, 10**5, jc.MAIN])
def test_hubs_of_degree_a_million(m):
    degrees = np.array([(1, 3), (3, 1), (4, 4), (10**6, 2), (5, 10**6), (1, 4)])
    weights = np.array([0.05, 0.05, 0.9 - 3e-7, 1e-7, 1e-7, 1e-7])
    expected = oracle.plain_iteration_of_pairs(*degrees.T, weights, m)
    assert expected[0] > 0.5
    np.testing.assert_allclose(
        solve(jc.ensemble_of(DegreeTable(degrees, weights)), m), expected, rtol=0, atol=1e-9
    )


@pytest.mark.slow
def test_predictions_for_real_networks(shared):
    expected = json.loads((shared / "networks" / "expected.json").read_text())
    predicted = {
        name: entry["predicted"] for name, entry in expected.items() if "predicted" in entry
    }
    assert len(predicted) > 10
    for name, rows in predicted.items():
        ensemble = jc.ensemble_of(jc.read_network(shared / "networks" / name, directed=True))
        for row in rows:
            m = jc.MAIN if row["m"] is None else row["m"]
            found = solve(ensemble, m)[:2]
            np.testing.assert_allclose(found, [row["size"], row["edges"]], 0, 1e-6, err_msg=name)


@pytest.mark.parametrize("law", [jc.Poisson(1.0), jc.StaticScaleFree(1.0, 3.0)], ids=repr)
def test_a_nan_parameter_ends_as_a_failure(law):
    spoiled = jax.tree.map(lambda parameter: parameter * np.nan, jc.Directed(law))
    assert not solve_core(spoiled, np.float64(1))[3]


@pytest.mark.parametrize("leaves", [0, 1e-30, 1e-20, 1e-17, 1e-16, 1e-13])
def test_the_rarest_leaves_undo_long_rings_or_are_refused(leaves):
    rings = jc.Undirected(jc.Tabulated([0, leaves, 1 - leaves]))
    try:
        assert jc.core(rings, method="fixed_point").size == pytest.approx(0 if leaves else 1)
    except jc.ConvergenceError:
        assert 0 < leaves < 1e-15
