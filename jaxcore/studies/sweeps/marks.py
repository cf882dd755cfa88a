"""The exact thresholds and jumps along a sweep, found only when a plot or the user wants them."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from ...errors import InputError, JaxcoreError, JaxcoreWarning, ThresholdWarning, did_you_mean
from ...rules import Rule
from ...theory.runtime.options import Options
from ...waiting import waiting
from ..running.grid import Grid, result_name, result_of
from ..running.sketches import are_alike, sketches
from .curve_marks import MARKS, MEAN, marks_of, quantities_of

_RECIPE = "jaxcore"
_SMALL = 1e-5  # an error that no figure shows


class _Recipe:
    """How a sweep was made. It rides in `encoding`, which selections keep and files drop."""

    def __init__(self, grid: Grid, options: Options, processes: list[Any]) -> None:
        self.family, self.options = grid.family, options
        self.rules = {each.name: each for each in processes if isinstance(each, Rule)}
        self.ends = [grid.point(0), grid.point(grid.size - 1)]
        self.sketches = sketches(map(grid.ensemble, (0, grid.size - 1)))

    def __deepcopy__(self, memo: Any) -> "_Recipe":
        return self

    def __reduce__(self) -> Any:  # a lambda must not make the Dataset unpicklable
        return type(None), ()

    def still_holds(self) -> bool:
        """False if the family reads a variable that has changed since, as in a notebook's loop."""
        return are_alike(sketches(self.family(**end) for end in self.ends), self.sketches)

    def is_count(self, axis: str) -> bool:
        """Whether the family refuses fractions of this parameter, which then has no thresholds."""
        if not isinstance(self.ends[0].get(axis), int):
            return False
        try:
            self.family(**self.ends[0] | {axis: min(end[axis] for end in self.ends) + 0.5})
        except (InputError, TypeError):
            return True
        return False

    def marks(self, curve: xr.Dataset, axis: str) -> tuple[list[dict[str, Any]], str]:
        """The transitions of the part of a sweep that lies along `axis` alone."""
        fixed = {
            name: curve[name].item() if name in curve.coords else value
            for name, value in self.ends[0].items()
            if name != axis
        }
        size, edges = (result_of(curve, name).values for name in ("size", "edges"))
        if self.rules and curve["rule"].item() not in self.rules:
            raise InputError("these rules are not the sweep's. Pass thresholds=True to each sweep.")
        return marks_of(
            lambda value: self.family(**fixed, **{axis: value}),
            self.rules[curve["rule"].item()] if self.rules else float(curve["m"]),
            self.options,
            curve[axis].values,
            size,
            edges,
            self._is_exact(curve),
        )

    def _is_exact(self, curve: xr.Dataset) -> Any:
        """Where the sizes should be those of the curve that is searched."""
        cost = curve.get(result_name("cutoff_error", curve.coords))
        if self.options.tolerance > _SMALL:
            return False
        if cost is None or self.options.q_max is not None:  # which cuts that curve too
            return True
        return cost.values <= _SMALL


def remember_family(
    dataset: xr.Dataset, grid: Grid, options: Options, processes: list[Any]
) -> None:
    dataset.encoding[_RECIPE] = _Recipe(grid, options, processes)


def threshold_axis(grid: Grid, wanted: bool | str, options: Options) -> str | None:
    """The parameter that `sweep`'s argument `thresholds` asks for."""
    if wanted is False:
        return None
    if options.equation == "printed":
        raise InputError('thresholds cannot be solved for with equation="printed"')
    names = [name for name, values in grid.axes.items() if _spans_a_range(values)]
    if not names:
        raise InputError("thresholds needs a parameter with at least two numbers")
    if wanted is not True and wanted not in names:
        raise InputError(f"thresholds cannot be {wanted!r}. {did_you_mean(str(wanted), names)}")
    return names[0] if wanted is True else wanted


def has_thresholds(dataset: xr.Dataset, axis: str) -> bool:
    name = result_name("threshold", dataset.coords)
    return name in dataset and dataset[name].attrs.get("parameter") == axis


def with_thresholds(dataset: xr.Dataset, axis: str) -> xr.Dataset:
    """`dataset` with its transitions along `axis`, if they can be found; else as it is.

    The new variables lie along `transition`, padded with NaN. `size_beside` and its like hold the
    values just below and just above each.
    """
    recipe = dataset.encoding.get(_RECIPE)
    if has_thresholds(dataset, axis) or recipe is None or not _spans_a_range(dataset[axis].values):
        return dataset
    has_residual = recipe.options.equation != "printed"
    if not has_residual or recipe.is_count(axis):
        return dataset
    try:
        if not recipe.still_holds():
            raise InputError("the family has changed since the sweep. Pass thresholds=True to it.")
        with waiting("finding the thresholds"):
            marks = _marks(dataset, axis, recipe)
    except JaxcoreError as error:
        warnings.warn(f"no thresholds are marked: {error}", JaxcoreWarning, stacklevel=3)
        return dataset
    return dataset.drop_dims("transition", errors="ignore").assign(marks)


def along_the_mean(dataset: xr.Dataset, axis: str) -> xr.Dataset:
    """A sweep with the ensemble's mean degree in place of the values of `axis`, thresholds too."""
    if result_name(MEAN, dataset.coords) not in dataset.data_vars:
        raise InputError(f"this sweep has no {MEAN}: make it again with this version of jaxcore")
    dataset = with_thresholds(dataset, axis).sortby(axis)
    means = result_of(dataset, MEAN)
    means = means.isel({dim: 0 for dim in means.dims if dim != axis}).values
    rises = np.all(np.diff(means) > 0)
    if not (rises or np.all(np.diff(means) < 0)):
        raise InputError(f"the mean degree must only rise or only fall with {axis}: select a part")
    if has_thresholds(dataset, axis):
        dataset = dataset.isel(side=slice(None, None, 1 if rises else -1))
        places = result_of(dataset, f"{MEAN}_beside").mean("side").assign_attrs(parameter=axis)
        dataset = dataset.assign({result_name("threshold", dataset.coords): places})
    return dataset.assign_coords({axis: means}).drop_encoding()


def _marks(dataset: xr.Dataset, axis: str, recipe: _Recipe) -> dict[str, Any]:
    sizes = result_of(dataset, "size").transpose(..., axis)
    dims, shape = sizes.dims[:-1], sizes.shape[:-1]
    names = (result_name(name, dataset.coords) for name in ("size", "edges", "cutoff_error"))
    results = dataset[[name for name in names if name in dataset]]
    found, messages = {}, []
    for index in np.ndindex(shape):
        found[index], warning = recipe.marks(
            results.isel(dict(zip(dims, index, strict=True))), axis
        )
        messages += [warning] if warning else []
    if messages:
        warnings.warn(messages[0], ThresholdWarning, stacklevel=4)

    shape = (*shape, max(1, *map(len, found.values())))
    arrays = {name: np.full(shape, padding) for name, padding in MARKS.items()}
    quantities = quantities_of(list(recipe.rules.values()))
    arrays |= {f"{name}_beside": np.full((*shape, 2), np.nan) for name in (*quantities, MEAN)}
    for index, rows in found.items():
        for order, row in enumerate(rows):
            for name, array in arrays.items():
                array[(*index, order)] = row[name]
    all_dims = (*dims, "transition", "side")
    return {
        result_name(name, dataset.coords): (all_dims[: array.ndim], array, {"parameter": axis})
        for name, array in arrays.items()
    }


def _spans_a_range(values: Any) -> bool:
    return values.dtype.kind in "iuf" and values.min() < values.max()
