"""The lowest point and the first zero of the leaf share inside one step.

Just above a jump the share dips below zero and comes back within a step, so its sign at the ends
proves nothing. The solver's dense output is a polynomial, and here that is searched.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .shrinking import SHARE
from .stepping import Step

CELLS = 24
NEWTON_STEPS = 3
BISECTIONS = 56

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
    points = jnp.concatenate([_GRID, minima])
    return ShareInStep(coefficients, points, jnp.polyval(coefficients, points))


def first_zero(share: ShareInStep) -> Float[Array, ""]:
    """The fraction of the step at which the share first reaches zero, given that it does."""
    import optimistix as optx  # here, since a program that is kept on disk does without it

    beyond = jnp.min(jnp.where(share.values <= 0, share.points, 1.0))
    before = jnp.max(jnp.where(beyond > _GRID, _GRID, 0.0))
    search = optx.root_find(
        lambda fraction, _: jnp.polyval(share.coefficients, fraction),
        optx.Bisection(rtol=1e-15, atol=1e-16, flip=True),  # pyright: ignore[reportCallIssue]
        beyond,
        options={"lower": before, "upper": beyond},
        max_steps=BISECTIONS,
        throw=False,
    )
    return search.value
