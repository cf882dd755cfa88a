"""What a degree law is. All that it needs is a pmf: the rest has defaults, which sum that."""

import dataclasses
import numbers
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ..devices import require_x64
from ..errors import InputError
from ..memory import require_memory
from ..samplers import Sampler
from . import from_pmf
from .parameters import Checked, Condition, Real, as_count, as_scalar
from .readings import Reading, read
from .sums.by_degree import DegreeSums, WeightedSums
from .sums.interface import Sums
from .sums.quadrature import SUMMED_TO

LARGEST_DEFAULT_Q_MAX = 160

# Each of these follows from the pmf, and so holds only for the pmf that it was written for.
_CLOSED_FORMS = (
    "exact_mean",
    "variance",
    "thinned_probabilities",
    "default_q_max",
    "tail_error",
    "sums",
    "sampler",
    "_conditions",
)
_UNUSED_IN_A_SOLVE = {"sampler", "variance", "default_q_max", "_abc_impl"}


class _Mean:
    """`law.mean`, unless the law has a field of that name, which a property would forbid."""

    def __get__(self, law: "Law | None", owner: type) -> Real:
        if law is None:
            raise AttributeError("mean")
        return law.exact_mean()


class Law(Checked):
    """A distribution of degrees: a JAX pytree, differentiable in its fields.

    To make your own, give a subclass its parameters as fields, and a `pmf`. It then works wherever
    a built-in law does. The other methods sum the pmf; override one if you have a closed form.
    A subclass with a new `pmf` inherits none of its parent's closed forms.

    Attributes:
        mean: The exact mean degree, with no cutoff. If your law has a field of this name, that
            is only a parameter: the solvers use `exact_mean`.
        summed_to: Every degree below this is summed. Beyond it the pmf must be smooth.

    Raises:
        InputError: If the pmf is negative or NaN, has no finite mean, or cannot be traced by JAX.

    Example:
        >>> import jax.numpy as jnp
        >>> class Zipf(jc.Law):
        ...     gamma: float
        ...     def pmf(self, q):
        ...         return jnp.where(q > 0, q**-self.gamma, 0.0)
        >>> print(f"{Zipf(3.0).mean:.9f}")  # zeta(2) / zeta(3)
        1.368432778
    """

    summed_to: ClassVar[int] = SUMMED_TO

    # For a built-in law: which of its arguments each flag, or key of a config, is.
    _config_keys: ClassVar[Mapping[str, str]]

    def pmf(self, q: Float[Array, " q"]) -> Float[Array, " q"]:
        """P(q), up to a constant factor, for an array of floats that are whole and rise from 0.

        Write it with `jax.numpy`, and pointwise: the array skips degrees, so each value must follow
        from its own q. Every call of the theory runs it afresh.
        """
        raise InputError(f"{type(self).__name__} needs a method pmf(self, q), which gives P(q)")

    def probabilities(self, q_max: int) -> Float[Array, " q"]:
        """P(0), ..., P(q_max). They are exact: the tail is left out, not spread over them.

        Example:
            >>> jc.Exponential(1.0).probabilities(2).round(6).tolist()
            [0.5, 0.25, 0.125]
        """
        return self.thinned_probabilities(checked_q_max(q_max, 1), None)

    def thinned_probabilities(self, q_max: int, kept: Real | None) -> Float[Array, " q"]:
        """The probabilities when each edge survives with chance `kept`; None keeps all."""
        return from_pmf.thinned_probabilities(self._reading(q_max), kept, q_max=q_max)

    def exact_mean(self) -> Real:
        """The mean degree."""
        return self._reading().survey().mean

    def variance(self) -> Real:
        """The variance of the degree, which may be infinite."""
        return self._reading().survey().variance

    @property
    def default_q_max(self) -> int:
        """The greatest degree that the rate equations hold when the law is traced."""
        return LARGEST_DEFAULT_Q_MAX

    @property
    def tail_error(self) -> Real:
        """The edges per vertex that summing the pmf leaves in doubt; 0 with closed-form `sums`."""
        if type(self).sums is not Law.sums:
            return 0.0
        return from_pmf.summing_error(self)

    def sums(self) -> Sums:
        """The generating functions, for the fixed point. Their class is private, and may change."""
        degrees, weights = from_pmf.table(self)
        return WeightedSums(DegreeSums(degrees), weights)

    def sampler(self) -> Sampler:
        """An object whose `draw(rng, size)` gives that many degrees, from a NumPy generator."""
        return from_pmf.sampler(self)

    def _reading(self, q_max: int = 0) -> Reading:
        """The pmf as it is now, with every degree up to `q_max` at least."""
        return read(self, max(self.summed_to, q_max + 1))

    def _conditions(self) -> Iterator[Condition]:
        return from_pmf.conditions(self)

    def __check_init__(self) -> None:
        # A number given as 1 or 1.0 makes the same law, with one compilation and one fingerprint.
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if field.metadata.get("static") or value is None:
                continue
            if field.type in (int, "int") and isinstance(value, numbers.Integral):
                object.__setattr__(self, field.name, np.int64(value))
            elif field.type in (float, "float") or _is_plain_number(value):
                name = f"{field.name} of {type(self).__name__}"
                object.__setattr__(self, field.name, as_scalar(value, name))

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for name in _CLOSED_FORMS:
            owner = next(base for base in cls.__mro__ if name in vars(base))
            if getattr(owner, "pmf", Law.pmf) not in (cls.pmf, Law.pmf):
                setattr(cls, name, vars(Law)[name])

    mean = _Mean()


def as_law(value: Any, name: str) -> Law:
    if not isinstance(value, Law):
        raise InputError(
            f"{name} must be a degree law, such as Poisson(3.0) or Tabulated(probabilities), "
            f"not {type(value).__name__}"
        )
    return value


def checked_q_max(q_max: int, dimensions: int) -> int:
    """`q_max` as an integer, if an array that large fits in memory."""
    require_x64()
    q_max = as_count(q_max, "q_max", 0)
    n_bytes = 8 * (q_max + 1) ** dimensions
    if n_bytes > 2**26:
        require_memory(4 * n_bytes, f"q_max = {q_max:,}", "Choose a smaller q_max.")
    return q_max


def normalised_pmf(law: Law, q: Real) -> Array:
    """P(q) itself. The built-in laws write it so; a user's may have any constant factor."""
    return from_pmf.normalised(law, jnp.asarray(q, float)) if is_users_law(law) else law.pmf(q)


def content_of(stacked: Any) -> Any:
    """Stacked ensembles as a checkpoint's manifest knows them: a user's pmf at its two ends."""

    def content(node: Any) -> Any:
        if not is_users_law(node):
            return node
        ends = [jax.tree.map(lambda leaf, i=i: leaf[i], node) for i in (0, -1)]
        return [jax.tree.leaves(node), *map(from_pmf.signature, ends)]

    return jax.tree.map(content, stacked, is_leaf=is_users_law)


def is_users_law(node: Any) -> bool:
    """Whether it is a law of which the solvers need something that a user wrote."""
    return isinstance(node, Law) and built_in_class(type(node)) is None


def built_in_class(kind: Any) -> Any:
    """Our own class, of which `kind` changes nothing that a solver computes with; or None."""
    added: set[str] = set()
    for base in kind.__mro__:
        if base.__module__.startswith(f"{__package__}."):
            changed = [name for name in added - _UNUSED_IN_A_SOLVE if hasattr(base, name)]
            return None if base is Law or any(name[:2] != "__" for name in changed) else base
        added |= vars(base).keys()
    return None


def _is_plain_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool | np.generic)
