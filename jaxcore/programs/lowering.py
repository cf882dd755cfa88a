"""Lower a function to a text that holds all of it, since the text is what it is found by.

JAX 0.12.2 leaves two things out. A large constant becomes a hidden argument, so that two programs
which differ in a table have the same text; earlier versions do that by a flag. And the gamma
functions become calls out of XLA. There is no public way to undo either, so `is_whole` checks the
result: where the way below fails, a program is compiled in every process, and is still right.
"""

import importlib
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

import jax
from jax.interpreters import mlir

from ..errors import InputError

_MAIN = re.compile(r"func\.func public @main\(.*")
_ARGUMENT = re.compile(r"%arg\d+:")
_HIDDEN_TRACER = (
    "your code reads a variable from outside itself that JAX is tracing. Hand it in instead: as a "
    "field of the law, or as a parameter of the family."
)


def lower(jitted: Any, shapes: Sequence[Any]) -> Any:
    with _constants_embedded():
        traced = jitted.trace(*shapes)
        if len(traced.jaxpr.in_avals) > len(shapes):
            raise InputError(_HIDDEN_TRACER)
        try:
            return traced.lower(**_gammas_written_out())
        except TypeError as error:
            if "No constant handler" in str(error) and "Tracer" in str(error):
                raise InputError(_HIDDEN_TRACER) from error
            raise


def is_whole(text: str, n_arguments: int) -> bool:
    """Whether it takes only the caller's arguments, and makes no call out of XLA.

    Such a call may hold the address of something in this process.
    """
    main = _MAIN.search(text)
    has_no_more = main is not None and len(_ARGUMENT.findall(main[0])) == n_arguments
    return has_no_more and "custom_call" not in text


def _constants_embedded() -> AbstractContextManager[Any]:
    """In this thread and this block only."""
    if jax.config.values.get("jax_use_simplified_jaxpr_constants", True):
        with suppress(ImportError, AttributeError):
            return importlib.import_module("jax._src.config").embedded_constants_max_bytes(2**62)
    return nullcontext()


def _gammas_written_out() -> dict[str, Any]:
    """Keywords of `lower`, which choose JAX's own rules for a device with no such calls."""
    with suppress(ImportError, AttributeError, TypeError):
        special = importlib.import_module("jax._src.lax.special")
        if hasattr(special, "_unary_math_ffi_lowering"):
            rules: Any = (
                (jax.lax.lgamma_p, special._lgamma_lowering),
                (jax.lax.digamma_p, special._digamma_lowering),
            )
            return {"_private_parameters": mlir.LoweringParameters(override_lowering_rules=rules)}
    return {}
