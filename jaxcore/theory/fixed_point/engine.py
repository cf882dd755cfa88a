"""The fixed-point equations, as an engine."""

from dataclasses import dataclass
from typing import ClassVar

import jax
import jax.numpy as jnp

from ...ensembles import Ensemble, Grouped
from ...ensembles.parameters import Real
from ...ensembles.readings import summed_once
from ..runtime.engine import (
    LEAST_AMPLIFICATION,
    Core,
    Engine,
    Residual,
    Solution,
    safe_level,
    status_of,
)
from ..runtime.failure import unless_failed
from ..runtime.krylov import MOST_DIRECTIONS
from .groups.bracket import TOLERANCE_IN_A_SEARCH
from .groups.solve import solve_groups
from .residual import solve_residual
from .solve import solve_core


@dataclass(frozen=True)
class FixedPointEngine(Engine):
    """It cuts off no degree, so its only `cutoff_error` is from the tail of a pmf.

    Attributes:
        tolerance: With groups, how far the two bounds on the size and on the edges may differ.
    """

    method: ClassVar[str] = "fixed_point"
    tolerance: float = 1e-7
    q_max: int | None = None

    def core(self, ensemble: Ensemble, m: Real) -> Core:
        summed = summed_once(ensemble)
        found = self.solution(summed, safe_level(m), self.tolerance)
        status = status_of(summed, m, found.converged)
        tail_error = jax.lax.stop_gradient(summed).tail_error
        cost = (LEAST_AMPLIFICATION + found.amplification) * tail_error
        numbers = found.size, found.edges, found.stop_time, cost, 0.0, *found.of_groups
        size, edges, stop_time, cost, error, *of_groups = unless_failed(numbers, status, ensemble)
        return Core(size, edges, stop_time, cost, error, status, *of_groups)

    def solution(
        self, ensemble: Ensemble, m: Real, tolerance: float = TOLERANCE_IN_A_SEARCH
    ) -> Solution:
        if isinstance(ensemble, Grouped):
            return solve_groups(ensemble, m, tolerance)
        return solve_core(ensemble, m)

    def residual(self, ensemble: Ensemble, m: Real) -> Residual:
        summed = summed_once(ensemble)
        *numbers, converged = solve_residual(summed, safe_level(m))
        status, still = status_of(summed, m, converged), jax.lax.stop_gradient(summed)
        cost = LEAST_AMPLIFICATION * still.tail_error / jnp.maximum(still.mean, 1e-300)
        return Residual(*unless_failed((*numbers, cost), status, ensemble), status=status)

    def floats(self, ensemble: Ensemble) -> int:
        if not isinstance(ensemble, Grouped):
            return 4096
        parameters = sum(leaf[0].size for leaf in jax.tree.leaves(ensemble))
        return 6 * MOST_DIRECTIONS * max(parameters, 512)
