"""The degrees inside a core. See "The core's degrees" in docs/fixed-point.md."""

import jax.numpy as jnp
from jaxtyping import Array, Float

from ...ensembles import Ensemble, Law, Undirected
from ...ensembles.parameters import Real
from ...ensembles.sums.counting import degrees_up_to, product_of_powers
from ..rate.arrays import is_leaf, ratio, total_degrees
from ..rate.split import split_leaves
from .averages import survival
from .ending import BothSides


def undecided_degrees(ensemble: Ensemble, a: BothSides, u: BothSides, q_max: int) -> Array:
    """F: the vertices by their undecided edges, exact up to `q_max`, without the failed ones."""
    (alive, kept), parts = survival(ensemble), ensemble._parts()
    if kept is not None:  # an edge that thinning has taken acts as one of kind b
        a, u = kept * a, kept * u
    if not isinstance(parts[0], Law):
        return alive * parts[0].edges_left(a, u, q_max)
    laws = [part for part in parts if isinstance(part, Law)]
    sides = [_of_law(law, a[side], u[side], q_max) for side, law in enumerate(laws)]
    return alive * (
        sides[0] if isinstance(ensemble, Undirected) else jnp.outer(sides[0], sides[-1])
    )


def without_leaves(F: Array, m: Array) -> Array:
    """F after each m-leaf has lost its single edge, without the vertices that then have none."""
    stays = ~is_leaf(F, m) & (total_degrees(F) > 0)
    return jnp.where(stays, split_leaves(F, m), 0.0)


def _of_law(law: Law, a: Real, u: Real, q_max: int) -> Float[Array, " q"]:
    """j edges are not of kind b, as after thinning by a + u, and then none of them is of kind a."""
    j = degrees_up_to(q_max)
    no_a_edge = law.thinned_probabilities(q_max, a + u) * product_of_powers(
        0.0, (ratio(u, a + u), j)
    )
    return no_a_edge.at[0].add(law.sums().touched(a))
