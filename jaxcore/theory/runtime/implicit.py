"""The implicit-function rule, from which every root in the theory takes its derivatives.

If F(p, x) = 0 holds x in place, then dx = (-dF/dx)^-1 (dF/dp) dp. No search is differentiated.
optimistix has this rule too, but its linear solve holds a host callback, which bars a program from
the disk cache, and at a singular dF/dx it loses the derivatives that do exist.
"""

from collections.abc import Callable
from functools import partial
from types import ModuleType

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, PyTree

from ...derivative_rules import Moving, with_rule
from ...ensembles.parameters import Real
from ...programs import NO_SLOPE
from .krylov import solve_linear

_LEAST_PIVOT = 1e-15
_MOST_GENERATIONS = 10_000


def implicit_root(
    conditions: Callable[[PyTree, Array], Array],
    parameters: PyTree,
    root: Float[Array, " n"],
    leafless: Bool[Array, " n"] | None = None,
) -> Float[Array, " n"]:
    """`root`, which solves `conditions(parameters, root) = 0`, with derivatives of every order.

    If there are one or two conditions, each must fall as its own unknown grows. With more, dF/dx
    is never formed.

    `leafless` marks the chances that are 0 for want of leaves, if F is what a round of leaf removal
    adds to x. If the first leaf would set off an avalanche, a change that makes one has no slope.
    """

    def rule(arguments: PyTree, moving: Moving, tangents: list[Array]) -> tuple[Array, Array]:
        parameters, root, leafless = arguments
        root = implicit_root(conditions, parameters, root, leafless)

        def moved(values: list[Array], root: Array) -> Array:
            return conditions(moving.put(parameters, values), root)

        values = moving.pick(parameters)
        _, linear = jax.linearize(moved, values, root)
        still = [jnp.zeros_like(value) for value in values]
        push = linear(tangents, jnp.zeros_like(root))
        if len(root) > 2:
            _, by_root = jax.linearize(partial(conditions, parameters), root)
            shift = -solve_linear(by_root, push)
        else:
            matrix = jax.vmap(lambda step: linear(still, step), out_axes=1)(jnp.eye(len(root)))
            by_root, shift = partial(jnp.dot, matrix), root_shift(matrix, push)
        if leafless is not None:
            seeds = jnp.where(leafless & ~_dies_out(by_root, leafless), push, 0.0)
            shift += NO_SLOPE * (1 - root) * jnp.sum(seeds)
        return root, shift

    fixed = jax.lax.stop_gradient(root)
    return with_rule(lambda _, root, __: root, rule)(parameters, fixed, leafless)


def _dies_out(by_root: Callable[[Array], Array], leafless: Array) -> Array:
    """Whether a few leaves, wherever there were none, leave ever fewer in later generations."""

    def next_generation(state: tuple[Array, Array]) -> tuple[Array, Array]:
        leaves, count = state
        return jnp.where(leafless, jax.lax.stop_gradient(leaves + by_root(leaves)), 0.0), count + 1

    def is_open(state: tuple[Array, Array]) -> Array:
        leaves, count = state
        return (leaves.max() >= 0.5) & (leaves.max() < 1e100) & (count < _MOST_GENERATIONS)

    start = leafless.astype(float), jnp.zeros((), int)
    return jax.lax.while_loop(is_open, next_generation, start)[0].max() < 0.5


def root_shift(by_root: Real, push: Real, xp: ModuleType = jnp) -> Real:
    """dx = (-dF/dx)^-1 `push`, by elimination. `push` may have further axes after its first.

    The pivots are kept positive, so a change that leaves an unstable root alone keeps its slope.
    """
    matrix = -by_root
    last_pivot = xp.maximum(matrix[-1, -1], _LEAST_PIVOT)
    if len(matrix) == 1:
        return push / last_pivot
    ratio = matrix[0, 1] / last_pivot
    first_pivot = xp.maximum(matrix[0, 0] - ratio * matrix[1, 0], _LEAST_PIVOT)
    first = (push[0] - ratio * push[1]) / first_pivot
    second = (push[1] - matrix[1, 0] * first) / last_pivot
    return xp.stack([first, second])
