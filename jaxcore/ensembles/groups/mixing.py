"""The edges between groups: mixing[s, t] from group s to group t, per vertex of the network.

Arrays have the groups along their last axis. Side 0 is a vertex's in-edges and side 1 its
out-edges. An undirected network has side 0 alone.
"""

import abc
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ...errors import InputError
from ..parameters import TOLERANCE, Condition, Real, as_reals, is_traced, namespace

# With more groups than this, a concrete matrix is kept as its nonzero entries.
LARGEST_DENSE = 64
# A side with no edges is given so few, so that its averages are defined and have derivatives.
NO_EDGES = 1e-60
_PACK = 8
_IN_BOUNDS = {"mode": "promise_in_bounds", "wrap_negative_indices": False}

Namer = Callable[[Any], str]


class Mixing(eqx.Module):
    @abc.abstractmethod
    def ends(self, side: int) -> Real:
        """The edge ends on that side of each group: the sums of the columns, or of the rows."""

    @abc.abstractmethod
    def averager(self, side: int) -> Callable[[Float[Array, "k group"]], Float[Array, "k group"]]:
        """From values for each group, to their mean over each group's neighbours on that side."""

    @abc.abstractmethod
    def matrix(self) -> Any: ...


class ListedMixing(Mixing):
    """A matrix that the user gave."""

    values: eqx.AbstractVar[Real]

    @abc.abstractmethod
    def summer(self, side: int) -> Callable[[Real], Real]:
        """From rows of values to `values @ mixing` on side 0, or `values @ mixing.T` on side 1."""

    @abc.abstractmethod
    def entries(self) -> tuple[Real, Real, Real]:
        """The source group, the target group and the value of each entry, as flat arrays."""

    @property
    @abc.abstractmethod
    def n_groups(self) -> int: ...

    def ends(self, side: int) -> Real:
        return self.summer(side)(np.ones((1, self.n_groups)))[0]

    def averager(self, side: int) -> Callable[[Array], Array]:
        summed, ends = self.summer(side), self.ends(side)[None, :] + NO_EDGES
        return lambda values: summed(values) / ends

    def conditions(self, directed: bool, name: Namer) -> Iterator[Condition]:
        usable = (self.values >= 0) & (self.values < np.inf)

        def first_unusable() -> str:
            source, target, value = (column[usable.argmin()] for column in self.entries())
            return (
                f"mixing must be finite and at least 0, but from {name(source)} to {name(target)} "
                f"it is {value}"
            )

        yield Condition(usable.all(), first_unusable)
        if directed:
            return
        # Two matrices are equal if they do the same to a vector of unrelated numbers.
        probe = 1.5 + np.sin(np.arange(self.n_groups)[None, :] ** 2 + 1.0)
        into, out_of = self.summer(0)(probe)[0], self.summer(1)(probe)[0]
        agree = abs(into - out_of) <= TOLERANCE * into
        yield Condition(
            agree.all(),
            lambda: (
                "the mixing of an undirected ensemble must be symmetric, but the row and the "
                f"column of {name(agree.argmin())} differ"
            ),
        )


class DenseMixing(ListedMixing):
    _tag = "DenseMixing"

    values: Real

    @property
    def n_groups(self) -> int:
        return self.values.shape[-1]

    def summer(self, side: int) -> Callable[[Real], Real]:
        matrix = self.values.T if side else self.values
        return lambda values: values @ matrix

    def entries(self) -> tuple[Real, Real, Real]:
        sources, targets = np.indices(self.values.shape)
        return sources.ravel(), targets.ravel(), self.values.ravel()

    def matrix(self) -> Real:
        return self.values


class _Packed(NamedTuple):
    """A sparse matrix's entries, in packs of `_PACK` that belong to one group each.

    Summing a pack is plain arithmetic, which XLA does three times as fast as a scatter.

    Attributes:
        near: The group of each pack.
        far: The group at the other end of each entry; a column for each pack.
        entry: Its place among the values. A pack is filled up with the place past their end.
    """

    near: Real
    far: Real
    entry: Real


class SparseMixing(ListedMixing):
    _tag = "SparseMixing"

    sources: Real
    targets: Real
    values: Real
    packs: tuple[_Packed, _Packed]
    size: int = eqx.field(static=True)

    def __init__(self, sources: Real, targets: Real, values: Real, size: int) -> None:
        self.sources, self.targets = sources.astype(np.int32), targets.astype(np.int32)
        self.values, self.size = values, size
        self.packs = _packed(self.targets, self.sources), _packed(self.sources, self.targets)

    @property
    def n_groups(self) -> int:
        return self.size

    def summer(self, side: int) -> Callable[[Real], Real]:
        near, far, entry = self.packs[side]
        weights = namespace(self).append(self.values, 0.0)[entry]

        def summed(values: Real) -> Real:
            if namespace(self, values) is np:
                packs = (weights[None] * values[:, far]).sum(axis=1)
                return np.stack([np.bincount(near, row, self.size) for row in packs])
            by_group = jnp.asarray(values).T
            packs = sum(
                weight[:, None] * by_group.at[places].get(**_IN_BOUNDS)
                for weight, places in zip(weights, far, strict=True)
            )
            return jax.ops.segment_sum(packs, near, self.size, mode="promise_in_bounds").T

        return summed

    def entries(self) -> tuple[Real, Real, Real]:
        return self.sources, self.targets, self.values

    def matrix(self) -> Any:
        shape = (self.size, self.size)
        if is_traced(self):
            return jnp.zeros(shape).at[self.sources, self.targets].add(self.values)
        from scipy.sparse import csr_array  # slow to import, and seldom needed

        return csr_array((self.values, (self.sources, self.targets)), shape)


class AssortativeMixing(Mixing):
    """c ((1 - r) W W' + r diag(W)): an edge ends in its own group with the chance r, else anywhere.

    Attributes:
        own_ends: c W, the edge ends in each group.
    """

    _tag = "AssortativeMixing"

    own_ends: Real
    r: Real

    def ends(self, side: int) -> Real:
        return self.own_ends

    def averager(self, side: int) -> Callable[[Array], Array]:
        weights = self._edge_shares()
        return lambda values: (1 - self.r) * (values @ weights)[:, None] + self.r * values

    def matrix(self) -> Real:
        anywhere = jnp.outer(self.own_ends, self._edge_shares())
        return (1 - self.r) * anywhere + self.r * jnp.diag(self.own_ends)

    def _edge_shares(self) -> Real:
        return self.own_ends / (jnp.sum(self.own_ends) + NO_EDGES)


def as_mixing(given: Any, n_groups: int) -> ListedMixing:
    """From nested lists, an array, or a sparse matrix of SciPy's or JAX's."""
    is_scipys, is_jaxs = hasattr(given, "tocoo"), type(given).__name__ == "BCOO"
    matrix: Any = given if is_scipys or is_jaxs else as_reals(given, "mixing")
    if matrix.shape != (n_groups, n_groups):
        raise InputError(
            f"mixing must have a row and a column for each of the {n_groups} groups, not the "
            f"shape {matrix.shape}"
        )
    if is_jaxs and n_groups > LARGEST_DENSE:
        places = namespace(matrix.indices).asarray(matrix.indices, np.int32)
        held = (places < n_groups).all(axis=1)  # it is padded with places outside the matrix
        sources, targets = (places * held[:, None]).T
        return SparseMixing(sources, targets, as_reals(matrix.data, "mixing") * held, n_groups)
    if is_scipys and n_groups > LARGEST_DENSE:
        listed = matrix.tocsr().tocoo()
        return SparseMixing(listed.row, listed.col, as_reals(listed.data, "mixing"), n_groups)
    if is_scipys or is_jaxs:
        matrix = as_reals(matrix.todense(), "mixing")
    if n_groups <= LARGEST_DENSE or is_traced(matrix):
        return DenseMixing(matrix)
    sources, targets = np.nonzero(matrix)
    return SparseMixing(sources, targets, matrix[sources, targets], n_groups)


def _packed(near: Real, far: Real) -> _Packed:
    if is_traced((near, far)):  # then the groups cannot be counted, and a pack is one entry
        return _Packed(near, far[None, :], np.arange(len(near), dtype=np.int32)[None, :])
    order, counts = np.argsort(near, kind="stable"), np.bincount(near)
    n_packs = -(-counts // _PACK)
    shift = _PACK * (n_packs.cumsum() - n_packs) - (counts.cumsum() - counts)
    entry = np.full(_PACK * n_packs.sum(), len(near), np.int32)
    entry[np.arange(len(near)) + shift[near[order]]] = order
    entry = np.ascontiguousarray(entry.reshape(-1, _PACK).T)
    groups = np.repeat(np.arange(len(counts), dtype=np.int32), n_packs)
    return _Packed(groups, np.append(far, np.int32(0))[entry], entry)
