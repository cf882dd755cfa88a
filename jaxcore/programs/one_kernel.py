"""On a CPU, have XLA compile a whole program into one function.

By default XLA makes a kernel of every few operations, and starting one costs more than our small
arrays do. But it makes one function of a call that bears the mark below, which it gives by itself
to tiny loops only. Our solvers then run up to ten times as fast, and compile in half the time.
"""

import math
import re
from collections.abc import Callable
from typing import Any, cast

import jax
import jax.numpy as jnp
from jax.experimental.xla_metadata import set_xla_metadata
from jaxtyping import Array

# These hand parts of a program to other threads or to a library, which one function cannot do.
UNWANTED_PASSES = ("cpu-parallel-task-assigner", "dot-library-rewriter", "library-rewriter")

# The mark is not public, so it is used on the versions of JAX that the tests have run on.
_NEWEST_TESTED = (0, 12)
# With arrays beyond this many numbers, threads and libraries gain more.
_LARGEST_ARRAY = 2**16

_NEEDS_RUNTIME = re.compile(r"(?:stablehlo|chlo)\.(?:sort|top_k|fft|rng|cholesky|tri)")
_ARITHMETIC = re.compile(r"stablehlo\.(?:add|multiply|dot_general) .*")
_SHAPE = re.compile(r"tensor<((?:\d+x)*)")
# The second operand holds the places; XLA can write to one place without its runtime.
_SCATTER = re.compile(r'"stablehlo\.scatter".*?\}\) : \(tensor<[^>]*>, tensor<((?:\d+x)*)', re.S)


def is_offered(device: Any) -> bool:
    return device.platform == "cpu" and jax.__version_info__[:2] <= _NEWEST_TESTED


def effort(*, is_rare: bool) -> dict[str, int]:
    """How hard LLVM works.

    Level 2 runs as fast as XLA's own choice, 3, and compiles up to a third sooner. Level 0 compiles
    in half that time again, and runs up to eight times as long.
    """
    return {"xla_backend_optimization_level": 0 if is_rare else 2}


def suits(text: str) -> bool:
    """Whether a lowered program can be one function, and gains by it."""
    shapes = set(_SHAPE.findall(" ".join(_ARITHMETIC.findall(text))))
    has_large_arrays = any(math.prod(_lengths(shape)) > _LARGEST_ARRAY for shape in shapes)
    scatters = any(len(_lengths(places)) > 1 for places in _SCATTER.findall(text))
    return not (has_large_arrays or scatters or _NEEDS_RUNTIME.search(text))


def as_one(function: Callable[..., list[Array]]) -> Callable[..., list[Array]]:
    """`function` as a marked call. Its outputs are followed by a copy of its arguments.

    XLA aborts the process on an argument that such a call does not use. So each is handed back,
    and empty ones, which XLA would replace with constants, are not handed in.
    """

    def whole(*arrays: Array) -> list[Array]:
        def call(given: list[Array | None]) -> list[Array]:
            pairs = zip(given, arrays, strict=True)
            outputs = function(*(jnp.zeros(x.shape, x.dtype) if y is None else y for y, x in pairs))
            return [*outputs, *(jnp.copy(x) for x in given if x is not None)]

        *outputs, last = jax.jit(call)([x if x.size else None for x in arrays])
        # The mark goes to the call that made this array.
        mark = {"xla_cpu_small_call": "true", "inlineable": "false"}
        return [*outputs, cast(Array, set_xla_metadata(last, **mark))]

    return whole


def _lengths(shape: str) -> list[int]:
    return [int(length) for length in shape.split("x")[:-1]]
