"""Leaf removal on many sampled networks, over a grid of parameters, m and N."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import jax
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..ensembles import Ensemble, Law
from ..errors import InputError
from ..formats.results.checkpoint import Arrays
from ..formats.results.dataset import with_provenance
from ..graphs.random.recipe import Recipe
from ..levels import MAIN, is_one_level, level_name
from ..memory import require_memory
from ..programs import holds_users_code
from ..rules import Rule
from .running.chunks import Progress, run_chunks
from .running.counts import as_seed, as_vertex_count, whole_number
from .running.fingerprint import fingerprint
from .running.first_release import predates_classes
from .running.grid import Family, Grid, result_name
from .running.names import DRIVER_CLASSES
from .running.processes import are_rules, as_processes, coordinate_of, split_rule
from .running.sketches import SpotCheck
from .sampling import Construction
from .simulations.measure import MENDED, measure_samples
from .simulations.recipes import recipe_for
from .simulations.simulation_plan import SimulationPlan

# Each result, and the count that is divided by N to give it.
FRACTIONS = {
    "size": "vertices",
    "edges": "edges",
    "stop_time": "steps",
    "driver_fraction": "drivers",
    "matching_fraction": "matching",
}
RULE_FRACTIONS = {
    "steps" if name == "stop_time" else name: count for name, count in FRACTIONS.items()
} | {"isolated": "isolated"}
PER_LEVEL = ("vertices", "edges", "steps")
_BYTES_PER_POINT = 1000


def simulate(
    family: Family | Ensemble,
    /,
    *,
    m: Any = MAIN,
    rule: Rule | Sequence[Rule] | None = None,
    n_vertices: Any = 10**5,
    samples: int = 20,
    seed: int = 0,
    drivers: bool = True,
    construction: Construction = "auto",
    executor: Executor | None = None,
    checkpoint: str | Path | None = None,
    progress: Progress | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """Sample networks from a family of ensembles, and measure their m-cores.

    Every part of a core counts, small cycles too, so a size need not be 0 below a threshold.

    One decomposition of each network serves every m. A network depends only on `seed`, its
    ensemble, N and its number among the samples, so the result is the same on any executor, and a
    point keeps its samples when the grid around it changes.

    Args:
        family: A function from the named parameters to an ensemble, or one ensemble. It is called
            here and never sent to a worker, so a lambda will do.
        m: One level or several.
        rule: As for `sweep`. A network's `seed` decides the rule's choices too.
        n_vertices: One N or several.
        samples: The number of networks at each point and N.
        seed: Another seed gives independent samples.
        drivers: Whether to find a maximum matching of each network, and with it the driver classes
            and, if it is directed, the driver fraction.
        construction: As in `sample`.
        executor: Any `concurrent.futures.Executor`, or a Dask client; local threads by default.
        checkpoint: A folder that keeps finished chunks, from which the same call resumes.
        progress: Called with the number of chunks done and their total.
        **parameters: The family's arguments. A list is a dimension of the result, as it is for
            `m` and `n_vertices`; a single value is a scalar coordinate.

    Returns:
        The means `size`, `edges`, `stop_time`, `driver_fraction` and `matching_fraction`; the
        standard error of each as `size_error` and so on (NaN from one sample); and each network's
        values as `size_samples` and so on, along the dimension `sample`. Along it too are each
        network's `seed`, with which `sample` draws it again, and the counts of what its
        construction had to mend. The driver classes can have two modes, and so have no mean: they
        are `always_driver_samples`, `sometimes_driver_samples` and `never_driver_samples`.

    Raises:
        InputError: If an argument is out of range, the job would not fit in memory, or the
            checkpoint folder was made with other parameters. All are found before work starts.

    Example:
        >>> er = lambda c0: jc.Directed(jc.Poisson(c0))
        >>> ds = jc.simulate(er, c0=[1.0, 4.0], m=[0, jc.MAIN], n_vertices=10**4, samples=5)
        >>> ds["size"].round(1).values.tolist()
        [[0.0, 0.0], [1.0, 0.9]]
    """
    if "sample" in parameters:
        raise InputError("'sample' names a dimension of the result. Did you mean 'samples'?")
    m, parameters = split_rule(family, m, rule, parameters)
    grid = Grid(family, parameters)
    levels, sizes, seed = as_processes(m), _as_sizes(n_vertices), as_seed(seed)
    samples = whole_number(samples, "samples", 1, 10**12)
    _require_room_for_results(grid, len(sizes) * samples, len(levels))
    recipes = [_recipe_at(grid, point, construction, min(sizes)) for point in range(grid.size)]
    any_directed = any(recipe.model.directed for recipe in recipes)
    first = SimulationPlan(recipes, sizes, levels, samples, seed, bool(drivers) and any_directed)
    plan = replace(first, classes=bool(drivers))
    if checkpoint is not None and predates_classes(checkpoint, _job(grid, first), first.n_chunks):
        plan = first

    # The job knows a user's own sampler by its fields, and a rule by some of its weights.
    is_in_doubt = _has_users_sampler(grid.first) or are_rules(levels)
    confirm = SpotCheck(partial(_draws_alike, plan)) if is_in_doubt else None
    how = {"executor": executor, "checkpoint": checkpoint, "progress": progress, "confirm": confirm}
    counts = _count(plan, _job(grid, plan), **how)
    dataset = _as_dataset(counts, grid, plan)
    single = {"n_vertices": np.ndim(n_vertices) == 0, level_name(dataset.coords): is_one_level(m)}
    return with_provenance(
        dataset.squeeze([dim for dim, is_single in single.items() if is_single]),
        "simulation",
        parameters=grid.recorded(),
        **coordinate_of(levels),
        n_vertices=sizes,
        samples=samples,
        seed=seed,
        constructions=sorted({recipe.model.name for recipe in recipes}),
        totals={name: int(counts[name].sum()) for name in MENDED},
        numpy=np.__version__,
    )


def _as_sizes(n_vertices: Any) -> list[int]:
    sizes = [as_vertex_count(n) for n in np.ravel(np.array(n_vertices, object))]
    if not sizes:
        raise InputError("n_vertices is empty: give at least one number of vertices")
    return list(dict.fromkeys(sizes))


def _job(grid: Grid, plan: SimulationPlan) -> dict[str, Any]:
    return {"kind": "simulation", **_recorded_coords(grid), **plan.job()}


def _has_users_sampler(ensemble: Ensemble) -> bool:
    def is_one(node: Any) -> bool:
        return isinstance(node, Law) and holds_users_code(type(node).sampler)

    return any(map(is_one, jax.tree.leaves(ensemble, is_leaf=is_one)))


def _draws_alike(plan: SimulationPlan, index: int, stored: Arrays) -> bool:
    fresh = measure_samples(plan.chunk(index))
    return all(np.array_equal(fresh[name], stored[name]) for name in PER_LEVEL)


def _require_room_for_results(grid: Grid, networks_per_point: int, n_levels: int) -> None:
    numbers = 2 * len(PER_LEVEL) * n_levels + len(MENDED) + 12
    per_point = 8 * numbers * networks_per_point + grid.point_bytes + _BYTES_PER_POINT
    what = f"The result of {grid.size * networks_per_point:,} networks"
    require_memory(grid.size * per_point, what, "Use a smaller grid, or fewer samples.")


def _recipe_at(grid: Grid, point: int, construction: str, fewest_vertices: int) -> Recipe:
    recipe = recipe_for(grid.ensemble(point), construction)
    recipe.check(fewest_vertices)
    return recipe


def _recorded_coords(grid: Grid) -> dict[str, Any]:
    """The grid as a user would know it in a refusal, and exactly."""
    shown = {f"parameter {name}": grid.recorded()[name] for name in grid.coords}
    exact = fingerprint(grid.dims, grid.coords)
    return {name: str(value) for name, value in shown.items()} | {"grid": exact}


def _count(plan: SimulationPlan, job: dict[str, Any], **how: Any) -> Arrays:
    """Every count, over (point, N, sample) and for some of them m."""
    shape = len(plan.recipes), len(plan.sizes), plan.samples
    counts: Arrays = {name: np.empty((*shape, len(plan.levels))) for name in PER_LEVEL}
    counts |= {"isolated": np.empty_like(counts["steps"])} if are_rules(plan.levels) else {}
    counts |= {"drivers": np.full(shape, math.nan)} if plan.drivers else {}
    counts |= {name: np.empty(shape) for name in ("matching", *DRIVER_CLASSES) if plan.classes}
    counts |= {name: np.empty(shape, np.int64) for name in ("seed", *MENDED)}
    chunks = run_chunks(
        measure_samples, plan.chunk, plan.n_chunks, job=job, chunk_bytes=plan.chunk_bytes, **how
    )
    with closing(chunks):
        for index, arrays in chunks:
            for name, values in (arrays | {"seed": plan.seeds(index)}).items():
                counts[name][plan.place(index)] = values
    return counts


def _as_dataset(counts: Arrays, grid: Grid, plan: SimulationPlan) -> xr.Dataset:
    coordinate = coordinate_of(plan.levels)
    names = RULE_FRACTIONS if are_rules(plan.levels) else FRACTIONS

    def labelled(values: NDArray[Any]) -> xr.Variable:
        dims = (*grid.dims, "n_vertices", "sample", *coordinate)[: len(grid.dims) + values.ndim - 1]
        variable = xr.Variable(dims, values.reshape(*grid.shape, *values.shape[1:]))
        return variable.transpose(..., "sample")

    sizes = xr.Variable("n_vertices", plan.sizes)
    fractions = {
        name: labelled(counts[count]) / sizes for name, count in names.items() if count in counts
    }
    variables = {name: values.mean("sample", skipna=False) for name, values in fractions.items()}
    variables |= {f"{name}_error": _standard_error(values) for name, values in fractions.items()}
    variables |= {f"{name}_samples": values for name, values in fractions.items()}
    classes = [name for name in DRIVER_CLASSES if name in counts]
    variables |= {f"{name}_samples": labelled(counts[name]) / sizes for name in classes}
    variables |= {name: labelled(counts[name]) for name in ("seed", *MENDED)}
    coords = grid.coords | {"n_vertices": plan.sizes} | coordinate
    return xr.Dataset({result_name(name, coords): v for name, v in variables.items()}, coords)


def _standard_error(values: xr.Variable) -> xr.Variable:
    samples = values.sizes["sample"]
    if samples == 1:
        return values.isel(sample=0) * math.nan
    return values.std("sample", ddof=1, skipna=False) / math.sqrt(samples)
