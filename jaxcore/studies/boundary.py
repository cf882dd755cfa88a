"""Thresholds over a grid of further parameters and m."""

import math
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..devices import float64_on
from ..errors import InputError, ThresholdWarning
from ..formats.results.checkpoint import Arrays
from ..levels import MAIN
from ..rules import Process, Rule
from ..theory.runtime.arguments import as_range
from ..theory.runtime.options import Options
from ..theory.runtime.status import Status
from ..theory.thresholds.curve import Remembered
from ..theory.thresholds.lowest import lowest_threshold
from .running.chunks import Progress, run_chunks
from .running.first_release import ALWAYS_CORE, check_by_solving, with_always_core
from .running.grid import Family, Grid
from .running.processes import split_rule
from .running.results import METHOD, Results, split_options
from .running.sketches import (
    SKETCHES,
    are_alike,
    digest_for,
    has_users_law,
    sketches,
)

_DTYPES: dict[str, Any] = {
    "threshold": np.float64,
    "discontinuous": np.bool_,
    "size_jump": np.float64,
    "edges_jump": np.float64,
    "cutoff_error": np.float64,
    "method": METHOD,
    "status": np.int8,
    "appears": np.bool_,
    "crossings": np.int32,
    "complete": np.bool_,
    "always_core": np.bool_,
}
_FEWEST_CHUNKS = 16
_MOST_THRESHOLDS = 64
# With no bracket the unknown is a mean degree. The family is checked, and told apart, at these.
_TYPICAL_MEANS = (2.5, 3.5)
_ACROSS_MEANS = (0.2, 0.5, 1.0, 2.1, 3.0, 6.0, 22.0)  # stored checkpoints depend on these

# A family may set a variable that its law then reads.
_one_at_a_time = threading.RLock()

Bracket = tuple[float, float] | None


def phase_boundary(
    family: Family,
    /,
    solve_for: str = "c0",
    *,
    m: Any = MAIN,
    rule: Rule | Sequence[Rule] | None = None,
    bracket: Bracket = None,
    executor: Executor | None = None,
    checkpoint: str | Path | None = None,
    progress: Progress | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """The lowest threshold in one parameter of a family, at every combination of the others and m.

    Args:
        family: A function from named parameters to an ensemble. It may be a lambda.
        solve_for: The parameter whose threshold is wanted.
        m: One level, or a list of them.
        rule: As for `sweep`.
        bracket: The range to search. A mean degree needs none.
        executor: As for `sweep`.
        checkpoint: As for `sweep`.
        progress: As for `sweep`.
        **parameters: The other parameters, as for `sweep`, and the options of `threshold`.

    Returns:
        `threshold`, and the `appears`, `crossings`, `complete`, `discontinuous`, `size_jump`,
        `edges_jump`, `cutoff_error`, `method`, `status` and `always_core` of `jc.threshold`, over
        the parameters and m. Where the range has none, `threshold` is NaN.

    Raises:
        InputError: If a name or a value is wrong, or the grid is too large for memory.

    Warns:
        JaxcoreWarning: Once, if any solves failed. They are NaN.
        ThresholdWarning: If a range held more thresholds, or may.
        CutoffWarning: Once, if `q_max` cost more than the tolerance anywhere.

    Example:
        >>> def static(c0, gamma):
        ...     return jc.Directed(jc.StaticScaleFree(c0, gamma))
        >>> ds = jc.phase_boundary(static, solve_for="c0", gamma=[2.8, 4.0], m=1)
        >>> ds["threshold"].values.round(4).tolist()
        [3.897, 2.5572]
    """
    options, parameters = split_options(parameters)
    m, parameters = split_rule(family, m, rule, parameters)
    if solve_for in parameters:
        raise InputError(f"{solve_for} is the parameter to solve for, so it takes no values")
    bracket = None if bracket is None else as_range(bracket, "bracket")
    probes = _TYPICAL_MEANS if bracket is None else np.linspace(*bracket, 4)[1:3].tolist()
    grid = Grid(family, parameters, hidden={solve_for: probes[0]})
    results = Results(grid, m, options, _DTYPES)
    grid.check()

    job, in_doubt = None, False
    if checkpoint is not None:
        ensembles, in_doubt = digest_for(checkpoint, Grid(family, parameters | {solve_for: probes}))
        job = results.job("boundary", ensembles, solve_for=solve_for, bracket=bracket)
    length = min(math.ceil(grid.size / _FEWEST_CHUNKS), _MOST_THRESHOLDS // len(results.levels) + 1)

    def chunk_at(index: int) -> _BoundaryChunk:
        points = range(index * length, min((index + 1) * length, grid.size))
        families = [_OneParameter(family, solve_for, grid.point(point)) for point in points]
        chunk = _BoundaryChunk(families, results.levels, bracket, options, checkpoint is not None)
        return chunk if executor is None else chunk._replace(expected=_sketches(chunk))

    def solve_cells(index: int, cells: Any) -> list[dict[str, Any]]:
        chunk = chunk_at(index)
        return [_solve(chunk.families[row], chunk.levels[level], chunk) for row, level in cells]

    def solve_middle_row(index: int) -> list[tuple[int, dict[str, Any]]]:
        chunk = chunk_at(index)
        row = len(chunk.families) // 2
        fresh = [_solve(chunk.families[row], m, chunk)["threshold"] for m in chunk.levels]
        return [(row, {"threshold": fresh})]

    spot_check = check_by_solving(solve_middle_row, options.tolerance, in_doubt)

    def confirm(index: int, arrays: Arrays) -> bool:
        if SKETCHES in arrays:
            return are_alike(_sketches(chunk_at(index), arrays["threshold"]), arrays[SKETCHES])
        return not has_users_law(grid.first) or spot_check(index, arrays)

    for index, chunk in run_chunks(
        _solve_chunk,
        chunk_at,
        math.ceil(grid.size / length),
        executor=executor,
        checkpoint=checkpoint,
        job=job,
        progress=progress,
        # A chunk that did not count its crossings may hold another threshold than the lowest.
        required=_DTYPES.keys() - {ALWAYS_CORE},
        confirm=confirm,
    ):
        results.store(index * length, with_always_core(chunk, partial(solve_cells, index)))

    results.warn_of_failures(expected=[Status.NO_THRESHOLD])
    results.warn_of_cutoff()
    _warn_of_other_thresholds(results, solve_for, bracket)
    return results.dataset("boundary", solve_for=solve_for, bracket=bracket)


class _OneParameter:
    """The family with all but one parameter fixed.

    Only the worker knows at which values it is needed, so unlike in a sweep the function itself
    must travel.
    """

    def __init__(self, family: Family, name: str, fixed: dict[str, Any]) -> None:
        self.family, self.name, self.fixed = family, name, fixed

    def __call__(self, value: Any) -> Any:
        return self.family(**self.fixed, **{self.name: value})


class _BoundaryChunk(NamedTuple):
    """`expected` holds the caller's sketches of the families, for a worker to compare with."""

    families: list[_OneParameter]
    levels: list[Process]
    bracket: Bracket
    options: Options
    is_stored: bool
    expected: Any = None


def _solve_chunk(chunk: _BoundaryChunk) -> Arrays:
    with float64_on():
        return _thresholds(chunk)


def _thresholds(chunk: _BoundaryChunk) -> Arrays:
    if chunk.expected is not None and not are_alike(_sketches(chunk), chunk.expected):
        return {}
    families = (Remembered(each, _one_at_a_time) for each in chunk.families)  # for every level
    rows = [[_solve(family, level, chunk) for level in chunk.levels] for family in families]
    arrays = {
        name: np.array([[each[name] for each in row] for row in rows], dtype)
        for name, dtype in _DTYPES.items()
    }
    return arrays | {SKETCHES: _sketches(chunk, arrays["threshold"])} if chunk.is_stored else arrays


def _sketches(chunk: _BoundaryChunk, thresholds: Any = None) -> Any:
    """Of each family, across its range and at its `thresholds`."""
    across = _ACROSS_MEANS if chunk.bracket is None else np.linspace(*chunk.bracket, 7)

    def member(family: Family, value: float) -> Any:
        with suppress(Exception), np.errstate(all="ignore"):  # as in the search
            return family(np.float64(value))
        return None

    own = [()] * len(chunk.families) if thresholds is None else np.nan_to_num(thresholds)
    pairs = zip(chunk.families, own, strict=True)
    with _one_at_a_time:
        return sketches(member(family, at) for family, more in pairs for at in (*across, *more))


def _solve(family: Family, level: Process, chunk: _BoundaryChunk) -> dict[str, Any]:
    fields, _ = lowest_threshold(family, level, chunk.bracket, chunk.options)
    return fields | {"threshold": fields["value"]}


def _warn_of_other_thresholds(results: Results, solve_for: str, bracket: Bracket) -> None:
    """One warning for all the searches that would each have given one."""
    status, crossings, complete = (
        results.arrays[name].ravel() for name in ("status", "crossings", "complete")
    )
    answered = np.isin(status, [Status.OK, Status.NO_THRESHOLD])  # a failure has its own warning
    flagged = np.flatnonzero(answered & ((crossings > 1) | (complete == 0)))
    if not flagged.size:
        return
    # Chunks hold no text, so the first of these searches is made again.
    point, level = divmod(int(flagged[0]), len(results.levels))
    family = _OneParameter(results.grid.family, solve_for, results.grid.point(point))
    _, warning = lowest_threshold(family, results.levels[level], bracket, results.options)
    others = f" So too in {flagged.size - 1:,} more: see `crossings` and `complete`."
    message = f"at {results.place(int(flagged[0]))}, {warning}{others if flagged.size > 1 else ''}"
    warnings.warn(message, ThresholdWarning, stacklevel=3)
