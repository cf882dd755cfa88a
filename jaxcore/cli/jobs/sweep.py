"""Cores over a grid of parameters: a phase diagram."""

import functools
from typing import Any, Self

from matplotlib.figure import Figure
from pydantic import Field, model_validator

from ...formats.results.dataset import as_table
from ...plot.diagram import phase_diagram
from ...plot.panels import finished, panels
from ...plot.style import level_colour
from ...plot.surface import maps
from ...studies.running.names import DRIVER_CLASSES
from ...studies.sweeps.curve_marks import MARKS, QUANTITIES
from ..config.beside_cores import (
    BesideCores,
    SweepPanel,
    by_group,
    explain_missing_spreads,
    require_drivers_for,
    with_both_modes,
)
from ..config.curves import Computed, Curves, draw_published
from ..config.job import BY_GROUP, DATASET, FIGURE, BadKey, Context, Job, Outcome
from ..config.processes import Processes


class SweepJob(Job, Processes, Curves, BesideCores):
    panels: list[SweepPanel] = Field(["size", "edges"], min_length=1)

    @model_validator(mode="after")
    def _drawable(self) -> Self:
        require_drivers_for(self.panels, self.drivers)
        if len(self.ensemble.swept) == 2 and self.panels[0] in DRIVER_CLASSES:
            raise BadKey("panels", "a driver class may have two modes, and a map has room for one")
        if self.rule is not None and self.published is not None:
            raise BadKey("published", "the paper has no curves of a `rule`")
        self.require_fit(self.ensemble)
        if "group_sizes" in self.panels and not self.group_sizes:
            raise BadKey("panels", "group_sizes needs `group_sizes` to be true")
        if "group_sizes" in self.panels and (len(self.ensemble.swept), len(self.m)) != (1, 1):
            raise BadKey("panels", "group_sizes has room for one `m` and one list of values")
        return self

    def outputs(self) -> list[str]:
        endings = [*DATASET]
        endings += [f"-{rival}{ending}" for rival in self.rivals for ending in DATASET]
        endings += ["-thresholds.csv"] if len(self.ensemble.swept) == 1 else []
        endings += [f"{BY_GROUP}.csv"] if self.group_sizes else []
        return [*endings, *(FIGURE if len(self.ensemble.swept) in (1, 2) else ())]

    def run(self, context: Context) -> Outcome:
        computed = self.compute(context, self.processes, **self.beside)
        exact, published, simulation = computed
        explain_missing_spreads(exact)
        results: dict[str, Any] = {"": with_both_modes(exact), **by_group(exact)}
        results |= {"-published": published, "-simulation": simulation}
        if "threshold" in exact:
            marks = exact[list(MARKS)]
            results["-thresholds"] = as_table(marks).dropna(subset="threshold")
        drawable = len(self.ensemble.swept) in (1, 2)
        return Outcome(
            {suffix: result for suffix, result in results.items() if result is not None},
            functools.partial(self._draw, computed) if drawable else None,
            summary="-thresholds",
        )

    def _draw(self, computed: Computed) -> Figure:
        axis, *others = self.ensemble.swept
        if others:
            return finished(maps(computed.exact, axis, others[0], self.panels[0]), self.title)
        figure, axes = panels(len(self.panels), size=(4.4, 3.7))
        for ax, quantity in zip(axes, self.panels, strict=True):
            phase_diagram(computed.exact, computed.simulation, ax, quantity=quantity)
            if computed.published is not None and quantity in QUANTITIES:
                draw_published(ax, computed.published, axis, quantity, level_colour)
        return finished(figure, self.title)
