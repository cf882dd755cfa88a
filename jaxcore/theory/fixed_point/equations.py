"""The fixed-point equations, as "Derivation" in docs/fixed-point.md gives them.

An edge is of kind a, of kind b or undecided (u = 1 - a - b), as seen from each of its ends:

    b+ = 1 - sum W_out (1 - a-)^(q_out - 1)
    b- = 1 - sum W_in  (1 - a+)^(q_in - 1)
    a+ = sum W_out b-^(q_out - 1) [1 - T(q_in;  a+, u+)]
    a- = sum W_in  b+^(q_in - 1)  [1 - T(q_out; a-, u-)]

W_out = q_out P / c and W_in = q_in P / c. T is the chance of no a-edge and more than m undecided
ones, and is 0 for the main core. The b's are explicit, so the a's are the only unknowns.

An array holds the + side (a vertex's in-edges) and then the - side (its out-edges), or one entry
for both if they are alike. So a line of code is an equation together with its mirror image.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from numpy.typing import NDArray

from ...ensembles import Ensemble
from ...ensembles.parameters import Real
from ...ensembles.sums.interface import Counts, EdgeKinds
from .averages import Averages, averages_of

Point = Float[Array, " sides"]

LEAST_STEEPNESS = 1e-11
"""Where the equations are flatter than this, rounding alone could have made a fixed point."""

_LARGEST_M = 1e15


class Side(NamedTuple):
    """A side's equation at a point. One round takes u to `across` u' + `along` u.

    Attributes:
        a: The unknown.
        u: The chance that an edge is undecided; u' is that of the opposite side.
        drift: How far one round of plain iteration moves a. It is 0 at a fixed point.
        across: How many edges each undecided one of the opposite side keeps undecided.
        along: The same for this side's own, which keep a vertex from being an m-leaf.
    """

    a: Array
    u: Array
    drift: Array
    across: Array
    along: Array


class Birthplace(NamedTuple):
    """Where a core is nearest to being born, or to being lost.

    Attributes:
        distance: From that: positive with no core, and negative with one.
        sign: That of the distance, where it is known otherwise; else 0.
        size: That of the core that is born where the distance is 0.
    """

    distance: Array
    sign: Array
    size: Array
    edges: Array
    converged: Array


class Equations:
    """The equations of one ensemble at one m. `averages` may stand in for the ensemble's own."""

    def __init__(self, ensemble: Ensemble, m: Real, averages: Averages | None = None) -> None:
        self.averages = averages or averages_of(ensemble)
        self.n_sides = self.averages.n_sides
        self.undirected = not ensemble._directed
        self.m = jnp.asarray(jnp.inf if self.undirected else m)
        self.main = ~(self.m < jnp.inf)
        finite_m = jnp.where(self.main, 0.0, jnp.clip(self.m, 0, _LARGEST_M))
        self._count = self.averages.counter(finite_m)
        self.at = jax.jit(self._at)  # traced once, however many loops use it

    def kinds(self, a: Point) -> EdgeKinds:
        """The first two equations: b+ = 1 - sum W_out (1 - a-)^(q_out - 1), and its mirror."""
        a = within(a, -jnp.inf, 1)  # a step may end one rounding error beyond
        no_other_a, some_other_a = self.averages.onward(a)
        b, s = opposite(some_other_a), opposite(no_other_a)
        return EdgeKinds(a=a, b=b, u=s - a, s=s)

    def next_a(self, counts: Counts) -> Point:
        """The other two: a+ = sum W_out b-^(q_out - 1) [1 - T(q_in; a+, u+)], and its mirror."""
        others_are_b = counts.all_b
        one_minus_T = self._unless_main(counts.few, 1.0)
        return opposite(self.averages.over_edges(others_are_b, one_minus_T))

    def next_kinds(self, kinds: EdgeKinds) -> tuple[Array, Array, Array]:
        """a, b and u after one round of all four equations, from any `kinds`."""
        counts = self._count(kinds)
        across, along = self._growth(counts)
        b = opposite(self.averages.onward(kinds.a)[1])
        return self.next_a(counts), b, across * opposite(kinds.u) + along * kinds.u

    def _unless_main(self, values: Array, for_main: float) -> Array:
        """An undirected network has only the main core, and its series are then never compiled."""
        if self.undirected:
            return jnp.full_like(values, for_main)
        return jnp.where(self.main, for_main, values)

    def _growth(self, counts: Counts) -> tuple[Array, Array]:
        """`across` and `along` of a `Side`."""
        T_over_u = self._unless_main(counts.many, 0.0)
        across = opposite(self.averages.over_edges(counts.slope))
        along = opposite(self.averages.over_edges(counts.all_b, T_over_u))
        return across, along

    def _at(self, a: Point) -> Side:
        """All sides at once: each field has one entry for each."""
        kinds = self.kinds(a)
        counts, u = self._count(kinds), kinds.u
        across, along = self._growth(counts)
        next_u = across * opposite(u) + along * u
        # At fixed b, a gains what u loses. The first form keeps its digits at small a, the
        # second at small u.
        drift = jnp.where(far_from_end(a, u), self.next_a(counts) - a, u - next_u)
        return Side(a, u, drift, across, along)

    def core(self, a: Point, has_core: Array) -> tuple[Array, Array, Array]:
        """The size, edges and stopping time at a fixed point."""
        averages, kinds = self.averages, self.kinds(a)
        size = averages.alive * within(self.size(kinds), 0, 1)
        edges, stop_time = edges_and_stop_time(
            kinds, kinds, averages.mean, averages.touched(a), averages.alive, self.undirected
        )
        return jnp.where(has_core, size, 0.0), jnp.where(has_core, edges, 0.0), stop_time

    def size(self, kinds: EdgeKinds) -> Array:
        """A vertex stays if it keeps two edges on one side, or for m = 0 one on each."""
        mean, u = self.averages.over_vertices, kinds.u
        counts = self.averages.counter(1.0)(kinds)
        two_or_more = u * mean(counts.many)
        if self.undirected:
            return two_or_more[0]
        on_both_sides = u[0] * u[-1] * mean(counts.many, counts.many)[0]
        lone = self.averages.lone(kinds, counts)
        one_on_each = jnp.where(self.m == 0, mean(lone, lone)[0], 0.0)
        return two_or_more[0] + two_or_more[-1] - on_both_sides + one_on_each


def edges_and_stop_time(
    seen: EdgeKinds, sent: EdgeKinds, ends: Real, touched: Array, alive: Real, undirected: bool
) -> tuple[Array, Array]:
    """Those of a fixed point, summed over any groups. Without groups, what is `seen` is `sent`.

    Per surviving vertex, `ends` are the in-edges, c, and `touched` is 1 - G(1 - a) on each side.
    """
    # edges = c u+ u-
    edges = jnp.sum(ends * seen.u[0] * sent.u[-1])

    # stop_time = 2 - G_in(1 - a+) - G_out(1 - a-) - c a+ a-
    stop_time = jnp.sum(touched[0] + touched[-1] - ends * seen.a[0] * sent.a[-1])
    stop_time = within(stop_time, 0, jnp.minimum(jnp.sum(ends), 1))

    # Failed vertices count in the total, and an undirected edge was seen from both its ends.
    share = alive / 2 if undirected else alive
    return share * edges, share * stop_time


def opposite(sides: Array) -> Array:
    """The values of the - side in place of the + side's, and the reverse."""
    return sides[::-1]


def far_from_end(a: Array, u: Array) -> Array:
    """Whether u is large enough to divide by."""
    return 8 * u > a


def within(value: Array, low: Real, high: Real) -> Array:
    """`value` without the rounding that took it out of its range, and with its derivative."""
    return value + jax.lax.stop_gradient(jnp.clip(value, low, high) - value)


def logistic_grid(n: int, logits: tuple[float, float], stretch: float) -> NDArray[np.float64]:
    """0, 1, and `n` points between them: dense in the middle, and geometric towards both ends."""
    first, last = np.arcsinh(np.divide(logits, stretch))
    spaced = stretch * np.sinh(np.linspace(first, last, n))
    return np.concatenate([[0.0], 1 / (1 + np.exp(-spaced)), [1.0]])
