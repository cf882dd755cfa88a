"""The least value of 1 - lambda along a path. See "The signed residual" in docs/fixed-point.md.

Three kinds of place are searched, and each place fills one row of a table:

    row 0                the end of the path, where u = 0;
    rows 1 to _N_GRID    a grid from the start of the path to that end;
    the last rows        the deepest dips between two points of the grid.

They share one loop, so that the equations are compiled once.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ..runtime.roots import find_root
from .equations import Side, logistic_grid
from .path import Path

NEAR_BIRTH = 1e-6

_FRACTIONS = logistic_grid(62, (-25.0, 9.0), 2.0)
_N_GRID = len(_FRACTIONS)
_N_DIPS = 3
_END, _START = 0, 1  # rows
_ROUNDING = 1e-14

Table = Float[Array, "row field"]


class PathPoint(NamedTuple):
    """A point of a path: the leader's a, the follower's, and what holds there."""

    x: Array
    y: Array
    u: Array
    drift: Array
    shortfall: Array
    slope: Array  # of the shortfall along the path


class Lowest(NamedTuple):
    """Where the shortfall is least.

    Attributes:
        spot: The point.
        at_end: Whether it is the end of the path, where u = 0.
        in_dip: Whether it is a smooth minimum inside the path.
        leafless: Whether the path starts at a fixed point with edges.
        converged: Whether the whole path could be followed.
    """

    spot: PathPoint
    at_end: Array
    in_dip: Array
    leafless: Array
    converged: Array


def shortfall(leader: Side, follower: Side) -> Array:
    """1 - lambda, where one round multiplies the undecided edges by lambda.

    That is the larger eigenvalue of [[along, across], [across', along']].
    """
    # Kept off 0, where the square root has no derivative.
    coupling = (jnp.abs(leader.across) + 1e-100) * (jnp.abs(follower.across) + 1e-100)
    middle = (leader.along + follower.along) / 2
    half_difference = (leader.along - follower.along) / 2
    return 1 - middle - jnp.sqrt(half_difference**2 + coupling)


def lowest_point(path: Path) -> Lowest:
    def fill_row(row: Array, table: Table) -> Table:
        low, high, below = _range_of(row, table)

        def read(x: Array, below: Array) -> tuple[Array, Array, Array]:
            place = path.place(x, PathPoint(*below).y)
            (leader, follower), (leader_slope, _) = place
            spot = PathPoint(x, follower.a, leader.u, leader.drift, *place.measure(shortfall))
            # At the end u falls through zero, and in a dip the slope rises through it.
            value = jnp.where(row == _END, spot.u, -spot.slope)
            slope = jnp.where(row == _END, leader_slope.u, jnp.nan)
            return value, slope, jnp.stack(spot)

        return table.at[row].set(find_root(read, (low, below), (high, below)).last.extra)

    blank = jnp.zeros((1 + _N_GRID + _N_DIPS, len(PathPoint._fields)))
    return _lowest(jax.lax.fori_loop(0, len(blank), fill_row, blank))


def _range_of(row: Array, table: Table) -> tuple[Array, Array, Array]:
    """The range of x in which a row's place lies, and a spot below it to start the follower at."""
    spots, is_dip = PathPoint(*table.T), row > _N_GRID
    fraction = jnp.asarray(_FRACTIONS)[jnp.clip(row - _START, 0, _N_GRID - 1)]
    on_grid = spots.x[_END] * fraction
    before_dip, dip_exists = _deepest_dip(table, rank=jnp.maximum(row - _N_GRID - 1, 0))

    low = jnp.where(is_dip, spots.x[before_dip], on_grid)
    high = jnp.where(is_dip, spots.x[before_dip + dip_exists], on_grid)
    high = jnp.where(row == _END, 1.0, high)
    previous = jnp.where(is_dip, before_dip, row - 1)
    return low, high, jnp.where(row > _START, table[previous], 0.0)


def _deepest_dip(table: Table, rank: Array) -> tuple[Array, Array]:
    """The grid row after which the slope turns upward, and whether there are that many dips."""
    grid = table[_START : _START + _N_GRID]
    left, right = PathPoint(*grid[:-1].T), PathPoint(*grid[1:].T)
    # A heavy tail has a branch point at a = 0, so the slope there says nothing.
    turns = (left.x > 0) & (left.slope < 0) & (right.slope >= 0)
    floor = left.shortfall + left.slope * (right.x - left.x) / 2
    floor = jnp.where(turns, floor, jnp.inf)
    n_deeper = jnp.sum(floor[None, :] < floor[:, None], axis=1)
    chosen = (n_deeper == rank) & (floor < jnp.inf)
    return _START + jnp.argmax(chosen), jnp.any(chosen)


def _lowest(table: Table) -> Lowest:
    spots, rows = PathPoint(*table.T), np.arange(len(table))
    is_end, is_dip = rows == _END, rows > _N_GRID

    # A path can also end by a jump of the follower; beyond that there is no residual. The last
    # point of the grid is the end again.
    on_path = (spots.u > -1e-9) & (rows != _N_GRID)
    # Within rounding, the end comes before a dip, and a dip before the grid.
    tie_break = _ROUNDING * np.select([is_end, is_dip], [0, 1], 2)
    heights = jnp.where(on_path, spots.shortfall + tie_break, jnp.inf)

    # With very few leaves the start is low too, and must not hide a birth that is about to happen.
    birthplace = is_end | (is_dip & (spots.x > 0))
    imminent = jnp.any(birthplace & (heights < NEAR_BIRTH))
    distracting = imminent & ~birthplace & (heights > -_ROUNDING)
    best = jnp.argmin(jnp.where(distracting, jnp.inf, heights))

    spot = PathPoint(*table[best])
    is_level = jnp.abs(spot.slope) * spot.x < 1e-6
    return Lowest(
        spot,
        at_end=(best == _END) & (spot.u < 1e-9),
        in_dip=(best > _N_GRID) & (spot.x > 0) & is_level,
        leafless=(spots.drift[_START] <= 0) & (spots.u[_START] > 0),
        converged=jnp.all(jnp.isfinite(spots.shortfall[_START:_N_GRID])),
    )
