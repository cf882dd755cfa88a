"""The implicit-function rule, from which every root in the theory takes its derivatives.

If F(p, x) = 0 holds x in place, then dx = (-dF/dx)^-1 (dF/dp) dp. No search is differentiated.
optimistix has this rule too, but its linear solve holds a host callback, which bars a program from
the disk cache, and at a singular dF/dx it loses the derivatives that do exist.
"""

from collections.abc import Callable
from functools import partial
from itertools import compress
from types import ModuleType
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.interpreters.partial_eval import dce_jaxpr
from jaxtyping import Array, Bool, Float, PyTree

from ...derivative_rules import Moving, slope_times, with_rule
from ...ensembles.parameters import Real
from .krylov import solve_linear

Conditions = Callable[[PyTree, Array], Array]

_LEAST_PIVOT = 1e-15
_MOST_GENERATIONS = 10_000
_COUNTLESS = 1e20


class Leafless(NamedTuple):
    """The chances that are 0 for want of leaves; and those of them in which no result is smooth."""

    chances: Bool[Array, " n"]
    singular: Bool[Array, " n"]


def implicit_root(conditions: Conditions, parameters: PyTree, root: Float[Array, " n"]) -> Array:
    """`root`, which solves `conditions(parameters, root) = 0`, with derivatives of every order.

    If there are one or two conditions, each must fall as its own unknown grows. With more, dF/dx
    is never formed.
    """
    return root_and_avalanche(conditions, parameters, root, None)[0]


def root_and_avalanche(
    conditions: Conditions, parameters: PyTree, root: Array, leafless: Leafless | None
) -> tuple[Array, Array]:
    """`implicit_root`, where F is what a round of leaf removal adds to the chances x; and a 0.

    If the first leaf would set off an avalanche, the core jumps. Add the 0 to each result: its
    slope is NaN in every parameter that makes such a leaf, or one that is `singular`.
    """

    def rule(arguments: PyTree, moving: Moving, tangents: list[Array]) -> tuple[PyTree, PyTree]:
        parameters, root, leafless = arguments
        root, zero = root_and_avalanche(conditions, parameters, root, leafless)

        def moved(values: list[Array], root: Array) -> Array:
            return conditions(moving.put(parameters, values), root)

        values = moving.pick(parameters)
        _, linear = jax.linearize(moved, values, root)
        still = [jnp.zeros_like(value) for value in values]

        def push(tangents: list[Array]) -> Array:
            return linear(tangents, jnp.zeros_like(root))

        if len(root) > 2:
            _, by_root = jax.linearize(partial(conditions, parameters), root)
            shift = -solve_linear(by_root, push(tangents))
        else:
            matrix = jax.vmap(lambda step: linear(still, step), out_axes=1)(jnp.eye(len(root)))
            by_root, shift = partial(jnp.dot, matrix), root_shift(matrix, push(tangents))
        if leafless is None:
            return (root, zero), (shift, None)

        endless = _starts_an_avalanche(by_root, leafless.chances) | leafless.singular
        [new_leaves] = jax.linear_transpose(push, still)(endless.astype(float))
        # A parameter that F never reads is left out, since its own slope may be NaN.
        _, is_read = dce_jaxpr(jax.make_jaxpr(push)(still).jaxpr, [True])
        jump = jnp.zeros(())
        for made, tangent in compress(zip(new_leaves, tangents, strict=True), is_read):
            slope = jnp.where(endless.any() & (made != 0), jnp.nan, 0.0)
            # Through `zero`, the higher derivatives are NaN too.
            jump += slope_times(slope_times(slope, 1 + zero), tangent).sum()
        return (root, zero), (shift, jump)

    fixed = jax.lax.stop_gradient(root)
    return with_rule(lambda _, root, __: (root, jnp.zeros(())), rule)(parameters, fixed, leafless)


def _starts_an_avalanche(by_root: Callable[[Array], Array], leafless: Array) -> Array:
    """For each chance that is 0, whether the descendants of its first leaf never die out."""
    transposed = jax.linear_transpose(by_root, leafless.astype(float))

    def next_generation(state: tuple[Array, Array]) -> tuple[Array, Array]:
        descendants, count = state
        descendants += jax.lax.stop_gradient(transposed(descendants)[0])
        return jnp.where(leafless, jnp.fmin(descendants, _COUNTLESS), 0.0), count + 1

    def is_open(state: tuple[Array, Array]) -> Array:
        descendants, count = state
        return (descendants.max() >= 0.5) & (count < _MOST_GENERATIONS)

    start = leafless.astype(float), jnp.zeros((), int)
    descendants, _ = jax.lax.while_loop(is_open, next_generation, start)
    return (descendants.max() >= 0.5) & (descendants > 1 / _COUNTLESS)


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
