"""A signed distance from the birth of a core, and the core that is born where it is zero."""

import jax.numpy as jnp
from jaxtyping import Array

from ...derivative_rules import frozen
from ...ensembles import Ensemble, Grouped
from ...ensembles.parameters import Real
from ...programs import program
from .equations import within
from .groups.bias import least_bias
from .shortfall import least_shortfall

_LEAST_RESIDUAL = 1e-15


@program("a residual")
def solve_residual(ensemble: Ensemble, m: Real) -> tuple[Array, Array, Array, Array]:
    """The residual, the size and edges of the core born at its zero, and whether it converged.

    The residual is positive with no core and negative with one. A continuous birth has size and
    edges 0. Away from a birth they mean nothing.
    """
    m = frozen(jnp.asarray(m, float))
    if isinstance(ensemble, Grouped):
        found = least_bias(ensemble, m)
    else:
        found = least_shortfall(ensemble, m)
    least = jnp.where(found.sign > 0, _LEAST_RESIDUAL, -jnp.inf)
    greatest = jnp.where(found.sign < 0, -_LEAST_RESIDUAL, jnp.inf)
    residual = within(found.distance, least, greatest)
    return residual, found.size, found.edges, found.converged & jnp.isfinite(residual)
