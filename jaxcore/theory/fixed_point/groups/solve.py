"""The core at the least fixed point, with its derivatives."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from ....derivative_rules import frozen
from ....ensembles import Grouped
from ....ensembles.parameters import Real
from ...runtime.implicit import implicit_root
from ...runtime.krylov import gmres
from .averages import Kinds
from .bracket import bracket_least
from .climb import without_vanished
from .equations import GroupEquations, Outcome, U


class GroupSolution(NamedTuple):
    """The least fixed point, and its core.

    Attributes:
        point: The chances that each group sees.
        size_bounds: The sizes at the upper and at the lower bound.
        slowest: The least share of the undecided edges that a round decided, on the way there.
    """

    outcome: Outcome
    point: Kinds
    size_bounds: Float[Array, " 2"]
    slowest: Array
    converged: Array


def solve_groups(ensemble: Grouped, m: Real, tolerance: float) -> GroupSolution:
    m = frozen(jnp.asarray(m, float))
    still = GroupEquations(frozen(ensemble), m)
    found = bracket_least(still, tolerance)
    point = without_vanished(found.upper.point)
    sent = still.sent(point)
    # Where rounding has left a trace of u, the core would not be exactly empty.
    is_a_trace = ~(found.smallest.edges > 0) & (still.ends[::-1] > 0)
    sent = sent.at[U].set(jnp.where(is_a_trace, 0.0, sent[U]))

    # The chances that are sent are the unknowns here: they stay smooth where a group has no edges.
    sent = implicit_root(_conditions, (ensemble, m), sent.ravel()).reshape(sent.shape)
    equations = GroupEquations(ensemble, m)
    outcome = equations.outcome(equations.seen(sent), sent)
    doubt = jnp.maximum(found.largest.size - found.smallest.size, 0)
    return GroupSolution(
        outcome,
        point,
        size_bounds=jnp.stack([outcome.size, outcome.size + doubt]),
        slowest=found.upper.slowest,
        converged=found.closed & jnp.isfinite(outcome.size + outcome.edges + outcome.stop_time),
    )


def steepness(ensemble: Grouped, m: Real, point: Kinds) -> Array:
    """How firmly a core is held: a push on its undecided edges, over how far that moves them.

    It falls to 0 wherever the core jumps, and is 1 where there is none.
    """
    equations = GroupEquations(frozen(ensemble), frozen(jnp.asarray(m, float)))
    _, linear = jax.linearize(equations.round, point)
    a, b, u = point
    push = jnp.stack([a * u, b * u, -(a + b) * u])

    def product(vector: Array) -> Array:
        return vector - linear(vector.reshape(point.shape)).ravel()

    strength = jnp.max(abs(push))
    response = gmres(product, push.ravel(), 1e-9 * strength)
    return jnp.where(strength > 0, strength / jnp.max(abs(response)), 1.0)


def _conditions(parameters: tuple[Grouped, Array], sent: Array) -> Array:
    equations = GroupEquations(*parameters)
    return equations.sent(equations.seen(sent.reshape(equations.shape))).ravel() - sent
