"""How many of the edges on one side of a vertex are left."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ..parameters import Real, namespace
from .counting import degrees_up_to, product_of_powers
from .series import power


def undecided_counts(degrees: Real, a: Real, u: Real, q_max: int) -> Float[Array, "n q"]:
    """T[q, j]: the chance that j of q edges are left, for each of the `degrees`.

    Each edge is left with the chance u, and with the chance a takes all the others with it:

        T[q, j] = C(q, j) u^j (1 - a - u)^(q - j) + [j = 0] (1 - (1 - a)^q)

    With a = 0 this is random thinning.
    """
    xp = namespace(degrees)
    q, j = xp.asarray(degrees, float)[:, None], degrees_up_to(q_max)[None, :]
    # A running product, since a difference of log-gammas loses seven digits at a hub.
    steps = xp.where(j > 0, xp.log(xp.maximum(q - j + 1, 1) / np.maximum(j, 1)), 0.0)
    log_ways = xp.where(j <= q, xp.cumsum(steps, axis=1), -np.inf)
    no_a_edge = product_of_powers(log_ways, (u, j), (1 - a - u, xp.maximum(q - j, 0)))
    _, some_a_edge = power(1 - a, a, q)
    return no_a_edge + jnp.where(j == 0, some_a_edge, 0.0)
