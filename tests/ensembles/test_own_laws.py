"""A subclass of `Law` with only a pmf."""

import math
import pickle
import subprocess
import sys
from concurrent.futures import Executor, Future

import equinox as eqx
import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from jax.scipy.special import factorial, gammaln, poch
from scipy import special, stats
from scipy.optimize import brentq

import jaxcore as jc
from jaxcore.studies.running.grid import Grid
from tests.ensembles.own_laws import LogNormal, NaivePoisson, Zipf
from tests.theory.families import numbers

EXACT = {"method": "fixed_point"}
CORES = {
    1: (0.982370225, 2.950905097, 0.030998281),
    jc.MAIN: (0.400262418, 0.551838075, 0.756330177),
}


def lognormal(mu, sigma=0.5):
    return jc.Directed(LogNormal(mu, sigma))


@pytest.mark.parametrize("method", ["rate", "fixed_point"])
@pytest.mark.parametrize("m", CORES)
def test_both_engines_give_the_reference(m, method):
    found = jc.core(lognormal(1), m, method=method)
    np.testing.assert_allclose(numbers(found), CORES[m], rtol=0, atol=1e-7)


@pytest.mark.slow
def test_derivatives_in_its_fields_and_a_status_for_a_bad_one():
    def size(x):
        found = jc.core(lognormal(*x), 1)
        return found.size, found.status

    solve = jax.jit(jax.value_and_grad(size, has_aux=True))
    x = np.array([1.0, 0.5])
    differences = [(solve(x + h)[0][0] - solve(x - h)[0][0]) / 2e-5 for h in 1e-5 * np.eye(2)]
    np.testing.assert_allclose(solve(x)[1], differences, atol=1e-8)
    (value, status), slopes = solve(np.array([np.nan, 0.5]))
    assert status == jc.Status.INVALID_INPUT
    assert np.isnan([value, *slopes]).all()


@pytest.mark.slow
def test_its_threshold_is_where_the_generating_function_says():
    birth = jc.threshold(lognormal, bracket=(0, 2), **EXACT)
    q = np.arange(1.0, 2000)
    ends = np.exp(-((np.log(q) - birth.value) ** 2) / 0.5)
    G1 = np.polynomial.Polynomial(ends / ends.sum())
    a = 0.3
    for _ in range(30):  # Newton's method for a = G1(1 - a), where the slope must then be 1
        a = a + (G1(1 - a) - a) / (1 + G1.deriv()(1 - a))
    assert G1.deriv()(1 - a) == pytest.approx(1, abs=1e-10)


@pytest.mark.slow
def test_samples_follow_the_theory():
    network = jc.sample(lognormal(1), 10**5)
    assert jc.decompose(network).counts(1).edges / 10**5 == pytest.approx(CORES[1][1], abs=0.02)
    degrees = Zipf(2.2).sampler().draw(np.random.default_rng(0), 2 * 10**6)
    beyond = stats.zipf.sf(20_000, 2.2) / stats.zipf.sf(2, 2.2) * len(degrees)
    assert np.sum(degrees > 20_000) == pytest.approx(beyond, abs=3 * math.sqrt(beyond))


@pytest.mark.slow
@pytest.mark.parametrize("gamma", [2.05, 2.5, 4.0])
def test_a_heavy_tail_against_the_closed_form(gamma):
    own, closed = (jc.Undirected(law).thinned(0.8) for law in (Zipf(gamma), jc.PowerLaw(gamma, 3)))
    found, expected = (jc.core(each, **EXACT) for each in (own, closed))
    np.testing.assert_allclose(
        numbers(found), numbers(expected), rtol=0, atol=found.cutoff_error + 1e-13
    )
    np.testing.assert_allclose(
        own.probabilities(9), closed.probabilities(9), rtol=0, atol=found.cutoff_error + 1e-13
    )
    assert own.law.variance() == pytest.approx(float(closed.law.variance()), rel=1e-8)


@pytest.mark.slow
def test_a_tail_that_is_not_smooth_reports_its_cost_until_it_is_summed():
    class LongZipf(Zipf):
        summed_to = 10**5 + 1

    q = np.arange(3, 10**5 + 1.0)
    mean = np.sum(q**-1.5) / np.sum(q**-2.5)
    assert (LongZipf(2.5, 1e5).mean, LongZipf(2.5, 1e5).tail_error) == (pytest.approx(mean), 0)

    ensemble = jc.Undirected(Zipf(2.5, 1e5)).thinned(1.0)
    with pytest.warns(jc.CutoffWarning, match="tail of the pmf.*summed_to"):
        found = jc.core(ensemble, **EXACT)
    assert 1e-5 < abs(found.edges - mean / 2) < found.cutoff_error  # it has no leaves
    with pytest.warns(jc.CutoffWarning, match="tail of the pmf.*summed_to") as caught:
        jc.sweep(ensemble.thinned, edges=[1.0], **EXACT)
    assert "fixed" not in str(caught[0].message)  # it is in use already
    with pytest.warns(jc.CutoffWarning, match="edges per vertex in doubt"):
        jc.robustness(ensemble, kept=[1])


@pytest.mark.slow
def test_a_field_called_mean_is_only_a_parameter_and_a_late_overflow_does_no_harm():
    def true_mean(c):
        return c / (1 - jnp.exp(-c))

    mean, slope = jax.value_and_grad(lambda c: jc.Undirected(NaivePoisson(c)).mean)(3.0)
    np.testing.assert_allclose((mean, slope), jax.value_and_grad(true_mean)(3.0), rtol=1e-12)


def law_of(formula):
    class Own(jc.Law):
        x: float

        def pmf(self, q):
            return formula(q, self.x)

    return Own


Attachment = law_of(lambda q, g: jnp.exp(gammaln(q + 8) - gammaln(q + 8 + g)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "mean"),
    [
        (Attachment, lambda g: 8 / (g - 2)),
        (
            law_of(lambda q, g: (q + 8) ** -g),
            lambda g: special.zeta(g - 1, 8) / special.zeta(g, 8) - 8,
        ),
        (
            law_of(lambda q, g: (q + 1) ** (1 - g) - (q + 2) ** (1 - g)),
            lambda g: special.zeta(g - 1) - 1,
        ),
    ],
)
def test_textbook_heavy_tails_have_their_means(law, mean):
    for gamma in (2.2, 2.31, 2.6, 3.0):
        assert abs(law(gamma).mean - mean(gamma)) < law(gamma).tail_error < 5e-9


@pytest.mark.slow
def test_preferential_attachment_under_vmap_and_grad():
    def stop_time(gamma):
        return jc.core(jc.Undirected(Attachment(gamma))).stop_time

    def by_hand(gamma):
        """With no core, a = G1(1 - a). The mean is known, and every other sum is damped."""
        q, c = np.arange(200_000.0), 8 / (gamma - 2)
        P = np.cumprod(np.append((gamma - 1) / (gamma + 7), (q[1:] + 7) / (q[1:] + 7 + gamma)))
        a = brentq(lambda a: (q * P) @ (1 - a) ** (q - 1) / c - a, 1e-3, 0.9, xtol=1e-15)
        return 1 - P @ (1 - a) ** q - c * a * a / 2

    gammas = np.array([2.2, 2.6])
    values, slopes = jax.vmap(jax.value_and_grad(stop_time))(gammas)
    np.testing.assert_allclose(values, [by_hand(g) for g in gammas], rtol=0, atol=1e-9)
    differences = [(by_hand(g + 1e-5) - by_hand(g - 1e-5)) / 2e-5 for g in gammas]
    np.testing.assert_allclose(slopes, differences, rtol=1e-6)


@pytest.mark.slow
def test_a_cutoff_beyond_every_reading_is_not_taken_for_rounding():
    assert law_of(lambda q, far: (q + 1) ** -2.2 * jnp.exp(-q / far))(1e14).tail_error > 1e-5


@pytest.mark.slow
@pytest.mark.parametrize(
    "poisson",
    [
        lambda q, c: c**q * jnp.exp(-c) / factorial(q),
        lambda q, c: jnp.exp(q * jnp.log(c) - c - jnp.log(factorial(q))),
    ],
)
def test_an_overflow_hides_no_second_peak(poisson):
    law = law_of(lambda q, c: 0.99 * poisson(q, 4.0) + 0.01 * poisson(q, c))
    for c in (300, 1000):
        assert law(c).mean == pytest.approx(0.99 * 4 + 0.01 * c, abs=1e-10)


@pytest.mark.slow
def test_an_overflow_that_cannot_be_followed_is_refused():
    def poisson(q, c):
        return jnp.exp(q * jnp.log(c) - c - jnp.log(poch(1.0, q)))

    with pytest.raises(jc.InputError, match="work in logarithms"):
        law_of(lambda q, c: 0.99 * poisson(q, 4.0) + 0.01 * poisson(q, c))(300)


@pytest.mark.slow
def test_a_far_peak_is_refused_until_it_is_summed():
    def poisson(q, c):
        return jnp.exp(q * jnp.log(c) - c - gammaln(q + 1))

    law = law_of(lambda q, c: poisson(q, 4.0) + poisson(q, c) / c)
    for c in (*np.linspace(110_000, 113_000, 7), 3e6, 1e9):
        with pytest.raises(jc.InputError, match=r"no peak.*summed_to"):
            law(c)

    class Longer(law):
        summed_to = 2**17

    assert Longer(110_000).mean == pytest.approx(5 / (1 + 1 / 110_000), abs=1e-8)


@pytest.mark.slow
def test_a_recurrence_may_give_a_pmf_that_dies_out():
    law = law_of(lambda q, c: jnp.cumprod(jnp.where(q > 0, c / q, 1)))(300)
    assert (law.mean, law.tail_error) == (pytest.approx(300), 0)


@pytest.mark.slow
def test_closed_forms_are_not_inherited_by_another_pmf():
    class Connected(jc.Poisson):
        def pmf(self, q):
            return jnp.where(q > 0, super().pmf(q), 0.0)

    ensemble = jc.Undirected(Connected(2.0))
    assert ensemble.mean == pytest.approx(2 / (1 - math.exp(-2)))
    assert jc.sample(ensemble, 1000).n_isolated == 0


@pytest.mark.slow
def test_a_table_with_another_pmf_is_not_taken_for_its_weights():
    class Shifted(jc.Tabulated):
        def pmf(self, q):
            return super().pmf(q - 1)

    # Half have degree 1 and half degree 3. A survivor keeps its edge with the chance 1/4.
    assert jc.Undirected(Shifted([0.5, 0, 0.5])).attacked(0.5).mean == pytest.approx(0.125)


@pytest.mark.slow
def test_a_law_with_no_parameters():
    class Geometric(jc.Law):
        def pmf(self, q):
            return (5 / 6) ** q

    assert jc.core(jc.Undirected(Geometric()), **EXACT).edges == pytest.approx((5 - 4) / 2)


@pytest.mark.slow
def test_a_checkpoint_tells_an_edited_pmf_from_the_old(tmp_path):
    def family_with(power):
        class Edited(jc.Law):
            scale: float

            def pmf(self, q):
                return jnp.exp(-((q / self.scale) ** power))

        return lambda scale: jc.Undirected(Edited(scale))

    first, same, other = (Grid(family_with(p), {"scale": [4, 5]}) for p in (1, 1, 2))
    assert first.fingerprint() == same.fingerprint() != other.fingerprint()
    job = {"scale": [4, 5], "n_vertices": 50, "samples": 1, "checkpoint": tmp_path}
    jc.simulate(first.family, **job)
    jc.simulate(same.family, **job)
    with pytest.raises(jc.InputError, match="other ensembles"):
        jc.simulate(other.family, **job)


@pytest.mark.slow
def test_a_law_from_a_notebook_reaches_another_process():
    class Local(jc.Law):
        ratio: float
        power: int = eqx.field(static=True, default=1)

        def pmf(self, q):
            return self.ratio ** (q**self.power)

    class Elsewhere(Executor):
        def submit(self, function, *arguments):
            code = "import pickle, sys; f, a = pickle.load(sys.stdin.buffer); "
            code += "pickle.dump(f(*a), sys.stdout.buffer)"
            sent = pickle.dumps((function, arguments))
            future = Future()
            answer = subprocess.check_output([sys.executable, "-c", code], input=sent)
            future.set_result(pickle.loads(answer))
            return future

    ds = jc.sweep(jc.Undirected(Local(5 / 6)), executor=Elsewhere(), **EXACT)
    assert ds["edges"].item() == pytest.approx(0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda q: 1 - q / 10, "negative at q = 11"),
        (lambda q: jnp.sqrt(5 - q), "NaN at q = 6"),
        (lambda q: q**-3.0, "infinite at q = 0"),
        (lambda q: 0 * q, "sums to 0"),
        (lambda q: (1 + q) ** -2.0, "no finite mean"),
        (lambda q: 1 / ((2 + q) ** 2 * jnp.log(2 + q)), "no finite mean"),
        (lambda q: jnp.cumprod((q + 1) / (q + 4)), "must be pointwise"),
        (lambda q: jnp.diff(1 - (q + 2) ** -2, prepend=0), "must be pointwise"),
        (lambda q: (q == 0) + (q + 1) ** -2.5 / (q * (q + 1) ** -2.5).sum(), "must be pointwise"),
        (lambda q: jnp.ones(3), "one value for each q"),
        (lambda q: stats.poisson.pmf(q, 3), "cannot trace Bad.pmf"),
    ],
)
def test_a_bad_pmf_is_refused_by_cause(formula, message):
    class Bad(jc.Law):
        formula: object = eqx.field(static=True)

        def pmf(self, q):
            return self.formula(q)

    with pytest.raises(jc.InputError, match=message):
        Bad(formula)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (jc.Law, "needs a method pmf"),
        (lambda: LogNormal("1", 0.5), "mu of LogNormal must be numeric"),
        (lambda: LogNormal([1, 2], 0.5), "must be one number"),
    ],
)
def test_bad_fields_are_named(build, message):
    with pytest.raises(jc.InputError, match=message):
        build()


@pytest.mark.slow
def test_a_table_that_is_read_past_its_end_is_refused():
    class Listed(jc.Law):
        weights: jax.Array

        def pmf(self, q):
            return self.weights[q.astype(int)]

    with pytest.raises(jc.InputError, match="JAX repeats the last entry"):
        Listed(jnp.array([0, 0.2, 0.3, 0.5]))


@pytest.mark.slow
def test_the_slope_of_a_heavy_tail_toward_a_few_hubs():
    class WithHubs(jc.Law):
        share: float
        gamma: float

        def pmf(self, q):
            return (q + 1) ** -self.gamma + self.share * jax.scipy.stats.poisson.pmf(q, 1000.0)

    def mean(share, gamma):
        return (mpmath.zeta(gamma - 1) + 1001 * share) / (mpmath.zeta(gamma) + share) - 1

    slopes = jax.grad(lambda *numbers: WithHubs(*numbers).exact_mean(), (0, 1))(0.0, 2.2)
    expected = [float(mpmath.diff(mean, (0, 2.2), order)) for order in ((1, 0), (0, 1))]
    np.testing.assert_allclose(slopes, expected, rtol=1e-7)
