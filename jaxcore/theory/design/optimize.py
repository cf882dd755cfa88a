"""`optimize`: the degree distribution that does what is wanted."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from ...ensembles import Ensemble
from ...ensembles.ensemble import require_ensemble
from ...ensembles.parameters import as_positive, as_reals
from ...errors import InputError
from ...levels import level_text
from ...summary import Summarized
from ...waiting import waiting
from ..runtime.options import check_count
from .constraints import Constraint
from .descent import Descent, Ending, IsStationary
from .free_form import FreeForm, Tilted
from .goals import Goal, Verdict
from .problem import FEASIBLE, Problem, Trial, call_family

MOST_VIOLATION = 1e-6
_ON_TARGET = 1e-18
_MOST_RESEEDINGS = 3

_MESSAGES = {
    "converged": "The design meets its constraints, and its target or else a local minimum.",
    "infeasible": "No member of the family that was found meets the constraints.",
    "unreachable": "The family and the constraints allow nothing closer, from this start.",
    "flat": (
        "The objective has no slope here, as a core's size has none below its threshold. Start "
        "elsewhere, or add jc.residual to it, as jc.TargetSizes does."
    ),
    "stalled": (
        "No step improves the objective, though its gradient is not 0: the design is at a kink, a "
        "jump or the edge of the family's range, which may or may not be a minimum."
    ),
    "max_steps": "The steps ran out. Raise max_steps, or start again from this design.",
}


@dataclass(frozen=True, repr=False, eq=False)
class Design(Summarized):
    """What `optimize` found. If it has not converged, this is the best design that was met.

    Attributes:
        ensemble: The design. `jc.sample` turns it into a network.
        parameters: The family's parameters, in the form of `start`; for `FreeForm`, P.
        objective: The objective's value.
        achieved: For `TargetSizes`, the size for each m; for `MoveThreshold`, the `"threshold"`.
        violations: By how much each constraint is broken.
        status: `"converged"`; `"unreachable"`, if it ended short of the target; `"infeasible"`, if
            nothing met the constraints; `"flat"`, if there is no slope at all; `"stalled"`, if no
            step helps though no minimum is proved; or `"max_steps"`.
        message: What that means here, and what to try.
        history: The `"objective"` and the greatest `"violation"`, at the start and after each step.
    """

    ensemble: Ensemble
    parameters: Any
    objective: float
    achieved: dict[Any, float]
    violations: dict[str, float]
    status: str
    message: str
    history: dict[str, NDArray[np.float64]]

    @property
    def converged(self) -> bool:
        """Whether the constraints hold to 1e-6, and the target or else a local minimum is met."""
        return self.status == "converged"

    @property
    def steps(self) -> int:
        """The number of steps taken."""
        return len(self.history["objective"]) - 1

    def _rows(self) -> dict[str, Any]:
        rows = {"status": self.status, "steps": self.steps, "objective": self.objective}
        rows |= {_achieved_name(key): value for key, value in self.achieved.items()}
        rows |= {f"{name} violation": value for name, value in self.violations.items()}
        return rows | {"ensemble": self.ensemble, "message": self.message}


def _achieved_name(key: Any) -> str:
    return key if isinstance(key, str) else f"size, m = {level_text(key)}"


def optimize(
    objective: Callable[[Ensemble], Any],
    family: Callable[..., Ensemble] | FreeForm,
    start: Any = None,
    constraints: Iterable[Constraint] = (),
    optimizer: Any = None,
    *,
    max_steps: int = 2000,
    tolerance: float = 1e-6,
    progress: Callable[[int, int], None] | None = None,
) -> Design:
    """Minimise an objective over a family of ensembles, by its gradient.

    The search is local. It is compiled once, and shortens any step that leaves the family's range.

    Args:
        objective: `TargetSizes`, `MoveThreshold`, `driver_fraction`, or any function from an
            ensemble to a number that JAX can differentiate.
        family: `FreeForm`, or a function from parameters to an ensemble.
        start: The first parameters: a number, an array, or a dict of the family's arguments. For
            `FreeForm`, a law, an ensemble or probabilities; by default, all degrees alike.
        constraints: Any of `MeanDegree`, `DegreeRange` and `MaxVariance`.
        optimizer: Any optax optimiser. By default L-BFGS, which needs no tuning.
        max_steps: The most steps to take.
        tolerance: A minimum is where the gradient has fallen to this fraction of its first value,
            or of the objective.
        progress: Called with the number of steps taken, and `max_steps`.

    Returns:
        The design, even if it falls short: read its `converged` and its `message`.

    Raises:
        InputError: If an argument is out of range, or the objective has no gradient at `start`.

    Example:
        >>> er = lambda c0: jc.Directed(jc.Poisson(c0))
        >>> design = jc.optimize(jc.TargetSizes({jc.MAIN: 0.5}), er, start=1.0)
        >>> design.converged, round(design.parameters, 4)
        (True, 2.9769)
    """
    check_count("max_steps", max_steps, least=1)
    if optimizer is not None and not (hasattr(optimizer, "init") and hasattr(optimizer, "update")):
        raise InputError("optimizer must be one of optax's, such as optax.adam(0.05)")
    problem = _posed(objective, family, start, _as_constraints(constraints))
    tolerance = as_positive(tolerance, "tolerance")
    with waiting("optimising") as wait:

        def report(steps: int) -> None:
            wait.text = f"optimising: step {steps}, objective {descent.trial.objective:.8g}"
            wait.report(steps, max_steps)
            if progress is not None:
                progress(steps, max_steps)

        descent = Descent(problem, optimizer, max_steps, report)
        if not descent.trial.usable:
            raise InputError(
                "at start, the objective, a constraint or their gradient is not finite. Start "
                "elsewhere. (A scale-free law has an infinite variance unless gamma is above 3.)"
            )
        is_stationary = _stationarity_test(problem, descent.trial, tolerance)
        ending = descent.run(is_stationary)
        if isinstance(problem.family, Tilted):
            ending = _tried_again(descent, problem.family, ending, is_stationary)
        return _design(descent, ending)


def _as_constraints(given: Any) -> tuple[Constraint, ...]:
    constraints = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(each, Constraint) for each in constraints):
        raise InputError("constraints must be a list of MeanDegree, DegreeRange and MaxVariance")
    if len({each.name for each in constraints}) < len(constraints):
        raise InputError("give each kind of constraint once")
    return constraints


def _posed(objective: Any, family: Any, start: Any, constraints: tuple[Constraint, ...]) -> Problem:
    if not callable(objective) or isinstance(objective, type):
        raise InputError("objective must be a function of an ensemble, or TargetSizes({m: size})")
    if isinstance(family, FreeForm):
        family = Tilted(family, constraints)
        start = family.amplitudes(start)
    elif not callable(family) or family is FreeForm:
        raise InputError(
            "family must be FreeForm(q_max), or a function such as lambda c0: Directed(Poisson(c0))"
        )
    else:
        if not jax.tree.leaves(start):
            raise InputError("start must give the first value of each of the family's parameters")
        start = jax.tree.map(
            lambda x: as_reals(x, "start"), start, is_leaf=lambda x: isinstance(x, list | tuple)
        )
        require_ensemble(call_family(family, start))
    return Problem(objective, family, constraints, start)


def _verdict(objective: Any, trial: Trial) -> Verdict:
    return objective.judge(trial.readings) if isinstance(objective, Goal) else Verdict({})


def _stationarity_test(problem: Problem, first: Trial, tolerance: float) -> IsStationary:
    scale = problem.slope(first)
    if first.violation > FEASIBLE:
        # The penalty of a broken constraint says nothing of the objective's own scale.
        scale = min(scale, abs(first.objective))

    def is_stationary(slope: float, trial: Trial) -> bool:
        if problem.has_target:
            on_target = trial.objective <= _ON_TARGET and trial.violation <= FEASIBLE
            return on_target or slope <= tolerance * min(trial.objective, 1)
        if isinstance(problem.objective, Goal):
            return slope <= tolerance
        return slope <= tolerance * max(scale, abs(trial.objective))

    return is_stationary


def _tried_again(
    descent: Descent, family: Tilted, ending: Ending, is_stationary: IsStationary
) -> Ending:
    """Two ways out of a dead end in a free-form search."""

    def falls_short() -> bool:
        return _verdict(descent.problem.objective, descent.trial).complaint is not None

    # As leaves die out the residual tends to 0, whether or not a core is near.
    if ending != "max_steps" and falls_short():
        descent.restart(family.narrow(float(descent.trial.ensemble.mean)).ravel())
        ending = descent.run(is_stationary)
    # A degree that has died out has no gradient, until it is seeded again.
    for _ in range(_MOST_RESEEDINGS):
        if ending == "stalled":
            descent.restart(family.amplitudes(descent.trial.table).ravel())
            ending = descent.run(is_stationary)
    return ending


def _final_trial(descent: Descent, ending: Ending) -> Trial:
    """The minimum; or short of one, the best point that meets the constraints."""
    last, problem = descent.trial, descent.problem
    if ending == "stationary" and _verdict(problem.objective, last).complaint is None:
        return last
    candidates = [last, *descent.path]
    if last.violation > FEASIBLE:
        candidates.append(problem.trial(problem.corrected(last.x), descent.penalty))
    feasible = [trial for trial in candidates if trial.usable and trial.violation <= FEASIBLE]
    return min(feasible or [last], key=attrgetter("objective"))


def _status(descent: Descent, trial: Trial, ending: Ending, verdict: Verdict) -> str:
    if trial.violation > MOST_VIOLATION:
        return "max_steps" if ending == "max_steps" else "infeasible"
    if verdict.complaint is not None:
        return "max_steps" if ending == "max_steps" else "unreachable"
    if descent.problem.has_target:
        return "converged"
    if ending != "stationary":
        return ending
    is_flat = not np.any(trial.gradient if trial.by_table is None else trial.by_table)
    first = descent.path[0]
    fell_to_zero = trial.objective == 0 and first.objective > 0
    return "flat" if is_flat and not fell_to_zero else "converged"


def _design(descent: Descent, ending: Ending) -> Design:
    problem, trial = descent.problem, _final_trial(descent, ending)
    verdict = _verdict(problem.objective, trial)
    status = _status(descent, trial, ending, verdict)
    violations: dict[str, float] = {}
    for name, violation in zip(descent.owners, trial.violations.tolist(), strict=True):
        violations[name] = max(violation, violations.get(name, 0.0))
    if isinstance(problem.family, Tilted):
        parameters = trial.table
    else:
        parameters = jax.device_get(problem.unflatten(trial.x))
        parameters = jax.tree.map(lambda x: x if x.ndim else x.item(), parameters)
    rows = [(each.objective, each.violation) for each in descent.path]
    return Design(
        ensemble=jax.tree.map(lambda leaf: np.asarray(leaf)[()], trial.ensemble),
        parameters=parameters,
        objective=trial.objective,
        achieved=verdict.achieved,
        violations=violations,
        status=status,
        message=" ".join(filter(None, [verdict.complaint, verdict.remark, _MESSAGES[status]])),
        history=dict(zip(("objective", "violation"), np.transpose(rows), strict=True)),
    )
