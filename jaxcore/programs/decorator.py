"""`program`: `jax.jit`, but a later process need neither trace nor compile the function."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import equinox as eqx
import jax
import jax.core
import numpy as np
from jax.extend.backend import register_backend_cache
from jaxtyping import Array, PyTree

from .executable import Task
from .primitive import Program, Shape, shapes_of
from .reading import users_parts
from .users_code import watching

Output = TypeVar("Output")
Decorator = Callable[[Callable[..., Output]], Callable[..., Output]]

_MOST_IN_MEMORY = 1024


def program(title: str, *, reused: bool = True, is_rare: bool = False) -> Decorator[Output]:
    """Decorate a pure function. Its positional arguments are pytrees of arrays.

    Its keyword arguments must be hashable, and each value of them is one compilation. `title` is
    what a user who waits for that is told. A function that is not `reused` is not held in memory.
    One that `is_rare` runs only a few times for an answer, so it is compiled quickly, not well.
    """
    find = _program_of if reused else _program_of.__wrapped__
    task = Task(title, is_rare)

    def decorate(function: Callable[..., Output]) -> Callable[..., Output]:
        @functools.wraps(function)
        def call(*arguments: PyTree, **static: Any) -> PyTree:
            leaves, tree = jax.tree.flatten(arguments)
            arrays: list[Any] = [x if hasattr(x, "dtype") else np.asarray(x) for x in leaves]
            options = tuple(sorted(static.items()))
            key = function, task, tree, options, shapes_of(arrays)
            found, users = find(*key)
            if not users:
                return found(*arrays)
            with watching(users):
                return find(*key)[0](*arrays)  # a new one, if the traces were dropped

        return call

    return decorate


def filter_program(title: str) -> Decorator[Output]:
    """As `program`, for arguments that also hold functions: what is no array is static."""

    def decorate(function: Callable[..., Output]) -> Callable[..., Output]:
        @program(title)
        @functools.wraps(function)
        def combined(arrays: list[Array | None], *, tree: Any, others: tuple[Any, ...]) -> PyTree:
            pairs = zip(arrays, others, strict=True)
            return function(*tree.unflatten(other if x is None else x for x, other in pairs))

        @functools.wraps(function)
        def call(*arguments: PyTree) -> PyTree:
            leaves, tree = jax.tree.flatten(arguments)
            arrays = [leaf if eqx.is_array(leaf) else None for leaf in leaves]
            others = tuple(None if eqx.is_array(leaf) else leaf for leaf in leaves)
            return combined(arrays, tree=tree, others=others)

        return call

    return decorate


@functools.lru_cache(_MOST_IN_MEMORY)
def _program_of(
    function: Callable[..., PyTree],
    task: Task,
    tree: Any,
    options: tuple[tuple[str, Any], ...],
    shapes: tuple[Shape, ...],
) -> tuple[Program, list[Any]]:
    """The program, and the parts of it that a user wrote."""

    def flat(*leaves: Array) -> PyTree:
        return function(*tree.unflatten(leaves), **dict(options))

    flat.__name__ = function.__name__
    return Program(flat, shapes, (function, tree, options), task), users_parts((tree, options))


register_backend_cache(_program_of, "jaxcore's programs")  # `jax.clear_caches` then empties it
