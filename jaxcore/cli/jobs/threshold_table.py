"""The thresholds of several ensembles, side by side."""

import functools
from typing import Self

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from pydantic import Field, model_validator

from ...formats.results.dataset import as_table
from ...levels import MAIN
from ...plot.labels import plain
from ...plot.style import level_colour, level_label
from ..config.job import Context, Job, Outcome, stacked
from ..config.unknown import Unknown
from ..config.values import Levels


class ThresholdRow(Unknown):
    label: str

    @model_validator(mode="after")
    def _one_family(self) -> Self:
        self.ensemble.require_point(self.unknown)
        return self


class ThresholdTableJob(Job):
    m: Levels = Field([MAIN])
    rows: list[ThresholdRow] = Field(min_length=1)

    def run(self, context: Context) -> Outcome:
        found = [
            row.thresholds(context, {"m": self.m}, f"row {n} ")
            for n, row in enumerate(self.rows, 1)
        ]
        table = stacked((row.label, as_table(ds)) for row, ds in zip(self.rows, found, strict=True))
        return Outcome({"": table}, functools.partial(self._draw, found))

    def _draw(self, found: list[xr.Dataset]) -> Figure:
        figure = Figure(figsize=(2.4 + 1.15 * len(self.m), 1.0 + 0.45 * len(found)))
        ax = figure.add_subplot()
        ax.set_axis_off()
        ax.set(xlim=(-2.3, len(self.m) - 0.5), ylim=(len(found) - 0.4, -1.2))
        for column, level in enumerate(self.m):
            ax.text(column, -0.8, level_label(level), ha="center", va="center")
            ax.hlines(-0.45, column - 0.42, column + 0.42, color=level_colour(level), linewidth=2.5)
        for line, (row, ds) in enumerate(zip(self.rows, found, strict=True)):
            ax.text(-2.3, line, plain(row.label), va="center")
            for column in range(len(self.m)):
                value, kind = _cell(ds.isel(m=column))
                ax.text(column, line, value, ha="center", va="center")
                ax.text(column, line + 0.36, kind, ha="center", va="center", size=7.5, color="0.35")
        figure.suptitle(plain(self.title or "Thresholds"), fontsize=11)
        return figure


def _cell(found: xr.Dataset) -> tuple[str, str]:
    if np.isnan(value := float(found["threshold"])):
        return "\N{EN DASH}", ""
    jump = f"$n_c$ jumps by {float(found['size_jump']):.3f}"
    return f"{value:.7f}", jump if found["discontinuous"] else "continuous"
