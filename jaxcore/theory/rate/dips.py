"""The lowest point and the first zero of the leaf share inside one step.

Just above a jump the share dips below zero and comes back within a step, so its sign at the ends
proves nothing. The solver's dense output is a polynomial, and here that is searched.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ..runtime.roots import find_root
from .shrinking import SHARE
from .stepping import Step

CELLS = 24
NEWTON_STEPS = 3

_GRID = np.linspace(0, 1, CELLS + 1)


class ShareInStep(NamedTuple):
    """The share as a polynomial in the fraction of the step, and its value at telling points."""

    coefficients: Float[Array, " power"]
    points: Float[Array, " point"]  # a grid, and the minimum next to each grid point
    values: Float[Array, " point"]


def share_in_step(step: Step) -> ShareInStep:
    coefficients = step.polynomial(SHARE)
    slope = jnp.polyder(coefficients)
    curvature = jnp.polyder(slope)

    def toward_minima(_: Array, x: Array) -> Array:
        move = jnp.polyval(slope, x) / jnp.maximum(jnp.polyval(curvature, x), 1e-300)
        return jnp.clip(x - jnp.clip(move, -1 / CELLS, 1 / CELLS), 0.0, 1.0)

    minima = jax.lax.fori_loop(0, NEWTON_STEPS, toward_minima, jnp.asarray(_GRID))
    # At a minimum, the value does not feel the place.
    points = jnp.concatenate([_GRID, jax.lax.stop_gradient(minima)])
    return ShareInStep(coefficients, points, jnp.polyval(coefficients, points))


def first_zero(share: ShareInStep) -> Float[Array, ""]:
    """The fraction of the step at which the share first reaches zero, given that it does."""
    beyond = jnp.min(jnp.where(share.values <= 0, share.points, 1.0))
    before = jnp.max(jnp.where(beyond > _GRID, _GRID, 0.0))
    slope = jnp.polyder(share.coefficients)

    def read(fraction: Array, _: None) -> tuple[Array, Array, None]:
        return jnp.polyval(share.coefficients, fraction), jnp.polyval(slope, fraction), None

    return find_root(read, (before, None), (beyond, None), atol=1e-15).at
