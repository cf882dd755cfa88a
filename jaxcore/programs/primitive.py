"""A program as a JAX primitive.

`grad` and `vmap` cannot look inside machine code. So they turn a program into other programs, which
are kept on disk in their turn:

    vmap      the same function over a batch
    grad      the function with its Jacobian J. The tangent J dx then serves both modes.

Only under the caller's `jit` is the function traced into theirs, as a jitted one would be.
"""

import math
import threading
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.core
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jaxtyping import Array, PyTree

from ..derivative_rules import nonzero_tangents, tangents_or_zeros
from ..devices import default_device
from ..waiting import waiting
from .executable import Executable, Task, executable_of
from .jacobian import along, is_worth_forming, with_jacobian

Shape = tuple[tuple[int, ...], Any]  # and the dtype
Tangents = list[Array | None]


class _Tracing(threading.local):
    """How many programs this thread is tracing. One inside another is a plain jitted call."""

    depth = 0


_tracing = _Tracing()


class Program:
    """A function of arrays of fixed shapes.

    Attributes:
        recipe: All that the function was made from.
        tree: The structure of its output, which is known once it has been called.
    """

    def __init__(
        self, function: Callable[..., PyTree], shapes: tuple[Shape, ...], recipe: Any, task: Task
    ) -> None:
        def traced(*leaves: Array) -> PyTree:
            _tracing.depth += 1
            try:
                return function(*leaves)
            finally:
                _tracing.depth -= 1

        traced.__name__ = function.__name__
        self.jitted = jax.jit(traced)
        self.shapes, self.recipe, self.task = shapes, recipe, task
        self.tree: Any = None
        self._executables: dict[Any, Executable] = {}
        self._derived: dict[Any, Program] = {}
        self._lock = threading.Lock()

    def __repr__(self) -> str:
        return self.task.title

    def __call__(self, *leaves: Array) -> PyTree:
        if _tracing.depth or _is_debugging():
            return self.jitted(*leaves)
        outputs = _primitive.bind(*leaves, program=self)
        return self.tree.unflatten(outputs)

    def flat(self, output: PyTree) -> list[Array]:
        leaves, self.tree = jax.tree.flatten(output)
        return leaves

    def run(self, *leaves: Array) -> Sequence[Array]:
        device = default_device()
        placed = (x for x in leaves if isinstance(x, jax.Array) and x.committed)
        if any(x.devices() != {device} for x in placed):  # the caller wants it done elsewhere
            return self.flat(self.jitted(*leaves))
        with self._lock:  # or every thread of a sweep would compile it
            if device not in self._executables:
                function, recipe = self._on(device), (self.recipe, self.shapes)
                found = executable_of(function, self.abstract, recipe, self.task, device)
                self._executables[device], self.tree = found, found.tree
        return self._executables[device].run(*leaves)

    def _on(self, device: Any) -> Callable[..., PyTree]:
        """The function in the form that is fastest there."""
        return self.jitted

    @property
    def abstract(self) -> list[jax.ShapeDtypeStruct]:
        return [jax.ShapeDtypeStruct(*shape) for shape in self.shapes]

    def differentiate(self, leaves: list[Array], tangents: Tangents) -> tuple[PyTree, Tangents]:
        """The output, and a tangent for each of its leaves; None where that is zero."""
        moving = tuple(i for i, tangent in enumerate(tangents) if tangent is not None)
        given = [tangent for tangent in tangents if tangent is not None]
        n_moving = sum(math.prod(self.shapes[i][0]) for i in moving)
        if not is_worth_forming(n_moving, self._n_outputs):
            return self._jvp(leaves, moving, given)

        if ("jacobian", moving) not in self._derived:
            function = with_jacobian(self.jitted, moving)
            recipe = ("jacobian", moving, self.recipe)
            task = self.task._replace(title=f"the derivative of {self.task.title}")
            self._derived["jacobian", moving] = Program(function, self.shapes, recipe, task)
        output, jacobian = self._derived["jacobian", moving](*leaves)
        return output, [None if rows is None else along(rows, given) for rows in jacobian]

    def _n_outputs(self) -> int:
        return sum(x.size for x in jax.tree.leaves(self.jitted.eval_shape(*self.abstract)))

    def _jvp(
        self, leaves: list[Array], moving: tuple[int, ...], tangents: list[Array]
    ) -> tuple[PyTree, Tangents]:
        def moved(*values: Array) -> PyTree:
            changed = dict(zip(moving, values, strict=True))
            return self.jitted(*(changed.get(i, leaf) for i, leaf in enumerate(leaves)))

        with waiting(f"differentiating {self.task.title}"):
            output, change = jax.jvp(moved, [leaves[i] for i in moving], tangents)
        return output, nonzero_tangents(jax.tree.leaves(change))

    def batched(self, axes: tuple[int | None, ...], shapes: tuple[Shape, ...]) -> "Program":
        if (axes, shapes) not in self._derived:
            self._derived[axes, shapes] = _Batched(self, axes, shapes)
        return self._derived[axes, shapes]


class _Batched(Program):
    """A program over the first axis of the arrays whose entry in `axes` is 0."""

    def __init__(
        self, single: Program, axes: tuple[int | None, ...], shapes: tuple[Shape, ...]
    ) -> None:
        function = jax.vmap(single.jitted, axes)
        task = single.task._replace(is_rare=False)
        super().__init__(function, shapes, ("vmap", axes, single.recipe), task)
        self.single, self.axes = single, axes

    def _on(self, device: Any) -> Callable[..., PyTree]:
        """Under `vmap` every case runs as long as the slowest, which only an accelerator repays."""

        def looped(*leaves: Array) -> PyTree:
            def one(case: list[Array | None]) -> PyTree:
                arguments = (x if row is None else row for x, row in zip(leaves, case, strict=True))
                return self.single._on(device)(*arguments)

            cases = [None if axis is None else x for x, axis in zip(leaves, self.axes, strict=True)]
            return jax.lax.map(one, cases)

        return looped if device.platform == "cpu" else self.jitted

    def differentiate(self, leaves: list[Array], tangents: Tangents) -> tuple[PyTree, Tangents]:
        """Case by case, since no case moves another."""
        pairs = zip(tangents, self.axes, strict=True)
        tangent_axes = [None if tangent is None else axis for tangent, axis in pairs]
        each = jax.vmap(self.single.differentiate, (list(self.axes), tangent_axes))
        return each(leaves, tangents)


def shapes_of(leaves: Sequence[Any]) -> tuple[Shape, ...]:
    return tuple((leaf.shape, leaf.dtype) for leaf in leaves)


def _is_debugging() -> bool:
    """Whether the user has asked JAX for what only its own `jit` can do."""
    settings: Any = jax.config
    debugs = settings.jax_disable_jit or settings.jax_debug_nans or settings.jax_debug_infs
    return debugs or not settings.jax_enable_x64


def _abstract(*_: Any, program: Program) -> list[Any]:
    outputs = program.flat(program.jitted.eval_shape(*program.abstract))
    return [jax.core.ShapedArray(output.shape, output.dtype) for output in outputs]


def _inlined(*leaves: Array, program: Program) -> list[Array]:
    return jax.tree.leaves(program.jitted(*(x.astype(x.dtype) for x in leaves)))


def _differentiate(
    leaves: Sequence[Array], tangents: Sequence[Any], *, program: Program
) -> tuple[list[Array], list[Any]]:
    given = nonzero_tangents(tangents)
    if all(tangent is None for tangent in given):
        outputs = _primitive.bind(*leaves, program=program)
        return outputs, tangents_or_zeros(outputs, [None] * len(outputs))
    output, changes = program.differentiate(list(leaves), given)
    outputs = program.flat(output)
    return outputs, tangents_or_zeros(outputs, changes)


def _batch(
    leaves: Sequence[Array], axes: Sequence[int | None], *, program: Program
) -> tuple[list[Array], list[int]]:
    leaves = [jnp.moveaxis(x, axis, 0) if axis else x for x, axis in zip(leaves, axes, strict=True)]
    leading = tuple(None if axis is None else 0 for axis in axes)
    outputs = program.flat(program.batched(leading, shapes_of(leaves))(*leaves))
    return outputs, [0] * len(outputs)


_primitive = Primitive("program")
_primitive.multiple_results = True
_primitive.def_impl(lambda *leaves, program: program.run(*leaves))
_primitive.def_abstract_eval(_abstract)
mlir.register_lowering(_primitive, mlir.lower_fun(_inlined, multiple_results=True))
ad.primitive_jvps[_primitive] = _differentiate
batching.primitive_batchers[_primitive] = _batch
