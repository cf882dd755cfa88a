"""The fixed-point equations, as an engine."""

from dataclasses import dataclass
from typing import ClassVar

import jax

from ...ensembles import Ensemble
from ...ensembles.parameters import Real
from ..runtime.engine import (
    LEAST_AMPLIFICATION,
    Core,
    ExactEngine,
    Residual,
    Solution,
    safe_level,
    status_of,
)
from ..runtime.failure import unless_failed
from .residual import solve_residual
from .solve import solve_core


@dataclass(frozen=True)
class FixedPointEngine(ExactEngine):
    """For ensembles with no groups, which have one or two unknowns."""

    method: ClassVar[str] = "fixed_point"
    q_max: int | None = None

    def core(self, ensemble: Ensemble, m: Real) -> Core:
        found = solve_core(ensemble, safe_level(m))
        status = status_of(ensemble, m, found.converged)
        tail_error = jax.lax.stop_gradient(ensemble).tail_error
        cost = (LEAST_AMPLIFICATION + found.amplification) * tail_error
        numbers = found.size, found.edges, found.stop_time, cost, 0.0
        return Core(*unless_failed(numbers, status, ensemble), status=status)

    def solution(self, ensemble: Ensemble, m: Real) -> Solution:
        return solve_core(ensemble, m)

    def residual(self, ensemble: Ensemble, m: Real) -> Residual:
        *numbers, converged = solve_residual(ensemble, safe_level(m))
        return self._as_residual(ensemble, m, numbers, converged)

    def floats(self, ensemble: Ensemble) -> int:
        return 4096
