"""Our stepper beside diffrax's own `Dopri8` and a root-finding event, on the same equations.

Each is compiled in the same way, and solves one point after another.
"""

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import optimistix

import jaxcore as jc
from jaxcore.programs import program
from jaxcore.theory.rate.searches import LAST_SCALE, LastLeaf
from jaxcore.theory.rate.shrinking import SHARE, ShrinkingProcess
from jaxcore.theory.rate.stepping import step_error
from jaxcore.theory.runtime.options import Options

from .theory import LEVELS, MEANS, er
from .timing import best_seconds, report

JUMP = 2.229316728534427  # of the 1-core


def by_ours(P: jax.Array, m: jax.Array) -> jax.Array:
    found = LastLeaf(Options()).find(P, m)
    return jnp.where(found.interior, found.snapshot.counts.sum(), 0.0)


def by_stock(P: jax.Array, m: jax.Array) -> jax.Array:
    process = ShrinkingProcess(P, m)
    zero = optimistix.Bisection(rtol=1e-12, atol=1e-12, flip=True)
    solution = diffrax.diffeqsolve(
        diffrax.ODETerm(lambda t, y, args: process.rate(y)),
        diffrax.Dopri8(),
        t0=0.0,
        t1=1 - LAST_SCALE,
        dt0=0.125,
        y0=process.start(),
        stepsize_controller=diffrax.PIDController(
            rtol=0.0, atol=step_error(Options()), dtmax=process.longest_step
        ),
        event=diffrax.Event(lambda t, y, args, **_: y.scalars[SHARE], zero),
        adjoint=diffrax.ForwardMode(),
        throw=False,
    )
    end = process.read(jax.tree.map(lambda saved: saved[0], solution.ys))
    return jnp.where(solution.result == diffrax.RESULTS.event_occurred, end.counts.sum(), 0.0)


@program("a benchmark")
def sizes(c0: jax.Array, m: jax.Array, *, is_stock: bool) -> jax.Array:
    solve = by_stock if is_stock else by_ours
    return jax.lax.map(lambda point: solve(er(point[0]).probabilities(24), point[1]), (c0, m))


def errors(c0: np.ndarray, m: np.ndarray, is_stock: bool) -> np.ndarray:
    exact = jax.vmap(lambda c0, m: jc.core(er(c0), m, method="fixed_point").size)(c0, m)
    return np.abs(sizes(c0, m, is_stock=is_stock) - exact)


def main() -> None:
    c0, m = (each.ravel() for each in np.meshgrid(MEANS, np.array(LEVELS, float)))
    stock, ours = (
        best_seconds(lambda s=is_stock: np.asarray(sizes(c0, m, is_stock=s)), repeats=5)
        for is_stock in (True, False)
    )
    detail = f"{1e3 * ours / len(c0):.2f} ms a point against {1e3 * stock / len(c0):.2f}"
    report("ours: times as fast as the stock solver", stock / ours, at_least=1, detail=detail)

    above = np.geomspace(1e-8, 1e-1, len(c0))
    for name, is_stock in (("stock", True), ("ours", False)):
        report(f"{name}: largest error in the diagram", errors(c0, m, is_stock).max())
        missed = errors(JUMP + above, np.ones_like(m), is_stock) > 0.1
        report(f"{name}: misses the 1-core this far above its jump", above[missed].max(initial=0))


if __name__ == "__main__":
    main()
