"""Where the m-cores are born. Over one list of values, that is a phase boundary."""

import functools

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ...formats.results.dataset import provenance_of
from ...plot.boundary import phase_boundary
from ...plot.panels import finished, panels
from ...theory.runtime.status import Status
from ..config.job import DATASET, FIGURE, Context, Job, Outcome
from ..config.processes import Processes
from ..config.unknown import Unknown
from ..console import notice

# Thresholds that span more than this factor are drawn on a logarithmic axis.
_WIDE = 10


class ThresholdJob(Job, Processes, Unknown):
    def outputs(self) -> list[str]:
        return [*DATASET, *(FIGURE if len(self.ensemble.swept) == 1 else ())]

    def run(self, context: Context) -> Outcome:
        ds = self.thresholds(context, self.processes)
        bracket = provenance_of(ds)["bracket"]
        within = f" from {bracket[0]:g} to {bracket[1]:g}" if bracket else ""
        missing = (ds["status"] == Status.NO_THRESHOLD).any()
        advice = f" Where there is none: {Status.NO_THRESHOLD.advice}" if missing else ""
        notice(f"Thresholds in {self.unknown}{within}.{advice}")
        drawable = len(self.ensemble.swept) == 1
        return Outcome({"": ds}, functools.partial(self._draw, ds) if drawable else None)

    def _draw(self, ds: xr.Dataset) -> Figure:
        figure, [ax] = panels(1, size=(5.0, 4.0))
        phase_boundary(ds, ax)
        low, high = float(ds["threshold"].min()), float(ds["threshold"].max())
        if 0 < _WIDE * low < high:
            ax.set_yscale("log")
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
            ax.yaxis.set_major_formatter("{x:g}")
            ax.yaxis.set_minor_formatter(NullFormatter())
        return finished(figure, self.title)
