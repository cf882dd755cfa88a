"""From a function to machine code, with as little tracing and compiling as the disk allows."""

import re
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

import jax
import jax.export
from jax.experimental import serialize_executable
from jax.extend.backend import backends
from jax.extend.core import Primitive
from jax.interpreters import mlir
from jaxtyping import PyTree

from ..devices import float64_on
from ..waiting import waiting
from . import keys, one_kernel, store

Result = TypeVar("Result")
Flat = Callable[..., list[jax.Array]]

_CALLS_A_LIBRARY = re.compile(r"custom_call(?! @mhlo\.)")  # `mhlo` is XLA's own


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

    thread = threading.Thread(target=run, name="jaxcore-compile")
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
        flat = _Flat(function, shapes, device)
        marked = flat.marked()
        lowered = marked or flat.lowered(flat.call)
        content = keys.by_content(lowered.text, device)
        compiled = _loaded(content, device) if flat.is_whole else None
        if compiled is None:
            if marked:
                with suppress(jax.errors.JaxRuntimeError):  # a user's law may hold any operation
                    effort = one_kernel.effort(marked.text, is_rare=task.is_rare)
                    compiled = marked.compile(one_kernel.UNWANTED_PASSES, **effort)
            if compiled is None:
                effort = one_kernel.effort(lowered.text) if device.platform == "cpu" else {}
                compiled = (flat.lowered(flat.call) if marked else lowered).compile([], **effort)
            if flat.is_whole and store.folder():
                with suppress(Exception):  # not every device can
                    store.save(content, serialize_executable.serialize(compiled))
    # A call to LAPACK needs its library, which lowering loads. So no name may spare that.
    if name and flat.is_whole and not _CALLS_A_LIBRARY.search(lowered.text):
        store.save(name, (content, flat.tree.unflatten(range(flat.tree.num_leaves))))
    return Executable(compiled, flat.tree)


def part_of_a_jit(
    function: Callable[..., PyTree], shapes: Sequence[Any], task: Task, device: Any, may_mark: bool
) -> Flat:
    """`function`, in the form to lower into the caller's own `jit`.

    A failure to compile that could not be caught. So the mark is first tried alone, and quickly.
    """
    with waiting(f"compiling {task.title}"):
        flat = _Flat(function, shapes, device)
        if may_mark and (marked := flat.marked()):
            trial = keys.by_content(f"a trial of {marked.text}", device)
            if (compiles := store.load(trial)) is None:
                store.save(trial, compiles := _compiles_in_a_jit(flat, marked))
            if compiles:
                return marked.function
        return flat.call


def _compiles_in_a_jit(flat: "_Flat", marked: "_Lowered") -> bool:
    quickly = one_kernel.effort(marked.text, is_rare=True)
    with suppress(jax.errors.JaxRuntimeError):
        if one_kernel.suits_a_jit(
            marked.text, lambda: flat.lowered(flat.call).compile([], **quickly)
        ):
            return bool(marked.compile([], **quickly))
    return False


class _Lowered(NamedTuple):
    """A function as the text that XLA compiles."""

    function: Flat
    lowered: Any
    text: str

    def compile(self, skipped: list[str], **options: Any) -> Any:
        # Machine code out of JAX's own cache cannot be saved again whole, and fails when it is next
        # run. A pass that does not exist changes nothing but the key of that cache.
        if store.folder():
            skipped = [*skipped, f"none-{uuid.uuid4().hex}"]
        if skipped:
            options["xla_disable_hlo_passes"] = ",".join(skipped)
        return self.lowered.compile(options or None)


class _Flat:
    """A function from arrays to arrays, traced once.

    It goes through `jax.export`, whose text holds the whole function. That of a plain `jit` may
    leave out large constants, and from JAX 0.12 it calls out of XLA for the gamma functions.
    """

    tree: Any
    call: Any

    def __init__(self, function: Callable[..., PyTree], shapes: Sequence[Any], device: Any) -> None:
        def flat(*arrays: jax.Array) -> list[jax.Array]:
            outputs, self.tree = jax.tree.flatten(function(*arrays))
            return outputs

        self.name, self.shapes, self.device = function.__name__, shapes, device
        jitted = jax.jit(flat, keep_unused=True)
        jitted.eval_shape(*shapes)  # an error in the function is no refusal to export it
        # By itself, `export` would take the GPU of a machine that has one, whatever the `device`.
        platforms = [name for name, client in backends().items() if client is device.client]
        try:
            exported = jax.export.export(jitted, platforms=platforms)(*shapes)
            self.call, self.is_whole = exported.call, True
        except (NotImplementedError, ValueError):  # it calls back to Python
            self.call, self.is_whole = jitted, False

    def lowered(self, function: Flat) -> _Lowered:
        def named(*arrays: jax.Array) -> list[jax.Array]:
            return _unseen.bind(*arrays, function=function) if self.is_whole else function(*arrays)

        named.__name__ = self.name  # for JAX's logs and profiles
        lowered = jax.jit(named, keep_unused=True).lower(*self.shapes)
        return _Lowered(function, lowered, lowered.as_text())

    def marked(self) -> _Lowered | None:
        """As one kernel, if that is to be had and suits it."""
        with suppress(Exception):  # the mark is optional, in whatever way it fails
            if self.is_whole and one_kernel.is_offered(self.device):
                lowered = self.lowered(one_kernel.as_one(self.call))
                return lowered if one_kernel.suits(lowered.text) else None
        return None


# A `jit` that sees an exported call in it ties its results to one device, and they then mix with no
# array that lives elsewhere. This primitive is that call, unseen.
_unseen = Primitive("unseen")
_unseen.multiple_results = True
_unseen.def_abstract_eval(lambda *given, function: jax.make_jaxpr(function)(*given).out_avals)
mlir.register_lowering(_unseen, mlir.lower_fun(lambda *given, function: function(*given)))


def _loaded(key: str, device: Any) -> Any:
    """The machine code that is kept under `key`, or None."""
    if entry := store.load(key):
        with suppress(Exception):  # whatever XLA finds wrong with it, compiling will mend
            return serialize_executable.deserialize_and_load(
                *entry, backend=device.client, execution_devices=[device]
            )
    return None
