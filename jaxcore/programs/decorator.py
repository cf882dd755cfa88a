"""`program`: `jax.jit`, but a later process need neither trace nor compile the function.

A program is remembered only if none of its arguments holds a user's Python. One that does is traced
anew, at every call. So each verb first turns the user's laws into data: see `ensembles/as_data.py`.
"""

import functools
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

import equinox as eqx
import jax
import numpy as np
from jaxtyping import PyTree

from ..devices import require_x64
from ..waiting import waiting
from .executable import Task, inlining
from .keys import holds_users_code
from .primitive import Program, Shape, shapes_of
from .traces import traced

Output = TypeVar("Output")
Decorator = Callable[[Callable[..., Output]], Callable[..., Output]]

_MOST_IN_MEMORY = 1024


class _Call(NamedTuple):
    """All of a call but the values of its arrays.

    Attributes:
        others: For each leaf of the `tree` of arguments: itself, or None if it is an array.
    """

    function: Callable[..., PyTree]
    tree: Any
    others: tuple[Any, ...]
    options: tuple[tuple[str, Any], ...]

    def flat(self) -> Callable[..., PyTree]:
        def flat(*arrays: jax.Array) -> PyTree:
            given = iter(arrays)
            leaves = [next(given) if other is None else other for other in self.others]
            return self.function(*self.tree.unflatten(leaves), **dict(self.options))

        flat.__name__ = self.function.__name__
        return flat


def program(title: str, *, is_rare: bool = False, is_parallel: bool = False) -> Decorator[Output]:
    """Decorate a pure function. Its positional arguments are pytrees of arrays.

    Its keyword arguments must be hashable, and each value of them is one compilation. With concrete
    arguments it runs at once, even inside the caller's `jit`. `Task` explains the options.
    """
    task = Task(title, is_rare, is_parallel)

    def decorate(function: Callable[..., Output]) -> Callable[..., Output]:
        @functools.wraps(function)
        def run(*arguments: PyTree, **options: Any) -> Output:
            call, arrays = _parted(function, arguments, options)
            found = _remembered(call, task, shapes_of(arrays)) or _anew(call, task, arrays)
            return found(*arrays)

        return run

    return decorate


class ProgramOfOneCall(Generic[Output]):
    """A program for a verb that runs a user's function many times. It traces that once.

    The verb makes one when it is called, and drops it when it returns.
    """

    def __init__(self, title: str, function: Callable[..., Output]) -> None:
        self.task, self.function = Task(title), function
        self._found: dict[Any, Callable[..., Output]] = {}

    def __call__(self, *arguments: PyTree) -> Output:
        call, arrays = _parted(self.function, arguments, {})
        shapes = shapes_of(arrays)
        if (call.tree, shapes) not in self._found:
            found = None if holds_users_code(call) else _remembered(call, self.task, shapes)
            self._found[call.tree, shapes] = found or _anew(call, self.task, arrays)
        return self._found[call.tree, shapes](*arrays)


def _parted(function: Any, arguments: PyTree, options: dict[str, Any]) -> tuple[_Call, list[Any]]:
    require_x64()
    leaves, tree = jax.tree.flatten(arguments)
    leaves = [np.asarray(x) if isinstance(x, int | float) else x for x in leaves]
    others = tuple(None if eqx.is_array(x) else x for x in leaves)
    arrays = [x for x, other in zip(leaves, others, strict=True) if other is None]
    return _Call(function, tree, others, tuple(sorted(options.items()))), arrays


@functools.lru_cache(_MOST_IN_MEMORY)
def _remembered(call: _Call, task: Task, shapes: tuple[Shape, ...]) -> Program | None:
    return None if holds_users_code(call) else Program(call.flat(), shapes, call, task)


def _anew(call: _Call, task: Task, arrays: list[Any]) -> Callable[..., PyTree]:
    """The program of a new trace, whose constants are further arguments."""
    with waiting(f"compiling {task.title}"), inlining():
        function = traced(call.flat(), *arrays)
    constants, tree = jax.tree.flatten(function)

    def replay(*values: jax.Array) -> PyTree:
        return tree.unflatten(values[: len(constants)])(*values[len(constants) :])

    replay.__name__ = call.function.__name__
    found = Program(replay, shapes_of([*constants, *arrays]), function.trace, task)
    return functools.partial(found, *constants)
