"""The transitions along one curve of a sweep."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...ensembles import Ensemble
from ...errors import InputError
from ...levels import MAIN
from ...rules import Process, Rule
from ...theory.rules.solve import Tables, engine_for, solve_rules, tabulated
from ...theory.rules.table import table_of
from ...theory.runtime.batching import stack_of_one
from ...theory.runtime.cores import solve_cores
from ...theory.runtime.options import Options
from ...theory.runtime.policy import choose_residual_engine
from ...theory.runtime.status import raise_if_failed
from ...theory.thresholds.crossing import all_transitions, posed_concretely
from ...theory.thresholds.curve import Curve, member
from ...theory.thresholds.scan import worth_a_look
from ..running.processes import are_rules

QUANTITIES = ("size", "edges", "mean_degree", "stop_time")
RULE_QUANTITIES = ("size", "edges", "mean_degree", "steps", "isolated")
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


def quantities_of(processes: Sequence[Process]) -> tuple[str, ...]:
    return RULE_QUANTITIES if are_rules(processes) else QUANTITIES


def as_data_for(ensembles: Ensemble, processes: list[Any], options: Options) -> Any:
    """Levels as they are; rules as tables, with none of the user's Python left in them."""
    return tabulated(ensembles, processes, options) if are_rules(processes) else processes


def solve_processes(ensembles: Ensemble, data: Any, options: Options) -> dict[str, NDArray[Any]]:
    if isinstance(data, Tables):
        return solve_rules(ensembles, data, options)
    return solve_cores(ensembles, data, options)


def marks_of(
    family: Callable[[Any], Ensemble],
    level: Process,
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
    is_rule = isinstance(level, Rule)
    curve, typical = posed_concretely(family, MAIN if is_rule else level, (at.min(), at.max()))
    if is_rule:
        ends = [member(family, end) for end in (curve.low, curve.high)]
        options = replace(options, q_max=max(engine_for(end, options).q_max for end in ends))
        engine = engine_for(typical, options)
        table = table_of(level, typical._directed, engine.q_max, concrete=True)
        if not table.can_leave_a_core():
            return [], ""
        curve = replace(curve, m=table).cores_by(engine)
    elif options.q_max is None:
        options = Options(method="fixed_point")  # the same curve, far sooner
    else:
        choose_residual_engine(typical, options)  # refuses unequal degrees
        curve = curve.cut(options.q_max)
    _require_same_curve(curve, at, np.where(is_exact, size, np.nan))
    crossings, warning = all_transitions(curve, worth_a_look(at, size, edges).tolist())
    rows = [
        {
            "threshold": each.value,
            "discontinuous": each.jump.discontinuous,
            "size_jump": each.jump.size,
            "edges_jump": each.jump.edges,
            "appears": each.appears,
            **_beside(curve, level, each.value, options),
        }
        for each in crossings
    ]
    return rows, warning


def _require_same_curve(curve: Curve, at: NDArray, size: NDArray) -> None:
    """`xr.concat` and `assign_coords` hand a sweep's family on to numbers that it did not make."""
    known = np.flatnonzero(np.isfinite(size))
    for index in known[:: -(1 + len(known) // _POINTS_CHECKED)]:
        if abs(curve.sample(float(at[index])).size - size[index]) > _SAME_SIZE:
            raise InputError(
                "these sizes are not those of the sweep's family. Pass thresholds=True to each "
                "sweep, before joining or changing them."
            )


def _beside(curve: Curve, level: Process, value: float, options: Options) -> dict[str, list[float]]:
    sides = []
    for at in curve.clip(value + _OFFSET * curve.scale(value) * np.array([-1, 1])):
        ensemble = member(curve.family, at)
        there = stack_of_one(ensemble)
        columns = solve_processes(there, as_data_for(there, [level], options), options)
        raise_if_failed(columns["status"][0, 0])
        found = {name: columns[name][0, 0] for name in quantities_of([level])}
        sides.append(found | {MEAN: ensemble.mean})
    return {f"{name}_beside": [side[name] for side in sides] for name in sides[0]}
