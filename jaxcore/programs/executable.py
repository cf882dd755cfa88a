"""From a function to machine code, with as little tracing and compiling as the disk allows."""

import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

import jax
import jax.export
from jax.experimental import serialize_executable
from jaxtyping import PyTree

from ..devices import float64_on
from ..waiting import waiting
from . import keys, one_kernel, store

Result = TypeVar("Result")
Flat = Callable[..., list[jax.Array]]


class Task(NamedTuple):
    """What a program is for.

    Attributes:
        title: What a user who waits for it is told.
        is_rare: Whether it does so little that compiling is its whole cost, and should be quick.
        is_parallel: Whether it solves many cases together. Only then is an accelerator faster.
    """

    title: str
    is_rare: bool = False
    is_parallel: bool = False


class Executable(NamedTuple):
    """Machine code that gives the leaves of a function's output, and the structure of that."""

    run: Flat
    tree: Any


class _Inlining(threading.local):
    """Whether this thread is tracing a program. One inside another is a plain jitted call."""

    is_on = False


inside_a_program = _Inlining()


@contextmanager
def inlining() -> Iterator[None]:
    was_on, inside_a_program.is_on = inside_a_program.is_on, True
    try:
        yield
    finally:
        inside_a_program.is_on = was_on


def in_isolation(work: Callable[[], Result], device: Any) -> Result:
    """Do `work` on a new thread, which none of the caller's traces, meshes and contexts reach."""
    result: Future[Result] = Future()

    def run() -> None:
        try:
            with inlining(), float64_on(), jax.default_device(device):
                result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.1)  # a wait without a timeout can miss Ctrl-C
    return result.result()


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
        lowered = _Lowered(function, shapes, marked=one_kernel.is_offered(device))
        if lowered.is_marked and not one_kernel.suits(lowered.text):
            lowered = _Lowered(function, shapes, marked=False)
        # A call out of XLA may need a library that only lowering it would load.
        is_kept = lowered.is_whole and "custom_call" not in lowered.text
        content = keys.by_content(lowered.text, device)
        compiled = _loaded(content, device) if is_kept else None
        if compiled is None:
            try:
                compiled = lowered.compile(is_rare=task.is_rare)
            except jax.errors.JaxRuntimeError:  # a user's law may hold any operation
                compiled = _Lowered(function, shapes, marked=False).compile(is_rare=False)
            if is_kept and store.folder():
                with suppress(Exception):  # not every device can
                    store.save(content, serialize_executable.serialize(compiled))
    if name and is_kept:
        store.save(name, (content, lowered.tree.unflatten(range(lowered.tree.num_leaves))))
    return Executable(compiled, lowered.tree)


def part_of_a_jit(
    function: Callable[..., PyTree], shapes: Sequence[Any], task: Task, device: Any
) -> Flat:
    """`function`, in the form to lower into the caller's own `jit`.

    A failure to compile that could not be caught. So the mark is first tried alone, and quickly.
    """
    with waiting(f"compiling {task.title}"):
        if one_kernel.is_offered(device):
            lowered = _Lowered(function, shapes, marked=True)
            if lowered.is_marked and one_kernel.suits(lowered.text, inside_a_jit=True):
                trial = keys.by_content(f"a trial of {lowered.text}", device)
                with suppress(jax.errors.JaxRuntimeError):
                    if not store.load(trial):
                        lowered.lowered.compile(one_kernel.effort(is_rare=True))
                        store.save(trial, True)
                    return lowered.function
        return _Lowered(function, shapes, marked=False).function


class _Lowered:
    """A function as the text that XLA compiles.

    It goes through `jax.export`, since that text holds the whole function. That of a plain `jit`
    may leave out large constants, and from JAX 0.12 it calls out of XLA for the gamma functions.
    """

    tree: Any

    def __init__(
        self, function: Callable[..., PyTree], shapes: Sequence[Any], *, marked: bool
    ) -> None:
        def flat(*arrays: jax.Array) -> list[jax.Array]:
            outputs, self.tree = jax.tree.flatten(function(*arrays))
            return outputs

        self.function: Flat = flat
        self.is_whole = self.is_marked = False
        if marked:
            with suppress(Exception):  # the mark is optional, in whatever way it fails
                self.function = _exported(one_kernel.as_one(flat), shapes)
                self.is_whole = self.is_marked = True
        if not self.is_marked:
            with suppress(NotImplementedError, ValueError):  # it calls back to Python
                self.function, self.is_whole = _exported(flat, shapes), True

        def named(*arrays: jax.Array) -> list[jax.Array]:
            return self.function(*arrays)

        named.__name__ = function.__name__  # for JAX's logs and profiles
        self.lowered = jax.jit(named, keep_unused=True).lower(*shapes)
        self.text = self.lowered.as_text()

    def compile(self, *, is_rare: bool) -> Any:
        # Machine code out of JAX's own cache cannot be saved again whole, and fails when it is next
        # run. A pass that does not exist changes nothing but the key of that cache.
        skipped = [f"none-{uuid.uuid4().hex}"] if store.folder() else []
        skipped += one_kernel.UNWANTED_PASSES if self.is_marked else []
        options: dict[str, Any] = one_kernel.effort(is_rare=is_rare) if self.is_marked else {}
        if skipped:
            options["xla_disable_hlo_passes"] = ",".join(skipped)
        return self.lowered.compile(options or None)


def _exported(function: Flat, shapes: Sequence[Any]) -> Flat:
    return jax.export.export(jax.jit(function, keep_unused=True))(*shapes).call


def _loaded(key: str, device: Any) -> Any:
    """The machine code that is kept under `key`, or None."""
    if entry := store.load(key):
        with suppress(Exception):  # whatever XLA finds wrong with it, compiling will mend
            return serialize_executable.deserialize_and_load(
                *entry, backend=device.client, execution_devices=[device]
            )
    return None
