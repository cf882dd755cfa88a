"""What an engine is: a way to solve one ensemble at one m, in pure JAX, that never raises."""

import abc
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int
from numpy.typing import NDArray

from ...ensembles import Ensemble
from ...ensembles.parameters import Real
from .batching import map_cases
from .failure import fail_unless
from .status import Status

LEAST_AMPLIFICATION = 4.0
"""An edge left out changes a result by no more than this, away from thresholds."""
FLATTEST_SLOPE = 1e-8
"""At a threshold, it is amplified by no more than the inverse of this."""


class Core(NamedTuple):
    """One core. Its numbers are NaN unless the status is OK.

    Attributes:
        cutoff_error: An estimate of what the degrees left out cost the first three.
        solver_error: The same for the solver's own steps.
        group_sizes: With groups, the share of each that is in the core.
        size_bounds: With groups, the two sizes between which the true one is certain to lie.
    """

    size: Float[Array, ""]
    edges: Float[Array, ""]
    stop_time: Float[Array, ""]
    cutoff_error: Float[Array, ""]
    solver_error: Float[Array, ""]
    status: Int[Array, ""]
    group_sizes: Float[Array, " group"] | None = None
    size_bounds: Float[Array, " 2"] | None = None


class Solution(NamedTuple):
    """The least fixed point and its core, as the search for a threshold reads them.

    Attributes:
        point: The chance a on each side; with groups, its mean over them.
        clearance: A rough, positive measure that falls to 0 at every threshold and jump.
        amplification: How many times an error in the edges of the law returns in the core.
        of_groups: With groups, the `group_sizes` and `size_bounds` of a `Core`.
    """

    size: Array
    edges: Array
    stop_time: Array
    converged: Array
    has_core: Array
    point: Float[Array, " sides"]
    clearance: Array
    amplification: Array
    of_groups: tuple[Array, ...] = ()


class Residual(NamedTuple):
    """The signed distance from a threshold: positive with no core. NaN unless the status is OK.

    Attributes:
        newborn_size: Where `value` is 0, the size of the core that is born; elsewhere meaningless.
        newborn_edges: Its edges.
        cutoff_error: An estimate of what the degrees left out cost `value`.
    """

    value: Float[Array, ""]
    newborn_size: Float[Array, ""]
    newborn_edges: Float[Array, ""]
    cutoff_error: Float[Array, ""]
    status: Int[Array, ""]


class Engine(abc.ABC):
    """A frozen dataclass, so that each value of one is one compilation.

    Attributes:
        method: Its name in options and results.
        q_max: The greatest degree that it holds; None for all.
    """

    method: ClassVar[str]
    q_max: int | None

    @abc.abstractmethod
    def core(self, ensemble: Ensemble, m: Real) -> Core: ...

    @abc.abstractmethod
    def residual(self, ensemble: Ensemble, m: Real) -> Residual: ...

    def residual_in_search(self, ensemble: Ensemble, m: Real) -> Residual:
        """The same near 0. Elsewhere only its sign need be right; and it needs no reverse mode."""
        return self.residual(ensemble, m)

    def data_of(self, ensemble: Ensemble) -> Any:
        """What to hand to `core` or `residual`, so that they are compiled as seldom as may be."""
        return ensemble

    def solve_each(
        self, ensembles: Ensemble, rows: NDArray[np.intp], levels: Any, solver: Any = None
    ) -> Any:
        """The core of each of these `rows` of the stacked, concrete `ensembles`, at its level.

        Another `solver` of this engine's data may take the place of `core`.
        """
        return map_cases(solver or self, ensembles, rows, levels)

    @abc.abstractmethod
    def floats(self, ensemble: Ensemble) -> int:
        """A rough count of the numbers that one solve holds."""

    def __call__(self, ensemble: Ensemble, m: Real) -> Core:
        return self.core(ensemble, m)


def amplification_of(has_core: Array, steepness: Array) -> Array:
    """That of a fixed point, from the slope of its equations."""
    return jnp.where(has_core, 4 / jnp.fmax(steepness, FLATTEST_SLOPE), 0.0)


def is_level(m: Real) -> Bool[Array, ""]:
    return (m >= 0) & (m == jnp.floor(m))


def safe_level(m: Real) -> Float[Array, ""]:
    """`m`, or 0 in place of one that is invalid, so that the solve ends."""
    return jax.lax.stop_gradient(jnp.where(is_level(m), m, 0.0))


def status_of(ensemble: Ensemble, m: Real, converged: Real) -> Int[Array, ""]:
    status = fail_unless(ensemble.is_valid() & is_level(m), Status.OK, Status.INVALID_INPUT)
    return fail_unless(converged, status, Status.NOT_CONVERGED)
