"""Apply a function of one case to many, with one compilation however many there are."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from ...devices import has_accelerator
from ...programs import program

LARGEST_BLOCK = 512
# A GPU takes as long for one case as a CPU does for about so many.
FEWEST_TOGETHER = 32
# Floats in one block: on a CPU its arguments and results, and on an accelerator its solvers' too.
BLOCK_BUDGET = 2**14
ACCELERATOR_BUDGET = 2**27


def stack_of_one(case: Any) -> Any:
    return jax.tree.map(lambda leaf: np.asarray(leaf)[None], case)


def repeated(case: Any, n: int) -> Any:
    return jax.tree.map(lambda leaf: np.broadcast_to(leaf, (n, *np.shape(leaf))), case)


def map_cases(
    function: Any, ensembles: Any, rows: NDArray[np.intp], *columns: Any, n_results: int = 0
) -> Any:
    """`function(ensembles[row], *values)` for each row and its values, stacked in NumPy arrays.

    `function` is hashable, and its `floats(ensemble)` estimates the memory of one case. If
    one case gives more than a few numbers, `n_results` says how many.
    """
    parameters = sum(leaf[0].size for leaf in jax.tree.leaves(ensembles))
    size = min(LARGEST_BLOCK, ACCELERATOR_BUDGET // (parameters + function.floats(ensembles)))
    together = min(size, len(rows)) >= FEWEST_TOGETHER and solves_together()
    if not together:
        size = int(np.clip(BLOCK_BUDGET // (parameters + n_results), 1, LARGEST_BLOCK))

    def run(start: int) -> Any:
        count = min(size, len(rows) - start)
        padded = np.minimum(start + np.arange(size), len(rows) - 1)
        block = jax.tree.map(lambda leaf: leaf[rows[padded]], ensembles)
        cases = (block, *jax.tree.map(lambda column: column[padded], columns))
        if together:
            results = _together(cases, function=function)
        else:
            results = _in_a_loop(cases, np.int64(count), function=function)
        return jax.tree.map(lambda result: np.asarray(result)[:count], results)

    return joined([run(start) for start in range(0, len(rows), size)])


def joined(stacks: list[Any]) -> Any:
    if len(stacks) == 1:
        return stacks[0]
    return jax.tree.map(lambda *parts: np.concatenate(parts), *stacks)


def solves_together() -> bool:
    """Under `vmap` every case runs as long as the slowest, which only an accelerator repays."""
    return has_accelerator()


def one_at_a_time(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, which under a user's `vmap` loops over its cases where that is faster."""
    if solves_together():
        return function
    looped = jax.custom_jvp(jax.custom_batching.sequential_vmap(function))
    # JAX cannot differentiate the loop itself under a further vmap, as `hessian` would.
    looped.defjvp(partial(jax.jvp, function))
    return looped


@program("the solver", is_parallel=True)
def _together(cases: tuple[Any, ...], *, function: Any) -> Any:
    return jax.vmap(function)(*cases)


@program("the solver")
def _in_a_loop(cases: tuple[Any, ...], count: Any, *, function: Any) -> Any:
    # Jitted, so that finding the shapes and running the loop share one trace.
    one = jax.jit(lambda index: function(*jax.tree.map(lambda leaf: leaf[index], cases)))

    def fill(index: jax.Array, results: Any) -> Any:
        return jax.tree.map(lambda all_, new: all_.at[index].set(new), results, one(index))

    size, first = len(jax.tree.leaves(cases)[0]), jnp.zeros((), int)
    empty = jax.tree.map(lambda x: jnp.zeros((size, *x.shape), x.dtype), one.eval_shape(first))
    return jax.lax.fori_loop(first, jnp.asarray(count, int), fill, empty)
