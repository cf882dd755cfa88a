"""Every search finds all that a range holds, and says what it could not see."""

import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import jaxcore as jc
from tests.theory.families import er
from tests.theory.fixed_point import oracle

EXACT = {"method": "fixed_point"}
BIRTH, DEATH = 0.09228164, 0.40640180


def three_degrees(weights, degrees):
    ensemble = jc.Directed(jc.Tabulated(weights, degrees))
    return lambda kept: ensemble.thinned(edges=kept)


window = three_degrees([0.5, 0.25, 0.25], [1, 8, 58])


@pytest.mark.slow
@pytest.mark.parametrize("bracket", [None, (0, 1)])
def test_the_lowest_of_two_thresholds_is_given_with_a_warning(bracket):
    with pytest.warns(jc.ThresholdWarning, match="2 times.*0.092282, 0.4064.*appears") as caught:
        found = jc.threshold(window, bracket=bracket, **EXACT)
    assert found.value == pytest.approx(BIRTH, abs=1e-8)
    assert (found.appears, found.crossings, found.complete) == (True, 2, True)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.slow
def test_a_death_is_called_one():
    found = jc.threshold(window, bracket=(0.2, 1), **EXACT)
    assert (found.value, found.appears, found.crossings) == (pytest.approx(DEATH), False, 1)
    both = sorted(jc.transitions(window, bracket=(0, 1)), key=lambda each: each.value)
    assert [each.appears for each in both] == [True, False]


@pytest.mark.slow
def test_a_boundary_counts_and_warns_once():
    with pytest.warns(jc.ThresholdWarning, match="at scale = 1.0.*So too in 1 more") as caught:
        ds = jc.phase_boundary(
            lambda x, scale: window(scale * x), "x", bracket=(0, 1), scale=[0.2, 1, 0.5], **EXACT
        )
    assert len(caught) == 1
    assert ds["crossings"].values.tolist() == [1, 2, 2]
    assert ds["threshold"].values == pytest.approx(BIRTH / ds["scale"].values, abs=1e-7)


@pytest.mark.slow
def test_a_traced_search_tells_the_same():
    def search(low):
        found = jc.threshold(lambda x: er(4 - x**2), bracket=(low, 1.9))
        return found.value, found.appears, found.crossings, found.status

    value, appears, crossings, status = jax.jit(jax.vmap(search))(np.array([-2, 0, 1.5, -3, 1.95]))
    assert value[:2].tolist() == pytest.approx(math.sqrt(4 - math.e) * np.array([-1, 1]), abs=1e-12)
    assert (appears[:2].tolist(), crossings[:3].tolist()) == ([True, False], [2, 1, 0])
    assert status[2:].tolist() == [jc.Status.NO_THRESHOLD] + [jc.Status.INVALID_INPUT] * 2
    assert np.isnan(value[2:]).all()


@pytest.mark.filterwarnings("ignore::jaxcore.errors.ThresholdWarning")
@pytest.mark.slow
def test_random_laws_against_a_fine_sweep():
    kept, several = np.linspace(0, 1, 1501), []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        degrees = rng.integers([1, 3, 20], [3, 12, 100])
        family, m = three_degrees(rng.dirichlet([4, 2, 1]), degrees), [1, 3, jc.MAIN][seed % 3]
        has_core = jc.sweep(family, kept=kept, m=m, **EXACT)["edges"].values > 0
        panels = np.flatnonzero(np.diff(has_core))

        found = jc.threshold(family, m, bracket=(0, 1), **EXACT)
        births = [each.value for each in jc.transitions(family, m, bracket=(0, 1)) if each.birth]
        assert found.crossings == len(panels)
        assert (np.searchsorted(kept, sorted(births)) - 1).tolist() == panels.tolist()
        assert not births or found.value == pytest.approx(min(births), abs=1e-10)
        if len(panels) > 1:
            several.append((degrees[-1], seed, family, m, found))
    assert len(several) >= 5

    # The engines share the scan. The rate equations take the hard case with the smallest array.
    *_, family, m, exact = min(several)
    found = jc.threshold(family, m, bracket=(0, 1), method="rate")
    assert (found.method, found.crossings) == ("rate", exact.crossings)
    assert found.value == pytest.approx(exact.value, abs=1e-10)


@pytest.mark.parametrize("sign", [1, -1], ids=["a core", "a gap"])
@pytest.mark.parametrize(("m", "critical"), [(None, math.e), (1, oracle.POISSON_JUMP)])
def test_a_window_far_narrower_than_the_grid(m, critical, sign):
    def family(x):
        return er(critical + sign * (1e-8 - (x - 0.4321) ** 2))

    with pytest.warns(jc.ThresholdWarning, match="2 times"):
        found = jc.threshold(family, m, bracket=(0, 1), **EXACT)
    assert (found.value, found.appears) == (pytest.approx(0.4320, abs=1e-9), sign == 1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::jaxcore.errors.ThresholdWarning")
@pytest.mark.parametrize("method", ["auto", "rate", "fixed_point"])
@pytest.mark.parametrize(("top", "drop", "centre"), [(5.7, 3.1, 0.241), (6, 4, 0.508)])
def test_a_gap_in_a_deep_core(top, drop, centre, method):
    def family(x):
        return jc.Undirected(jc.Poisson(top - drop / (1 + ((x - centre) / 0.011) ** 2)))

    found = jc.threshold(family, bracket=(0, 1), method=method)
    expected = centre - 0.011 * math.sqrt(drop / (top - math.e) - 1)
    assert (found.value, found.crossings) == (pytest.approx(expected, abs=1e-9), 2)


@pytest.mark.slow
def test_a_gap_between_two_unlike_cores():
    def family(c0):
        return jc.Undirected(jc.Mixture([jc.Poisson(c0), jc.Poisson(26 * c0)], [0.58, 0.42]))

    assert [jc.core(family(c0), **EXACT).size > 0 for c0 in (3.3, 3.5, 3.7)] == [True, False, True]
    with pytest.warns(jc.ThresholdWarning, match=r"3 times.*3\.387\d*, 3\.57"):
        jc.threshold(family, **EXACT)


def test_a_sweep_uses_its_own_grid():
    def spike(x):
        return er(2 + jnp.exp(-(((x - 2.1013) / 0.002) ** 2)))

    ds = jc.sweep(spike, x=np.linspace(0, 4, 2001), m=1, thresholds=True, **EXACT)
    half_width = 0.002 * math.sqrt(-math.log(oracle.POISSON_JUMP - 2))
    assert ds["threshold"].values == pytest.approx(2.1013 + half_width * np.array([-1, 1]))
    assert ds["appears"].values.tolist() == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "fixed_point"])
@pytest.mark.parametrize(
    ("family", "m", "bracket", "expected"),
    [
        (lambda p: jc.Directed(jc.Tabulated([0, 0, 1])).thinned(p), None, (0, 1), (1, 1, 2)),
        (lambda x: er(np.floor(x)), None, (1, 5), (3, 0.527691355, 0.83831693)),
        (er, 1, None, (oracle.POISSON_JUMP, oracle.POISSON_JUMP_SIZE, oracle.POISSON_JUMP_EDGES)),
        (lambda x: er(math.e + np.cbrt(x - 1)), None, (0, 3), (1, 0, 0)),
    ],
    ids=["cycles", "a step", "a fold", "steep but continuous"],
)
def test_a_jump_is_measured_on_the_core(family, m, bracket, expected, method):
    transition, *_ = jc.transitions(family, m, bracket=bracket)
    for found in (transition, jc.threshold(family, m, bracket=bracket, method=method)):
        assert (found.value, found.size_jump, found.edges_jump) == pytest.approx(expected, abs=1e-8)
        assert found.discontinuous == (expected[1] > 0)


def test_refused_values_that_may_hide_a_threshold_are_named():
    def cut_short(c0):
        return jc.Directed(jc.Tabulated(stats.nbinom.pmf(np.arange(101), 0.5, 0.5 / (0.5 + c0))))

    with pytest.warns(jc.ThresholdWarning, match=r"refused the values from 2\.82.*must sum to 1"):
        none = jc.threshold(cut_short)
    assert (none.status, none.complete) == (jc.Status.NO_THRESHOLD, False)

    def with_a_hole(c0):
        return er(-1 if 1.5 < c0 < 2 else c0)

    for search in (jc.transitions, lambda *given, **more: [jc.threshold(*given, **more, **EXACT)]):
        with pytest.warns(jc.ThresholdWarning, match=r"from 1\.5 to 2"):
            assert search(with_a_hole, bracket=(1, 4))[0].value == pytest.approx(math.e)


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        (lambda x: er(math.sqrt(30 - x * x)), math.sqrt(30 - math.e**2)),
        (lambda x: er(math.exp(x)), 1),
        (lambda x: er(5 * math.sqrt(1 - x)), 1 - (math.e / 5) ** 2),
        (lambda x: er(x + 0 / float(x - 1)), math.e),
    ],
    ids=["a limit", "huge means", "a low limit", "one bad value"],
)
def test_the_limits_of_a_family_are_no_cause_for_a_warning(family, expected):
    found = jc.threshold(family, **EXACT)
    assert (found.value, found.complete) == (pytest.approx(expected, abs=1e-12), True)


def test_a_core_at_the_lower_limit_may_be_born_below_it():
    def late(c0):
        return er(-1 if c0 < 3 else max(min(c0, 10 - c0), 0))

    with pytest.warns(jc.ThresholdWarning, match=r"refused the values from 0\.005 to 3"):
        found = jc.threshold(late, **EXACT)
    assert (found.value, found.complete) == (pytest.approx(10 - math.e), False)


def test_a_bug_in_the_family_is_not_taken_for_its_limit():
    with pytest.warns(jc.ThresholdWarning, match="no attribute 'value'"):
        found = jc.threshold(lambda c0: er(c0 if c0 <= 3 else c0.value), **EXACT)
    assert (found.value, found.complete) == (pytest.approx(math.e), False)


def rings_with_ends(w):
    return jc.Undirected(jc.Tabulated([0, abs(w), 1 - abs(w)]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "bracket", "place"),
    [
        (rings_with_ends(0).thinned, None, 1),
        (rings_with_ends, (0, 1), 0),
    ],
    ids=["damage", "leaves"],
)
def test_a_core_at_one_value_alone_jumps_by_all_of_it(family, bracket, place):
    # One leaf unravels a ring of any length, and with none the whole ring is core.
    [change] = jc.transitions(family, bracket=bracket)
    for found in (change, jc.threshold(family, bracket=bracket, **EXACT)):
        assert (found.value, found.size_jump) == pytest.approx((place, 1), abs=1e-12)


@pytest.mark.slow
def test_robustness_and_design_take_the_first_death_of_a_core_that_returns():
    family = three_degrees([0.6, 0.4], [3, 40])
    births = [each.value for each in jc.transitions(family, bracket=(0, 1)) if each.birth]
    assert len(births) == 3
    ds = jc.robustness(family(1.0), kept=[1])
    assert ds["critical_fraction"].item() == pytest.approx(max(births), abs=1e-10)
    threshold = jc.MoveThreshold("down")(family(1.0))
    assert threshold == pytest.approx(max(births) * family(1.0).mean, abs=1e-9)
    assert np.isnan(jc.robustness(window(1.0), kept=[1])["critical_fraction"].item())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: jc.threshold(lambda c: er(math.exp(c) * x), bracket=(0, 2)), "trace the family"),
        (lambda x: jc.sweep(lambda c0: er(c0 * x), c0=[1, 2]), "needs concrete values"),
        (lambda x: jc.phase_boundary(lambda c0: er(c0 * x)), "needs concrete values"),
    ],
)
def test_what_cannot_be_traced_says_so(call, message):
    with pytest.raises(jc.InputError, match=message):
        jax.jit(call)(1.0)
