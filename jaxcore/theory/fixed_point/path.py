"""Curves from a = 0 to u = 0 that pass through the least fixed point.

With one side, the curve is the axis of a. With two, one side leads and the other follows: at the
least solution of its own equation, or equal to the leader if the sides can be exchanged.
"""

from collections.abc import Callable
from operator import itemgetter
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .equations import Equations, Point, Side
from .first_zero import Tangents, Zero, first_zero

IN_LEADS, OUT_LEADS, DIAGONAL = 0, 1, 2


class Place(NamedTuple):
    """The leading and the following side at a point of a path, and their slopes along it."""

    sides: tuple[Side, Side]
    slopes: tuple[Side, Side]

    def measure(self, function: Callable[[Side, Side], Array]) -> tuple[Array, Array]:
        """The value and the slope of a function of the two sides."""
        return jax.jvp(function, self.sides, self.slopes)


class Path:
    """One such curve; `kind` is IN_LEADS, OUT_LEADS or DIAGONAL."""

    def __init__(self, equations: Equations, kind: Array | int) -> None:
        self.equations, self.kind = equations, kind
        self.diagonal = kind == DIAGONAL

    def point(self, x: Array, y: Array) -> Point:
        """The point where the leader has a = x and the follower a = y."""
        if self.equations.n_sides == 1:
            return x[None]
        return jnp.where(self.kind == OUT_LEADS, jnp.stack([y, x]), jnp.stack([x, y]))

    def sides(self, x: Array, y: Array) -> tuple[Side, Side]:
        """The leader and the follower. On a diagonal path, both are the mean of the two sides."""
        sides = jnp.stack(self.equations.at(self.point(x, y)), axis=1)
        if len(sides) == 2:
            ordered = jnp.where(self.kind == OUT_LEADS, sides[::-1], sides)
            sides = jnp.where(self.diagonal, (sides + sides[::-1]) / 2, ordered)
        return Side(*sides[0]), Side(*sides[-1])

    def place(self, x: Array, y_below: Array) -> Place:
        """The place at `x`, given where the follower was at some smaller x. NaN if it is lost."""
        if self.equations.n_sides == 1:
            return Place(*jax.jvp(lambda x: self.sides(x, x), (x,), (jnp.ones(()),)))
        found = self._follow(x, jnp.where(self.diagonal, x, y_below))
        sides, by_x, by_y = found.last.extra
        # The follower's drift stays 0 along the path, which sets dy/dx.
        drift_by_x, drift_by_y = by_x[1].drift, by_y[1].drift
        dy_dx = jnp.where(drift_by_y >= 0, 0.0, -drift_by_x / drift_by_y)
        dy_dx = jnp.where(self.diagonal, 1.0, dy_dx)
        step = jnp.where(found.converged, found.last_step, jnp.nan)
        return Place(
            jax.tree.map(lambda value, slope: value + step * slope, sides, by_y),
            jax.tree.map(lambda by_x, by_y: by_x + dy_dx * by_y, by_x, by_y),
        )

    def _follow(self, x: Array, start: Array) -> Zero:
        """The follower's least solution from `start` on, with the leader held at `x`."""

        def read(y: Array, _: object) -> Tangents:
            def along(dx: Array, dy: Array) -> tuple[tuple[Side, Side], tuple[Side, Side]]:
                return jax.jvp(self.sides, (x, y), (dx, dy))

            sides, slopes = jax.vmap(along, out_axes=(None, 0))(*jnp.eye(2))
            by_x, by_y = jax.tree.map(itemgetter(0), slopes), jax.tree.map(itemgetter(1), slopes)
            follower, follower_slope = sides[1], by_y[1]
            drift = jnp.where(self.diagonal, 0.0, follower.drift)
            # The follower may go a little past u = 0, so that the path is smooth through its end.
            room = jnp.where(self.diagonal, 1.0, follower.u + 0.01 * (1 - y))
            return Tangents(
                values=(drift, room),
                slopes=(follower_slope.drift, follower_slope.u - 0.01),
                safe_step=drift,
                extra=(sides, by_x, by_y),
            )

        blank = Side(*[jnp.zeros(())] * len(Side._fields))
        return first_zero(read, start, ((blank, blank),) * 3)
