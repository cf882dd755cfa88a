"""The curve of cores as the boost varies, and the way along it to the least boost.

A climb finds stable points only. Newton's method on the curve needs no stability, so it finishes
where a climb has lost the core. Chances are those that are sent.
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
# Strides and slopes are per unit of the gauge, which is relative to the undecided edges.
_FIRST_STRIDE, _LONGEST_STRIDE = 0.02, 0.3
_LEVEL, _NEARLY_LEVEL = 1e-11, 1e-6
_ON_THE_CURVE = _ACCURACY = 1e-13
_MOST_CORRECTIONS = 8
_MOST_STEPS = 500


class Tangent(NamedTuple):
    """A point on the curve, and the curve's direction there, in the units of a `Frame`."""

    sent: Kinds
    boost: Array
    direction: Kinds
    boost_slope: Array


class Frame(NamedTuple):
    """Coordinates around one point of the curve.

    Attributes:
        units: 1 for a and b, and for u its largest value.
        gauge: Weights that measure the way along the curve.
        jumps: Whether a birth here is a fold of the curve. If not, it is the curve's end.
    """

    units: Kinds
    gauge: Kinds
    jumps: Array
    tangent: Tangent


class _Slide(NamedTuple):
    """`sent` and `boost` are a guess at the point that lies a `stride` from the `anchor`."""

    anchor: Frame
    stride: Array
    sent: Kinds
    boost: Array
    corrections: Array
    steps: Array
    done: Array


def drift(equations: GroupEquations, units: Kinds, sent: Kinds, boost: Array) -> Kinds:
    """It is 0 all along the curve."""
    return equations.sent(equations.seen(sent * units, boost)) / units - sent


def slide_down(equations: GroupEquations, sent: Kinds, boost: Array) -> tuple[Frame, Array]:
    """From a point on the curve to the nearest least boost; and whether it got there."""

    def step(slide: _Slide) -> _Slide:
        here, error, (sent_mend, boost_mend) = _survey(equations, slide.sent, slide.boost)
        is_first, slope = slide.steps == 0, here.tangent.boost_slope
        arrived = is_first | (error < _ON_THE_CURVE)
        is_astray = ~arrived & ((slide.corrections >= _MOST_CORRECTIONS) | jnp.isnan(error))

        # The secant method, for the zero of the slope.
        curvature = (slope - slide.anchor.tangent.boost_slope) / slide.stride
        longest = jnp.minimum(2 * abs(slide.stride), _LONGEST_STRIDE)
        onward = jnp.where(curvature > 0, jnp.minimum(abs(slope / curvature), longest), longest)
        onward = jnp.where(is_first, jnp.minimum(10 * abs(slope), _FIRST_STRIDE), onward)
        stride = jnp.where(is_astray, slide.stride / 3, slide.stride)
        stride = jnp.where(arrived, -jnp.sign(slope) * onward, stride)

        anchor = jax.tree.map(lambda new, old: jnp.where(arrived, new, old), here, slide.anchor)
        start, sets_out = anchor.tangent, arrived | is_astray
        guess = (start.sent + stride * start.direction) * anchor.units
        return _Slide(
            anchor,
            stride,
            sent=jnp.where(sets_out, guess, slide.sent + sent_mend * here.units),
            boost=jnp.where(
                sets_out, start.boost + stride * start.boost_slope, slide.boost + boost_mend
            ),
            corrections=jnp.where(sets_out, 0, slide.corrections + 1),
            steps=slide.steps + 1,
            done=(is_first & ~here.jumps) | ~(abs(start.boost_slope) > _LEVEL),
        )

    one, none, no = jnp.ones(()), jnp.zeros((), int), jnp.array(False)
    blank = Frame(sent, sent, no, Tangent(sent, one, sent, one))
    first = _Slide(blank, one, sent, boost, corrections=none, steps=none, done=no)
    last = jax.lax.while_loop(lambda slide: ~slide.done & (slide.steps < _MOST_STEPS), step, first)

    frame, tangent = last.anchor, last.anchor.tangent
    is_least = (last.steps == 1) & ~frame.jumps | (abs(tangent.boost_slope) < _NEARLY_LEVEL)
    # At the curve's end the equations are singular, and its direction is not needed.
    tangent = tangent._replace(
        direction=jnp.where(frame.jumps, tangent.direction, 0.0),
        boost_slope=jnp.where(frame.jumps, tangent.boost_slope, 0.0),
    )
    return frame._replace(tangent=tangent), is_least


def _survey(
    equations: GroupEquations, sent: Kinds, boost: Array
) -> tuple[Frame, Array, tuple[Kinds, Array]]:
    """The frame at a point, the drift that is left there, and Newton's step onto the curve."""
    # A group counts by the edges that it sends.
    u = sent[U] * (equations.ends[::-1] > 0)
    most = jnp.maximum(jnp.max(u), 1e-100)
    units = jnp.ones(equations.shape).at[U].set(most)
    weights = u / most / jnp.maximum(jnp.sum((u / most) ** 2), 1)
    gauge = jnp.zeros(equations.shape).at[U].set(weights)

    def drift_and_gauge(place: Array) -> Array:
        sent, boost = unflatten(place)
        return jnp.append(drift(equations, units, sent, boost), jnp.sum(gauge * sent))

    place, unflatten = ravel_pytree((sent / units, boost))
    values, linear = jax.linearize(drift_and_gauge, place)
    # One step undoes the drift and keeps the gauge. The other keeps the drift and gains 1.
    aims = jnp.stack([-values.at[-1].set(0.0), jnp.zeros_like(place).at[-1].set(1.0)])
    mend, along = jax.lax.map(lambda aim: gmres(linear, aim, _ACCURACY * jnp.max(abs(aim))), aims)

    tangent = Tangent(sent / units, boost, *unflatten(along))
    frame = Frame(units, gauge, jnp.any(u > _LEAST_JUMP * sent[A]), tangent)
    return frame, jnp.max(abs(aims[0])), unflatten(mend)
