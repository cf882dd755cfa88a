"""A program as a JAX primitive.

JAX cannot look inside machine code. So its transformations turn a program into other programs,
which are kept on disk in their turn:

    vmap      the same function over a batch; each device takes its share of a sharded one
    grad      the function with its Jacobian J. The tangent J dx then serves both modes.

Under the caller's `jit`, a program becomes part of theirs, in the form that it has by itself.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.core
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jax.sharding import PartitionSpec
from jaxtyping import Array, PyTree
from numpy.typing import NDArray

from ..derivative_rules import nonzero_tangents, tangents_or_zeros
from ..devices import device_for
from ..waiting import waiting
from . import one_kernel
from .executable import (
    Executable,
    Flat,
    Task,
    executable_of,
    in_isolation,
    inlining,
    inside_a_program,
    part_of_a_jit,
)
from .jacobian import along, is_worth_forming, with_jacobian
from .meshes import first_varies_as_all, result_types, sharding_of

Shape = tuple[tuple[int, ...], Any]  # and the dtype
Tangents = list[Array | None]

_LONGEST_LOOP = 1024  # of cases in one kernel, whose arrays must stay small


class Program:
    """A function of arrays of fixed shapes.

    Attributes:
        recipe: All that the function was made from.
        tree: The structure of its output, which is known once it has been called.
    """

    def __init__(
        self, function: Callable[..., PyTree], shapes: tuple[Shape, ...], recipe: Any, task: Task
    ) -> None:
        self.jitted = jax.jit(function)
        self.shapes, self.recipe, self.task = shapes, recipe, task
        self.abstract = [jax.ShapeDtypeStruct(*shape) for shape in shapes]
        self.tree: Any = None
        self._executables: dict[Any, Executable] = {}
        self._locks: dict[Any, threading.Lock] = defaultdict(threading.Lock)
        self._derived: dict[Any, Any] = {}

    def __repr__(self) -> str:
        return self.task.title

    def __call__(self, *leaves: Array) -> PyTree:
        if not any(isinstance(x, jax.core.Tracer) for x in leaves):
            outputs = self.run(*leaves)
        elif inside_a_program.is_on or _is_debugging():
            return self.jitted(*leaves)
        else:
            outputs = _primitive.bind(*first_varies_as_all(leaves), program=self)
        return self.tree.unflatten(outputs)

    def flat(self, output: PyTree) -> list[Array]:
        leaves, self.tree = jax.tree.flatten(output)
        return leaves

    def run(self, *leaves: Any) -> Sequence[Array]:
        device = _device_of(leaves, is_parallel=self.task.is_parallel)
        leaves = tuple(np.asarray(x) if _places(x) - {device} else x for x in leaves)
        if _is_debugging():
            with jax.core.eval_context():
                return self.flat(self.jitted(*leaves))
        with self._locks[device]:  # or every thread of a sweep would compile it
            if device not in self._executables:
                function, recipe = self._on(device), (self.recipe, self.shapes)
                find = partial(executable_of, function, self.abstract, recipe, self.task, device)
                found = in_isolation(find, device)
                self._executables[device], self.tree = found, found.tree
        return self._executables[device].run(*leaves)

    def outputs(self) -> list[Any]:
        """The shapes of the leaves of its output."""
        if "outputs" not in self._derived:
            find = partial(self.jitted.eval_shape, *self.abstract)
            device = device_for(is_parallel=self.task.is_parallel)
            self._derived["outputs"] = self.flat(in_isolation(find, device))
        return self._derived["outputs"]

    def in_a_jit_on_a_cpu(self, may_mark: bool) -> Flat:
        if ("jit", may_mark) not in self._derived:
            cpu = jax.local_devices(backend="cpu")[0]
            find = partial(part_of_a_jit, self._on(cpu), self.abstract, self.task, cpu, may_mark)
            self._derived["jit", may_mark] = in_isolation(find, cpu)
        return self._derived["jit", may_mark]

    def _on(self, device: Any) -> Callable[..., PyTree]:
        """The function in the form that is fastest there."""
        return self.jitted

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
        return sum(x.size for x in self.outputs())

    def _jvp(
        self, leaves: list[Array], moving: tuple[int, ...], tangents: list[Array]
    ) -> tuple[PyTree, Tangents]:
        def moved(*values: Array) -> PyTree:
            changed = dict(zip(moving, values, strict=True))
            return self.jitted(*(changed.get(i, leaf) for i, leaf in enumerate(leaves)))

        with waiting(f"differentiating {self.task.title}"), inlining():
            output, change = jax.jvp(moved, [leaves[i] for i in moving], tangents)
        return output, nonzero_tangents(jax.tree.leaves(change))

    def over(self, axes: tuple[int | None, ...], shapes: tuple[Shape, ...]) -> "Program":
        if (axes, shapes) not in self._derived:
            self._derived[axes, shapes] = _Batched(self, axes, shapes)
        return self._derived[axes, shapes]

    def batched(self, axes: tuple[int | None, ...], *leaves: Array) -> PyTree:
        return self.over(axes, shapes_of(leaves))(*leaves)

    def sharded(self, axes: tuple[int | None, ...], mesh: Any, split: Any) -> Callable[..., PyTree]:
        """`batched`, with a share of the batch for each device along the mesh's axes `split`."""
        if (axes, mesh, split) not in self._derived:
            each = jax.shard_map(
                partial(self.batched, axes),
                mesh=mesh,
                in_specs=tuple(PartitionSpec(*[split] * (axis == 0)) for axis in axes),
                out_specs=PartitionSpec(split),
            )
            self._derived[axes, mesh, split] = jax.jit(each)
        return self._derived[axes, mesh, split]


class _Batched(Program):
    """A program over the first axis of the arrays whose entry in `axes` is 0."""

    def __init__(
        self, single: Program, axes: tuple[int | None, ...], shapes: tuple[Shape, ...]
    ) -> None:
        function = jax.vmap(single.jitted, axes)
        task = single.task._replace(is_rare=False, is_parallel=True)
        super().__init__(function, shapes, ("vmap", axes, single.recipe), task)
        self.single, self.axes = single, axes
        self.length = next(
            shape[0] for (shape, _), axis in zip(shapes, axes, strict=True) if axis == 0
        )

    def run(self, *leaves: Any) -> Sequence[Array]:
        device = _device_of(leaves, is_parallel=True)
        if self.length <= _LONGEST_LOOP or device.platform != "cpu":
            return super().run(*leaves)
        block, places = self._blocks()
        leaves = tuple(map(np.asarray, leaves))
        with jax.default_device(device), jax.core.eval_context():
            parts = [block.run(*self._pick(leaves, rows)) for rows in places]
            self.tree = block.tree
            return [jnp.asarray(np.concatenate(x)[: self.length]) for x in zip(*parts, strict=True)]

    def in_a_jit_on_a_cpu(self, may_mark: bool) -> Flat:
        if self.length <= _LONGEST_LOOP:
            return super().in_a_jit_on_a_cpu(may_mark)
        block, places = self._blocks()
        solve = block.in_a_jit_on_a_cpu(may_mark)

        def in_blocks(*leaves: Array) -> list[Array]:
            def solve_block(start: Array) -> list[Array]:
                rows = jnp.minimum(start + jnp.arange(places.shape[1]), self.length - 1)
                return solve(*self._pick(leaves, rows))

            stacks = jax.lax.map(solve_block, places[:, 0])
            return [x.reshape(-1, *x.shape[2:])[: self.length] for x in stacks]

        return in_blocks

    def _blocks(self) -> tuple[Program, NDArray[np.intp]]:
        """The program for a part of a long batch, and the cases of each part."""
        n_blocks = -(-self.length // _LONGEST_LOOP)
        size = -(-self.length // n_blocks)
        places = np.minimum(np.arange(n_blocks * size), self.length - 1).reshape(n_blocks, size)
        pairs = zip(self.shapes, self.axes, strict=True)
        shapes = tuple((x if axis is None else (size, *x[1:]), kind) for (x, kind), axis in pairs)
        return self.single.over(self.axes, shapes), places

    def _pick(self, leaves: Sequence[Any], rows: Any) -> list[Any]:
        return [x if axis is None else x[rows] for x, axis in zip(leaves, self.axes, strict=True)]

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


def _device_of(leaves: Sequence[Any], *, is_parallel: bool) -> Any:
    """The device that the caller has put the arrays on, if that is one."""
    placed = set().union(*map(_places, leaves))
    return placed.pop() if len(placed) == 1 else device_for(is_parallel=is_parallel)


def _places(array: Any) -> set[Any]:
    return array.devices() if getattr(array, "committed", False) else set()


def _is_debugging() -> bool:
    """Whether the user has asked JAX for what only its own `jit` can do."""
    settings: Any = jax.config
    return settings.jax_disable_jit or settings.jax_debug_nans or settings.jax_debug_infs


def _inlined(*leaves: Array, program: Program) -> list[Array]:
    with inlining():
        return jax.tree.leaves(program.jitted(*(x.astype(x.dtype) for x in leaves)))


def _lower_for_a_cpu(context: Any, *values: Any, program: Program) -> Any:
    if inside_a_program.is_on:
        return mlir.lower_fun(_inlined)(context, *values, program=program)
    function = program.in_a_jit_on_a_cpu(may_mark=one_kernel.stays_on_one_device(context))
    return mlir.lower_fun(function)(context, *values)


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
    batches = [x for x, axis in zip(leaves, axes, strict=True) if axis is not None]
    sharding = next(filter(None, map(sharding_of, batches)), None)
    run = program.sharded(leading, *sharding) if sharding else partial(program.batched, leading)
    outputs = program.flat(run(*leaves))
    return outputs, [0] * len(outputs)


_primitive = Primitive("program")
_primitive.multiple_results = True
_primitive.def_impl(lambda *leaves, program: program.run(*leaves))
_primitive.def_abstract_eval(lambda *given, program: result_types(given, program.outputs()))
mlir.register_lowering(_primitive, mlir.lower_fun(_inlined))
mlir.register_lowering(_primitive, _lower_for_a_cpu, platform="cpu")
ad.primitive_jvps[_primitive] = _differentiate
batching.primitive_batchers[_primitive] = _batch
