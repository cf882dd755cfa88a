"""Phase diagrams and thresholds, by both engines, beside SciPy and diffrax."""

import math
import resource
import time

import diffrax
import jax
import numpy as np
from scipy.optimize import bisect

import jaxcore as jc

from . import baseline
from .timing import best_seconds, report

MEANS = np.linspace(0.05, 5, 100)
LEVELS = [0, 1, 2, 3, 4, 5, jc.MAIN]
POINTS = len(MEANS) * len(LEVELS)


def er(c0: float) -> jc.Directed:
    return jc.Directed(jc.Poisson(c0))


def sizes(method: str, means: np.ndarray = MEANS) -> np.ndarray:
    return jc.sweep(er, c0=means, m=LEVELS, method=method)["size"].values


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


@jax.jit
@jax.vmap
def by_diffrax(c0: jax.Array, m: jax.Array) -> jax.Array:
    """What a user of diffrax would write: a plain `vmap` over `rate_problem`."""
    p = jc.rate_problem(er(c0), m, q_max=24)
    steps = diffrax.PIDController(rtol=1e-9, atol=1e-13)
    term, solver = diffrax.ODETerm(p.field), diffrax.Tsit5()
    solution = diffrax.diffeqsolve(
        term, solver, 0.0, p.t1, None, p.y0, p.args, event=p.event, stepsize_controller=steps
    )
    return p.read(solution).size


def diffrax_sizes(means: np.ndarray) -> np.ndarray:
    c0, m = np.meshgrid(means, LEVELS, indexing="ij")
    return np.asarray(by_diffrax(c0.ravel(), m.ravel())).reshape(c0.shape)


def plain_diffrax(exact: np.ndarray) -> tuple[float, float]:
    """The seconds that it takes for the diagram, and its largest error."""
    error = np.nanmax(np.abs(diffrax_sizes(MEANS) - exact))
    return best_seconds(lambda: diffrax_sizes(MEANS), repeats=2, warm=False), error


def at_one_mean(c0: float) -> None:
    """Here no point of the `vmap` waits long for another."""
    means = np.linspace(c0 - 0.02, c0 - 0.01, 20)
    ratio = best_seconds(lambda: diffrax_sizes(means)) / best_seconds(lambda: sizes("rate", means))
    report(f"the same, for 140 points just below c0 = {c0:.3g}", ratio, at_least=1)


def phase_diagram() -> float:
    """Report both engines against the baseline; return the fixed point's seconds a point."""
    started = time.perf_counter()
    by_hand = np.array([[baseline.core_size(c0, m) for m in LEVELS] for c0 in MEANS])
    slow = time.perf_counter() - started
    exact = sizes("fixed_point")
    error = f"off by up to {np.abs(by_hand - exact).max():.1e}"
    report("baseline, ms a point", 1e3 * slow / POINTS, detail=error)

    seconds = {}
    for method, target in (("rate", 150), ("fixed_point", 500)):
        seconds[method] = best_seconds(lambda method=method: sizes(method), repeats=7)
        detail = f"{1e3 * seconds[method] / POINTS:.4f} ms a point"
        report(
            f"{method}: times the baseline", slow / seconds[method], at_least=target, detail=detail
        )
    plain, error = plain_diffrax(exact)
    detail = f"{1e3 * plain / POINTS:.2f} ms a point, off by up to {error:.1e}"
    report("rate: times a vmap of diffrax", plain / seconds["rate"], at_least=1, detail=detail)
    for c0 in (0.5, 1.0, 2.0, math.e, 3.0, 4.0, 5.0):
        at_one_mean(c0)
    report("largest gap between the engines", np.abs(sizes("rate") - exact).max(), at_most=1e-7)
    return seconds["fixed_point"] / POINTS


def million_points() -> float:
    """Return its seconds a point. It runs first, since a process has only one peak of memory."""
    means = np.linspace(0, 5, 10**6 // len(LEVELS) + 1)
    sizes("fixed_point", means[:: len(means) // 5000])
    before = peak_megabytes()
    started = time.perf_counter()
    points = sizes("fixed_point", means).size
    cost = (time.perf_counter() - started) / points
    growth = (peak_megabytes() - before) * 2**20 / points
    report("a million points: peak bytes a point", growth, detail="the results included")
    return cost


def inside_a_jit() -> None:
    c0, m = (each.ravel() for each in np.meshgrid(MEANS, LEVELS))
    for options in ({"method": "rate"}, {"method": "rate", "q_max": 24}, {"method": "fixed_point"}):
        plain = jax.vmap(lambda c0, m, options=options: jc.core(er(c0), m, **options).size)
        without, inside = (
            best_seconds(lambda f=f: np.asarray(f(c0, m)), repeats=7)
            for f in (plain, jax.jit(plain))
        )
        name = f"jit(vmap(core)), {', '.join(map(str, options.values()))}: times as long"
        report(name, inside / without, at_most=1.2, detail=f"{1e3 * inside:.3g} ms")


def thresholds() -> None:
    for m in (0, 1, 2, jc.MAIN):
        birth = jc.threshold(er, m, method="rate")
        seconds = best_seconds(lambda m=m: jc.threshold(er, m, method="rate"))
        bracket = (1.0, 2.1) if m == 0 else (2.1, 3.0)

        def by_bisection(m: float = m, bracket: tuple[float, float] = bracket) -> tuple:
            def residual(c0: float) -> float:
                return float(jc.residual(er(c0), m, method="rate"))

            return bisect(residual, *bracket, xtol=1e-10, full_output=True)

        root, search = by_bisection()
        assert math.isclose(root, birth.value, abs_tol=1e-9)
        detail = (
            f"bisection: {search.iterations} evaluations, "
            f"{best_seconds(by_bisection) / seconds:.1f} times as long as {1e3 * seconds:.0f} ms"
        )
        report(f"threshold at m = {m}: evaluations", birth.evaluations, at_most=8, detail=detail)


if __name__ == "__main__":
    of_many, of_few = million_points(), phase_diagram()
    detail = f"{1e6 * of_many:.1f} microseconds a point"
    report("a million points: cost over the 700's", of_many / of_few, at_most=1, detail=detail)
    inside_a_jit()
    thresholds()
