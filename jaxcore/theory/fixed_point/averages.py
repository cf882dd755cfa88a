"""An ensemble as the equations see it: averages over both sides of a vertex.

Arrays have one entry for each side: in-edges, then out-edges. A symmetric ensemble has one side.
Either way, `[::-1]` gives the opposite side.
"""

import abc
from collections.abc import Callable
from operator import itemgetter

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree

from ...ensembles import Ensemble, JointTable, Law, from_pmf
from ...ensembles.attack import Attack, Survivors
from ...ensembles.parameters import Real
from ...ensembles.sums.by_degree import DegreeSums
from ...ensembles.sums.interface import Counter, Counts, EdgeKinds, Sums

_SAME = 1e-13
# Two laws count as one if their G1(1 - a) agree at these a, which between them feel every degree.
_TELLING_CHANCES = np.array([1.0, 0.7, 0.4, 0.2, 0.1, 0.03, 1e-2, 1e-3, 1e-4, 1e-6])
# Sines of these times a degree scramble it.
_SEEDS = np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0])


class Averages(abc.ABC):
    """Averages over the vertices that survive any thinning.

    Attributes:
        n_sides: 1 or 2.
        alive: The fraction of vertices that survive.
        means: Their mean degree on each side.
        mean: The same, for both sides.
    """

    n_sides: int
    alive: Real
    means: Array
    mean: Real

    @abc.abstractmethod
    def touched(self, a: Array) -> Array:
        """1 - G(1 - a) on each side."""

    @abc.abstractmethod
    def onward(self, a: Array) -> tuple[Array, Array]:
        """G1(1 - a) on each side, and 1 minus that."""

    @abc.abstractmethod
    def counter(self, m: Real) -> Counter:
        """A counter whose results are for the two methods below to average."""

    @abc.abstractmethod
    def over_edges(self, values: Array, opposite: Array | None = None) -> Array:
        """The sum of W `values` (times `opposite`): the mean where each side's edges arrive."""

    @abc.abstractmethod
    def over_vertices(self, values: Array, opposite: Array | None = None) -> Array:
        """The same with P for W: at a random vertex. `opposite` is read on the opposite side."""

    @abc.abstractmethod
    def lone(self, kinds: EdgeKinds, counts: Counts) -> Array:
        """q u b^(q - 1): one undecided edge among b-edges, to be averaged over vertices."""

    def symmetries(self) -> tuple[Array, Array]:
        """Whether the sides are known to have the same law; and whether they can be exchanged."""
        return jnp.array(False), jnp.array(False)


def survival(ensemble: Ensemble) -> tuple[Real, Real | None]:
    """The share of vertices that survive, and of their edges; None if it was never thinned."""
    alive = 1.0 if ensemble.kept_vertices is None else ensemble.kept_vertices
    # A surviving vertex keeps an edge if the edge and its other end both survive.
    return alive, None if ensemble.kept_edges is None else ensemble.kept_edges * alive


def averages_of(ensemble: Ensemble) -> Averages:
    alive, kept = survival(ensemble)
    parts = ensemble._parts()
    if isinstance(parts[0], JointTable):
        return _Joint(parts[0], alive, kept)
    if isinstance(parts[0], Attack):
        return _Attacked(parts[0], alive, kept)
    return Independent([part for part in parts if isinstance(part, Law)], alive, kept)


class Independent(Averages):
    """Each side is averaged by itself, so the mean of a product is a product."""

    def __init__(self, laws: list[Law], alive: Real, kept: Real | None) -> None:
        self.n_sides, self.alive = len(laws), alive
        self.intact = [law.sums() for law in laws]
        self.sums = self.intact if kept is None else [sums.thinned(kept) for sums in self.intact]
        self.means = jnp.stack([sums.mean for sums in self.sums])
        self.mean = self.means.mean()

    def touched(self, a: Array) -> Array:
        return _each_side([sums.touched for sums in self.sums], a)

    def onward(self, a: Array) -> tuple[Array, Array]:
        return _each_side([sums.onward for sums in self.sums], a)

    def counter(self, m: Real) -> Counter:
        counters = [sums.counter(m) for sums in self.sums]
        return lambda kinds: _each_side(counters, kinds)

    def over_edges(self, values: Array, opposite: Array | None = None) -> Array:
        return values if opposite is None else values * opposite[::-1]

    over_vertices = over_edges

    def lone(self, kinds: EdgeKinds, counts: Counts) -> Array:
        return self.means * kinds.u * counts.all_b

    def symmetries(self) -> tuple[Array, Array]:
        first, last = (
            jax.vmap(sums.onward)(_TELLING_CHANCES)[0] for sums in (self.intact[0], self.intact[-1])
        )
        same = _agree(first, last)
        return same, same


class _ByDegree(Averages):
    """Values come for each degree of a list, and have yet to be averaged.

    Attributes:
        sums: Those of a vertex with each of the degrees.
        edge_bias: W / P.
    """

    sums: Sums
    edge_bias: Array

    def _list(self, degrees: Real, marginals: Array, kept: Real | None) -> None:
        """Take the `degrees` of each side, their shares, and the chance that an edge stays."""
        means = jnp.sum(marginals * degrees, axis=1, keepdims=True)
        self.edge_bias = degrees / jnp.where(means == 0, 1.0, means)
        self.sums = DegreeSums(degrees) if kept is None else DegreeSums(degrees).thinned(kept)
        self.means = (means * (1.0 if kept is None else kept))[:, 0]
        self.mean = self.means.mean()

    def touched(self, a: Array) -> Array:
        return self.over_vertices(self.sums.touched(a[:, None]))

    def onward(self, a: Array) -> tuple[Array, Array]:
        spared, touched = self.sums.onward(a[:, None])
        return self.over_edges(spared), self.over_edges(touched)

    def counter(self, m: Real) -> Counter:
        count = self.sums.counter(m)
        return lambda kinds: count(EdgeKinds(*(chance[:, None] for chance in kinds)))

    def over_edges(self, values: Array, opposite: Array | None = None) -> Array:
        return self.over_vertices(values * self.edge_bias, opposite)

    def lone(self, kinds: EdgeKinds, counts: Counts) -> Array:
        return self.sums.mean * kinds.u[:, None] * counts.all_b


class IndependentTables(_ByDegree):
    """As `Independent`, for laws that are tables over the same degrees, whose sums compile once."""

    def __init__(self, laws: list[Law], kept: Real | None) -> None:
        degrees, weights = (jnp.stack(x) for x in zip(*map(from_pmf.table, laws), strict=True))
        self.n_sides, self.alive, self.marginals = len(laws), 1.0, weights
        self._list(degrees, weights, kept)

    def over_vertices(self, values: Array, opposite: Array | None = None) -> Array:
        means = jnp.sum(self.marginals * values, axis=1)
        return means if opposite is None else means * self.over_vertices(opposite)[::-1]


class _Joint(_ByDegree):
    """Values come for each degree of a dense table, or for each pair of a sparse one.

    Attributes:
        by_vertex: For each side, P[q, q'] with its own degree first; or the weight of each pair.
        pairs: The in- and the out-degree of each entry of P.
    """

    def __init__(self, joint: JointTable, alive: Real, kept: Real | None) -> None:
        self.n_sides, self.alive = 2, alive
        self.dense = joint.degrees is None
        if joint.degrees is None:
            n = max(joint.weights.shape)
            P = jnp.pad(joint.weights, [(0, n - length) for length in joint.weights.shape])
            degrees, self.pairs = np.tile(np.arange(n), (2, 1)), np.indices((n, n))
            self.by_vertex = jnp.stack([P, P.T])
        else:
            degrees = self.pairs = joint.degrees.T
            self.by_vertex = jnp.stack([joint.weights, joint.weights])
        self.marginals = self.by_vertex.sum(axis=2) if self.dense else self.by_vertex
        self._list(degrees, self.marginals, kept)

    def over_vertices(self, values: Array, opposite: Array | None = None) -> Array:
        if opposite is None:
            weights = self.marginals
        elif self.dense:
            weights = jnp.sum(self.by_vertex * opposite[::-1, None, :], axis=2)
        else:
            weights = self.by_vertex * opposite[::-1]
        return jnp.sum(weights * values, axis=1)

    def symmetries(self) -> tuple[Array, Array]:
        weights, (q_in, q_out) = self.by_vertex[0], self.pairs
        same_laws = _have_one_law(weights, q_in, q_out)
        exchangeable = _have_one_law(weights, q_in + 2**26 * q_out, q_out + 2**26 * q_in)
        return same_laws, exchangeable


class _Attacked(_ByDegree):
    """Values come for each degree before the attack, and last for the isolated, failed vertices."""

    def __init__(self, attack: Attack, alive: Real, kept: Real | None) -> None:
        self.survivors, self.failed = Survivors(attack), attack.fraction
        self.degrees = jnp.pad(self.survivors.census.degrees, [(0, 0), (0, 1)])
        self.n_sides, self.alive = len(self.degrees), alive
        failed = jnp.full((self.n_sides, 1), self.failed)
        self.marginals = jnp.hstack([self.survivors.marginals, failed])
        kept = self.survivors.kept[:, None] * (1.0 if kept is None else kept)
        self._list(self.degrees, self.marginals, kept)

    def over_vertices(self, values: Array, opposite: Array | None = None) -> Array:
        if opposite is None:
            return jnp.sum(self.marginals * values, axis=1)
        opposite = jnp.broadcast_to(opposite, self.degrees.shape)
        weights = self.survivors.weights(opposite[:, :-1]), self.failed * opposite[::-1, -1:]
        return jnp.sum(jnp.hstack(weights) * values, axis=1)

    def symmetries(self) -> tuple[Array, Array]:
        def no_a_edge(a: Real) -> Array:
            return self.onward(jnp.full(self.n_sides, a))[0]

        def mixed_moment(seeds: Array) -> Array:
            first, second = (jnp.cos(seed * self.degrees) for seed in seeds)
            return self.over_vertices(first, second)

        by_side = jax.vmap(no_a_edge)(_TELLING_CHANCES)
        same_laws = _agree(by_side[:, 0], by_side[:, -1])
        moments = jax.vmap(mixed_moment)(jnp.stack([_SEEDS, np.roll(_SEEDS, 1)], axis=1))
        return same_laws, same_laws & jnp.all(jnp.ptp(moments, axis=1) <= _SAME)


def _agree(first: Array, last: Array) -> Array:
    """Whether two laws are one, given G1(1 - a) of each at the telling chances."""
    # However rare they are, leaves on one side alone can bring a core down.
    return jnp.all((jnp.abs(first - last) <= _SAME) & ((first > 0) == (last > 0)))


def _each_side(functions: list[Callable[[PyTree], PyTree]], arguments: PyTree) -> PyTree:
    """Each side's function of its own entry of the `arguments`, stacked again."""
    results = [
        function(jax.tree.map(itemgetter(side), arguments))
        for side, function in enumerate(functions)
    ]
    return jax.tree.map(lambda *sides: jnp.stack(sides), *results)


def _have_one_law(weights: Real, first: Real, second: Real) -> Array:
    """Whether two sets of whole numbers have one law: they agree on five scrambling functions."""

    def difference(seed: Real) -> Array:
        return jnp.sum(weights * (jnp.sin(seed * first) - jnp.sin(seed * second)))

    differences = jax.vmap(difference)(_SEEDS)
    return jnp.all(jnp.abs(differences) <= _SAME)
