"""Cores of concrete ensembles, each by the first engine whose answer stands."""

from collections.abc import Sequence
from functools import partial
from types import ModuleType
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from ...ensembles import Ensemble
from ...ensembles.parameters import Real
from ...waiting import waiting
from ..fixed_point.engine import FixedPointEngine
from ..rate.engine import RateEngine
from .engine import LEAST_AMPLIFICATION, Core, Engine
from .options import Options
from .policy import (
    Attempt,
    attempts,
    exact_engine,
    fit_of,
    measured_cost,
    options_for,
    suits_rate,
)
from .status import Status

Mask = NDArray[np.bool_]

_NUMBERS = ("size", "edges", "stop_time", "cutoff_error")
OF_GROUPS = ("group_sizes", "size_bounds")


def solve_cores(
    ensembles: Ensemble, levels: Sequence[float], options: Options
) -> dict[str, NDArray[Any]]:
    """The core of each of `ensembles`, stacked on a leading axis, at each of `levels`.

    Returns arrays indexed by (ensemble, level); with groups also those `OF_GROUPS`, which have one
    more axis. A failed point is NaN, with its status.
    """
    options = options_for(ensembles, options)
    points = _Points(jax.tree.map(np.asarray, ensembles), levels, options)
    with waiting("solving"):
        for attempt in attempts(ensembles, options):
            points.make(attempt)
    columns = points.columns
    columns["mean_degree"] = mean_degree(ensembles, columns["size"], columns["edges"], np)
    return {
        name: column.reshape(-1, len(levels), *column.shape[1:]) for name, column in columns.items()
    }


def mean_degree(ensemble: Ensemble, size: Real, edges: Real, xp: ModuleType) -> Real:
    """The mean degree inside the core, or its mean in-degree; 0 where there is no core."""
    ends = edges if ensemble._directed else 2 * edges
    return ends / xp.where(size == 0, 1.0, size)


class _Points:
    """The (ensemble, level) points, and the latest answer for each.

    Attributes:
        too_large: The points that no array has held so far.
        given_up: Those that "auto" has taken from the rate equations for another reason.
    """

    def __init__(self, ensembles: Ensemble, levels: Sequence[float], options: Options) -> None:
        self.ensembles, self.options = ensembles, options
        n_ensembles = len(jax.tree.leaves(ensembles)[0])
        self.rows = np.repeat(np.arange(n_ensembles), len(levels))
        self.levels = np.tile(np.asarray(levels, float), n_ensembles)
        n = len(self.rows)
        self.too_large, self.given_up = np.ones(n, bool), np.zeros(n, bool)
        self.columns: dict[str, NDArray[Any]] = {name: np.empty(n) for name in _NUMBERS}
        self.columns["status"] = np.empty(n, np.int32)
        self.columns["q_max"] = np.empty(n, np.int32)
        self.columns["method"] = np.full(n, FixedPointEngine.method)

    def make(self, attempt: Attempt) -> None:
        if not attempt.sizes:
            if (points := self.too_large | self.given_up).any():
                self._run(exact_engine(self.ensembles, self.options.tolerance), points)
            return
        if not self.too_large.any():
            return
        fit = fit_of(self.ensembles, attempt.sizes, self.options)
        self.given_up |= ~suits_rate(fit, self.options)[self.rows]
        self.too_large &= ~self.given_up
        for q_max, lost_edges in zip(attempt.sizes, fit.lost_edges.T, strict=True):
            hopeless = LEAST_AMPLIFICATION * lost_edges > self.options.tolerance
            worth_trying = self.too_large & (attempt.final | ~hopeless[self.rows])
            for symmetric in (True, False):
                points = worth_trying & (fit.symmetric[self.rows] == symmetric)
                if points.any():
                    self._try(RateEngine(q_max, symmetric, self.options), points, attempt.final)

    def _try(self, engine: RateEngine, points: Mask, final: bool) -> None:
        found, tolerance = self._run(engine, points), self.options.tolerance
        costly = found.cutoff_error > tolerance
        if not self.options.demands_rate:
            self.given_up[points] = (found.status != Status.OK) | (found.solver_error > tolerance)
        self.too_large[points] = costly & ~self.given_up[points]
        if final and costly.any():
            measured = points & self.too_large
            found = jax.tree.map(lambda column: column[costly], found)
            solve = partial(self._solve, points=measured)
            self.columns["cutoff_error"][measured] = measured_cost(engine, found, solve, np)

    def _solve(self, engine: Engine, points: Mask) -> Core:
        return engine.solve_each(self.ensembles, self.rows[points], self.levels[points])

    def _run(self, engine: Engine, points: Mask) -> Core:
        found = self._solve(engine, points)
        for name in (*_NUMBERS, "status"):
            self.columns[name][points] = getattr(found, name)
        for name in OF_GROUPS:
            if (values := getattr(found, name)) is not None:
                self.columns[name] = values  # one engine solves every point of these
        self.columns["q_max"][points] = engine.q_max or 0
        self.columns["method"][points] = engine.method
        return found
