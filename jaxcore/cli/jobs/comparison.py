"""One core of several ensembles, on the same axes."""

import functools
from typing import Annotated, Any, Self

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import Field, model_validator

from ...formats.results.dataset import as_table
from ...levels import MAIN
from ...plot.diagram import draw_curve, draw_points
from ...plot.labels import parameter_label, plain, quantity_label
from ...plot.panels import finished, panels, series_colours
from ...studies.sweep import sweep
from ...studies.sweeps.curve_marks import QUANTITIES
from ..config.curves import PUBLISHED, Computed, Curves, draw_published
from ..config.job import FIGURE, TABLE, BadKey, Context, Job, Outcome, stacked
from ..config.values import Level, choice

# These show the published curves and the simulations less the exact curves.
_DIFFERENCES = {"size_difference": "$n_c$", "edges_difference": "$l_c$"}
Panel = Annotated[str, choice(*QUANTITIES, *_DIFFERENCES)]


class ComparedCurve(Curves):
    label: str
    omit: list[Panel] = Field(default_factory=list)


class ComparisonJob(Job):
    m: Level = MAIN
    panels: list[Panel] = Field(["size", "edges"], min_length=1)
    curves: list[ComparedCurve] = Field(min_length=1)

    @model_validator(mode="after")
    def _same_axis(self) -> Self:
        axes = {tuple(curve.ensemble.swept) for curve in self.curves}
        if len(axes) > 1 or len(axes.pop()) != 1:
            raise BadKey("curves", "each needs one list of values, of the same parameter")
        return self

    @property
    def _axis(self) -> str:
        return self.curves[0].ensemble.swept[0]

    def outputs(self) -> list[str]:
        rivals = dict.fromkeys(rival for curve in self.curves for rival in curve.rivals)
        return [*TABLE, *(f"-{rival}.csv" for rival in rivals), *FIGURE]

    def run(self, context: Context) -> Outcome:
        computed = [
            self._compute(curve, context, number) for number, curve in enumerate(self.curves, 1)
        ]
        results: dict[str, Any] = {}
        for suffix, datasets in zip(
            ("", "-published", "-simulation"), zip(*computed, strict=True), strict=True
        ):
            labelled = zip((curve.label for curve in self.curves), datasets, strict=True)
            if tables := [(label, as_table(ds)) for label, ds in labelled if ds is not None]:
                results[suffix] = stacked(tables)
        return Outcome(results, functools.partial(self._draw, computed))

    def _compute(self, curve: ComparedCurve, context: Context, number: int) -> Computed:
        exact, *rivals = curve.compute(context, {"m": [self.m]}, f"curve {number} ")
        return Computed(exact, *(ds and self._beside_exact(curve, ds) for ds in rivals))

    def _beside_exact(self, curve: ComparedCurve, ds: xr.Dataset) -> xr.Dataset:
        """`ds` with the exact values at its own points."""
        at = curve.ensemble.parameters
        at[self._axis] = ds[self._axis].values
        theory = sweep(curve.ensemble.family(), m=[self.m], method="fixed_point", **at)
        return ds.assign({f"{name}_exact": theory[name] for name in ("size", "edges")})

    def _draw(self, computed: list[Computed]) -> Figure:
        figure, axes = panels(len(self.panels))
        colours = series_colours(len(self.curves))
        for ax, panel in zip(axes, self.panels, strict=True):
            draw = self._draw_difference if panel in _DIFFERENCES else self._draw_quantity
            for curve, data, colour in zip(self.curves, computed, colours, strict=True):
                if panel not in curve.omit:
                    draw(ax, panel, data, colour, plain(curve.label))
            ax.set_xlabel(parameter_label(self._axis))
        return finished(figure, self.title)

    def _draw_quantity(self, ax: Axes, name: str, data: Computed, colour: str, label: str) -> None:
        draw_curve(ax, data.exact.isel(m=0), self._axis, name, color=colour, label=label)
        if data.published is not None:
            draw_published(ax, data.published, self._axis, name, lambda _: colour)
        if data.simulation is not None:
            draw_points(ax, data.simulation, self._axis, name, colour)
        ax.set_ylabel(quantity_label(name))

    def _draw_difference(self, ax: Axes, panel: str, data: Computed, colour: str, _: str) -> None:
        name = panel.removesuffix("_difference")
        if data.published is not None:
            excess = (data.published[name] - data.published[f"{name}_exact"]).sortby(self._axis)
            ax.plot(excess[self._axis], np.ravel(excess), color=colour, **PUBLISHED)
        if (sampled := data.simulation) is not None:
            sampled = sampled.assign({name: sampled[name] - sampled[f"{name}_exact"]})
            draw_points(ax, sampled, self._axis, name, colour)
        ax.axhline(0, color="0.7", linewidth=0.8, zorder=0)
        ax.set_ylabel(f"{_DIFFERENCES[panel]} less its exact value")
