"""The first zero along a curve, by a safeguarded Newton method that approaches it from below.

A library's root finder returns some zero. Here a step is accepted only if plain iteration would
have gone as far, or if the tangents at both its ends describe the curve between them.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, PyTree

_MAX_STEPS = 1000
_LEAST_STEP = 1e-10  # relative; a narrower dip is shallower than rounding
_LAST_STEP = 1e-9  # relative; Newton's method squares it
_MOST_CURVATURE = 0.3  # above the 1/4 of a double zero and the 8/27 of a triple one


class Tangents(NamedTuple):
    """What is known at one point.

    Attributes:
        values: Two functions, positive at the start. The search ends where either is 0.
        slopes: Their derivatives.
        safe_step: A step that is certain not to pass a zero.
        extra: Anything else. The last one known to be below the zero is handed to the next read.
    """

    values: tuple[Array, Array]
    slopes: tuple[Array, Array]
    safe_step: Array
    extra: PyTree


class Zero(NamedTuple):
    """The zero is at `x + last_step`.

    Attributes:
        last: What was read at `x`.
        first: Whether it is a zero of the first function.
        closest: The least value of the first function over x that was read on the way. Steps
            shorten as it nears zero, so this is close to the true least value.
    """

    x: Array
    last_step: Array
    last: Tangents
    first: Array
    closest: Array
    converged: Array


class _State(NamedTuple):
    trial: Array
    low: Array  # no zero lies below it
    at_low: Tangents
    high: Array  # a zero lies below it
    radius: Array  # the longest step to try
    found: Zero
    steps_left: Array


def first_zero(read: Callable[[Array, PyTree], Tangents], start: Array, extra: PyTree) -> Zero:
    """The least x from `start` where either value of `read(x, extra)` is 0."""
    zero, no, far = jnp.zeros(()), jnp.array(False), jnp.array(jnp.inf, float)
    blank = Tangents((zero, zero), (zero, zero), zero, extra)
    not_found = Zero(start, zero, blank, first=no, closest=far, converged=no)
    state = _State(start, start, blank, far, far, not_found, jnp.array(_MAX_STEPS, int))
    return jax.lax.while_loop(
        lambda state: state.steps_left > 0,
        lambda state: _advance(state, read(state.trial, state.at_low.extra)),
        state,
    ).found


def _advance(state: _State, new: Tangents) -> _State:
    # Is the step accepted, and on which side of the zero has it landed?
    x, length = state.trial, state.trial - state.low
    accepted = (x <= _safe_limit(state.low, state.at_low)) | _is_nearly_linear(
        state.at_low, new, length, x
    )
    past = (new.values[0] <= 0) | (new.values[1] <= 0)
    moves = accepted & ~past
    low = jnp.where(moves, x, state.low)
    at_low = jax.tree.map(lambda new, old: jnp.where(moves, new, old), new, state.at_low)
    high = jnp.where(past, x, state.high)
    radius = jnp.where(accepted, jnp.maximum(state.radius, 2 * length), length / 2)

    # Is it at the zero?
    step, first = _newton_step(new)
    small = jnp.abs(jnp.where(first, *new.values)) <= 1e-7
    at_zero = accepted & small & (jnp.abs(step) <= _LAST_STEP * x)
    converged = at_zero | (high - low <= 2 * _LEAST_STEP * low)
    failed = accepted & jnp.isnan(new.values[0] + new.values[1])
    closest = jnp.where(moves | converged, new.values[0] / x, jnp.inf)
    found = Zero(
        x,
        last_step=jnp.where(at_zero, step, 0.0),
        last=new,
        first=first,
        closest=jnp.fmin(state.found.closest, closest),
        converged=converged & ~failed,
    )

    # The next trial: Newton's step, inside the trust radius and the bracket, at most tripling x.
    ahead = jnp.minimum(_newton_step(at_low)[0], jnp.minimum(radius, 2 * low))
    forward = jnp.maximum(low + ahead, _safe_limit(low, at_low))
    trial = jnp.where(accepted & past, x + step, forward)
    trial = jnp.where((trial > low) & (trial < high), trial, (low + high) / 2)
    steps_left = jnp.where(converged | failed | ~jnp.isfinite(trial), 0, state.steps_left - 1)
    return _State(trial, low, at_low, high, radius, found, steps_left)


def _safe_limit(x: Array, there: Tangents) -> Array:
    return x + jnp.maximum(there.safe_step, _LEAST_STEP * x)


def _newton_step(here: Tangents) -> tuple[Array, Array]:
    """The step to the earlier zero of the two tangents, and whether that is the first's."""

    def to_zero(value: Array, slope: Array) -> Array:
        if_rising = jnp.where(value <= 0, 0.0, jnp.inf)
        return jnp.where(slope < 0, -value / slope, if_rising)

    first, second = map(to_zero, here.values, here.slopes)
    return jnp.minimum(first, second), first < second


def _is_nearly_linear(start: Tangents, end: Tangents, length: Array, x: Array) -> Array:
    """Whether the tangent at each end predicts the value at the other."""

    def holds(i: int) -> Array:
        rise = end.values[i] - start.values[i]
        forward_error = jnp.abs(rise - length * start.slopes[i])
        backward_error = jnp.abs(rise - length * end.slopes[i])
        scale = jnp.maximum(jnp.abs(start.values[i]), jnp.abs(end.values[i]))
        return jnp.maximum(forward_error, backward_error) <= _MOST_CURVATURE * scale + 4e-15 * x

    return holds(0) & holds(1)
