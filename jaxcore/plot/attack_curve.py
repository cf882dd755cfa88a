"""The drivers or the matching of a network under attack."""

from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError
from ..formats.results.dataset import provenance_of
from .labels import add_key, add_legend, check_quantity, plain
from .style import axes_or_new, level_colour

_QUANTITIES = {"drivers": "drivers", "matching": "maximum matching"}
_ORDERS = {
    "degree": "highest degree first",
    "random": "at random",
    "depth": "deepest core first",
    "given": "in the given order",
}
_MOST_MARKERS = 60


def attack(
    ds: xr.Dataset, ax: Axes | None = None, *, quantity: str = "drivers", label: str | None = None
) -> Axes:
    """Draw an attack's curve, and the theory's beside it if the result has one.

    Several attacks on one network may share the axes, and each gets its own colour.

    Args:
        ds: What `jc.attack` returned.
        ax: The axes to draw on; by default, those of a new figure.
        quantity: "drivers" or "matching".
        label: The curve's name in the legend; by default, its order.

    Raises:
        InputError: If `ds` is not such a result, or `ax` shows something else.

    Example:
        >>> jc.plot.attack(jc.attack([("a", "b"), ("b", "c")])).get_xlabel()
        'vertices removed'
    """
    check_quantity(quantity, list(_QUANTITIES))
    facts = provenance_of(ds) if isinstance(ds, xr.Dataset) else {}
    if facts.get("kind") != "attack":
        raise InputError("ds must be what jc.attack returns")
    ax = axes_or_new(ax)
    titles = f"{facts['of']} removed", _QUANTITIES[quantity]
    earlier = [line for line in ax.lines if line.get_gid() == "attack"]
    if (
        earlier
        and (ax.get_xlabel(), ax.get_ylabel()) != titles
        and ax.get_xlabel().endswith("removed")
    ):
        raise InputError(
            f"these axes show {ax.get_ylabel()} against {ax.get_xlabel()}. Use others."
        )

    name = _ORDERS[facts["order"]] if label is None else plain(label)
    if name in ax.get_legend_handles_labels()[1]:
        name = f"{name} ({len(earlier) + 1})"
    style: dict[str, Any] = {"color": level_colour(len(earlier)), "markersize": 3.5}
    marker = "o" if ds.sizes["removed"] <= _MOST_MARKERS else ""
    ax.plot(ds["removed"], ds[quantity], marker=marker, label=name, gid="attack", **style)
    if "predicted_at" in ds.dims:
        dashed: dict[str, Any] = {"linestyle": "--", "linewidth": 1.1}
        ax.plot(ds["predicted_at"], ds[f"predicted_{quantity}"], **style, **dashed)
        add_key(ax, "predicted from degrees", **dashed)
    ax.set(xlabel=titles[0], ylabel=titles[1])
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    ax.locator_params(integer=True, nbins=6)
    add_legend(ax)
    return ax


def attack_figure(ds: xr.Dataset, title: str) -> Figure:
    """Both quantities side by side."""
    figure = Figure(figsize=(8, 3.8))
    for ax, quantity in zip(figure.subplots(1, 2), _QUANTITIES, strict=True):
        attack(ds, ax, quantity=quantity)
    figure.axes[0].legend().remove()
    figure.suptitle(plain(title))
    return figure
