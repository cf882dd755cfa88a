"""A sweep over two parameters, as a map for each m."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError
from ..levels import level_name
from ..studies.running.grid import result_of
from ..studies.sweeps.beside_cores import MATCHING_QUANTITIES, MODE
from .labels import parameter_label, quantity_label
from .panels import panels
from .style import axes_or_new, curve_style, styled

_PANEL_INCHES = (3.6, 3.0)
_COLUMNS = 3


def maps(ds: xr.Dataset, across: str, up: str, quantity: str) -> Figure:
    """A figure that pyplot does not know of."""
    planes = _planes(ds, across, up, quantity)
    figure, axes = panels(len(planes), columns=_COLUMNS, size=_PANEL_INCHES, legend=False)
    _draw(axes, planes, quantity)
    return figure


def maps_on(ax: Axes | None, ds: xr.Dataset, across: str, up: str, quantity: str) -> Axes:
    """One map on `ax`, or else any number in a new pyplot figure. Returns the first's axes."""
    planes = _planes(ds, across, up, quantity)
    if ax is not None and len(planes) > 1:
        raise InputError(
            f"one ax has room for the map of one m, not {len(planes)}. Leave ax out, or choose a "
            f"level, as in ds.isel(m=0), or a value of a parameter, as in "
            f"ds.sel({up}={ds[up].values[0].item()!r})."
        )
    axes = [axes_or_new(ax)] if len(planes) == 1 else _new_panels(len(planes))
    _draw(axes, planes, quantity)
    return axes[0]


def _planes(ds: xr.Dataset, across: str, up: str, quantity: str) -> list[xr.DataArray]:
    """The values over (`up`, `across`), for each m."""
    values, level = result_of(ds, quantity), level_name(ds.coords)
    if MODE in values.dims:
        raise InputError(f"a map has room for one mode: choose it, as in ds.isel({MODE}=0).")
    if quantity in MATCHING_QUANTITIES:
        values = values.drop_vars(level, errors="ignore")
    singles = [dim for dim in values.dims if dim not in (across, up, level)]
    values = values.squeeze(singles).sortby([across, up]).transpose(..., up, across)
    return list(values) if level in values.dims else [values]


def _new_panels(count: int) -> list[Axes]:
    from matplotlib import pyplot

    columns = min(_COLUMNS, count)
    rows = -(-count // columns)
    with styled():
        figure = pyplot.figure(figsize=np.multiply(_PANEL_INCHES, (columns, rows)).tolist())
        return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _draw(axes: Sequence[Axes], planes: list[xr.DataArray], quantity: str) -> None:
    largest = max(float(plane.fillna(0).max()) for plane in planes) or 1.0
    for ax, plane in zip(axes, planes, strict=True):
        up, across = map(str, plane.dims)
        ax.pcolormesh(plane[across], plane[up], plane.values, vmin=0, vmax=largest, rasterized=True)
        level = level_name(plane.coords.keys() - {across, up})
        title = curve_style(ax, plane[level].item())["label"] if level in plane.coords else ""
        ax.set(xlabel=parameter_label(across), ylabel=parameter_label(up), title=title)
    axes[0].figure.colorbar(axes[0].collections[-1], ax=axes, label=quantity_label(quantity))
