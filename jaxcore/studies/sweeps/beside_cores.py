"""What a sweep can hold beside its cores: matchings, driver classes, fluctuations, groups."""

import math
from typing import Any

import numpy as np
import xarray as xr

from ...ensembles import Grouped
from ...ensembles.as_data import as_data
from ...ensembles.groups.grouped import require_ungrouped
from ...errors import InputError
from ...memory import require_memory
from ...theory.driver_classes import driver_classes
from ...theory.fluctuations import Fixed, checked_arguments, concrete_fluctuations
from ...theory.matching_fraction import matching_fraction
from ...theory.runtime.cores import solve_cores
from ...theory.runtime.options import Options, check_choice
from ..running.grid import Grid
from ..running.names import DRIVER_CLASSES
from ..running.processes import are_rules

MATCHING_QUANTITIES = ("matching_fraction", "driver_fraction", *DRIVER_CLASSES)
SPREADS = {name: f"{name}_sd" for name in ("size", "edges", "stop_time")}
MODE = "driver_mode"
GROUP = "group"

_NOT_THE_SAME_GROUPS = "group_sizes=True needs a Grouped ensemble with the same groups everywhere"


def matchings_over(grid: Grid) -> dict[str, xr.Variable]:
    """The `MATCHING_QUANTITIES` at each point. The classes have two modes, which may be equal."""
    matched, ends_per_edge = np.empty(grid.size), np.empty(grid.size)
    classes = np.empty((grid.size, 2, len(DRIVER_CLASSES)))
    for point in range(grid.size):
        ensemble = require_ungrouped(grid.ensemble(point), "drivers=True")
        matched[point] = matching_fraction(ensemble)
        ends_per_edge[point] = 1 if ensemble._directed else 2
        classes[point] = driver_classes(ensemble)
    variables = {
        "matching_fraction": _over(grid, matched),
        "driver_fraction": _over(grid, 1 - ends_per_edge * matched),
    }
    return variables | {
        name: _over(grid, classes[..., index], MODE) for index, name in enumerate(DRIVER_CLASSES)
    }


def spreads_over(
    grid: Grid, levels: list[float], n_vertices: Any, fixed: Fixed
) -> dict[str, xr.Variable]:
    """The standard deviations at each point and m, NaN where they are not `gaussian`."""
    n_vertices = checked_arguments(n_vertices, fixed)
    spreads = np.empty((len(SPREADS), grid.size, len(levels)))
    gaussian = np.empty(spreads.shape[1:], bool)
    for point in range(grid.size):
        ensemble = as_data(require_ungrouped(grid.ensemble(point), "fluctuations"))
        for column, m in enumerate(levels):
            with grid.naming(point):
                found = concrete_fluctuations(ensemble, np.float64(m), n_vertices, fixed)
            gaussian[point, column] = found.gaussian
            spreads[:, point, column] = [getattr(found, name) for name in SPREADS]
    facts = {"n_vertices": float(n_vertices), "fixed": fixed}
    variables = {
        name: _over(grid, np.where(gaussian, values, np.nan), "m", **facts)
        for name, values in zip(SPREADS.values(), spreads, strict=True)
    }
    return variables | {"gaussian": _over(grid, gaussian, "m")}


def group_sizes_over(grid: Grid, levels: list[float], options: Options) -> xr.DataArray:
    """The fraction of each group that is in the core, at each point and m."""
    first = grid.first
    batches = grid.batches(0, grid.size)
    kinds = {
        each.names if isinstance(each := batch.ensembles, Grouped) else False for batch in batches
    }
    if not isinstance(first, Grouped) or len(kinds) > 1:
        raise InputError(_NOT_THE_SAME_GROUPS)
    n_groups = len(first.shares)
    shape = (grid.size, len(levels), n_groups)
    require_memory(8 * math.prod(shape), f"The sizes of {n_groups:,} groups", "Use fewer points.")
    sizes = np.empty(shape)
    for batch in grid.data(0, grid.size):
        found = solve_cores(batch.ensembles, levels, options)["group_sizes"]
        if found.shape[-1] != n_groups:
            raise InputError(_NOT_THE_SAME_GROUPS)
        sizes[batch.indices] = found
    names = np.arange(n_groups) if first.names is None else _as_coordinate(first.names)
    return xr.DataArray(_over(grid, sizes, "m", GROUP), coords={GROUP: names})


def _as_coordinate(names: tuple[Any, ...]) -> np.ndarray:
    are_whole = all(type(name) is int for name in names)
    return np.array(names if are_whole else [str(name) for name in names])


def beside_cores(
    grid: Grid,
    levels: list[float],
    options: Options | None = None,
    drivers: bool = False,
    fluctuations: Any = None,
    fixed: Fixed = "edges",
    group_sizes: bool = False,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables that these arguments of `sweep` ask for, and the facts to record of them."""
    check_choice("fixed", fixed, Fixed)
    variables, facts = {}, {}
    if fluctuations is not None:
        if are_rules(levels):
            raise InputError(
                "fluctuations are known for m-cores only. jc.simulate measures a rule's."
            )
        variables |= spreads_over(grid, levels, fluctuations, fixed)
        facts = {"fluctuations": variables["size_sd"].attrs}
    if group_sizes:
        variables["group_sizes"] = group_sizes_over(grid, levels, options or Options())
    return variables | (matchings_over(grid) if drivers else {}), facts


def _over(grid: Grid, values: np.ndarray, *last_dims: str, **attrs: Any) -> xr.Variable:
    shaped = values.reshape((*grid.shape, *values.shape[1:]))
    return xr.Variable((*grid.dims, *last_dims), shaped, attrs)
