"""A one-parameter family, solved at whatever points a search asks for.

The search is written once. A concrete curve runs it in Python and NumPy, so that the family may be
any function, and one compiled solve serves every family of a kind. A traced curve runs it in JAX.
"""

import abc
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial
from types import ModuleType
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from ...derivative_rules import frozen
from ...ensembles import Ensemble
from ...ensembles.as_data import as_data
from ...ensembles.ensemble import require_ensemble
from ...ensembles.parameters import Real, frozen_if_traced, is_traced
from ...errors import InputError
from ...programs import Traced, program, traced
from ..rate import cutoff
from ..rate.concrete import fit_to
from ..rate.engine import RateEngine
from ..rate.searches import ROUGH_TOLERANCE
from ..rules.engine import RuleEngine
from ..runtime.batching import map_cases, repeated
from ..runtime.engine import LEAST_AMPLIFICATION, Engine, Residual
from ..runtime.status import Status
from .samples import FixedPointReader, ResidualReader, Sample, of_core, residual_along_chord

Family = Callable[[Real], Ensemble]

_CHORD = 1e-7  # relative to the parameter
_SURE_OF_ITS_SIGN = 1e-5  # a rough residual of this size; a smaller one is solved again
_MOST_STACKED = 2**22  # numbers, in the ensembles that are solved together
_MOST_REMEMBERED = 40_000  # numbers, in one ensemble


@dataclass(frozen=True, eq=False)
class Curve(abc.ABC):
    """One m-core of a family, from `low` to `high`. By default its samples are the fixed point's.

    Attributes:
        m: The level; or a rule's `Table`, if the `arrays` or the `engine` are a rule's.
        q_max: Where the law is cut off before the fixed point solves it.
        arrays: The first of these that holds a law gives its residual, in place of the fixed point.
        engine: Gives every core, in place of the fixed point.
    """

    xp: ClassVar[ModuleType]

    family: Family
    m: Real
    low: Real
    high: Real
    q_max: int | None = None
    arrays: tuple[RateEngine, ...] = ()
    engine: Engine | None = None

    def scale(self, at: Real) -> Real:
        """The size of the parameter near `at`, against which distances are small or not."""
        return self.xp.maximum(abs(at), 1e-6 * (self.high - self.low))

    def clip(self, at: Real) -> Real:
        return self.xp.clip(at, self.low, self.high)

    def cut(self, q_max: int) -> Self:
        return replace(self, q_max=q_max)

    def cores_by(self, engine: Engine) -> Self:
        if engine.q_max is not None:
            return replace(self, arrays=(), engine=engine)
        return replace(self, arrays=()) if self.arrays else self

    @abc.abstractmethod
    def sample(self, at: Real) -> Sample: ...

    @abc.abstractmethod
    def samples(self, points: Real) -> Sample:
        """The samples at all the `points`, stacked."""

    @abc.abstractmethod
    def residual(self, engine: Engine, at: Real) -> tuple[Residual, Real]:
        """That engine's residual, and its slope in the parameter; NaN if that is not known."""


@dataclass(frozen=True, eq=False)
class ConcreteCurve(Curve):
    """Remembers what it has solved, and in `refusals` why the family refused a value."""

    xp = np

    refusals: dict[float, Exception] = field(default_factory=dict)
    _known: dict[float, Sample] = field(default_factory=dict, init=False)

    def member(self, at: Real) -> Ensemble | None:
        """The ensemble at a value, with no derivatives; None if the family refuses it."""
        try:
            ensemble = member(self.family, at)
        except Exception as refusal:  # the scan strays where the family was never meant to go
            self.refusals[float(at)] = refusal
            return None
        # Under `grad` alone the values are known.
        return as_data(frozen(ensemble)) if is_traced(ensemble) else ensemble

    def sample(self, at: Real) -> Sample:
        return Sample(*(column[0] for column in self.samples([at])))

    def samples(self, points: Real) -> Sample:
        points = np.asarray(points, float).tolist()
        new = [at for at in dict.fromkeys(points) if at not in self._known]
        for places, ensembles in self._stacks(new):
            table = self._solve(ensembles, len(places))
            table[:, 0] = places
            self._known.update(zip(places, map(Sample._make, table.tolist()), strict=True))
        for at in new:
            self._known.setdefault(at, Sample(at, float(Status.INVALID_INPUT)))
        return Sample(*np.array([self._known[at] for at in points]).T)

    def residual(self, engine: Engine, at: Real) -> tuple[Residual, Real]:
        """Autodiff gives the slope in the law. A chord gives the law's own: see `samples.py`."""
        chord = _CHORD * self.scale(at) * (1 if 2 * at < self.low + self.high else -1)
        here, there = self.member(at), self.member(at + chord)
        if here is None:
            return Residual(*np.full(4, np.nan), status=np.int32(Status.INVALID_INPUT)), np.nan  # pyright: ignore[reportArgumentType]
        here, there = (None if x is None else engine.data_of(x) for x in (here, there))
        if there is None or _kind(*jax.tree.flatten(here)) != _kind(*jax.tree.flatten(there)):
            there, chord = here, np.nan
        found, rise = jax.device_get(residual_along_chord(here, there, self.m, engine=engine))
        return found, rise / chord

    def _stacks(self, points: list[float]) -> Iterator[tuple[list[float], Ensemble]]:
        """The members at these points, with those of one kind stacked on a leading axis."""
        kinds: dict[Any, dict[float, list[Any]]] = {}
        n_numbers = 0
        for at in points:
            if (ensemble := self.member(at)) is not None:
                leaves, structure = jax.tree.flatten(ensemble)
                kinds.setdefault(_kind(leaves, structure), {})[at] = leaves
                n_numbers += sum(map(np.size, leaves))
            if n_numbers > _MOST_STACKED or at == points[-1]:
                for (structure, *_), rows in kinds.items():
                    columns = map(np.array, zip(*rows.values(), strict=True))
                    yield list(rows), structure.unflatten(columns)
                kinds, n_numbers = {}, 0

    def _solve(self, ensembles: Ensemble, n: int) -> NDArray[np.float64]:
        """A row with the fields of a sample for each of the `n` stacked `ensembles`."""
        table, left = np.empty((n, len(Sample._fields))), np.arange(n)

        def store(rows: NDArray[np.intp], found: Sample) -> None:
            for column, values in enumerate(found):
                table[rows, column] = values

        if self.engine is not None:
            core = self.engine.solve_each(ensembles, left, repeated(self.m, n))
            means = fit_to(ensembles, left, (self.engine.q_max or 2,)).means
            store(left, of_core(core, means, self.engine.q_max, np))
            return table
        if self.arrays:
            fit = fit_to(ensembles, left, tuple(engine.q_max for engine in self.arrays))
            for engine, lost_edges in zip(self.arrays, fit.lost_edges.T, strict=True):
                rows = left[_serves_a_scan(engine, fit.symmetric, lost_edges)[left]]
                left = np.setdiff1d(left, rows)
                for each in _rough_and_exact(engine):
                    if rows.size:
                        levels = repeated(self.m, len(rows))
                        found = each.solve_each(ensembles, rows, levels, ResidualReader(each))
                        store(rows, found)
                        rows = rows[~(abs(found.residual) > _SURE_OF_ITS_SIGN)]
        if left.size:
            levels = repeated(self.m, len(left))
            store(left, map_cases(FixedPointReader(self.q_max), ensembles, left, levels))
        return table


@dataclass(frozen=True, eq=False)
class TracedCurve(Curve):
    """Its family is `Traced`, and it belongs inside a program."""

    xp = jnp

    def sample(self, at: Real) -> Sample:
        readers = {"q_max": self.q_max, "arrays": self.arrays, "engine": self.engine}
        return _traced_sample(self._member(at), self.m, **readers)._replace(at=at)

    def samples(self, points: Real) -> Sample:
        return jax.lax.map(self.sample, points)

    def residual(self, engine: Engine, at: Real) -> tuple[Residual, Real]:
        def residual(at: Real) -> tuple[Real, Residual]:
            found = engine.residual_in_search(self._member(at), self.m)
            return found.value, found

        _, slope, found = jax.jvp(residual, (at,), (jnp.ones_like(at),), has_aux=True)
        return found, slope

    def _member(self, at: Real) -> Ensemble:
        # Frozen, so that JAX never differentiates the search itself.
        return frozen(self.family)(jnp.asarray(at, float))


@program("the solver")
def _traced_sample(
    ensemble: Ensemble,
    m: Real,
    *,
    q_max: int | None,
    arrays: tuple[RateEngine, ...],
    engine: Engine | None,
) -> Sample:
    if engine is not None:
        sample = of_core(engine.core(ensemble, m), ensemble.mean, engine.q_max, jnp)
        return Sample(*(jnp.asarray(field, float) for field in sample))
    if not arrays:
        return FixedPointReader(q_max)(ensemble, m)
    [array] = arrays
    if isinstance(array, RuleEngine):
        return ResidualReader(array)(ensemble, m)
    P = ensemble.probabilities(array.q_max)
    is_held = _serves_a_scan(array, cutoff.is_symmetric(P), cutoff.lost_edges(ensemble, P))
    return jax.lax.cond(is_held, ResidualReader(array), FixedPointReader(q_max), ensemble, m)


def _rough_and_exact(engine: RateEngine) -> tuple[RateEngine, ...]:
    if isinstance(engine, RuleEngine):  # its rough residual is not sure of its sign
        return (engine,)
    return replace(engine, options=replace(engine.options, tolerance=ROUGH_TOLERANCE)), engine


def _serves_a_scan(engine: RateEngine, symmetric: Real, lost_edges: Real) -> Real:
    is_held = symmetric & (LEAST_AMPLIFICATION * lost_edges <= engine.options.tolerance)
    return is_held | isinstance(engine, RuleEngine)  # a rule has no fixed point to fall back on


def _kind(leaves: list[Any], structure: Any) -> tuple[Any, ...]:
    """What ensembles must share for one compiled solver to take them."""
    return structure, *((np.shape(leaf), np.asarray(leaf).dtype) for leaf in leaves)


def curve_of(family: Family, m: Real, low: Real, high: Real, typical: Ensemble) -> Curve:
    """The curve of a family, of which `typical` is one member. It carries no derivatives.

    So under `grad` alone, where the values are known, it is a concrete one.
    """
    m, low, high = frozen_if_traced((m, low, high))
    if not is_traced((frozen_if_traced(typical), m, low, high)):
        return ConcreteCurve(family, jax.tree.map(np.asarray, m), float(low), float(high))
    return TracedCurve(traced_family(family), m, low, high)


def member(family: Family, at: Real) -> Ensemble:
    """The ensemble `at` a value, as the solvers take it."""
    if isinstance(family, Remembered):
        return family(at)
    with np.errstate(all="ignore"):  # what comes of a division by zero is refused by the law
        return as_data(require_ensemble(family(at if is_traced(at) else np.float64(at))))


class Remembered:
    """A family that keeps its small members, since making one takes longer than solving it."""

    def __init__(self, family: Family, lock: AbstractContextManager[Any]) -> None:
        self.family, self.lock, self.made = family, lock, {}

    def __call__(self, at: Real) -> Ensemble:
        if (ensemble := self.made.get(float(at))) is None:
            with self.lock:
                ensemble = member(self.family, at)
            if sum(map(np.size, jax.tree.leaves(ensemble))) <= _MOST_REMEMBERED:
                self.made[float(at)] = ensemble
        return ensemble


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
