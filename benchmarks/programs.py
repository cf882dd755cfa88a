"""What each part of `jaxcore/programs` pays, beside what JAX offers in its place.

Each row is a new process that has run before, with one part switched off or replaced. The work is
120 cores by `vmap` and a residual's slope, all by the rate equations. Switching off the loop or the
mark also changes what the disk can serve, so of those two rows only the warm time counts.
"""

import tempfile

from .first_calls import CHECKOUT, TRIVIAL, Version
from .timing import report

WORK = """
import os, pathlib, timeit, jax, numpy as np, jaxcore as jc
from jaxcore.programs import keys, one_kernel, primitive
folder = pathlib.Path(os.environ["JAXCORE_CACHE"])
er = lambda c0: jc.Directed(jc.Poisson(c0))
c0, m = (x.ravel() for x in np.meshgrid(np.linspace(0.1, 5, 30), [0, 1, 2, jc.MAIN]))

def work(c0, m):
    sizes = jax.vmap(lambda c0, m: jc.core(er(c0), m, method="rate", q_max=24).size)(c0, m)
    return sizes, jax.grad(lambda c0: jc.residual(er(c0), 1, method="rate", q_max=24))(c0[10])

{change}
jax.block_until_ready(work(c0, m))
if {is_warm}:
    print(min(timeit.repeat(lambda: jax.block_until_ready(work(c0, m)), number=1, repeat=5)))
"""
JIT = "primitive.Program.__call__ = lambda self, *leaves: self.jitted(*leaves)"
JAXS_CACHE = f"""{JIT}
jax.config.update("jax_compilation_cache_dir", str(folder))
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
"""
# An exported function has no `vmap` and no forward mode, so this serves one fixed piece of work.
EXPORT = f"""{JAXS_CACHE}
if not (folder / "exported").exists():
    (folder / "exported").write_bytes(jax.export.export(jax.jit(work))(c0, m).serialize())
work = jax.jit(jax.export.deserialize((folder / "exported").read_bytes()).call)
"""
CHANGES = {
    "jax.jit": JIT,
    "jax.jit and JAX's disk cache": JAXS_CACHE,
    "jax.export and JAX's disk cache": EXPORT,
    "programs": "",
    "programs, with no disk": "os.environ['JAXCORE_CACHE'] = 'off'",
    "programs, with no keys by name": "keys.by_name = lambda *_: None",
    "programs, with no Jacobians": "primitive.is_worth_forming = lambda *_: False",
    "programs, with no loop for vmap": "primitive._Batched._on = lambda self, _: self.jitted",
    "programs, with no one-kernel mark": "one_kernel.is_offered = lambda _: False",
}


def main() -> None:
    ours = Version(CHECKOUT)
    trivial = ours.best(TRIVIAL, 3)
    for name, change in CHANGES.items():
        with tempfile.TemporaryDirectory() as cache:
            warm = float(ours.run(WORK.format(change=change, is_warm=True), cache)[1])
            again = ours.best(WORK.format(change=change, is_warm=False), 2, cache)
        report(f"{name}: times a trivial jit", again / trivial, detail=f"warm: {1e3 * warm:.0f} ms")


if __name__ == "__main__":
    main()
