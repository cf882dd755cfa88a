"""`transitions`: every birth, death and jump of an m-core along a family."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..ensembles import Ensemble
from ..errors import ThresholdWarning
from ..levels import MAIN
from ..summary import Summarized
from .runtime.policy import warn_of_tail
from .runtime.status import Status
from .thresholds.crossing import Crossing, all_transitions, posed_concretely
from .thresholds.curve import member


@dataclass(frozen=True, repr=False)
class Transition(Summarized):
    """A point where an m-core appears, goes or jumps.

    Attributes:
        value: The family's parameter.
        birth: Whether there is no core on one side.
        discontinuous: Whether the core jumps.
        size_jump: The size on the side with the larger core, minus `size_before`.
        edges_jump: The same for the edges per vertex.
        size_before: The size on the side with the smaller core; 0 at a birth.
        edges_before: The edges per vertex on that side.
        status: Always `Status.OK`, since a failed search raises.
        appears: Whether the larger core lies at the higher values of the parameter.
    """

    value: float
    birth: bool
    discontinuous: bool
    size_jump: float
    edges_jump: float
    size_before: float
    edges_before: float
    status: Status = Status.OK
    appears: bool = True

    def _rows(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "status"}


def transitions(
    family: Callable[[Any], Ensemble], m: Any = MAIN, *, bracket: tuple[float, float] | None = None
) -> list[Transition]:
    """Every point at which a family's m-core appears, goes or jumps.

    It is the scan of `threshold`, by the fixed-point equations, refined also wherever the curve is
    not smooth. Places are good to about 1e-10 and jumps to 1e-7; jumps below 1e-6 count as none.
    It takes concrete values only: for derivatives, use `threshold`.

    Args:
        family: A function from one number to an ensemble.
        m: The level of the core; `MAIN` or None for the main core.
        bracket: The range to search, (low, high). By default, mean degrees from 0 to 250.

    Returns:
        The transitions in the order that a growing core meets them: from high to low if the core
        is larger at the low end. The list is empty if there are none.

    Raises:
        InputError: If an argument is out of range, or the family refuses an end of `bracket`.
        ConvergenceError: If a solve fails.

    Warns:
        ThresholdWarning: If values that the family refused may hide a transition.

    Example:
        >>> [birth] = jc.transitions(lambda c0: jc.Directed(jc.Poisson(c0)), m=2, bracket=(1, 6))
        >>> print(f"{birth.value:.8f} {birth.discontinuous} {birth.size_jump:.4f}")
        2.64065824 True 0.3425
    """
    curve, typical = posed_concretely(family, m, bracket)
    crossings, warning = all_transitions(curve)
    if warning:
        warnings.warn(warning, ThresholdWarning, stacklevel=2)
    warn_of_tail(*[member(family, each.value) for each in crossings] or [typical])
    return [_transition(each) for each in crossings]


def _transition(crossing: Crossing) -> Transition:
    return Transition(
        value=float(crossing.value),
        birth=not crossing.smaller.has_core,
        discontinuous=bool(crossing.jump.discontinuous),
        size_jump=float(crossing.jump.size),
        edges_jump=float(crossing.jump.edges),
        size_before=float(crossing.smaller.size),
        edges_before=float(crossing.smaller.edges),
        appears=bool(crossing.appears),
    )
