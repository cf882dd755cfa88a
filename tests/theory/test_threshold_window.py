import jax
import numpy as np
import pytest

import jaxcore as jc

THREE_CORE = jc.Rule.k_core(3)


def er(c0):
    return jc.Directed(jc.Poisson(c0))


def plain(c0):
    return jc.Undirected(jc.Poisson(c0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "core", "alphas", "beta"),
    [
        (er, {"m": 1}, {"edges": 2.827, "degrees": 2.6156}, 7.4041),
        (plain, {"rule": THREE_CORE}, {"edges": 1.7468, "degrees": 1.3709}, 3.7205),
    ],
)
def test_tabulated_windows(family, core, alphas, beta):
    for fixed, alpha in alphas.items():
        window = jc.threshold_window(family, **core, n_vertices=10**4, fixed=fixed)
        assert (100 * window.width, window.beta) == pytest.approx((alpha, beta), rel=1e-3)


@pytest.mark.slow
def test_the_chance_is_that_of_sampled_networks():
    window = jc.threshold_window(plain, rule=THREE_CORE, n_vertices=5000, fixed="nothing")
    c0 = window.centre + window.width * np.array([-1.0, 0.0, 1.0])
    how = {"n_vertices": 5000, "samples": 300, "drivers": False}
    sizes = jc.simulate(plain, c0=c0, rule=THREE_CORE, **how)["size_samples"]
    np.testing.assert_allclose(window.probability(c0), [0.158655, 0.5, 0.841345], atol=1e-6)
    np.testing.assert_allclose((sizes > 0.05).mean("sample"), window.probability(c0), atol=0.08)


@pytest.mark.slow
def test_a_core_that_goes_has_the_mirrored_window():
    rising = jc.threshold_window(plain, rule=THREE_CORE, n_vertices=1000)
    falling = jc.threshold_window(
        lambda x: plain(10 - 2 * x), rule=THREE_CORE, n_vertices=1000, bracket=(0, 4)
    )
    assert falling.probability(3.4) == pytest.approx(rising.probability(3.2), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "core", "cause"),
    [
        (plain, {"rule": jc.Rule.k_core(2)}, "born continuously"),
        (plain, {"rule": jc.Rule.k_leaf(3)}, "only rule with a window"),
        (plain, {"rule": THREE_CORE, "bracket": (4, 5)}, "neither appears nor vanishes"),
        (lambda x: plain(3.0 if x < 1 else 4.0), {"rule": THREE_CORE}, "may step there"),
        (
            lambda c0: jc.Directed(jc.Poisson(c0), jc.Binomial(8, c0 / 8)),
            {"m": 1, "bracket": (1, 4)},
            "same law for in- and out-degrees",
        ),
    ],
)
def test_what_has_no_window(family, core, cause):
    with pytest.raises(jc.InputError, match=cause):
        jc.threshold_window(family, **core, n_vertices=1000)


@pytest.mark.slow
def test_it_cannot_be_traced():
    with pytest.raises(jc.InputError, match="under jit"):
        jax.grad(lambda n: jc.threshold_window(plain, rule=THREE_CORE, n_vertices=n).width)(1e3)


@pytest.mark.slow
def test_an_undirected_core_has_the_window_of_a_directed_one_of_half_the_size():
    def law(kept):
        return jc.Mixture([jc.Binomial(3, kept), jc.Binomial(20, kept)], [0.9, 0.1])

    how = {"fixed": "degrees", "bracket": (0.8, 0.99)}
    one = jc.threshold_window(lambda x: jc.Undirected(law(x)), n_vertices=20_000, **how)
    two = jc.threshold_window(lambda x: jc.Directed(law(x)), n_vertices=10_000, **how)
    assert (one.centre, one.width) == pytest.approx((two.centre, two.width), rel=1e-6)
