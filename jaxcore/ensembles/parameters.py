"""How parameters are stored and checked, whether they are concrete or traced."""

import abc
import dataclasses
import numbers
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool

from ..derivative_rules import frozen
from ..devices import check_unusual_devices, require_x64
from ..errors import InputError
from ..programs import is_traced

Real = Any
"""A NumPy float64 value if it is concrete, or else a JAX array."""

TOLERANCE = 1e-8
"""How far a total may be from 1, and the mean in-degree from the mean out-degree (relatively)."""


class Condition(NamedTuple):
    """Something that valid parameters satisfy, and what to say if they do not."""

    holds: Any
    complaint: Callable[[], str]


class Checked(eqx.Module):
    """A module with one list of conditions, which raise if concrete and give a flag if traced."""

    @abc.abstractmethod
    def _conditions(self) -> Iterator[Condition]: ...

    def __check_init__(self) -> None:
        check_unusual_devices()  # here, because all the theory starts from a law
        for holds, complaint in known_values(self)._conditions():
            if not is_traced(holds) and not holds:
                raise InputError(complaint())

    if not TYPE_CHECKING:  # or any misspelt attribute would pass

        def __getattribute__(self, name: str) -> Any:
            # Equinox makes a pytree of each method that it hands out, which would be half the time
            # of a threshold search. Only a public method need be one, to be passed through jit.
            if name[0] == "_":
                return object.__getattribute__(self, name)
            return super().__getattribute__(name)

    def is_valid(self) -> Bool[Array, ""]:
        """Whether every parameter is in its range. Works under `jit` and `vmap`."""
        return jnp.asarray(self._holds())

    def _holds(self) -> Real:
        verdicts = [holds for holds, _ in self._conditions()]
        xp = namespace(verdicts)
        return xp.all(xp.array(verdicts))

    def __repr__(self) -> str:
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        listed = [f"{name}={shown(value)}" for name, value in fields.items() if value is not None]
        return f"{type(self).__name__}({', '.join(listed)})"


def namespace(*values: Any) -> Any:
    """NumPy if all `values` are concrete, so that results stay concrete inside a `jit`."""
    return jnp if is_traced(values) else np


def as_reals(value: Any, name: str) -> Real:
    """`value` as float64, copied if it is concrete."""
    if is_traced(value):
        require_x64()
        return jnp.asarray(value, float)
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iuf" or all(map(_is_number, array.ravel().tolist())):
            return array.astype(np.float64)[()]
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be numeric, not {value!r:.60}")


def as_scalar(value: Any, name: str) -> Real:
    """`value` as one float64."""
    value = as_reals(value, name)
    if value.ndim:
        raise InputError(
            f"{name} must be one number, not an array of shape {value.shape}. "
            "For many values, use jc.sweep or jax.vmap."
        )
    return value


def as_positive(value: Any, name: str) -> Real:
    """One concrete number above 0."""
    number = as_scalar(value, name)
    if not 0 < number < np.inf:
        raise InputError(f"{name} must be positive and finite, not {value}")
    return number


def as_count(value: Any, name: str, least: int) -> int:
    """A whole number that sets a shape, and so cannot be traced."""
    if is_traced(value):
        raise InputError(f"{name} sets the size of an array, so it cannot be traced")
    number = as_scalar(value, name)
    if not (number >= least and number.is_integer()):
        raise InputError(f"{name} must be a whole number from {least}, not {value}")
    return int(number)


def as_degrees(values: Real, name: str) -> Real:
    """Whole numbers from 0, as integers. A traced value that is not one becomes -1."""
    xp = namespace(values)
    whole = (values == xp.floor(values)) & (values >= 0) & (values < 2.0**53)
    if xp is np and not whole.all():
        wanted = "whole numbers" if values.ndim else "a whole number"
        raise InputError(f"{name} must be {wanted} from 0, not {values[~whole][0]:g}")
    return xp.where(whole, values, -1).astype(np.int64)[()]


def as_weights(given: Any, name: str, dimensions: int = 1) -> Real:
    weights = as_reals(given, name)
    if weights.ndim != dimensions or not weights.size:
        wanted = "a list of numbers" if dimensions == 1 else "a 2D array P[q_in, q_out]"
        raise InputError(f"{name} must be {wanted}, not an array of shape {weights.shape}")
    if namespace(given).asarray(given).dtype != np.float32:
        return weights
    # Their total is 1 only to their own rounding, which is above the tolerance.
    total = frozen_if_traced(weights).sum()
    rounding = (4 + weights.size**0.5) * np.finfo(np.float32).eps
    is_rounded = (abs(total - 1) > TOLERANCE) & (abs(total - 1) <= rounding)
    return weights / namespace(total).where(is_rounded, total, 1.0)


def valid_weights(weights: Real, name: str) -> Iterator[Condition]:
    usable = (weights >= 0) & (weights < np.inf)
    yield Condition(
        usable.all(),
        lambda: (
            f"{name} must be finite and at least 0, but entry "
            f"{np.argwhere(~usable)[0].tolist()} is {weights[~usable][0]}"
        ),
    )
    yield Condition(
        abs(weights.sum() - 1) <= TOLERANCE,
        lambda: (
            f"{name} must sum to 1, not {weights.sum():.12g}. "
            "If they are counts or weights, divide them by their sum."
        ),
    )


def valid_degrees(degrees: Real) -> Condition:
    return Condition((degrees >= 0).all(), lambda: "degrees must be whole numbers from 0")


def valid_mean(mean: Real) -> Condition:
    return Condition(
        (mean >= 0) & (mean < np.inf),
        lambda: f"the mean degree must be finite and at least 0, not {mean}",
    )


def numpy_if_concrete(tree: Any) -> Any:
    """A program's result. In NumPy, what follows from it stays concrete inside a caller's `jit`."""
    return tree if is_traced(tree) else jax.tree.map(lambda x: np.asarray(x)[()], tree)


def frozen_if_traced(tree: Any) -> Any:
    """`tree` with no derivatives. Concrete values stay as they are, and cost no call of JAX."""
    return frozen(tree) if is_traced(tree) else tree


def known_values(tree: Any) -> Any:
    """`tree`, with NumPy in place of what `grad` alone traces, whose values can be checked."""
    if not is_traced(tree):
        return tree
    return jax.tree.map(
        lambda leaf: numpy_if_concrete(frozen(leaf)) if is_traced(leaf) else leaf, tree
    )


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def shown(value: Any) -> str:
    if not hasattr(value, "shape") or is_traced(value):
        return repr(value)
    if value.size > 8:
        return f"<array of shape {value.shape}>"
    return repr(value.tolist())
