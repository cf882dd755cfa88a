"""One ensemble's curves: the exact ones, the published ones, and simulation to decide."""

import warnings
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from pydantic import Field, ValidationInfo, field_validator, model_validator

from ...errors import CutoffWarning
from ...plot.diagram import by_level
from ...plot.labels import add_key
from ...studies.simulate import simulate
from ...studies.sweep import sweep
from ...studies.sweeps.marks import with_thresholds
from .ensemble import EnsembleSection
from .job import BadKey, Context, Section, Solver
from .values import Values, Whole, is_quick

QUICK_VERTICES = 2000
PUBLISHED: dict[str, Any] = {"linestyle": (0, (4, 2)), "linewidth": 1.0}


class Sampled(Section):
    """The size and seed of sampled networks."""

    n_vertices: Whole = Field(10**5, ge=1)
    seed: Whole = Field(0, ge=0)

    @field_validator("n_vertices")
    @classmethod
    def _fewer_if_quick(cls, n_vertices: int, info: ValidationInfo) -> int:
        return min(n_vertices, QUICK_VERTICES) if is_quick(info) else n_vertices


class Simulation(Sampled):
    at: Values
    samples: Whole = Field(20, ge=1)


class Published(Solver):
    at: Values = None


class Computed(NamedTuple):
    exact: xr.Dataset
    published: xr.Dataset | None
    simulation: xr.Dataset | None


class Curves(Section):
    ensemble: EnsembleSection
    solver: Solver = Field(default_factory=Solver)
    published: Published | None = None
    simulation: Simulation | None = None

    @property
    def rivals(self) -> list[str]:
        """The keys that were given of the curves to set beside the exact ones."""
        return [key for key in ("published", "simulation") if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _one_axis(self) -> Self:
        self.ensemble.require_complete()
        for key in self.rivals:
            if len(self.ensemble.swept) != 1:
                raise BadKey(key, "it needs an ensemble with exactly one list of values")
        return self

    def compute(
        self, context: Context, processes: dict[str, Any], part: str = "", **beside: Any
    ) -> Computed:
        """`beside` holds the keywords with which `sweep` adds to the exact curves."""
        family, parameters = self.ensemble.family(), self.ensemble.parameters

        def values(at: Any) -> dict[str, Any]:
            return parameters | ({} if at is None else {self.ensemble.swept[0]: np.atleast_1d(at)})

        def swept(name: str, solver: Solver, at: Any = None, **more: Any) -> xr.Dataset:
            with context.work(part + name) as work:
                return sweep(family, **processes, **values(at), **solver.keywords, **more, **work)

        exact, published, simulation = swept("sweep", self.solver, **beside), None, None
        if context.folder is not None and len(self.ensemble.swept) == 1:  # for the figure
            exact = with_thresholds(exact, self.ensemble.swept[0])
        if self.published is not None:
            # What its cutoff costs is the very thing to be shown.
            with warnings.catch_warnings(action="ignore", category=CutoffWarning):
                published = swept("published", self.published, self.published.at)
        if self.simulation is not None:
            at = values(self.simulation.at)
            sampling = self.simulation.model_dump(exclude={"at"})
            sampling["drivers"] = beside.get("drivers", False)
            with context.work(part + "simulation") as work:
                simulation = simulate(family, **processes, **at, **sampling, **work)
        return Computed(exact, published, simulation)


def draw_published(ax: Axes, ds: xr.Dataset, axis: str, quantity: str, colour_of: Any) -> None:
    """Dashed, and only where there is a core: how it is born between two points is not known."""
    for level, curve in by_level(ds.sortby(axis)):
        values = (
            curve[quantity] if quantity == "stop_time" else curve[quantity].where(curve["size"] > 0)
        )
        ax.plot(curve[axis], values, color=colour_of(level), **PUBLISHED)
    add_key(ax, "as published", **PUBLISHED)
