"""The equations of `split.py`, in a frame that shrinks with the network. `core` integrates these.

Vertices of degree q are lost at a rate proportional to q, which makes the equations stiff. With
x^2 the fraction of the edges that is left, write

    P[i, o] = R[i, o] x^(i + o)

That cancels every loss, and only the gains of R remain. The clock is 1 - x. The whole process then
takes a few steps, and is regular as the edges run out. Leaves feed no other class, so R leaves them
out: they hold the edge ends that the rest do not. See "Shrink with the network" in
docs/rate-equations.md.
"""

from typing import ClassVar

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from .arrays import degrees_of, is_leaf, powers, ratio, total_degrees
from .split import leaf_share, split_leaves
from .stepping import Snapshot, State
from .terms import cut_end, leaf, mean_degree, target

SCALE, TIME, SHARE = range(3)


class ShrinkingProcess(eqx.Module):
    """Leaf removal from `P`, which is 1D, or 2D and symmetric. Scalars: x, t, the leaf share."""

    P: Array
    m: Float[Array, ""]
    is_held: Array  # 1 for the classes that are neither leaves nor isolated
    c0: Float[Array, ""]

    longest_step: ClassVar[float] = 0.25

    def __init__(self, P: Array, m: Array) -> None:
        self.P, self.m, self.c0 = P, m, mean_degree(P)
        is_isolated = total_degrees(P) == 0
        self.is_held = 1.0 * ~(is_leaf(P, m) | is_isolated)

    def start(self) -> State:
        split = split_leaves(self.P, self.m)
        return State(self.is_held * split, jnp.stack([1.0, 0.0, leaf_share(split)]))

    def rate(self, state: State) -> State:
        """The change for each unit by which x falls."""
        R, x = state.counts, state.scalars[SCALE]
        rates = self._undirected_rates if R.ndim == 1 else self._directed_rates
        change, time, share = rates(R, x)
        return State(change, jnp.stack([-1.0, time, share]))

    def _directed_rates(self, R: Array, x: Array) -> tuple[Array, Array, Array]:
        q = degrees_of(R).ravel()
        scale = powers(jnp.log(x), q - 1)  # x^(q - 1)
        per_edge = ratio(1.0, self.c0)

        def edge_share(counts: Array, factor: ArrayLike = 1.0) -> Array:
            """The sum of factor i x^(i + o - 2) counts[i, o] / c0."""
            return per_edge * ((factor * q * scale) @ counts @ scale)

        k = edge_share(R, factor=q - 1)
        step = target(R, scale[:, None]).gain + k * cut_end(R).gain
        # What this step and its mirror image bring to an out-leaf is split off at once.
        new_leaves = jnp.where(q <= self.m, step[:, 1] + step[1, :], 0.0)
        step += leaf(R, new_leaves[:, None], x).gain
        change = self.is_held * (step + step.T) * (1 / (1 + k))
        time = 2 * self.c0 * x / (1 + k)

        # The leaf share is 1 - edge_share(R). It moves with the powers of x, and with R.
        shrinking = R * (total_degrees(R) - 2) * (1 / x)
        return change, time, edge_share(shrinking - change)

    def _undirected_rates(self, R: Array, x: Array) -> tuple[Array, Array, Array]:
        q = degrees_of(R)
        edge_shares = q * powers(jnp.log(x), q - 2) * ratio(1.0, self.c0)  # for each unit of R
        k = jnp.sum((q - 1) * edge_shares * R)

        second_neighbours = k * cut_end(R).gain
        change = self.is_held * second_neighbours / (1 + k)
        time = self.c0 * x / (1 + k)

        shrinking = (q - 2) * R / x
        return change, time, jnp.sum(edge_shares * (shrinking - change))

    def error_weights(self, state: State) -> Array:
        """The share of the remaining edge ends that one unit of each R stands for."""
        degree = total_degrees(self.P)
        weights = self.is_held * degree * powers(jnp.log(state.scalars[SCALE]), degree - 2)
        return ratio(weights, jnp.minimum(self.c0, 1.0))

    def read(self, state: State) -> Snapshot:
        counts = state.counts * powers(jnp.log(state.scalars[SCALE]), total_degrees(self.P))
        return Snapshot(counts, state.scalars[TIME], state.scalars[SHARE])
