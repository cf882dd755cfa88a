"""Cores with groups, against reference values, plain iteration and the other engines."""

import jax
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.stats import poisson

import jaxcore as jc
from benchmarks.plain_groups import ListedGroups, PoissonGroups, plain_core
from tests.ensembles.own_laws import LogNormal
from tests.theory.fixed_point.groups.mixings import (
    LEVELS,
    MIXING,
    SHARES,
    alike,
    numbers,
    plain,
    random_groups,
)

slow = pytest.mark.slow
EITHER_WAY = pytest.mark.parametrize("directed", [True, pytest.param(False, marks=slow)])
TOWNS = np.array([0.2, 0.8]), np.array([[0.9, 0.1], [0.1, 1.3]])
OF_TOWNS = [
    (0, [0.785202414, 1.941256333, 0.156476015]),
    (1, [0.277685094, 0.749605799, 0.587277736]),
    (2, [0.231276539, 0.625996502, 0.626976927]),
    (jc.MAIN, [0.20502956, 0.48229159, 0.661989231]),
]


def assert_close(found, expected, tolerance=2e-9):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    ("m", "expected"),
    [
        (0, [0.978153736, 3.372908599, 0.018049778]),
        (1, [0.938226285, 3.123124027, 0.076857065]),
        (2, [0.893056622, 2.67892115, 0.183203123]),
        (jc.MAIN, [0.701796735, 1.539682639, 0.467523528]),
    ],
)
def test_three_blocks(m, expected):
    core = jc.core(jc.Grouped(SHARES, MIXING), m)
    assert_close(numbers(core), expected)
    assert_close(SHARES @ core.group_sizes, core.size, 1e-14)
    assert core.method == "fixed_point"


@pytest.mark.parametrize("part", [0.0, 1e-9, 0.37])
@pytest.mark.parametrize(("m", "expected"), OF_TOWNS)
def test_a_group_may_be_split_even_into_an_empty_one(m, expected, part):
    shares, mixing = TOWNS
    split = np.array([[1, 0], [0, 1 - part], [0, part]])
    core = jc.core(jc.Grouped(split @ shares, split @ mixing @ split.T), m)
    assert_close(numbers(core), expected)
    assert_close(core.group_sizes[2], core.group_sizes[1] if part else 0)


@slow
def test_undirected_blocks():
    core = jc.core(jc.Grouped(*TOWNS, directed=False))
    assert_close(numbers(core), [0.138496192, 0.241145795, 0.330994615])


@slow
@pytest.mark.parametrize(
    ("c0", "r", "expected"),
    [
        (3.2, 0.0, [0.457908956, 0.677737794, 0.242801512]),
        (3.2, 0.4, [0.676663395, 1.14638547, 0.139216775]),
        (2.4, 0.6, [0.482710142, 0.701487628, 0.210408844]),
        (2.0, 0.2, [0, 0, 0.406920935]),
    ],
)
def test_assortative(c0, r, expected):
    assert_close(numbers(jc.core(jc.Grouped.assortative(jc.Poisson(c0), r))), expected)


@slow
@pytest.mark.parametrize("c0", [3.2, 30.0])
def test_a_law_has_the_same_groups_whether_or_not_the_solver_needs_them_all(c0):
    ensemble = jc.Grouped.assortative(jc.Poisson(c0), 0.4).thinned(edges=3.2 / c0)
    core, q = jc.core(ensemble), np.arange(200)
    table = jc.Grouped.assortative(jc.Tabulated(poisson.pmf(q, c0)), 0.4).thinned(edges=3.2 / c0)
    assert_close(numbers(core), numbers(jc.core(table)), 1e-12)
    assert_close(core.group_sizes[:64], jc.core(table).group_sizes[:64], 1e-12)
    assert_close(ensemble.shares @ core.group_sizes, core.size, 1e-12)
    assert (ensemble.shares[64] > 0) == (core.group_sizes[64] > 0) == (c0 == 30)


@slow
@pytest.mark.parametrize("leaves", [0, 1e-30, 1e-20, 1e-16, 1e-14, 1e-13, 1e-12, 1e-9])
def test_the_rarest_leaves_undo_long_rings_or_are_refused(leaves):
    rings = jc.Grouped.assortative(jc.Tabulated([leaves, 1 - leaves, 0], degrees=[1, 2, 3]), 0.0)
    try:
        assert jc.core(rings).size == pytest.approx(0 if leaves else 1)
    except jc.ConvergenceError:
        assert 0 < leaves < 1e-11


@slow
def test_empty_degrees_that_keep_to_themselves_hold_no_core():
    core = jc.core(jc.Grouped.assortative(jc.Tabulated([1.0, 0, 0], degrees=[1, 2, 3]), 1.0))
    assert_close(numbers(core), [0, 0, 0.5])
    assert not core.group_sizes.any()


@slow
def test_a_light_tail_is_no_cause_for_a_warning_next_to_a_threshold():
    core = jc.core(jc.Grouped.assortative(jc.Poisson(np.e + 1e-10), 0.0))
    assert core.cutoff_error == 0
    assert 0 < core.size < 1e-9


@slow
@pytest.mark.parametrize(
    ("means", "expected"),
    [
        ((3.0, 3.3), [0, 0, 0.453423799]),
        ((4.0, 5.0), [0.809273203, 1.730851243, 0.087110717]),
        ((2.0, 6.0), [0, 0, 0.249370827]),
    ],
)
def test_bipartite(means, expected):
    assert_close(numbers(jc.core(jc.Grouped.bipartite(*map(jc.Poisson, means)))), expected)


@EITHER_WAY
@pytest.mark.parametrize("seed", range(12))
def test_random_mixings_agree_with_plain_iteration(seed, directed):
    shares, mixing = random_groups(seed, directed)
    for m in LEVELS if directed else [jc.MAIN]:
        core = jc.core(jc.Grouped(shares, mixing, directed=directed), m)
        expected = plain_core(shares, mixing, PoissonGroups(shares, mixing), m, directed=directed)
        assert_close(numbers(core), numbers(expected), 1e-8)
        assert_close(core.group_sizes, expected.group_sizes)
        low, high = core.size_bounds
        assert low - 1e-9 <= expected.size <= high + 1e-9
        assert high - low <= 1e-7


@pytest.mark.parametrize("distance", [-0.1, -1e-6, 1e-6, 0.1])
@pytest.mark.parametrize(
    ("m", "threshold"), [(0, 1.27390149), (1, 2.22931673), (2, 2.64065824), (jc.MAIN, np.e)]
)
def test_groups_that_are_alike_have_the_plain_core(m, threshold, distance):
    core = jc.core(alike(threshold + distance), m)
    expected = jc.core(plain(threshold + distance), m, method="fixed_point")
    assert_close(numbers(core), numbers(expected))
    assert (core.size > 0) == (distance > 0)


@pytest.mark.parametrize("m", LEVELS)
def test_unconnected_groups_have_each_its_own_core(m):
    means = np.array([4.0, 2.4, 0.0])
    core = jc.core(jc.Grouped(SHARES, np.diag(SHARES * means)), m)
    each = np.array([numbers(jc.core(plain(c0), m, method="fixed_point")) for c0 in means])
    assert_close(numbers(core), SHARES @ each)
    assert_close(core.group_sizes, each[:, 0])
    assert ((core.group_sizes == 0) == (each[:, 0] == 0)).all()


def test_no_edges_at_all():
    assert not numbers(jc.core(jc.Grouped(SHARES, np.zeros((3, 3))), 0)).any()


def test_a_sweep_has_the_cores_of_its_points():
    means = [1.0, 2.5, 3.0]
    swept = jc.sweep(alike, c0=means, m=[1, jc.MAIN], group_sizes=True)
    expected = jc.sweep(lambda c0: plain(c0), c0=means, m=[1, jc.MAIN], method="fixed_point")
    assert_close(swept["size"], expected["size"])
    assert_close(abs(swept["group_sizes"] - expected["size"]).max(), 0)


@slow
def test_any_law_in_each_group_thinned_or_not():
    own = LogNormal(1.0, 0.4)
    pairs = [(jc.Exponential(3.5), jc.Poisson(3.5)), (own, own)]
    shares = np.array([0.4, 0.6])
    ensemble = jc.Grouped(shares, np.diag(shares * [3.5, own.exact_mean()]), pairs)
    for m in (1, jc.MAIN):
        for kept in ({"edges": 1.0, "vertices": 1.0}, {"edges": 0.9, "vertices": 0.95}):
            apart = [jc.Directed(*laws).thinned(**kept) for laws in pairs]
            expected = shares @ [numbers(jc.core(x, m, method="fixed_point")) for x in apart]
            assert_close(numbers(jc.core(ensemble.thinned(**kept), m)), expected)


@slow
def test_a_network_by_degree_agrees_with_plain_iteration():
    network = jc.sample(jc.Directed(jc.Exponential(5.0)), 1500, seed=2)
    ensemble = jc.ensemble_of(network, groups="degree")
    n_groups = len(ensemble.shares)
    assert n_groups > 200
    table = ListedGroups(np.arange(n_groups), np.ones(n_groups), np.array(ensemble.names).T)
    for m in (0, 1, jc.MAIN):
        expected = plain_core(ensemble.shares, ensemble.mixing, table, m)
        assert_close(numbers(jc.core(ensemble, m)), numbers(expected), 1e-8)


@slow
def test_a_sparse_ring_of_groups_is_one_plain_ensemble():
    ring = csr_array(np.roll(np.eye(100), 1, axis=1) + np.eye(100)) * 3 / 200
    core = jc.core(jc.Grouped(np.full(100, 0.01), ring), 2)
    assert_close(numbers(core), numbers(jc.core(plain(3.0), 2, method="fixed_point")))


@slow
def test_under_jit_and_vmap_a_bad_mixing_is_nan_and_spoils_no_other():
    mixings = np.stack([MIXING, -MIXING, 0.7 * MIXING])
    cores = jax.jit(jax.vmap(lambda mixing: jc.core(jc.Grouped(SHARES, mixing), 1)))(mixings)
    assert cores.status.tolist() == [jc.Status.OK, jc.Status.INVALID_INPUT, jc.Status.OK]
    expected = [jc.core(jc.Grouped(SHARES, mixing), 1).size for mixing in mixings[::2]]
    assert_close(cores.size, [expected[0], np.nan, expected[1]])


def test_drivers_are_exact_with_no_main_core_and_refused_with_one():
    assert_close(jc.driver_fraction(alike(2.0)), jc.driver_fraction(plain(2.0)))
    with pytest.raises(jc.InputError, match="main core"):
        jc.driver_fraction(alike(3.0))


@pytest.mark.parametrize(
    "call", [lambda x: jc.core(x, method="rate"), jc.trajectory, lambda x: x.attacked(0.1)]
)
def test_a_refusal_names_the_method_that_works(call):
    with pytest.raises(jc.InputError, match=r"fixed.point"):
        call(alike(3.0))
