"""A pmf as one run of its Python gave it: a trace, or else the numbers that this works out to."""

import abc
import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from ..derivative_rules import forward_differentiated, frozen
from ..errors import InputError
from ..programs import Traced, holds_users_code, is_traced, program, traced
from .parameters import Real, numpy_if_concrete
from .sums.overflow import in_spite_of_overflow
from .sums.quadrature import Summed, far_probes, quadrature, summed, without_late_failures


class PmfSurvey(NamedTuple):
    """The moments of a pmf, and its first value that is no probability, if it has one."""

    total: Real
    mean: Real
    variance: Real
    tail_error: Real
    all_usable: Real
    worst_degree: Real
    worst_value: Real
    is_pointwise: Real


@dataclass(frozen=True, eq=False)
class Reading(abc.ABC):
    """A pmf at the degrees of `quadrature(summed_to)`.

    Every call makes one, and a dataclass is made far sooner than a module of equinox.
    """

    summed_to: int = field(metadata={"static": True}, kw_only=True)

    @abc.abstractmethod
    def survey(self) -> PmfSurvey: ...

    @abc.abstractmethod
    def weights(self) -> tuple[Real, Real]:
        """`Summed.fine` and `Summed.table`."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class PmfTrace(Reading):
    """It keeps the law's few parameters, which is what a derivative or a large `vmap` needs.

    Attributes:
        pmf: A function of the `fields` and the degrees; None if `fields` is a built-in law.
    """

    pmf: Traced | None
    fields: Any

    def values(self, degrees: Real) -> Array:
        # In reverse mode, a NaN in the unused branch of a `where` would spoil every slope.
        return forward_differentiated(_values)(self, degrees)

    def survey(self) -> PmfSurvey:
        return _survey(self) if is_traced(self) else tabulated(self).found

    def weights(self) -> tuple[Real, Real]:
        found = _summed(self)[1]
        return found.fine, found.table


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class PmfTable(Reading):
    """Plain arrays, so that one compiled solver serves every pmf."""

    found: PmfSurvey
    fine: Real
    table: Real

    def survey(self) -> PmfSurvey:
        return self.found

    def weights(self) -> tuple[Real, Real]:
        return self.fine, self.table


def read(law: Any, summed_to: int, n_degrees: int | None = None) -> PmfTrace:
    """Run the law's pmf now: for the degrees of its quadrature, or else for so many."""
    _require_numbers(law)
    rule, (fields, structure) = quadrature(summed_to), jax.tree.flatten(law)
    if not holds_users_code(structure):
        return PmfTrace(None, law, summed_to=rule.summed_to)

    def pmf(fields: list[Real], degrees: Array) -> Array:
        name = type(law).__name__
        try:
            values = structure.unflatten(fields).pmf(degrees)
        except jax.errors.JAXTypeError as error:
            raise InputError(
                f"JAX cannot trace {name}.pmf. Write it with jax.numpy and jax.scipy in place of "
                "NumPy, SciPy and math, and with jnp.where in place of `if`. A field that sets a "
                "shape must be equinox.field(static=True). Or give the values to jc.Tabulated."
            ) from error
        if (shape := jnp.shape(values)) != degrees.shape:
            raise InputError(f"{name}.pmf must give one value for each q, not the shape {shape}")
        return values

    degrees = rule.degrees if n_degrees is None else np.empty(n_degrees)
    return PmfTrace(traced(pmf, fields, degrees), fields, summed_to=rule.summed_to)


def tabulated(trace: PmfTrace) -> PmfTable:
    """A concrete trace, worked out. A law is read several times on its way to a solver."""
    leaves, structure = jax.tree.flatten(trace)
    are_plain = all(isinstance(x, np.ndarray | np.generic) and x.size < 2**10 for x in leaves)
    if not are_plain or (trace.pmf is not None and trace.pmf.trace.calls_back()):
        return numpy_if_concrete(_table(trace))
    return _recent_table(structure, tuple((x.dtype, x.shape, x.tobytes()) for x in leaves))


def summed_once(tree: Any) -> Any:
    """Inside a program: `tree` with tables for its traces, so that each sum is compiled once."""

    def is_trace(node: Any) -> bool:
        return isinstance(node, PmfTrace)

    return jax.tree.map(lambda x: _table(x) if is_trace(x) else x, tree, is_leaf=is_trace)


@functools.lru_cache(16)
def _recent_table(structure: Any, leaves: tuple[tuple[Any, Any, bytes], ...]) -> PmfTable:
    arrays = (np.frombuffer(content, dtype).reshape(shape) for dtype, shape, content in leaves)
    return numpy_if_concrete(_table(structure.unflatten(arrays)))


@program("the sums of a pmf")
def _table(trace: PmfTrace) -> PmfTable:
    survey, found = _summed(trace)
    return PmfTable(survey, found.fine, found.table, summed_to=trace.summed_to)


@program("the sums of a pmf")
def _survey(trace: PmfTrace) -> PmfSurvey:
    return _summed(trace)[0]


@program("the sums of a pmf")
def _summed(trace: PmfTrace) -> tuple[PmfSurvey, Summed]:
    rule = quadrature(trace.summed_to)
    values = trace.values(rule.degrees)
    usable = (values >= 0) & (values < jnp.inf)
    again = _formula(frozen(trace), jnp.asarray(rule.probes))
    probed, is_entangled = far_probes(rule, frozen(values), again)
    worst, found = jnp.argmin(usable), summed(rule, values, probed)
    moments = found.total, found.mean, found.variance, found.tail_error
    unusable = jnp.asarray(rule.degrees)[worst], values[worst]
    return PmfSurvey(*moments, jnp.all(usable), *unusable, ~is_entangled), found


def _values(trace: PmfTrace, degrees: Array) -> Array:
    return without_late_failures(_formula(trace, degrees), degrees)


def _formula(trace: PmfTrace, degrees: Array) -> Array:
    fields: Real = trace.fields
    if (pmf := trace.pmf) is None:
        return jnp.asarray(fields.pmf(degrees), float)
    return in_spite_of_overflow(lambda q: jnp.asarray(pmf(fields, q), float), degrees)


def _require_numbers(law: Any) -> None:
    for path, leaf in jax.tree.leaves_with_path(law):
        if not isinstance(leaf, int | float | np.number | np.bool_ | np.ndarray | jax.Array):
            raise InputError(
                f"{type(law).__name__}{jax.tree_util.keystr(path)} must be numeric, not "
                f"{leaf!r:.40}. Declare any other field as equinox.field(static=True)."
            )
