"""Phase diagrams: a core's size against a parameter, with its thresholds and jumps."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..errors import InputError
from ..levels import level_name
from ..studies.running.grid import result_name, result_of
from ..studies.sweeps.beside_cores import GROUP, MATCHING_QUANTITIES, MODE, SPREADS
from ..studies.sweeps.marks import along_the_mean, has_thresholds, with_thresholds
from .labels import (
    NEUTRAL,
    add_key,
    add_legend,
    parameter_label,
    plain,
    quantity_label,
    simulation_label,
    size_label,
)
from .panels import series_colours
from .style import axes_or_new, curve_style, level_colour
from .surface import maps_on

BIRTH: dict[str, Any] = {"marker": "^", "markersize": 5}
JUMP: dict[str, Any] = {"linestyle": ":", "linewidth": 1.1, "marker": "_", "markersize": 6}
SAMPLE: dict[str, Any] = {"marker": "o", "markersize": 4, "markerfacecolor": "white"}
NOT_GAUSSIAN: dict[str, Any] = {"marker": "x", "markersize": 4, "markeredgewidth": 0.7}
_BAND_OPACITY = 0.25
_MOST_GROUPS = 8
# One for each N, from the largest down. Triangles that point up are births.
_MARKERS = "osDvp<>hPX*"


def phase_diagram(
    ds: xr.Dataset,
    simulation: xr.Dataset | None = None,
    ax: Axes | None = None,
    *,
    quantity: str = "size",
    against_mean: bool = False,
) -> Axes:
    """Draw each m-core of a sweep against the swept parameter.

    A triangle marks a continuous birth. At a jump the curve breaks, and a dotted line joins its
    ends. Both are solved for, not read off the grid. Where they cannot be, as for a sweep that
    was saved without `thresholds=True`, the results are drawn as dots.

    A sweep with `fluctuations` gets a band of one standard deviation, and crosses where that does
    not hold. A sweep over two parameters is drawn as a map, with a panel for each m.

    Args:
        ds: A result of `sweep` over one or two parameters. Of more, select
            the rest: `ds.sel(gamma=3)`.
        simulation: A result of `simulate`, to draw as points with standard errors: a series for
            each N. For a driver class, each network is a point.
        ax: The axes to draw on; by default, those of a new figure.
        quantity: "size", "edges", "mean_degree" or "stop_time"; for a rule, "steps" or "isolated"
            in place of the last. After a sweep with `drivers=True`
            also "matching_fraction", "driver_fraction", "always_driver", "sometimes_driver" or
            "never_driver". After one with `group_sizes=True`, "group_sizes" draws a curve for
            each of up to 8 groups, at one m.
        against_mean: Draw against the sweep's `ensemble_mean`, c0, in place of its one parameter.

    Returns:
        The axes; of several maps, the first. Their `figure` holds them all.

    Raises:
        InputError: If `ds` is not such a sweep, or `simulation` does not match it.

    Example:
        >>> ds = jc.sweep(lambda c0: jc.Directed(jc.Poisson(c0)), c0=[2, 2.5, 3], m=[0, 1])
        >>> jc.plot.phase_diagram(ds).get_xlabel()
        'mean degree $c_0$'
    """
    label = quantity_label(quantity)
    swept = _swept_parameters(ds, "size", "sweep")
    if quantity in MATCHING_QUANTITIES and result_name(quantity, ds.coords) not in ds.data_vars:
        raise InputError(f"this sweep has no {quantity}: make it with drivers=True")
    if quantity == "group_sizes" and quantity not in ds.data_vars:
        raise InputError("this sweep has no group_sizes: make it with group_sizes=True")
    if result_name(quantity, ds.coords) not in ds.data_vars:
        raise InputError(f"this sweep has no {quantity}: a rule has steps, and an m-core stop_time")
    if len(swept) == 2 and simulation is None and quantity != "group_sizes" and not against_mean:
        return maps_on(ax, ds, swept[0], swept[1], quantity)
    axis = swept_parameter(ds, "size")
    points = None if simulation is None else matching_points(simulation, ds, axis)
    if against_mean:
        ds, points = _against_mean(ds, points, axis)
    ax = axes_or_new(ax)
    if quantity in MATCHING_QUANTITIES:
        _draw_matching(ax, ds, points, axis, quantity)
    elif quantity == "group_sizes":
        _draw_groups(ax, ds, axis)
    else:
        _draw_cores(ax, ds, points, axis, quantity)
    ax.set(xlabel=parameter_label("c0" if against_mean else axis), ylabel=label)
    add_legend(ax)
    return ax


def swept_parameter(ds: xr.Dataset, variable: str, maker: str = "sweep") -> str:
    """The one dimension of `variable` other than m."""
    dims = _swept_parameters(ds, variable, maker)
    if not dims:
        raise InputError(f"there is nothing to plot against: give jc.{maker} a list of values")
    if len(dims) > 1:
        raise InputError(
            f"this plot has room for one parameter, not {' and '.join(dims)}. Choose a value of "
            f"the others, as in ds.sel({dims[-1]}={ds[dims[-1]].values[0].item()!r})."
        )
    return dims[0]


def _swept_parameters(ds: xr.Dataset, variable: str, maker: str) -> list[str]:
    if not isinstance(ds, xr.Dataset) or result_name(variable, ds.coords) not in ds.data_vars:
        raise InputError(f"this plot needs the Dataset that jc.{maker} returns")
    dims = [str(dim) for dim in result_of(ds, variable).dims if dim != level_name(ds.coords)]
    return [dim for dim in dims if ds.sizes[dim] > 1] or dims[:1]


def _against_mean(
    ds: xr.Dataset, points: xr.Dataset | None, axis: str
) -> tuple[xr.Dataset, xr.Dataset | None]:
    """A simulation records no mean degree, so its points take theirs from the sweep's curve."""
    moved = along_the_mean(ds, axis)
    if points is not None:
        at = points[axis]
        means = np.interp(at, np.sort(ds[axis]), moved[axis], left=np.nan, right=np.nan)
        points = points.assign_coords({axis: (at.dims, means)})
    return moved, points


def _draw_cores(
    ax: Axes, ds: xr.Dataset, points: xr.Dataset | None, axis: str, quantity: str
) -> None:
    for level, curve in by_level(with_thresholds(ds, axis)):
        draw_curve(ax, curve, axis, quantity, **curve_style(ax, level))
        if SPREADS.get(quantity) in curve.data_vars:
            _draw_band(ax, curve.sortby(axis), axis, quantity, level_colour(level))
    for level, sampled in () if points is None else by_level(points):
        draw_points(ax, sampled, axis, quantity, curve_style(ax, level)["color"])


def _draw_band(ax: Axes, curve: xr.Dataset, axis: str, quantity: str, colour: str) -> None:
    """One standard deviation on either side. It breaks at every threshold."""
    x, y, spread = curve[axis].values, _values(curve, quantity).ravel(), curve[SPREADS[quantity]]
    low, high = y - spread.values.ravel(), y + spread.values.ravel()
    breaks = result_of(curve, "threshold").values.ravel() if has_thresholds(curve, axis) else []
    phases = np.searchsorted(np.sort(breaks), x) if len(breaks) else np.zeros(len(x))
    for phase in np.unique(phases):
        inside = (phases == phase).tolist()
        ax.fill_between(x, low, high, inside, color=colour, alpha=_BAND_OPACITY, linewidth=0)
    label = f"± 1 s.d., {size_label(int(spread.attrs['n_vertices']))}"
    add_key(ax, label, linestyle="-", linewidth=7, alpha=_BAND_OPACITY)
    if (fails := ~result_of(curve, "gaussian").values.ravel()).any():
        ax.plot(x[fails], y[fails], color=colour, linestyle="none", **NOT_GAUSSIAN)
        add_key(ax, "not Gaussian at this $N$", **NOT_GAUSSIAN)


def _draw_matching(
    ax: Axes, ds: xr.Dataset, points: xr.Dataset | None, axis: str, quantity: str
) -> None:
    """A quantity that has no m, and may have two modes."""
    values = result_of(ds.sortby(axis), quantity)
    modes = list(values.transpose(MODE, ...)) if MODE in values.dims else [values]
    for mode in modes:
        ax.plot(mode[axis], mode.values.ravel(), color="black")
    add_key(ax, "theory", color="black", linestyle="-")
    if points is not None:
        draw_points(ax, points, axis, quantity, NEUTRAL)


def _draw_groups(ax: Axes, ds: xr.Dataset, axis: str) -> None:
    """A curve for each group, broken where the whole core jumps. It ends at the grid's points."""
    if ds["m"].size > 1:
        raise InputError("group_sizes has room for one m. Choose it, as in ds.sel(m=jc.MAIN).")
    if (n_groups := ds[GROUP].size) > _MOST_GROUPS:
        raise InputError(
            f"group_sizes has room for {_MOST_GROUPS} groups, not {n_groups:,}. Choose some, as in "
            "ds.isel(group=[0, 1, 2])."
        )
    curve = with_thresholds(ds, axis).sortby(axis)
    x, sizes = curve[axis].values, curve["group_sizes"].transpose(axis, ...).values
    sizes = sizes.reshape(len(x), n_groups)
    style: dict[str, Any] = {"linestyle": "none", "marker": "."}
    if has_thresholds(curve, axis):
        at, is_jump = (result_of(curve, name).values for name in ("threshold", "discontinuous"))
        places, style = np.searchsorted(x, at[is_jump]), {}
        x, sizes = np.insert(1.0 * x, places, np.nan), np.insert(sizes, places, np.nan, axis=0)
        for value in at[is_jump]:
            ax.axvline(value, color=NEUTRAL, linestyle=":", linewidth=1.1)
            add_key(ax, "jump", linestyle=":", linewidth=1.1)
    names = ds[GROUP].values.ravel().tolist()
    colours = series_colours(n_groups + 1)[:-1]  # the last would pass for the colour of m = 1
    for name, values, colour in zip(names, sizes.T, colours, strict=True):
        ax.plot(x, values, color=colour, label=f"group: {plain(name)}", **style)


def by_level(ds: xr.Dataset) -> Iterator[tuple[Any, xr.Dataset]]:
    """The part for each m, or for each rule's name."""
    name = level_name(ds.coords)
    for curve in [ds.isel({name: i}) for i in range(ds.sizes[name])] if name in ds.dims else [ds]:
        yield curve[name].item(), curve


def draw_curve(ax: Axes, curve: xr.Dataset, axis: str, quantity: str, **style: Any) -> None:
    """One m of a sweep. It breaks at its jumps, which are marked, as are its births."""
    x, y = curve[axis].values, _values(curve, quantity).ravel()
    if not has_thresholds(curve, axis):
        ax.plot(x, y, **style | {"linestyle": "none", "marker": ".", "markersize": 4})
        return
    x, y = np.sort(x).astype(float), y[np.argsort(x)]
    marks = zip(
        result_of(curve, "threshold").values.ravel(),
        result_of(curve, "discontinuous").values.ravel(),
        _values(curve, quantity, "_beside").reshape(-1, 2),
        strict=True,
    )
    for at, is_jump, (below, above) in marks:
        if x[0] <= at <= x[-1]:
            # A point of the grid exactly at the threshold could belong to either side.
            x, y = x[x != at], y[x != at]
            inserted = [below, np.nan, above] if is_jump else [below, above]
            place = np.searchsorted(x, at)
            x, y = np.insert(x, place, [at] * len(inserted)), np.insert(y, place, inserted)
            _mark(ax, at, below, above, is_jump, style["color"])
    ax.plot(x, y, **style)


def matching_points(simulation: xr.Dataset, ds: xr.Dataset, axis: str) -> xr.Dataset:
    """The part of a simulation that belongs on the diagram of `ds`."""
    if not isinstance(simulation, xr.Dataset) or "n_vertices" not in simulation.coords:
        raise InputError("simulation must be the Dataset that jc.simulate returns")
    if axis not in simulation.coords:
        raise InputError(f"the simulation has no parameter '{axis}', which the sweep is over")
    if (level := level_name(ds.coords)) not in simulation.coords:
        raise InputError("the sweep and the simulation must both follow rules, or both m-cores")
    parameters = result_of(ds, "size").coords.keys() - {axis, level}
    for name in parameters & simulation.coords.keys():
        wanted = ds[name].item()
        if wanted not in simulation[name].values:
            raise InputError(f"the sweep has {name} = {wanted}, and the simulation has not")
        simulation = simulation.sel({name: wanted}) if name in simulation.dims else simulation
    if level in simulation.dims:
        return simulation.isel({level: np.isin(simulation[level], ds[level])})
    return simulation


def draw_points(ax: Axes, sampled: xr.Dataset, axis: str, quantity: str, colour: str) -> None:
    """One m of a simulation, if it has this quantity: a series for each N."""
    name = result_name(quantity, sampled.coords)
    sizes = sorted(sampled["n_vertices"].values.ravel().tolist(), reverse=True)
    for rank, (size, marker) in enumerate(zip(sizes, itertools.cycle(_MARKERS))):
        series = sampled.sel(n_vertices=size) if "n_vertices" in sampled.dims else sampled
        look = SAMPLE | {"marker": marker}
        style: dict[str, Any] = look | {
            "color": colour,
            "linestyle": "none",
            "zorder": 3 - rank / 100,
        }
        if name in series.data_vars:
            errors = series.get(f"{name}_error", series.get(f"{quantity}_error"))
            errors = None if errors is None else errors.values.ravel()
            x, y = series[axis].values.ravel(), series[name].values.ravel()
            ax.errorbar(x, y, errors, elinewidth=1, **style)
        elif f"{quantity}_samples" in series.data_vars:  # two modes have no useful mean
            x, y = xr.broadcast(series[axis], series[f"{quantity}_samples"])
            ax.plot(x.values.ravel(), y.values.ravel(), **style)
        else:
            return
        add_key(ax, simulation_label(size), **look)


def _values(curve: xr.Dataset, quantity: str, suffix: str = "") -> Any:
    values = result_of(curve, quantity + suffix)
    if quantity == "mean_degree":  # an empty core has none
        values = values.where(result_of(curve, "size" + suffix) > 0)
    return values.values


def _mark(ax: Axes, at: float, below: float, above: float, is_jump: bool, colour: str) -> None:
    if is_jump:
        ax.plot([at, at], [below, above], color=colour, **JUMP)
        add_key(ax, "jump", linestyle=":", linewidth=1.1)
    else:
        ax.plot(at, np.fmin(below, above), color=colour, linestyle="none", zorder=2.5, **BIRTH)
        add_key(ax, "continuous birth", **BIRTH)
