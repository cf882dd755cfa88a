"""A design problem as one compiled function of a flat vector: its augmented Lagrangian."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import NDArray

from ...ensembles import Ensemble
from ...ensembles.as_data import as_data
from ...ensembles.ensemble import require_ensemble
from ...errors import InputError
from ...programs import ProgramOfOneCall
from .constraints import Constraint
from .free_form import Tilted
from .goals import Goal

Vector = NDArray[np.float64]

FEASIBLE = 1e-8
_MOST_CORRECTIONS = 30


class Penalty(NamedTuple):
    """The augmented Lagrangian's parameters: a multiplier for each constraint, and one weight."""

    multipliers: Any
    weight: Any


class Trial(NamedTuple):
    """All that is known at one point. `merit` is the objective plus the penalty."""

    x: Vector
    merit: float
    gradient: Vector
    by_table: Vector | None  # the gradient with respect to a free-form P
    objective: float
    violations: Vector
    multipliers: Vector  # the next estimate
    ensemble: Ensemble
    readings: Any

    @property
    def usable(self) -> bool:
        return bool(np.isfinite(self.merit) and np.isfinite(self.gradient).all())

    @property
    def violation(self) -> float:
        return float(self.violations.max(initial=0.0))

    @property
    def table(self) -> Vector:
        """The probabilities of a free-form ensemble."""
        return jax.tree.leaves(self.ensemble)[0]


@dataclass
class Problem:
    """What `optimize` was asked. Its searches see the family's parameters as one flat vector, x."""

    objective: Callable[[Ensemble], Any]
    family: Callable[..., Any]
    constraints: tuple[Constraint, ...]
    start: Any

    def __post_init__(self) -> None:
        self._evaluate = ProgramOfOneCall("the objective", _evaluate)
        self._excess_and_jacobian = ProgramOfOneCall("the constraints", _excess_and_jacobian)

    @property
    def parts(self) -> tuple[Any, ...]:
        """The fields, as a pytree to hand to a program."""
        return self.objective, self.family, self.constraints, self.start

    @property
    def first_x(self) -> Vector:
        """`start` as a flat vector."""
        return np.concatenate([np.ravel(leaf) for leaf in jax.tree.leaves(self.start)])

    def unflatten(self, x: Any) -> Any:
        """The flat vector `x` in the form of `start`."""
        leaves, structure = jax.tree.flatten(self.start)
        ends = np.cumsum([leaf.size for leaf in leaves])
        pairs = zip(leaves, ends, strict=True)
        return structure.unflatten(
            x[end - like.size : end].reshape(like.shape) for like, end in pairs
        )

    @property
    def has_target(self) -> bool:
        return isinstance(self.objective, Goal) and self.objective.has_target

    def trial(self, x: Vector, penalty: Penalty) -> Trial:
        found = jax.device_get(self._evaluate(self.parts, x, penalty, self._perturbation))
        (merit, (objective, *details)), (gradient, by_table) = found
        return Trial(x, float(merit), gradient, by_table, float(objective), *details)

    def slope(self, trial: Trial) -> float:
        """How far `trial` is from a minimum of the merit, to first order."""
        if isinstance(self.family, Tilted) and trial.by_table is not None:
            return self.family.room_to_fall(trial.table, trial.by_table)
        return float(np.abs(trial.gradient).max())

    def merit(
        self, x: Array, penalty: Penalty, perturbation: Array | None = None
    ) -> tuple[Array, tuple]:
        """The merit, and the fields of a `Trial` from `objective` on.

        A constraint with the excess e adds e (multiplier + weight e / 2). For a bound that is
        held with room to spare, this stays at its least value, -multiplier^2 / (2 weight).
        """
        ensemble = self.member(x, perturbation)
        value, readings = self._measure(ensemble)
        excess, is_bound = self.excess(ensemble)
        multipliers = penalty.multipliers + penalty.weight * excess
        active = ~is_bound | ~(multipliers <= 0)
        costs = jnp.where(
            active,
            excess * (penalty.multipliers + penalty.weight * excess / 2),
            -(penalty.multipliers**2) / (2 * penalty.weight),
        )
        merit = jnp.where(ensemble.is_valid(), value + costs.sum(), jnp.nan)
        violations = jnp.where(is_bound, jnp.maximum(excess, 0), jnp.abs(excess))
        return merit, (value, violations, jnp.where(active, multipliers, 0.0), ensemble, readings)

    def member(self, x: Any, perturbation: Array | None = None) -> Ensemble:
        if perturbation is not None:
            return self.family(self.unflatten(x), perturbation)
        return require_ensemble(call_family(self.family, self.unflatten(x)))

    def excess(self, ensemble: Ensemble) -> tuple[Array, Array]:
        """The excess of every constraint, and which of them are bounds."""
        parts = [(each.excess(ensemble), each.is_bound) for each in self.constraints]
        is_bound = [bound for excess, bound in parts for _ in range(len(excess))]
        return jnp.concatenate([jnp.zeros(0), *(x for x, _ in parts)]), jnp.array(is_bound, bool)

    def owners(self, x: Vector) -> list[str]:
        """The name of the constraint that each excess belongs to."""
        shapes = jax.eval_shape(lambda x: [c.excess(self.member(x)) for c in self.constraints], x)
        pairs = zip(self.constraints, shapes, strict=True)
        return [each.name for each, shape in pairs for _ in range(shape.shape[0])]

    def corrected(self, x: Vector) -> Vector:
        """A nearby point that meets the constraints, if Newton's method finds one."""
        for _ in range(_MOST_CORRECTIONS):
            jacobian, (excess, is_bound) = jax.device_get(
                self._excess_and_jacobian(self.parts, x, None)
            )
            broken = ~is_bound | (excess > 0)
            if not np.isfinite(jacobian).all() or not np.any(abs(excess[broken]) > FEASIBLE / 100):
                break
            x = x - np.linalg.lstsq(jacobian[broken], excess[broken], rcond=1e-10)[0]
        return x

    def bounds_at(self, x: Vector) -> tuple[Vector, Vector]:
        """Numbers that must be at most 0, and their slopes in a free form's table, or in x."""
        jacobian, (excess, is_bound) = jax.device_get(
            self._excess_and_jacobian(self.parts, x, self._perturbation)
        )
        jacobian = jacobian.reshape(len(excess), len(x))
        # An equality is two bounds.
        return np.append(excess, -excess[~is_bound]), np.vstack([jacobian, -jacobian[~is_bound]])

    @property
    def _perturbation(self) -> Vector | None:
        """What is added to a free form's table, for the sake of the gradient in it."""
        return np.zeros(self.family.allowed.shape) if isinstance(self.family, Tilted) else None

    def _measure(self, ensemble: Ensemble) -> tuple[Array, Any]:
        if isinstance(self.objective, Goal):
            return self.objective.measure(as_data(ensemble))
        value = self.objective(ensemble)
        if getattr(value, "shape", None) != () and not isinstance(value, int | float):
            raise InputError(
                "objective must return one number, as lambda e: -jc.core(e).size does, "
                f"not {type(value).__name__} {getattr(value, 'shape', '')}".rstrip()
            )
        return jnp.asarray(value, float), None


def _evaluate(parts: tuple[Any, ...], x: Any, penalty: Penalty, perturbation: Any) -> Any:
    problem = Problem(*parts)
    return jax.value_and_grad(problem.merit, argnums=(0, 2), has_aux=True)(x, penalty, perturbation)


def _excess_and_jacobian(parts: tuple[Any, ...], x: Any, perturbation: Any) -> Any:
    """The Jacobian is in `perturbation` if there is one."""
    problem = Problem(*parts)

    def excess(x: Array, perturbation: Array | None) -> tuple[Array, Any]:
        found = problem.excess(problem.member(x, perturbation))
        return found[0], found

    return jax.jacrev(excess, argnums=0 if perturbation is None else 1, has_aux=True)(
        x, perturbation
    )


def call_family(family: Callable[..., Any], parameters: Any) -> Any:
    """`family(parameters)`, unless they are a dict or a sequence of its several arguments."""
    signature = inspect.signature(family)

    def takes(*arguments: Any, **keywords: Any) -> bool:
        try:
            signature.bind(*arguments, **keywords)
        except TypeError:
            return False
        return True

    if isinstance(parameters, Mapping) and takes(**parameters):
        return family(**parameters)
    if takes(parameters):
        return family(parameters)
    if not isinstance(parameters, Mapping) and jnp.ndim(parameters) and takes(*parameters):
        return family(*parameters)
    raise InputError(f"start does not fit the family, whose arguments are {signature}")
