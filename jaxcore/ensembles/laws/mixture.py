"""A mixture of laws: several kinds of vertex, joined at random."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import ClassVar

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from ...errors import InputError
from ...samplers import MixedDegrees, Sampler
from ..law import Law, as_law, normalised_pmf
from ..parameters import Condition, Real, as_weights, valid_weights
from ..sums.by_degree import WeightedSums
from ..sums.interface import Counter, EdgeKinds, Sums


class Mixture(Law):
    """P(q) = sum of weights[i] P_i(q): each vertex takes its degree from one of the `laws`.

    In `Directed(mixture)` a vertex picks a law for its in-degree and, independently, one for its
    out-degree.

    Args:
        laws: Any laws, your own too.
        weights: The share of the vertices that follow each.

    Raises:
        InputError: If there is not one weight for each law, one is negative, or their sum is not 1.

    Example:
        >>> float(jc.Mixture([jc.Poisson(2), jc.Regular(10)], [0.75, 0.25]).mean)
        4.0
    """

    _tag = "Mixture"

    laws: tuple[Law, ...]
    weights: Real

    _config_keys: ClassVar[Mapping[str, str]] = {}

    def __init__(self, laws: Iterable[Law], weights: Real) -> None:
        if not isinstance(laws, Iterable):
            raise InputError(f"laws must be a list of degree laws, not {type(laws).__name__}")
        self.laws = tuple(as_law(law, "each of laws") for law in laws)
        self.weights = as_weights(weights, "weights")
        if len(self.weights) != len(self.laws):
            raise InputError(
                f"give one weight for each law: there are {len(self.laws)} laws and "
                f"{len(self.weights)} weights"
            )

    def pmf(self, q: Real) -> Array:
        return self._average(lambda law: normalised_pmf(law, q))

    def thinned_probabilities(self, q_max: int, kept: Real | None) -> Float[Array, " q"]:
        return self._average(lambda law: law.thinned_probabilities(q_max, kept))

    def exact_mean(self) -> Real:
        return self._average(lambda law: law.exact_mean())

    def variance(self) -> Real:
        mean = self.exact_mean()
        spreads = jnp.stack([law.variance() + (law.exact_mean() - mean) ** 2 for law in self.laws])
        # A law with no vertices may have an infinite variance.
        absent = (self.weights == 0) & jnp.isinf(spreads)
        return jnp.sum(self.weights * jnp.where(absent, 0.0, spreads))

    @property
    def default_q_max(self) -> int:
        return max(law.default_q_max for law in self.laws)

    @property
    def tail_error(self) -> Real:
        errors = [law.tail_error for law in self.laws]
        if all(type(error) is float for error in errors):  # all have closed forms
            return 0.0
        return sum(self.weights[..., i] * error for i, error in enumerate(errors))

    def sums(self) -> Sums:
        return WeightedSums(_StackedSums([law.sums() for law in self.laws]), self.weights)

    def sampler(self) -> Sampler:
        parts = tuple(law.sampler() for law in self.laws)
        return MixedDegrees(parts, tuple(map(float, self.weights)))

    def _conditions(self) -> Iterator[Condition]:
        for law in self.laws:
            yield from law._conditions()
        yield from valid_weights(self.weights, "weights")

    def _average(self, quantity: Callable[[Law], Real]) -> Real:
        return sum(self.weights[..., i] * quantity(law) for i, law in enumerate(self.laws))


class _StackedSums(Sums):
    """One value for each of several laws, yet to be averaged."""

    def __init__(self, parts: list[Sums]) -> None:
        self.parts = parts
        self.mean = jnp.stack([part.mean for part in parts])

    def touched(self, a: Real) -> Array:
        return _stacked([part.touched(a) for part in self.parts])

    def onward(self, a: Real) -> tuple[Array, Array]:
        return _stacked([part.onward(a) for part in self.parts])

    def counter(self, m: Real) -> Counter:
        counters = [part.counter(m) for part in self.parts]

        def count(kinds: EdgeKinds) -> Real:
            return _stacked([counter(kinds) for counter in counters])

        return count


def _stacked(results: list[Real]) -> Real:
    return jax.tree.map(lambda *values: jnp.stack(values), *results)
