"""Several networks, each beside its prediction and its null models."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..studies.compare import Comparison
from ..studies.null_model import kept_words
from .analysis import NULL, PREDICTED, null_label
from .labels import legend_entries, plain, predicted_label, wrapped
from .style import level_colour, shortened

_MOST_PANELS_ACROSS = 3


def comparison_figure(
    table: pd.DataFrame, comparison: Comparison, filters: Sequence[str]
) -> Figure:
    """A panel for each quantity, and in it a bar for each network."""
    quantities, rows = comparison.quantities, np.arange(len(table))
    looped = bool(table["self_loops"].any())
    across = min(len(quantities), _MOST_PANELS_ACROSS)
    down = -(-len(quantities) // across)
    height = 0.5 + 0.2 * (len(comparison.keep) + bool(filters))
    height += down * (0.8 + min(0.4 * len(table), 40 / down))
    figure = Figure(figsize=(2 + 3.1 * across, height))
    axes = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
    for ax, (quantity, title) in zip(axes, quantities.items(), strict=False):
        ax.barh(rows, table[quantity], 0.8, color="0.82", label="measured (value at right)")
        # Each kind of mark has its own lane in the bar, since they often coincide.
        lanes = iter(np.linspace(-0.4, 0.4, len(comparison.keep) + comparison.predict + 2)[1:])
        if comparison.predict:
            style = PREDICTED | {"markersize": 4.5, "label": predicted_label(looped)}
            ax.plot(table[f"{quantity}_predicted"], rows + next(lanes), **style)
        for number, kind in enumerate(comparison.keep):
            mean, sd = (table[f"{quantity}_null_{kind}{part}"] for part in ("", "_sd"))
            style = NULL | {"color": level_colour(number), "marker": "os^v"[number], "capsize": 0}
            label = null_label(comparison.copies, kept_words(kind, looped))
            ax.errorbar(mean, rows + next(lanes), xerr=sd.fillna(0), label=label, **style)
        # As numbers too, since a core of 1 % is only a sliver beside a full one.
        values = ax.secondary_yaxis("right")
        values.set_yticks(rows, [_value_text(value) for value in table[quantity]])
        values.tick_params(length=0, labelsize="small", labelcolor="0.3", pad=6)
        values.spines["right"].set_visible(False)
        ax.set(xlabel=title)
        ax.set_xlim(left=0)
    for ax in axes[len(quantities) :]:
        ax.set_axis_off()
    failed = [" (failed)" * missing for missing in table["vertices"].isna().tolist()]
    names = [plain(shortened(name, 32)) + x for name, x in zip(table.index, failed, strict=True)]
    axes[0].set_yticks(rows, names)
    axes[0].set_ylim(len(table) - 0.4, -0.6)
    entries = legend_entries(list(axes))
    figure.legend(entries.values(), entries, loc="outside lower center", fontsize="small")
    if filters:
        figure.suptitle(wrapped("; ".join(filters), 80), fontsize=11)
    return figure


def _value_text(value: float) -> str:
    if np.isnan(value):
        return ""
    return f"{value:#.3g}" if value else "0"
