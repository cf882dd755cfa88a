"""Two CPU devices, which only a new process can have."""

import os
import subprocess
import sys
from importlib.metadata import version

import pytest

START = """
import jax, jax.numpy as jnp, numpy as np, jaxcore as jc
from jax.scipy.special import gammaln, xlogy
from jax.sharding import Mesh, NamedSharding, PartitionSpec

first, second = jax.devices()
default, auto = jax.make_mesh((2,), ("x",)), Mesh(np.array(jax.devices()), ("x",))
means, split = np.array([2.5, 3.0, 3.5, 4.0]), PartitionSpec("x")
on = lambda mesh: jax.device_put(means, NamedSharding(mesh, split))
mapped = lambda f: jax.shard_map(jax.vmap(f), mesh=default, in_specs=split, out_specs=split)
plain = lambda c0: jc.Undirected(jc.Poisson(c0))

def size(c0):
    return jc.core(plain(c0), method="fixed_point").size

def closed_over(c0):
    class Own(jc.Law):
        def pmf(self, q):
            return jnp.exp(xlogy(q, c0) - gammaln(q + 1))
    return jc.core(jc.Undirected(Own())).size

def birth(scale):
    return jc.threshold(lambda c0: plain(scale * c0), bracket=(0.1, 5)).value

def check(found, function=size):
    assert found.devices() == {first, second}
    np.testing.assert_allclose(found, [function(c0) for c0 in means], atol=1e-8)
"""

CASES = {
    "arrays": """
from jaxcore.programs import primitive
used, find = set(), primitive.executable_of
primitive.executable_of = lambda *given: used.add(given[-1]) or find(*given)
swept = jc.sweep(plain, c0=means, method="fixed_point")
assert used == {first, second}
np.testing.assert_allclose(swept["size"], [0, 0.312753, 0.611840, 0.769267], atol=1e-6)

rate = lambda c0: jc.core(plain(c0), method="rate", q_max=32).size
check(jax.jit(mapped(rate))(on(default)))
check(jax.jit(mapped(size))(on(default)))
check(mapped(size)(on(default)))
for mesh in (default, auto):
    check(jax.jit(jax.vmap(size))(on(mesh)))
    check(jax.vmap(size)(on(mesh)))
check(jax.jit(mapped(jax.grad(size)))(on(default)), jax.grad(size))
odd = jax.jit(lambda c0: jax.vmap(size)(c0[1:]))(on(auto))
np.testing.assert_allclose(odd, [size(c0) for c0 in means[1:]])

with jax.default_device(second):
    assert jax.vmap(size)(jnp.array(means)).devices() == {second}
assert jax.vmap(size)(jax.device_put(means, second)).devices() == {second}
""",
    "a mesh that is only set": """
jax.set_mesh(default)
assert np.isclose(jax.grad(size)(3.0), 0.8426863)
assert np.isclose(jax.vmap(closed_over)(means)[1], 0.3127528)
""",
    "closures": """
check(jax.jit(mapped(closed_over))(on(default)))
check(jax.jit(jax.vmap(closed_over))(on(default)))
check(jax.jit(mapped(jax.grad(closed_over)))(on(default)), jax.grad(size))
""",
    "thresholds": """
check(jax.jit(mapped(birth))(on(default)), lambda scale: np.e / scale)
with jax.set_mesh(default):
    found = jax.jit(jax.vmap(jax.grad(birth)))(on(default))
check(found, lambda scale: -np.e / scale**2)
""",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_on_two_devices(name):
    if name == "thresholds" and version("jaxlib") == "0.11.2":
        pytest.skip("its Shardy partitioner crashes: see docs/limits.md")
    settings = os.environ | {"JAX_NUM_CPU_DEVICES": "2", "JAX_PLATFORMS": "cpu"}
    command = [sys.executable, "-c", START + CASES[name]]
    done = subprocess.run(command, env=settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
