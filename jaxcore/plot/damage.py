"""Cores against damage: the theory as lines, the network as points."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..errors import InputError
from ..formats.results.dataset import provenance_of
from .diagram import BIRTH, JUMP, SAMPLE
from .labels import add_key, add_legend, check_quantity, predicted_label, quantity_label
from .style import axes_or_new, level_colour, level_label

_AXIS_LABELS = {
    "edges": "fraction of edges kept",
    "vertices": "fraction of vertices kept",
    "hubs": "fraction of vertices kept, as hubs fail first",
}


def robustness(ds: xr.Dataset, ax: Axes | None = None, *, quantity: str = "size") -> Axes:
    """Draw each m-core against the fraction that survives, with its critical fraction.

    Args:
        ds: What `jc.robustness` returned.
        ax: The axes to draw on; by default, those of a new figure.
        quantity: "size" or "edges".

    Raises:
        InputError: If `ds` is not such a result.

    Example:
        >>> ds = jc.robustness(jc.Directed(jc.Poisson(4.0)), m=[1, jc.MAIN])
        >>> jc.plot.robustness(ds).get_xlabel()
        'fraction of edges kept'
    """
    check_quantity(quantity, ["size", "edges"])
    if not (isinstance(ds, xr.Dataset) and "critical_fraction" in ds and "kept" in ds.dims):
        raise InputError("ds must be what jc.robustness returns")
    ax = axes_or_new(ax)
    for level, curve in ds.groupby("m") if "m" in ds.dims else [(ds["m"].item(), ds)]:
        curve = curve.squeeze("m") if "m" in curve.dims else curve
        _draw_theory(ax, curve, quantity, level_colour(level), level_label(level))
        if f"measured_{quantity}" in curve:
            mean, error = (curve[f"measured_{quantity}{part}"] for part in ("", "_error"))
            style: dict[str, Any] = {"color": level_colour(level), "linestyle": "none", **SAMPLE}
            ax.errorbar(curve["kept"], mean, error.fillna(0), elinewidth=0.8, **style)
            add_key(ax, "the network itself", **SAMPLE)
    facts = provenance_of(ds)
    if facts.get("n_self_loops"):
        add_key(ax, predicted_label(True).replace(" (", "\n("), linestyle="-")
    damage = facts.get("damage", "")
    ax.set(xlabel=_AXIS_LABELS.get(damage, "fraction kept"), ylabel=quantity_label(quantity))
    add_legend(ax)
    return ax


def _draw_theory(ax: Axes, curve: xr.Dataset, quantity: str, colour: str, label: str) -> None:
    kept, values = curve["kept"].values, curve[quantity].values
    critical, jump = float(curve["critical_fraction"]), float(curve[f"{quantity}_jump"])
    if kept[0] <= critical <= kept[-1]:
        at = np.searchsorted(kept, critical)
        kept = np.insert(kept, at, [critical] * 3)
        values = np.insert(values, at, [0.0, np.nan, jump])
        mark, name = (JUMP, "jump") if jump else (BIRTH, "continuous threshold")
        ax.plot([critical] * 2, [0, jump], color=colour, **mark)
        add_key(ax, name, **mark)
    ax.plot(kept, values, color=colour, label=label)
