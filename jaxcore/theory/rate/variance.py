"""N times the variance of a core's size, edges and stop time. docs/fluctuations.md derives it.

The expected result does not change along the process, so the variances of its steps add up:

    N Var(f) = integral of Var(J) dt,      J = the change of sum(lambda counts) in one step.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from numpy.polynomial.legendre import leggauss

from ...programs import program
from ..fixed_point.ending import Ending
from .adjoint import Adjoint, Table, adjoint_at, moment_at
from .arrays import degrees_of, edges_of, ratio

ByResult = Float[Array, " result"]

_COUNTS_AS_A_STEP = np.array([0.0, 0.0, 1.0])  # only the stop time gains by a step itself
_NO_SPREAD = 1e-20


class Variances(NamedTuple):
    """N times the variance that each source of chance adds.

    Attributes:
        wiring: From which vertices are joined, for given degrees.
        degrees: From drawing the degrees, for a given number of edges.
        edge_count: From drawing that number too, as G(N, p) does.
        mean_step: The greatest mean of J on the way. It is 0 if the adjoint is right.
    """

    wiring: ByResult
    degrees: ByResult
    edge_count: ByResult
    mean_step: Array


@program("the fluctuations")
def variances_of(P: Array, end: Ending) -> Variances:
    """`P` is the distribution [q_in, q_out], or [q] if undirected."""
    # An undirected step is an out-leaf step between two copies of the vertices: one with the edges
    # as in-edges, and one with them as out-edges.
    table = P if P.ndim == 2 else jnp.zeros((len(P),) * 2).at[:, 0].add(P).at[0].add(P)

    def at(progress: Array) -> tuple[ByResult, Array]:
        moment = moment_at(table, end, progress)
        adjoint = adjoint_at(moment.counts, moment.a, moment.b, end.m)
        kinds = [(moment.counts, adjoint), (moment.counts.T, adjoint.mT)][: P.ndim]
        means, spreads = jnp.stack([_out_leaf_step(*kind) for kind in kinds], axis=1)
        steps = moment.steps[: P.ndim]
        return steps @ spreads, jnp.max(jnp.where(steps[:, None] > 0, jnp.abs(means), 0.0))

    # The integrand is a polynomial in a, nearly; a degree q puts a layer of width 1 / q at 0.
    nodes, weights = leggauss(max(32, math.ceil(2.5 * math.sqrt(len(P)))))
    rates, mean_steps = jax.lax.map(at, (nodes + 1) / 2)
    has_edges = edges_of(table) > 0
    wiring = jnp.where(has_edges, weights / 2 @ rates, 0.0)

    first = adjoint_at(table, jnp.where(has_edges, end.a, 0.0), end.b, end.m)
    degrees, edge_count = jax.vmap(from_degrees, (None, 0))(
        P, first if P.ndim == 2 else first[:, :, 0]
    )
    return Variances(wiring, degrees, edge_count, mean_steps.max())


def _out_leaf_step(counts: Table, adjoint: Adjoint) -> Float[Array, "2 result"]:
    means, variances = jax.vmap(of_leaf_step, (None, 0))(counts, adjoint)
    return jnp.stack([means + _COUNTS_AS_A_STEP, variances])


def of_leaf_step(counts: Array, value: Array) -> tuple[Array, Array]:
    """The mean and the variance of J when a (0, 1) is matched. `counts` are per edge."""
    q_in, with_no_in_edge = degrees_of(counts, 0), jnp.ravel(value)
    leaf = with_no_in_edge[0] - with_no_in_edge[1]
    source_mean, source_variance = of_cut_end(counts, value)
    # The target is drawn by its in-degree, and loses all its in-edges.
    target = value[:1] - value + (q_in - 1) * source_mean
    target_mean, target_variance = _moments(counts * q_in, target)
    n_sources = jnp.sum(q_in * (q_in - 1) * counts)
    return leaf + target_mean, target_variance + n_sources * source_variance


def of_cut_end(counts: Array, value: Array) -> tuple[Array, Array]:
    """The same when a vertex is drawn by its out-degree, and loses one edge."""
    q_out = degrees_of(counts, counts.ndim - 1)
    return _moments(counts * q_out, jnp.roll(value, 1, axis=-1) - value)


def _moments(chances: Array, change: Array) -> tuple[Array, Array]:
    mean = jnp.sum(chances * change)
    return mean, jnp.sum(chances * (change - mean) ** 2)


def from_degrees(P: Array, value: Array) -> tuple[Array, Array]:
    """The variance of lambda under P that the degrees do not explain; and Var(c) (df/dc)^2."""

    def without(x: Array, regressor: Array) -> Array:
        spread = jnp.sum(P * regressor**2)
        slope = ratio(jnp.sum(P * x * regressor), jnp.where(spread > _NO_SPREAD, spread, 0.0))
        return x - slope * regressor

    # Gram and Schmidt, since the degrees may be constant, or equal to each other.
    regressors: list[Array] = []
    degrees = [jnp.ones_like(P) * degrees_of(P, axis) for axis in range(P.ndim)]
    rest = value
    for regressor in (jnp.ones_like(P), *degrees):
        for earlier in regressors:
            regressor = without(regressor, earlier)
        regressors.append(regressor)
        rest = without(rest, regressor)

    # For Poisson degrees dP/dc = P (q - c) / c on each side. In G(N, p), N Var(c) is c, or 2 c.
    c = jnp.sum(P * degrees[0])
    by_mean = ratio(sum(jnp.sum(P * value * (q - c)) for q in degrees), c)
    return jnp.sum(P * rest**2), 2 * c / P.ndim * by_mean**2
