"""The least fixed point, certified from both sides.

A safeguarded iteration from zero gives a lower bound on every A and B. Any point that a round does
not raise is an upper bound. Usually that iteration converges, and gives both. Next to a continuous
birth it slows down, so now and then an unguarded one runs ahead to find an upper bound. The search
ends when the two bounds give the same core, to the tolerance.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from ....ensembles.parameters import Real
from ...runtime.roots import choose
from ..equations import LEAST_STEEPNESS
from .averages import Kinds
from .equations import GroupEquations, Outcome, U
from .iteration import Iterate, iterate, starting_at, without_vanished

# A search reads many points within rounding of a birth, where a narrower bracket takes long.
TOLERANCE_IN_A_SEARCH = 1e-4
FIRST_ROUNDS = 40
_FIRST_STEPS = 10
_UNGUARDED_STEPS = 100
_MOST_TURNS, _MOST_UNGUARDED_TURNS = 18, 8


class Bracket(NamedTuple):
    """The two bounds. The upper one is a fixed point, and is the answer.

    Attributes:
        largest: The core at the lower bound; the true one is no larger.
        smallest: The core at the upper bound.
        closed: Whether they agree.
    """

    lower: Iterate
    upper: Iterate
    largest: Outcome
    smallest: Outcome
    closed: Array


def bracket_least(
    equations: GroupEquations,
    tolerance: Real,
    *,
    bias: Real = 0.0,
    start: Kinds | None = None,
    first_rounds: Real = FIRST_ROUNDS,
) -> Bracket:
    """The least fixed point above `start`, which must be a lower bound.

    With a negative `bias` the equations are not monotone, and no step is safeguarded.
    """
    one_round = partial(equations.round, bias=bias)
    monotone = jnp.asarray(bias >= 0)
    most_turns = jnp.where(monotone, _MOST_TURNS, _MOST_UNGUARDED_TURNS)

    def outcome_at(point: Kinds) -> Outcome:
        return equations.outcome(point, equations.sent(point))

    # Both kinds of iteration take turns in one loop, so that it is compiled once.
    def take_turn(state: tuple[Bracket, Array]) -> tuple[Bracket, Array]:
        known, turn = state
        safeguarded = monotone & (turn % 4 != 1)
        most_steps = jnp.where(monotone & ~safeguarded, _UNGUARDED_STEPS, _FIRST_STEPS << turn // 2)
        rounds = jnp.where(turn == 0, first_rounds, 1)
        end = iterate(
            one_round,
            known.lower,
            safeguarded=safeguarded,
            first_rounds=rounds,
            most_steps=most_steps,
        )
        found = end, outcome_at(jnp.where(end.converged, without_vanished(end.point), end.point))

        lower, largest = choose(jnp, safeguarded | ~monotone, found, (known.lower, known.largest))
        upper, smallest = choose(jnp, end.converged, found, (known.upper, known.smallest))
        closed = (
            upper.converged
            & _agree(largest, smallest, tolerance)
            & _is_well_conditioned(upper, tolerance)
        )
        return Bracket(lower, upper, largest, smallest, closed), turn + 1

    def unfinished(state: tuple[Bracket, Array]) -> Array:
        known, turn = state
        return ~known.closed & (turn < most_turns) & ~jnp.isnan(known.largest.size)

    first = starting_at(equations.start if start is None else start)
    zero = jnp.zeros(())
    blank = Outcome(zero, zero, zero, jnp.zeros_like(equations.shares))
    nothing_known = Bracket(first, first, blank, blank, closed=jnp.array(False))
    return jax.lax.while_loop(unfinished, take_turn, (nothing_known, jnp.zeros((), int)))[0]


def _agree(first: Outcome, second: Outcome, tolerance: Real) -> Array:
    """In all, to the tolerance; and closely enough in each group that none can hide a jump."""
    in_all = jnp.maximum(abs(first.size - second.size), abs(first.edges - second.edges))
    in_a_group = jnp.max(abs(first.group_sizes - second.group_sizes))
    return (in_all <= tolerance) & (in_a_group <= jnp.sqrt(tolerance))


def _is_well_conditioned(end: Iterate, tolerance: Real) -> Array:
    """Whether it is surely a fixed point. In long rings, very rare leaves drift below rounding."""
    a, b, u = end.point
    is_stable = LEAST_STEEPNESS * abs(end.response[U]) <= jnp.minimum(u, a + b) + 1e-100
    return jnp.all(is_stable | (u**2 <= tolerance))
