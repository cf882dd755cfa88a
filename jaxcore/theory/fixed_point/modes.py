"""The least minima of the bound on a matching. See "Driver classes" in docs/fixed-point.md.

The bound is the size of a vertex cover of the edges, and its minima are the covers that a large
network can have. Where two are equally small, chance decides which is the smaller in a sample.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ...derivative_rules import frozen
from ...ensembles import Ensemble, Undirected
from ...ensembles.sums.interface import EdgeKinds
from .averages import Averages, averages_of
from .equations import within
from .matching import (
    bound_drift,
    local_minima,
    matching_bound,
    minimum_between,
    moving_minima,
    spared_share,
)

# Distances from a minimum, over a (1 - a), at which to look for one that the grid has missed.
_NEARBY = 0.1 * 2.0 ** -np.arange(0, 16, 0.25)
_ROUNDING = 1e-14
_SAME = 1e-12
_APART = 1e-9


def never_driven(ensemble: Ensemble, tie: Array) -> Float[Array, " 2"]:
    """1 - G_in(1 - a) in two modes, which may be one. A bound within `tie` of the best counts."""
    a = _outer_minima(frozen(ensemble), tie)
    a = moving_minima(ensemble, a)
    return jax.vmap(lambda a: touched_share(averages_of(ensemble), within(a, 0, 1)))(a)


def touched_share(averages: Averages, a: Array | float) -> Array:
    """The fraction of all the vertices that have an in-edge of kind a."""
    return averages.alive * averages.touched(jnp.full(averages.n_sides, a))[0]


def _outer_minima(ensemble: Ensemble, tie: Array) -> Float[Array, " 2"]:
    averages = averages_of(ensemble)

    def bounds_at(minima: Array, found: Array) -> Array:
        bounds = jax.vmap(lambda a: averages.alive * matching_bound(averages, a))(minima)
        return jnp.where(found, bounds, jnp.inf)

    minima, found = local_minima(averages)
    twins = _twins(averages, minima[jnp.argmin(bounds_at(minima, found))])
    minima, found = jnp.append(minima, twins), jnp.append(found, jnp.ones(2, bool))
    bounds = bounds_at(minima, found)
    if isinstance(ensemble, Undirected):
        # A minimum's mirror image is one too. The lesser of the two needs the core to have more
        # targets than sources, and here they are the same vertices.
        minima = jnp.maximum(minima, jax.vmap(lambda a: spared_share(averages, a))(minima))

    def outermost(margin: Array | float) -> Array:
        tied = bounds <= bounds.min() + margin
        return jnp.stack([minima.min(where=tied, initial=1), minima.max(where=tied, initial=0)])

    # One best minimum is joined by the farthest of those that come close.
    best, close = outermost(_SAME), outermost(_SAME + tie)
    farthest = jnp.argmax(jnp.abs(close - best))
    pair = jnp.where(jnp.ptp(best) > _APART, best, best.at[farthest].set(close[farthest]))
    return jnp.where(_is_perfectly_matched(averages, bounds.min()), 1.0, pair)


def _twins(averages: Averages, a: Array) -> Float[Array, " 2"]:
    """The minimum just below `a` and the one just above, or else `a`. They part at a threshold."""

    def on_side(sign: Array) -> Array:
        points = a + sign * a * (1 - a) * _NEARBY
        outward = sign * jax.vmap(lambda x: bound_drift(averages, x))(points) > _ROUNDING
        outermost = jnp.argmax(outward)
        ends = points[jnp.stack([outermost, outermost - 1])]
        low, high = jnp.sort(jnp.where(outermost > 0, ends, a))
        return minimum_between(averages, low, high)

    return jax.vmap(on_side)(jnp.array([-1.0, 1.0]))


def _is_perfectly_matched(averages: Averages, matched: Array) -> Array:
    """Whether every vertex with an edge is matched, in every sample.

    That needs as many targets as sources, and not only on average: they are the same vertices, or
    all have one degree.
    """
    one, zero = jnp.ones(averages.n_sides), jnp.zeros(averages.n_sides)
    with_edges = averages.touched(one)
    # If every edge is undecided, a vertex with more than 0 of those is one with an edge.
    has_edge = averages.counter(0.0)(EdgeKinds(a=zero, b=zero, u=one, s=one)).many
    on_both_sides = averages.over_vertices(has_edge, has_edge)[0]
    same_vertices = jnp.all(with_edges - on_both_sides <= _SAME)
    # G1(z) = z^(d - 1), for the mean d of the degrees above 0, only if all are d.
    degree = averages.mean / with_edges[0]
    one_degree = jnp.all(jnp.abs(averages.onward(0.1 * one)[0] / 0.9 ** (degree - 1) - 1) <= _SAME)
    all_matched = jnp.all(averages.alive * with_edges - matched <= _SAME)
    return all_matched & (same_vertices | one_degree)
