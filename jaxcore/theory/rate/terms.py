"""The three terms of the paper's Eqs. (4) and (7). Every form of the equations is built from them.

P[q_in, q_out], or P[q] if undirected, counts vertices. The terms are written for an out-leaf i
whose edge i -> j is matched; those of an in-leaf are their transposes.

    leaf        i loses its one out-edge
    target      j loses all its in-edges
    cut_end     the source of each other edge into j loses that one edge

The last two are given for a rate of 1 per edge, so one removal step is

    leaf + (target + k cut_end) / L,        with L the edges and k = `branching`.

The solvers hold R = P / (x_in^q_in x_out^q_out), where the scales x shrink so as to cancel the
losses. They pass R and a scale, and keep only the gain.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from .arrays import degrees_of, from_one_above, ratio

Counts = Float[Array, "..."]


class Term(NamedTuple):
    """The vertices that arrive in each class, and those that leave it."""

    gain: Counts
    loss: Counts

    @property
    def change(self) -> Counts:
        return self.gain - self.loss


def leaf(P: Counts, leaves: ArrayLike, x: ArrayLike = 1.0) -> Term:
    """These `leaves`, a column by q_in, go from q_out = 1 to q_out = 0. `x` is x_out."""
    q_out = degrees_of(P, P.ndim - 1)
    return Term(
        gain=(q_out == 0) * jnp.asarray(x * leaves), loss=(q_out == 1) * jnp.asarray(leaves)
    )


def target(P: Counts, scale: ArrayLike = 1.0) -> Term:
    """A vertex is drawn by its in-degree, and goes to q_in = 0. `scale` is x_in^q_in."""
    q_in = degrees_of(P, 0)
    arriving = jnp.matmul(jnp.ravel(q_in * scale), P)
    return Term(gain=(q_in == 0) * arriving[None], loss=P * q_in)


def cut_end(P: Counts, axis: int = -1, x: ArrayLike = 1.0) -> Term:
    """A vertex is drawn by its out-degree, or that on another `axis`, which then falls by one."""
    axis %= P.ndim
    return Term(gain=from_one_above(P, axis) * x, loss=P * degrees_of(P, axis))


def mean_degree(P: Counts, axis: int = 0) -> Float[Array, ""]:
    """L: the edges per vertex, or if undirected their ends."""
    return jnp.sum(degrees_of(P, axis) * P)


def branching(P: Counts) -> Float[Array, ""]:
    """k = <q_in (q_in - 1)> / L: the other edges into the target."""
    q_in = degrees_of(P, 0)
    return ratio(jnp.sum(q_in * (q_in - 1) * P), mean_degree(P))


def matched_edge(P: Counts) -> Counts:
    """What matching one edge does beyond the leaf: to its target, and to the target's sources."""
    # L is the same on both sides. Dividing by that of the cut ends keeps rounding errors relative.
    L = mean_degree(P, axis=P.ndim - 1)
    return ratio(target(P).change + branching(P) * cut_end(P).change, L)
