"""How a solve ended."""

from enum import IntEnum
from typing import Any

import numpy as np

from ...errors import ConvergenceError, InputError


class Status(IntEnum):
    """How a solve ended. Unless it is `OK`, every number of the result is NaN.

    Results hold it as an integer array, so that it passes through `jit` and `vmap`:
    test it with `result.status == jc.Status.OK`.

    Attributes:
        OK: The numbers are good.
        INVALID_INPUT: A parameter or m is out of range.
        CUTOFF_TOO_SMALL: The array does not hold the law, or its pmf's tail costs too much.
        NOT_CONVERGED: The solver did not reach the tolerance.
        NO_THRESHOLD: No core appears or goes in the range. This is returned, and never raised.
        NOT_SYMMETRIC: The method needs the same in- and out-degrees.
    """

    OK = 0
    INVALID_INPUT = 1
    CUTOFF_TOO_SMALL = 2
    NOT_CONVERGED = 3
    NO_THRESHOLD = 4
    NOT_SYMMETRIC = 5

    @property
    def advice(self) -> str:
        """What happened, and what to try next."""
        return _ADVICE[self]


_ADVICE = {
    Status.OK: "The solve succeeded.",
    Status.INVALID_INPUT: (
        "A parameter or m is outside its range. Make the same call outside jit and vmap to see "
        "which."
    ),
    Status.CUTOFF_TOO_SMALL: (
        "The array does not hold this degree distribution to the tolerance. Use "
        'method="fixed_point", which has no cutoff but takes no rule, or give q_max and accept its '
        "cost. If it is the tail of your own pmf that costs too much, raise the tolerance."
    ),
    Status.NOT_CONVERGED: (
        "The solver did not reach its tolerance. For a rule, raise max_steps, or give weights that "
        "differ by many powers of ten tiers of their own. For leaf removal, try the other method "
        "or raise max_steps; with groups, raise the tolerance. The fixed point cannot tell whether "
        "leaves rarer than 1e-11 undo long rings."
    ),
    Status.NO_THRESHOLD: (
        "The core neither appears nor vanishes in the range searched: `always_core` says whether "
        "it is there throughout. If it should, give another bracket."
    ),
    Status.NOT_SYMMETRIC: (
        "Here the rate equations need the same law for in- and out-degrees. Use "
        'method="fixed_point".'
    ),
}


def status_text(status: Any) -> Any:
    """The name of a status, or an array of names; a traced one is left as it is."""
    try:
        return np.array([each.name.lower() for each in Status])[np.asarray(status)]
    except TypeError:
        return status


def raise_if_failed(status: Any) -> Status:
    """The status of a concrete solve, if it is an answer: OK, or that there is no threshold."""
    status = Status(int(status))
    if status == Status.NOT_CONVERGED:
        raise ConvergenceError(status.advice)
    if status not in (Status.OK, Status.NO_THRESHOLD):
        raise InputError(status.advice)
    return status
