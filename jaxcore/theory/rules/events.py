"""The first zero and the lowest point of smooth functions inside one step of the solver.

diffrax looks for an event at the ends of a step, and so misses a dip that is back above zero by
then. Here each function is read at Chebyshev points of the step, and its polynomial is searched.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ...derivative_rules import frozen
from ..runtime.implicit import implicit_root
from ..runtime.roots import find_root

NODES = (1 - np.cos(np.linspace(0, np.pi, 9))) / 2
"""The fractions of a step at which the functions are read."""

_GRID = np.linspace(0, 1, 17)
_NEWTON_STEPS = 3
_FIT = np.linalg.inv(np.vander(2 * NODES - 1))

Readings = Float[Array, "node function"]


class Dips(NamedTuple):
    """For each function, a grid and then its lowest point; and its values there."""

    points: Float[Array, "point function"]
    values: Float[Array, "point function"]


def dips_of(readings: Readings) -> Dips:
    """It carries no derivatives."""
    readings = frozen(readings)
    on_grid = _times(np.vander(2 * _GRID - 1, len(NODES)) @ _FIT, readings)

    def lowest(values: Array, start: Array) -> tuple[Array, Array]:
        slope = jnp.polyder(_times(_FIT, values))
        at, cell = start, _GRID[1]
        for _ in range(_NEWTON_STEPS):
            curvature = jnp.maximum(jnp.polyval(jnp.polyder(slope), 2 * at - 1), 1e-300)
            at -= jnp.clip(jnp.polyval(slope, 2 * at - 1) / curvature / 2, -cell, cell)
            at = jnp.clip(at, 0.0, 1.0)
        return at, _value(values, at)

    at, least = jax.vmap(lowest, (1, 0))(readings, jnp.argmin(on_grid, axis=0) * _GRID[1])
    grid = jnp.broadcast_to(_GRID[:, None], on_grid.shape)
    return Dips(jnp.vstack([grid, at]), jnp.vstack([on_grid, least]))


def first_zero(readings: Readings, dips: Dips) -> tuple[Float[Array, ""], Array]:
    """The fraction of the step at which some function first falls to zero, and which one does."""
    beyond = jnp.min(jnp.where(dips.values < 0, dips.points, 1.0))
    before = jnp.max(jnp.where(beyond > _GRID, _GRID, 0.0))
    still = frozen(readings)

    def least(at: Array, _: Array) -> tuple[Array, Array, Array]:
        values, slopes = jax.jvp(lambda at: _value(still, at), (at,), (jnp.ones(()),))
        which = jnp.argmin(values)
        return values[which], slopes[which], which

    none = jnp.zeros((), int)
    root = find_root(least, (before, none), (beyond, none), atol=1e-13)
    which = root.last.extra
    own = readings @ (1.0 * (np.arange(readings.shape[1]) == which))
    return implicit_root(lambda own, at: _value(own, at[0])[None], own, root.at[None])[0], which


def _value(readings: Array, at: Array) -> Array:
    return jnp.polyval(_times(_FIT, readings), 2 * at - 1)


def _times(matrix: np.ndarray, readings: Array) -> Array:
    """`matrix @ readings`, which in a user's `jit` would keep the solver from being one kernel."""
    return jnp.sum(matrix.reshape(*matrix.shape, *[1] * (readings.ndim - 1)) * readings[None], 1)
