"""The core along a one-parameter family, solved at whatever points a search asks for.

The search is written once. A concrete curve runs it in Python and NumPy, so that the family may be
any function, and one compiled solve serves every family of a kind. A traced curve runs it in JAX.
"""

import abc
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import NamedTuple, Self, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from ...derivative_rules import frozen
from ...ensembles import Ensemble
from ...ensembles.as_data import as_data
from ...ensembles.ensemble import require_ensemble
from ...ensembles.parameters import Real, frozen_if_traced, is_traced
from ...errors import InputError
from ...programs import Traced, program, traced
from ..rate.cutoff import cut_ensemble
from ..runtime.engine import Engine, safe_level, status_of
from ..runtime.policy import exact_engine
from ..runtime.status import Status

Family = Callable[[Real], Ensemble]
State = TypeVar("State")
Result = TypeVar("Result")


class Sample(NamedTuple):
    """The core at one value of the parameter, or at an array of them.

    Attributes:
        status: INVALID_INPUT where the family refuses the value.
        edge_share: `edges` over the mean degree, if that is above 1: a number of the order of 1.
        clearance: How far it is from any threshold, roughly: see `runtime.engine.Solution`.
        a_in: The fixed point, on the side of the in-edges.
    """

    at: Real
    status: Real
    size: Real = np.nan
    edges: Real = np.nan
    edge_share: Real = np.nan
    clearance: Real = np.nan
    a_in: Real = np.nan
    a_out: Real = np.nan

    @property
    def solved(self) -> Real:
        return self.status == Status.OK

    @property
    def has_core(self) -> Real:
        return self.edges > 0


class ResidualSample(NamedTuple):
    """An engine's residual at one value of the parameter."""

    at: Real
    status: Real
    value: Real = np.nan
    cutoff_error: Real = np.nan


class Curve(abc.ABC):
    """One m-core of a family, from `low` to `high`. With `q_max`, the family is cut off there."""

    xp: ModuleType

    def __init__(
        self, family: Family, m: Real, low: Real, high: Real, q_max: int | None = None
    ) -> None:
        self.family, self.m, self.q_max = family, m, q_max
        self.low, self.high = low, high

    def scale(self, at: Real) -> Real:
        """The size of the parameter near `at`, against which distances are small or not."""
        return self.xp.maximum(abs(at), 1e-6 * (self.high - self.low))

    def clip(self, at: Real) -> Real:
        return self.xp.clip(at, self.low, self.high)

    def cut(self, q_max: int) -> Self:
        return type(self)(self.family, self.m, self.low, self.high, q_max)

    def sample(self, at: Real) -> Sample:
        return self._solve(Sample, partial(_sample, q_max=self.q_max), at)

    def residual(self, engine: Engine, at: Real) -> ResidualSample:
        def solver(ensemble: Ensemble, m: Real) -> Array:
            return _residual_sample(engine.data_of(ensemble), m, engine=engine)

        return self._solve(ResidualSample, solver, at)

    @abc.abstractmethod
    def _solve(self, kind: type[Result], solver: Callable[..., Array], at: Real) -> Result:
        """`solver(ensemble, m)` gives all the fields of `kind` but the first, as one array."""

    @abc.abstractmethod
    def map(self, read: Callable[[Real], Result], points: Real) -> Result:
        """`read` at each of the `points`, stacked."""

    @abc.abstractmethod
    def loop(
        self, unfinished: Callable[[State], Real], step: Callable[[State], State], state: State
    ) -> State: ...

    @abc.abstractmethod
    def choose(self, condition: Real, if_true: State, if_false: State) -> State: ...


class ConcreteCurve(Curve):
    """Remembers what it has solved, and in `refusals` why the family refused a value."""

    xp = np

    def __init__(
        self, family: Family, m: Real, low: Real, high: Real, q_max: int | None = None
    ) -> None:
        super().__init__(family, m, low, high, q_max)
        self.refusals: dict[float, Exception] = {}
        self._samples: dict[float, Sample] = {}

    def sample(self, at: Real) -> Sample:
        if at not in self._samples:
            self._samples[at] = super().sample(at)
        return self._samples[at]

    def _solve(self, kind: type[Result], solver: Callable[..., Array], at: Real) -> Result:
        try:
            ensemble = member(self.family, at)
        except Exception as refusal:  # the scan strays where the family was never meant to go
            self.refusals[float(at)] = refusal
            return kind(at, float(Status.INVALID_INPUT))  # pyright: ignore[reportCallIssue]
        if is_traced(ensemble):  # by `grad` alone, so its values are known
            ensemble = as_data(frozen(ensemble))
        return kind(at, *np.asarray(solver(ensemble, self.m)))  # pyright: ignore[reportCallIssue]

    def map(self, read: Callable[[Real], Result], points: Real) -> Result:
        rows = [read(at) for at in points]
        return type(rows[0])(*np.array(rows).T)

    def loop(
        self, unfinished: Callable[[State], Real], step: Callable[[State], State], state: State
    ) -> State:
        while unfinished(state):
            state = step(state)
        return state

    def choose(self, condition: Real, if_true: State, if_false: State) -> State:
        return if_true if condition else if_false


class TracedCurve(Curve):
    """Its family is `Traced`, and it belongs inside a program."""

    xp = jnp

    def __init__(
        self, family: Family, m: Real, low: Real, high: Real, q_max: int | None = None
    ) -> None:
        m, low, high = frozen_if_traced((m, low, high))
        super().__init__(family, m, low, high, q_max)
        self.still_family = frozen(family)  # so that JAX never differentiates a loop

    def _solve(self, kind: type[Result], solver: Callable[..., Array], at: Real) -> Result:
        return kind(at, *solver(self.still_family(jnp.asarray(at, float)), self.m))  # pyright: ignore[reportCallIssue]

    def map(self, read: Callable[[Real], Result], points: Real) -> Result:
        return jax.lax.map(read, points)

    def loop(
        self, unfinished: Callable[[State], Real], step: Callable[[State], State], state: State
    ) -> State:
        return jax.lax.while_loop(unfinished, step, state)

    def choose(self, condition: Real, if_true: State, if_false: State) -> State:
        return jax.tree.map(partial(jnp.where, condition), if_true, if_false)


def curve_of(family: Family, m: Real, low: Real, high: Real, typical: Ensemble) -> Curve:
    """The curve of a family, of which `typical` is one member. It carries no derivatives.

    So under `grad` alone, where the values are known, it is a concrete one.
    """
    m, low, high = frozen_if_traced((m, low, high))
    if not is_traced((frozen_if_traced(typical), m, low, high)):
        return ConcreteCurve(family, np.float64(m), float(low), float(high))
    return TracedCurve(traced_family(family), m, low, high)


def member(family: Family, at: Real) -> Ensemble:
    """The ensemble `at` a value, as the solvers take it."""
    with np.errstate(all="ignore"):  # what comes of a division by zero is refused by the law
        return as_data(require_ensemble(family(at if is_traced(at) else np.float64(at))))


def traced_family(family: Family) -> Traced:
    """The family as one run of its Python leaves it. Its leaves are all that it closes over."""
    if isinstance(family, Traced):
        return family
    try:
        return traced(partial(member, family), jax.ShapeDtypeStruct((), float))
    except jax.errors.JAXTypeError as error:
        raise InputError(
            "under jit, vmap and grad, JAX must be able to trace the family. Write it with "
            "jax.numpy in place of NumPy and math, and with jnp.where in place of `if`."
        ) from error


@program("the fixed-point solver")
def _sample(ensemble: Ensemble, m: Array, *, q_max: int | None) -> Array:
    valid = ensemble.is_valid()
    held = ensemble if q_max is None else cut_ensemble(ensemble, q_max)
    found = exact_engine(held).solution(_nan_unless(valid, held), safe_level(m))
    status = status_of(held, m, found.converged)
    edge_share = found.edges / jnp.maximum(held.mean, 1)
    numbers = found.size, found.edges, edge_share, found.clearance, found.point[0], found.point[-1]
    return jnp.append(status, jnp.where(status == Status.OK, jnp.stack(numbers), jnp.nan))


@program("a residual")
def _residual_sample(ensemble: Ensemble, m: Array, *, engine: Engine) -> Array:
    found = engine.residual(ensemble, m)
    return jnp.stack([found.status, found.value, found.cutoff_error])


def _nan_unless(valid: Array, ensemble: Ensemble) -> Ensemble:
    """On NaN the solver stops at once; on a negative mean it might wander."""

    def spoiled(leaf: Real) -> Real:
        is_real = jnp.issubdtype(jnp.result_type(leaf), float)
        return jnp.where(valid, leaf, jnp.nan) if is_real else leaf

    return jax.tree.map(spoiled, ensemble)
