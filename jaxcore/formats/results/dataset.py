"""Results as Datasets: their provenance, and their NetCDF and CSV files."""

import functools
import io
import json
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._version import __version__
from ...errors import InputError
from ...levels import as_level, level_name, level_text
from ..text import errors_name, expanded
from .atomic import atomic_path

FORMAT_VERSION = 1
PROVENANCE = "provenance"


def with_provenance(dataset: xr.Dataset, kind: str, **facts: Any) -> xr.Dataset:
    """`dataset` with one JSON attribute that says what made it."""
    record = {"format_version": FORMAT_VERSION, "jaxcore": __version__, "kind": kind, **facts}
    return dataset.assign_attrs({PROVENANCE: json.dumps(_strict(record), allow_nan=False)})


def provenance_of(dataset: xr.Dataset) -> dict[str, Any]:
    """What `with_provenance` recorded, or nothing."""
    return json.loads(dataset.attrs.get(PROVENANCE, "{}"))


def save_dataset(dataset: xr.Dataset, path: str | Path) -> Path:
    """Save a result, whole or not at all, and return its path.

    Args:
        dataset: What `sweep`, `phase_boundary` or `simulate` returned.
        path: A `.nc` file keeps everything, with its provenance. A `.csv` file has a row for
            each point and m, and calls the main core `main`.

    Raises:
        InputError: If the path has another suffix.
    """
    path = _checked(path)
    if path.suffix.lower() == ".csv":
        return save_table(as_table(dataset), path)
    with atomic_path(path) as draft:
        # Through memory, because HDF5 does not recover from a full disk.
        draft.write_bytes(dataset.to_netcdf(engine="h5netcdf"))
    return path


def save_table(table: pd.DataFrame, path: Path) -> Path:
    """Save a table as CSV, whole or not at all."""
    if "m" in table:
        table = table.assign(m=table["m"].map(functools.cache(level_text)))
    with atomic_path(path) as draft:
        table.to_csv(draft, index=False, lineterminator="\n")
    return path


def open_dataset(path: str | Path) -> xr.Dataset:
    """Read a result that jaxcore saved, into memory.

    A CSV file has no provenance, and keeps `status` as text.

    Raises:
        InputError: If the file is missing, damaged, not a result, or of a later format.
    """
    path = _checked(path)
    with errors_name(str(path)):
        data = io.BytesIO(path.read_bytes())
        return _from_csv(data) if path.suffix.lower() == ".csv" else _from_netcdf(data)


def as_table(dataset: xr.Dataset) -> pd.DataFrame:
    """A row for each entry of the first variable: the coordinates, then the results that fit."""
    dims = next(iter(dataset.data_vars.values())).dims
    sizes = {dim: dataset.sizes[dim] for dim in dims}
    coords = sorted(dataset.coords, key=lambda name: name == level_name(dataset.coords))
    return pd.DataFrame(
        {
            name: _column(dataset.variables[name], sizes)
            for name in (*coords, *dataset.data_vars)
            if set(dataset.variables[name].dims) <= set(dims)
        }
    )


def _column(variable: xr.Variable, sizes: dict[Any, int]) -> Any:
    values = variable.set_dims(sizes).values.ravel()
    if "flag_meanings" in variable.attrs:
        return np.array(variable.attrs["flag_meanings"].split(), object)[values.astype(int)]
    return values


def _checked(path: str | Path) -> Path:
    path = expanded(path)
    if path.suffix.lower() not in (".nc", ".csv"):
        raise InputError("the name of a result must end in .nc or .csv.", str(path))
    return path


def _from_netcdf(data: io.BytesIO) -> xr.Dataset:
    try:
        dataset = xr.load_dataset(data, engine="h5netcdf")
        version = provenance_of(dataset)["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError("this is not a result of jaxcore, or it is damaged.") from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"its format version is {version}, and jaxcore {__version__} reads version "
            f"{FORMAT_VERSION}. Upgrade jaxcore."
        )
    return dataset


def _from_csv(data: io.BytesIO) -> xr.Dataset:
    """The columns up to m, or the rule, are the coordinates."""
    try:
        text = pd.read_csv(data, dtype=str, keep_default_na=False)
        table = pd.DataFrame({name: _as_numbers(column) for name, column in text.items()})
        names = list(table.columns)
        if level_name(names) == "rule":  # even one that is called "3"
            table["rule"] = text["rule"]
        if "m" in names:
            table["m"] = table["m"].map(as_level)
        coords = names[: names.index(level_name(names)) + 1]
        scalars = {name: table[name].iloc[0] for name in coords if len(table[name].unique()) == 1}
        dims = [name for name in coords if name not in scalars]
        table = table.drop(columns=list(scalars))
        dataset = (
            table.set_index(dims).to_xarray() if dims else table.to_xarray().squeeze(drop=True)
        )
    except (ValueError, KeyError):
        raise InputError("this is not a table that jaxcore wrote. Open its .nc file.") from None
    return dataset.assign_coords(scalars)


def _as_numbers(column: pd.Series) -> pd.Series:
    """Python's own parser, since that of pandas 2 can be off in the last digit."""
    for kind in (np.int64, np.float64):
        with suppress(ValueError):
            return column.replace("", "nan").astype(kind)
    return column


def _strict(value: Any) -> Any:
    """`value` in the types of strict JSON, where the main core, like all infinity, is null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
