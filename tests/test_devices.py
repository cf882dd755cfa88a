from contextlib import contextmanager
from dataclasses import dataclass
from types import SimpleNamespace

import jax
import numpy as np
import pytest

import jaxcore as jc
from jaxcore import devices
from jaxcore.programs import primitive, program
from jaxcore.theory.runtime import batching


@contextmanager
def float64_off():
    jax.config.update("jax_enable_x64", False)
    try:
        yield
    finally:
        jax.config.update("jax_enable_x64", True)


@pytest.fixture
def metal(monkeypatch):
    """JAX as its plugin for Apple's GPUs leaves it, until a default device is chosen."""
    jax.devices()  # or JAX would look for its plugins among the stand-ins
    gpu = SimpleNamespace(platform="METAL", device_kind="Apple M2")
    local_devices, device_put = jax.local_devices, jax.device_put

    def put(value, device=None):
        if device is gpu:
            raise jax.errors.JaxRuntimeError("UNKNOWN: failed to legalize an operation on f64")
        return device_put(value, device)

    monkeypatch.setattr(
        jax,
        "local_devices",
        lambda backend=None: local_devices(backend=backend) if backend else [gpu],
    )
    monkeypatch.setattr(jax, "device_put", put)
    plugins = [SimpleNamespace(name="metal_plugin")]
    monkeypatch.setattr("importlib.metadata.entry_points", lambda group: plugins)
    checks = devices.check_unusual_devices, devices.require_float64
    for check in checks:
        check.cache_clear()
    yield
    jax.config.update("jax_default_device", None)
    for check in checks:
        check.cache_clear()


def test_a_device_without_float64_gets_the_cpu(metal):
    with pytest.warns(
        jc.JaxcoreWarning, match="float64.*Apple M2.*failed to legalize.*uses the CPU"
    ):
        ensemble = jc.Directed(jc.Poisson(3.0))
    assert jax.config.jax_default_device.platform == "cpu"
    assert not devices.has_accelerator()
    assert jc.core(ensemble, method="fixed_point").size == pytest.approx(0.5276913, abs=1e-7)


def test_without_a_cpu_to_turn_to_it_is_an_error(metal, monkeypatch):
    monkeypatch.setattr(devices, "_cpu", lambda: None)
    with pytest.raises(jc.JaxcoreError, match="Add cpu to JAX_PLATFORMS"):
        jc.Poisson(3.0)


def test_a_device_is_not_blamed_for_float64_that_is_switched_off(metal):
    with float64_off(), pytest.raises(jc.JaxcoreError, match="switched off"):
        devices.has_accelerator()
    assert jax.config.jax_default_device is None


def test_the_probe_tells_float64_from_float32():
    assert devices._float64_failure(jax.devices()[0]) is None
    with float64_off():
        assert devices._float64_failure(jax.devices()[0]) == "has none"


def er(c0):
    return jc.Directed(jc.Poisson(c0))


@pytest.mark.parametrize(
    "verb",
    [
        lambda: jc.core(er(2.72)),
        lambda: jax.grad(lambda c0: jc.core(er(c0)).size)(2.72),
        lambda: jax.jit(lambda c0: jc.residual(er(c0)))(2.72),
        lambda: jc.threshold(er),
        lambda: jc.sweep(er, c0=range(40)),
        lambda: jc.driver_fraction(er(3.0)),
        lambda: jc.trajectory(er(3.0)),
        lambda: er(3.0).probabilities(3),
        lambda: jc.optimize(jc.driver_fraction, er, start=1.0),
    ],
)
def test_with_float64_switched_off_there_is_a_clear_error(verb):
    with float64_off(), pytest.raises(jc.JaxcoreError, match="float64 is switched off"):
        verb()


@pytest.fixture
def accelerator(monkeypatch):
    """A stand-in for a GPU. Gives the shapes of the programs that are sent to it."""
    sent = []

    def device_of(leaves, *, is_parallel):
        sent.extend([[np.shape(x) for x in leaves]] * is_parallel)
        return jax.devices()[0]

    monkeypatch.setattr(primitive, "_device_of", device_of)
    monkeypatch.setattr(batching, "solves_together", lambda: True)
    return sent


def test_only_many_solves_together_go_to_an_accelerator(monkeypatch):
    gpu = SimpleNamespace(platform="gpu")
    monkeypatch.setattr(devices, "require_float64", lambda: None)
    monkeypatch.setattr(devices, "default_device", lambda: gpu)
    assert devices.device_for(is_parallel=True) is gpu
    assert devices.device_for(is_parallel=False).platform == "cpu"


def test_single_solves_are_not_sent_to_it(accelerator):
    plain = jc.Undirected(jc.Poisson(3.0))
    jax.grad(lambda c0: jc.core(jc.Undirected(jc.Poisson(c0))).size)(3.0)
    jc.driver_fraction(plain), jc.residual(plain), jc.core(plain, method="fixed_point")
    assert not accelerator


def test_a_large_table_is_sent_to_it_in_large_blocks(accelerator):
    @dataclass(frozen=True)
    class Total:
        def __call__(self, table):
            return table.sum()

        def floats(self, tables):
            return 4096

    tables = np.random.default_rng(0).random((40, 48, 48))
    totals = batching.map_cases(Total(), tables, np.arange(40))
    np.testing.assert_allclose(totals, tables.sum(axis=(1, 2)))
    assert [shapes[-1] for shapes in accelerator] == [(batching.LARGEST_BLOCK, 48, 48)]


def test_a_single_solve_is_compiled_for_the_cpu_where_jax_prefers_a_gpu(monkeypatch):
    monkeypatch.setattr("jax._src.export._export.default_export_platform", lambda: "cuda")
    doubled = program("a test")(lambda x: 2 * x)
    assert doubled(21.0) == 42
