"""The drivers or the matching of a network under attack."""

from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from ..errors import InputError
from ..formats.results.dataset import provenance_of
from ..graphs.labelled.origin import Origin
from ..studies.attack import per_remaining_vertex
from .labels import (
    add_key,
    add_legend,
    caption,
    check_quantity,
    predicted_label,
    size_text,
    wrapped,
)
from .style import axes_or_new, level_colour, shortened

# The count behind each quantity, and its axis.
_QUANTITIES = {
    "driver_fraction": ("drivers", "fraction of the remaining\nvertices that are drivers"),
    "matching_fraction": ("matching", "matched edges per remaining vertex"),
    "drivers": ("drivers", "drivers"),
    "matching": ("matching", "maximum matching"),
}
_ORDERS = {
    "degree": "highest degree first",
    "random": "at random",
    "depth": "deepest core first",
    "given": "in the given order",
}
_MOST_MARKERS = 60
_LEGEND_WIDTH = 64
_HEIGHT = 4.2  # in inches, without a legend under the axes
_MAY_GROW = "attack figure"  # the id of a figure that was made here, and is not the user's


def attack(
    ds: xr.Dataset,
    ax: Axes | None = None,
    *,
    quantity: str = "driver_fraction",
    name: str | None = None,
    label: str | None = None,
) -> Axes:
    """Draw an attack's curve, and the theory's beside it if the result has one.

    Several attacks may share the axes, also on networks of different sizes, and each gets its own
    colour. Repeats are drawn as their mean, in a band of one standard deviation to either side.

    Args:
        ds: What `jc.attack` returned.
        ax: The axes to draw on; by default, those of a new figure.
        quantity: "driver_fraction" or "matching_fraction", per remaining vertex and against the
            fraction removed; or the counts "drivers" or "matching", against the number removed.
        name: The network's name in the legend; by default that of its file or graph, or else its
            size, with what was filtered.
        label: The whole entry in the legend; by default, that name and the order.

    Raises:
        InputError: If `ds` is not such a result, or `ax` shows something else.

    Example:
        >>> jc.plot.attack(jc.attack([("a", "b"), ("b", "c")])).get_xlabel()
        'fraction of vertices removed'
    """
    check_quantity(quantity, list(_QUANTITIES))
    facts = provenance_of(ds) if isinstance(ds, xr.Dataset) else {}
    if facts.get("kind") != "attack":
        raise InputError("ds must be what jc.attack returns")
    (count, y_title), of = _QUANTITIES[quantity], facts["of"]
    is_fraction = quantity != count
    titles = f"{'fraction of ' * is_fraction}{of} removed", y_title
    if ax is None:
        ax = axes_or_new(None)
        ax.figure.set_gid(_MAY_GROW)
    earlier = [line for line in ax.lines if line.get_gid() == "attack"]
    if (
        earlier
        and (ax.get_xlabel(), ax.get_ylabel()) != titles
        and ax.get_xlabel().endswith("removed")
    ):
        shown = " ".join(ax.get_ylabel().split())
        raise InputError(f"these axes show {shown} against {ax.get_xlabel()}. Use others.")

    def curve(counts: xr.DataArray, removed: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
        if not is_fraction:
            return removed, counts
        return removed / max(facts[f"n_{of}"], 1), per_remaining_vertex(counts, removed, facts)

    repeats = ds.sizes.get("repeat", 1)
    entry = wrapped(_entry(facts, name) if label is None else label, _LEGEND_WIDTH)
    entry = " " * entry.startswith("_") + entry  # or matplotlib would leave it out
    if entry in ax.get_legend_handles_labels()[1]:
        entry = f"{entry} ({len(earlier) + 1})"
    style: dict[str, Any] = {"color": level_colour(len(earlier))}
    x, runs = curve(ds[count], ds["removed"])
    y = runs.mean("repeat", skipna=False) if "repeat" in ds.dims else runs
    marker = "o" if ds.sizes["removed"] <= _MOST_MARKERS else ""
    ax.plot(x, y, marker=marker, markersize=3.5, label=entry, gid="attack", **style)
    if repeats > 1:
        sd = runs.std("repeat", ddof=1, skipna=False)
        band = (y - sd).clip(0), (y + sd).clip(0, 1 if is_fraction else None)
        ax.fill_between(x, *band, alpha=0.25, linewidth=0, **style)
        add_key(ax, f"mean ± sd of {repeats:,} runs", linestyle="-", linewidth=7, alpha=0.3)
    if "predicted_at" in ds.dims:
        dashed: dict[str, Any] = {"linestyle": "--", "linewidth": 1.1}
        ax.plot(*curve(ds[f"predicted_{count}"], ds["predicted_at"]), **style, **dashed)
        add_key(ax, predicted_label(bool(facts.get("n_self_loops"))), **dashed)
    ax.set(xlabel=titles[0], ylabel=titles[1])
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    ax.locator_params(integer=not is_fraction, nbins=6)
    _legend_clear_of_curves(ax)
    return ax


def attack_figure(ds: xr.Dataset) -> Figure:
    """The drivers, and beside them an undirected network's matching, which they do not fix."""
    facts = provenance_of(ds)
    quantities = ["driver_fraction", *([] if facts["directed"] else ["matching_fraction"])]
    figure = Figure(figsize=(1.5 + 4.5 * len(quantities), _HEIGHT + 0.2))
    for place, quantity in enumerate(quantities, 1):
        ax = figure.add_subplot(1, len(quantities), place)
        attack(ds, ax, quantity=quantity, name=shortened(facts["network"], 40))
    size = size_text(facts["n_vertices"], facts["n_edges"], facts["directed"])
    figure.suptitle(caption(Origin(facts["network"], facts["filters"]), size, 60), fontsize=11)
    return figure


def _legend_clear_of_curves(ax: Axes) -> None:
    """The legend goes under the axes if it would hide a curve, and the figure can make room."""
    legend, figure = add_legend(ax), ax.get_figure(root=True)
    if figure is None or figure.get_layout_engine() is None:
        return
    figure.draw_without_rendering()
    extent = legend.get_window_extent()
    box, height = extent.transformed(ax.transData.inverted()), extent.height / figure.dpi
    if any(line.get_path().intersects_bbox(box, filled=False) for line in ax.lines):
        under = offset_copy(ax.transAxes, figure, y=-34, units="points")
        add_legend(ax, loc="upper left", bbox_to_anchor=(0, 0), bbox_transform=under)
        if figure.get_gid() == _MAY_GROW:
            figure.set_figheight(_HEIGHT + height)


def _entry(facts: dict[str, Any], name: str | None) -> str:
    if name is None:
        size = f"{facts['n_vertices']:,} vertices, {facts['n_edges']:,} edges"
        name = shortened(facts.get("network") or size, 40)
        name += f" ({'; '.join(facts['filters'])})" if facts.get("filters") else ""
    return f"{name}: {_ORDERS[facts['order']]}"
