"""Integrate one form of the rate equations, to the accuracy that the options ask for."""

from collections.abc import Callable

from jaxtyping import Array

from ..runtime.options import Options
from .stepping import Inspection, Process, Run, State, step_error, step_limit


def integrate(
    process: Process,
    span: Array | float,
    options: Options,
    *,
    inspection: Inspection | None = None,
    until: Callable[[State], Array] | None = None,
    reverse: bool = False,
    stride: float = 1.0,
) -> Run:
    """Follow `process.rate` from `process.start()` for `span` on its clock, or `until` an event.

    The result has derivatives in forward mode, or else in `reverse` mode. `stride` is a factor on
    the first step and on the longest.
    """
    from . import dopri

    return dopri.run(
        process,
        span,
        allowed_error=step_error(options),
        max_steps=step_limit(options, process.P),
        inspection=inspection,
        until=until,
        reverse=reverse,
        stride=stride,
    )
