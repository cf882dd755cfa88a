"""The solver against the closed form, for undirected Erdos-Renyi networks."""

import functools

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from pydantic import Field

from ...ensembles import Poisson, Undirected
from ...levels import MAIN
from ...plot.diagram import SAMPLE
from ...plot.labels import parameter_label, quantity_label
from ...plot.panels import finished, panels
from ...plot.style import level_colour
from ...studies.sweep import sweep
from ...studies.sweeps.closed_form import erdos_renyi_core
from ..config.job import DATASET, FIGURE, Context, Job, Outcome, Solver
from ..config.values import Values

_QUANTITIES = ("size", "edges")
_LINE_POINTS = 601


class ClosedFormJob(Job):
    c0: Values
    solver: Solver = Field(default_factory=Solver)

    def outputs(self) -> list[str]:
        return [*DATASET, *FIGURE]

    def run(self, context: Context) -> Outcome:
        means = np.atleast_1d(self.c0)
        with context.work("sweep") as work:
            ds = sweep(lambda c0: Undirected(Poisson(c0)), c0=means, **self.solver.keywords, **work)
        for name, values in zip(_QUANTITIES, _closed_form(means), strict=True):
            ds[f"{name}_closed_form"] = ("c0", values)
            ds[f"{name}_error"] = abs(ds[name] - values)
        return Outcome({"": ds}, functools.partial(self._draw, ds))

    def _draw(self, ds: xr.Dataset) -> Figure:
        figure, axes = panels(len(_QUANTITIES))
        means, colour = (
            np.linspace(np.min(self.c0), np.max(self.c0), _LINE_POINTS),
            level_colour(MAIN),
        )
        solver = "fixed point" if self.solver.method == "fixed_point" else "rate equations"
        for ax, name, line in zip(axes, _QUANTITIES, _closed_form(means), strict=True):
            ax.plot(means, line, color=colour, linewidth=1.1, label="closed form")
            ax.plot(ds["c0"], ds[name], color=colour, linestyle="none", label=solver, **SAMPLE)
            largest = f"largest difference: {float(ds[f'{name}_error'].max()):.0e}"
            ax.set_title(largest, loc="right", fontsize=9)
            ax.set(xlabel=parameter_label("c0"), ylabel=quantity_label(name))
        return finished(figure, self.title)


def _closed_form(means: np.ndarray) -> np.ndarray:
    return np.array([erdos_renyi_core(c0) for c0 in means]).T
