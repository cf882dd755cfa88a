"""The vertices of an ensemble by their total degree, which is what an attack goes by.

Arrays have a row for each side, as in the fixed-point equations: in-edges, then out-edges, or one
row for both if they are alike.
"""

import abc

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .joint_table import JointTable
from .law import Law
from .parameters import Real
from .tabulated import is_table

BySide = Float[Array, "sides n"]

_ROUNDING = 1e-13
_LARGEST_DEGREE = 2.0**40


class Census(abc.ABC):
    """A list of degrees for each side, and how many vertices have them.

    Attributes:
        degrees: The lists.
        hub_edges: The edges per vertex whose true degrees are beyond the lists.
        uncounted: The fraction of the vertices that are in no list.
    """

    degrees: BySide
    hub_edges: Real = 0.0
    uncounted: Real = 0.0

    @abc.abstractmethod
    def below(self, total: Array, opposite: BySide) -> BySide:
        """For each listed degree, the sum of P `opposite` where the total degree is below `total`.

        `opposite` holds a value for each listed degree, and is read on the vertex's other side.
        """


class Listed(Census):
    """One column for each kind of vertex: its (q_in, q_out), or its q if undirected."""

    def __init__(self, degrees: Real, weights: Real, hub_edges: Real = 0.0) -> None:
        self.degrees = jnp.asarray(degrees, float)
        self.weights, self.hub_edges = weights, hub_edges
        # The hubs' entry has a whole degree, so it holds their edges but not quite their number.
        self.uncounted = jnp.where(hub_edges > 0, 1 - jnp.sum(weights), 0.0)

    def below(self, total: Array, opposite: BySide) -> BySide:
        weights = jnp.where(self.degrees.sum(axis=0) < total, self.weights, 0.0)
        return weights[None, :] * opposite[::-1]


class Dense(Census):
    """A table P[q_in, q_out]. If it is only the corner of one, `mean` is that of the whole."""

    def __init__(self, P: Real, n_sides: int = 2, mean: Real | None = None) -> None:
        n = max(P.shape)
        P = jnp.pad(P, [(0, n - length) for length in P.shape])
        self.tables = jnp.stack([P, P.T][:n_sides])
        self.degrees = jnp.tile(jnp.arange(n, dtype=float), (n_sides, 1))
        if mean is not None:
            held = jnp.min(jnp.sum(self.degrees * self.tables.sum(axis=2), axis=1))
            self.hub_edges = _unless_rounding(mean - held, mean)
            self.uncounted = jnp.where(self.hub_edges > 0, 1 - P.sum(), 0.0)

    def below(self, total: Array, opposite: BySide) -> BySide:
        totals = self.degrees[:, :, None] + self.degrees[:, None, :]
        return jnp.einsum("sij,sj->si", jnp.where(totals < total, self.tables, 0.0), opposite[::-1])


class Independent(Census):
    """Two independent degrees. A running sum over one stands in for the table of all pairs."""

    def __init__(self, sides: list[Listed]) -> None:
        n = max(len(side.weights) for side in sides)
        degrees, weights = (
            jnp.stack([jnp.pad(row, (0, n - len(row))) for row in rows])
            for rows in zip(*((side.degrees[0], side.weights) for side in sides), strict=True)
        )
        order = jnp.argsort(degrees, axis=1)
        self.degrees = jnp.take_along_axis(degrees, order, axis=1)
        self.weights = jnp.take_along_axis(weights, order, axis=1)
        self.hub_edges = sum(side.hub_edges for side in sides)
        self.uncounted = 1 - (1 - sides[0].uncounted) * (1 - sides[-1].uncounted)

    def below(self, total: Array, opposite: BySide) -> BySide:
        running = jnp.pad(jnp.cumsum(self.weights * opposite, axis=1), [(0, 0), (1, 0)])
        n_low_enough = jax.vmap(jnp.searchsorted)(self.degrees[::-1], total - self.degrees)
        return self.weights * jnp.take_along_axis(running[::-1], n_low_enough, axis=1)


def census_of_table(table: JointTable) -> Census:
    if table.degrees is None:
        return Dense(table.weights)
    return Listed(table.degrees.T, table.weights)


def census_of_law(law: Law, length: int) -> Listed:
    """A table as it is; or else the first `length` degrees, and one entry for all the hubs."""
    if is_table(law):
        return Listed(law.support[None], law.weights)
    return with_hubs(law.probabilities(length - 1), law.exact_mean())


def with_hubs(P: Array, mean: Real) -> Listed:
    """The first entries of a law with this `mean`, and the rest at their own mean degree."""
    q = np.arange(len(P), dtype=float)
    edges = _unless_rounding(mean - jnp.sum(q * P), mean)
    vertices = jnp.maximum(1 - jnp.sum(P), edges / _LARGEST_DEGREE)
    degree = jax.lax.stop_gradient(jnp.fmax(jnp.round(edges / vertices), len(P)))
    return Listed(jnp.append(q, degree)[None], jnp.append(P, edges / degree), hub_edges=edges)


def _unless_rounding(edges: Real, mean: Real) -> Array:
    return jnp.where(edges <= _ROUNDING * mean, 0.0, edges)
