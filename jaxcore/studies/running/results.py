"""What sweeps and phase boundaries share: their Dataset, their checkpoint and their warnings."""

import dataclasses
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...devices import require_x64
from ...errors import CutoffWarning, JaxcoreWarning
from ...formats.results.dataset import with_provenance
from ...levels import is_one_level
from ...memory import require_memory
from ...theory.runtime.options import Options
from ...theory.runtime.policy import cutoff_remedy
from ...theory.runtime.status import Status
from .fingerprint import fingerprint
from .grid import OPTION_NAMES, Grid, result_name
from .processes import as_processes, coordinate_of, job_of, text_of

METHOD = np.dtype("<U11")

_STATUS_FLAGS = {
    "flag_values": np.array(list(Status), np.int8),
    "flag_meanings": " ".join(status.name.lower() for status in Status),
}


def split_options(keywords: Mapping[str, Any]) -> tuple[Options, dict[str, Any]]:
    """The solver's options, and the rest of `keywords`, which belong to the family."""
    options = Options(**{name: keywords[name] for name in OPTION_NAMES if name in keywords})
    return options, {name: value for name, value in keywords.items() if name not in OPTION_NAMES}


class Results:
    """Arrays of shape (points, levels), filled a chunk at a time.

    Raises:
        InputError: If they cannot fit in memory.
    """

    def __init__(self, grid: Grid, m: Any, options: Options, dtypes: Mapping[str, Any]) -> None:
        require_x64()
        self.grid, self.options, self.levels = grid, options, as_processes(m)
        self.coordinate = coordinate_of(self.levels)
        [self.dim] = self.coordinate
        self._one_level = is_one_level(m)
        n_results = grid.size * len(self.levels)
        require_memory(
            n_results * sum(np.dtype(dtype).itemsize for dtype in dtypes.values()),
            f"A grid of {n_results:,} results",
            "Use fewer points, or cut it into several grids.",
        )
        shape = (grid.size, len(self.levels))
        self.arrays = {name: np.empty(shape, dtype) for name, dtype in dtypes.items()}

    def store(self, start: int, chunk: Mapping[str, NDArray[Any]]) -> None:
        for name, array in self.arrays.items():
            array[start : start + len(chunk[name])] = chunk[name]

    def job(self, kind: str, ensembles: str, **more: Any) -> dict[str, Any]:
        """Everything that decides the result, for a checkpoint."""
        return {
            "kind": kind,
            **job_of(self.levels, self.grid.first._directed),
            **dataclasses.asdict(self.options),
            **more,
            "parameters": fingerprint(self.grid.coords),
            "ensembles": ensembles,
        }

    def place(self, flat_index: int) -> str:
        """One result's parameters and m, in words."""
        point, level = divmod(int(flat_index), len(self.levels))
        words = [self.grid.place(point), f"{self.dim} = {text_of(self.levels[level])}"]
        return ", ".join(filter(None, words))

    def warn_of_failures(self, expected: Sequence[Status] = ()) -> None:
        """One warning for all the points that failed."""
        status = self.arrays["status"].ravel()
        failed = status != Status.OK
        for each in expected:
            failed &= status != each
        if failed.any():
            first = int(failed.argmax())
            warnings.warn(
                f"{failed.sum():,} of {failed.size:,} results failed, and are NaN; `status` says "
                f"why. The first is at {self.place(first)}. {Status(status[first]).advice}",
                JaxcoreWarning,
                stacklevel=3,
            )

    def warn_of_cutoff(self) -> None:
        """One warning for all the points at which the cutoff cost more than the tolerance."""
        errors, tolerance = self.arrays["cutoff_error"].ravel(), self.options.tolerance
        costly = np.flatnonzero(errors > tolerance)
        if len(costly):
            worst = costly[errors[costly].argmax()]
            by_rate = self.arrays["method"].ravel()[worst] == "rate"
            remedy = cutoff_remedy(by_rate, of_rule=self.dim == "rule")
            cause = "the degree cutoff" if by_rate else "the tail of the pmf"
            warnings.warn(
                f"{cause} costs more than the tolerance of {tolerance:g} in "
                f"{len(costly):,} of {errors.size:,} results: up to {errors[worst]:.2g}, at "
                f"{self.place(worst)}. See `cutoff_error`. {remedy}",
                CutoffWarning,
                stacklevel=3,
            )

    def dataset(
        self, kind: str, more: Mapping[str, xr.Variable] | None = None, **facts: Any
    ) -> xr.Dataset:
        """The arrays and any `more` variables, with these `facts` in their provenance."""
        dims, shape = (*self.grid.dims, self.dim), (*self.grid.shape, len(self.levels))
        coords = self.grid.coords | self.coordinate
        variables = {
            result_name(name, coords): (
                dims,
                array.reshape(shape),
                _STATUS_FLAGS if name == "status" else {},
            )
            for name, array in self.arrays.items()
        }
        further = {result_name(name, coords): values for name, values in (more or {}).items()}
        dataset = xr.Dataset(variables | further, coords)
        return with_provenance(
            dataset.isel({self.dim: 0}) if self._one_level else dataset,
            kind,
            **facts,
            parameters=self.grid.recorded(),
            **self.coordinate,
            options=dataclasses.asdict(self.options),
        )
