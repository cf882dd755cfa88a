"""On a CPU, have XLA compile a whole program into one function. JAX documents none of this.

By default XLA makes a kernel of every few operations, and starting one costs more than our small
arrays do. But it makes one function of a call that bears the mark below, which it gives by itself
to tiny loops only. Our solvers then run up to ten times as fast, and compile in half the time.
Where `as_one` fails, or XLA refuses the result, they are compiled as usual.
"""

import copyreg
import math
import os
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

# These hand parts of a program to other threads or to a library, which one function cannot do.
UNWANTED_PASSES = ["cpu-parallel-task-assigner", "dot-library-rewriter", "library-rewriter"]

# XLA can abort on a mark that it misreads, so it is used only where the tests have run.
_NEWEST_TESTED = (0, 12)
_MARK = {"xla_cpu_small_call": "true", "inlineable": "false"}

# With arrays beyond this many numbers, threads and libraries gain more.
_LARGEST_ARRAY = 2**16
# One very long function takes LLVM minutes, which only a program of small arrays repays.
_MOST_LINES, _SMALL_ARRAY = 7_000, 2_500
_MOST_LINES_IN_A_JIT = 20_000
# No library takes a sum, or a product of matrices, with fewer numbers than this.
_LONG_SUM, _LARGE_PRODUCT = 2**12, 100

_NEEDS_RUNTIME = re.compile(r"(?:stablehlo|chlo)\.(?:sort|top_k|fft|rng|cholesky|tri|custom_call)")
_ARITHMETIC = re.compile(r"stablehlo\.(?:add|multiply|dot_general) .*")
_ELEMENTWISE = re.compile(r"stablehlo\.(?:add|multiply) .*")
_SUMS = re.compile(r"stablehlo\.reduce\(.*")
_MATRIX_PRODUCTS = re.compile(r"dot_general .*\(tensor<\d+x\d+x.*, tensor<\d+x\d+x.*-> (.*)")
_SHAPE = re.compile(r"tensor<((?:\d+x)*)")
# The second operand holds the places; XLA can write to one place without its runtime.
_SCATTER = re.compile(r'"stablehlo\.scatter".*?\}\) : \(tensor<[^>]*>, tensor<((?:\d+x)*)', re.S)


# JAX 0.12.2 would store a copy of this singleton, and `grad` then refuses what was loaded.
with suppress(ImportError, AttributeError):
    from jax.experimental.layout import Layout

    copyreg.pickle(type(Layout.AUTO), lambda _: (getattr, (Layout, "AUTO")))


def is_offered(device: Any) -> bool:
    return device.platform == "cpu" and jax.__version_info__[:2] <= _NEWEST_TESTED


def stays_on_one_device(lowering: Any) -> bool:
    """Whether XLA will not split the code that is being lowered, which one function cannot be."""
    with suppress(AttributeError):
        axes = lowering.module_context.axis_context
        if hasattr(axes, "num_devices"):
            return axes.num_devices == 1
        return set(axes.manual_axes) == set(axes.mesh.axis_names)
    return False


def effort(text: str, *, is_rare: bool = False) -> dict[str, Any]:
    """How hard LLVM works on a lowered program.

    Level 2 runs as fast as XLA's own choice, 3, and compiles up to a third sooner. Level 0 compiles
    in half that time again, and runs up to eight times as long. Only small arrays can afford that,
    so only they follow a level in XLA_FLAGS.
    """
    option = "xla_backend_optimization_level"
    if is_rare:
        return {option: 0}
    is_small = _largest(_ELEMENTWISE, text) <= _SMALL_ARRAY
    return {} if is_small and option in os.environ.get("XLA_FLAGS", "") else {option: 2}


def suits(text: str) -> bool:
    """Whether a lowered program can be one function, and gains by it."""
    scatters = any(len(_lengths(places)) > 1 for places in _SCATTER.findall(text))
    has_large_arrays = _largest(_ARITHMETIC, text) > _LARGEST_ARRAY or (
        text.count("\n") > _MOST_LINES and _largest(_ELEMENTWISE, text) > _SMALL_ARRAY
    )
    return not (has_large_arrays or scatters or _NEEDS_RUNTIME.search(text))


def suits_a_jit(text: str, compile_unmarked: Callable[[], Any]) -> bool:
    """The same inside a user's `jit`, where the passes that call a library cannot be left out.

    XLA logs an error if one has touched the program. For all but small arrays, the unmarked program
    shows whether one would.
    """
    # With no loop there is little to gain, and a long program would take minutes, twice.
    if "stablehlo.while" not in text or text.count("\n") > _MOST_LINES_IN_A_JIT:
        return False
    is_small = (
        _largest(_SUMS, text) < _LONG_SUM and _largest(_MATRIX_PRODUCTS, text) < _LARGE_PRODUCT
    )
    return is_small or "kind=kCustom" not in compile_unmarked().as_text()


def as_one(function: Callable[..., list[Array]]) -> Callable[..., list[Array]]:
    """`function` as a marked call, with its arguments in one array and its results in another.

    XLA aborts on an argument that such a call does not use, and drops a mark on an unused result.
    It also fails if threads would share the call's last step. So that step makes a pair, with a 0.
    """
    from jax.experimental.xla_metadata import set_xla_metadata

    def whole(*arrays: Array) -> list[Array]:
        given, unpack_arguments = _packed([jnp.zeros((), np.uint64), *arrays])
        unpackers = []

        @jax.jit
        def call(given: Array) -> tuple[Array, Array]:
            zero, *arguments = unpack_arguments(given)
            results, unpack = _packed(function(*arguments))
            unpackers.append(unpack)
            return zero, results

        zero, results = call(given)
        marked: Any = set_xla_metadata(results, **_MARK)
        return unpackers[0](marked | zero)

    return whole


def _packed(arrays: list[Array]) -> tuple[Array, Callable[[Array], list[Array]]]:
    """The bits of all the `arrays`, in one; and the way back."""
    bitcast, ends = jax.lax.bitcast_convert_type, np.cumsum([x.size for x in arrays])
    kinds = [(x.shape, x.dtype, np.dtype(f"uint{8 * x.dtype.itemsize}")) for x in arrays]

    def unpack(words: Array) -> list[Array]:
        parts = (words[end - math.prod(x[0]) : end] for x, end in zip(kinds, ends, strict=True))
        return [
            (x != 0 if dtype == np.bool_ else bitcast(x.astype(bits), dtype)).reshape(shape)
            for x, (shape, dtype, bits) in zip(parts, kinds, strict=True)
        ]

    pairs = zip(arrays, kinds, strict=True)
    words = [x if dtype == np.bool_ else bitcast(x, bits) for x, (_, dtype, bits) in pairs]
    return jnp.concatenate([x.astype(np.uint64).ravel() for x in words]), unpack


def _largest(operations: re.Pattern[str], text: str) -> int:
    shapes = set(_SHAPE.findall(" ".join(operations.findall(text))))
    return max((math.prod(_lengths(shape)) for shape in shapes), default=0)


def _lengths(shape: str) -> list[int]:
    return [int(length) for length in shape.split("x")[:-1]]
