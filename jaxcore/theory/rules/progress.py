"""A rule from start to end: one phase after another, each an integration up to an event."""

import math
from dataclasses import replace
from typing import NamedTuple

import equinox.internal as eqxi
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from ...derivative_rules import frozen
from ...rules import NO_TIER
from ..rate.arrays import edges_of, ratio
from ..rate.integrate import integrate
from ..rate.stepping import STEP_LIMITS, Inspection, State, step_error
from ..rate.terms import Counts
from ..runtime.options import Options
from .moves import EVENT, STEPS, Moves, end_share, moves_at
from .phase import EMPTIED, NO_EDGES, TIME_IS_UP, Lowest, Phase
from .table import Table

NEVER = 1e3  # more steps per vertex than any rule takes
DEEPEST_SHARE = 2e-3
"""How far below zero a residual follows the share of the edge ends that are in the tiers."""
NO_EDGES_LEFT = 1e-2  # per vertex, as a fraction of the tolerance

_LONGEST_CLOCK = 32.0  # the edges have run out before
_SPARE_PHASES = 16
_MOST_NEGATIVE = 1e-2  # of a count; beyond it the solve has run away
_CELL_STEPS = 10**7  # keeps a hopeless phase to some seconds; most take under 500 steps


class Progress(NamedTuple):
    """How far a rule has come.

    Attributes:
        served: The tier of the latest phase.
        tiers: That of each phase so far, padded with -1.
        ends: The steps per vertex at the end of each.
        has_core: Whether the tiers have run out of vertices.
        lowest: It is kept only for a residual.
    """

    state: State
    served: Int[Array, ""]
    tiers: Int[Array, " phase"]
    ends: Float[Array, " phase"]
    has_core: Bool[Array, ""]
    succeeded: Bool[Array, ""]
    lowest: Lowest | None

    @property
    def is_over(self) -> Bool[Array, ""]:
        return self.has_core | ~self.succeeded | (self.state.scalars[EVENT] == NO_EDGES)


def beginning(P: Counts, *, through_zero: bool = False) -> Progress:
    state = State(P, jnp.zeros(2 + P.ndim).at[EVENT].set(NO_EDGES * (edges_of(P) <= 0)))
    # Least degree first goes up through the degrees, and down again.
    length = 2 * len(P) + _SPARE_PHASES
    phases = jnp.full(length, -1), jnp.zeros(length)
    lowest = Lowest(jnp.asarray(2.0), state) if through_zero else None
    return Progress(state, jnp.asarray(-1), *phases, jnp.asarray(False), jnp.asarray(True), lowest)


def follow(
    P: Counts,
    table: Table,
    options: Options,
    progress: Progress,
    until: Array | float = NEVER,
    *,
    reverse: bool = False,
) -> Progress:
    """Go on with the `progress` that began at `P`, to its end or `until` so many steps per vertex.

    If it keeps its `lowest` supply, then it goes on through zero where a core would be left, for
    one more phase. The result has derivatives in forward mode, or else in `reverse` mode.
    """
    last_x = jnp.sqrt(NO_EDGES_LEFT * options.tolerance / jnp.maximum(edges_of(frozen(P)), 1.0))
    # It costs its square, times the hits of a move. Those of an undirected "take" are many.
    layer = math.sqrt(options.tolerance) / (40 if P.ndim == 1 else 10)

    def next_phase(progress: Progress) -> Progress:
        moves, (R, scalars) = moves_at(table, progress.state), frozen(progress.state)
        still = moves_at(frozen(table), State(R, scalars))
        seed = (table.tier < NO_TIER) * jnp.abs(R)
        seed = ratio(seed, jnp.sum(still.share * seed))
        emptied = jnp.where(scalars[EVENT] == EMPTIED, progress.served, -1)
        served = _next_tier(table, still, R, seed, emptied)
        has_core = served == NO_TIER
        depth = step_error(options)
        if progress.lowest is not None:
            _, hits = still.avalanche(table.tier < NO_TIER, seed)
            is_fed = (table.tier < NO_TIER) & (still.arrivals(hits, seed) > 0)
            last_fed = jnp.max(jnp.where(is_fed, table.tier, -1))
            served = jnp.where(has_core & (last_fed >= 0), last_fed, served)
            depth = jnp.where(has_core, DEEPEST_SHARE, depth)

        state = _serve_at_once(moves, progress.state, table.tier < served, options)
        is_latest = np.arange(len(progress.tiers)) == jnp.sum(progress.tiers >= 0) - 1
        ends = jnp.where(is_latest, frozen(state.scalars[STEPS]), progress.ends)
        progress = progress._replace(state=state, ends=ends, has_core=has_core)
        empty = jnp.minimum(end_share(still, R, table.tier == served), 0.0) - depth
        phase = Phase(table, state, served, seed, empty, jnp.asarray(until, float), layer, last_x)
        return jax.lax.cond(
            served == NO_TIER, lambda: progress, lambda: _after(phase, progress, options, reverse)
        )

    def goes_on(progress: Progress) -> Array:
        return ~progress.is_over & (progress.state.scalars[EVENT] != TIME_IS_UP)

    scalars = progress.state.scalars
    scalars = scalars.at[EVENT].multiply(scalars[EVENT] != TIME_IS_UP)
    progress = eqxi.while_loop(
        goes_on,
        next_phase,
        progress._replace(state=progress.state._replace(scalars=scalars)),
        max_steps=4 * len(progress.tiers),
        kind="checkpointed" if reverse else "lax",
        checkpoints=8 if reverse else None,
    )
    return progress._replace(succeeded=progress.succeeded & ~goes_on(progress))


def _next_tier(table: Table, moves: Moves, R: Counts, seed: Counts, emptied: Array) -> Array:
    """The first tier that has vertices, or that would fill if it too were served at once."""

    def after(tier: Array) -> Array:
        return jnp.min(jnp.where(table.tier > tier, table.tier, NO_TIER))

    def stays_empty(tier: Array) -> Array:
        has_vertices = (tier != emptied) & (end_share(moves, R, table.tier == tier) > 0)
        return (tier < NO_TIER) & ~has_vertices & ~moves.is_endless(table.tier <= tier, seed)

    return jax.lax.while_loop(stays_empty, after, after(jnp.asarray(-1)))


def _serve_at_once(moves: Moves, state: State, classes: Array, options: Options) -> State:
    """Empty these classes, which hold next to nothing, by one avalanche."""
    # Right at a threshold it is critical, and must not make much of the solver's error.
    least_pivot = 1e3 * step_error(options)
    change = moves.change(classes, *moves.avalanche(classes, classes * state.counts, least_pivot))
    counts, scalars = jax.tree.map(jnp.add, state, change)
    return State(jnp.where(classes, 0.0, counts), scalars.at[EVENT].set(0.0))


def _after(phase: Phase, progress: Progress, options: Options, reverse: bool) -> Progress:
    most_steps = int(np.clip(_CELL_STEPS // phase.P.size, *STEP_LIMITS))
    run = integrate(
        phase,  # pyright: ignore[reportArgumentType]
        _LONGEST_CLOCK,
        replace(options, max_steps=options.max_steps or most_steps),
        inspection=Inspection(phase.look, unseen=progress.lowest),
        until=lambda state: state.scalars[EVENT] > 0,
        reverse=reverse,
    )
    place = jnp.sum(progress.tiers >= 0) - (phase.served == progress.served)
    is_new = np.arange(len(progress.tiers)) == place
    P = moves_at(phase.table, run.state).scale * run.state.counts
    # A residual goes below 0.
    ran_away = jnp.min(P) < -_MOST_NEGATIVE - (progress.lowest is not None)
    return progress._replace(
        state=run.state,
        served=phase.served,
        tiers=jnp.where(is_new, phase.served, progress.tiers),
        ends=jnp.where(is_new, frozen(run.state.scalars[STEPS]), progress.ends),
        succeeded=run.met_event & jnp.any(is_new) & ~ran_away,
        lowest=run.seen,
    )
