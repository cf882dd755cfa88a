"""How often `jc.optimize` reaches the minimum, against SciPy's SLSQP on the same gradients.

A search succeeds if it meets the constraints, and is within 1e-6 of the best that any search found.
For a free form SLSQP has two tries, in the amplitudes and in the probabilities, and the better
counts. Run with `python -m benchmarks.slsqp`.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from scipy.optimize import minimize

import jaxcore as jc
from jaxcore.theory.design.free_form import Tilted
from jaxcore.theory.design.optimize import MOST_VIOLATION, _posed
from jaxcore.theory.design.problem import Penalty, Problem, Trial, Vector

from .timing import report

CLOSE = 1e-6


class WorstCost(eqx.Module):
    """The largest of some linear costs, so its minimum is on a kink."""

    costs: np.ndarray

    def __call__(self, ensemble: jc.Ensemble) -> Any:
        return jnp.max(self.costs @ ensemble.probabilities(8))


def cases() -> Iterator[tuple[str, Any, Any, Any, tuple]]:
    """The kind of problem, and the arguments of `jc.optimize`."""
    rng, free = np.random.default_rng(0), jc.FreeForm(12)
    limits = jc.MeanDegree(3.0), jc.MaxVariance(4.0)
    for _ in range(8):
        objective = WorstCost(rng.normal(size=(4, 9)))
        yield "worst cost", objective, jc.FreeForm(8, directed=False), None, limits
    for m, size in [(1, 0.6), (1, 0.9), (2, 0.7), (jc.MAIN, 0.5)]:
        for start in (0.5, 2.5, 8.0):
            yield "size, one parameter", jc.TargetSizes({m: size}), erdos_renyi, start, ()
    for first, main in [(0.9, 0.6), (0.8, 0.5), (0.7, 0.65), (0.95, 0.9), (0.6, 0.3), (0.5, 0.1)]:
        yield "sizes, free form", jc.TargetSizes({1: first, jc.MAIN: main}), free, None, limits
    for way in ("up", "down"):
        for mean in (2.5, 3.0, 3.5, 4.0, 5.0):
            yield f"threshold {way}", jc.MoveThreshold(way), free, None, (jc.MeanDegree(mean),)


def erdos_renyi(c0: Any) -> jc.Ensemble:
    return jc.Directed(jc.Poisson(c0))


def by_slsqp(problem: Problem, *, in_probabilities: bool) -> Trial:
    no_penalty = Penalty(np.zeros(len(problem.owners(problem.first_x))), np.array(1e-300))

    @cache
    def trial_at(*point: float) -> Trial:
        x = np.sqrt(np.maximum(point, 0)) if in_probabilities else np.array(point)
        return problem.trial(x, no_penalty)

    def objective(point: Vector) -> tuple[float, Any]:
        trial = trial_at(*point)
        if not trial.usable:
            return 1e6, np.zeros(len(point))
        return trial.objective, trial.by_table if in_probabilities else trial.gradient

    start, bounds, constraints = problem.first_x, None, []
    if isinstance(problem.family, Tilted):
        q, mean = np.arange(len(start)), float(problem.constraints[0].value)
        if in_probabilities:
            start, bounds = problem.trial(start, no_penalty).table, [(0, 1)] * len(q)
            constraints = [{"type": "eq", "fun": lambda P: [P.sum() - 1, P @ q - mean]}]
        for limit in problem.constraints[1:]:

            def room(point: Vector, most: float = float(limit.value)) -> float:
                P = point if in_probabilities else trial_at(*point).table
                return most - P @ (q - mean) ** 2

            constraints.append({"type": "ineq", "fun": room})
    found = minimize(
        objective,
        start,
        jac=True,
        method="SLSQP",
        bounds=bounds,
        constraints=constraints,
        options={"maxiter": 2000, "ftol": 1e-14},
    )
    return trial_at(*found.x)


def main() -> None:
    n_cases, ours, theirs = Counter(), Counter(), Counter()
    for kind, *arguments in cases():
        design, problem = jc.optimize(*arguments), _posed(*arguments)
        is_feasible = max(design.violations.values(), default=0) <= MOST_VIOLATION
        our_value = design.objective if is_feasible else np.inf
        ways = (False, True) if isinstance(problem.family, Tilted) else (False,)
        trials = [by_slsqp(problem, in_probabilities=way) for way in ways]
        feasible = [t.objective for t in trials if t.usable and t.violation <= MOST_VIOLATION]
        their_value = min(feasible, default=np.inf)
        n_cases[kind] += 1
        ours[kind] += int(our_value <= their_value + CLOSE)
        theirs[kind] += int(their_value <= our_value + CLOSE)
    for kind, count in n_cases.items():
        report(f"minima reached, {kind}", ours[kind], detail=f"SLSQP {theirs[kind]}, of {count}")
    report("minima reached, over SLSQP's", ours.total() / theirs.total(), at_least=1)


if __name__ == "__main__":
    main()
