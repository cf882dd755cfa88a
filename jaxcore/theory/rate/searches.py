"""Two searches along the split equations: where the leaves run out, and where they are fewest."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from ..runtime.implicit import root_shift
from ..runtime.options import Options
from .dips import first_zero, share_in_step
from .integrate import integrate
from .shrinking import SCALE, SHARE, ShrinkingProcess
from .stepping import Found, Inspection, Search, State, Step, step_error

# The run ends when this squared is the fraction of edges left; the share is then within it of its
# limit.
LAST_SCALE = 1e-12
FLATTEST_SLOPE = 1e-5
FLATTEST_MINIMUM = 1e-6
NEAR_MISS = 100.0  # in errors of one step
ROUGH_TOLERANCE = 1e-3  # of a scan: it then takes few steps, and errs by about 1e-8
DEEP_IN_A_CORE = -0.5
_DEEP_FOR_ITS_LEAVES = -200.0  # times the first share


class LastLeaf(Search):
    """Follows the equations until the leaf share is zero, or no edge is left."""

    options: Options = eqx.field(static=True)

    def find(self, P: Array, m: Array) -> Found:
        process = ShrinkingProcess(P, m)
        state, least, converged, _ = integrate(
            process,
            1 - LAST_SCALE,
            self.options,
            inspection=Inspection(_stop_at_zero, unseen=jnp.ones(())),
            until=lambda state: state.scalars[SHARE] <= 0,
        )
        scale, has_core = state.scalars[SCALE], state.scalars[SHARE] <= 0
        slope = jnp.abs(process.rate(state).scalars[SHARE])
        amplification = jnp.where(has_core, 2 * scale / jnp.maximum(slope, FLATTEST_SLOPE), 0.0)

        # A dip that all but reached zero may have been a core.
        is_dip = least < state.scalars[SHARE] / 2
        near_miss = ~has_core & is_dip & (least < NEAR_MISS * step_error(self.options))
        return Found(process.read(state), 1 - scale, has_core, amplification, converged, near_miss)

    def rerun(self, P: Array, m: Array, clock: Array) -> tuple[ShrinkingProcess, Array]:
        return ShrinkingProcess(P, m), clock

    def signal(self, process: ShrinkingProcess, state: State) -> Array:
        return state.scalars[SHARE]

    def clock_shift(self, signal_change: Array, signal_slope: Array, interior: Array) -> Array:
        # With no leaves at the start and a rising share, the first leaf sets off an avalanche.
        avalanche = (signal_slope >= 0) & (signal_change != 0)
        shift = jnp.where(avalanche, jnp.nan, _shift(signal_change, signal_slope))
        return jnp.where(interior, shift, 0.0)


class FewestLeaves(Search):
    """Follows the equations through zero to their end, and finds the least leaf share.

    Far below zero they describe nothing, and can take thousands of steps. So if it `gives_up`, a
    share that falls far, or far for the few leaves that there were, is given as `DEEP_IN_A_CORE`.
    """

    options: Options = eqx.field(static=True)
    gives_up: bool = eqx.field(static=True, default=False)

    def find(self, P: Array, m: Array) -> Found:
        process = ShrinkingProcess(P, m)
        inspection = Inspection(_keep_lowest, unseen=process.start())
        floor = _floor(process) if self.gives_up else -jnp.inf
        last, lowest, converged, _ = integrate(
            process,
            1 - LAST_SCALE,
            self.options,
            inspection=inspection,
            until=lambda state: state.scalars[SHARE] < floor,
            stride=4.0 if self.gives_up and self.options.tolerance >= ROUGH_TOLERANCE else 1.0,
        )
        turns = lowest.scalars[SHARE] < last.scalars[SHARE] - 10 * step_error(self.options)
        state = jax.tree.map(lambda inner, end: jnp.where(turns, inner, end), lowest, last)
        # Even within the solver's error, it must have the sign that `LastLeaf` sees.
        least = jnp.minimum(lowest.scalars[SHARE], last.scalars[SHARE])
        least = jnp.where(least < floor, DEEP_IN_A_CORE, least)
        share = state.scalars[SHARE] + jax.lax.stop_gradient(least - state.scalars[SHARE])
        clock = 1 - state.scalars[SCALE]
        return Found(
            process.read(state)._replace(leaf_share=share), clock, turns, jnp.zeros(()), converged
        )

    def rerun(self, P: Array, m: Array, clock: Array) -> tuple[ShrinkingProcess, Array]:
        return ShrinkingProcess(P, m), clock

    def signal(self, process: ShrinkingProcess, state: State) -> Array:
        # A least share at the very start is no turning point, and stays there.
        return jnp.where(state.scalars[SCALE] < 1, process.rate(state).scalars[SHARE], 0.0)

    def clock_shift(self, signal_change: Array, signal_slope: Array, interior: Array) -> Array:
        turns = interior & (signal_slope > FLATTEST_MINIMUM)
        return jnp.where(turns, _shift(-signal_change, -signal_slope), 0.0)


def _floor(process: ShrinkingProcess) -> Array:
    process = jax.lax.stop_gradient(process)
    start = process.start()
    falls = process.rate(start).scalars[SHARE] < 0
    floor = jnp.maximum(_DEEP_FOR_ITS_LEAVES * start.scalars[SHARE], DEEP_IN_A_CORE)
    return jnp.where(falls, floor, DEEP_IN_A_CORE)


def _shift(change: Array, slope: Array) -> Array:
    """How far the zero of a falling signal moves."""
    return root_shift(slope[None, None], change[None])[0]


def _stop_at_zero(least: Array, step: Step) -> tuple[Array, State]:
    share = share_in_step(step)

    def at_zero() -> State:
        counts, scalars = step.at(first_zero(share))
        return State(counts, scalars.at[SHARE].set(0.0))

    lowest = jnp.min(share.values)
    return jnp.minimum(least, lowest), jax.lax.cond(lowest <= 0, at_zero, lambda: step.end)


def _keep_lowest(lowest: State, step: Step) -> tuple[State, State]:
    share = share_in_step(step)
    best = jnp.argmin(share.values)
    lowest = jax.lax.cond(
        share.values[best] < lowest.scalars[SHARE],
        lambda: step.at(share.points[best]),
        lambda: lowest,
    )
    return lowest, step.end
