"""A joint law of in- and out-degree, given as a table."""

from collections.abc import Iterator

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ..samplers import Sampler, TabulatedDegrees
from .parameters import Checked, Condition, Real, as_weights, valid_degrees, valid_weights
from .sums.counting import binomial_probabilities
from .sums.undecided import undecided_counts
from .tabulated import listed_degrees, positions, sparse_q_max


class JointTable(Checked):
    """A joint law of in- and out-degree, made by `Directed.from_joint` or `from_pairs`.

    Attributes:
        weights: P[q_in, q_out], or the probability of each row of `degrees`.
        degrees: Rows of (q_in, q_out), or None.
    """

    _tag = "JointTable"

    weights: Real
    degrees: Real | None

    def __init__(self, probabilities: Real, degrees: Real | None = None) -> None:
        self.weights = as_weights(probabilities, "probabilities", 2 if degrees is None else 1)
        self.degrees = None if degrees is None else listed_degrees(degrees, (len(self.weights), 2))

    @property
    def means(self) -> tuple[Real, Real]:
        """The mean in-degree and the mean out-degree."""
        return self._moments(1)

    @property
    def variances(self) -> tuple[Real, Real]:
        (mean_in, mean_out), (square_in, square_out) = self._moments(1), self._moments(2)
        return square_in - mean_in**2, square_out - mean_out**2

    @property
    def default_q_max(self) -> int:
        if self.degrees is None:
            return max(self.weights.shape[-2:]) - 1
        return sparse_q_max(self.degrees)

    def thinned_probabilities(self, q_max: int, kept: Real | None) -> Float[Array, "q q"]:
        """P[q_in, q_out] when each edge survives with chance `kept`; None keeps all."""
        dense = self.degrees is None
        q_in, q_out = self._sides()
        if kept is None:
            place = (q_in[:, None], q_out[None, :]) if dense else (q_in, q_out)
            return jnp.zeros((q_max + 1, q_max + 1)).at[place].add(self.weights, mode="drop")
        return self._averaged(*(binomial_probabilities(q, kept, q_max) for q in (q_in, q_out)))

    def edges_left(self, a: Real, u: Real, q_max: int) -> Float[Array, "q q"]:
        """The distribution of `undecided_counts`, given a and u for in-edges and for out-edges."""
        sides = zip(self._sides(), a, u, strict=True)
        return self._averaged(*(undecided_counts(*side, q_max) for side in sides))

    def sampler(self) -> Sampler:
        if self.degrees is not None:
            return TabulatedDegrees.of(self.degrees, self.weights)
        weights = np.asarray(self.weights)
        return TabulatedDegrees.of(np.argwhere(weights), weights[weights != 0])

    def _sides(self) -> tuple[Real, Real]:
        """The in-degrees and the out-degrees that index the weights."""
        q_in, q_out = map(np.arange, self.weights.shape) if self.degrees is None else self.degrees.T
        return q_in, q_out

    def _averaged(self, rows: Array, columns: Array) -> Float[Array, "q q"]:
        """The sum of P[q_in, q_out] rows[q_in, i] columns[q_out, j]."""
        dense = self.degrees is None
        return rows.T @ (self.weights @ columns if dense else self.weights[:, None] * columns)

    def _moments(self, order: int) -> tuple[Real, Real]:
        if self.degrees is None:
            q_in, q_out, axes = positions(self.weights, -2), positions(self.weights, -1), (-2, -1)
        else:
            q_in, q_out, axes = self.degrees[..., 0], self.degrees[..., 1], -1
        of_in, of_out = ((self.weights * (1.0 * q) ** order).sum(axis=axes) for q in (q_in, q_out))
        return of_in, of_out

    def _conditions(self) -> Iterator[Condition]:
        yield from valid_weights(self.weights, "probabilities")
        if self.degrees is not None:
            yield valid_degrees(self.degrees)
