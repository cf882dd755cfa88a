"""Figures of several lettered panels, with one legend clear of them all."""

import math
import string
from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from ..graphs.labelled.origin import Origin
from .labels import legend_entries, plain, wrapped

LEGEND_INCHES = 1.7
_CHARACTERS_PER_INCH = 10  # of a title


def panels(
    count: int, columns: int = 2, size: tuple[float, float] = (3.9, 3.1), legend: bool = True
) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not know of, and its axes, row by row."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    inches = (size[0] * columns + LEGEND_INCHES * legend, size[1] * rows)
    figure = Figure(figsize=inches, layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for letter, ax in zip(string.ascii_lowercase if count > 1 else "", axes, strict=False):
        ax.set_title(f"({letter})", loc="left")
    return figure, axes


def finished(figure: Figure, title: str | None) -> Figure:
    """`figure` with its title, and with the legends of its panels gathered at the right."""
    for ax in figure.axes:
        if legend := ax.get_legend():
            legend.remove()
    if entries := legend_entries(figure.axes):
        figure.legend(entries.values(), entries.keys(), loc="outside right center", fontsize=9)
    if title:
        figure.suptitle(plain(title), fontsize=11)
    return figure


def with_title(figure: Figure, title: str | None) -> Figure:
    """`title`, if any, above the title that `figure` has."""
    if title:
        figure.suptitle(f"{plain(title)}\n{figure.get_suptitle()}".rstrip(), fontsize=11)
    return figure


def with_filters(figure: Figure, origins: Sequence[Origin]) -> Figure:
    """If any of its networks was filtered, the title of `figure` gains a line for each."""
    if any(origin.filters for origin in origins):
        lines = (
            f"{x.name}: {'; '.join(x.filters) or 'unfiltered'}" for x in dict.fromkeys(origins)
        )
        filters = wrapped("\n".join(lines), int(_CHARACTERS_PER_INCH * figure.get_figwidth()))
        figure.suptitle(f"{figure.get_suptitle()}\n{filters}".lstrip(), fontsize=11)
    return figure


def series_colours(count: int) -> list[str]:
    """Colours for curves that differ in something other than m: one ramp, which no m uses.

    They are ordered by lightness, so colour-blind readers can tell them apart.
    """
    ramp = matplotlib.colormaps["plasma"]
    return [to_hex(ramp(position)) for position in np.linspace(0, 0.84, count)]
