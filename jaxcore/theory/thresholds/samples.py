"""What an engine tells the search about one ensemble: each reader gives a `Sample`."""

from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from ...ensembles import Ensemble
from ...ensembles.parameters import Real
from ...programs import program
from ..rate.cutoff import cut_ensemble
from ..runtime.engine import Core, Engine, Residual, safe_level, status_of
from ..runtime.policy import exact_engine
from ..runtime.status import Status

_TINY = 1e-300


class Sample(NamedTuple):
    """What is known at one value of the parameter, or at an array of them. The rest is NaN.

    Attributes:
        status: INVALID_INPUT where the family refuses the value.
        residual: Positive with no core. Its size need only tell roughly how far a threshold is.
        q_max: The array of the rate equations that gave it; 0 for the fixed point.
        edge_share: `edges` over the mean degree, if that is above 1: a number of the order of 1.
        a_in: The fixed point, on the side of the in-edges.
    """

    at: Real
    status: Real
    residual: Real = np.nan
    q_max: Real = 0.0
    size: Real = np.nan
    edges: Real = np.nan
    edge_share: Real = np.nan
    a_in: Real = np.nan
    a_out: Real = np.nan
    cutoff_error: Real = 0.0

    @property
    def solved(self) -> Real:
        return self.status == Status.OK

    @property
    def has_core(self) -> Real:
        return self.residual <= 0


@dataclass(frozen=True)
class FixedPointReader:
    """The core by the fixed point; with `q_max`, that of the law as it is cut off there.

    The way to the least fixed point passes where the residual is least, so it gives that roughly,
    at a small part of the cost of finding it exactly.
    """

    q_max: int | None

    def __call__(self, ensemble: Ensemble, m: Array) -> Sample:
        held = ensemble if self.q_max is None else cut_ensemble(ensemble, self.q_max)
        found = exact_engine(held).solution(_nan_unless(ensemble.is_valid(), held), safe_level(m))
        distance = jnp.fmax(found.clearance, _TINY)
        return _sample(
            status_of(held, m, found.converged),
            residual=jnp.where(found.edges > 0, -distance, distance),
            size=found.size,
            edges=found.edges,
            edge_share=found.edges / jnp.maximum(held.mean, 1),
            a_in=found.point[0],
            a_out=found.point[-1],
        )

    def floats(self, ensemble: Ensemble) -> int:
        return exact_engine(ensemble).floats(ensemble) + (self.q_max or 0) ** 2


@dataclass(frozen=True)
class ResidualReader:
    """The residual of an engine that holds the law on an array."""

    engine: Engine

    def __call__(self, ensemble: Ensemble, m: Array) -> Sample:
        found = self.engine.residual_in_search(ensemble, m)
        return _sample(found.status, residual=found.value, q_max=self.engine.q_max)

    def floats(self, ensemble: Ensemble) -> int:
        return self.engine.floats(ensemble)


def of_core(core: Core, mean: Real, q_max: int | None, xp: ModuleType) -> Sample:
    """A core as a sample. Of the residual it tells only the sign."""
    sign = 1 - 2 * xp.sign(core.edges)
    share = core.edges / xp.maximum(mean, 1)
    numbers = 1.0 * core.status, sign, 1.0 * (q_max or 0), core.size, core.edges, share
    return Sample(np.nan, *numbers, cutoff_error=core.cutoff_error)


@program("Newton's method")
def residual_along_chord(
    here: Ensemble, there: Ensemble, m: Array, *, engine: Engine
) -> tuple[Residual, Array]:
    """The residual `here`, and its derivative on the straight way to `there`, which is at 1."""

    def residual(way: Array) -> tuple[Array, Residual]:
        def between(start: Real, end: Real) -> Real:
            if not _is_real(start):
                return start
            return start + way * jnp.where(start == end, 0.0, end - start)  # some are infinite

        found = engine.residual_in_search(jax.tree.map(between, here, there), m)
        return found.value, found

    _, slope, found = jax.jvp(residual, (0.0,), (1.0,), has_aux=True)
    return found, slope


def _sample(status: Array, q_max: int | None = None, **numbers: Real) -> Sample:
    known = {name: jnp.where(status == Status.OK, x, jnp.nan) for name, x in numbers.items()}
    sample = Sample(np.nan, status, q_max=q_max or 0, **known)
    return Sample(*(jnp.asarray(field, float) for field in sample))


def _nan_unless(valid: Array, ensemble: Ensemble) -> Ensemble:
    """On NaN the solver stops at once; on a negative mean it might wander."""
    return jax.tree.map(lambda x: jnp.where(valid, x, jnp.nan) if _is_real(x) else x, ensemble)


def _is_real(leaf: Real) -> bool:
    return jnp.issubdtype(jnp.result_type(leaf), float)
