"""Derivatives of a point that a search finds, in forward and reverse mode alike.

No diffrax adjoint gives both modes through an event at a cost that is free of `max_steps`. So the
search runs plain, and its derivative is the Jacobian of a second solve to the point found, plus
the motion of that point by the implicit-function rule:

    d answer = (d answer at a fixed clock) + (its rate along the clock) d clock
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.flatten_util import ravel_pytree
from jaxtyping import Array, Float, PyTree

from ...derivative_rules import Moving, forward_differentiated, with_rule
from ...ensembles import Ensemble
from ..runtime.batching import one_at_a_time
from .integrate import integrate
from .stepping import Found, Search, Snapshot, State

MOST_FORWARD_PARAMETERS = 8


class Query(NamedTuple):
    """A search, with the maps from an ensemble to its start and from its end to the answer."""

    search: Search
    start: Callable[[Ensemble], Array]
    answer: Callable[[Snapshot], Float[Array, " value"]]


def solve(query: Query, ensemble: Ensemble, m: Array) -> tuple[Float[Array, " value"], Found]:
    """The answer, differentiable in the ensemble, and the search's report, which is not."""
    ensemble = jax.tree.map(jnp.asarray, ensemble)
    values, _, found = _solve(query, ensemble, jax.lax.stop_gradient(m))
    return values, found


def _solve(query: Query, ensemble: Ensemble, m: Array) -> tuple[Array, Array, Found]:
    """The answer, the clock at which it was found, and the report."""

    def search(ensemble: Ensemble, m: Array) -> tuple[Array, Array, Found]:
        found = one_at_a_time(query.search.find)(query.start(ensemble), m)
        return query.answer(found.snapshot), found.clock, found

    def rule(arguments: PyTree, moving: Moving, tangents: list[Array]) -> tuple[PyTree, PyTree]:
        ensemble, m = arguments
        values, clock, found = _solve(query, ensemble, m)
        step, _ = ravel_pytree(tangents)
        forward = step.size <= max(MOST_FORWARD_PARAMETERS, values.size)

        # The Jacobian holds a loop, so a further derivative of it must be taken forward.
        jacobians = one_at_a_time(partial(_jacobians, query, moving, forward))
        end = jnp.where(found.converged, clock, 0.0)
        of_answer, of_signal, answer_rate, signal_rate = forward_differentiated(jacobians)(
            ensemble, m, end
        )
        of_clock = query.search.clock_shift(of_signal, signal_rate, found.interior)
        of_values = of_answer + jnp.outer(answer_rate, of_clock)
        return (values, clock, found), (of_values @ step, of_clock @ step, _no_tangents(found))

    return with_rule(search, rule)(ensemble, m)


def _jacobians(
    query: Query, moving: Moving, forward: bool, ensemble: Ensemble, m: Array, clock: Array
) -> tuple[Array, Array, Array, Array]:
    """The derivatives of the answer and of the search's signal at `clock`, and then their rates."""
    search = query.search
    parameters, unravel = ravel_pytree(moving.pick(ensemble))

    def replay(parameters: Array) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        P = query.start(moving.put(ensemble, unravel(parameters)))
        process, span = search.rerun(P, m, clock)
        run = integrate(process, span, search.options, reverse=not forward)
        # A factor, so that the derivatives are spoiled too.
        trust = jnp.where(run.succeeded, 1.0, jnp.nan)

        def observe(state: State) -> tuple[Array, Array]:
            return trust * query.answer(process.read(state)), trust * search.signal(process, state)

        return jax.jvp(observe, (run.state,), (process.rate(run.state),))

    jacobian = jax.jacfwd if forward else jax.jacrev
    derivatives, rates = jacobian(replay, has_aux=True)(parameters)
    return *derivatives, *rates


def _no_tangents(tree: PyTree) -> PyTree:
    return jax.tree.map(lambda _: None, tree)
