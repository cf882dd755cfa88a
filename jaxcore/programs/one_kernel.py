"""On a CPU, have XLA compile a whole program into one function. JAX documents none of this.

By default XLA makes a kernel of every few operations, and starting one costs more than our small
arrays do. But it makes one function of a call that bears the mark below, which it gives by itself
to tiny loops only. Our solvers then run up to ten times as fast, and compile in half the time.
Where `as_one` fails, or XLA refuses the result, they are compiled as usual.
"""

import copyreg
import math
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
_MOST_LINES, _SMALL_ARRAY = 10_000, 2**11
# Inside a user's `jit` no pass can be left out. From these sizes on, threads share the arithmetic,
# and a library takes the sums and the products of matrices.
_SHARED, _LONG_SUM, _LARGE_PRODUCT = 2**15, 2**12, 2**9

_NEEDS_RUNTIME = re.compile(r"(?:stablehlo|chlo)\.(?:sort|top_k|fft|rng|cholesky|tri|custom_call)")
_ARITHMETIC = re.compile(r"stablehlo\.(?:add|multiply|dot_general) .*")
_SUMS = re.compile(r"stablehlo\.reduce\(.*")
_PRODUCTS = re.compile(r"stablehlo\.dot_general .*\(tensor<\d+x\d+x.*, tensor<\d+x\d+x.*-> (.*)")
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


def effort(*, is_rare: bool) -> dict[str, Any]:
    """How hard LLVM works.

    Level 2 runs as fast as XLA's own choice, 3, and compiles up to a third sooner. Level 0 compiles
    in half that time again, and runs up to eight times as long.
    """
    return {"xla_backend_optimization_level": 0 if is_rare else 2}


def suits(text: str, inside_a_jit: bool) -> bool:
    """Whether a lowered program can be one function, and gains by it."""
    if inside_a_jit and (
        "stablehlo.while" not in text  # nothing to gain
        or _largest(_ARITHMETIC, text) >= _SHARED
        or _largest(_SUMS, text) >= _LONG_SUM
        or _largest(_PRODUCTS, text) >= _LARGE_PRODUCT
    ):
        return False
    scatters = any(len(_lengths(places)) > 1 for places in _SCATTER.findall(text))
    is_long = text.count("\n") > _MOST_LINES
    has_large_arrays = _largest(_ARITHMETIC, text) > (_SMALL_ARRAY if is_long else _LARGEST_ARRAY)
    return not (has_large_arrays or scatters or _NEEDS_RUNTIME.search(text))


def as_one(function: Callable[..., list[Array]]) -> Callable[..., list[Array]]:
    """`function` as a marked call from one array to one array.

    XLA aborts on an argument that such a call does not use, and drops a mark on an unused result.
    """
    from jax.experimental.xla_metadata import set_xla_metadata

    def whole(*arrays: Array) -> list[Array]:
        given, unpack_arguments = _packed([jnp.zeros(()), *arrays])
        unpackers = []

        @jax.jit
        def call(given: Array) -> Array:
            first, *arguments = unpack_arguments(given)
            results, unpack = _packed([first, *function(*arguments)])
            unpackers.append(unpack)
            return results

        results: Any = set_xla_metadata(call(given), **_MARK)
        return unpackers[0](results)[1:]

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
