"""The residual without groups: the least shortfall 1 - lambda, and its derivatives."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from ...derivative_rules import frozen
from ...ensembles import Ensemble
from ..runtime.implicit import implicit_root
from .equations import Birthplace, Equations
from .lowest_point import NEAR_BIRTH, Lowest, lowest_point, shortfall
from .path import DIAGONAL, IN_LEADS, OUT_LEADS, Path

# The point itself, and then a step up and down in each unknown.
_STENCIL = np.array([[0.0, 0.0], [1, 0], [-1, 0], [0, 1], [0, -1]])


def least_shortfall(ensemble: Ensemble, m: Array) -> Birthplace:
    kind, lowest = _search(Equations(frozen(ensemble), m))
    path = Path(Equations(ensemble, m), kind)
    found = jnp.stack([lowest.spot.x, lowest.spot.y])[: path.equations.n_sides]
    parameters = (ensemble, m, kind, lowest.at_end, lowest.in_dip, found)
    place = implicit_root(_conditions, parameters, found)
    x, y = place[0], place[-1]

    # With no leaves, or nearly none, the residual only touches 0. Its sign is then known otherwise.
    has_leaves_at_start = (lowest.spot.x == 0) & (lowest.spot.drift > 0)
    sign = 1 * has_leaves_at_start - 1 * lowest.leafless
    size, edges, _ = path.equations.core(path.point(x, y), ~lowest.at_end)
    return Birthplace(shortfall(*path.sides(x, y)), sign, size, edges, lowest.converged)


def _search(equations: Equations) -> tuple[Array, Lowest]:
    """The path that tells the distance from a birth, and its lowest point."""
    if equations.n_sides == 1:
        return jnp.array(DIAGONAL), lowest_point(Path(equations, DIAGONAL))
    same_laws, exchangeable = equations.averages.symmetries()
    exchangeable = exchangeable | (same_laws & equations.main)
    kinds = np.array([IN_LEADS, OUT_LEADS, DIAGONAL])
    wanted = jnp.stack([~exchangeable, ~exchangeable, same_laws])

    search = jax.jit(lambda kind: lowest_point(Path(equations, kind)))
    blank = jax.tree.map(jnp.zeros_like, jax.eval_shape(search, kinds[0]))

    def search_if_wanted(row: tuple[Array, Array]) -> Lowest:
        kind, is_wanted = row
        return jax.lax.cond(is_wanted, search, lambda _: blank, kind)

    found = jax.lax.map(search_if_wanted, (kinds, wanted))

    # Both leaders see the same sign, but a fold in the follower alone shows as a jump. So take the
    # smaller distance, from a smooth minimum if there is one.
    distance = jnp.abs(found.spot.shortfall)
    smooth = found.at_end | found.in_dip | (found.spot.x == 0)
    rank = jnp.where(found.converged, distance + 1e3 * ~smooth, jnp.inf)
    leader = jnp.argmin(rank[:DIAGONAL])

    # With the same laws, a continuous birth is a cusp, which only the diagonal path resolves.
    leader_near_end = (distance[leader] < NEAR_BIRTH) & (found.spot.u[leader] < 1e-2)
    diagonal_at_end = found.at_end[DIAGONAL] & (distance[DIAGONAL] < NEAR_BIRTH)
    at_cusp = same_laws & (equations.m > 0) & leader_near_end & diagonal_at_end

    kind = jnp.where(exchangeable | at_cusp, DIAGONAL, leader)
    return kind, jax.tree.map(lambda column: column[kind], found)


def _conditions(parameters: tuple, place: Array) -> Array:
    """What holds the lowest point in place: one equation for the leader, one for any follower."""
    ensemble, m, kind, at_end, in_dip, found = parameters
    path, n_sides = Path(Equations(ensemble, m), kind), len(place)

    def read(point: Array) -> tuple[Array, Array, Array]:
        leader, follower = path.sides(point[0], point[-1])
        return shortfall(leader, follower), follower.drift, leader.u

    # Only the place of a dip depends on these differences, and they halve the compilation.
    spacing = jnp.where(found > 0, 1e-5 * found, 1e-12)
    stencil = place[None, :] + _STENCIL[: 1 + 2 * n_sides, :n_sides] * spacing[None, :]
    shortfalls, drifts, u = jax.vmap(read)(stencil)

    def gradient(values: Array) -> Array:
        return (values[1::2] - values[2::2]) / (2 * spacing)

    # Along the path the follower's drift stays 0, which sets dy/dx.
    slope = gradient(shortfalls)[0]
    if n_sides == 2:
        drift_by_x, drift_by_y = gradient(drifts)
        dy_dx = jnp.where(path.diagonal, 1.0, -drift_by_x / jnp.minimum(drift_by_y, -1e-15))
        slope = slope + dy_dx * gradient(shortfalls)[1]

    stays_put = found[0] - place[0]
    leader = jnp.where(at_end, u[0], jnp.where(in_dip, -slope, stays_put))
    follower = jnp.where(path.diagonal, place[0] - place[-1], drifts[0])
    return jnp.stack([leader, follower])[:n_sides]
