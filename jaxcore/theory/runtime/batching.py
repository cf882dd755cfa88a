"""Apply a function of one case to many, with one compilation however many there are."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any

import jax
import jax.core
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from ...devices import has_accelerator, on_the_cpu
from ...programs import program

LARGEST_BLOCK = 512
# A GPU takes as long for one case as a CPU does for about so many.
FEWEST_TOGETHER = 32
# Floats in one block: its parameters on any device, and its solvers' arrays on an accelerator.
PARAMETER_BUDGET = 2**12
ACCELERATOR_BUDGET = 2**27


def stack_of_one(case: Any) -> Any:
    return jax.tree.map(lambda leaf: np.asarray(leaf)[None], case)


def map_cases(function: Any, ensembles: Any, rows: NDArray[np.intp], *columns: NDArray) -> Any:
    """`function(ensembles[row], *values)` for each row and its values, stacked in NumPy arrays.

    `function` is hashable, and its `floats(ensemble)` estimates the memory of one case.
    """
    together = len(rows) >= FEWEST_TOGETHER and solves_together()
    parameters = sum(leaf[0].size for leaf in jax.tree.leaves(ensembles))
    size = min(LARGEST_BLOCK, PARAMETER_BUDGET // parameters)
    if together:
        size = min(size, ACCELERATOR_BUDGET // function.floats(ensembles))
    size = max(size, 1)

    def run(start: int) -> Any:
        count = min(size, len(rows) - start)
        padded = np.minimum(start + np.arange(size), len(rows) - 1)
        block = jax.tree.map(lambda leaf: leaf[rows[padded]], ensembles)
        cases = (block, *(column[padded] for column in columns))
        results = _block(cases, np.int64(count), function=function, together=together)
        return jax.tree.map(lambda result: np.asarray(result)[:count], results)

    # The values are concrete, so they are computed now even inside the caller's jit.
    with jax.core.eval_context(), nullcontext() if together else on_the_cpu():
        blocks = [run(start) for start in range(0, len(rows), size)]
    return jax.tree.map(lambda *parts: np.concatenate(parts), *blocks)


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


@program("the solver")
def _block(cases: tuple[Any, ...], count: Any, *, function: Any, together: bool) -> Any:
    if together:
        return jax.vmap(function)(*cases)

    # Jitted, so that finding the shapes and running the loop share one trace.
    one = jax.jit(lambda index: function(*jax.tree.map(lambda leaf: leaf[index], cases)))

    def fill(index: jax.Array, results: Any) -> Any:
        return jax.tree.map(lambda all_, new: all_.at[index].set(new), results, one(index))

    size, first = len(jax.tree.leaves(cases)[0]), jnp.zeros((), int)
    empty = jax.tree.map(lambda x: jnp.zeros((size, *x.shape), x.dtype), one.eval_shape(first))
    return jax.lax.fori_loop(first, jnp.asarray(count, int), fill, empty)
