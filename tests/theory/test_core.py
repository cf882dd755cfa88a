import json
import math
import warnings

import jax
import numpy as np
import pytest

import jaxcore as jc
from jaxcore.theory.rate.engine import RateEngine
from jaxcore.theory.runtime import batching
from jaxcore.theory.runtime.cores import solve_cores
from jaxcore.theory.runtime.options import Options
from tests import reference
from tests.theory.families import LEVELS, er, numbers, random_joint, table
from tests.theory.fixed_point import oracle

ROWS = reference.DIRECTED + reference.UNDIRECTED
JUMP = 2.2293167285


def rate(ensemble, m=None, **options):
    return jc.core(ensemble, m, method="rate", **options)


def joint(P):
    return jc.Directed.from_joint(P)


@pytest.mark.parametrize("row", [row for row in ROWS if "static" not in row.laws], ids=str)
def test_light_tails_match_the_reference_by_the_rate_equations(row):
    result = rate(row.ensemble(), getattr(row, "m", None))
    assert result.method == "rate"
    assert result.status == jc.Status.OK
    assert result.cutoff_error <= 1e-7
    np.testing.assert_allclose(numbers(result), numbers(row), rtol=0, atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("row", [row for row in ROWS if "static" in row.laws], ids=str)
def test_heavy_tails_are_within_the_cutoff_error_they_report(row):
    with pytest.warns(jc.CutoffWarning, match="q_max = 100"):
        result = jc.core(row.ensemble(), getattr(row, "m", None), q_max=100)
    error = np.abs(numbers(result) - numbers(row)).max()
    assert error <= result.cutoff_error
    # What the cutoff leaves is a finite table, which plain iteration solves.
    if row in reference.DIRECTED:
        P = np.asarray(row.ensemble().probabilities(100))
        cut = oracle.plain_iteration(P / P.sum(), row.m)
        np.testing.assert_allclose(numbers(result), cut, rtol=0, atol=1e-7)
        assert result.cutoff_error == pytest.approx(np.abs(cut - numbers(row)).max(), abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(("gamma", "c0", "cost"), [(3.4, 5.0, 0.005), (3.2, 4.3, 0.05)])
def test_what_the_papers_cutoff_adds_to_the_size(gamma, c0, cost):
    """The figures of docs/paper.md, from SciPy's law and plain iteration."""
    ensemble = jc.Directed(jc.StaticScaleFree(c0, gamma))
    law = oracle.static_law(c0, gamma, 100)
    cut = oracle.plain_iteration(np.outer(law, law) / law.sum() ** 2, jc.MAIN)[0]
    whole = oracle.static_main_core_size(c0, gamma)
    assert cut - whole == pytest.approx(cost, rel=0.1)
    with pytest.warns(jc.CutoffWarning):
        added = jc.core(ensemble, q_max=100).size - jc.core(ensemble).size
    assert added == pytest.approx(cut - whole, abs=1e-7)


@pytest.mark.slow
def test_auto_leaves_a_heavy_tail_to_the_fixed_point_and_rate_warns():
    ensemble = jc.Undirected(jc.StaticScaleFree(5.0, 3.4))
    exact = jc.core(ensemble)
    assert (exact.method, exact.q_max, exact.cutoff_error) == ("fixed_point", None, 0)
    with pytest.warns(jc.CutoffWarning):
        cut = rate(ensemble)
    [row] = [row for row in reference.UNDIRECTED if (row.laws, row.c0) == ("static:3.4", 5)]
    assert 1e-4 < abs(cut.size - row.size) <= cut.cutoff_error


@pytest.mark.parametrize("c0", [4.0, 4.5, 4.9, 5.0])
def test_the_estimated_cutoff_error_covers_the_true_one(c0):
    for m in LEVELS:
        chosen, wide = rate(er(c0), m), rate(er(c0), m, q_max=48)
        assert np.abs(numbers(chosen) - numbers(wide)).max() <= chosen.cutoff_error + 5e-9


@pytest.mark.parametrize("distance", [1e-6, 1e-8])
def test_the_dip_just_above_a_jump_is_seen(distance):
    assert rate(er(JUMP + distance), 1).size == pytest.approx(0.3689, abs=1e-3)
    assert rate(er(JUMP - distance), 1).size == 0


def test_exactly_at_a_continuous_threshold():
    np.testing.assert_allclose(numbers(rate(er(math.e))), [0, 0, 2 - 3 / math.e], atol=1e-8)


@pytest.mark.parametrize("method", ["rate", "fixed_point"])
@pytest.mark.parametrize(
    ("ensemble", "m", "expected"),
    [
        (er(0.0), 1, [0, 0, 0]),
        (er(50.0), None, [1, 50, 0]),
        (joint(table({(3, 3): 1})), None, [1, 3, 0]),
        (joint(table({(2, 4): 2 / 3, (8, 4): 1 / 3})), None, [1, 4, 0]),
        (joint(table({(0, 1): 0.5, (1, 0): 0.5})), 0, [0, 0, 0.5]),
        (joint(table({(1, 1): 1})), 0, [1, 1, 0]),
        (joint(table({(1, 1): 1})), 1, [0, 0, 1]),
        (joint(table({(0, 3): 0.25, (1, 0): 0.75})), 0, [0, 0, 0.25]),
    ],
    ids=["empty", "dense", "regular", "no leaves", "edges", "cycles", "cycles at 1", "stars"],
)
def test_networks_whose_core_is_plain_to_see(ensemble, m, expected, method):
    result = jc.core(ensemble, m, method=method)
    np.testing.assert_allclose(numbers(result), expected, atol=1e-8)


def test_a_handful_of_leaves_can_set_off_an_avalanche():
    def with_leaves(few):
        return joint(table({(2, 2): 0.9 - few, (8, 8): 0.1, (1, 1): few}))

    assert rate(with_leaves(0.0)).edges == pytest.approx(2.6)
    assert rate(with_leaves(1e-20)).edges < 2
    assert rate(with_leaves(1e-20)).edges == pytest.approx(rate(with_leaves(1e-9)).edges, abs=1e-6)


def test_m_above_q_max_is_the_main_core():
    assert list(numbers(rate(er(3.0), 1000))) == list(numbers(rate(er(3.0), "main")))


@pytest.mark.slow
@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("seed", range(25))
def test_random_joint_distributions(seed, symmetric):
    """The engines agree, the cores are nested, and exchanging in and out changes nothing."""
    P = random_joint(seed, symmetric=symmetric)
    cores = np.array([numbers(rate(joint(P), m)) for m in LEVELS])
    exact = [numbers(jc.core(joint(P), m, method="fixed_point")) for m in LEVELS]
    np.testing.assert_allclose(cores, exact, rtol=0, atol=1e-7)
    assert (np.diff(cores * [1, 1, -1], axis=0) <= 1e-8).all()
    m = seed % len(LEVELS)
    np.testing.assert_allclose(numbers(rate(joint(P.T), LEVELS[m])), cores[m], atol=1e-9)


@pytest.mark.parametrize("seed", range(25))
def test_the_engines_agree_where_one_kind_of_leaf_removes_everything(seed):
    P = np.random.default_rng(seed).random((9, 9)) ** 8
    P[:, 1] = 0
    P[0, 8] += 5
    P[1, 0] += np.sum(np.subtract.outer(np.arange(9), np.arange(9)).T * P)
    ensemble = joint(P / P.sum())
    exact = jc.core(ensemble, method="fixed_point")
    np.testing.assert_allclose(numbers(exact), numbers(rate(ensemble)), atol=1e-8)


@pytest.mark.parametrize("name", ["Prison.net", "Ragusa16.mtx", "b98.net", "s838st.net"])
def test_the_rate_equations_predict_real_networks(shared, name):
    predicted = json.loads((shared / "networks/expected.json").read_text())[name]["predicted"]
    table = jc.read_network(shared / "networks" / name, directed=True).degree_counts()
    P = np.zeros((25, 25))
    P[tuple(table.degrees.T)] = table.probabilities
    for row in predicted:
        result = rate(joint(P), row["m"])
        assert (result.size, result.edges) == pytest.approx((row["size"], row["edges"]), abs=1e-6)


def test_the_printed_equation_differs_only_between_the_0_core_and_the_main_core():
    assert rate(er(2.0), 1, equation="printed").size == pytest.approx(0.275, abs=5e-4)
    assert rate(er(2.0), 1).size == 0
    for m in (0, None):
        printed = rate(er(3.0), m, equation="printed")
        np.testing.assert_allclose(numbers(printed), numbers(rate(er(3.0), m)), atol=1e-7)


def test_mean_degree_counts_both_ends_only_if_undirected():
    directed, undirected = jc.core(er(4.0)), jc.core(jc.Undirected(jc.Poisson(4.0)))
    assert directed.mean_degree == pytest.approx(3.001057395 / 0.946762439)
    assert undirected.mean_degree == pytest.approx(2 * 1.500528697 / 0.769267338)
    assert jc.core(er(1.0)).mean_degree == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"m": -1}, "m must be a whole number"),
        ({"m": 1.5}, "m must be a whole number"),
        ({"m": math.nan}, "m must be a whole number"),
        ({"m": [1, 2]}, "jc.sweep"),
        ({"method": "rates"}, "Did you mean 'rate'"),
        ({"qmax": 20}, "Did you mean 'q_max'"),
        ({"q_max": 1}, "q_max must be a whole number from 2"),
        ({"q_max": 10**6}, "q_max = 1000000 needs about"),
        ({"q_max": 20, "method": "fixed_point"}, "has no cutoff"),
        ({"tolerance": 0}, "tolerance must be"),
        ({"ensemble": jc.Poisson(3)}, "not yet an ensemble"),
        ({"ensemble": joint(random_joint(0)), "equation": "printed"}, "symmetric"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(jc.InputError, match=message):
        jc.core(**{"ensemble": er(3.0)} | arguments)


def test_an_unfinished_solve_raises_and_auto_turns_to_the_fixed_point():
    with pytest.raises(jc.ConvergenceError, match="max_steps"):
        rate(er(3.0), max_steps=2)
    rescued = jc.core(er(3.0), max_steps=2)
    assert (rescued.method, rescued.size) == ("fixed_point", pytest.approx(0.527691355))


@pytest.mark.slow
def test_auto_never_starts_on_equations_that_would_crawl(monkeypatch):
    monkeypatch.setattr(RateEngine, "core", lambda *_: pytest.fail("it tried the rate equations"))
    degrees, weights = np.array([(2, 1), (2, 3), (2, 2)]), np.array([1e-6, 1e-6, 1 - 2e-6])
    result = jc.core(jc.Directed.from_pairs(degrees, weights))
    assert result.method == "fixed_point"
    # The share of leaves only scales the drift, so with more of them the iteration ends alike.
    expected = oracle.plain_iteration_of_pairs(*degrees.T, np.array([0.1, 0.1, 0.8]), jc.MAIN)
    assert (result.edges, result.stop_time) == pytest.approx(expected[1:], abs=1e-9)


def test_auto_takes_the_rate_equations_only_on_a_small_array():
    ensembles = {
        "rate": [er(3.0), jc.Undirected(jc.Exponential(3.0))],
        "fixed_point": [jc.Directed(jc.Exponential(3.0)), joint(random_joint(2))],
    }
    for method, each in ensembles.items():
        assert [jc.core(ensemble, 0).method for ensemble in each] == [method, method]
    assert jax.jit(lambda m: jc.core(er(3.0), m))(0).method == "fixed_point"


def test_auto_keeps_the_exponent_of_a_jump():
    near, far = (jc.core(er(oracle.POISSON_JUMP + d), 1).size for d in (1e-12, 1e-10))
    exponent = math.log10((far - oracle.POISSON_JUMP_SIZE) / (near - oracle.POISSON_JUMP_SIZE)) / 2
    assert exponent == pytest.approx(0.5, abs=2e-3)
    assert jc.core(er(oracle.POISSON_JUMP - 1e-12), 1).size == 0


def test_one_compilation_serves_every_mean_and_level_and_a_sweep(monkeypatch):
    jc.core(er(1.0), 0)
    if batching.solves_together():  # a GPU has one more, for many points at once
        jc.sweep(er, c0=np.linspace(1, 2, batching.FEWEST_TOGETHER))
    monkeypatch.setattr(
        "jaxcore.programs.primitive.executable_of", lambda *_: pytest.fail("a new program")
    )
    for c0, m in [(2, 1), (np.float32(3.5), None), (0.3, np.int8(7))]:
        jc.core(er(c0), m)
        rate(er(c0), m)
    jc.sweep(er, c0=np.linspace(0, 4, 9), m=LEVELS)
    assert jc.core(er(3.0), 2).size == pytest.approx(0.863292, abs=1e-6)


def test_the_batching_for_accelerators_gives_the_same_numbers(monkeypatch):
    ensembles = jax.vmap(lambda c0: jc.Undirected(jc.Poisson(c0)))(np.array([1.0, 3.0, 4.0]))
    looped = solve_cores(ensembles, [jc.MAIN], Options())
    monkeypatch.setattr(batching, "solves_together", lambda: True)
    monkeypatch.setattr(batching, "FEWEST_TOGETHER", 1)
    monkeypatch.setattr(batching, "LARGEST_BLOCK", 2)
    together = solve_cores(ensembles, [jc.MAIN], Options())
    np.testing.assert_allclose(together["size"], looped["size"], atol=1e-9)
    np.testing.assert_allclose(together["size"].ravel(), [0, 0.31275285, 0.769267338], atol=1e-7)


def test_a_result_prints_as_a_summary():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = jc.core(er(3.0), m=2)
    assert "  size          0.863292005\n" in repr(result)
    assert "  status        ok\n" in repr(result)
    assert "<table>" in result._repr_html_()
