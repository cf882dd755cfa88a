"""Cores over a grid of parameters and m."""

from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import xarray as xr

from ..ensembles import Ensemble
from ..levels import MAIN
from ..rules import Rule
from ..theory.fluctuations import Fixed
from ..theory.rules.solve import options_for_rule
from .running.chunks import Progress, run_chunks
from .running.grid import Family, Grid, require_unreserved
from .running.processes import are_rules, as_processes, split_rule
from .running.results import Results, split_options
from .sweeps.beside_cores import beside_cores
from .sweeps.curve_marks import MEAN
from .sweeps.marks import remember_family, threshold_axis, with_thresholds
from .sweeps.sweep_chunks import SweepChunks, dtypes_of, solve_chunk


def sweep(
    family: Family | Ensemble,
    /,
    *,
    m: Any = MAIN,
    rule: Rule | Sequence[Rule] | None = None,
    thresholds: bool | str = False,
    drivers: bool = False,
    fluctuations: float | None = None,
    fixed: Fixed = "edges",
    group_sizes: bool = False,
    executor: Executor | None = None,
    checkpoint: str | Path | None = None,
    progress: Progress | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """The m-cores of a family of ensembles, at every combination of its parameters.

    Args:
        family: A function from named parameters to an ensemble. It may be a lambda.
        m: One level, or a list of them.
        rule: A `Rule`, or a list of them, to follow in place of m. The result then lies along
            `rule`, and has the `steps` and `isolated` of `prune` in place of `stop_time`.
        thresholds: Also store the exact thresholds and jumps along a parameter: its name, or True
            for the first list. Plots find them unasked, unless the result came from a file.
            They lie along `transition`, with the fields of a `Threshold`; `size_beside` and its
            like hold the values a part in a million to either side.
        drivers: Also store `matching_fraction`, `driver_fraction` and, along `driver_mode`, the
            classes `always_driver`, `sometimes_driver` and `never_driver`.
        fluctuations: Also store the standard deviations among networks of so many vertices,
            `size_sd`, `edges_sd` and `stop_time_sd`, which plots draw as a band. They are NaN next
            to a threshold, where `gaussian` is false.
        fixed: What those networks share, as in `jc.fluctuations`.
        group_sizes: Also store the fraction of each group of a `Grouped` ensemble that is in the
            core, along `group`.
        executor: Where the work runs: any `concurrent.futures.Executor`, or a Dask client.
            By default, on a thread for each core.
        checkpoint: A folder for finished chunks, from which the same call resumes.
        progress: Called with the number of chunks done, and their total.
        **parameters: The family's parameters. A list is a dimension of the result, and a single
            value a scalar coordinate. The options of `core`, such as `method`, go here too.

    Returns:
        `size`, `edges`, `mean_degree`, `stop_time`, `cutoff_error`, `q_max`, `method` and `status`,
        over the parameters and m; and `ensemble_mean`, the mean degree of the whole network, over
        the parameters. If a parameter is called `size`, the result is `core_size`.

    Raises:
        InputError: If a name or a value is wrong, or the grid is too large for memory.

    Warns:
        JaxcoreWarning: Once, if any points failed. They are NaN.
        CutoffWarning: Once, if `q_max` cost more than the tolerance anywhere.

    Example:
        >>> ds = jc.sweep(lambda c0: jc.Directed(jc.Poisson(c0)), c0=[2.0, 3.0], m=[0, jc.MAIN])
        >>> ds["size"].sel(m=jc.MAIN).values.round(4).tolist()
        [0.0, 0.5277]
    """
    options, parameters = split_options(parameters)
    require_unreserved(family, ("drivers", "fluctuations", "fixed", "group_sizes"))
    m, parameters = split_rule(family, m, rule, parameters)
    grid = Grid(family, parameters)
    if are_rules(levels := as_processes(m)):
        options = options_for_rule(grid.first, options)
    axis = threshold_axis(grid, thresholds, options)
    results = Results(grid, m, options, dtypes_of(levels))
    grid.check()
    # First, so that what they refuse is refused before the long work.
    more, facts = beside_cores(
        grid, results.levels, options, drivers, fluctuations, fixed, group_sizes
    )

    chunks = SweepChunks(grid, results.levels, options, checkpoint, is_local=executor is None)
    for index, chunk in run_chunks(
        solve_chunk,
        chunks.task,
        chunks.count,
        executor=executor,
        checkpoint=checkpoint,
        job=None if checkpoint is None else results.job("sweep", chunks.digest),
        progress=progress,
        confirm=chunks.confirm,
    ):
        results.store(index * chunks.length, chunk)

    results.warn_of_failures()
    results.warn_of_cutoff()
    more = {MEAN: xr.Variable(grid.dims, chunks.means().reshape(grid.shape))} | more
    dataset = results.dataset("sweep", more, first_ensemble=repr(grid.first), **facts)
    remember_family(dataset, grid, options, levels)
    return dataset if axis is None else with_thresholds(dataset, axis)
