"""The exponential, or geometric, law."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from jax.typing import ArrayLike
from jaxtyping import Array, Float

from ...samplers import ExponentialDegrees, Sampler
from ..law import Law
from ..parameters import Condition, Real, as_scalar, valid_mean
from ..sums.counting import degrees_up_to, geometric_pmf
from ..sums.interface import Counter, Counts, EdgeKinds, Sums
from ..sums.series import power


class Exponential(Law):
    """The exponential (geometric) law from degree 0: P(q) = mean^q / (1 + mean)^(q + 1).

    Raises:
        InputError: If the mean is negative or not finite.

    Example:
        >>> jc.Exponential(3).probabilities(1).round(6).tolist()
        [0.25, 0.1875]
    """

    _tag = "Exponential"

    mean: Real

    _config_keys: ClassVar[Mapping[str, str]] = {"c0": "mean"}

    def __init__(self, mean: ArrayLike) -> None:
        self.mean = as_scalar(mean, "the mean degree")

    def pmf(self, q: Real) -> Array:
        return geometric_pmf(self.mean, q)

    def thinned_probabilities(self, q_max: int, kept: Real | None) -> Float[Array, " q"]:
        return geometric_pmf(self.mean if kept is None else kept * self.mean, degrees_up_to(q_max))

    def exact_mean(self) -> Real:
        return self.mean

    def variance(self) -> Real:
        return self.mean * (1 + self.mean)

    def sums(self) -> Sums:
        return ExponentialSums(self.mean)

    def sampler(self) -> Sampler:
        return ExponentialDegrees(float(self.mean))

    def _conditions(self) -> Iterator[Condition]:
        yield valid_mean(self.mean)


class ExponentialSums(Sums):
    """G(1 - a) = 1 / (1 + mean a), and G1 = G^2."""

    def __init__(self, mean: Real) -> None:
        self.mean = mean

    def thinned(self, kept: Real) -> Sums:
        return ExponentialSums(kept * self.mean)

    def spared(self, a: Real) -> Array:
        """G(1 - a)."""
        return 1 / (1 + self.mean * a)

    def touched(self, a: Real) -> Array:
        return self.mean * a * self.spared(a)

    def onward(self, a: Real) -> tuple[Array, Array]:
        return self.spared(a) ** 2, self.touched(a) * (1 + self.spared(a))

    def at_least(self, kinds: EdgeKinds, count: Real) -> tuple[Array, Array]:
        """Given no a-edge, the chance of `count` undecided edges or more, and 1 minus that.

        Their number is geometric again, with the ratio mean u / (1 + mean s).
        """
        all_b = self.spared(kinds.s)
        return power(self.mean * kinds.u * all_b, all_b * (1 + self.mean * kinds.a), count)

    def counter(self, m: Real) -> Counter:
        def count(kinds: EdgeKinds) -> Counts:
            no_a, all_b = self.spared(kinds.a), self.spared(kinds.s)
            reached, short = self.at_least(kinds, m)
            rise = self.mean * no_a * all_b  # (G(1 - a) - G(b)) / u
            return Counts(
                all_b=all_b**2,
                slope=rise * (no_a + all_b),
                few=self.touched(kinds.a) + no_a * short + all_b * reached,
                many=rise * reached,
            )

        return count
