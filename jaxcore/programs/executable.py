"""From a function to machine code, with as little tracing and compiling as the disk allows."""

import copyreg
import importlib
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import jax
from jax.experimental import serialize_executable
from jaxtyping import PyTree

from ..waiting import waiting
from . import keys, lowering, one_kernel, store

# JAX 0.12.2 would pickle a copy of this singleton, and `grad` then refuses the program's results.
with suppress(ImportError, AttributeError):
    copyreg.pickle(
        type(importlib.import_module("jax._src.layout").AutoLayout), lambda _: "AutoLayout"
    )


class Executable(NamedTuple):
    """Machine code, and the structure of its function's output."""

    compiled: Any
    tree: Any

    def run(self, *arrays: jax.Array) -> list[jax.Array]:
        return self.compiled(*arrays)[: self.tree.num_leaves]


class Task(NamedTuple):
    """What a program is for.

    Attributes:
        title: What a user who waits for it is told.
        is_rare: Whether an answer runs it only a few times, so that compiling is its whole cost.
    """

    title: str
    is_rare: bool = False


def executable_of(
    function: Callable[..., PyTree], shapes: Sequence[Any], recipe: Any, task: Task, device: Any
) -> Executable:
    """`function`, for arrays of these `shapes`. `recipe` holds all that it was made from."""
    name = keys.by_name(recipe, device) if store.folder() else None
    if name and (pointer := store.load(name)):
        content, outline = pointer
        if compiled := _loaded(content, device):
            return Executable(compiled, jax.tree.structure(outline))

    with waiting(f"compiling {task.title}"):
        lowered = _Lowered(function, shapes, as_one_kernel=one_kernel.is_offered(device))
        if lowered.as_one_kernel and not (lowered.is_whole and one_kernel.suits(lowered.text)):
            lowered = _Lowered(function, shapes, as_one_kernel=False)
        is_kept = store.folder() is not None and lowered.is_whole
        content = keys.by_content(lowered.text, device)

        compiled = _loaded(content, device) if is_kept else None
        if compiled is None:
            compiled = lowered.compile(to_save=is_kept, is_rare=task.is_rare)
            if is_kept:
                with suppress(Exception):  # not every device can
                    store.save(content, serialize_executable.serialize(compiled))
    if name and is_kept:
        store.save(name, (content, lowered.tree.unflatten(range(lowered.tree.num_leaves))))
    return Executable(compiled, lowered.tree)


class _Lowered:
    """A function as the text that XLA compiles."""

    tree: Any

    def __init__(
        self, function: Callable[..., PyTree], shapes: Sequence[Any], *, as_one_kernel: bool
    ) -> None:
        self.function, self.shapes, self.as_one_kernel = function, shapes, as_one_kernel

        def solver(*arrays: jax.Array) -> list[jax.Array]:
            outputs, self.tree = jax.tree.flatten(function(*arrays))
            return outputs

        whole = one_kernel.as_one(solver) if as_one_kernel else solver
        whole.__name__ = function.__name__  # for JAX's logs and profiles
        # With unused arguments dropped, two functions of different ones could have the same text.
        self.lowered = lowering.lower(jax.jit(whole, keep_unused=True), shapes)
        self.text = self.lowered.as_text()
        self.is_whole = lowering.is_whole(self.text, len(shapes))

    def compile(self, *, to_save: bool, is_rare: bool) -> Any:
        # Machine code out of JAX's own cache cannot be saved again whole, and fails when it is next
        # run. A pass that does not exist changes nothing but the key of that cache.
        skipped = [f"none-{uuid.uuid4().hex}"] if to_save else []
        if not self.as_one_kernel:
            return self._compile_without(skipped)
        with suppress(jax.errors.JaxRuntimeError):  # a user's law may hold any operation
            skipped += one_kernel.UNWANTED_PASSES
            return self._compile_without(skipped, **one_kernel.effort(is_rare=is_rare))
        plain = _Lowered(self.function, self.shapes, as_one_kernel=False)
        return plain.compile(to_save=to_save, is_rare=is_rare)

    def _compile_without(self, passes: list[str], **options: Any) -> Any:
        if passes:
            options["xla_disable_hlo_passes"] = ",".join(passes)
        return self.lowered.compile(compiler_options=options or None)


def _loaded(key: str, device: Any) -> Any:
    """The machine code that is kept under `key`, or None."""
    if entry := store.load(key):
        with suppress(Exception):  # whatever XLA finds wrong with it, compiling will mend
            return serialize_executable.deserialize_and_load(
                *entry, backend=device.client, execution_devices=[device]
            )
    return None
