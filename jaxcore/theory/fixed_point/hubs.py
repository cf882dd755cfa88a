"""With an infinite variance, the first leaves act out of proportion to their number.

A chance a of a leaf edge gives b ~ a^(gamma - 2), whose slope at 0 is infinite. So a change that
makes the first leaves has no derivative, even if it makes them as slowly as thinning may.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from ...derivative_rules import no_slope
from ...ensembles import Ensemble
from ...ensembles.parameters import Real
from .averages import survival

# From the second to the first, b / a gains a third at gamma = 3, and more below.
_FEW_LEAVES = np.array([1e-16, 1e-12])
_LEAST_GAIN = 1.2


def is_disproportionate(b_of: Callable[[Array], Array]) -> Array:
    """For each entry of `b_of(a)`, whether b / a grows without bound as a falls to 0."""
    at_fewer, at_more = jax.vmap(lambda a: b_of(a) / a)(_FEW_LEAVES)
    return at_fewer > _LEAST_GAIN * at_more


def no_slope_in_thinning(ensemble: Ensemble, where: Array) -> Real:
    """0; but `where` this is true, its slope is NaN in the first edges or vertices to be lost."""
    _, kept = survival(ensemble)
    return 0.0 if kept is None else no_slope(jnp.asarray(kept, float), where & (kept == 1))
