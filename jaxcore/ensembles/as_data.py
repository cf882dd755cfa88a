"""An ensemble as the solvers take it: with arrays or a trace in place of any user's Python.

Each verb calls `as_data` once, at its door. That runs the user's laws afresh, so what is compiled
and remembered behind the door cannot hold an old value of anything that they read.
"""

from collections.abc import Iterator
from typing import Any, TypeVar, cast

import equinox as eqx
import jax
import jax.core
import numpy as np

from ..programs import is_traced
from .law import LARGEST_DEFAULT_Q_MAX, Law, built_in_class
from .laws.mixture import Mixture
from .parameters import Condition, Real
from .readings import PmfSurvey, PmfTable, PmfTrace, Reading, tabulated
from .sums.quadrature import HEAD, quadrature

Tree = TypeVar("Tree")

_ROUNDING = 1e-13


class ReadLaw(Law):
    """A law as one run of its Python gave it.

    Attributes:
        reading: Its pmf.
        stated_mean: Its own `exact_mean`, or None if that is summed.
        is_in_range: What its own conditions say, or None if it has only those of any pmf.
        q_max: Its `default_q_max`.
    """

    reading: Reading
    stated_mean: Real | None
    is_in_range: Real | None
    q_max: int = eqx.field(static=True)

    @property
    def summed_to(self) -> int:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.reading.summed_to

    @property
    def default_q_max(self) -> int:
        return self.q_max

    def exact_mean(self) -> Real:
        return self.reading.survey().mean if self.stated_mean is None else self.stated_mean

    def _reading(self, q_max: int = 0) -> Reading:
        return self.reading

    def _conditions(self) -> Iterator[Condition]:
        yield from super()._conditions()
        if self.is_in_range is not None:
            yield Condition(self.is_in_range, lambda: "a law's parameter is out of its range")


class _Resized(Mixture):
    """One built-in law, with the `default_q_max` that a user's subclass gave it."""

    q_max: int = eqx.field(static=True)

    @property
    def default_q_max(self) -> int:
        return self.q_max


def as_data(node: Tree, q_max: int | None = None) -> Tree:
    """An ensemble, or a part of one, ready for a solver that reads it up to the degree `q_max`.

    A class may have a method `_data_fields(q_max)`, for the fields that it converts by itself.
    """
    value: Any = node
    if type(value) is tuple:
        return cast(Tree, tuple(as_data(each, q_max) for each in value))
    if not isinstance(value, eqx.Module):
        return value
    own_class: Any = type(value)
    kind: Any = built_in_class(own_class)
    if isinstance(value, Law) and kind in (None, ReadLaw):
        return cast(Tree, read_law(value, q_max))
    if kind is None:  # a user's own kind of ensemble, which each program then traces anew
        kind = own_class
    own = kind._data_fields(value, q_max) if hasattr(kind, "_data_fields") else {}
    others = (name for name in kind.__dataclass_fields__ if name in vars(value) and name not in own)
    data: Any = rebuilt(kind, **own, **{name: as_data(vars(value)[name], q_max) for name in others})
    if isinstance(value, Law) and own_class.default_q_max is not kind.default_q_max:
        return cast(
            Tree, rebuilt(_Resized, laws=(data,), weights=np.ones(1), q_max=value.default_q_max)
        )
    return data


def read_law(law: Law, q_max: int | None = None) -> ReadLaw:
    """Any law by its pmf: as arrays if all that it reads is concrete, and else as a trace."""
    if not isinstance(law, ReadLaw):
        kind, default_q_max = type(law), int(law.default_q_max)
        sums_its_mean = kind.exact_mean is Law.exact_mean
        law = rebuilt(
            ReadLaw,
            reading=law._reading(max(default_q_max, q_max or 0)),
            stated_mean=None if sums_its_mean else 1.0 * law.exact_mean(),
            is_in_range=None if kind._conditions is Law._conditions else law._holds(),
            q_max=default_q_max,
        )
    if not isinstance(law.reading, PmfTrace) or is_traced(law):
        return law
    table = tabulated(law.reading)
    is_in_range = np.bool_(law.is_in_range is None or law.is_in_range)
    mean = np.float64(table.found.mean if law.stated_mean is None else law.stated_mean)
    return rebuilt(
        ReadLaw, reading=table, stated_mean=mean, is_in_range=is_in_range, q_max=law.q_max
    )


def as_table_if_light(law: Law) -> Law:
    """A concrete law as a table, if the degrees that a table holds one by one hold all of it."""
    if isinstance(law, ReadLaw):
        return law
    rule, mean = quadrature(Law.summed_to), np.float64(law.exact_mean())
    with jax.core.eval_context():
        P, variance = np.asarray(law.probabilities(HEAD - 1)), np.float64(law.variance())
    if not abs(P @ np.arange(HEAD) - mean) <= _ROUNDING * mean:
        return law
    one, zero = np.float64(1), np.float64(0)
    found = PmfSurvey(one, mean, variance, zero, np.True_, zero, zero, np.True_)
    fine, table = (np.pad(P, (0, len(q) - HEAD)) for q in (rule.degrees, rule.table_degrees))
    reading = PmfTable(found, fine, table, summed_to=rule.summed_to)
    return rebuilt(
        ReadLaw,
        reading=reading,
        stated_mean=mean,
        is_in_range=law._holds(),
        q_max=LARGEST_DEFAULT_Q_MAX,
    )


def rebuilt(kind: type[Tree], **fields: Any) -> Tree:
    """A module with these fields, which have been checked already."""
    module = object.__new__(kind)
    vars(module).update(fields)
    return module
