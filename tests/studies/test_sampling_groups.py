"""Samples of grouped ensembles: their groups, mixing and degrees, and their cores."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse
import scipy.stats

import jaxcore as jc
from jaxcore.studies.running.fingerprint import fingerprint
from jaxcore.studies.simulations.recipes import recipe_for

THREE = [0.3, 0.5, 0.2], [[1.1, 0.15, 0.1], [0.3, 0.9, 0.05], [0.05, 0.35, 0.45]]
TOWNS = [0.2, 0.8], [[0.9, 0.1], [0.1, 1.3]]
EXP, POISSON, REGULAR = jc.Exponential, jc.Poisson, jc.Regular


def mixed_laws(directed):
    second = (POISSON(2.0), EXP(2.0)) if directed else EXP(2.0)
    mixing = [[0.7, 0.29, 0.01], [0.29, 0.71, 0], [0.01, 0, 0.74]]
    return jc.Grouped([0.25, 0.5, 0.25], mixing, [EXP(4.0), second, REGULAR(3)], directed)


def counted_mixing(network, n_groups):
    counts = np.zeros((n_groups, n_groups))
    np.add.at(counts, (network.groups[network.sources], network.groups[network.targets]), 1)
    return counts if network.directed else counts + counts.T


def degrees(network):
    into, out = (
        np.bincount(x, None, network.n_vertices) for x in (network.targets, network.sources)
    )
    return np.stack([into, out]) if network.directed else (into + out)[None]


def assert_on_the_curve(ensemble, m, size, edges, n_vertices, samples, **options):
    """Within four standard errors, at each `m`. The slack is for what a finite network adds."""
    ds = jc.simulate(
        ensemble, m=m, n_vertices=n_vertices, samples=samples, drivers=False, **options
    )
    for name, expected in (("size", np.array(size)), ("edges", np.array(edges))):
        allowed = 4 * ds[f"{name}_error"].values + 30 / n_vertices
        assert np.all(allowed < 0.02 + 0.03 * expected)
        assert np.all(abs(ds[name].values - expected) <= allowed)


@pytest.mark.parametrize(
    ("ensemble", "construction"),
    [
        (jc.Grouped(*THREE), "auto"),
        (jc.Grouped(*THREE), "configuration"),
        (jc.Grouped(*TOWNS, directed=False), "auto"),
        (mixed_laws(True), "auto"),
        (mixed_laws(False), "auto"),
        (jc.Grouped.bipartite(EXP(2.0), POISSON(5.0)), "auto"),
        (jc.Grouped([0.5, 0, 0.2, 0.3], np.diag([1.5, 0, 0, 0.6])), "auto"),
        (jc.Grouped([0.5, 0, 0.2, 0.3], np.diag([1.5, 0, 0, 0.6])), "configuration"),
    ],
)
def test_shares_and_mixing_have_no_bias(ensemble, construction):
    n, n_groups = 4001, len(ensemble.shares)
    networks = [jc.sample(ensemble, n, seed=seed, construction=construction) for seed in range(30)]
    for network in networks:
        sizes = np.bincount(network.groups, minlength=n_groups)
        assert abs(sizes - n * ensemble.shares).max() < 1
        assert network.n_self_loops == network.n_repeats == 0
        assert network.n_unmatched_stubs < 10
    counts = np.array([counted_mixing(network, n_groups) for network in networks])
    assert not counts[:, ensemble.mixing == 0].any()
    error = counts.std(axis=0, ddof=1) / np.sqrt(len(counts))
    assert (abs(counts.mean(axis=0) - n * ensemble.mixing) <= 4 * error + 1).all()


@pytest.mark.parametrize("directed", [True, False])
def test_each_side_of_each_group_has_its_law(directed):
    network = jc.sample(mixed_laws(directed), 10**5)
    q = np.arange(8)
    first, second = (scipy.stats.geom.pmf(q + 1, 1 / (1 + mean)) for mean in (4, 2))
    sides = [[first, scipy.stats.poisson.pmf(q, 2), q == 3]] * directed + [[first, second, q == 3]]
    for side, laws in zip(degrees(network), sides, strict=True):
        for group, law in enumerate(laws):
            own = side[network.groups == group]
            found = np.bincount(own, minlength=8)[:8] / len(own)
            np.testing.assert_allclose(found, law, atol=2 / np.sqrt(len(own)))


@pytest.mark.parametrize("directed", [True, False])
def test_a_block_model_gives_each_pair_its_chance(directed):
    """Also where that is large: p is 1 between the groups, and 0.4 * 5 / 4 inside the first."""
    ensemble = jc.Grouped([0.5, 0.5], [[1.0, 2.5], [2.5, 0]], directed=directed)
    recipe, seen = recipe_for(ensemble), np.zeros((10, 10))
    for seed in range(600):
        network = recipe.draw(10, seed)
        seen[network.sources, network.targets] += 1 / 600
    expected = np.kron([[0.5, 1], [1, 0]], np.ones((5, 5))) * (1 - np.eye(10))
    np.testing.assert_allclose(seen, expected if directed else np.triu(expected), atol=0.08)
    with pytest.raises(jc.InputError, match="from group 0 to group 1: they need 10"):
        jc.sample(ensemble, 9)


@pytest.mark.parametrize("directed", [True, False])
def test_a_measured_ensemble_gives_back_its_network_in_all_that_it_keeps(directed):
    law = EXP(3.0)
    network = jc.sample(jc.Directed(law) if directed else jc.Undirected(law), 3000)
    groups = np.arange(3000) // 1000
    copy = jc.sample(jc.ensemble_of(network, groups=groups), 3000, seed=1)
    assert copy.n_drawn_self_loops + copy.n_drawn_repeats > 0
    object.__setattr__(network, "groups", groups)
    assert (counted_mixing(copy, 3) == counted_mixing(network, 3)).all()
    rows = [sorted(zip(x.groups, *degrees(x), strict=True)) for x in (network, copy)]
    assert rows[0] == rows[1]


def test_hundreds_of_groups_lose_hardly_any_stub_and_carry_their_names():
    ensemble = jc.ensemble_of(jc.sample(jc.Directed(EXP(4.0)), 5000), groups="degree")
    network = jc.sample(ensemble, 31_234)
    assert len(ensemble.names) > 300
    assert network.n_unmatched_stubs < 1e-3 * network.n_edges
    assert network.n_edges == pytest.approx(31_234 * ensemble.mean, rel=2e-3)
    assert np.mean((np.array(network.groups.tolist()) == degrees(network).T).all(axis=1)) > 0.995


@pytest.mark.parametrize("n_vertices", [1000, 1001, 1002, 1003, 1004])
@pytest.mark.parametrize("other", [REGULAR(5), jc.Tabulated([0, 0, 0.5, 0.5])])
def test_stubs_that_do_not_come_out_even_make_no_leaf(other, n_vertices):
    network = jc.sample(jc.Grouped.bipartite(REGULAR(2), other), n_vertices)
    assert degrees(network).min() == 2
    assert (network.groups[network.sources] != network.groups[network.targets]).all()


@pytest.mark.parametrize("r", [0.0, 0.4, 1.0])
def test_assortative_degrees_have_the_correlation_r(r):
    network = jc.sample(jc.Grouped.assortative(POISSON(3.0), r), 10**5)
    [q] = degrees(network)
    assert (q == network.groups)[network.groups < 10].all()  # a rarer degree may lack partners
    np.testing.assert_allclose(
        np.bincount(q)[:8] / 10**5, scipy.stats.poisson.pmf(range(8), 3), atol=0.005
    )
    ends = q[network.sources], q[network.targets]
    correlation = np.corrcoef(np.concatenate(ends), np.concatenate(ends[::-1]))[0, 1]
    assert correlation == pytest.approx(r, abs=0.01)


@pytest.mark.parametrize("n_vertices", [1, 2, 7])
def test_tiny_and_empty_networks(n_vertices):
    for ensemble in (mixed_laws(True), mixed_laws(False), jc.Grouped.assortative(EXP(2.0), 0.5)):
        assert len(jc.sample(ensemble, n_vertices).groups) == n_vertices
    for ensemble in (
        jc.Grouped([0.5, 0.5], np.zeros((2, 2))),
        jc.Grouped.bipartite(POISSON(0.0), POISSON(0.0)),
        jc.Grouped.assortative(POISSON(0.0), 0.5),
    ):
        for construction in ("auto", "configuration"):
            assert jc.sample(ensemble, n_vertices, construction=construction).n_edges == 0


def test_a_thinned_sample_keeps_its_groups_and_their_names():
    towns = jc.Grouped(*TOWNS, names=["city", 7])
    network = jc.sample(towns.thinned(edges=0.5, vertices=0.8), 10**5)
    assert network.groups.tolist() == ["city"] * 20_000 + [7] * 80_000
    assert network.n_edges / 10**5 == pytest.approx(2.4 * 0.5 * 0.64, rel=0.02)
    assert jc.ensemble_of(network, groups=network.groups).names == ("city", 7)


def test_seeds_tell_ensembles_apart_but_not_ways_of_writing_one():
    def stamp(ensemble):
        return fingerprint(recipe_for(ensemble))

    shares, mixing = TOWNS
    different = [
        jc.Grouped(shares, mixing),
        jc.Grouped(shares, mixing).thinned(edges=0.9),
        jc.Grouped(shares, mixing, directed=False),
        jc.Grouped(shares[::-1], mixing),
        jc.Grouped(shares, [[0.9, 0.1], [0.2, 1.2]]),
        jc.Grouped(shares, [[0.9, 0.2], [0.1, 1.2]]),
        jc.Grouped(shares, mixing, [EXP(5.0), POISSON(1.75)]),
        jc.Grouped(shares, mixing, [(EXP(5.0), POISSON(5.0)), POISSON(1.75)]),
        jc.Grouped.assortative(EXP(3.0), 0.0),
        jc.Grouped.assortative(EXP(3.0), 0.1),
        jc.Grouped.assortative(EXP(3.1), 0.1),
        jc.Undirected(EXP(3.0)),
    ]
    assert len(set(map(stamp, different))) == len(different)
    same = jc.Grouped(shares, scipy.sparse.csr_array(mixing), names=["a", "b"])
    assert stamp(same) == stamp(different[0])


def test_a_worker_needs_no_jax():
    ensembles = jc.Grouped(*TOWNS), mixed_laws(True), jc.Grouped.assortative(EXP(2.0), 0.5)
    program = (
        "import pickle, sys\n"
        "recipes = pickle.load(sys.stdin.buffer)\n"
        "print([r.draw(500, 3).n_edges for r in recipes], 'jax' in sys.modules)"
    )
    recipes = pickle.dumps([recipe_for(ensemble) for ensemble in ensembles])
    run = subprocess.run(
        [sys.executable, "-c", program], input=recipes, capture_output=True, check=True
    )
    assert (
        run.stdout.decode().strip()
        == f"{[jc.sample(x, 500, seed=3).n_edges for x in ensembles]} False"
    )


def test_a_trajectory_is_sampled_too():
    path = jc.sample_trajectory(jc.Grouped(*THREE), n_vertices=10**5, points=3)
    assert path.t[-1] == pytest.approx(0.467523528, abs=0.015)


REFERENCE = [
    (jc.Grouped(*THREE), 1, 0.938226285, 3.123124027),
    (jc.Grouped(*THREE), jc.MAIN, 0.701796735, 1.539682639),
    (jc.Grouped(*TOWNS), 1, 0.277685094, 0.749605799),
    (jc.Grouped(*TOWNS, directed=False), jc.MAIN, 0.138496192, 0.241145795),
    (jc.Grouped.assortative(POISSON(3.2), 0.4), jc.MAIN, 0.676663395, 1.14638547),
    (jc.Grouped.assortative(POISSON(2.4), 0.6), jc.MAIN, 0.482710142, 0.701487628),
    (jc.Grouped.assortative(POISSON(2.0), 0.2), jc.MAIN, 0, 0),
    (jc.Grouped.bipartite(POISSON(4.0), POISSON(5.0)), jc.MAIN, 0.809273203, 1.730851243),
    (jc.Grouped.bipartite(POISSON(2.0), POISSON(6.0)), jc.MAIN, 0, 0),
]


@pytest.mark.slow
@pytest.mark.parametrize("construction", ["auto", "configuration"])
@pytest.mark.parametrize(("ensemble", "m", "size", "edges"), REFERENCE)
def test_cores_are_the_reference_values(ensemble, m, size, edges, construction):
    assert_on_the_curve(ensemble, m, size, edges, 300_000, 10, construction=construction)


def measured(directed, groups):
    """Measured from a network with both communities and degree correlations."""
    network = jc.sample(mixed_laws(directed), 2000)
    return jc.ensemble_of(network, groups=network.groups if groups == "own" else groups)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "m", "fewer_edges"),
    [
        (lambda: mixed_laws(False), [jc.MAIN], 0.6),
        (lambda: jc.Grouped.assortative(EXP(3.0), 0.5), [jc.MAIN], 0.3),
        (lambda: measured(True, "own"), [0, 1, jc.MAIN], 0.6),
        (lambda: measured(True, "degree"), [0, 1, jc.MAIN], 0.5),
    ],
)
def test_samples_lie_on_the_solvers_curves(make, m, fewer_edges):
    """Whole, damaged a little, and damaged until there is no main core, for the drivers."""
    whole, n_vertices = make(), 200_000
    for edges, vertices in [(1.0, 1.0), (0.97, 0.98), (fewer_edges, 0.9)]:
        ensemble = whole.thinned(edges=edges, vertices=vertices)
        cores = [jc.core(ensemble, level) for level in m]
        sizes, core_edges = np.transpose([(core.size, core.edges) for core in cores])
        assert_on_the_curve(ensemble, m, sizes, core_edges, n_vertices, 8)
        assert edges < 1 or sizes[-1] > 0.01
    ds = jc.simulate(ensemble, n_vertices=n_vertices, samples=8)
    allowed = 4 * float(ds["matching_fraction_error"]) + 30 / n_vertices
    assert allowed < 3e-3
    assert float(ds["matching_fraction"]) == pytest.approx(
        jc.matching_fraction(ensemble), abs=allowed
    )
    if ensemble.directed:
        assert float(ds["driver_fraction"]) == pytest.approx(
            jc.driver_fraction(ensemble), abs=allowed
        )


@pytest.mark.slow
def test_each_group_of_a_sample_has_its_own_part_of_the_core():
    ensemble = jc.Grouped(*TOWNS)
    network = jc.sample(ensemble, 10**6)
    in_core = jc.decompose(network).vertex_table()["depth"] == jc.MAIN
    found = in_core.groupby(network.groups).mean()
    np.testing.assert_allclose(found, jc.core(ensemble).group_sizes, atol=0.01)
