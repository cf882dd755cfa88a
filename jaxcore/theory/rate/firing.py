"""The directed equations for any joint distribution, and the paper's printed form.

Every m-leaf fires at rate 1, so the leaves die away without reaching zero. As in `shrinking.py`
the counts are held as R[q_in, q_out] x_in^q_in x_out^q_out, which takes the stiffness out.
"""

from typing import ClassVar, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from ..runtime.options import Equation, Options
from .arrays import (
    degrees_of,
    edges_of,
    powers,
    ratio,
    total_degrees,
    without_isolated,
)
from .fields import leaf_masses
from .integrate import integrate
from .stepping import Found, Search, Snapshot, State, step_limit
from .terms import branching, cut_end, leaf, target

LOG_IN, LOG_OUT, TIME, CLOCK = range(4)

# As fractions of the tolerance: the leaves, and the edges, that count as none. The leaves that
# are still to come are those present times the decay time, which is long near a threshold.
NO_LEAVES = 1e-6
NO_EDGES = 1e-3
# A start with very few leaves may be unstable, so they must be seen to fall by this factor.
LEAST_DECAY = 1e-6
# A derivative needs its own leaves to die away, also where the network had none.
EXTRA_CLOCK = 100.0


class OutLeafFlow(NamedTuple):
    """What the out-leaves do in one unit of the clock."""

    change: Float[Array, "q_in q_out"]
    in_edge_loss: Float[Array, ""]
    out_edge_loss: Float[Array, ""]
    steps: Float[Array, ""]


class FiringProcess(eqx.Module):
    """Leaf removal from any `P`. Scalars: log x_in, log x_out, t, the clock."""

    P: Float[Array, "q_in q_out"]
    m: Float[Array, ""]
    equation: Equation = eqx.field(static=True)

    # The leaves decay at a rate of 2 at most, and Dopri8 is stable up to 5 over that rate.
    longest_step: ClassVar[float] = 2.0

    def start(self) -> State:
        return State(self.P, jnp.zeros(4))

    def rate(self, state: State) -> State:
        R, log_in, log_out = state.counts, state.scalars[LOG_IN], state.scalars[LOG_OUT]
        outs, mirror = self._flow(R, log_in, log_out), self._flow(R.T, log_out, log_in)
        scalars = [
            -(outs.in_edge_loss + mirror.out_edge_loss),
            -(outs.out_edge_loss + mirror.in_edge_loss),
            outs.steps + mirror.steps,
            1.0,
        ]
        return State(outs.change + mirror.change.T, jnp.stack(scalars))

    def _flow(self, R: Array, log_in: Array, log_out: Array) -> OutLeafFlow:
        """The step of `fields.py`, times the number of out-leaves, without its losses."""
        q_in, q_out = degrees_of(R, 0), degrees_of(R, 1)
        scale_in, scale_out = powers(log_in, q_in), powers(log_out, q_out)
        x_out = scale_out[0, 1]
        by_in_degree = scale_in * jnp.sum(R * scale_out, axis=1, keepdims=True)
        by_out_degree = scale_out * jnp.sum(R * scale_in, axis=0, keepdims=True)
        k = branching(by_in_degree)

        leaving = jnp.where(q_in <= self.m, R[:, 1, None], 0.0)
        leaves = x_out * jnp.sum(scale_in * leaving)
        fired = leaf(R, leaving, x_out)
        if self.equation == "printed":  # the leaves join the (i, 0) in the proportions of those
            sinks = jnp.where(q_in <= self.m, R[:, 0, None], 0.0)
            fired = fired._replace(
                gain=leaf(R, leaves * ratio(sinks, jnp.sum(scale_in * sinks))).gain
            )

        # Every in-edge is the edge of a leaf at the rate `share`; every out-edge is cut at share k.
        share = ratio(leaves, jnp.sum(q_out * by_out_degree), otherwise=1.0)
        gains = target(R, scale_in).gain + k * cut_end(R, x=x_out).gain
        return OutLeafFlow(fired.change + share * gains, share, share * k, leaves)

    def error_weights(self, state: State) -> Array:
        """The share of the remaining edge ends that one unit of each R stands for."""
        edges = edges_of(self.read(state).counts)
        return ratio(total_degrees(self.P) * self._scales(state), jnp.minimum(edges, 1.0))

    def read(self, state: State) -> Snapshot:
        counts = without_isolated(state.counts * self._scales(state))
        return Snapshot(counts, state.scalars[TIME], jnp.zeros(()))

    def leaves(self, snapshot: Snapshot) -> Array:
        out_leaves, in_leaves = leaf_masses(snapshot.counts, self.m)
        return out_leaves + in_leaves

    def _scales(self, state: State) -> Array:
        x_in = powers(state.scalars[LOG_IN], degrees_of(self.P, 0))
        return x_in * powers(state.scalars[LOG_OUT], degrees_of(self.P, 1))


class LeavesDieAway(Search):
    """Follows the equations until the leaves, or all the edges, are below the tolerance."""

    options: Options = eqx.field(static=True)

    def find(self, P: Array, m: Array) -> Found:
        process = FiringProcess(P, m, self.options.equation)
        initial_leaves = process.leaves(process.read(process.start()))
        no_leaves = jnp.minimum(NO_LEAVES * self.options.tolerance, LEAST_DECAY * initial_leaves)
        no_edges = NO_EDGES * self.options.tolerance

        def settled(state: State) -> Array:
            snapshot = process.read(state)
            leaves, edges = process.leaves(snapshot), edges_of(snapshot.counts)
            return (jnp.abs(leaves) <= no_leaves) | (edges <= no_edges)

        longest = process.longest_step * step_limit(self.options, P)
        run = integrate(process, longest, self.options, until=settled)
        snapshot, clock = process.read(run.state), run.state.scalars[CLOCK]
        has_core = edges_of(snapshot.counts) > 100 * no_edges
        return Found(snapshot, clock, has_core, jnp.where(has_core, clock / 3, 0.0), run.met_event)

    def rerun(self, P: Array, m: Array, clock: Array) -> tuple[FiringProcess, Array]:
        return FiringProcess(P, m, self.options.equation), 1.2 * clock + EXTRA_CLOCK

    def signal(self, process: FiringProcess, state: State) -> Array:
        return process.leaves(process.read(state))

    def clock_shift(self, signal_change: Array, signal_slope: Array, interior: Array) -> Array:
        return jnp.where(jnp.abs(signal_change) <= self.options.tolerance, 0.0, jnp.nan)
