"""The rate equations of a rule, as an engine. A `Table` stands in the place of m."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax.flatten_util import ravel_pytree
from jaxtyping import Array, Float, Int, PyTree

from ...derivative_rules import Moving, frozen, with_rule
from ...ensembles import Ensemble
from ...errors import InputError
from ...rules import NO_TIER
from ..rate import cutoff
from ..rate.arrays import edges_of, ratio, without_isolated
from ..rate.engine import RateEngine
from ..rate.stepping import State
from ..rate.terms import Counts
from ..runtime.engine import LEAST_AMPLIFICATION, Residual
from ..runtime.failure import fail_unless, unless_failed
from ..runtime.status import Status
from .moves import STEPS, moves_at
from .progress import DEEPEST_SHARE, NEVER, NO_EDGES_LEFT, Progress, beginning, follow
from .table import Table

_MOST_FORWARD_PARAMETERS = 64
_LEAST_SLOPE = 1e-5
_LONGEST_SHIFT = 1e-2

Reading = Callable[[Counts, Table, Progress], Float[Array, " value"]]


class Pruned(NamedTuple):
    """The numbers of a `Pruning`, and the `Progress`'s record of the phases."""

    size: Array
    edges: Array
    steps: Array
    isolated: Array
    cutoff_error: Array
    status: Array
    tiers: Int[Array, " phase"]
    ends: Float[Array, " phase"]


@dataclass(frozen=True)
class RuleEngine(RateEngine):
    """It needs no symmetry."""

    def core(self, ensemble: Ensemble, table: Table) -> Pruned:  # pyright: ignore[reportIncompatibleMethodOverride]
        values, progress = self._solve(_core, ensemble, table)
        # The nearer the last avalanche was to critical, the further an error moves the end.
        _, slope = _at_once(*frozen((self.start(ensemble), table.safe(), progress.state)))
        amplification = progress.has_core * ratio(2.0, jnp.maximum(slope, _LEAST_SLOPE), 0.0)
        amplification *= progress.served >= 0
        cost, status = self._judge(ensemble, table, progress, amplification)
        numbers = unless_failed((*values, cost), status, (ensemble, table))
        return Pruned(*numbers, status=status, tiers=progress.tiers, ends=progress.ends)

    def residual(self, ensemble: Ensemble, m: Table) -> Residual:
        """The least share of the edge ends that are in any tier, followed through zero."""
        return self._residual(ensemble, m, *self._solve(_least_supply, ensemble, m))

    def residual_in_search(self, ensemble: Ensemble, m: Table) -> Residual:
        return self._residual(ensemble, m, *self._follow(_least_supply, ensemble, m))

    def _residual(
        self, ensemble: Ensemble, table: Table, values: Array, progress: Progress
    ) -> Residual:
        share, size, edges = values
        is_jump = edges > NO_EDGES_LEFT * self.options.tolerance
        cost, status = self._judge(ensemble, table, progress, 0.0)
        cost = ratio(cost, jax.lax.stop_gradient(jnp.asarray(ensemble.mean)))
        # With half the edges beyond the array, not even the sign means anything.
        status = fail_unless(cost <= LEAST_AMPLIFICATION / 2, status, Status.CUTOFF_TOO_SMALL)
        numbers = share, is_jump * size, is_jump * edges, cost
        return Residual(*unless_failed(numbers, status, (ensemble, table)), status=status)

    def path(
        self, points: int, ensemble: Ensemble, table: Table, steps: Array
    ) -> tuple[Array, Array]:
        """The counts at even times from 0 to all the `steps`; and 1.0 if the solve succeeded."""
        P, table = self.start(ensemble), table.safe()

        def advance(progress: Progress, point: Array) -> tuple[Progress, Array]:
            until = jnp.where(
                (point < points - 1) & (steps > 0), steps * point / (points - 1), NEVER
            )
            progress = follow(P, table, self.options, progress, until)
            return progress, moves_at(table, progress.state).scale * progress.state.counts

        progress, later = jax.lax.scan(advance, beginning(P), jnp.arange(1, points))
        return jnp.concatenate([P[None], later]), 1.0 * progress.succeeded

    def start(self, ensemble: Ensemble) -> Counts:
        return cutoff.truncated(ensemble, self.q_max, symmetric=False)

    def _judge(
        self, ensemble: Ensemble, table: Table, progress: Progress, amplification: Array | float
    ) -> tuple[Array, Array]:
        """What the cutoff cost, and the status."""
        ensemble = jax.lax.stop_gradient(ensemble)
        status = fail_unless(
            ensemble.is_valid() & table.is_valid(), Status.OK, Status.INVALID_INPUT
        )
        cost = cutoff.estimated_cost(ensemble, ensemble.probabilities(self.q_max), amplification)
        return cost, fail_unless(progress.succeeded, status, Status.NOT_CONVERGED)

    def _follow(
        self, read: Reading, ensemble: Ensemble, table: Table, reverse: bool = False
    ) -> tuple[Array, Progress]:
        P, table = self.start(ensemble), table.safe()
        if read is _least_supply:  # a scan goes far beyond the array, where it need not be solved
            P *= (
                cutoff.lost_edges(ensemble, ensemble.probabilities(self.q_max)) <= ensemble.mean / 2
            )
        first = beginning(P, through_zero=read is _least_supply)
        progress = follow(P, table, self.options, first, reverse=reverse)
        return read(P, table, progress), progress

    def _solve(self, read: Reading, ensemble: Ensemble, table: Table) -> tuple[Array, Progress]:
        """What `read` finds at the end, with derivatives in both modes; and the progress.

        No diffrax adjoint gives both modes at a cost that is free of `max_steps`. So the Jacobian
        is formed, forward if few numbers move and else in reverse.
        """

        solve = partial(self._follow, read)

        def with_jacobian(moving: Moving, *arguments: Any) -> tuple[Array, tuple[Array, Progress]]:
            parameters, unravel = ravel_pytree(moving.pick(arguments))
            reverse = parameters.size > _MOST_FORWARD_PARAMETERS

            def moved(parameters: Array) -> tuple[Array, tuple[Array, Progress]]:
                found = solve(*moving.put(arguments, unravel(parameters)), reverse=reverse)
                return found[0], found

            return (jax.jacrev if reverse else jax.jacfwd)(moved, has_aux=True)(parameters)

        def rule(arguments: PyTree, moving: Moving, tangents: list[Array]) -> tuple[PyTree, PyTree]:
            jacobian, found = with_rule(partial(with_jacobian, moving), _no_second)(*arguments)
            return found, (
                jacobian @ ravel_pytree(tangents)[0],
                jax.tree.map(lambda _: None, found[1]),
            )

        return with_rule(solve, rule)(*jax.tree.map(jnp.asarray, (ensemble, table)))


def _no_second(*_: Any) -> Any:
    """The field has kinks as a tier empties, which a second derivative would pass over."""
    raise InputError(
        "a rule has first derivatives only. For a second, take differences of the gradient; or for "
        "leaf removal, use jc.core and m."
    )


def _size_and_edges(table: Table, state: State) -> Float[Array, " 2"]:
    P = without_isolated(moves_at(table, state).scale * state.counts)
    return jnp.stack([jnp.sum(P), edges_of(P)])


def _core(P: Counts, table: Table, progress: Progress) -> Float[Array, " 4"]:
    left = jnp.where(progress.has_core, _size_and_edges(table, progress.state), 0.0)
    return jnp.stack([*left, progress.state.scalars[STEPS], progress.state.counts[(0,) * P.ndim]])


def _least_supply(P: Counts, table: Table, progress: Progress) -> Float[Array, " 3"]:
    """The share; and the size and edges where it turns, which at a threshold is where B = 1."""
    assert progress.lowest is not None
    share, state = progress.lowest

    def observe(state: State) -> tuple[Array, Array]:
        return _size_and_edges(table, state), _at_once(P, table, state)[1]

    # One step of Newton's method along the clock gives that point its derivatives.
    (left, own), (left_rate, own_rate) = jax.jvp(observe, (state,), (_at_once(P, table, state)[0],))
    is_near = jnp.abs(own) < -_LONGEST_SHIFT * own_rate
    left += jnp.where(is_near, ratio(own, -own_rate), 0.0) * left_rate
    # Where it was followed no deeper, (1 - B)^2 still tells a scan how far the threshold is.
    share -= jnp.where(share < -0.999 * DEEPEST_SHARE, own**2, 0.0)
    # With no phase at all there was no edge, or else no vertex to start from.
    share = jnp.where(progress.served >= 0, share, jnp.where(progress.has_core, -1.0, 1.0))
    return jnp.append(share, left)


def _at_once(P: Counts, table: Table, state: State) -> tuple[State, Array]:
    """The rate and 1 - B, if every tier is served at once."""
    in_tiers = table.tier < NO_TIER
    return moves_at(table, state).rate(in_tiers, in_tiers * jax.lax.stop_gradient(P))
