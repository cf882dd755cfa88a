"""Notice when a user's law or objective has changed its meaning within one process.

A trace keeps the values that its code read. In a notebook, a global is then given another value,
or a module is reloaded, and the same class or function would give its old answer in silence.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import jax

from .reading import Same, reading, users_parts

Output = TypeVar("Output")

_MOST_PARTS = 4096
_last_read: dict[Same, list[Any]] = {}


@contextmanager
def watching(parts: list[Any]) -> Iterator[None]:
    """First drop every trace in memory, JAX's inner ones too, if any of `parts` reads otherwise.

    They are read again after the block, so that code which counts its own calls has not changed.
    """
    earlier = ((part, _last_read.get(Same(part))) for part in parts)
    changed = any(read is not None and read != reading(part) for part, read in earlier)
    if changed or len(_last_read) > _MOST_PARTS:
        _last_read.clear()
        jax.clear_caches()
    try:
        yield
    finally:
        for part in parts:
            _last_read[Same(part)] = reading(part)


def watched_jit(function: Callable[..., Output]) -> Callable[..., Output]:
    """`jax.jit`, for a function that is handed a user's law and is no program."""
    jitted = jax.jit(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Output:
        with watching(users_parts(jax.tree.structure(arguments))):
            return jitted(*arguments)

    return call
