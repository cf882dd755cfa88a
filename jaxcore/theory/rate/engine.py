"""The rate equations, as an engine."""

from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from numpy.typing import NDArray

from ...ensembles import Ensemble
from ...ensembles.parameters import Real, is_traced
from ..runtime.batching import joined, map_cases, stack_of_one
from ..runtime.engine import LEAST_AMPLIFICATION, Core, Engine, Residual, safe_level, status_of
from ..runtime.failure import fail_unless, unless_failed
from ..runtime.options import Options
from ..runtime.status import Status
from . import cutoff
from .arrays import edges_of, ratio
from .concrete import cut_off, in_parts
from .derivatives import Query, solve
from .firing import LeavesDieAway
from .searches import FewestLeaves, LastLeaf
from .stepping import Found, Snapshot, step_error

# The error of a whole integration, in errors allowed in one step.
_STEPS_ERROR = 10.0


@dataclass(frozen=True)
class RateEngine(Engine):
    """The rate equations on an array of one size, for symmetric degrees or for any."""

    method: ClassVar[str] = "rate"
    q_max: int  # pyright: ignore[reportIncompatibleVariableOverride]
    symmetric: bool
    options: Options

    def __post_init__(self) -> None:
        # What only chose this engine must not tell it from an equal one.
        object.__setattr__(self, "options", replace(self.options, method="rate", q_max=None))

    def core(self, ensemble: Ensemble, m: Real) -> Core:
        (size, edges, stop_time), found = solve(self.query(), ensemble, safe_level(m))
        size, edges = jnp.where(found.interior, size, 0.0), jnp.where(found.interior, edges, 0.0)
        cost, status = self._verdict(ensemble, m, found, self.options.equation == "printed")
        solver_error = _STEPS_ERROR * step_error(self.options) * found.amplification
        solver_error = jnp.where(found.near_miss, 1.0, solver_error)
        numbers = size, edges, stop_time, cost, solver_error
        return Core(*unless_failed(numbers, status, ensemble), status=status)

    def residual(self, ensemble: Ensemble, m: Real) -> Residual:
        """The least leaf share along the split equations, followed through zero."""
        query = self.query()._replace(search=FewestLeaves(self.options), answer=_share_and_core)
        return self._as_residual(ensemble, m, *solve(query, ensemble, safe_level(m)))

    def residual_in_search(self, ensemble: Ensemble, m: Real) -> Residual:
        """One integration, which gives up well below zero, and is differentiated as it runs."""
        search = FewestLeaves(self.options, gives_up=True)
        found = search.find(self.query().start(ensemble), safe_level(m))
        return self._as_residual(ensemble, m, _share_and_core(found.snapshot), found)

    def _as_residual(self, ensemble: Ensemble, m: Real, answer: Array, found: Found) -> Residual:
        share, size, edges = answer
        size, edges = jnp.where(found.interior, size, 0.0), jnp.where(found.interior, edges, 0.0)
        cost, status = self._verdict(ensemble, m, found, needs_symmetry=True)
        cost = ratio(cost, jax.lax.stop_gradient(jnp.asarray(ensemble.mean)))
        # With half the edges beyond the array, not even the sign means anything.
        status = fail_unless(cost <= LEAST_AMPLIFICATION / 2, status, Status.CUTOFF_TOO_SMALL)
        return Residual(*unless_failed((share, size, edges, cost), status, ensemble), status=status)

    def data_of(self, ensemble: Ensemble) -> Any:
        """The array; but a traced law, since a derivative costs a pass for each of its numbers."""
        if is_traced(ensemble):
            return ensemble
        held = cut_off(stack_of_one(ensemble), np.zeros(1, int), self.q_max)
        return jax.tree.map(itemgetter(0), held)

    def solve_each(
        self, ensembles: Ensemble, rows: NDArray[np.intp], levels: Any, solver: Any = None
    ) -> Any:
        def solve_part(part: slice) -> Any:
            distinct, places = np.unique(rows[part], return_inverse=True)
            arrays = cut_off(ensembles, distinct, self.q_max)
            return map_cases(solver or self, arrays, places, jax.tree.map(itemgetter(part), levels))

        return joined(list(map(solve_part, in_parts(ensembles, len(rows), self.q_max))))

    def floats(self, ensemble: Ensemble) -> int:
        return cutoff.ARRAYS_IN_A_SOLVE * cutoff.cells(ensemble, self.q_max)

    def query(self) -> Query:
        """The search for the end of leaf removal."""
        is_split = self.symmetric and self.options.equation == "corrected"
        search = LastLeaf(self.options) if is_split else LeavesDieAway(self.options)
        start = partial(cutoff.truncated, q_max=self.q_max, symmetric=self.symmetric)
        return Query(search, start, _core)

    def _verdict(
        self, ensemble: Ensemble, m: Real, found: Found, needs_symmetry: bool
    ) -> tuple[Array, Array]:
        """What the cutoff cost a search, and its status."""
        ensemble = jax.lax.stop_gradient(ensemble)
        P = ensemble.probabilities(self.q_max)
        status = status_of(ensemble, m, found.converged)
        if needs_symmetry:
            status = fail_unless(cutoff.is_symmetric(P), status, Status.NOT_SYMMETRIC)
        return cutoff.estimated_cost(ensemble, P, found.amplification), status


def _core(snapshot: Snapshot) -> Float[Array, " 3"]:
    return jnp.stack([jnp.sum(snapshot.counts), edges_of(snapshot.counts), snapshot.time])


def _share_and_core(snapshot: Snapshot) -> Float[Array, " 3"]:
    return jnp.stack([snapshot.leaf_share, jnp.sum(snapshot.counts), edges_of(snapshot.counts)])
