"""The degrees after hubs have failed. See "An attack on hubs" in docs/methods.md.

A vertex survives with the chance s(q_in, q_out): 1 below some total degree, 0 above it, and in
between at it. It keeps an edge if the other end survives too, which has the chance

    sum of q_out P s / c   for an in-edge,        sum of q_in P s / c   for an out-edge.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ..derivative_rules import no_slope
from ..programs import program
from .as_data import as_data
from .census import BySide, Census
from .parameters import Checked, Condition, Real, numpy_if_concrete
from .sums.undecided import undecided_counts

SHORT_LIST = 256

_ROUNDING = 1e-14
_TOO_FEW_TO_COUNT = 1e-11


class Attack(Checked):
    """The degree distribution that `Ensemble.attacked` leaves.

    Attributes:
        intact: The `Ensemble` before the attack.
        fraction: The fraction of the vertices that fail.
        length: How many degrees of a law are listed one by one. The attack is exact if it reaches
            down to a total degree below this.
    """

    _tag = "Attack"

    intact: Any
    fraction: Real
    length: int = eqx.field(static=True)

    @property
    def means(self) -> tuple[Real, Real]:
        """The mean in-degree and the mean out-degree, which are equal."""
        return (_moments_of(self).mean,) * 2

    @property
    def variances(self) -> tuple[Real, Real]:
        variances = _moments_of(self).variances
        return variances[..., 0], variances[..., -1]

    @property
    def default_q_max(self) -> int:
        return self.intact.default_q_max

    @property
    def unranked_edges(self) -> Real:
        """The edges per vertex of hubs beyond the list, unless all of those fail."""
        return _moments_of(self).unranked_edges

    @property
    def tail_error(self) -> Real:
        return self.intact.tail_error + self.unranked_edges

    def thinned_probabilities(self, q_max: int, kept: Real | None) -> Float[Array, "..."]:
        """The degrees when, after the attack, each edge survives with the chance `kept`."""
        return self.edges_left(np.zeros(2), jnp.full(2, 1.0 if kept is None else kept), q_max)

    def edges_left(self, a: Real, u: Real, q_max: int) -> Float[Array, "..."]:
        """The distribution of `undecided_counts`, given a and u for in-edges and for out-edges."""
        return _edges_left(as_data(self), a, u, q_max=q_max)

    def _data_fields(self, q_max: int | None) -> dict[str, Any]:
        return {"intact": as_data(self.intact, self.length - 1)}

    def _conditions(self) -> Iterator[Condition]:
        yield from self.intact._conditions()
        yield Condition(
            (self.fraction >= 0) & (self.fraction <= 1),
            lambda: f"the fraction of vertices that fail must be from 0 to 1, not {self.fraction}",
        )


class Survivors:
    """The vertices that an attack spares, by their degrees before it.

    Attributes:
        census: All the vertices.
        cut: The greatest total degree of a survivor.
        share: The fraction of the vertices of that total degree that survive.
        marginals: The survivors with each degree of the census, per vertex of the network.
        kept: For each side, the chance that a survivor keeps an edge.
    """

    def __init__(self, attack: Attack) -> None:
        self.census = census = attack.intact._census(attack.length)
        everyone = _fraction_below(census, jnp.inf) + census.uncounted
        wanted = everyone * (1 - attack.fraction)
        self.cut = _cut(census, wanted)

        below, up_to = (_fraction_below(census, total) for total in (self.cut, self.cut + 1))
        at_cut = up_to - below
        share = (wanted - below) / jnp.where(at_cut > 0, at_cut, 1.0)
        share += jax.lax.stop_gradient(jnp.clip(share, 0, 1) - share)
        # With no greatest degree, the first vertices to fail take edges away infinitely fast.
        self.share = share + no_slope(attack.fraction, (at_cut < _TOO_FEW_TO_COUNT) & (below > 0))

        self.marginals = self.weights(jnp.ones_like(census.degrees))
        ends = jnp.sum(census.degrees * self.marginals, axis=1)
        mean = attack.intact.mean
        kept = ends[::-1] / jnp.where(mean > 0, mean, 1.0)
        # However few leaves an attack makes, they can bring a core down. Rounding must not decide.
        exact = jnp.where(attack.fraction == 0, 1.0, jnp.minimum(kept, np.nextafter(1, 0)))
        self.kept = jax.lax.stop_gradient(exact) + (kept - jax.lax.stop_gradient(kept))

    def weights(self, opposite: BySide) -> BySide:
        """For each degree of the census, the sum of P s `opposite`, as in `Census.below`."""
        below, up_to = jax.vmap(self.census.below, (0, None))(self.cut + np.arange(2), opposite)
        return below + self.share * (up_to - below)


class _Moments(NamedTuple):
    mean: Real
    variances: Real
    unranked_edges: Real


@program("an attack")
def _moments(attack: Attack) -> _Moments:
    survivors = Survivors(attack)
    q, kept = survivors.census.degrees, survivors.kept
    means = kept * jnp.sum(q * survivors.marginals, axis=1)
    pairs = kept**2 * jnp.sum(q * (q - 1) * survivors.marginals, axis=1)
    unranked = jnp.where(survivors.cut < attack.length, 0.0, survivors.census.hub_edges)
    return _Moments(means.mean(), pairs + means - means**2, jax.lax.stop_gradient(unranked))


@program("the degree distribution")
def _edges_left(attack: Attack, a: Array, u: Array, *, q_max: int) -> Float[Array, "..."]:
    survivors = Survivors(attack)
    degrees, kept = survivors.census.degrees, survivors.kept
    rows, columns = (
        undecided_counts(degrees[side], kept[side] * a[side], kept[side] * u[side], q_max)
        for side in (0, -1)
    )
    if not attack.intact._directed:
        P = survivors.marginals[0] @ rows
    else:
        by_in_degree = jax.vmap(
            lambda column: survivors.weights(jnp.broadcast_to(column, degrees.shape))[0], 1, 1
        )
        P = rows.T @ by_in_degree(columns)
        if len(degrees) == 1:  # or rounding would tell in from out
            P = (P + P.T) / 2
    return P.at[(0,) * P.ndim].add(attack.fraction)


def _moments_of(attack: Attack) -> _Moments:
    if np.ndim(attack.fraction):
        return numpy_if_concrete(jax.vmap(_moments_of)(attack))
    return numpy_if_concrete(_moments(as_data(attack)))


def _fraction_below(census: Census, total: Real) -> Array:
    return jnp.sum(census.below(total, jnp.ones_like(census.degrees))[0])


def _cut(census: Census, wanted: Array) -> Array:
    """The least total degree up to which there are the `wanted` vertices, by bisection."""
    wanted = jnp.minimum(wanted, _fraction_below(census, jnp.inf)) - _ROUNDING

    def halve(ends: tuple[Array, Array]) -> tuple[Array, Array]:
        low, high = ends
        middle = jnp.floor((low + high) / 2)
        enough = _fraction_below(census, middle + 1) >= wanted
        return jnp.where(enough, low, middle + 1), jnp.where(enough, middle, high)

    greatest = jax.lax.stop_gradient(2 * jnp.max(census.degrees))
    start = jnp.zeros(()), greatest
    return jax.lax.while_loop(lambda ends: ends[0] < ends[1], halve, start)[0]
