"""The course of leaf removal: a row of panels for each value of one parameter."""

import functools
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pydantic import Field, model_validator

from ...ensembles import Undirected
from ...plot.labels import parameter_symbol
from ...plot.panels import finished, panels
from ...plot.process import LABELS
from ...plot.process import trajectory as draw_trajectory
from ...studies.random_process import sample_trajectory
from ...studies.running.grid import Grid
from ...theory.trajectory import trajectory
from ..config.curves import Sampled
from ..config.ensemble import EnsembleSection
from ..config.job import FIGURE, TABLE, BadKey, Context, Job, Outcome, Solver
from ..config.processes import Processes
from ..config.values import Whole, choice

MOST_ROWS = 8


class _Course(NamedTuple):
    point: int
    level: dict[str, Any]  # its m, or its rule
    theory: Any
    simulation: Any


class TrajectoryJob(Job, Processes):
    ensemble: EnsembleSection
    points: Whole = Field(201, ge=2)
    panels: list[Annotated[str, choice(*LABELS)]] = Field(["leaves", "mean_degree"], min_length=1)
    solver: Solver = Field(default_factory=Solver)
    simulation: Sampled | None = None

    @model_validator(mode="after")
    def _few_rows(self) -> Self:
        self.ensemble.require_complete()
        if np.prod([np.size(values) for values in self.ensemble.parameters.values()]) > MOST_ROWS:
            raise BadKey(
                "ensemble", f"a trajectory takes at most {MOST_ROWS} ensembles, a row each"
            )
        return self

    def outputs(self) -> list[str]:
        return [*TABLE, *(["-simulation.csv"] if self.simulation else []), *FIGURE]

    def run(self, context: Context) -> Outcome:
        grid = Grid(self.ensemble.family(), self.ensemble.parameters)
        levels = [{key: each} for key, several in self.processes.items() for each in several]
        courses = [self._course(grid, i, level) for i in range(grid.size) for level in levels]
        results: dict[str, Any] = {"": _table(grid, courses, "theory")}
        if self.simulation is not None:
            results["-simulation"] = _table(grid, courses, "simulation")
        return Outcome(results, functools.partial(self._draw, grid, courses))

    def _course(self, grid: Grid, point: int, level: dict[str, Any]) -> _Course:
        ensemble, sampled = grid.ensemble(point), None
        theory = trajectory(ensemble, **level, points=self.points, **self.solver.keywords)
        if self.simulation is not None:
            sampling = self.simulation.model_dump()
            sampled = sample_trajectory(ensemble, **level, points=self.points, **sampling)
        return _Course(point, level, theory, sampled)

    def _draw(self, grid: Grid, courses: list[_Course]) -> Figure:
        columns = len(self.panels)
        figure, axes = panels(grid.size * columns, columns, size=(3.7, 2.6))
        for course in courses:
            point = grid.point(course.point)
            title = ", ".join(f"{parameter_symbol(name)} = {point[name]:.4g}" for name in grid.dims)
            for ax, quantity in zip(axes[course.point * columns :], self.panels, strict=False):
                draw_trajectory(course.theory, course.simulation, ax, quantity=quantity)
                ax.set_title(title)
                if quantity == "leaves" and isinstance(grid.first, Undirected) and not self.rule:
                    ax.set_ylabel("fraction of leaves $P(1, t)$")
        for ax in axes:
            ax.set_ylim(0, 1.06 * ax.dataLim.ymax or None)
        return finished(figure, self.title)


def _table(grid: Grid, courses: list[_Course], source: str) -> pd.DataFrame:
    def rows(course: _Course) -> pd.DataFrame:
        series = {
            name: np.asarray(getattr(getattr(course, source), name)) for name in ("t", *LABELS)
        }
        level = {key: getattr(each, "name", each) for key, each in course.level.items()}
        return pd.DataFrame(grid.point(course.point) | level | series)

    return pd.concat(map(rows, courses), ignore_index=True)
