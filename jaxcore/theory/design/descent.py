"""The augmented Lagrangian method, around L-BFGS or the user's optimiser.

The loop runs in Python around compiled steps, so it can be interrupted.
"""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import optax
from jax.flatten_util import ravel_pytree

from ...programs import ProgramOfOneCall
from .kinks import descend_to_kink
from .problem import FEASIBLE, Penalty, Problem, Trial

Ending = Literal["stationary", "stalled", "max_steps"]
IsStationary = Callable[[float, Trial], bool]
"""Whether a slope is small enough for a minimum at that point."""

# Directions only. Optax's line search would compile the objective a second time, and its strong
# Wolfe condition cannot be met at the kinks and jumps of a core.
_LBFGS = optax.lbfgs(memory_size=20, linesearch=None)
_DECREASE, _CURVATURE = 1e-4, 0.9
_MOST_TRIALS = 50
_ROUND = 40
_FAR_OUTSIDE = 1e-3
_PATIENCE = 5
_FIRST_WEIGHT = 1.0


class Descent:
    """Minimises a problem's merit, and every so often updates the multipliers and the weight.

    Attributes:
        trial: The present point.
        path: Every point that was accepted, the start included.
        searches: Whether it is the default optimiser, which searches along each direction.
        owners: The name of the constraint that each multiplier belongs to.
        next_look: The length of `path` from which a kink is looked for again.
        fresh: Whether the optimiser has yet to learn anything from a step.
    """

    def __init__(
        self, problem: Problem, optimizer: Any, max_steps: int, report: Callable[[int], Any]
    ) -> None:
        self.problem, self.max_steps, self.report = problem, max_steps, report
        self.searches = optimizer is None
        self.optimizer = _LBFGS if self.searches else optax.with_extra_args_support(optimizer)
        self.owners = problem.owners(problem.first_x)
        self.next_look = 0.0
        self._first_state = ProgramOfOneCall("the optimiser", _first_state)
        self._update = ProgramOfOneCall("the optimiser", _update)
        self.restart(problem.first_x)
        self.path: list[Trial] = [self.trial]

    def restart(self, x: Any) -> None:
        """Go on from `x`, with the penalty as it was at first."""
        self.penalty = Penalty(np.zeros(len(self.owners)), np.array(_FIRST_WEIGHT))
        self.trial = self.problem.trial(x, self.penalty)
        self._reset_optimizer()

    def run(self, is_stationary: IsStationary) -> Ending:
        """Descend until a minimum that meets the constraints, or until nothing more can be done."""
        # An optimiser with a fixed step size turns unstable under a large weight.
        greatest_weight, last_gap = (1e9 if self.searches else 1e2), np.inf
        while self.trial.usable:
            ending = self._round(lambda trial: is_stationary(self.problem.slope(trial), trial))
            if ending != "stationary" and self._ends_on_a_kink(is_stationary):
                return "stationary"
            multipliers, weight = self.trial.multipliers, self.penalty.weight
            # How far the constraints are from holding with the right multipliers.
            gap = np.abs(multipliers - self.penalty.multipliers).max(initial=0) / weight
            if len(self.path) > self.max_steps:
                return "stationary" if ending == "stationary" and gap <= FEASIBLE else "max_steps"
            if gap <= FEASIBLE:
                if ending != "max_steps":
                    return ending
                continue
            if gap > last_gap / 4 and weight >= greatest_weight and ending != "max_steps":
                return "stalled"
            if gap > last_gap / 4 and (ending != "max_steps" or gap > _FAR_OUTSIDE):
                weight = np.array(min(10 * weight, greatest_weight))
            self.penalty, last_gap = Penalty(multipliers, weight), gap
            self.trial = self.problem.trial(self.trial.x, self.penalty)
            if self.searches:
                self._reset_optimizer()
        return "stalled"

    def _ends_on_a_kink(self, is_stationary: IsStationary) -> bool:
        """Look for a minimum on a kink, ever more seldom, and go there if one is proved."""
        if not self.searches or self.problem.has_target or len(self.path) < self.next_look:
            return False
        self.next_look = 1.5 * len(self.path)
        path = descend_to_kink(self.problem, self.trial, is_stationary)
        if path is None or len(self.path) + len(path) > self.max_steps + 1:
            return False
        self.path += path
        self.trial = path[-1]
        self.report(len(self.path) - 1)
        return True

    def _round(self, is_minimum: Callable[[Trial], bool]) -> Ending:
        merits = []
        for _ in range(min(_ROUND, self.max_steps + 1 - len(self.path))):
            if is_minimum(self.trial):
                break
            merits.append(self.trial.merit)
            if self.searches and _stagnates(merits):
                return "stalled"
            following = self._step()
            if following is None and self.searches and not self.fresh:
                self._reset_optimizer()
                following = self._step()
            if following is None:
                return "stalled"
            self.trial, self.fresh = following, False
            self.path.append(following)
            self.report(len(self.path) - 1)
        return "stationary" if is_minimum(self.trial) else "max_steps"

    def _reset_optimizer(self) -> None:
        self.state = self._first_state(self.problem.parts, self.optimizer, self.trial.x)
        self.fresh = True

    def _step(self) -> Trial | None:
        here = self.trial
        facts = self.penalty, here.x, np.array(here.merit), here.gradient
        step, self.state = self._update(self.problem.parts, self.optimizer, self.state, *facts)
        step = np.asarray(step)
        if self.searches:
            return self._line_search(step / np.linalg.norm(step) / 10 if self.fresh else step)
        # A step out of the family's range is shortened until it is back inside.
        trials = (self._at(step / 2**halvings) for halvings in range(_MOST_TRIALS))
        return next((trial for trial in trials if trial.usable), None)

    def _line_search(self, step: Any) -> Trial | None:
        """A point that meets the weak Wolfe conditions, by bisection; or else any lower one."""
        here, best = self.trial, None
        slope, low, length, high = here.gradient @ step, 0.0, 1.0, np.inf
        for _ in range(_MOST_TRIALS if slope < 0 else 0):
            trial = self._at(length * step)
            if not (trial.usable and trial.merit < here.merit + _DECREASE * length * slope):
                high = length
            elif trial.gradient @ step < _CURVATURE * slope:
                low, best = length, trial
            else:
                return trial
            length = min(2 * length, (low + high) / 2)
            if high - low < 1e-3 * low:
                break
        return best

    def _at(self, step: Any) -> Trial:
        return self.problem.trial(self.trial.x + step, self.penalty)


def _stagnates(merits: list[float]) -> bool:
    """Whether the last steps together gained next to nothing, as they do along a jump."""
    return len(merits) > _PATIENCE and merits[-_PATIENCE] - merits[-1] <= 1e-12 * abs(merits[-1])


def _first_state(parts: tuple[Any, ...], optimizer: Any, x: Any) -> Any:
    return optimizer.init(Problem(*parts).unflatten(x))


def _update(
    parts: tuple[Any, ...],
    optimizer: Any,
    state: Any,
    penalty: Penalty,
    x: Any,
    merit: Any,
    gradient: Any,
) -> tuple[Any, Any]:
    problem = Problem(*parts)
    gradient = problem.unflatten(gradient)
    updates, state = optimizer.update(
        gradient,
        state,
        problem.unflatten(x),
        value=merit,
        grad=gradient,
        value_fn=lambda parameters: problem.merit(ravel_pytree(parameters)[0], penalty)[0],
    )
    return ravel_pytree(updates)[0], state
