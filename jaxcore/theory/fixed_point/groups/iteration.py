"""Pseudo-transient continuation toward a fixed point. See docs/grouped-equations.md.

The drift is what one round adds to a point. Where it is small, a damped Newton step stands for many
rounds:

    (damping + 1 - J) step = drift,        with J the Jacobian of a round.

The more damping, the closer the step keeps to plain iteration.

A *safeguarded* step is accepted only if the drift of every A and B stays positive all along it. It
then cannot pass the least fixed point: the first chance to reach its value there would have no
drift left. Any other step is accepted if the equations stay nearly linear along it.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from ...runtime.krylov import gmres
from .averages import Kinds
from .equations import U

# The rounding of a round, relative to each chance; and more than that of any law's sums.
_ROUNDING = 1e-15
_SLACK = 1e-13
# U counts as 0 below this. Where it dies out as 1 / rounds, rounding stops it at about 1e-13.
_VANISHED = 1e-10
_TINY = 1e-280
_IF_ACCEPTED, _IF_REJECTED = 0.4, 3.0  # factors on the damping
_ROUNDS_AFTER_AN_UNGUARDED_STEP = 4
_MOST_CURVATURE = 0.1
_LINEAR_TOLERANCE = 1e-4
_MOST_STALLS = 24  # more than it takes to pass the narrowest bottleneck
_KINDS = np.arange(3)[:, None, None]


class Iterate(NamedTuple):
    """Where an iteration has got to.

    Attributes:
        converged: Whether a round moves `point` by no more than rounding.
        damping: That of the next step, over the square root of the drift.
        slowest: The least share of the undecided edges that a round decided, on the way.
        response: Once it has converged, the derivative of `point` in the bias, to a few digits.
    """

    point: Kinds
    converged: Array
    damping: Array
    slowest: Array
    response: Kinds


class _State(NamedTuple):
    iterate: Iterate
    has_step: Array  # whether the next iteration begins with `step`
    rounds: Array  # the plain ones that follow
    step: Kinds
    predicted: Kinds  # the drift after the step, by the tangent before it
    least_error: Array
    stalls: Array
    steps_left: Array


def starting_at(point: Kinds) -> Iterate:
    return Iterate(point, jnp.array(False), jnp.ones(()), jnp.ones(()), jnp.zeros_like(point))


def iterate(
    one_round: Callable[[Kinds], Kinds],
    start: Iterate,
    *,
    safeguarded: Array,
    first_rounds: Array,
    most_steps: Array,
) -> Iterate:
    """Plain rounds, and then Newton steps, until it has converged or taken `most_steps`."""
    cost = int(np.clip(start.point.size / 2, 8, 48))  # of a step, in rounds

    def advance(state: _State) -> _State:
        before, stepped = state.iterate, state.has_step
        # An unguarded step may overshoot a small chance. It is cut short, and rounds then mend it.
        floor = jnp.where(safeguarded, 0.0, before.point / 16)
        trial = jnp.maximum(before.point + state.step, floor)
        point = _normalised(jnp.where(stepped, trial, before.point))
        point, slowest = _plain_rounds(one_round, point, before.slowest, state.rounds)
        here = _Linearisation(one_round, point)

        accepted = ~stepped | here.accepts(state.step, state.predicted, safeguarded)
        change = jnp.where(stepped, jnp.where(accepted, _IF_ACCEPTED, _IF_REJECTED), 1.0)
        factor = before.damping * change

        # The sums of some laws round more coarsely. Then the error stops falling, close to 0.
        error = jnp.where(accepted, here.error(), jnp.inf)
        stalled = (error > state.least_error / 2) & (error < _SLACK / _ROUNDING)
        stalls = jnp.where(accepted, jnp.where(stalled, state.stalls + 1, 0), state.stalls)
        converged = (error <= 1) | (stalls >= _MOST_STALLS)

        # A step does about 1 / damping rounds. A safeguarded one waits until that repays its cost.
        damping = factor * jnp.sqrt(jnp.max(abs(here.drift)) + _ROUNDING)
        waits = accepted & safeguarded & (damping * cost > 1)
        wanted = accepted & ~converged & ~waits
        # Once it has converged, the same linear solve gives the response.
        by_bias = drift_per_bias(without_vanished(point))
        drift = jnp.where(converged, by_bias, jnp.where(wanted, here.drift, 0.0))
        step, predicted = here.step(
            drift, jnp.where(converged, 0.0, damping), safeguarded & ~converged
        )
        has_step = wanted & here.allows(step, predicted, safeguarded)
        factor *= jnp.where(waits, _IF_ACCEPTED, jnp.where(wanted & ~has_step, _IF_REJECTED, 1.0))
        # The factor falls on the way into a bottleneck, and the way through needs it near 1.
        turned_back = wanted & here.leads_back(step)
        factor = jnp.where(turned_back, jnp.maximum(factor, jnp.sqrt(factor)), factor)
        rounds = jnp.where(
            safeguarded, jnp.where(has_step, 0, cost), _ROUNDS_AFTER_AN_UNGUARDED_STEP
        )
        failed = accepted & jnp.isnan(error)
        return _State(
            Iterate(
                point=jnp.where(accepted, point, before.point),
                converged=converged,
                damping=jnp.clip(factor, 1e-9, 1e9),
                slowest=jnp.where(accepted, jnp.fmin(slowest, _rate(point, here.image)), slowest),
                response=step,
            ),
            has_step=has_step,
            rounds=rounds,
            step=step,
            predicted=predicted,
            least_error=jnp.minimum(error, state.least_error),
            stalls=stalls,
            steps_left=jnp.where(converged | failed, 0, state.steps_left - 1),
        )

    nothing, far = jnp.zeros_like(start.point), jnp.array(jnp.inf, float)
    rounds, steps = (jnp.asarray(count, int) for count in (first_rounds, most_steps))
    state = _State(
        start, jnp.array(False), rounds, nothing, nothing, far, jnp.zeros((), int), steps
    )
    return jax.lax.while_loop(lambda state: state.steps_left > 0, advance, state).iterate


def without_vanished(point: Kinds) -> Kinds:
    """A converged point, with exactly no undecided edges where they have died out."""
    return point.at[U].set(jnp.where(point[U] <= _VANISHED, 0.0, point[U]))


def drift_per_bias(point: Kinds) -> Kinds:
    """The drift at a fixed point, for each unit added to the log odds that an edge is undecided."""
    a, b, u = point
    return jnp.stack([-a * u, -b * u, (a + b) * u])


class _Linearisation:
    """The equations at one point, to first order."""

    def __init__(self, one_round: Callable[[Kinds], Kinds], point: Kinds) -> None:
        self.point, self.is_largest = point, _is_largest(point)
        self.image, self._linear = jax.linearize(one_round, point)
        self.drift = self._balanced(self.image - point)

        # Each chance is measured against itself; the largest, against the other two.
        own = jnp.maximum(point, self.image) + _TINY
        own = own.at[U].max(_VANISHED)
        self.scale = abs(self._balanced(own))
        # exp(-x) has x times the rounding of x.
        self.noise = self.scale * (2 - jnp.log(self.scale))

    def error(self) -> Array:
        """The drift, in units of its rounding."""
        vanished = (_KINDS == U) & (jnp.maximum(self.point, self.image) <= _VANISHED)
        return jnp.max(jnp.where(vanished, 0.0, abs(self.drift) / self.noise)) / _ROUNDING

    def slope(self, step: Kinds) -> Kinds:
        """What a step adds to the drift: (J - 1) step."""
        return self._balanced(self._linear(step) - step)

    def step(self, drift: Kinds, damping: Array, safeguarded: Array) -> tuple[Kinds, Kinds]:
        """The damped Newton step for `drift`, by GMRES, and the drift predicted at its end."""

        def product(vector: Array) -> Array:
            step = self._balanced(vector.reshape(self.scale.shape) * self.scale)
            return (1 + damping) * vector - ((self.slope(step) + step) / self.scale).ravel()

        b = (drift / self.scale).ravel()
        # A rough step will do, but the error of a safeguarded one must turn no drift negative.
        enough = jnp.maximum(_ROUNDING / 100, _LINEAR_TOLERANCE * jnp.max(abs(b)))
        enough = jnp.where(safeguarded, jnp.minimum(enough, _SLACK / 2), enough)
        step = self._balanced(gmres(product, b, enough).reshape(self.scale.shape) * self.scale)
        return step, self.drift + self.slope(step)

    def allows(self, step: Kinds, predicted: Kinds, safeguarded: Array) -> Array:
        """Whether a step from here is worth a try."""
        overshoot = jnp.where(safeguarded, _SLACK, _MOST_CURVATURE * jnp.max(abs(step)))
        inside = jnp.all(self.point + step >= -overshoot)
        return inside & ~self.leads_back(step) & (~safeguarded | self._is_positive(predicted))

    def leads_back(self, step: Kinds) -> Array:
        """Past a bottleneck, Newton's step leads back into it, against the drift."""
        return jnp.sum(step[U] * self.drift[U]) < 0

    def accepts(self, step: Kinds, predicted: Kinds, safeguarded: Array) -> Array:
        """Whether the step that ended here is accepted.

        A drift that is convex along the step lies above the tangent at the start, and a concave one
        above the chord. With the tangent at this end too, it may change from one to the other.
        """
        tangent_at_start = self.drift - self.slope(step)
        is_below = self._is_positive(self.drift) & self._is_positive(tangent_at_start)

        error, length = (jnp.max(abs(x)) for x in (self.drift - predicted, step))
        return jnp.where(safeguarded, is_below, error <= _MOST_CURVATURE * length + _SLACK)

    def _is_positive(self, drift: Kinds) -> Array:
        return jnp.all(drift[:U] >= -_SLACK)

    def _balanced(self, change: Kinds) -> Kinds:
        """A change whose kinds sum to 0. That of the largest chance has the fewest digits."""
        others = jnp.where(self.is_largest, 0.0, change)
        return jnp.where(self.is_largest, -(others[0] + others[1] + others[2])[None], change)


def _plain_rounds(
    one_round: Callable[[Kinds], Kinds], point: Kinds, slowest: Array, count: Array
) -> tuple[Kinds, Array]:
    """At most `count` rounds, and the slowest rate so far."""

    def advance(state: tuple[Kinds, Array, Array]) -> tuple[Kinds, Array, Array]:
        point, slowest, left = state
        image = one_round(point)
        floor = jnp.where(_KINDS == U, _VANISHED / 2, 0.0)
        moves = jnp.any((abs(image - point) > _ROUNDING * point) & (image >= floor))
        return image, jnp.fmin(slowest, _rate(point, image)), jnp.where(moves, left - 1, 0)

    state = point, slowest, count
    return jax.lax.while_loop(lambda state: state[2] > 0, advance, state)[:2]


def _rate(point: Kinds, image: Kinds) -> Array:
    """The share of the undecided edges that a round decides, where there are enough to tell."""
    before = jnp.sum(point[U])
    return jnp.where(before > 1e-12, abs(1 - jnp.sum(image[U]) / before), 1.0)


def _is_largest(point: Kinds) -> Array:
    a, b, u = point
    largest = jnp.where((a >= b) & (a >= u), 0, jnp.where(b >= u, 1, 2))
    return largest[None] == _KINDS


def _normalised(point: Kinds) -> Kinds:
    is_largest, point = _is_largest(point), jnp.maximum(point, 0.0)
    others = jnp.where(is_largest, 0.0, point)
    return jnp.where(is_largest, 1 - (others[0] + others[1] + others[2])[None], point)
