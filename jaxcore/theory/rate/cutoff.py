"""The array that holds a degree distribution: its size, and what it leaves out."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from ...ensembles import Directed, Ensemble, Tabulated, Undirected
from ...memory import require_memory
from ..runtime.engine import LEAST_AMPLIFICATION
from .arrays import degrees_of, ratio

ROUNDING = 1e-13
ARRAYS_IN_A_SOLVE = 64


def lost_edges(ensemble: Ensemble, P: Array) -> Float[Array, ""]:
    """Edge ends per vertex that lie beyond the array `P`, on the side that loses more."""
    held = [jnp.sum(degrees_of(P, axis) * P) for axis in range(P.ndim)]
    lost = ensemble.mean - jnp.min(jnp.stack(held))
    return jnp.where(lost <= ROUNDING * ensemble.mean, 0.0, lost)


def is_symmetric(P: Array) -> Bool[Array, ""]:
    return jnp.all(jnp.abs(P - P.T) <= 10 * ROUNDING * P)


def truncated(ensemble: Ensemble, q_max: int, *, symmetric: bool) -> Array:
    """The distribution of the vertices with no degree above `q_max`, as the paper cuts it."""
    P = ensemble.probabilities(q_max)
    if symmetric and not ensemble.symmetric:
        P = (P + P.T) / 2
    # An invalid ensemble becomes an empty one, whose solve ends at once.
    return jnp.where(ensemble.is_valid(), ratio(P, jnp.sum(P)), np.zeros(P.shape))


def cut_ensemble(ensemble: Ensemble, q_max: int) -> Ensemble:
    """The symmetric ensemble that the array holds, whose fixed point is where its equations end."""
    P = truncated(ensemble, q_max, symmetric=True)
    if P.ndim == 1:
        return Undirected(Tabulated(P))
    # Failed vertices have no edge on either side, which correlates the two degrees.
    independent = ensemble.symmetric and ensemble.kept_vertices is None
    return Directed(Tabulated(P.sum(axis=1))) if independent else Directed.from_joint(P)


def estimated_cost(ensemble: Ensemble, P: Array, amplification: Array | float) -> Array:
    """What the edges beyond the array `P` cost a result, to first order."""
    return (LEAST_AMPLIFICATION + amplification) * (lost_edges(ensemble, P) + ensemble.tail_error)


def cells(ensemble: Ensemble, q_max: int) -> int:
    return (q_max + 1) ** (2 if ensemble._directed else 1)


def require_room(ensemble: Ensemble, q_max: int) -> None:
    require_memory(
        8 * ARRAYS_IN_A_SOLVE * cells(ensemble, q_max),
        f"q_max = {q_max}",
        'Lower it, or use method="fixed_point", which has no cutoff.',
    )
