"""The m-cores of one ensemble."""

from typing import Self

from pydantic import Field, model_validator

from ...studies.running.grid import Grid
from ...studies.running.results import Results
from ...studies.sweep import sweep
from ...studies.sweeps.beside_cores import beside_cores
from ...studies.sweeps.sweep_chunks import dtypes_of
from ...theory.core import core
from ...theory.runtime.options import Options
from ..config.beside_cores import BesideCores, by_group, explain_missing_spreads, with_both_modes
from ..config.ensemble import EnsembleSection
from ..config.job import BY_GROUP, DATASET, Context, Job, Outcome, Solver
from ..config.processes import Processes


class CoreJob(Job, Processes, BesideCores):
    ensemble: EnsembleSection
    solver: Solver = Field(default_factory=Solver)

    @model_validator(mode="after")
    def _one_point(self) -> Self:
        self.ensemble.require_point()
        self.require_fit(self.ensemble)
        return self

    def outputs(self) -> list[str]:
        return [*DATASET, *([f"{BY_GROUP}.csv"] if self.group_sizes else [])]

    def run(self, context: Context) -> Outcome:
        if self.rule is not None:
            keywords = self.ensemble.parameters | self.solver.keywords | self.beside
            return Outcome(
                {"": with_both_modes(sweep(self.ensemble.family(), rule=self.rule, **keywords))}
            )
        grid = Grid(self.ensemble.family(), self.ensemble.parameters)
        results = Results(grid, self.m, Options(**self.solver.keywords), dtypes_of(self.m))
        for column, level in enumerate(self.m):
            found = core(grid.first, level, **self.solver.keywords)
            for name, array in results.arrays.items():
                array[0, column] = getattr(found, name) or 0
        more, facts = beside_cores(grid, results.levels, results.options, **self.beside)
        ds = results.dataset("core", more, first_ensemble=repr(grid.first), **facts)
        explain_missing_spreads(ds)
        return Outcome({"": with_both_modes(ds), **by_group(ds)})
