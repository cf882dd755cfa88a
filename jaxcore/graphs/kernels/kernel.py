"""What the numba kernels on networks share: how they compile, and a hint to the processor.

The tuning here reaches past numba's public interface. Where a version of numba lacks what it
reaches for, the kernels do without, and are only slower.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from ...waiting import waiting
from .kernel_cache import keep_on_disk

Ints = NDArray[np.int32]
unsigned = cast(Callable[[Any], int], np.uint32)
"""`array[unsigned(index)]` spares a kernel the test of whether the index counts from the end."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function`, keep the result on disk, and run it without the GIL.

    Kernels allocate nothing. NumPy's arrays get huge pages, which random access needs, and
    without reference counts a call between kernels costs no atomic operation.
    """
    compiled: Any = numba.njit(nogil=True, **_known(_nrt=False, no_cfunc_wrapper=True))(function)
    keep_on_disk(compiled)
    with suppress(AttributeError):  # NUMBA_DISABLE_JIT leaves a plain function
        compiled.compile = waiting("compiling an algorithm")(compiled.compile)
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """A part of a kernel, which is never called from Python."""
    options = _known(_nrt=False, no_cfunc_wrapper=True, forceinline=True, no_cpython_wrapper=True)
    return cast(_Function, numba.njit(**options)(function))


def _known(**options: Any) -> dict[str, Any]:
    """Those of the `options` that this numba takes."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _prefetch(_typing_context: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        with suppress(ImportError, AttributeError, TypeError):
            _emit_prefetch(context, builder, signature, arguments)

    return numba.void(array, row), generate


def _emit_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    from llvmlite import ir
    from numba.core import cgutils

    array, row = signature.args
    data = context.make_array(array)(context, builder, arguments[0])
    stride = cgutils.unpack_tuple(builder, data.strides)[0]
    offset = builder.mul(context.cast(builder, arguments[1], row, numba.intp), stride)
    address = builder.gep(builder.bitcast(data.data, cgutils.voidptr_t), [offset])
    word = cgutils.int32_t
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
    hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(hint, [address, word(0), word(3), word(1)])  # read, keep, data cache


prefetch = cast(Callable[[NDArray[Any], Any], None], intrinsic(_prefetch))
"""`prefetch(array, row)` starts to load a row, in a kernel. Any row is safe, even out of bounds."""
