"""The fixed-point equations with groups, as an engine."""

from dataclasses import dataclass
from typing import ClassVar

import jax
import jax.numpy as jnp
from jaxtyping import Array

from ....derivative_rules import frozen
from ....ensembles import Ensemble, Grouped
from ....ensembles.parameters import Real
from ...runtime.engine import (
    FLATTEST_SLOPE,
    LEAST_AMPLIFICATION,
    Core,
    ExactEngine,
    Residual,
    Solution,
    safe_level,
    status_of,
)
from ...runtime.failure import unless_failed
from ...runtime.krylov import MOST_DIRECTIONS
from .equations import A, U
from .residual import solve_residual
from .solve import solve_groups, steepness

# A search reads many points within rounding of a birth, where a narrower bracket takes long.
_TOLERANCE_IN_A_SEARCH = 1e-4
# The bounds on a size cannot come closer than the square of the least u that they can tell from 0.
_TIGHTEST_TOLERANCE = 1e-9


@dataclass(frozen=True)
class GroupedEngine(ExactEngine):
    """The two bounds on the size, and on the edges, differ by at most `tolerance`."""

    method: ClassVar[str] = "fixed_point"
    tolerance: float = 1e-7
    q_max: int | None = None

    def core(self, ensemble: Ensemble, m: Real) -> Core:
        assert isinstance(ensemble, Grouped)
        level = safe_level(m)
        found = solve_groups(ensemble, level, max(self.tolerance, _TIGHTEST_TOLERANCE))
        status = status_of(ensemble, m, found.converged)
        size, edges, stop_time, group_sizes = found.outcome

        cost = tail_error = frozen(ensemble).tail_error
        if not isinstance(tail_error, float):
            slope = jax.lax.cond(
                tail_error > 0,
                lambda: steepness(ensemble, level, found.point),
                lambda: jnp.ones(()),
            )
            cost = (LEAST_AMPLIFICATION + _amplification(slope, edges)) * tail_error
        numbers = size, edges, stop_time, cost, 0.0, group_sizes, found.size_bounds
        *common, group_sizes, size_bounds = unless_failed(numbers, status, ensemble)
        return Core(*common, status=status, group_sizes=group_sizes, size_bounds=size_bounds)

    def solution(self, ensemble: Ensemble, m: Real) -> Solution:
        assert isinstance(ensemble, Grouped)
        found = solve_groups(ensemble, m, _TOLERANCE_IN_A_SEARCH)
        size, edges, stop_time, _ = found.outcome
        slope = steepness(ensemble, m, found.point)
        return Solution(
            size,
            edges,
            stop_time,
            converged=found.converged,
            has_core=edges > 0,
            point=found.point[A].mean(axis=-1),
            clearance=jnp.where(edges > 0, slope * jnp.max(found.point[U]), found.slowest),
            amplification=_amplification(slope, edges),
        )

    def residual(self, ensemble: Ensemble, m: Real) -> Residual:
        assert isinstance(ensemble, Grouped)
        *numbers, converged = solve_residual(ensemble, safe_level(m), _TOLERANCE_IN_A_SEARCH)
        return self._as_residual(ensemble, m, numbers, converged)

    def floats(self, ensemble: Ensemble) -> int:
        parameters = sum(leaf[0].size for leaf in jax.tree.leaves(ensemble))
        return 6 * MOST_DIRECTIONS * max(parameters, 512)


def _amplification(slope: Array, edges: Array) -> Array:
    return jnp.where(frozen(edges) > 0, 4 / jnp.fmax(slope, FLATTEST_SLOPE), 0.0)
