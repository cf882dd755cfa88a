"""Predictor-corrector continuation along the curve of cores, to its least bias.

Iteration finds stable points only. Newton's method on the curve needs no stability, so it finishes
where iteration has lost the core. Chances are those that are sent.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.flatten_util import ravel_pytree
from jaxtyping import Array

from ...runtime.krylov import gmres
from .averages import Kinds
from .equations import A, GroupEquations, U

# A newborn core with fewer undecided edges, as a share of the a-edges, was born without a jump.
_LEAST_JUMP = 1e-3
# Steps and slopes are per unit of arc, which is relative to the undecided edges.
_FIRST_STEP, _LONGEST_STEP = 0.02, 0.3
_FLAT, _NEARLY_FLAT = 1e-11, 1e-6
_ON_THE_CURVE = _ACCURACY = 1e-13
_MOST_CORRECTIONS = 8
_MOST_STEPS = 500


class Tangent(NamedTuple):
    """A point on the curve, and the curve's direction there, in the units of a `Frame`."""

    sent: Kinds
    bias: Array
    direction: Kinds
    bias_slope: Array


class Frame(NamedTuple):
    """Coordinates around one point of the curve.

    Attributes:
        units: 1 for a and b, and for u its largest value.
        arc_weights: They measure the arc, the distance along the curve.
        jumps: Whether a birth here is a fold of the curve. If not, it is the curve's end.
    """

    units: Kinds
    arc_weights: Kinds
    jumps: Array
    tangent: Tangent


class _State(NamedTuple):
    """`sent` and `bias` are a guess at the point that lies `arc_step` from `base`."""

    base: Frame
    arc_step: Array
    sent: Kinds
    bias: Array
    corrections: Array
    steps: Array
    done: Array


def drift(equations: GroupEquations, units: Kinds, sent: Kinds, bias: Array) -> Kinds:
    """It is 0 all along the curve."""
    return equations.sent(equations.seen(sent * units, bias)) / units - sent


def continue_to_birth(equations: GroupEquations, sent: Kinds, bias: Array) -> tuple[Frame, Array]:
    """From a point on the curve to the nearest least bias; and whether it got there."""

    def step(state: _State) -> _State:
        here, error, (sent_correction, bias_correction) = _linearise(
            equations, state.sent, state.bias
        )
        is_first, slope = state.steps == 0, here.tangent.bias_slope
        on_curve = is_first | (error < _ON_THE_CURVE)
        diverges = ~on_curve & ((state.corrections >= _MOST_CORRECTIONS) | jnp.isnan(error))

        # The secant method, for the zero of the slope.
        curvature = (slope - state.base.tangent.bias_slope) / state.arc_step
        longest = jnp.minimum(2 * abs(state.arc_step), _LONGEST_STEP)
        length = jnp.where(curvature > 0, jnp.minimum(abs(slope / curvature), longest), longest)
        length = jnp.where(is_first, jnp.minimum(10 * abs(slope), _FIRST_STEP), length)
        arc_step = jnp.where(diverges, state.arc_step / 3, state.arc_step)
        arc_step = jnp.where(on_curve, -jnp.sign(slope) * length, arc_step)

        base = jax.tree.map(lambda new, old: jnp.where(on_curve, new, old), here, state.base)
        start, predicts = base.tangent, on_curve | diverges
        guess = (start.sent + arc_step * start.direction) * base.units
        return _State(
            base,
            arc_step,
            sent=jnp.where(predicts, guess, state.sent + sent_correction * here.units),
            bias=jnp.where(
                predicts, start.bias + arc_step * start.bias_slope, state.bias + bias_correction
            ),
            corrections=jnp.where(predicts, 0, state.corrections + 1),
            steps=state.steps + 1,
            done=(is_first & ~here.jumps) | ~(abs(start.bias_slope) > _FLAT),
        )

    one, none, no = jnp.ones(()), jnp.zeros((), int), jnp.array(False)
    blank = Frame(sent, sent, no, Tangent(sent, one, sent, one))
    first = _State(blank, one, sent, bias, corrections=none, steps=none, done=no)
    last = jax.lax.while_loop(lambda state: ~state.done & (state.steps < _MOST_STEPS), step, first)

    frame, tangent = last.base, last.base.tangent
    is_least = (last.steps == 1) & ~frame.jumps | (abs(tangent.bias_slope) < _NEARLY_FLAT)
    # At the curve's end the equations are singular, and its direction is not needed.
    tangent = tangent._replace(
        direction=jnp.where(frame.jumps, tangent.direction, 0.0),
        bias_slope=jnp.where(frame.jumps, tangent.bias_slope, 0.0),
    )
    return frame._replace(tangent=tangent), is_least


def _linearise(
    equations: GroupEquations, sent: Kinds, bias: Array
) -> tuple[Frame, Array, tuple[Kinds, Array]]:
    """The frame at a point, the drift that is left there, and Newton's step onto the curve."""
    # A group counts by the edges that it sends.
    u = sent[U] * (equations.ends[::-1] > 0)
    most = jnp.maximum(jnp.max(u), 1e-100)
    units = jnp.ones(equations.shape).at[U].set(most)
    weights = u / most / jnp.maximum(jnp.sum((u / most) ** 2), 1)
    arc_weights = jnp.zeros(equations.shape).at[U].set(weights)

    def drift_and_arc(place: Array) -> Array:
        sent, bias = unflatten(place)
        return jnp.append(drift(equations, units, sent, bias), jnp.sum(arc_weights * sent))

    place, unflatten = ravel_pytree((sent / units, bias))
    values, linear = jax.linearize(drift_and_arc, place)
    # One step undoes the drift and keeps the arc. The other keeps the drift and adds 1 to it.
    targets = jnp.stack([-values.at[-1].set(0.0), jnp.zeros_like(place).at[-1].set(1.0)])
    correction, along = jax.lax.map(
        lambda target: gmres(linear, target, _ACCURACY * jnp.max(abs(target))), targets
    )

    tangent = Tangent(sent / units, bias, *unflatten(along))
    frame = Frame(units, arc_weights, jnp.any(u > _LEAST_JUMP * sent[A]), tangent)
    return frame, jnp.max(abs(targets[0])), unflatten(correction)
