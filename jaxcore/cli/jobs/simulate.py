"""Cores of sampled networks, drawn as points on the theory's curves."""

import functools
from typing import Annotated, Self

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from pydantic import Field, model_validator

from ...formats.results.dataset import provenance_of
from ...plot.diagram import phase_diagram
from ...plot.panels import finished, panels
from ...studies.running.grid import Family
from ...studies.simulate import simulate
from ...studies.simulations.recipes import CONSTRUCTIONS
from ...studies.sweep import sweep
from ...studies.sweeps.beside_cores import MATCHING_QUANTITIES
from ..config.beside_cores import Panel, require_drivers_for
from ..config.ensemble import WHOLE_PARAMETERS, EnsembleSection
from ..config.job import DATASET, FIGURE, BadKey, Context, Job, Outcome
from ..config.processes import Processes
from ..config.values import Whole, WholeValues, choice
from ..console import notice

_THEORY_POINTS = 201
_SAMPLING = ("n_vertices", "samples", "seed", "drivers", "construction")


class SimulateJob(Job, Processes):
    ensemble: EnsembleSection
    n_vertices: WholeValues = 10**5
    samples: Whole = Field(20, ge=1)
    seed: Whole = Field(0, ge=0)
    drivers: bool = True
    construction: Annotated[str, choice(*CONSTRUCTIONS)] = "auto"
    panels: list[Panel] = Field(["size", "edges"], min_length=1)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.ensemble.require_complete()
        require_drivers_for(self.panels, self.drivers)
        for panel in self.panels if self.ensemble.grouped_by else ():
            if panel in MATCHING_QUANTITIES:
                raise BadKey("panels", f"with groups there is no theory's curve of {panel}")
        return self

    def outputs(self) -> list[str]:
        return [*DATASET, *(FIGURE if self._is_drawable else ())]

    @property
    def _is_drawable(self) -> bool:
        """With groups, a rule has no curve to lay the points on."""
        return len(self.ensemble.swept) == 1 and not (self.rule and self.ensemble.grouped_by)

    def run(self, context: Context) -> Outcome:
        family = self.ensemble.family()
        sampling = {key: getattr(self, key) for key in _SAMPLING}
        with context.work("simulation") as work:
            ds = simulate(family, **self.processes, **self.ensemble.parameters, **sampling, **work)
        notice(_how_drawn(ds))
        return Outcome(
            {"": ds}, functools.partial(self._draw, family, ds) if self._is_drawable else None
        )

    def _draw(self, family: Family, simulation: xr.Dataset) -> Figure:
        [axis], parameters = self.ensemble.swept, self.ensemble.parameters
        if axis not in WHOLE_PARAMETERS:
            ends = np.min(parameters[axis]), np.max(parameters[axis])
            parameters[axis] = np.linspace(*ends, _THEORY_POINTS)
        drivers = any(panel in MATCHING_QUANTITIES for panel in self.panels)
        method = "fixed_point" if self.rule is None else "rate"
        theory = sweep(family, **self.processes, drivers=drivers, method=method, **parameters)
        figure, axes = panels(len(self.panels), size=(4.4, 3.7))
        for ax, quantity in zip(axes, self.panels, strict=True):
            phase_diagram(theory, simulation, ax, quantity=quantity)
        return finished(figure, self.title)


def _how_drawn(simulation: xr.Dataset) -> str:
    made_by = provenance_of(simulation)
    words = {
        "drawn_self_loops": "self-loops came up",
        "drawn_repeats": "repeats came up",
        "self_loops": "self-loops stayed",
        "repeats": "repeats were merged",
        "redrawn_vertices": "vertices were drawn again",
        "unmatched_stubs": "stubs were dropped",
    }
    met = [f"{total:,} {words[name]}" for name, total in made_by["totals"].items() if total]
    networks = (
        f"Networks drawn: {simulation['seed'].size:,} ({', '.join(made_by['constructions'])})."
    )
    return f"{networks} In all, {', '.join(met)}." if met else networks
