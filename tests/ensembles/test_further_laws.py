"""The binomial, negative binomial, regular and mixed laws, and what every built-in law gives."""

import math

import jax
import numpy as np
import pytest
from scipy import stats

import jaxcore as jc
from jaxcore.ensembles.sums.interface import EdgeKinds
from tests.ensembles.own_laws import LogNormal
from tests.theory.families import numbers

Q = np.arange(3000)
TWO_POISSONS = jc.Mixture([jc.Poisson(2), jc.Poisson(8)], [0.6, 0.4])
TEXTBOOK = [
    (jc.Binomial(10, 0.3), stats.binom.pmf(Q, 10, 0.3)),
    (jc.NegativeBinomial(4, 0.3), stats.nbinom.pmf(Q, 0.3, 0.3 / 4.3)),
    (jc.NegativeBinomial(40, 2), stats.nbinom.pmf(Q, 2, 2 / 42)),
    (jc.NegativeBinomial(4, 500), stats.nbinom.pmf(Q, 500, 500 / 504)),
    (jc.Regular(3), 1.0 * (Q == 3)),
    (TWO_POISSONS, 0.6 * stats.poisson.pmf(Q, 2) + 0.4 * stats.poisson.pmf(Q, 8)),
]


@pytest.mark.parametrize(
    ("law", "m", "expected"),
    [
        (jc.Binomial(10, 0.3), 1, (0.966816488, 2.826685224, 0.047167921)),
        (jc.Binomial(10, 0.3), None, (0.751130196, 1.423848474, 0.458170816)),
        (jc.NegativeBinomial(mean=4, r=2), 1, (0.883425399, 3.237749306, 0.114424929)),
        (jc.NegativeBinomial(mean=4, r=2), None, (0.50438651, 0.947520978, 0.563217205)),
        (TWO_POISSONS, 1, (0.886378056, 3.517450666, 0.125641343)),
        (TWO_POISSONS, None, (0.472485636, 0.913160742, 0.608695319)),
    ],
    ids=str,
)
@pytest.mark.parametrize("method", ["rate", "fixed_point"])
def test_reference_cores(law, m, expected, method):
    found = jc.core(jc.Directed(law), m, method=method)
    np.testing.assert_allclose(numbers(found), expected, rtol=0, atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("r", [0.01, 0.3, 1, 2, 50, 1e4, 1e11])
def test_the_negative_binomial_threshold(r):
    birth = jc.threshold(lambda c0: jc.Directed(jc.NegativeBinomial(c0, r)), method="fixed_point")
    assert birth.value == pytest.approx(math.exp((r + 1) * math.log1p(1 / r)), abs=1e-8)


@pytest.mark.parametrize(("law", "P"), TEXTBOOK, ids=[repr(law) for law, _ in TEXTBOOK])
def test_probabilities_moments_and_draws(law, P):
    mean, variance = P @ Q, P @ Q**2 - (P @ Q) ** 2
    np.testing.assert_allclose(law.probabilities(60), P[:61], rtol=1e-10, atol=1e-300)
    np.testing.assert_allclose(law.pmf(1.0 * Q[:61]), P[:61], rtol=1e-10, atol=1e-300)
    thinned = stats.binom.pmf(Q[:9, None], Q, 0.4) @ P
    np.testing.assert_allclose(law.thinned_probabilities(8, 0.4), thinned, rtol=1e-10)
    assert (law.mean, law.variance()) == pytest.approx((mean, variance), abs=1e-9)
    draws = law.sampler().draw(np.random.default_rng(0), 10**5)
    assert np.abs(np.cumsum(np.bincount(draws, minlength=3000) / 10**5 - P)).max() < 0.006


@jax.jit
def counts(law, m, a, u):
    return law.sums().thinned(0.9).counter(m)(EdgeKinds(a, 1 - a - u, u, a + u))


@pytest.mark.parametrize(("law", "P"), TEXTBOOK, ids=[repr(law) for law, _ in TEXTBOOK])
def test_closed_form_sums_against_plain_ones(law, P):
    for m, a, u in [(0, 0.2, 0.5), (1, 0.01, 0.9), (2, 0.3, 1e-3), (7, 0.001, 0.6), (90, 0, 0.9)]:
        spared, all_b = 1 - 0.9 * a, 1 - 0.9 * (a + u)
        T = P @ (spared**Q * stats.binom.sf(m, Q, 0.9 * u / spared))
        G1 = [P[1:] @ (Q[1:] * z ** Q[:-1]) / (P @ Q) for z in (spared, all_b)]
        expected = G1[1], (G1[0] - G1[1]) / u, 1 - T, T / u
        np.testing.assert_allclose(counts(law, 1.0 * m, 1.0 * a, u), expected, 1e-9, 1e-13)


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    [
        jc.StaticScaleFree(3, 2.6),
        jc.PowerLaw(2.5, q_min=2),
        jc.Tabulated([0.5, 0.25, 0.25], degrees=[1, 4, 1]),
        jc.Mixture([LogNormal(1, 0.5), jc.Exponential(2)], [0.5, 0.5]),
    ],
    ids=repr,
)
def test_a_pmf_is_the_probabilities(law):
    np.testing.assert_allclose(
        jax.jit(type(law).pmf)(law, np.arange(21.0)), law.probabilities(20), rtol=1e-10
    )


@pytest.mark.slow
def test_two_laws_of_different_kinds_are_seen_to_be_the_same():
    same = jc.Directed(jc.Exponential(4 + 1e-9), jc.NegativeBinomial(4 + 1e-9, 1))
    assert jc.core(same, method="fixed_point").edges == pytest.approx(1e-9, rel=1e-3)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: jc.Binomial(2.5, 0.5), "n must be a whole number from 0, not 2.5"),
        (lambda: jc.Binomial(3, 1.5), "p must be from 0 to 1"),
        (lambda: jc.NegativeBinomial(3, 0), "r must be above 0"),
        (lambda: jc.Regular(-1), "degree must be a whole number"),
        (lambda: jc.Mixture([jc.Poisson(1)], [0.5, 0.5]), "one weight for each law"),
        (lambda: jc.Mixture([jc.Poisson(1)] * 2, [1, 2]), "weights must sum to 1, not 3"),
        (lambda: jc.Mixture([3.0], [1]), "must be a degree law"),
        (lambda: jc.Mixture(jc.Poisson(1), [1]), "must be a list"),
    ],
)
def test_bad_parameters_are_named(build, message):
    with pytest.raises(jc.InputError, match=message):
        build()
