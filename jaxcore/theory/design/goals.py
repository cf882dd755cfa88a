"""Ready objectives. Where there is no core they follow the residual, which always has a slope."""

import abc
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PyTree

from ...derivative_rules import Moving, frozen, with_rule
from ...ensembles import Ensemble
from ...ensembles.as_data import as_data
from ...ensembles.ensemble import require_ensemble
from ...ensembles.parameters import Real, as_positive, as_scalar
from ...errors import InputError
from ...levels import MAIN, as_level, level_text
from ...programs import program
from ..core import core
from ..residual import residual
from ..runtime.policy import exact_engine
from ..runtime.status import Status
from ..thresholds.derivative import LARGEST_RESIDUAL, moving_threshold
from .damage import damage_curve, first_death

_AT_BIRTH = 1e-4
_NO_CORE = 1e3  # worse than any threshold


class Verdict(NamedTuple):
    """What a design achieves, and why that is not what was asked, if it is not."""

    achieved: dict[Any, float]
    complaint: str | None = None
    remark: str | None = None


class Goal(eqx.Module):
    """An objective that can tell whether it was met."""

    def __call__(self, ensemble: Ensemble) -> Float[Array, ""]:
        return _measure(self, as_data(require_ensemble(ensemble)))[0]

    @property
    @abc.abstractmethod
    def has_target(self) -> bool:
        """Whether the objective is a sum of squares, which is 0 when the goal is met."""

    @abc.abstractmethod
    def measure(self, ensemble: Ensemble) -> tuple[Float[Array, ""], Any]:
        """The objective, and the readings that `judge` needs. The ensemble is traced."""

    @abc.abstractmethod
    def judge(self, readings: Any) -> Verdict: ...


@program("the objective")
def _measure(goal: Goal, ensemble: Ensemble) -> tuple[Array, Any]:
    return goal.measure(ensemble)


class TargetSizes(Goal):
    """For `optimize`: the sum of squared differences between m-core sizes and their targets.

    The first core that should exist and does not counts as having the size `-residual`, so the
    search can start where there is none.

    Args:
        sizes: The fraction of vertices wanted in the m-core, for each m; 0 asks for no core.
        tolerance: How far a size may be from its target in a design that has `converged`. To fit
            the sizes measured on a network, allow for their noise.

    Raises:
        InputError: If a size is not from 0 to 1, or a level is not one or comes twice.

    Example:
        >>> goal = jc.TargetSizes({0: 0.9, jc.MAIN: 0.5})
    """

    levels: Float[Array, " n"]
    sizes: Float[Array, " n"]
    tolerance: Real

    def __init__(self, sizes: Mapping[Any, float], *, tolerance: float = 1e-6) -> None:
        if not isinstance(sizes, Mapping) or not sizes:
            raise InputError("sizes must give a size for each m, as in {1: 0.8, jc.MAIN: 0.5}")
        wanted = {as_level(m): as_scalar(size, "a target size") for m, size in sizes.items()}
        if len(wanted) < len(sizes):
            raise InputError(f"sizes gives one m twice: its keys are {list(sizes)}")
        for size in wanted.values():
            if not 0 <= size <= 1:
                raise InputError(f"a target size is a fraction of vertices, 0 to 1, not {size}")
        self.levels, self.sizes = jnp.array(list(wanted)), jnp.array(list(wanted.values()))
        self.tolerance = as_positive(tolerance, "tolerance")

    @property
    def has_target(self) -> bool:
        return True

    def measure(self, ensemble: Ensemble) -> tuple[Float[Array, ""], Any]:
        def at_level(m: Array) -> tuple[Array, Array]:
            size = core(ensemble, m).size
            # A residual that is not used must not pass on a failed derivative.
            return size, residual(_moving_only_if(size == 0, ensemble), m)

        sizes, margins = jax.lax.map(at_level, self.levels)
        missing = (sizes == 0) & (self.sizes > self.tolerance)
        # Cores are nested, so only the next to be born steers: from afar, the residuals of the
        # others can lead the wrong way. Those count as 1, the largest residual without groups.
        is_next = self.levels == jnp.min(jnp.where(missing, self.levels, jnp.inf))
        signed = jnp.where(missing, -jnp.where(is_next, jnp.abs(margins), 1.0), sizes)
        return jnp.sum((signed - self.sizes) ** 2), (sizes, margins)

    def judge(self, readings: Any) -> Verdict:
        sizes, margins = readings
        levels, targets = np.asarray(self.levels).tolist(), np.asarray(self.sizes)
        achieved = {
            m if m == MAIN else int(m): x for m, x in zip(levels, sizes.tolist(), strict=True)
        }
        worst = np.abs(sizes - targets).argmax()
        if abs(sizes[worst] - targets[worst]) <= self.tolerance:
            return Verdict(achieved)
        complaint = (
            f"The core for m = {level_text(levels[worst])} has size {sizes[worst]:.6g}, "
            f"not {targets[worst]:.6g}."
        )
        if abs(margins[worst]) < _AT_BIRTH and not 0 < sizes[worst] < targets[worst]:
            complaint += " The target lies inside the jump with which that core is born."
        return Verdict(achieved, complaint)


class MoveThreshold(Goal):
    """For `optimize`: the mean degree at which random loss of edges destroys the m-core.

    A lower threshold is a core that survives more damage. An ensemble with no core has no
    threshold: there the residual leads toward a core, while `"up"` has gone as far as it can.

    Args:
        to: `"down"`, `"up"`, or the threshold wanted.
        m: The level of the core; `MAIN` or None for the main core.
        tolerance: How far the threshold may be from the one wanted.

    Raises:
        InputError: If an argument is out of range.

    Example:
        >>> goal = jc.MoveThreshold("down", m=2)
    """

    sign: Real  # 1 for down, -1 for up, 0 for a target. As a number, it costs no compilation.
    target: Real
    m: Real
    tolerance: Real

    def __init__(self, to: str | float, m: Any = MAIN, *, tolerance: float = 1e-6) -> None:
        self.sign = np.float64({"down": 1, "up": -1}.get(to, 0) if isinstance(to, str) else 0)
        self.target = as_scalar(0.0 if isinstance(to, str) else to, "the threshold")
        if not self.sign and not 0 < self.target < np.inf:
            raise InputError(f"a threshold can move 'down', 'up' or to a mean degree, not {to!r}")
        self.m, self.tolerance = np.float64(as_level(m)), as_positive(tolerance, "tolerance")

    @property
    def has_target(self) -> bool:
        return not self.sign

    def measure(self, ensemble: Ensemble) -> tuple[Float[Array, ""], Any]:
        death = first_death(damage_curve(ensemble, self.m))
        has_core = death.status == Status.OK
        kept, margin = _kept_and_margin(ensemble, self.m, has_core, death.value)
        threshold = kept * ensemble.mean

        value = jnp.where(self.sign == 0, (threshold - self.target) ** 2, self.sign * threshold)
        without_core = jnp.where(self.sign < 0, -ensemble.mean, _NO_CORE + margin)
        without_core = jnp.where(death.status == Status.NO_THRESHOLD, without_core, jnp.nan)
        return jnp.where(has_core, value, without_core), jnp.where(has_core, threshold, jnp.nan)

    def judge(self, readings: Any) -> Verdict:
        threshold = float(readings)
        achieved = {"threshold": threshold}
        if np.isnan(threshold) and self.sign < 0:
            return Verdict(achieved, remark="No core is left, even without damage.")
        if np.isnan(threshold):
            return Verdict(achieved, "There is no core, and so no threshold.")
        if self.has_target and abs(threshold - self.target) > self.tolerance:
            return Verdict(achieved, f"The threshold is {threshold:.6g}, not {self.target:.6g}.")
        return Verdict(achieved)


def _kept_and_margin(ensemble: Ensemble, m: Real, has_core: Array, kept: Array) -> Array:
    """The fraction `kept` at which a core dies, and the residual of an ensemble that has none.

    Only one of them is of use, so one residual gives both their derivatives: it is dear to compile.
    """

    def margin_at(ensemble: Ensemble, m: Real, kept: Array) -> Array:
        return residual(ensemble.thinned(edges=kept), m)

    def values(ensemble: Ensemble, m: Real, has_core: Array, kept: Array) -> Array:
        return jnp.stack([kept, margin_at(ensemble, m, jnp.ones(()))])

    def rule(arguments: PyTree, moving: Moving, tangents: list[Array]) -> tuple[Array, Array]:
        ensemble, m, has_core, kept = arguments
        # For a second derivative, `kept` must move here too.
        family = damage_curve(_moving_only_if(has_core, ensemble), m).family
        kept = moving_threshold(family, m, exact_engine(ensemble), kept, True)

        def moved(leaves: list[Array], kept: Array) -> Array:
            return margin_at(moving.put(arguments, leaves)[0], m, kept)

        margin, (by_leaves, by_kept) = jax.value_and_grad(moved, (0, 1))(
            moving.pick(arguments), jnp.where(has_core, kept, 1.0)
        )
        push = sum(jnp.vdot(slope, step) for slope, step in zip(by_leaves, tangents, strict=True))
        # The residual stays 0 at the threshold, so d kept = -push / by_kept.
        trust = jnp.where(abs(margin) <= LARGEST_RESIDUAL, 1.0, jnp.nan)
        pace = jnp.where(has_core, trust / jnp.maximum(-by_kept, 1e-15), 0.0)
        return jnp.stack([kept, margin]), jnp.stack([pace, 1.0]) * push

    return with_rule(values, rule)(ensemble, *frozen((m, has_core, kept)))


def _moving_only_if(condition: Array, ensemble: Ensemble) -> Ensemble:
    """`ensemble`, which carries no derivative unless `condition` holds."""
    return jax.tree.map(partial(jnp.where, condition), ensemble, frozen(ensemble))
