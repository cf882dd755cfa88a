"""A function together with its whole Jacobian, which then serves forward and reverse mode alike."""

from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
from jaxtyping import Array, PyTree

from ..derivative_rules import slope_times

Rows = Sequence[Array]
"""The derivatives of one output, in each of the arguments that move."""

_MOST_PASSES = 64
_FEW_OUTPUTS = 16


def is_worth_forming(n_moving: int, n_outputs: Callable[[], int]) -> bool:
    """A Jacobian costs a pass for each number that moves, or else for each that comes out."""
    return n_moving <= _MOST_PASSES or n_outputs() <= _MOST_PASSES


def with_jacobian(
    function: Callable[..., PyTree], moving: tuple[int, ...]
) -> Callable[..., tuple[PyTree, list[Rows | None]]]:
    """A function that also gives the rows of each leaf of the output; None for whole numbers."""

    def differentiated(*arguments: Array) -> tuple[PyTree, list[Rows | None]]:
        def reals(*arguments: Array) -> tuple[list[Array | None], PyTree]:
            output = function(*arguments)
            leaves = jax.tree.leaves(output)
            return [x if jnp.issubdtype(x.dtype, jnp.floating) else None for x in leaves], output

        shapes = jax.tree.leaves(jax.eval_shape(function, *arguments))
        if not any(jnp.issubdtype(x.dtype, jnp.floating) for x in shapes):
            return function(*arguments), [None] * len(shapes)
        n_outputs = sum(x.size for x in shapes)
        n_moving = sum(arguments[i].size for i in moving)
        # In forward mode, one entry of a table that has no derivative would spoil all the others.
        has_a_table = any(arguments[i].ndim for i in moving)
        reverse = has_a_table and n_outputs <= max(n_moving, _FEW_OUTPUTS)
        jacobian = jax.jacrev if reverse else jax.jacfwd
        rows, output = jacobian(reals, moving, has_aux=True)(*arguments)
        return output, rows

    differentiated.__name__ = f"jacobian_of_{function.__name__}"
    return differentiated


def along(rows: Rows, tangents: Sequence[Array]) -> Array:
    """J dx. Outside `jit` each kind of operation is a small compilation, so there are few."""
    terms = [_along_one(row, tangent) for row, tangent in zip(rows, tangents, strict=True)]
    return sum(terms[1:], terms[0])


@jax.jit
def _along_one(row: Array, tangent: Array) -> Array:
    first = row.ndim - tangent.ndim
    terms = slope_times(row, jnp.expand_dims(tangent, range(first)))
    return terms.sum(axis=range(first, row.ndim))
