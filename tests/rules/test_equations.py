"""A rule's rate equations, against closed forms, tabulated values, `core` and differences."""

import math

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from scipy.stats import poisson

import jaxcore as jc
from jaxcore import Rule

LEAVES = Rule("match", [lambda q: q == 1])
LEAST = Rule.least_degree("take")


def plain(c0):
    return jc.Undirected(jc.Poisson(c0))


def er(c0):
    return jc.Directed(jc.Poisson(c0))


def binomial(c0):
    """A directed rule is slow to solve, so these degrees end at 5."""
    return jc.Directed(jc.Binomial(5, c0 / 5))


def m_leaves(m):
    return Rule("match", [lambda q_in, q_out: (q_out == 1) & (q_in <= m)])


def four(result):
    return jnp.stack([result.steps, result.size, result.edges, result.isolated])


def solved(ensemble, rule):
    """Every undirected test shares one array, and so one compilation."""
    return jc.prune(ensemble, rule, q_max=48)


@pytest.mark.parametrize(
    ("c0", "rule", "expected"),
    [
        (4.0, LEAVES, (0.104286487, 0.769267338, 1.500528697, 0.022159688)),
        (4.0, Rule.karp_sipser(), (0.488920156, 0, 0, 0.022159688)),
        (4.0, Rule.k_core(3), (0.312223299, 0.66467065, 1.46459331, 0.023106051)),
        (4.0, Rule("take", [lambda q: 1]), (0.254052985, 0, 0, 0.148306493)),
        (4.0, Rule("take", [lambda q: q == 1, lambda q: 1]), (0.441018113, 0, 0, 0.022159688)),
        (4.0, Rule("take", [lambda q: q**-2]), (0.341008868, 0, 0, 0.101754664)),
        (4.0, LEAST, (0.449101634, 0, 0, 0.022159688)),
        (8.0, Rule.k_leaf(3), (0.016068393, 0.954376423, 3.740823932, 0.000373501)),
        (
            8.0,
            Rule("take", [lambda q: q == 1, lambda q: q == 2]),
            (0.016102293, 0.954382076, 3.740865095, 0.00033914),
        ),
        (8.0, LEAST, (0.336841111, 0, 0, 0.00033914)),
    ],
)
def test_tabulated_values(c0, rule, expected):
    np.testing.assert_allclose(four(solved(plain(c0), rule)), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("degree", "steps", "tiers"),
    [
        (3, 6 * math.log(1.5) - 2, [1]),
        (4, 0.390093382, [2, 1]),
        (5, 0.356641458, [3, 2, 1]),
        (6, 0.329547693, [4, 3, 2, 1]),
    ],
)
def test_least_degree_first_on_regular_networks(degree, steps, tiers):
    found = solved(jc.Undirected(jc.Regular(degree)), LEAST)
    assert found.steps == pytest.approx(steps, abs=1e-8)
    assert [phase.tier for phase in found.phases] == tiers
    assert (found.phases[0].start, found.phases[-1].end) == pytest.approx((0, steps), abs=1e-7)


@pytest.mark.parametrize("c0", [0.3, 4.0, 11.0])
def test_closed_forms_of_random_choices(c0):
    by_edge, by_vertex = (solved(plain(c0), Rule("match", [w])) for w in (lambda q: q, lambda q: 1))
    taken = solved(plain(c0), Rule("take", [lambda q: 1]))
    assert by_edge.steps == pytest.approx(c0 / (2 * (c0 + 1)), abs=1e-8)
    assert by_vertex.steps == pytest.approx(0.5 - math.log(2 - math.exp(-c0)) / (2 * c0), abs=1e-8)
    assert taken.steps + taken.isolated == pytest.approx(math.log1p(c0) / c0, abs=1e-8)


@pytest.mark.parametrize("c0", [0.0, 1.0, math.e, 2.72, 3.0, 10.0])
def test_leaf_removal_and_karp_sipser(c0):
    core, found = jc.core(plain(c0), method="fixed_point"), solved(plain(c0), LEAVES)
    np.testing.assert_allclose(four(found)[:3], (core.stop_time, core.size, core.edges), atol=1e-7)
    matched = solved(plain(c0), Rule.karp_sipser())
    assert matched.steps == pytest.approx(float(jc.matching_fraction(plain(c0))), abs=1e-6)
    assert not matched.phases or matched.phases[0].end == pytest.approx(core.stop_time, abs=1e-7)


UNEQUAL = jc.Directed(jc.Poisson(3.5), jc.Binomial(7, 0.5))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ensemble", "m", "steps"),
    [
        (er(3.0), 0, 0.8470463),
        (er(3.0), 1, 0.8853382),
        (er(3.0), 2, 0.9130458),
        (er(3.0), 3, 0.9246505),
        (er(3.0), jc.MAIN, 0.9276875),
        (UNEQUAL, 0, 0.894114),
        (UNEQUAL, 1, 0.920359),
        (UNEQUAL, 2, 0.940431),
    ],
)
def test_the_matching_grows_with_m(ensemble, m, steps):
    assert jc.prune(ensemble, Rule.karp_sipser(m)).steps == pytest.approx(steps, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ensemble", "m"), [(er(2.2), 1), (er(2.23), 1), (er(1.5), 0), (er(3.0), jc.MAIN), (UNEQUAL, 2)]
)
def test_directed_leaf_removal_is_the_m_core(ensemble, m):
    core, found = jc.core(ensemble, m, method="fixed_point"), jc.prune(ensemble, m_leaves(m))
    np.testing.assert_allclose(four(found)[:3], (core.stop_time, core.size, core.edges), atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("k_in", "size", "edges"), [(1, 0.836239201, 3.235859987), (2, 0.674471304, 2.470139471)]
)
def test_directed_k_cores(k_in, size, edges):
    found = jc.prune(er(4.0), Rule.k_core(k_in=k_in, k_out=2))
    assert (found.size, found.edges) == pytest.approx((size, edges), abs=1e-8)


def random_case(seed, directed):
    """A law on nine degrees, and up to four tiers over scattered degrees, with uneven weights."""
    rng = np.random.default_rng(seed)
    P = rng.random(9) * (rng.random(9) < 0.6) + 0.2 * (np.arange(9) == rng.integers(1, 9))
    law = jc.Tabulated(P / P.sum())
    other = law if seed % 2 else jc.Binomial(12, float(law.exact_mean()) / 12)
    n_tiers, shape = rng.integers(1, 5), (49,) * (1 + directed)
    tier, weight = rng.integers(n_tiers + seed % 2, size=shape), rng.lognormal(size=shape)
    tiers = [
        lambda *q, i=i: (weight * (tier == i))[tuple(np.array(q, int))] for i in range(n_tiers)
    ]
    move = str(rng.choice(["remove", "match", "take"][: 3 - directed]))
    return jc.Directed(law, other) if directed else jc.Undirected(law), Rule(move, tiers)


@pytest.mark.slow
@pytest.mark.parametrize(("directed", "count"), [(False, 30), (True, 6)])
def test_random_rules_end_where_the_algorithm_does(directed, count):
    for seed in range(count):
        ensemble, rule = random_case(seed, directed)
        theory = four(jc.prune(ensemble, rule, q_max=24 if directed else 48))
        measured = four(jc.prune(jc.sample(ensemble, 10**5, seed=seed), rule, seed=seed))
        assert np.all(abs(theory - measured) <= 0.01 * np.array([1, 1, 3, 1])), seed


@pytest.mark.parametrize("move", ["remove", "match", "take"])
@pytest.mark.parametrize("weight", [np.exp, lambda q: 2**q, lambda q: q**20])
def test_weights_that_grow_steeply_with_the_degree(move, weight):
    rule, network = Rule(move, [weight]), jc.sample(plain(9.0), 10**5)
    found = four(solved(plain(9.0), rule))
    np.testing.assert_allclose(found, four(jc.prune(network, rule)), atol=4e-3)


@pytest.mark.parametrize("tier", [lambda q: q == q.max(), lambda q: q == q.min()])
def test_a_tier_that_compares_degrees_is_refused(tier):
    with pytest.raises(jc.InputError, match="each degree by itself"):
        solved(plain(3.0), Rule("remove", [tier]))
    scaled, whole = (Rule("remove", [w]) for w in (lambda q: q / q.sum(), lambda q: q))
    assert solved(plain(3.0), scaled).steps == pytest.approx(solved(plain(3.0), whole).steps)


@pytest.mark.parametrize("tier", [lambda q, k=3: q < k, np.sqrt])
def test_an_undirected_tier_takes_no_second_degree(tier):
    with pytest.raises(jc.InputError, match="q_in, q_out"):
        jc.prune(er(2.0), Rule("remove", [tier]))


def test_a_tier_whose_avalanche_dies_as_it_empties_is_not_served_again():
    rule = Rule("take", [lambda q: q == 2, lambda q: q == 3, lambda q: q == 1])
    cubic = jc.Undirected(jc.Regular(3))
    found = solved(cubic, rule)
    assert [phase.tier for phase in found.phases] == [0, 1, 2]
    assert found.steps == pytest.approx(jc.prune(jc.sample(cubic, 10**5), rule).steps, abs=3e-3)


def differences(function, at, h=1e-3):
    steps = h * np.eye(len(at))
    return np.stack([(function(at + d) - function(at - d)) / (2 * h) for d in steps], axis=-1)


def of_law_and_weights(parameters):
    c0, power = parameters
    tiers = [lambda q: q == 1, lambda q: (q < 4) * q**-power]
    return jc.prune(plain(c0), Rule("take", tiers), q_max=48)


@pytest.mark.slow
def test_gradients_across_changes_of_phase():
    def numbers(parameters):
        return four(of_law_and_weights(parameters))

    for c0 in (4.0, 11.0):
        at = np.array([c0, 1.5])
        assert len(of_law_and_weights(at).phases) >= 2
        np.testing.assert_allclose(jax.jacrev(numbers)(at), differences(numbers, at), atol=1e-5)


@pytest.mark.slow
def test_gradients_of_a_directed_rule():
    def matched(parameters):
        c0, power = parameters
        tiers = [lambda q_in, q_out: (q_out == 1) & (q_in <= 1), lambda _, q_out: q_out**power]
        return jc.prune(binomial(c0), Rule("match", tiers), q_max=5).steps

    at = np.array([3.0, 0.5])
    np.testing.assert_allclose(jax.grad(matched)(at), differences(matched, at), atol=1e-5)


@pytest.mark.slow
def test_optax_tunes_a_heuristic():
    def loss(power):
        found = jc.prune(plain(4.0), Rule("take", [lambda q: q**-power]))
        return -(found.steps + found.isolated)

    adam, power, slope = optax.adam(0.3), jnp.zeros(()), jax.jit(jax.grad(loss))
    state = adam.init(power)
    for _ in range(10):
        update, state = adam.update(slope(power), state)
        power += update
    assert -loss(power) > math.log(5) / 4 + 0.04


@pytest.mark.slow
def test_under_jit_and_vmap_a_bad_point_spoils_no_other():
    def core_of(c0, k):
        return jc.prune(plain(c0), Rule.k_core(k))

    c0, k = jnp.array([4.0, -1.0, 4.0, 60.0]), jnp.array([3.0, 3.0, 2.5, 3.0])
    found = jax.jit(jax.vmap(core_of))(c0, k)
    assert found.size[0] == pytest.approx(0.66467065, abs=1e-8) and np.isnan(found.size[1:]).all()
    Status = jc.Status
    assert found.status.tolist() == [0, *[Status.INVALID_INPUT] * 2, Status.CUTOFF_TOO_SMALL]
    with pytest.raises(jc.InputError, match="phase_tiers"):
        _ = found.phases


def test_the_cutoff_is_reported_and_covers_the_error():
    with pytest.warns(jc.CutoffWarning, match="Raise q_max"):
        found = solved(plain(30.0), Rule("match", [lambda q: q]))
    assert 1e-7 < abs(found.steps - 30 / 62) < found.cutoff_error


def test_a_rule_reads_its_variables_afresh():
    k = [3]
    rule = Rule("remove", [lambda q: q < k[0]])
    first, k[0] = solved(plain(4.0), rule).size, 4
    assert first > 0 == solved(plain(4.0), rule).size


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Rule("mach", [abs]), "Did you mean 'match'"),
        (lambda: Rule("match", []), "at least one"),
        (lambda: Rule("match", lambda q: q), "must be a list"),
        (lambda: Rule.k_core(2.5), "whole number"),
        (lambda: Rule.k_core(2, k_in=1), "undirected core, or"),
        (lambda: solved(plain(3.0), Rule("take", [lambda q: 3 - q])), "weight -1 at q = 4"),
        (lambda: solved(plain(3.0), Rule("take", [lambda q: np.log(q - 2)])), "weight nan"),
        (lambda: solved(plain(3.0), Rule("take", [lambda q: 1 if q < 3 else 0])), "`where` for"),
        (lambda: solved(plain(3.0), m_leaves(1)), r"function of \(q\)"),
        (lambda: solved(er(3.0), Rule.k_leaf(3)), '"take" is for undirected'),
        (lambda: solved(er(3.0), Rule.k_core(3)), "k_in"),
        (lambda: solved(jc.Grouped([1.0], [[3.0]]), LEAVES), "no groups"),
        (lambda: solved(plain(3.0), "k_core"), "must be a Rule"),
        (lambda: jc.prune(plain(3.0), LEAVES, seed=1), "seed is for a network"),
        (lambda: jc.prune(plain(3.0), LEAVES, method="fixed_point"), "only its own rate"),
        (lambda: jc.core(plain(3.0), rule=LEAVES), "use jc.prune"),
        (lambda: jc.threshold(plain, 1, rule=LEAVES), "not both"),
        (lambda: jc.threshold(plain, LEAVES), "by keyword"),
        (lambda: jc.threshold(plain, rule=LEAST), "leaves no core"),
    ],
)
def test_a_bad_rule_is_refused_by_cause(call, cause):
    with pytest.raises(jc.InputError, match=cause):
        call()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "value", "jump", "accuracy"),
    [
        (Rule.k_core(2), 1.0, 0.0, 1e-8),
        (Rule.k_core(3), 3.350918872, 0.2675806, 1e-8),
        (Rule.k_core(4), 5.149402747, 0.4380617, 1e-8),
        (LEAVES, math.e, 0.0, 1e-8),
        (Rule.k_leaf(3), 6.4417, None, 5e-4),
    ],
)
def test_thresholds(rule, value, jump, accuracy):
    found = jc.threshold(plain, rule=rule)
    assert found.value == pytest.approx(value, abs=accuracy)
    assert found.discontinuous == (jump != 0) and found.complete
    assert jump is None or found.size_jump == pytest.approx(jump, abs=1e-7)


@pytest.mark.slow
def test_a_core_that_goes_under_damage():
    def family(lost):
        return plain(6.0).thinned(edges=1 - lost)

    found = jc.threshold(family, rule=Rule.k_core(3), bracket=(0, 1))
    assert found.value == pytest.approx(1 - 3.350918872 / 6, abs=1e-8) and not found.appears


@pytest.mark.slow
def test_a_core_that_is_born_at_the_limit_of_its_family():
    birth = jc.threshold(jc.Undirected(jc.Regular(3)).thinned, rule=Rule.k_core(3))
    assert (birth.value, birth.size_jump) == pytest.approx((1, 1))


@pytest.mark.slow
def test_the_scan_finds_a_narrow_gap_in_a_core():
    def family(x):
        return plain(3.349 + 8 * min(abs(x - 1.37), 0.5))

    with pytest.warns(jc.ThresholdWarning, match="2 times"):
        found = jc.threshold(family, rule=Rule.k_core(3), bracket=(0, 3))
    assert found.value == pytest.approx(1.37 - (3.350918872 - 3.349) / 8, abs=1e-8)


@pytest.mark.slow
def test_a_threshold_beyond_the_first_array():
    x = np.linspace(30, 60, 300_001)  # a k-core is born at the least x / Pr[Poisson(x) >= k - 1]
    found = jc.threshold(plain, rule=Rule.k_core(40))
    assert found.value == pytest.approx(np.min(x / poisson.sf(38, x)), abs=1e-6)


@pytest.mark.slow
def test_directed_thresholds():
    def birth(**how):
        return jc.threshold(binomial, bracket=(0.5, 3), **how).value

    exact = birth(m=1, method="fixed_point")
    assert birth(rule=m_leaves(1), q_max=5) == pytest.approx(exact, abs=1e-8)
    assert birth(rule=Rule.k_core(k_in=1, k_out=1), q_max=5) == pytest.approx(1, abs=1e-8)


@pytest.mark.slow
def test_thresholds_have_derivatives_in_the_law_and_in_the_weights():
    def birth(parameters):
        scale, power = parameters
        rule = Rule("take", [lambda q: (q < 3) * q**-power])
        found = jc.threshold(lambda c0: plain(scale * c0), rule=rule, bracket=(3, 7), q_max=40)
        return jnp.stack([found.value, found.size_jump])

    at = np.array([1.2, 1.0])
    found = jax.jit(jax.jacrev(birth))(at)
    np.testing.assert_allclose(found, differences(birth, at, 1e-4), rtol=1e-5, atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ensemble", "rule"),
    [
        (plain(4.0), Rule.karp_sipser()),
        (plain(4.0), Rule.k_core(3)),
        (UNEQUAL, Rule.karp_sipser(1)),
        (UNEQUAL, Rule.k_core(k_in=1, k_out=2)),
    ],
)
def test_a_trajectory_follows_the_algorithm(ensemble, rule):
    theory = jc.trajectory(ensemble, rule=rule, points=21)
    measured = jc.sample_trajectory(ensemble, rule=rule, points=21, q_max=theory.q_max)
    for name in ("t", "edges", "leaves", "distribution"):
        found, wanted = (getattr(path, name)[:-1] for path in (theory, measured))
        np.testing.assert_allclose(found, wanted, atol=0.02, err_msg=name)


@pytest.mark.slow
def test_the_trajectory_of_leaf_removal_is_the_papers():
    found, wanted = (jc.trajectory(plain(4.0), points=21, **how) for how in ({"rule": LEAVES}, {}))
    for name in ("t", "edges", "leaves", "mean_degree", "distribution"):
        np.testing.assert_allclose(getattr(found, name), getattr(wanted, name), atol=1e-7)


@pytest.mark.slow
def test_a_trajectory_has_derivatives():
    def edges(parameters):
        c0, power = parameters
        rule = Rule("match", [lambda q: q == 1, lambda q: q**power])
        return jc.trajectory(plain(c0), rule=rule, points=6, q_max=24).edges

    at = np.array([3.5, 1.0])
    np.testing.assert_allclose(jax.jacrev(edges)(at), differences(edges, at, 1e-4), atol=1e-5)
