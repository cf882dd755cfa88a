"""The fixed-point equations with groups, as docs/grouped-equations.md gives them.

Each group sends the chances a, b and u along its edges, and sees their averages over the groups of
its neighbours, written in capitals:

    A+[t] = sum_s mixing[s, t] a+[s] / sum_s mixing[s, t]
    A-[s] = sum_t mixing[s, t] a-[t] / sum_t mixing[s, t]

What it sends follows from what it sees by the equations of `fixed_point.equations`. All three
chances are carried, although they sum to 1, so that each keeps its digits when it is small.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from ....ensembles import Grouped
from ....ensembles.groups.mixing import NO_EDGES
from ....ensembles.parameters import Real
from ....ensembles.sums.interface import EdgeKinds
from ..averages import Averages, survival
from ..equations import Equations, edges_and_stop_time, within
from .averages import Kinds, in_every_group

A, B, U = 0, 1, 2


class Outcome(NamedTuple):
    size: Array
    edges: Array
    stop_time: Array
    group_sizes: Float[Array, " group"]


class GroupEquations:
    """The equations of one ensemble at one m."""

    def __init__(self, ensemble: Grouped, m: Real) -> None:
        self.ensemble, self.m = ensemble, m
        self.shares, mixing, self._degrees = ensemble.layout.groups()
        self.alive, self.kept = survival(ensemble)
        sides = range(ensemble.layout.n_sides)
        self.shape = (3, len(sides), len(self.shares))
        self.ends = jnp.stack([mixing.ends(side) for side in sides])
        self._averagers = [mixing.averager(side) for side in sides]

        # A side with no edges sees edges of kind b, which change nothing.
        held = jax.lax.stop_gradient(self._averaged(jnp.ones(self.shape))[B])
        self._missing = jnp.zeros(self.shape).at[B].set(jnp.where(held < 1 - 1e-6, 1 - held, 0.0))
        self.sent = self._in_every_group(self._sent)

    @property
    def start(self) -> Kinds:
        """Before leaf removal, every edge is undecided."""
        return jnp.zeros(self.shape).at[U].set(1.0)

    def seen(self, sent: Kinds, bias: Real = 0.0) -> Kinds:
        """The capitals. For the residual, the odds that an edge is undecided gain exp(`bias`)."""
        odds = jnp.stack([1.0, 1.0, jnp.exp(bias)])[:, None, None]
        seen = odds * (self._averaged(sent) + self._missing)
        return seen / (seen[A] + seen[B] + seen[U])[None]

    def round(self, seen: Kinds, bias: Real = 0.0) -> Kinds:
        """One parallel round of leaf removal."""
        return self.seen(self.sent(seen), bias)

    def b_sent(self, a: Real) -> Array:
        """The b that comes of each side of each group, if it sees the chance `a`."""
        of_seen = self._in_every_group(lambda averages: lambda seen: averages.onward(seen[A])[1])
        return of_seen(self.start.at[A].set(a))

    def outcome(self, seen: Kinds, sent: Kinds) -> Outcome:
        """The core, if this is a fixed point."""
        vertices = self._in_every_group(self._of_vertices)(seen)
        group_sizes = self.alive * within(vertices[0], 0, 1)
        touched, means = vertices[1:].reshape(2, *self.ends.shape)
        # Where a side has no edges, its few give the slope at which it gains its first ones.
        ends = self.ends + NO_EDGES * (self._missing[B] == 1)
        ends = ends * (1.0 if self.kept is None else self.kept)

        touched = self.shares[None, :] * touched
        # This is 0. It gives the slope of `touched` where a law with no edges gains its first ones.
        unheld = (self.ends + NO_EDGES) * (1.0 if self.kept is None else self.kept)
        touched += jnp.where((means == 0) & (self.ends == 0), unheld * seen[A], 0.0)
        kinds, undirected = (_as_edge_kinds(seen), _as_edge_kinds(sent)), not self.ensemble.directed
        edges, stop_time = edges_and_stop_time(*kinds, ends[0], touched, self.alive, undirected)

        size = within(jnp.sum(self.shares * group_sizes), 0, 1)
        return Outcome(size, edges, stop_time, jnp.where(self.shares == 0, 0.0, group_sizes))

    def _averaged(self, sent: Kinds) -> Kinds:
        sides = [average(sent[:, side]) for side, average in enumerate(self._averagers)]
        return jnp.stack(sides, axis=1)

    def _in_every_group(self, formula: Callable) -> Callable[[Kinds], Array]:
        return in_every_group(formula, self._degrees, len(self.shares), self.kept)

    def _sent(self, averages: Averages) -> Callable[[Kinds], Kinds]:
        equations = Equations(self.ensemble, self.m, averages)
        return lambda seen: jnp.stack(equations.next_kinds(_as_edge_kinds(seen)))

    def _of_vertices(self, averages: Averages) -> Callable[[Kinds], Array]:
        """Rows: the share in the core; then for each side 1 - G(1 - A); then the mean degree."""
        equations = Equations(self.ensemble, self.m, averages)

        def of_vertices(seen: Kinds) -> Array:
            size = equations.size(_as_edge_kinds(seen))
            return jnp.concatenate([size[None], averages.touched(seen[A]), averages.means])

        return of_vertices


def _as_edge_kinds(seen: Kinds) -> EdgeKinds:
    a, b, u = seen
    return EdgeKinds(a=a, b=b, u=u, s=within(a + u, 0, 1))
