"""One network's cores and drivers, with the prediction from its degrees and its null model."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ..studies.networks.analysis import Analysis
from ..studies.null_model import Significance
from .labels import (
    caption,
    equal_runs,
    legend_entries,
    levels_text,
    predicted_label,
    size_text,
    wrapped,
)
from .style import axes_or_new, level_colour, styled

PREDICTED: dict[str, Any] = {
    "marker": "D",
    "linestyle": "none",
    "markerfacecolor": "white",
    "markeredgecolor": "black",
    "clip_on": False,
    "zorder": 3,
}
GROUPED: dict[str, Any] = PREDICTED | {
    "marker": "s",
    "markersize": 5,
    "markerfacecolor": "black",
    "markeredgecolor": "white",
}
NULL: dict[str, Any] = {
    "marker": "o",
    "markersize": 4.5,
    "linestyle": "none",
    "color": "#A50F15",
    "elinewidth": 1.2,
    "capsize": 3,
    "clip_on": False,
    "zorder": 3,
}

_CAUSES = {"sources": "0.35", "excess sinks": "0.6", "rest": "0.85"}
_MOST_TICKS = 16
_WIDEST_LINEAR_RANGE = 25
_BESIDE = 0.3  # from the middle of a bar to the marks beside it
_FURTHER = 0.12  # makes room for a second prediction


def measured_cores(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """A bar for the size of each distinct m-core, with its number of vertices.

    Equal cores take one place, unless their predictions or copies differ. If all are equal, one
    wide bar then spans the places.
    """
    ax, model = axes_or_new(ax), analysis.null_model
    predictions = [
        (analysis.prediction and analysis.prediction.cores) or {},
        (analysis.by_group and analysis.by_group.predicted) or {},
    ]

    def shown(m: float) -> tuple[Any, ...]:
        n = analysis.network.n_vertices
        predicted = [(core := each.get(m)) and round(n * core.size, 1) for each in predictions]
        return analysis.cores[m].vertices, predicted, model and model.vertices[m].values.tolist()

    places = equal_runs(sorted(analysis.cores), shown)
    levels = [place[-1] for place in places]
    counts = [analysis.cores[m].vertices for m in levels]
    sizes = [analysis.per_vertex(count) for count in counts]
    if len(places) > 1 and len(set(counts)) == 1:  # an outline, since the marks lie inside
        bars = ax.bar((len(places) - 1) / 2, sizes[0], len(places) - 0.1, fill=False, linewidth=2)
        ax.bar_label(bars, [f"{counts[0]:,} for each $m$"], padding=6, fontsize="x-small")
    else:
        bars = ax.bar(range(len(places)), sizes, 0.4, color=[level_colour(m) for m in levels])
        if len(places) < _MOST_TICKS:
            ax.bar_label(bars, [f"{count:,}" for count in counts], padding=2, fontsize="x-small")
    predicted, grouped = (
        {x: core.size for x, m in enumerate(levels) if (core := each.get(m))}
        for each in predictions
    )
    _mark(ax, analysis, sizes, predicted, grouped, [model.vertices[m] for m in levels if model])
    directed = analysis.network.directed
    ticks = range(len(places))[:: -(1 + len(places) // _MOST_TICKS)]
    ax.set_xticks(ticks, [levels_text(places[x]) if directed else "core" for x in ticks])
    ax.set(xlabel="$m$" if directed else "", title="Cores", xlim=(-0.6, len(places) - 0.4))
    return ax


def measured_drivers(analysis: Analysis, ax: Axes | None = None) -> Axes:
    """A bar for the driver fraction, divided by the control profile."""
    ax = axes_or_new(ax)
    fraction, bottom = analysis.per_vertex(analysis.control.n_drivers), 0.0
    for (cause, grey), share in zip(_CAUSES.items(), analysis.control.profile, strict=True):
        ax.bar(0, share * fraction, 0.4, bottom, color=grey, label=f"drivers: {cause}")
        bottom += share * fraction
    count = f"{analysis.control.n_drivers:,}"
    ax.annotate(
        count,
        (0, fraction),
        (0, 2),
        textcoords="offset points",
        ha="center",
        va="bottom",
        size="x-small",
    )
    predicted = analysis.prediction and analysis.prediction.driver_fraction
    grouped = analysis.by_group and analysis.by_group.predicted_driver_fraction
    marks = [{} if value is None else {0: value} for value in (predicted, grouped)]
    null = [analysis.null_model.drivers] if analysis.null_model else []
    _mark(ax, analysis, [fraction], marks[0], marks[1], null)
    arcs = "" if analysis.network.directed else "each edge as two arcs"
    ax.set(xticks=[], xlim=(-0.6, 0.6), title="Drivers", xlabel=arcs)
    return ax


def analysis_figure(analysis: Analysis) -> Figure:
    """Both plots side by side, each on the scale of its own data."""
    with styled():
        figure = Figure(figsize=(7.5, 4.4))
        cores, drivers = figure.subplots(1, 2)
        entries = legend_entries(
            [measured_drivers(analysis, drivers), measured_cores(analysis, cores)]
        )
        grid = cores.get_gridspec()
        assert grid is not None
        grid.set_width_ratios([min(len(cores.get_xticks()), 8), 1.1])
        order = sorted(entries, key=lambda label: not label.startswith("drivers"))
        handles = [entries[label] for label in order]
        figure.legend(handles, order, loc="outside lower center", ncols=2, fontsize="small")
        network = analysis.network
        size = size_text(network.n_vertices, network.n_edges, network.directed)
        figure.suptitle(caption(network._origin, size, 75), fontsize=11)
    return figure


def null_label(copies: int, kept: str) -> str:
    return wrapped(f"{copies:,} copies with {kept}", 65) + " (mean ± sd)"


def _mark(
    ax: Axes,
    analysis: Analysis,
    measured: list[float],
    predicted: dict[int, float],
    grouped: dict[int, float],
    null: Sequence[Significance],
) -> None:
    """Put the predictions left of each bar and the copies right of it, and fit the scale."""
    one_vertex, model = analysis.per_vertex(1), analysis.null_model
    further, looped = _FURTHER if grouped else 0, analysis.network.n_self_loops > 0
    if predicted:
        places = [x - _BESIDE - further for x in predicted]
        ax.plot(places, list(predicted.values()), label=predicted_label(looped), **PREDICTED)
    if grouped:
        places = [x - _BESIDE + _FURTHER / 3 for x in grouped]
        label = predicted_label(looped, "degrees and groups")
        ax.plot(places, list(grouped.values()), label=label, **GROUPED)
    means, sds = [each.mean * one_vertex for each in null], [each.sd * one_vertex for each in null]
    if model is not None:
        places = [x + _BESIDE for x in range(len(null))]
        below = [min(sd, mean) for mean, sd in zip(means, sds, strict=True)]
        ax.errorbar(
            places, means, [below, sds], label=null_label(model.copies, model._kept()), **NULL
        )

    tops = [mean + sd for mean, sd in zip(means, sds, strict=True)]
    top = max(*measured, *predicted.values(), *grouped.values(), *tops, one_vertex)
    least = min(filter(None, measured), default=top)
    if top > _WIDEST_LINEAR_RANGE * least:  # the smallest bar would be a hairline
        ax.set_yscale("symlog", linthresh=10 ** math.floor(math.log10(least)), linscale=0.5)
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.set(ylim=(0, 1.6 * top), ylabel="fraction of vertices (log scale)")
    else:
        ax.set(ylim=(0, 1.1 * top), ylabel="fraction of vertices")
