"""The counts of a null model's copies, with the network's marked among them."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ..errors import InputError
from ..levels import MAIN, as_level, level_text
from ..studies.null_model import MUCH_SHARED, NullModel, Significance, core_words
from .labels import caption, check_quantity, equal_runs, levels_text, wrapped
from .style import axes_or_new, styled

_COUNTS = {"drivers": "drivers", "matching": "edges of a maximum matching"}
_MOST_BINS = 30
_COPIES, _NETWORK = "0.65", "#A50F15"


def null_model(
    model: NullModel, ax: Axes | None = None, *, quantity: str = "drivers", m: Any = None
) -> Axes:
    """Draw the histogram of a count over the random copies, with a line at the network's own.

    Args:
        model: What `jc.null_model` returned.
        ax: The axes to draw on; by default, those of a new figure.
        quantity: "drivers" or "matching"; or the "vertices" or "edges" of a core.
        m: Which core; by default, the deepest that the model has.

    Raises:
        InputError: If `model` is not such a result, or lacks that core.

    Example:
        >>> star = [(0, leaf) for leaf in range(1, 30)]
        >>> jc.plot.null_model(jc.null_model(star, copies=39, keep="edges")).get_xlabel()
        'drivers'
    """
    if not isinstance(model, NullModel):
        raise InputError("model must be what jc.null_model returns")
    check_quantity(quantity, [*_COUNTS, "vertices", "edges"])
    if quantity in _COUNTS:
        if m is not None:
            raise InputError("m chooses a core: give quantity='vertices' or 'edges' too.")
        found, name = getattr(model, quantity), _count_name(model, quantity)
    else:
        level = max(model.vertices) if m is None else as_level(m)
        level = level if model.directed else MAIN
        if level not in model.vertices:
            known = ", ".join(map(level_text, model.vertices))
            raise InputError(f"the model has no {core_words(level)}. Its m are: {known}.")
        found, name = getattr(model, quantity)[level], _core_name(model, quantity, [level])
    ax = axes_or_new(ax)
    _histogram(ax, found, name)
    ax.set_title(_title(model, 60), fontsize="medium")
    return ax


def null_figure(model: NullModel) -> Figure:
    """A panel for the drivers and for each core. Cores that would look the same share one."""
    # A directed network's matching is only N less its drivers.
    counts = ["drivers"] if model.directed else list(_COUNTS)
    panels = {_count_name(model, count): getattr(model, count) for count in counts}
    cores = model.vertices
    for run in equal_runs(sorted(cores), lambda m: (cores[m].observed, cores[m].values.tolist())):
        panels[_core_name(model, "vertices", run)] = cores[run[0]]
    down = math.ceil(len(panels) / max(3, math.isqrt(len(panels))))
    across = math.ceil(len(panels) / down)
    with styled():
        figure = Figure(figsize=(3.3 * across, 0.7 + 2.6 * down))
        for place, (name, found) in enumerate(panels.items(), 1):
            _histogram(figure.add_subplot(down, across, place), found, name)
        figure.suptitle(_title(model, 36 * across), fontsize=11)
    return figure


def _title(model: NullModel, width: int) -> str:
    copies = f"{model.copies:,} copies with {model._kept()}"
    if model.shared_edges > MUCH_SHARED:
        copies += f"\n(a copy still has {model.shared_edges:.0%} of the network's edges)"
    return caption(model._origin, wrapped(copies, width), width)


def _count_name(model: NullModel, count: str) -> str:
    return _COUNTS[count] + " (each edge as two arcs)" * (count == "drivers" and not model.directed)


def _core_name(model: NullModel, quantity: str, levels: list[float]) -> str:
    if len(levels) > 1:
        return f"{quantity} of the $m$-core, $m$ = {levels_text(levels)}"
    return f"{quantity} of the {core_words(levels[0]) if model.directed else 'core'}"


def _histogram(ax: Axes, found: Significance, name: str) -> None:
    # Every bin holds equally many whole numbers, or the bars would ripple.
    low, high = int(found.values.min()), int(found.values.max())
    width = math.ceil((high - low + 1) / _MOST_BINS)
    heights = np.bincount((found.values - low) // width)
    edges = low - 0.5 + width * np.arange(len(heights) + 1)
    label = f"copies: {found.mean:,.2f} ± {found.sd:,.2f} (sd)"
    # The outline keeps the bars visible where the network lies far from them.
    ax.stairs(
        heights, edges, fill=True, facecolor=_COPIES, edgecolor="0.4", linewidth=0.8, label=label
    )
    mark = f"network: {found.observed:,}, two-sided $p$ = {found.p:.2g}"
    ax.axvline(found.observed, ymax=0.76, color=_NETWORK, label=mark)
    left, right = min(edges[0], found.observed), max(edges[-1], found.observed)
    margin = max(0.05 * (right - left), 1)
    ax.set(xlabel=name, ylabel="copies", ylim=(0, 1.4 * heights.max()))
    ax.set_xlim(max(left - margin, -0.9 * margin), right + margin)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.legend(loc="upper left", frameon=False, fontsize="small", handlelength=1.2, borderaxespad=0)
