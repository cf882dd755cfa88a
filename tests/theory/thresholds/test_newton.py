"""Each engine finds its own thresholds, by Newton's method on its own residual."""

import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxcore as jc
from jaxcore.theory.rate.engine import RateEngine
from jaxcore.theory.runtime.policy import FixedPointEngine
from jaxcore.theory.thresholds.curve import ConcreteCurve
from tests import reference
from tests.theory.families import er
from tests.theory.fixed_point import oracle

ENGINES = ("rate", "fixed_point")


def forbid(engine, monkeypatch):
    """A solver that is compiled already still passes through `floats` or `data_of`."""
    for name in ("core", "residual", "solution", "solve_each", "data_of", "floats"):
        if hasattr(engine, name):
            monkeypatch.setattr(engine, name, lambda *_: pytest.fail(f"{engine.method} was used"))


@pytest.fixture
def no_fixed_point(monkeypatch):
    forbid(FixedPointEngine, monkeypatch)


@pytest.mark.usefixtures("no_fixed_point")
@pytest.mark.parametrize(
    "row",
    [
        pytest.param(row, marks=[] if row.laws == "poisson" else pytest.mark.slow, id=str(row))
        for row in reference.THRESHOLDS
        if row.laws in ("poisson", "exponential")
    ],
)
def test_reference_thresholds_by_the_rate_equations_alone(row):
    birth = jc.threshold(row.ensemble, row.m, method="rate", bracket=(0.5, 4.2))
    assert (birth.method, birth.discontinuous) == ("rate", row.discontinuous)
    assert birth.value == pytest.approx(row.c0, abs=1e-8)
    jumps = row.size_jump, row.edges_jump
    assert (birth.size_jump, birth.edges_jump) == pytest.approx(jumps, abs=1e-4)
    assert 1 <= birth.evaluations <= 8


@pytest.mark.usefixtures("no_fixed_point")
def test_a_jump_by_the_rate_equations_alone_has_its_closed_form():
    birth = jc.threshold(er, 1, method="rate", bracket=(0.5, 5))
    expected = oracle.POISSON_JUMP, oracle.POISSON_JUMP_SIZE, oracle.POISSON_JUMP_EDGES
    assert (birth.value, birth.size_jump, birth.edges_jump) == pytest.approx(expected, abs=1e-8)
    with pytest.raises(pytest.fail.Exception, match="fixed_point was used"):
        jc.threshold(er, 1, method="fixed_point", bracket=(0.5, 5))


def test_the_fixed_point_needs_no_rate_equations(monkeypatch):
    forbid(RateEngine, monkeypatch)
    birth = jc.threshold(er, 1, method="fixed_point")
    assert (birth.method, birth.q_max) == ("fixed_point", None)
    assert birth.value == pytest.approx(oracle.POISSON_JUMP, abs=1e-12)


def test_evaluations_are_the_steps_that_were_taken(monkeypatch):
    places, residual = [], ConcreteCurve.residual

    def counted(curve, engine, at):
        places.append(at)
        return residual(curve, engine, at)

    monkeypatch.setattr(ConcreteCurve, "residual", counted)
    birth = jc.threshold(er, 1, method="rate", bracket=(0.5, 5))
    assert birth.evaluations == len(places)
    first, second, *_ = abs(np.array(places) - oracle.POISSON_JUMP)
    assert second < 1e-10 < first  # one step is enough

    step = jc.threshold(lambda x: er(np.floor(x)), bracket=(1, 5), method="fixed_point")
    assert step.evaluations > 30  # a step has no slope to follow


@pytest.mark.slow
@pytest.mark.parametrize("m", [1, jc.MAIN])
def test_the_engines_agree_on_the_slope_of_a_threshold(m):
    def critical(share, method):
        def family(c0):
            laws = [jc.Poisson(c0), jc.Poisson(c0 / 2)]
            return jc.Directed(jc.Mixture(laws, [share, 1 - share]))

        return jc.threshold(family, m, bracket=(2, 4.2), method=method).value

    by_rate, exact = (jax.jvp(lambda x, e=e: critical(x, e), (0.7,), (1.0,)) for e in ENGINES)
    np.testing.assert_allclose(by_rate, exact, rtol=0, atol=1e-6)
    difference = (critical(0.7001, "fixed_point") - critical(0.6999, "fixed_point")) / 2e-4
    assert by_rate[1] == pytest.approx(difference, abs=1e-6)


@pytest.mark.slow
def test_the_cutoff_of_a_jump_has_its_cost_even_if_the_place_has_none():
    def birth(hubs):
        def family(x):
            laws = [jc.Poisson(jnp.floor(x)), jc.Poisson(hubs)]
            return jc.Undirected(jc.Mixture(laws, [0.99, 0.01]))

        return jc.threshold(family, bracket=(0.5, 2.5), method="rate")

    assert birth(40.0).size_jump == pytest.approx(0.01, abs=1e-7)
    assert jax.jit(birth)(40.0).status == jc.Status.CUTOFF_TOO_SMALL
    with pytest.warns(jc.CutoffWarning):
        cut = birth(150.0)
    assert 1e-3 < abs(cut.size_jump - 0.01) <= cut.cutoff_error


@pytest.mark.parametrize("method", ENGINES)
def test_no_threshold_says_on_which_side_the_range_lies(method):
    above, below = (jc.threshold(er, bracket=ends, method=method) for ends in ((3, 4), (1, 2)))
    assert (above.always_core, below.always_core) == (True, False)
    assert (above.method, above.status) == (method, jc.Status.NO_THRESHOLD)
    ds = jc.phase_boundary(
        lambda c0, scale: er(scale * c0), bracket=(2, 3), scale=[0.5, 1, 1.5], method=method
    )
    assert ds["always_core"].values.tolist() == [False, False, True]
    assert ds["threshold"].values[1] == pytest.approx(math.e)


@pytest.mark.slow
def test_a_cusp_has_no_derivative_but_along_its_ridge():
    def critical(x, y, m=jc.MAIN):
        def family(c0):
            return jc.Directed(jc.NegativeBinomial(c0, x), jc.NegativeBinomial(c0, y))

        return jc.threshold(family, m, bracket=(2, 6), method="fixed_point").value

    here = critical(3.0, 3.0)
    assert min(critical(3.0001, 3.0), critical(2.9999, 3.0)) - here > 1e-3
    assert np.isnan(jax.grad(critical)(3.0, 3.0))
    assert np.isnan(jax.jvp(critical, (3.0, 3.0), (1.0, 0.0))[1])

    along_the_ridge = (critical(3.0001, 3.0001) - critical(2.9999, 2.9999)) / 2e-4
    assert jax.jvp(critical, (3.0, 3.0), (1.0, 1.0))[1] == pytest.approx(along_the_ridge, abs=1e-6)
    for x, m in ((3.5, jc.MAIN), (3.0, 1)):  # beside the ridge; and a jump, which has none
        difference = (critical(x + 1e-4, 3.0, m) - critical(x - 1e-4, 3.0, m)) / 2e-4
        assert jax.grad(critical)(x, 3.0, m) == pytest.approx(difference, abs=1e-6)
    assert np.isnan(jax.jacfwd(jax.grad(critical))(3.0, 3.0, 1))
