"""The split-leaf rate equations of a symmetric network: smooth through the last leaf.

As the paper writes them, the equations are 0/0 at the very moment that the leaves run out. But an
m-leaf's single edge will go whatever else happens, so it may as well hang on a vertex of its own.
Then every leaf is a (0, 1) or a (1, 0), and P[1, 0] alone says how many are left. See "Split the
leaves" in docs/rate-equations.md.

P[q_in, q_out], or P[q] if undirected, counts vertices per vertex of the initial network. The time t
counts removal steps in the same way.
"""

import jax.numpy as jnp
from jaxtyping import Array, Float

from .arrays import degrees_of, ratio
from .terms import Counts, leaf, matched_edge, mean_degree


def split_field(P: Counts, m: Array) -> Counts:
    """dP/dt. A step takes an out-leaf or, as often, its mirror image, an in-leaf."""
    if P.ndim == 1:
        return leaf(P, 1.0).change + matched_edge(P)
    # Rounding errors that tell in from out would not die away with the edges.
    P = (P + P.T) / 2
    has_no_in_edge = 1.0 * (degrees_of(P, 0) == 0)  # every out-leaf is a (0, 1)
    step = leaf(P, has_no_in_edge).change + matched_edge(P)
    return split_leaves((step + step.T) / 2, m)


def split_leaves(P: Counts, m: Array) -> Counts:
    """Give the single edge of every m-leaf to an isolated vertex. The map is linear in P."""
    if P.ndim == 1:
        return P
    return _split_out_leaves(_split_out_leaves(P, m).T, m).T


def _split_out_leaves(P: Counts, m: Array) -> Counts:
    """(q, 1) + (0, 0) -> (q, 0) + (0, 1), for q from 1 to m."""
    q_in = degrees_of(P, 0)
    leaves = jnp.where((q_in >= 1) & (q_in <= m), P[:, 1:2], 0.0)
    return P + leaf(P, leaves - (q_in == 0) * jnp.sum(leaves)).change


def leaves(P: Counts) -> Float[Array, ""]:
    """P[1, 0], or P[1] if undirected."""
    return P[1] if P.ndim == 1 else P[1, 0]


def leaf_share(P: Counts) -> Float[Array, ""]:
    """The share of the edges that end in a leaf, P[1, 0] / L."""
    return ratio(leaves(P), mean_degree(P), otherwise=1.0)
