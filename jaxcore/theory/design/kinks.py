"""The last steps to a minimum that lies on a kink, and the proof that it is one.

A constrained optimum is often where two things happen at once, such as the birth of a core and its
jump. The objective there is the larger of two smooth functions. Its gradient is never 0, and a
quasi-Newton method never converges.

So the objective is modelled as the highest of its tangent planes at several points, and a linear
program finds the lowest point of that model (Kelley's cutting planes, in a trust region). A minimum
is where the planes of points right beside it leave no allowed way down.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from .free_form import EXACTLY, Tilted
from .problem import FEASIBLE, Penalty, Problem, Trial, Vector

_FIRST_RADIUS = 0.05
_BESIDE = 1e-6
_LEAST_RADIUS = 1e-12
_MOST_TRIALS = 80


class _Plane(NamedTuple):
    """The objective's tangent plane. Its `place` is a free form's table, or else x."""

    trial: Trial
    place: Vector
    gradient: Vector


class _Move(NamedTuple):
    step: Vector
    gain: float  # that the model promises


def descend_to_kink(
    problem: Problem, start: Trial, is_stationary: Callable[[float, Trial], bool]
) -> list[Trial] | None:
    """The points that lead from `start` to a minimum, or None if none is proved.

    `is_stationary(slope, trial)` says whether a slope is small enough.
    """
    search = _Search(problem, start)
    path, radius = [], _FIRST_RADIUS
    for _ in range(_MOST_TRIALS):
        if not search.here.trial.usable or radius < _LEAST_RADIUS:
            return None
        if search.here.trial.violation <= FEASIBLE:
            way_down = search.best_move(radius=1.0, planes_within=_BESIDE * search.own_size)
            if way_down is not None and is_stationary(way_down.gain, search.here.trial):
                return (path + search.last_step()) or [search.here.trial]

        if (move := search.best_move(radius, planes_within=4 * radius * search.scale)) is None:
            return None
        there = search.visit(move.step)
        gain = search.merit(search.here) - search.merit(there)
        length = np.abs(move.step / search.scale).max()
        if length < _LEAST_RADIUS:  # far planes have led right to it; the proof needs near ones
            length = min(radius, _BESIDE) / 2
        if gain > 0.1 * move.gain > 0:
            search.move_to(there)
            path.append(there.trial)
            radius = min(2 * length if gain > 0.5 * move.gain else length, 1.0)
        else:
            radius = min(radius, 2 * length) / 2
    return None


class _Search:
    """The planes that are known, and the best point among them."""

    def __init__(self, problem: Problem, start: Trial) -> None:
        self.problem = problem
        self.form = problem.family if isinstance(problem.family, Tilted) else None
        self.scale = self.own_size = np.ones(len(start.x))  # of a free form's probabilities
        if self.form is None:
            size = np.maximum(np.abs(start.x), np.abs(problem.first_x))
            self.scale = np.maximum(np.abs(start.x), 1.0)
            # For a parameter of the order of 1e-6, not all of its range is "beside".
            self.own_size = np.where(size > 0, np.minimum(size, self.scale), 1.0)
        # With no penalty on the constraints, the merit is the objective itself.
        self.no_penalty = Penalty(np.zeros(len(start.multipliers)), np.array(1e-300))
        self.planes: list[_Plane] = []
        self.move_to(self._plane_at(start.x))
        # An exact penalty: with any weight above the multipliers, the minimum is feasible.
        steepest = np.abs(self.here.gradient).max()
        self.weight = 2 * np.abs(start.multipliers).sum() + steepest

    def move_to(self, plane: _Plane) -> None:
        self.here = plane
        self.excess, self.excess_slopes = self.problem.bounds_at(plane.trial.x)

    def visit(self, step: Vector) -> _Plane:
        place = self.here.place + step
        return self._plane_at(place if self.form is None else np.sqrt(np.maximum(place, 0)))

    def last_step(self) -> list[Trial]:
        """From beside a kink onto it, if that is lower."""
        if move := self.best_move(_BESIDE, planes_within=_BESIDE * self.own_size):
            there = self.visit(move.step)
            if self.merit(there) < self.merit(self.here) and there.trial.violation <= FEASIBLE:
                return [there.trial]
        return []

    def merit(self, plane: _Plane) -> float:
        trial = plane.trial
        return trial.objective + self.weight * trial.violation if trial.usable else np.inf

    def _plane_at(self, x: Vector) -> _Plane:
        trial = self.problem.trial(x, self.no_penalty)
        if trial.by_table is None:
            plane = _Plane(trial, x, trial.gradient)
        else:
            plane = _Plane(trial, trial.table.ravel(), trial.by_table.ravel())
        if trial.usable and np.isfinite(plane.gradient).all():
            self.planes.append(plane)
        return plane

    def best_move(self, radius: float, planes_within: Vector) -> _Move | None:
        """The lowest point of the model, within `radius` in each coordinate."""
        here, unit = self.here, radius * self.scale
        near = [
            plane
            for plane in self.planes
            if (np.abs(plane.place - here.place) <= planes_within).all()
        ]
        if not (near and np.isfinite(self.excess_slopes).all() and self.weight > 0):
            return None

        # The unknowns: the step over `unit`; the rise of the objective; the excess that is left.
        # All are scaled to the order of 1, which the solver's tolerances assume.
        size = radius * self.weight
        under_planes = [[*(plane.gradient * unit / size), -1, 0] for plane in near]
        depths = [self._depth(plane) / size for plane in near]
        within_bounds = [[*(slopes * unit / radius), 0, -1] for slopes in self.excess_slopes]
        lowest, highest, sums = np.full(len(unit), -1.0), np.ones(len(unit)), None
        if self.form is not None:
            lowest = np.maximum(lowest, -here.place / unit)
            highest = self.form.allowed.ravel()
            sums = np.pad(np.vstack([np.ones(len(unit)), self.form.features]), [(0, 0), (0, 2)])
        best = linprog(
            np.append(np.zeros(len(unit)), [1, 1]),
            A_ub=under_planes + within_bounds,
            b_ub=[*depths, *(-self.excess / radius)],
            A_eq=sums,
            b_eq=None if sums is None else np.zeros(len(sums)),
            bounds=[*zip(lowest, highest, strict=True), (None, None), (0, None)],
            options=EXACTLY,
        )
        if not best.success:
            return None
        return _Move(best.x[:-2] * unit, self.weight * here.trial.violation - size * best.fun)

    def _depth(self, plane: _Plane) -> float:
        """How far a plane passes below the objective here; one above it is of as little use."""
        predicted = plane.trial.objective + plane.gradient @ (self.here.place - plane.place)
        return float(abs(self.here.trial.objective - predicted))
