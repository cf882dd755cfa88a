"""Steps toward a fixed point. See "Finding the least fixed point" in docs/grouped-equations.md.

The drift is what one round adds to a point. Where it is slow, a leap does many rounds at once:

    (damping + 1 - J) leap = drift,        with J the Jacobian of a round.

With no damping that is Newton's step. The more damping, the closer it keeps to plain iteration.

A *sure* climb takes a leap only if the drift of every A and B stays positive all along it. It then
cannot pass the least fixed point: the first chance to reach its value there would have no drift
left. Any other climb asks only that the equations stay nearly linear.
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
_BOLDER, _WARIER = 0.4, 3.0  # what a leap that stands, and one that does not, do to the caution
_ROUNDS_AFTER_A_QUICK_LEAP = 4
_MOST_CURVATURE = 0.1
_ROUGHNESS = 1e-4
_MOST_STALLS = 24  # more than it takes to pass the narrowest bottleneck
_KINDS = np.arange(3)[:, None, None]


class Climb(NamedTuple):
    """Where a climb has got to.

    Attributes:
        settled: Whether a round moves `point` by no more than rounding.
        caution: The damping of the next leap, over the square root of the drift.
        slowest: The least share of the undecided edges that a round decided, on the way.
        response: Once it has settled, the derivative of `point` in the boost, to a few digits.
    """

    point: Kinds
    settled: Array
    caution: Array
    slowest: Array
    response: Kinds


class _State(NamedTuple):
    climb: Climb
    leaps: Array  # whether the next step begins with `leap`
    rounds: Array  # the plain ones that follow
    leap: Kinds
    foretold: Kinds  # the drift after the leap, by the tangent before it
    least_error: Array
    stalls: Array
    steps_left: Array


def starting_at(point: Kinds) -> Climb:
    return Climb(point, jnp.array(False), jnp.ones(()), jnp.ones(()), jnp.zeros_like(point))


def climb(
    one_round: Callable[[Kinds], Kinds],
    start: Climb,
    *,
    sure: Array,
    first_rounds: Array,
    most_steps: Array,
) -> Climb:
    """Plain rounds, and then leaps, until it has settled or taken `most_steps` of those."""
    cost = int(np.clip(start.point.size / 2, 8, 48))  # of a leap, in rounds

    def step(state: _State) -> _State:
        before = state.climb
        leapt = state.leaps
        # A quick leap may overshoot a small chance. It is cut short, and plain rounds then mend it.
        landing = jnp.maximum(before.point + state.leap, jnp.where(sure, 0.0, before.point / 16))
        point = _normalised(jnp.where(leapt, landing, before.point))
        point, slowest = _plain_rounds(one_round, point, before.slowest, state.rounds)
        here = _Place(one_round, point)

        stands = ~leapt | here.confirms(state.leap, state.foretold, sure)
        caution = before.caution * jnp.where(leapt, jnp.where(stands, _BOLDER, _WARIER), 1.0)

        # The sums of some laws round more coarsely. Then the error stops falling, close to 0.
        error = jnp.where(stands, here.error(), jnp.inf)
        stalled = (error > state.least_error / 2) & (error < _SLACK / _ROUNDING)
        stalls = jnp.where(stands, jnp.where(stalled, state.stalls + 1, 0), state.stalls)
        settled = (error <= 1) | (stalls >= _MOST_STALLS)

        # A leap does about 1 / damping rounds. A sure one waits until that repays its cost.
        damping = caution * jnp.sqrt(jnp.max(abs(here.drift)) + _ROUNDING)
        waits = stands & sure & (damping * cost > 1)
        wanted = stands & ~settled & ~waits
        # Once it has settled, the same linear solve gives the response.
        push = push_of_a_boost(without_vanished(point))
        force = jnp.where(settled, push, jnp.where(wanted, here.drift, 0.0))
        leap, foretold = here.leap(force, jnp.where(settled, 0.0, damping), sure & ~settled)
        will_leap = wanted & here.allows(leap, foretold, sure)
        caution *= jnp.where(waits, _BOLDER, jnp.where(wanted & ~will_leap, _WARIER, 1.0))
        # The way into a bottleneck wears the caution down, and the way through needs it near 1.
        turned_back = wanted & here.leads_back(leap)
        caution = jnp.where(turned_back, jnp.maximum(caution, jnp.sqrt(caution)), caution)
        rounds = jnp.where(sure, jnp.where(will_leap, 0, cost), _ROUNDS_AFTER_A_QUICK_LEAP)
        broken = stands & jnp.isnan(error)
        return _State(
            Climb(
                point=jnp.where(stands, point, before.point),
                settled=settled,
                caution=jnp.clip(caution, 1e-9, 1e9),
                slowest=jnp.where(stands, jnp.fmin(slowest, _pace(point, here.image)), slowest),
                response=leap,
            ),
            leaps=will_leap,
            rounds=rounds,
            leap=leap,
            foretold=foretold,
            least_error=jnp.minimum(error, state.least_error),
            stalls=stalls,
            steps_left=jnp.where(settled | broken, 0, state.steps_left - 1),
        )

    nothing, far = jnp.zeros_like(start.point), jnp.array(jnp.inf, float)
    rounds, steps = (jnp.asarray(count, int) for count in (first_rounds, most_steps))
    state = _State(
        start, jnp.array(False), rounds, nothing, nothing, far, jnp.zeros((), int), steps
    )
    return jax.lax.while_loop(lambda state: state.steps_left > 0, step, state).climb


def without_vanished(point: Kinds) -> Kinds:
    """A settled point, with exactly no undecided edges where they have died out."""
    return point.at[U].set(jnp.where(point[U] <= _VANISHED, 0.0, point[U]))


def push_of_a_boost(point: Kinds) -> Kinds:
    """The drift at a fixed point, for each unit of boost to the odds that an edge is undecided."""
    a, b, u = point
    return jnp.stack([-a * u, -b * u, (a + b) * u])


class _Place:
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

    def leap(self, force: Kinds, damping: Array, sure: Array) -> tuple[Kinds, Kinds]:
        """The leap for a drift `force`, and the drift that the tangent foretells at its end."""

        def product(vector: Array) -> Array:
            step = self._balanced(vector.reshape(self.scale.shape) * self.scale)
            return (1 + damping) * vector - ((self.slope(step) + step) / self.scale).ravel()

        b = (force / self.scale).ravel()
        # A rough leap will do, but the error of a sure one must not turn any drift negative.
        enough = jnp.maximum(_ROUNDING / 100, _ROUGHNESS * jnp.max(abs(b)))
        enough = jnp.where(sure, jnp.minimum(enough, _SLACK / 2), enough)
        leap = self._balanced(gmres(product, b, enough).reshape(self.scale.shape) * self.scale)
        return leap, self.drift + self.slope(leap)

    def allows(self, leap: Kinds, foretold: Kinds, sure: Array) -> Array:
        """Whether a leap from here is worth a try."""
        overshoot = jnp.where(sure, _SLACK, _MOST_CURVATURE * jnp.max(abs(leap)))
        inside = jnp.all(self.point + leap >= -overshoot)
        return inside & ~self.leads_back(leap) & (~sure | self._is_positive(foretold))

    def leads_back(self, leap: Kinds) -> Array:
        """Past a bottleneck, Newton's step leads back into it, against the drift."""
        return jnp.sum(leap[U] * self.drift[U]) < 0

    def confirms(self, leap: Kinds, foretold: Kinds, sure: Array) -> Array:
        """Whether the leap that ended here stands.

        A drift that is convex along the leap lies above the tangent at the start, and a concave one
        above the chord. With the tangent at this end too, it may change from one to the other.
        """
        looking_back = self.drift - self.slope(leap)
        is_below = self._is_positive(self.drift) & self._is_positive(looking_back)

        surprise, length = (jnp.max(abs(x)) for x in (self.drift - foretold, leap))
        return jnp.where(sure, is_below, surprise <= _MOST_CURVATURE * length + _SLACK)

    def _is_positive(self, drift: Kinds) -> Array:
        return jnp.all(drift[:U] >= -_SLACK)

    def _balanced(self, change: Kinds) -> Kinds:
        """A change whose kinds sum to 0. That of the largest chance has the fewest digits."""
        others = jnp.where(self.is_largest, 0.0, change)
        return jnp.where(self.is_largest, -(others[0] + others[1] + others[2])[None], change)


def _plain_rounds(
    one_round: Callable[[Kinds], Kinds], point: Kinds, slowest: Array, count: Array
) -> tuple[Kinds, Array]:
    """At most `count` rounds, and the slowest pace so far."""

    def advance(state: tuple[Kinds, Array, Array]) -> tuple[Kinds, Array, Array]:
        point, slowest, left = state
        image = one_round(point)
        floor = jnp.where(_KINDS == U, _VANISHED / 2, 0.0)
        moves = jnp.any((abs(image - point) > _ROUNDING * point) & (image >= floor))
        return image, jnp.fmin(slowest, _pace(point, image)), jnp.where(moves, left - 1, 0)

    state = point, slowest, count
    return jax.lax.while_loop(lambda state: state[2] > 0, advance, state)[:2]


def _pace(point: Kinds, image: Kinds) -> Array:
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
