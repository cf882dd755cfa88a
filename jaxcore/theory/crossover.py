"""`crossover`: where the birth of an m-core turns from continuous to a jump."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..ensembles import Ensemble
from ..errors import InputError, ThresholdWarning
from ..levels import MAIN
from ..summary import Summarized
from ..waiting import waiting
from .runtime.arguments import as_range, require_family
from .runtime.policy import warn_of_tail
from .runtime.roots import find_root
from .runtime.status import Status, raise_if_failed
from .thresholds.crossing import Crossing, one_crossing, posed_concretely, warning_for
from .thresholds.curve import ConcreteCurve, member
from .thresholds.jump import LEAST_JUMP, limit
from .thresholds.scan import scan

_RESOLUTION = 1e-10  # relative


@dataclass(frozen=True, repr=False)
class Crossover(Summarized):
    """The point where a birth changes its kind.

    Attributes:
        value: The family's second parameter there.
        threshold: Its first parameter there: the birth.
        size_jump: The newborn size on the discontinuous side. It is 0 at a tricritical point, and
            positive at a critical end point, where a later jump overtakes the birth.
        edges_jump: The newborn edges per vertex on that side.
        error: An estimate of the error of `value`.
    """

    value: float
    threshold: float
    size_jump: float
    edges_jump: float
    error: float

    def _rows(self) -> dict[str, Any]:
        return vars(self)


def crossover(
    family: Callable[[Any, Any], Ensemble],
    m: Any = MAIN,
    *,
    between: tuple[float, float],
    bracket: tuple[float, float] | None = None,
) -> Crossover:
    """Where the birth of the m-core turns from continuous to a jump, as a second parameter moves.

    It bisects on the kind of birth, by the fixed-point equations, with concrete values only. A
    critical end point comes to about ten digits. At a tricritical point the jump fades out, so the
    place is extrapolated: see `error`.

    Args:
        family: A function of two numbers that gives an ensemble. The core is born along the
            first, and the second changes the kind of birth.
        m: The level of the core; `MAIN` or None for the main core.
        between: Two values of the second parameter, (low, high), with births of different kinds.
        bracket: The range of the first, by default 0 to 250. Its lowest threshold is followed.

    Raises:
        InputError: If the two births are of one kind, or `bracket` does not hold one birth that
            moves smoothly.
        ConvergenceError: If a solve fails.

    Warns:
        ThresholdWarning: If `bracket` holds more thresholds, or refused values may hide one.

    Example:
        >>> def static(c0, gamma):
        ...     return jc.Directed(jc.StaticScaleFree(c0, gamma))
        >>> print(f"{jc.crossover(static, m=3, between=(2.8, 3.4)).value:.8f}")
        3.05625071
    """
    require_family(family, "lambda c0, gamma: Directed(StaticScaleFree(c0, gamma))")
    ends = as_range(between, "between")
    tolerance = _RESOLUTION * max(map(abs, ends))

    def birth_at(second: float) -> _Birth:
        return _birth(lambda first: family(first, second), m, bracket, second)

    continuous, with_jump = sorted(map(birth_at, ends), key=lambda birth: birth.height)
    if not continuous.height == 0 < with_jump.height:
        for birth in (continuous, with_jump):
            if len(birth.places) > 1:  # one of the others may be the birth that was meant
                raise _two_births(birth.at, birth.places[0], birth.places[-1])
        kind = "a jump" if with_jump.height else "continuous"
        raise InputError(
            f"the birth is {kind} at both {ends[0]:g} and {ends[1]:g}: `between` must have one "
            "of each kind"
        )

    def where_jump_exceeds(height: float) -> tuple[_Birth, _Birth]:
        """The births just before that point, and just after it."""

        def side(second: float, _: _Birth) -> tuple[float, float, _Birth]:
            birth = birth_at(second)
            return -1.0 if birth.height > height else 1.0, 0.0, birth

        first, last = (continuous.at, continuous), (with_jump.at, with_jump)
        with waiting("finding the crossover"):
            root = find_root(side, first, last, rtol=0.0, atol=tolerance / 2, xp=np)
        return root.positive.extra, root.negative.extra

    beside, birth = where_jump_exceeds(0.0)
    _require_one_birth(beside, birth)
    if birth.warning:
        warnings.warn(birth.warning, ThresholdWarning, stacklevel=2)
    warn_of_tail(member(birth.curve.family, birth.crossing.value))
    if birth.height > 4 * LEAST_JUMP:
        jump = birth.crossing.jump
        numbers = birth.at, birth.crossing.value, jump.size, jump.edges, tolerance
        return Crossover(*map(float, numbers))

    # The jump fades out, and counts as none a little before its end.
    farther = [where_jump_exceeds(n * LEAST_JUMP)[1].at for n in (4, 16)]
    value = min(max(float(limit([birth.at, *farther])), ends[0]), ends[1])
    error = max(abs(value - birth.at), tolerance)
    return Crossover(value, float(birth_at(value).crossing.value), 0.0, 0.0, error)


class _Birth(NamedTuple):
    """The lowest threshold in the first parameter, with the second one `at` some value."""

    at: float
    crossing: Crossing
    curve: ConcreteCurve
    places: list[float]  # of all the thresholds
    warning: str

    @property
    def height(self) -> float:
        """The jump, as the rule for one sees it; 0 if the birth is continuous."""
        larger = self.crossing.larger
        edge_share = self.crossing.jump.edges * larger.edge_share / larger.edges
        return max(self.crossing.jump.size, edge_share)


def _birth(family: Callable[[Any], Ensemble], m: Any, bracket: Any, second: float) -> _Birth:
    curve, _ = posed_concretely(family, m, bracket)
    found = scan(curve)
    crossing = one_crossing(curve, found, "lowest")
    if raise_if_failed(crossing.status) == Status.NO_THRESHOLD:
        raise InputError(
            f"with the second parameter at {second:g}, no core is born from {curve.low:g} to "
            f"{curve.high:g}. Give another bracket."
        )
    places = found.samples.at[:-1][found.crossed].tolist()
    return _Birth(second, crossing, curve, places, warning_for(curve, found))


def _require_one_birth(first: _Birth, second: _Birth) -> None:
    """A change of kind that comes with a jump of the threshold is a second core, no crossover."""
    here, there = first.crossing.value, second.crossing.value
    if not math.isclose(here, there, rel_tol=1e-4, abs_tol=1e-3 * first.curve.scale(0.0)):
        raise _two_births(first.at, here, there)


def _two_births(second: float, here: float, there: float) -> InputError:
    return InputError(
        f"with the second parameter near {second:g}, the core is born both at {here:g} and at "
        f"{there:g}. Give a bracket that holds one birth."
    )
