"""The supply R(t) of vertices to remove, up to a jump: its least value r, and how that varies.

Every such vertex is lumped into class 1 as its edge ends, so R is one count. At the threshold it
touches zero. The adjoint lambda = dr/dP comes by reverse mode through the rate equations, and then

    N Var(r) = integral of Var(J) dt,      J = the change of sum(lambda counts) in one step.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ...programs import program
from .arrays import degrees_of, edges_of, total_degrees
from .split import split_field, split_leaves
from .terms import Counts, cut_end, leaf, mean_degree
from .variance import from_degrees, of_cut_end, of_leaf_step


class Supply(NamedTuple):
    """At the turning point.

    Attributes:
        adjoint: dr/dP at the start.
        slope: dR/dt, which should be 0.
        curvature: F, the second derivative of R in t.
        step_variance: G, that of R's change in one step.
        variances: N Var(r) from the wiring, from drawing the degrees, and from the edges' number.
    """

    least: Array
    adjoint: Counts
    slope: Array
    curvature: Array
    step_variance: Array
    variances: Float[Array, " 3"]


@program("the window of a threshold")
def supply_of(P: Counts, level: Array, span: Array, *, is_k_core: bool, n_steps: int) -> Supply:
    """Follow `P` until its edges have fallen by exp(-span). `level` is m, or k."""
    q, is_lumped = degrees_of(P), total_degrees(P) == 1

    def lumped(P: Counts) -> Counts:
        if not is_k_core:
            return split_leaves(P, level)
        return (q >= level) * P + is_lumped * jnp.sum((q < level) * q * P)

    def field(P: Counts) -> Counts:
        """dP/dt. A step toward a k-core deletes one edge."""
        if not is_k_core:
            return split_field(P, level)
        return lumped(leaf(P, 1.0).change + cut_end(P).change / mean_degree(P))

    def time_rate(P: Counts) -> Array:
        """dt/ds, on the clock s = -log(edges)."""
        return -edges_of(P) / edges_of(field(P))

    @jax.checkpoint  # pyright: ignore[reportPrivateImportUsage]
    def advance(P: Counts, perturbation: Counts) -> tuple[Counts, Counts]:
        """One classical Runge-Kutta step. They are all alike, for Simpson's rule."""
        P, h, rates = lumped(P + perturbation), span / n_steps, [jnp.zeros_like(P)]
        for part in (0.0, 0.5, 0.5, 1.0):
            there = P + part * h * rates[-1]
            rates.append(time_rate(there) * field(there))
        return P + h / 6 * (rates[1] + 2 * rates[2] + 2 * rates[3] + rates[4]), P

    def least(perturbations: Array) -> tuple[Array, Array]:
        _, path = jax.lax.scan(advance, P, perturbations)
        return jnp.sum(is_lumped * path[-1]), path

    def step_variance(P: Counts, value: Counts) -> Array:
        return (of_cut_end if is_k_core else of_leaf_step)(P / mean_degree(P), value)[1]

    (r, path), adjoints = jax.value_and_grad(least, has_aux=True)(
        jnp.zeros((n_steps + 1, *P.shape))
    )
    spreads, time_rates = jax.vmap(step_variance)(path, adjoints), jax.vmap(time_rate)(path)
    simpson = np.array([1, *[4, 2] * (n_steps // 2 - 1), 4, 1]) / (3 * n_steps)
    wiring = span * simpson @ (spreads * time_rates)
    slope, curvature = jax.jvp(
        lambda P: jnp.sum(is_lumped * field(P)), (path[-1],), (field(path[-1]),)
    )
    variances = jnp.stack([wiring, *from_degrees(P, adjoints[0])])
    return Supply(r, adjoints[0], slope, curvature, spreads[-1], variances)
