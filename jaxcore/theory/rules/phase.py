"""One phase of a rule: one tier is served, and the tiers above it are kept empty.

dR/ds = avalanche(pick), scaled to the edge clock s,      pick = w P / sum(w P) in that tier.
"""

from typing import ClassVar, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from ...rules import NO_TIER
from ..rate.arrays import ratio, total_degrees
from ..rate.stepping import State, Step
from ..rate.terms import Counts
from ..runtime.roots import choose
from .events import NODES, dips_of, first_zero
from .moves import EVENT, LOG_X, STEPS, Moves, end_share, moves_at
from .table import Table

# What ends a phase, in the order of `Phase.margins`. While it lasts, the scalar EVENT is 0.
EMPTIED, CRITICAL, NO_EDGES, TIME_IS_UP = range(1, 5)

# A phase goes this far past B = 1, so that the next does not end at once. It costs the square.
_OVERSHOOT = 1e-6
# The solver's margin is for the jump of a core, which amplifies errors.
_WITHOUT_A_CORE = 0.02
_LEAST_X = 1e-11
_WIDEST_LAYER = 0.1
# Avalanches among in- and out-edges may turn critical together. Rounding must not set their mix.
_LEAST_PIVOT = 1e-4
# Shares of the edge ends that are served at no more than this rate: see `_counted`.
_NEGLIGIBLE, _DRAINED, _FASTEST_RATE = 1e-18, 1e-12, 10.0
_STEEP = 1e2


class Lowest(NamedTuple):
    """The least share of the edge ends that have been in any tier, and the state then."""

    share: Float[Array, ""]
    state: State


class Phase(eqx.Module):
    """A `Process`, for `rate.integrate`.

    Attributes:
        seed: Some vertices of the tiers, which stand in where there are none.
        empty: The share of the edge ends at which the served tier counts as empty.
        until: The steps per vertex at which to pause.
        layer: Where the served tier holds fewer vertices per edge end, `pick` is smoothed.
        last_x: The edges count as none when x is this small, times the share in the tiers.
    """

    table: Table
    first: State
    served: Int[Array, ""]
    seed: Counts
    empty: Float[Array, ""]
    until: Float[Array, ""]
    layer: float = eqx.field(static=True)
    last_x: Float[Array, ""]

    longest_step: ClassVar[float] = 1.0

    @property
    def P(self) -> Array:
        return self.first.counts

    def start(self) -> State:
        return self.first

    def read(self, state: State) -> State:
        return state

    def rate(self, state: State) -> State:
        moves = moves_at(self.table, state)
        return moves.rate(self.table.tier < self.served, self.pick(moves, state))[0]

    def pick(self, moves: Moves, state: State) -> Counts:
        """The classes of the chosen vertices.

        w P / sum(w P) is 0/0 as a tier empties or starts to fill, and stiff next to that. But then
        vertices are chosen about as soon as they arrive. So inside a thin layer, the divisor stops
        falling, and the moves that this leaves are made among the arrivals. The field is then
        smooth through an empty tier. What is misplaced is of the order of the layer, and is served
        when the phase ends; that leaves an error of the order of its square.
        """
        tier, R = self.table.tier == self.served, state.counts
        weight, per_end = tier * self.table.class_weight(), tier * jnp.abs(moves.share * R)
        held = jnp.sum(per_end)
        layer = jnp.minimum(self.layer / _x(state), _WIDEST_LAYER)
        counted = _counted(weight, tier * moves.share * R)
        divisor = ratio(jnp.sum(weight * counted * per_end), held) * jnp.maximum(held, layer)
        rate = ratio(weight, divisor)
        fired = (counted * rate + (1 - counted) * jnp.minimum(rate, _FASTEST_RATE)) * R

        def with_arrivals() -> Counts:
            # Where this matters, the tier keeps itself going, and so sets the mix of the hits.
            chosen, hits = moves.avalanche(self.table.tier <= self.served, self.seed, _LEAST_PIVOT)
            arrivals = ratio(
                jnp.abs(moves.arrivals(hits, chosen - self.seed)), jnp.sum(jnp.abs(hits))
            )
            arrivals = tier * (arrivals + 1e-7 * self.seed)
            rest = 1 - jnp.sum(moves.share * fired)
            return fired + rest * ratio(arrivals, jnp.sum(moves.share * arrivals))

        is_plain = (held >= layer) & (jnp.sum(moves.share * fired) > 0.5)
        return jax.lax.cond(is_plain, lambda: fired, with_arrivals)

    def margins(self, state: State) -> Float[Array, " 5"]:
        """The phase ends when one of the first four is zero. The last is the share in all tiers."""
        moves, tier = moves_at(self.table, state), self.table.tier
        _, own = moves.rate(tier < self.served, self.pick(moves, state))
        held = end_share(moves, state.counts, tier == self.served)
        supply = end_share(moves, state.counts, tier < NO_TIER)
        # A small supply may yet run out, so it is followed further.
        edges = 1 - (self.last_x * jnp.abs(supply) + _LEAST_X) / _x(state)
        time = self.until - state.scalars[STEPS]
        return jnp.stack([held - self.empty, own + _OVERSHOOT, edges, time, supply])

    def error_weights(self, state: State) -> State:
        """Errors count as shares of the ends that are left; less, if many of those are in tiers."""
        moves, x = moves_at(self.table, state), _x(state)
        supply = end_share(moves, state.counts, self.table.tier < NO_TIER)
        degree = total_degrees(state.counts)
        weights = degree * moves.share * x / (x + jnp.abs(supply)) + (degree == 0)
        margin = jnp.where(self.table.can_leave_a_core(), 1.0, _WITHOUT_A_CORE)
        return State(margin * weights, margin)

    def look(self, lowest: Lowest | None, step: Step) -> tuple[Lowest | None, State]:
        """Cut the step short at the first event in it, and keep the `lowest` supply so far."""
        readings = jax.lax.map(lambda at: self.margins(step.at(at)), NODES)
        dips = dips_of(readings)
        margins = jax.tree.map(lambda x: x[:, :-1], (readings, dips))

        def at_event() -> tuple[Array, State]:
            at, which = first_zero(*margins)
            counts, scalars = step.at(at)
            return at, State(counts, scalars.at[EVENT].set(1.0 + which))

        has_event = jnp.any(margins[1].values < 0)
        end, state = jax.lax.cond(has_event, at_event, lambda: (jnp.ones(()), step.end))
        if lowest is None:
            return None, state
        there = step.at(jnp.minimum(dips.points[-1, -1], end))
        share = end_share(moves_at(self.table, there), there.counts, self.table.tier < NO_TIER)
        return choose(jnp, share < lowest.share, Lowest(share, there), lowest), state


def _counted(weight: Counts, per_end: Counts) -> Counts:
    """The part of each class that is served by its weight. The rest is served slowly.

    A class that far outweighs the typical one drains fast, down to the solver's own error. That
    error must not be served as hubs would be: the equations would turn stiff, or run away.
    """
    size = jnp.abs(per_end)
    typical = jnp.exp(ratio(jnp.sum(size * jnp.log(jnp.where(weight > 0, weight, 1))), size.sum()))
    is_steep = weight > _STEEP * typical
    return jnp.where(is_steep, 1 - _DRAINED / jnp.maximum(per_end, _DRAINED), size >= _NEGLIGIBLE)


def _x(state: State) -> Float[Array, ""]:
    """The square root of the fraction of the edges that is left."""
    return jnp.exp(jnp.maximum(jnp.mean(state.scalars[LOG_X]), -100.0))
