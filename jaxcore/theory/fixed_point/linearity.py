"""Whether chance moves the fixed point of a finite network in proportion.

In a network of N vertices, each equation for a is a mean over c N edges, and is off by about
sqrt(a (1 - a) / (c N)). Gaussian fluctuations are the linear response to that. So push the
equations by a few times as much, solve them again from zero, and compare with the linear response.
That shows a nearby threshold or jump on either side. See "Next to a threshold" in
docs/fluctuations.md.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool

from ...ensembles import Ensemble
from ...programs import program
from ..runtime.implicit import root_shift
from .ending import Ending
from .equations import Equations, Point

# These were set against sampled networks: see docs/fluctuations.md.
_PUSH_WITH_CORE = 3.0
_PUSH_WITHOUT = 4.0  # a rare sample with a core would outweigh all the others
_MOST_CURVATURE = 0.4
_LONGEST_RESPONSE = 0.2
_MOST_UNDECIDED = 4.0
_MOST_ROUNDS = 100_000


@program("the check for a threshold")
def responds_linearly(ensemble: Ensemble, end: Ending, n_vertices: Array) -> Bool[Array, ""]:
    """It has no derivative, so its arguments must be `frozen`."""
    equations = Equations(ensemble, end.m)
    root, n_ends = end.a[: equations.n_sides], n_vertices * ensemble.mean
    slopes = jax.jacfwd(lambda a: equations.at(a).drift)(root)
    strength = jnp.where(end.has_core, _PUSH_WITH_CORE, _PUSH_WITHOUT)

    def push(a: Point) -> Point:
        # The second term is a few edges, which a start with hardly any leaves can lack.
        noise = jnp.sqrt(a * (1 - a) / n_ends + (strength / n_ends) ** 2)
        return jnp.where(root > 0, strength * noise, 0.0)

    def is_linear(sign: Array) -> Array:
        def one_round(state: tuple[Point, Array, Array]) -> tuple[Point, Array, Array]:
            a, _, rounds = state
            moved = jnp.clip(a + equations.at(a).drift + sign * push(a), 0, 1)
            return moved, jnp.any(jnp.abs(moved - a) > 0.01 * push(a) + 1e-15), rounds + 1

        def unfinished(state: tuple[Point, Array, Array]) -> Array:
            return state[1] & (state[2] < _MOST_ROUNDS)

        start = jnp.zeros_like(root), jnp.array(True), jnp.array(0)
        pushed, still_moving, _ = jax.lax.while_loop(unfinished, one_round, start)
        linear = jnp.clip(root + root_shift(slopes, sign * push(root)), 0, 1)
        a_few_edges = jnp.minimum(4 * strength**2 / n_ends, 0.003)
        allowed = _MOST_CURVATURE * jnp.minimum(jnp.max(jnp.abs(linear - root)), _LONGEST_RESPONSE)
        is_straight = jnp.max(jnp.abs(pushed - linear)) <= allowed + a_few_edges
        # With no core, the share u+ u- of edges that the push leaves is of second order. It must
        # not rival the fluctuations of first order, 1 / sqrt(N).
        u = equations.at(pushed).u
        stays_empty = end.has_core | (u[0] * u[-1] * jnp.sqrt(n_vertices) <= _MOST_UNDECIDED)
        return ~still_moving & is_straight & stays_empty

    fewer_leaves, more_leaves = jax.lax.map(is_linear, np.array([-1.0, 1.0]))
    # With no core, more leaves change nothing. With no leaves or no edges, nothing happens at all.
    return (fewer_leaves & (more_leaves | ~end.has_core)) | jnp.all(root == 0) | (n_ends == 0)
