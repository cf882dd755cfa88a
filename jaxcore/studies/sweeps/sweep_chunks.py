"""How a sweep is cut into chunks, and how one is solved or confirmed."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from numpy.typing import NDArray

from ...devices import all_devices, float64_on, has_accelerator
from ...ensembles import Grouped
from ...ensembles.as_data import as_data
from ...formats.results.checkpoint import Arrays, chunk_length
from ...theory.runtime.options import Options
from ..running.first_release import check_by_solving
from ..running.grid import BLOCK_BYTES, Batch, Grid
from ..running.processes import are_rules
from ..running.results import METHOD
from ..running.sketches import (
    SKETCHES,
    are_alike,
    digest_for,
    has_users_law,
    sketches,
)
from .curve_marks import as_data_for, quantities_of, solve_processes


def dtypes_of(processes: list[Any]) -> dict[str, Any]:
    numbers = dict.fromkeys((*quantities_of(processes), "cutoff_error"), np.float64)
    return numbers | {"q_max": np.int32, "method": METHOD, "status": np.int8}


class _Cutting(NamedTuple):
    """Enough chunks to keep the cores evenly busy, each small enough to report and to resume."""

    fewest_chunks: int
    most_solves: int
    fewest_solves: int = 1


_RATE = _Cutting(fewest_chunks=12, most_solves=512)
_FIXED_POINT = _Cutting(fewest_chunks=12, most_solves=16_384, fewest_solves=512)
_UNDIRECTED_RULES = _Cutting(fewest_chunks=12, most_solves=512, fewest_solves=128)
_GROUPS = _Cutting(fewest_chunks=4, most_solves=512)
_MOST_ON_AN_ACCELERATOR = 16_384


class _Task(NamedTuple):
    """Arrays only, and none of the user's code.

    Attributes:
        levels: For each batch, the levels or the rules' tables.
        device: One of JAX's; or for a worker elsewhere the chunk's number, by which it picks one.
    """

    batches: list[Batch]
    levels: list[Any]
    options: Options
    names: list[str]
    device: Any
    sketches: NDArray[np.float64] | None


class SweepChunks:
    """The chunks of one sweep: as suits this machine, unless its checkpoint was cut otherwise."""

    def __init__(
        self,
        grid: Grid,
        levels: list[Any],
        options: Options,
        checkpoint: str | Path | None,
        *,
        is_local: bool,
    ) -> None:
        self.grid, self.levels, self.options = grid, levels, options
        self.is_stored, self.is_local = checkpoint is not None, is_local
        stored = None if checkpoint is None else chunk_length(checkpoint, grid.size, "size")
        self.length = stored or _best_length(grid, levels, options)
        self.count = math.ceil(grid.size / self.length)
        self.digest, in_doubt = ("", False) if checkpoint is None else digest_for(checkpoint, grid)
        self._spot_check = check_by_solving(self._solve_some_rows, options.tolerance, in_doubt)
        self._means, self._unread = np.empty(grid.size), set(range(self.count))

    def task(self, index: int) -> _Task:
        batches = self._read(index)
        device = _device(index) if self.is_local else index
        stored = self._sketches(index) if self.is_stored else None
        levels = [as_data_for(each.ensembles, self.levels, self.options) for each in batches]
        return _Task(batches, levels, self.options, list(dtypes_of(self.levels)), device, stored)

    def confirm(self, index: int, arrays: Arrays) -> bool:
        """The manifest knows every parameter, but not what a user's pmf makes of them."""
        if SKETCHES in arrays:
            now = self._sketches(index)
            return now is not None and are_alike(now, arrays[SKETCHES])
        return not self._has_users_law(index) or self._spot_check(index, arrays)

    def means(self) -> NDArray[np.float64]:
        """The mean degree at each point. No checkpoint holds it, so stored chunks are read now."""
        for index in sorted(self._unread):
            self._read(index)
        return self._means

    def _read(self, index: int) -> list[Batch]:
        batches = self.grid.data(*self._span(index), self.options.q_max)
        for indices, ensembles in batches:
            self._means[indices] = jax.vmap(lambda ensemble: ensemble.mean)(ensembles)
        self._unread.discard(index)
        return batches

    def _span(self, index: int) -> tuple[int, int]:
        return index * self.length, min((index + 1) * self.length, self.grid.size)

    def _has_users_law(self, index: int) -> bool:
        batches = self.grid.batches(*self._span(index))
        return has_users_law([self.grid.first, *(batch.ensembles for batch in batches)])

    def _sketches(self, index: int) -> NDArray[np.float64] | None:
        if not self._has_users_law(index):
            return None
        return sketches(map(self.grid.ensemble, range(*self._span(index))))

    def _solve_some_rows(self, index: int) -> Iterator[tuple[int, Arrays]]:
        start, stop = self._span(index)
        for row in np.unique(np.linspace(0, stop - start - 1, 4).astype(int)).tolist():
            [batch] = self.grid.data(start + row, start + row + 1, self.options.q_max)
            levels = as_data_for(batch.ensembles, self.levels, self.options)
            fresh = solve_processes(batch.ensembles, levels, self.options)
            names = fresh.keys() & {"size", "edges", "stop_time", "steps"}
            yield row, {name: fresh[name][0] for name in names}


def solve_chunk(task: _Task) -> Arrays:
    device = _device(task.device) if isinstance(task.device, int) else task.device
    with float64_on(), jax.default_device(device):
        pairs = zip(task.batches, task.levels, strict=True)
        solved = [solve_processes(each.ensembles, levels, task.options) for each, levels in pairs]
    order = np.concatenate([batch.indices for batch in task.batches]).argsort()
    arrays = {name: np.concatenate([part[name] for part in solved])[order] for name in task.names}
    return arrays if task.sketches is None else arrays | {SKETCHES: task.sketches}


def _device(index: int) -> Any:
    """The devices take the chunks in turn."""
    devices = all_devices()
    return devices[index % len(devices)]


def _best_length(grid: Grid, levels: list[Any], options: Options) -> int:
    """The points in a chunk."""
    n_levels = len(levels)
    cutting = _FIXED_POINT if options.method == "fixed_point" else _RATE
    if isinstance(grid.first, Grouped):
        cutting = _GROUPS
    if are_rules(levels) and not grid.first._directed:
        cutting = _UNDIRECTED_RULES
    if has_accelerator():
        cutting = _Cutting(fewest_chunks=len(all_devices()), most_solves=_MOST_ON_AN_ACCELERATOR)
    # A small job is still shared by two cores.
    shortest = min(cutting.fewest_solves // n_levels, math.ceil(grid.size / 2))
    even = max(math.ceil(grid.size / cutting.fewest_chunks), shortest)
    point_bytes = sum(np.asarray(leaf).nbytes for leaf in jax.tree.leaves(as_data(grid.first)))
    return max(1, min(even, cutting.most_solves // n_levels, BLOCK_BYTES // point_bytes))
