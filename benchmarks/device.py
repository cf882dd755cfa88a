"""The theory on whatever device JAX has, beside the same machine's CPU.

Run with `python -m benchmarks.device`. It first checks known values there. JAX chooses its device
once, so each is timed in a process of its own. A sweep that would take minutes is left out, unless
the flag `--all` is given.
"""

import math
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np

import jaxcore as jc

from .timing import best_seconds, report

LEVELS = [0, 1, 2, jc.MAIN]
POINTS = (10**3, 10**4, 10**5, 10**6)
LONGEST_SECONDS = 60


class Timed(NamedTuple):
    seconds: float
    sizes: np.ndarray


def er(c0: float) -> Any:
    return jc.Directed(jc.Poisson(c0))


def exponential(c0: float) -> Any:
    return jc.Directed(jc.Exponential(c0))


def static(c0: float) -> Any:
    return jc.Directed(jc.StaticScaleFree(2 * c0, 3.4))


SWEEPS = {
    "Poisson, rate": (er, "rate"),
    "Poisson, fixed point": (er, "fixed_point"),
    "static, fixed point": (static, "fixed_point"),
}


def main_core_of_poisson(c0: float) -> float:
    """Its edges, from the least solution of a = exp(-c0 exp(-c0 a))."""
    a = 0.0
    for _ in range(10_000):
        a = math.exp(-c0 * math.exp(-c0 * a))
    return c0 * (math.exp(-c0 * a) - a) ** 2


def known_value_errors() -> dict[str, float]:
    import jax

    means = np.linspace(3, 5, 64)  # enough to be solved together on an accelerator
    edges = np.array([main_core_of_poisson(c0) for c0 in means])
    errors = {}
    for method in ("rate", "fixed_point"):
        swept = jc.sweep(er, c0=means, method=method)["edges"].values.ravel()
        errors[f"main cores, {method}"] = np.abs(swept - edges).max()
        errors[f"threshold e, {method}"] = jc.threshold(er, method=method).value - math.e
    errors["threshold 4"] = jc.threshold(exponential).value - 4
    errors["threshold at the golden ratio"] = jc.threshold(exponential, 0).value - (1 + 5**0.5) / 2
    slope = (main_core_of_poisson(3 + 1e-5) - main_core_of_poisson(3 - 1e-5)) / 2e-5
    errors["a gradient"] = jax.grad(lambda c0: jc.core(er(c0)).edges)(3.0) - slope
    return {name: abs(float(error)) for name, error in errors.items()}


def timed(name: str, points: int) -> Timed:
    family, method = SWEEPS[name]
    means = np.linspace(0.05, 5, points // len(LEVELS))

    def sizes() -> np.ndarray:
        return jc.sweep(family, c0=means, m=LEVELS, method=method)["size"].values

    first = sizes()
    return Timed(best_seconds(sizes, repeats=3 if points < 10**5 else 1, warm=False), first)


def choose_platform(platform: str) -> None:
    if platform:
        os.environ["JAX_PLATFORMS"] = platform


def default_device() -> tuple[str, str]:
    import jax

    return jax.devices()[0].platform, jax.devices()[0].device_kind


def process_on(platform: str) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, get_context("spawn"), choose_platform, (platform,))


def main(everything: bool) -> None:
    with process_on("cpu") as cpu, process_on("") as device:
        platform, kind = device.submit(default_device).result()
        print(f"JAX's device is: {kind}. The CPU has {os.cpu_count()} cores.")
        for name, error in device.submit(known_value_errors).result().items():
            report(f"error in {name}", error, at_most=1e-7)

        for name in SWEEPS:
            foreseen = 0.0
            for points in POINTS:
                if foreseen > LONGEST_SECONDS and not everything:
                    print(f"{name}, {points:,} points: left out, at about {foreseen:.0f} s")
                    continue
                peer = cpu.submit(timed, name, points).result()
                found = peer if platform == "cpu" else device.submit(timed, name, points).result()
                foreseen = 10 * max(peer.seconds, found.seconds)
                gap = np.abs(found.sizes - peer.sizes).max()
                detail = f"{peer.seconds / found.seconds:.3g} times the CPU's speed; gap {gap:.0e}"
                report(
                    f"{name}, {points:,} points: seconds",
                    found.seconds,
                    detail="" if found is peer else detail,
                )


if __name__ == "__main__":
    main(everything="--all" in sys.argv)
