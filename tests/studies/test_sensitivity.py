import math
from itertools import product

import equinox as eqx
import jax
import numpy as np
import pytest
from scipy.stats import poisson

import jaxcore as jc
from tests.studies.damaged import lopsided_network

QUESTIONS = [
    *((of, m) for of in ("size", "edges", "threshold") for m in (0, 1, 2, jc.MAIN)),
    ("driver_fraction", jc.MAIN),
]


def er(c0):
    return jc.Directed(jc.Poisson(c0))


def damaged_solution(ensemble, m, kept=1.0):
    return jc.core(ensemble.thinned(kept), m, method="fixed_point")


def solved(ensemble, of, m):
    """The quantity by a plain solve, which knows nothing of derivatives."""
    if of == "driver_fraction":
        return float(jc.driver_fraction(ensemble))
    return getattr(damaged_solution(ensemble, m), of)


def difference(family, of, m, step=1e-6):
    return (solved(family(step), of, m) - solved(family(-step), of, m)) / (2 * step)


def reweighted(ensemble, weights):
    return eqx.tree_at(lambda e: e.joint.weights, ensemble, weights)


def pairs(rows):
    """A table with the shape of the network's, so that nothing more is compiled."""
    degrees = np.zeros_like(jc.ensemble_of(lopsided_network()).joint.degrees)
    weights = np.zeros(len(degrees))
    degrees[: len(rows)], weights[: len(rows)] = list(rows), list(rows.values())
    return jc.Directed.from_pairs(degrees, weights)


def assert_slope(S, slope, family, step=1e-8):
    of, m, value = (S.attrs[key] for key in ("of", "m", "value"))
    if of != "threshold":
        assert value == pytest.approx(solved(family(0), of, m), abs=1e-12)
        assert slope == pytest.approx(difference(family, of, m), abs=1e-6)
        return
    # Two solves show that the moved threshold is where a slope good to 1e-5 puts it.
    for x in (step, -step):
        moved = family(x)
        kept = [(value + x * slope + error * step) / moved.mean for error in (-1e-5, 1e-5)]
        assert [damaged_solution(moved, m, each).edges > 0 for each in kept] == [False, True]


@pytest.mark.parametrize(("of", "m"), QUESTIONS)
@pytest.mark.slow
def test_a_network_against_finite_differences(of, m):
    ensemble = jc.ensemble_of(lopsided_network())
    P, (q_in, q_out) = ensemble.joint.weights, ensemble.joint.degrees.T
    S = jc.sensitivity(lopsided_network(), of, m)
    assert S.attrs["changes"] == "all"
    entries = S.values[np.searchsorted(S["q_in"], q_in), np.searchsorted(S["q_out"], q_out)]
    rules = np.stack([np.ones(len(P)), q_in - q_out])
    change = P * np.random.default_rng(0).normal(size=len(P))
    change -= P * (np.linalg.solve((rules * P) @ rules.T, rules @ change) @ rules)
    assert_slope(S, entries @ change, lambda x: reweighted(ensemble, P + x * change))


@pytest.mark.slow
def test_a_hub_has_its_own_entry_and_its_probability():
    S = jc.sensitivity(lopsided_network())
    assert S["q_in"].values[-1] >= 299
    assert float(S["probability"].sum()) == pytest.approx(1)
    assert float((S["probability"] * S["q_in"]).sum()) == pytest.approx(
        lopsided_network().n_edges / lopsided_network().n_vertices
    )


@pytest.mark.slow
def test_a_hub_of_one_law_for_both_sides_is_as_in_the_table_of_pairs():
    weights, degrees = [0.3, 0.4, 0.299, 0.001], [1, 3, 4, 500]
    S = jc.sensitivity(jc.Directed(jc.Tabulated(weights, degrees)))
    rows = zip(degrees, weights, strict=True)
    joint = jc.sensitivity(pairs({(i, o): p * r for (i, p), (o, r) in product(rows, repeat=2)}))
    assert float(S["probability"].sel(q_in=500, q_out=3)) == pytest.approx(0.001 * 0.4)
    assert S["probability"].values == pytest.approx(joint["probability"].values)
    assert S.values == pytest.approx(joint.values, abs=1e-7)


@pytest.mark.slow
def test_one_entry_is_the_change_that_the_docstring_names_even_where_P_is_zero():
    rows = {(1, 0): 0.05, (0, 1): 0.05, (2, 4): 0.3, (4, 3): 0.6, (7, 2): 0.0, (890, 910): 0.0}
    rows = {q: 0.999 * p for q, p in rows.items()} | {(900, 900): 0.001}
    S = jc.sensitivity(pairs(rows), "size", 1)

    def moved(x):
        change = {(7, 2): x, (890, 910): x / 4, (900, 900): -x / 4}
        return pairs({q: p * (1 - x) + change.get(q, 0) for q, p in rows.items()})

    sizes = [solved(moved(x), "size", 1) for x in (0, 1e-5, 2e-5)]
    one_sided = (4 * sizes[1] - 3 * sizes[0] - sizes[2]) / 2e-5
    assert float(S.sel(q_in=7, q_out=2)) == pytest.approx(one_sided, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("of", "m"), QUESTIONS)
def test_erdos_renyi_along_its_own_family(of, m):
    S, q = jc.sensitivity(er(3.0), of, m), np.arange(21)
    p = poisson.pmf(q, 3)
    change = np.outer(p, p) * (np.add.outer(q, q) / 3 - 2)
    assert np.allclose(S, S.values.T, atol=1e-12)
    assert_slope(S, np.sum(S.values * change), lambda x: er(3 + x))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("of", "m", "changes"),
    [
        ("threshold", jc.MAIN, "symmetric"),
        ("threshold", 3, "symmetric"),
        ("driver_fraction", jc.MAIN, "symmetric"),
        ("threshold", 1, "all"),
        ("threshold", 0, "all"),
    ],
)
def test_it_says_when_only_symmetric_changes_have_a_derivative(of, m, changes):
    S = jc.sensitivity(er(3.0), of, m)
    assert S.attrs["changes"] == changes
    assert ("symmetric changes" in S.attrs["note"]) == (changes == "symmetric")


@pytest.mark.slow
@pytest.mark.parametrize("of", ["threshold", "driver_fraction"])
def test_a_symmetric_table_along_a_symmetric_change(of):
    def family(x):
        mixed = {(1, 4): 0.05 + x, (4, 1): 0.05 + x}
        return pairs(mixed | {(3, 3): 0.6 - 3 * x, (5, 5): 0.3 + x, (300, 0): 0.0})

    S = jc.sensitivity(family(0), of)
    assert S.attrs["changes"] == "symmetric"
    along = S[1, 4] + S[4, 1] - 3 * S[3, 3] + S[5, 5]
    assert_slope(S, float(along), family)


@pytest.mark.slow
def test_q_max_chooses_entries_and_cuts_off_no_tail():
    def family(x):
        return jc.Undirected(jc.Exponential(5 + x))

    few, many = (jc.sensitivity(family(0), "size", q_max=q_max) for q_max in (5, 160))
    assert few["probability"].sum() < 0.7
    assert np.allclose(few, many[:6], atol=1e-12)
    change = many["probability"] * (many["q"] / 5 - (many["q"] + 1) / 6)
    assert float((many * change).sum()) == pytest.approx(difference(family, "size", 0), abs=1e-6)
    assert jc.sensitivity(family(0), "threshold", q_max=5).attrs["value"] == pytest.approx(4)
    assert jc.plot.sensitivity(many).get_xlabel() == "degree $q$"


@pytest.mark.slow
def test_the_threshold_of_erdos_renyi_is_e():
    assert jc.sensitivity(er(3.0), "threshold").attrs["value"] == pytest.approx(math.e, abs=1e-12)


@pytest.mark.slow
def test_without_a_core():
    S = jc.sensitivity(er(2.0))
    assert not S.any()
    assert "no core" in S.attrs["note"]
    with pytest.raises(jc.InputError, match="no such core"):
        jc.sensitivity(er(2.0), "threshold")


@pytest.mark.slow
def test_a_core_that_the_first_leaf_would_destroy():
    fragile = pairs({(2, 2): 0.95, (6, 6): 0.05, (300, 0): 0.0})
    S = jc.sensitivity(fragile)
    assert S.values[[1, 3], [1, 3]] == pytest.approx([-np.inf, 0])
    assert "avalanche" in S.attrs["note"]
    off_the_scale = {text.get_position() for text in jc.plot.sensitivity(S).texts}
    assert (1, 1) in off_the_scale and (3, 3) not in off_the_scale
    with pytest.raises(jc.InputError, match="least damage"):
        jc.sensitivity(fragile, "threshold")


@pytest.mark.slow
def test_one_side_alone_can_be_fragile():
    """Nearly every out-degree is 2, and none is 1; in-leaves exist."""
    S = jc.sensitivity(pairs({(1, 2): 0.02, (2, 2): 0.9, (3, 2): 0.02, (6, 6): 0.06, (300, 0): 0}))
    assert S[2, 1] == -np.inf
    assert np.isfinite(S[3, 3])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jc.sensitivity(er(3), "sise"), "Did you mean 'size'"),
        (lambda: jc.sensitivity(er(3), m=-1), "m must be"),
        (lambda: jc.sensitivity(er(3), q_max=0), "q_max must be"),
        (lambda: jc.sensitivity(er(3), q_max=10**7), "memory"),
        (lambda: jc.sensitivity(er(0)), "no edges"),
        (lambda: jc.sensitivity(jc.Poisson(3)), "not yet an ensemble"),
        (lambda: jax.jit(lambda c0: jc.sensitivity(er(c0)))(3.0), "concrete"),
        (lambda: jc.plot.sensitivity(np.zeros((3, 3))), "jc.sensitivity"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(jc.InputError, match=message):
        call()
