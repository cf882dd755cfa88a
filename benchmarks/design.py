"""The cost of a full gradient in solves, and how often an optimisation compiles.

Run with `python -m benchmarks.design`.
"""

import os
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
import optax

import jaxcore as jc

from .timing import best_seconds, report

Q_MAX = 20


def gradient_in_solves(name: str, ensemble: jc.Ensemble) -> None:
    """The whole of `jc.sensitivity`, against the faster engine's `jc.core`."""
    solve = best_seconds(lambda: jc.core(ensemble, 2, method="fixed_point"), repeats=50)
    gradient = best_seconds(lambda: jc.sensitivity(ensemble, "size", 2, q_max=Q_MAX), repeats=50)
    detail = f"{1e3 * gradient:.2f} ms against {1e3 * solve:.2f} ms"
    report(f"21 x 21 gradient in solves, {name}", gradient / solve, at_most=10, detail=detail)


def compilations_in_a_search(name: str, optimizer: Any) -> None:
    """How often the objective is compiled, and what is compiled once the search is under way."""
    compiled: list[str] = []
    after_step: dict[int, int] = {}

    def listen(event: str, _: float, **facts: Any) -> None:
        if event.endswith("backend_compile_duration"):
            compiled.append(facts["fun_name"])

    os.environ["JAXCORE_CACHE"] = "off"  # or a second run would count no compilation
    goal: Callable[[jc.Ensemble], Any] = jc.TargetSizes({1: 0.9, jc.MAIN: 0.6})
    jax.monitoring.register_event_duration_secs_listener(listen)
    design = jc.optimize(
        lambda ensemble: goal(ensemble),  # a new function, which no earlier search has compiled
        jc.FreeForm(12),
        jc.Poisson(3.0),
        [jc.MeanDegree(3), jc.DegreeRange(1, 10), jc.MaxVariance(4)],
        optimizer,
        max_steps=300,
        progress=lambda step, _: after_step.update({step: len(compiled)}),
    )
    jax.monitoring.unregister_event_duration_listener(listen)
    detail = f"{design.steps} steps, to {design.objective:.1e}"
    count = compiled.count("jit(_evaluate)")
    report(f"compilations of the objective, {name}", count, at_most=1, detail=detail)
    later = after_step[design.steps] - after_step[1]
    report(f"compilations of anything after the first step, {name}", later, at_most=0)


def main() -> None:
    gradient_in_solves("Erdos-Renyi", jc.Directed(jc.Poisson(3.0)))
    p = np.asarray(jc.Poisson(3.0).probabilities(Q_MAX))
    P = np.outer(p, p) / p.sum() ** 2
    gradient_in_solves("a symmetric table", jc.Directed.from_joint(P))
    P[[2, 4, 3], [3, 3, 3]] += [0.01, 0.01, -0.02]
    gradient_in_solves("an asymmetric table", jc.Directed.from_joint(P))
    compilations_in_a_search("L-BFGS", None)
    compilations_in_a_search("Adam", optax.adam(0.003))


if __name__ == "__main__":
    main()
