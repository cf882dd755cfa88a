"""An ensemble with one parameter left open, whose threshold is wanted."""

from typing import Annotated, Any, Self

import xarray as xr
from pydantic import Field, model_validator

from ...studies.boundary import phase_boundary
from .ensemble import PARAMETERS, WHOLE_PARAMETERS, EnsembleSection
from .job import BadKey, Context, Section, Solver
from .values import Bracket, choice

_DEFAULT_BRACKETS = {
    "gamma": (2.1, 8.0),
    "out_gamma": (2.1, 8.0),
    "cutoff": (1.0, 1000.0),
    "p": (0.0, 1.0),
    "assortativity": (0.0, 1.0),
    "coupling": (0.0, 10.0),
    "attack": (0.0, 1.0),
    "keep_edges": (0.0, 1.0),
    "keep_vertices": (0.0, 1.0),
}
_SOLVABLE = [name for name in PARAMETERS if name not in WHOLE_PARAMETERS]


class Unknown(Section):
    ensemble: EnsembleSection = Field(default_factory=EnsembleSection)
    solve_for: Annotated[str, choice(*_SOLVABLE)] | None = None
    bracket: Bracket | None = None
    solver: Solver = Field(default_factory=Solver)

    @property
    def unknown(self) -> str:
        """`solve_for`, or else the parameter that was left out; of a file, the edges to keep."""
        missing = self.ensemble.takes - self.ensemble.parameters.keys()
        usual = "c0" if "c0" in self.ensemble.takes else "keep_edges"
        left_out = [name for name in ("c0", "gamma", "p", "r") if name in missing]
        return self.solve_for or next(iter(left_out), usual)

    @model_validator(mode="after")
    def _one_unknown(self) -> Self:
        if self.unknown in self.ensemble.parameters:
            cause = "it is the parameter to solve for. Leave it out, or change `solve_for`"
            raise BadKey(f"ensemble.{self.unknown}", cause)
        if self.unknown not in self.ensemble.takes:
            raise BadKey("solve_for", f"this ensemble has no `{self.unknown}`")
        self.ensemble.require_complete(self.unknown)
        return self

    def thresholds(self, context: Context, processes: dict[str, Any], part: str = "") -> xr.Dataset:
        family = self.ensemble.family()
        with context.work(part + "thresholds") as work:
            return phase_boundary(
                family,
                self.unknown,
                **processes,
                bracket=self.bracket or _DEFAULT_BRACKETS.get(self.unknown),
                **self.ensemble.parameters,
                **self.solver.keywords,
                **work,
            )
