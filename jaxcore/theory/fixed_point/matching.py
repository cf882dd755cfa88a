"""The size of a maximum matching: the least of a bound, over one edge probability a."""

import jax
import jax.numpy as jnp
from jaxtyping import Array

from ...derivative_rules import frozen
from ...ensembles import Ensemble
from ..runtime.implicit import implicit_root
from ..runtime.roots import find_root
from .averages import Averages, averages_of
from .equations import logistic_grid, within

_GRID = logistic_grid(1022, (-60.0, 30.0), 2.0)
_N_MINIMA = 4
_TIE = 1e-13


def matched_fraction(ensemble: Ensemble) -> Array:
    """Matched edges per vertex, an undirected edge being two arcs."""
    minima, found = local_minima(averages_of(frozen(ensemble)))
    minima = moving_minima(ensemble, minima)
    averages = averages_of(ensemble)
    bounds = jax.vmap(lambda a: matching_bound(averages, a))(minima)
    least = jnp.min(jnp.where(found, bounds, jnp.inf))
    tied = found & (bounds <= least + _TIE)
    # Equal minima make a kink, where their mean has the mean of the two slopes.
    matched = jnp.sum(jnp.where(tied, bounds, 0.0)) / jnp.sum(tied)
    return averages.alive * within(matched, 0, 1)


def spared_share(averages: Averages, a: Array) -> Array:
    """1 - b, which is G1_in(1 - a)."""
    return averages.onward(jnp.full(averages.n_sides, a))[0][0]


def matching_bound(averages: Averages, a: Array) -> Array:
    """2 - G_in(1 - a) - G_out(b) - c a (1 - b): see "The driver fraction" in the manual."""
    s = spared_share(averages, a)
    if averages.n_sides == 1:
        touched = jax.vmap(averages.touched)(jnp.stack([a, s])[:, None])
    else:
        touched = averages.touched(jnp.stack([a, s]))
    return jnp.sum(touched) - averages.mean * a * s


def bound_drift(averages: Averages, a: Array) -> Array:
    """G1_out(b) - a. The bound falls where this is positive."""
    s = spared_share(averages, a)
    return averages.onward(jnp.full(averages.n_sides, s))[0][-1] - a


def minimum_between(averages: Averages, low: Array, high: Array) -> Array:
    """Where the bound, which falls at `low` and not at `high`, is least."""
    return find_root(lambda a, _: (bound_drift(averages, a), jnp.nan, ()), (low, ()), (high, ())).at


def moving_minima(ensemble: Ensemble, minima: Array) -> Array:
    """`minima` of the bound, with their derivatives in the ensemble."""
    return jax.vmap(lambda a: implicit_root(_conditions, ensemble, a[None])[0])(minima)


def _conditions(ensemble: Ensemble, a: Array) -> Array:
    return bound_drift(averages_of(ensemble), a[0])[None]


def local_minima(averages: Averages) -> tuple[Array, Array]:
    """The places of the lowest local minima of the bound, and which of them exist."""

    def read(a: Array) -> tuple[Array, Array]:
        return bound_drift(averages, a), matching_bound(averages, a)

    grid = jnp.asarray(_GRID)
    drift, bound = jax.lax.map(read, grid, batch_size=32)
    # Past each end the drift counts as pointing inward, so that an end can be a minimum.
    falling = jnp.append(drift[:-1] > 0, False)
    turns = jnp.append(True, falling[:-1]) & ~falling
    depth, after = jax.lax.top_k(jnp.where(turns, -bound, -jnp.inf), _N_MINIMA)

    def refine(after: Array) -> Array:
        return minimum_between(averages, grid[jnp.maximum(after - 1, 0)], grid[after])

    found = depth > -jnp.inf
    return jax.vmap(refine)(jnp.where(found, after, after[0])), found
