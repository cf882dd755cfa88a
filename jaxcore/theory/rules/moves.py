"""What a rule's moves do to the degrees, from the terms of `rate/terms.py`.

A move changes the vertex that is chosen, and *hits* random edge ends elsewhere. A hit either cuts
that one end, or makes its vertex a target, which loses all its edges on that side. Hits push
vertices into the tiers above the one that is served. These are chosen at once, and hit others: an
avalanche. All of it is linear in the moves.

As in `rate/shrinking.py`, the counts are held as R = P / x^q, where x is the chance that an edge
end has not been hit; directed, there is an x for each side. That cancels every loss to a hit. Moves
are counted on the same scale as R. The edges left are in proportion to x^2, or to x_in x_out.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from ...rules import MATCH, TAKE
from ..rate.arrays import degrees_of, powers, ratio, total_degrees
from ..rate.stepping import State
from ..rate.terms import Counts, branching, cut_end, mean_degree, target
from .table import Table

# The scalars of a state: the steps so far, why the phase has ended, and log x for each side.
STEPS, EVENT, LOG_X = 0, 1, slice(2, None)

Classes = Bool[Array, "..."]
Hits = Float[Array, " kind"]

_ROUNDING = 1e-15
_ENDLESS = 1e12  # hits in the avalanche of one


class Moves(NamedTuple):
    """The moves that can be made in one state.

    Attributes:
        scale: P / R.
        share: What one unit of R is of all the edge ends.
        hits: For each kind of hit, its chance per edge end, from one move in each class.
        gains: What a chance of 1 brings to each class. Kinds that bring nothing come last.
        sides: Which side's x each kind of hit lowers.
        landing: The classes in which chosen vertices stay behind.
    """

    scale: Counts
    share: Counts
    hits: Float[Array, "kind ..."]
    gains: Float[Array, "feeding_kind ..."]
    sides: Float[np.ndarray, "side kind"]
    landing: Callable[[Counts], Counts]

    def hits_of(self, moves: Counts) -> Hits:
        return jnp.tensordot(self.hits, moves, moves.ndim)

    def avalanche(
        self, above: Classes, chosen: Counts, least_pivot: float = 0.0
    ) -> tuple[Counts, Hits]:
        """The moves `chosen`, with all that follow in the classes `above`; and their hits y.

        With A the hits that follow from one hit, y = (hits of the chosen) + A y. Past the point at
        which an avalanche has no end, y is negative; but with a `least_pivot` it stays positive.
        """
        n_kinds = len(self.gains)

        def with_landings(moves: Counts) -> Counts:
            return moves + above * self.landing(moves)

        first, per_hit = with_landings(chosen), jax.vmap(with_landings)(above[None] * self.gains)
        A, own = jax.vmap(self.hits_of, out_axes=1)(per_hit), self.hits_of(first)
        y = _solve(jnp.eye(n_kinds) - A[:n_kinds], own[:n_kinds], least_pivot)
        return first + jnp.tensordot(y, per_hit, 1), jnp.concatenate([y, (own + A @ y)[n_kinds:]])

    def is_endless(self, above: Classes, chosen: Counts) -> Bool[Array, ""]:
        """Whether the avalanche from these moves is critical, or beyond."""
        y, positive = (self.avalanche(above, chosen, pivot)[1] for pivot in (0.0, _ROUNDING))
        size = jnp.sum(jnp.abs(y))
        # A count that is 0 but for its error can make y negative too, but no pivot.
        is_beyond = jnp.minimum(-jnp.min(y), jnp.max(positive - y)) > size / _ENDLESS
        return is_beyond | (size > _ENDLESS * jnp.sum(self.hits_of(chosen)))

    def arrivals(self, hits: Hits, moves: Counts) -> Counts:
        return jnp.tensordot(hits[: len(self.gains)], self.gains, 1) + self.landing(moves)

    def change(self, above: Classes, moves: Counts, hits: Hits) -> State:
        """What an avalanche does to the state. The classes `above` stay as they are."""
        counts = jnp.where(above, 0.0, self.arrivals(hits, moves) - moves)
        steps = jnp.sum(self.scale * moves)
        return State(counts, jnp.concatenate([jnp.stack([steps, 0.0]), -self.sides @ hits]))

    def rate(self, above: Classes, chosen: Counts) -> tuple[State, Float[Array, ""]]:
        """The change on the edge clock s, on which the edges fall as exp(-2 s).

        Also the part of all the hits that the `chosen` make themselves. It is 1 - B, for B the
        branching ratio of the avalanche, and passes smoothly through 0.
        """
        moves, hits = self.avalanche(above, chosen)
        total = jnp.sum(hits)
        per_hit = jnp.sign(total) * ratio(1.0, jnp.abs(total))
        change = self.change(above, moves, hits)
        own = per_hit * jnp.sum(self.hits_of(chosen))
        return jax.tree.map(lambda x: len(self.sides) * per_hit * x, change), own


def moves_at(table: Table, state: State) -> Moves:
    # A trial step of the solver may stray far, and must not overflow.
    R, log_x = state.counts, jnp.minimum(state.scalars[LOG_X], 0.5)
    return (_undirected if R.ndim == 1 else _directed)(table, R, log_x)


def _undirected(table: Table, R: Counts, log_x: Array) -> Moves:
    """A vertex of degree q goes with g neighbours: none, one or all.

    It cuts its q - g other edges, and each of the neighbours k more.
    """
    q = degrees_of(R)
    scale = powers(log_x[0], q)
    P = R * scale
    share = ratio(1.0, mean_degree(P)) * scale
    g = jnp.where(table.move == TAKE, q, table.move == MATCH)
    hits = share[None] * jnp.stack([q - g + g * branching(P), g])
    gains = cut_end(R, 0, scale[1]).gain[None]  # a target leaves the network
    return Moves(scale, share, hits, gains, np.ones((1, 2)), jnp.zeros_like)


def _directed(table: Table, R: Counts, log_x: Array) -> Moves:
    """A vertex is removed, or one of its out-edges is matched, or one of its in-edges."""
    q_in, q_out = degrees_of(R, 0), degrees_of(R, 1)
    scale_in, scale_out = powers(log_x[0], q_in), powers(log_x[1], q_out)
    scale = scale_in * scale_out
    P = R * scale
    L_in, L_out = mean_degree(P, 0), mean_degree(P, 1)
    # These are equal. Each move divides by that of the ends that it takes from its own vertex,
    # which keeps any error in their difference relative.
    per_in, per_out = ratio(1.0, L_in) * scale, ratio(1.0, L_out) * scale

    removed = table.move != MATCH
    by_out_edge = jnp.where(removed, 0.0, ratio(table.weight, table.class_weight()))
    by_in_edge = by_out_edge.T
    # A matched out-edge has a target, which cuts k out-ends. The other out-edges cut in-ends.
    in_targets, out_targets = by_out_edge * per_out, by_in_edge * per_in
    in_cuts = removed * q_out * per_out + in_targets * (q_out - 1) + out_targets * branching(P.T)
    out_cuts = removed * q_in * per_in + out_targets * (q_in - 1) + in_targets * branching(P)
    hits = jnp.stack([in_cuts, out_cuts, in_targets, out_targets])
    gains = [cut_end(R, 0, scale_in[1, 0]).gain, cut_end(R, 1, scale_out[0, 1]).gain]
    gains += [target(R, scale_in).gain, target(R.T, scale_out.T).gain.T]

    def landing(moves: Counts) -> Counts:
        """A matched vertex keeps its edges on the other side."""
        no_out_edge = jnp.sum(by_out_edge * scale_out * moves, axis=1, keepdims=True)
        no_in_edge = jnp.sum(by_in_edge * scale_in * moves, axis=0, keepdims=True)
        return (q_out == 0) * no_out_edge + (q_in == 0) * no_in_edge

    share = ratio(1.0, L_in + L_out) * scale
    return Moves(scale, share, hits, jnp.stack(gains), np.tile(np.eye(2), 2), landing)


def end_share(moves: Moves, R: Counts, classes: Classes) -> Float[Array, ""]:
    """The share of the edge ends that these classes hold."""
    return jnp.sum(classes * total_degrees(R) * moves.share * R)


def _solve(matrix: Array, right: Array, least_pivot: float) -> Array:
    """Gauss-Jordan elimination in the given order. Its pivots are positive if avalanches end.

    With `jnp.linalg.solve`, the program could be neither kept on disk nor compiled as one kernel.
    """
    rows = jnp.column_stack([matrix, right])
    for index in range(len(right)):
        pivot = rows[index, index]
        pivot = jnp.sqrt(pivot**2 + least_pivot**2) if least_pivot else pivot
        pivot = jnp.where(abs(pivot) < _ROUNDING, _ROUNDING, pivot)
        row, is_own = rows[index] / pivot, np.arange(len(right))[:, None] == index
        rows = jnp.where(is_own, row[None], rows - jnp.outer(rows[:, index], row))
    return rows[:, -1]
