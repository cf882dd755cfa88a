"""Where leaf removal ends: the edge probabilities, for all that is built on them."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from ...ensembles import Ensemble
from ...programs import program
from ..runtime.engine import LEAST_AMPLIFICATION, safe_level, status_of
from .equations import Equations, within
from .solve import solve_core

BothSides = Float[Array, " 2"]


class Ending(NamedTuple):
    """The least fixed point, for in-edges and for out-edges, and its core.

    Attributes:
        m: The level that was solved: `MAIN` if undirected.
        tail_cost: What the ensemble's `tail_error` costs the core, at most.
    """

    a: BothSides
    b: BothSides
    u: BothSides
    m: Array
    has_core: Array
    size: Array
    edges: Array
    tail_cost: Array
    status: Array


@program("the fixed-point solver")
def ending_of(ensemble: Ensemble, m: Array) -> Ending:
    found = solve_core(ensemble, safe_level(m))
    equations = Equations(ensemble, safe_level(m))
    kinds = equations.kinds(found.point)
    a, b, u = (jnp.broadcast_to(within(x, 0, 1), 2) for x in (kinds.a, kinds.b, kinds.u))
    u = jnp.where(found.has_core, u, 0.0)
    # With no edges, the sums that give b are empty.
    b = jnp.where(found.has_core, b, 1 - a)
    tail_error = jax.lax.stop_gradient(ensemble).tail_error
    cost = jax.lax.stop_gradient(LEAST_AMPLIFICATION + found.amplification) * tail_error
    status = status_of(ensemble, m, found.converged)
    return Ending(a, b, u, equations.m, found.has_core, found.size, found.edges, cost, status)
