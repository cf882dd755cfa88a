"""The transitions along one curve of a sweep."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..ensembles import Ensemble
from ..errors import InputError
from ..theory.runtime.batching import stack_of_one
from ..theory.runtime.cores import solve_cores
from ..theory.runtime.options import Options
from ..theory.runtime.policy import choose_residual_engine
from ..theory.runtime.status import raise_if_failed
from ..theory.thresholds.crossing import all_transitions, posed_concretely
from ..theory.thresholds.curve import Curve, member
from ..theory.thresholds.scan import worth_a_look

QUANTITIES = ("size", "edges", "mean_degree", "stop_time")
MEAN = "ensemble_mean"
MARKS = {
    "threshold": np.nan,
    "discontinuous": False,
    "size_jump": np.nan,
    "edges_jump": np.nan,
    "appears": False,
}
"""What is kept of a transition, and what stands where a curve has fewer than another."""

# How far either side of a threshold its two ends are read: well beyond its error, yet invisible.
_OFFSET = 1e-6
_POINTS_CHECKED = 8
_SAME_SIZE = 2e-3


def marks_of(
    family: Callable[[Any], Ensemble],
    level: float,
    options: Options,
    at: NDArray,
    size: NDArray,
    edges: NDArray,
    is_exact: NDArray | bool,
) -> tuple[list[dict[str, Any]], str]:
    """The `MARKS` of each transition, with the `QUANTITIES` beside it; and what may hide one.

    The sweep found `size` and `edges` `at` these values, and may have seen what a scan would miss.
    Where it `is_exact`, no cutoff has moved it.

    Raises:
        InputError: If the family does not give these sizes.
    """
    curve, typical = posed_concretely(family, level, (at.min(), at.max()))
    if options.q_max is None:
        options = Options(method="fixed_point")  # the same curve, far sooner
    else:
        choose_residual_engine(typical, options)  # refuses unequal degrees
        curve = curve.cut(options.q_max)
    _require_same_curve(curve, at, np.where(is_exact, size, np.nan))
    crossings, caution = all_transitions(curve, worth_a_look(at, size, edges).tolist())
    rows = [
        {
            "threshold": each.value,
            "discontinuous": each.jump.discontinuous,
            "size_jump": each.jump.size,
            "edges_jump": each.jump.edges,
            "appears": each.appears,
            **_beside(curve, each.value, options),
        }
        for each in crossings
    ]
    return rows, caution


def _require_same_curve(curve: Curve, at: NDArray, size: NDArray) -> None:
    """`xr.concat` and `assign_coords` hand a sweep's family on to numbers that it did not make."""
    known = np.flatnonzero(np.isfinite(size))
    for index in known[:: -(1 + len(known) // _POINTS_CHECKED)]:
        if abs(curve.sample(float(at[index])).size - size[index]) > _SAME_SIZE:
            raise InputError(
                "these sizes are not those of the sweep's family. Pass thresholds=True to each "
                "sweep, before joining or changing them."
            )


def _beside(curve: Curve, value: float, options: Options) -> dict[str, list[float]]:
    sides = []
    for at in curve.clip(value + _OFFSET * curve.scale(value) * np.array([-1, 1])):
        ensemble = member(curve.family, at)
        columns = solve_cores(stack_of_one(ensemble), [curve.m], options)
        raise_if_failed(columns["status"][0, 0])
        sides.append({name: columns[name][0, 0] for name in QUANTITIES} | {MEAN: ensemble.mean})
    return {f"{name}_beside": [side[name] for side in sides] for name in sides[0]}
