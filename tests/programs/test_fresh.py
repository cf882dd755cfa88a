"""Every call runs the user's Python afresh, whatever it reads and however that changes."""

import collections
import functools
import os
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from jax.scipy.special import gammaln, xlogy

import jaxcore as jc
from jaxcore.ensembles.as_data import as_data
from jaxcore.programs import traced, traces

EXACT = {"method": "fixed_point"}
GLOBALS = {}


def poisson_by(read):
    """One law, made once, whose mean is whatever `read` gives."""

    class Reads(jc.Law):
        def pmf(self, q):
            return jnp.exp(xlogy(q, read()) - gammaln(q + 1))

    return Reads()


def sources(folder, name):
    """Ways to hold a number: a function that reads it, and one that changes it."""
    slider, table, queue = SimpleNamespace(value=3.0), pd.Series([3.0]), collections.deque([3.0])
    large, many = np.full(600_000, 3.0), dict.fromkeys(range(1001), 3.0)
    file, held = folder / name, [jnp.array(3.0)]
    file.write_text("3")
    GLOBALS[name] = 3.0
    os.environ[f"JAXCORE_TEST_{name}"] = "3"

    class Setting(NamedTuple):
        key: str

        def value(self):
            return GLOBALS[self.key]

    class Lazy:
        @functools.cached_property
        def value(self):
            return GLOBALS[name]

    def body(_, total):
        return total + GLOBALS[name]

    def set_global(x):
        GLOBALS[name] = x

    return {
        "slider": (lambda: slider.value, lambda x: setattr(slider, "value", x)),
        "pandas": (lambda: table[0], lambda x: table.update(pd.Series([x]))),
        "file": (lambda: float(file.read_text()), lambda x: file.write_text(repr(x))),
        "environ": (
            lambda: float(os.environ[f"JAXCORE_TEST_{name}"]),
            lambda x: os.environ.update({f"JAXCORE_TEST_{name}": repr(x)}),
        ),
        "deque": (lambda: queue[-1], queue.append),
        "large array": (lambda: large[-1], large.fill),
        "array read by JAX": (lambda: jnp.mean(large[:8]), large.fill),
        "long dict": (lambda: many[1000], lambda x: many.update({1000: x})),
        "NamedTuple": (Setting(name).value, set_global),
        "cached_property": (lambda: Lazy().value, set_global),
        "a jitted helper": (jax.jit(lambda: GLOBALS[name]), set_global),
        "a loop's body": (lambda: jax.lax.fori_loop(0, 1, body, 0.0), set_global),
        "JAX array": (lambda: held[0], lambda x: held.__setitem__(0, jnp.array(x))),
    }


def size_kept(ensemble, kept):
    return jc.core(ensemble.thinned(edges=kept)).size


VERBS = {
    "core": lambda e: jc.core(e).size,
    "fixed point": lambda e: jc.core(e, **EXACT).size,
    "mean": lambda e: e.mean,
    "probabilities": lambda e: e.probabilities(5),
    "mixture": lambda e: jc.Mixture([e.law, jc.Poisson(1.0)], [0.5, 0.5]).probabilities(5),
    "residual": jc.residual,
    "drivers": jc.driver_fraction,
    "sweep": lambda e: jc.sweep(lambda x: e.thinned(x), x=[0.9, 0.95, 1], **EXACT)["size"].values,
    "grad": lambda e: jax.grad(size_kept, 1)(e, 0.99),
}


@pytest.mark.slow
def test_whatever_a_law_reads_it_gives_the_answer_of_a_built_in_law(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))

    def follow(seed):
        draw = random.Random(seed)
        ways = sources(tmp_path, f"thread{seed}")
        laws = {name: jc.Undirected(poisson_by(read)) for name, (read, _) in ways.items()}
        for name in draw.sample(list(ways), len(ways)):
            for verb in draw.sample(list(VERBS), 2):
                mean = draw.uniform(3.1, 5)
                ways[name][1](mean)
                expected = VERBS[verb](jc.Undirected(jc.Poisson(mean)))
                found = VERBS[verb](laws[name])
                np.testing.assert_allclose(found, expected, atol=1e-7, err_msg=f"{name}, {verb}")

    with ThreadPoolExecutor(2) as threads:
        list(threads.map(follow, range(2)))


@pytest.mark.slow
def test_a_sweep_reads_the_law_in_the_callers_thread():
    own = threading.local()
    own.mean = 3.0
    ensemble = jc.Undirected(poisson_by(lambda: own.mean))
    for own.mean, size in [(3.0, 0.312753), (4.0, 0.769267)]:
        swept = jc.sweep(lambda _: ensemble, _=range(8))
        assert swept["size"].values == pytest.approx([size] * 8, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("n_points", [3, 30])
def test_a_family_may_set_what_its_law_reads(n_points):
    slider = SimpleNamespace(value=3.0)
    law = poisson_by(lambda: slider.value)

    def family(c0):
        slider.value = c0
        return jc.Undirected(law)

    means = np.linspace(3, 5, n_points)
    expected = jc.sweep(lambda c0: jc.Undirected(jc.Poisson(c0)), c0=means, **EXACT)
    np.testing.assert_allclose(jc.sweep(family, c0=means, **EXACT)["size"], expected["size"])


@pytest.mark.slow
def test_without_the_rewriting_of_jaxprs_the_answer_is_the_same(monkeypatch):
    monkeypatch.setattr(traces, "Var", None)
    settings = {}
    law = poisson_by(lambda: settings.get("mean", 1.0))
    for settings["mean"] in (3.0, 4.0):
        assert law.mean == pytest.approx(settings["mean"])


@pytest.mark.slow
def test_a_subclass_that_only_sets_q_max_keeps_its_closed_forms():
    class Wide(jc.StaticScaleFree):
        default_q_max = 200

    ensemble = jc.Undirected(Wide(12.0, 2.05))
    assert jc.core(ensemble, **EXACT).cutoff_error == 0
    assert as_data(ensemble).default_q_max == 200


@pytest.mark.slow
@pytest.mark.parametrize(
    "build",
    [
        lambda law: jc.Undirected(law).attacked(0.05),
        lambda law: jc.Grouped.bipartite(law, jc.Poisson(2.0)),
        lambda law: jc.Grouped([0.5, 0.5], np.full((2, 2), 0.75), [law, law], directed=False),
    ],
)
def test_any_ensemble_takes_a_law_that_closes_over_a_tracer(build):
    mean = jax.jit(lambda c0: build(poisson_by(lambda: c0)).mean)(3.0)
    assert mean == pytest.approx(build(jc.Poisson(3.0)).mean)


@pytest.mark.slow
def test_a_pmf_that_calls_back_to_python():
    settings = {}
    read = lambda: np.float64(settings.get("mean", 1))  # noqa: E731
    law = poisson_by(lambda: jax.pure_callback(read, jax.ShapeDtypeStruct((), float)))
    for settings["mean"] in (3.0, 4.0):
        assert law.mean == pytest.approx(settings["mean"])


@pytest.mark.slow
def test_a_static_list_that_has_grown():
    class Listed(jc.Law):
        degrees: list = eqx.field(static=True)

        def pmf(self, q):
            return sum(1.0 * (q == degree) for degree in self.degrees)

    degrees = [2]
    assert Listed(degrees).mean == 2
    degrees.append(4)
    assert Listed(degrees).mean == 3


@pytest.mark.slow
def test_a_subclass_of_a_built_in_law_or_ensemble():
    settings = {"mean": 3.0}

    class Renamed(jc.Poisson):
        pass

    class Shifted(jc.Undirected):
        def _parts(self):
            return [jc.Poisson(settings["mean"])]

    assert jc.core(jc.Undirected(Renamed(3.0)), **EXACT).size == pytest.approx(0.312753, abs=1e-6)
    ensemble = Shifted(jc.Poisson(1.0))
    for settings["mean"], drivers in [(3.0, 0.0723125), (4.0, 0.0221597)]:
        assert jc.driver_fraction(ensemble) == pytest.approx(drivers, abs=1e-6)


@pytest.mark.slow
def test_a_plot_does_not_mark_the_thresholds_of_a_law_that_has_changed():
    from jaxcore.studies.sweeps.marks import with_thresholds

    settings = {"mean": 4.0}
    ensemble = jc.Undirected(poisson_by(lambda: settings["mean"]))
    swept = jc.sweep(lambda x: ensemble.thinned(x), x=[0.5, 1.0], **EXACT)
    settings["mean"] = 4.001
    with pytest.warns(jc.JaxcoreWarning, match="changed since the sweep"):
        assert "threshold" not in with_thresholds(swept, "x")


@pytest.mark.slow
def test_an_objective_follows_its_target():
    target = pd.Series([0.5])

    def objective(ensemble):
        return (ensemble.mean / 10 - target[0]) ** 2

    def family(c0):
        return jc.Undirected(jc.Poisson(c0))

    for target[0] in (0.5, 0.8):
        design = jc.optimize(objective, family, start=3.0)
        assert (design.status, design.parameters) == ("converged", pytest.approx(10 * target[0]))


@pytest.mark.slow
def test_a_family_follows_what_it_reads_under_vmap():
    settings = {"factor": 1.0}

    def birth(scale):
        def family(c0):
            return jc.Undirected(jc.Poisson(settings["factor"] * scale * c0))

        return jc.threshold(family, bracket=(0.1, 5)).value

    scales = np.array([1.0, 2.0])
    for settings["factor"] in (1.0, 1.5):
        assert jax.vmap(birth)(scales) == pytest.approx(np.e / scales / settings["factor"])


@pytest.mark.slow
def test_a_law_may_close_over_a_tracer():
    def size(c0, law=lambda c0: poisson_by(lambda: c0)):
        return jc.core(jc.Undirected(law(c0))).size

    means = np.array([3.0, 4.0])
    found = jax.jit(jax.vmap(jax.value_and_grad(size)))(means)
    expected = [jax.value_and_grad(size)(mean, jc.Poisson) for mean in means]
    np.testing.assert_allclose(np.transpose(found), expected, atol=1e-9)


def test_traces_are_equal_only_if_they_do_the_same():
    def trace(function):
        return traced(function, jax.ShapeDtypeStruct((), float)).trace

    def with_slope(slope):
        function = jax.custom_jvp(lambda x: x * 1)
        function.defjvp(lambda x, dx: (x[0], slope * dx[0]))
        return function

    def hidden(number):
        return lambda x: jax.lax.cond(x > 0, lambda: number * x, lambda: x)

    assert trace(lambda x: 2.0 * x) == trace(lambda x: 3.0 * x) != trace(lambda x: 3.0 + x)
    assert trace(lambda x: x**2) != trace(lambda x: x**3)
    for make in (with_slope, hidden):
        assert trace(make(2.0)) == trace(make(2.0)) != trace(make(3.0))
