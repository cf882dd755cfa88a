"""The degrees inside each group: laws, or one table for all the groups."""

import abc
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree

from ...errors import InputError
from ..as_data import ReadLaw, as_table_if_light
from ..joint_table import JointTable
from ..law import Law
from ..parameters import Condition, Real, is_traced, namespace
from ..tabulated import Tabulated
from .mixing import Namer

Sides = tuple[Law, ...]
"""One law if undirected; else that of the in-degrees and that of the out-degrees."""

_MOST_TABULATED = 16


class Stack(NamedTuple):
    """Groups whose laws are of one kind, with those laws stacked along a leading axis."""

    groups: Real
    laws: Sides

    def each(self, function: Callable[[Sides], PyTree]) -> PyTree:
        # A law with no parameters has no array to take the length from.
        return jax.vmap(function, axis_size=len(self.groups))(self.laws)


class GroupDegrees(eqx.Module):
    @abc.abstractmethod
    def probabilities(self, shares: Real, q_max: int, kept: Real | None) -> Array:
        """The degrees of a vertex from any group, when each edge is `kept` with that chance."""


class StackedLaws(GroupDegrees):
    """Laws, ready for `vmap`, so that a kind is compiled once however many groups have it."""

    _tag = "StackedLaws"

    stacks: list[Stack]

    def probabilities(self, shares: Real, q_max: int, kept: Real | None) -> Array:
        def of_stack(stack: Stack) -> Array:
            first, *second = stack.each(
                lambda sides: [law.thinned_probabilities(q_max, kept) for law in sides]
            )
            weights = shares[stack.groups]
            return (weights[:, None] * first).T @ second[0] if second else weights @ first

        return jnp.sum(jnp.stack([of_stack(stack) for stack in self.stacks]), axis=0)

    def each(self, function: Callable[[Sides], Array]) -> Array:
        """`function(laws)` for every group, in their order."""
        return self.in_order([stack.each(function) for stack in self.stacks])

    def in_order(self, by_stack: list[Array], axis: int = 0) -> Array:
        if len(by_stack) == 1:
            return by_stack[0]
        order = np.argsort(np.concatenate([stack.groups for stack in self.stacks]))
        return jnp.take(jnp.concatenate(by_stack, axis), order, axis)


class GroupTable(GroupDegrees):
    """Classes of vertices, each with its group and its degrees, as in an actual network.

    Attributes:
        degrees: A row for each side, and a column for each class.
        groups: The group of each class; None if class i is the whole of group i.
        weights: The share of its group that each class holds; likewise.
    """

    _tag = "GroupTable"

    degrees: Real
    groups: Real | None = None
    weights: Real | None = None

    def averaged(self, values: Real, n_groups: int) -> Real:
        """The mean over each group of `values`, which have a column for each class."""
        if self.groups is None or self.weights is None:
            return values
        terms = values * self.weights[None, :]
        if namespace(self, values) is np:
            return np.stack([np.bincount(self.groups, row, n_groups) for row in terms])
        return jax.ops.segment_sum(terms.T, self.groups, n_groups).T

    def by_class(self, values: Real) -> Real:
        """Each class's column of `values`, which have one for each group."""
        return values if self.groups is None else values[..., self.groups]

    def probabilities(self, shares: Real, q_max: int, kept: Real | None) -> Array:
        weights = self.by_class(shares) * (1.0 if self.weights is None else self.weights)
        if len(self.degrees) == 1:
            return Tabulated(weights, self.degrees[0]).thinned_probabilities(q_max, kept)
        return JointTable(weights, self.degrees.T).thinned_probabilities(q_max, kept)


def as_laws(given: Any, n_groups: int, directed: bool, name: Namer) -> tuple[Sides, ...]:
    """The user's `degrees`. A law that serves both sides is held once."""
    if not isinstance(given, Sequence | np.ndarray) or len(given) != n_groups:
        found = len(given) if isinstance(given, Sequence) else f"a {type(given).__name__}"
        raise InputError(
            f"degrees must be a list with an entry for each of the {n_groups} groups, not {found}"
        )
    wanted = "a law such as Poisson(3.0)" + (", or (in, out) laws" if directed else "")
    laws = []
    for group, entry in enumerate(given):
        is_pair = directed and isinstance(entry, Sequence) and len(entry) == 2
        sides = tuple(entry) if is_pair else (entry,)
        if not all(isinstance(law, Law) for law in sides):
            raise InputError(f"the degrees of {name(group)} must be {wanted}, not {entry!r:.80}")
        laws.append(sides)
    return tuple(laws)


def of_one_kind(laws: tuple[Sides, ...]) -> tuple[Sides, ...]:
    """Beside a pmf that is a table, a few light-tailed laws as tables too.

    Each kind of law costs the solver as much to compile again. But a closed form runs far faster
    than a table, so it stays if there is no table anyway, or if many groups have one.
    """
    listed = [law for sides in laws for law in sides]
    n_closed = sum(not isinstance(law, ReadLaw) for law in listed)
    if is_traced(laws) or n_closed == len(listed) or n_closed > _MOST_TABULATED:
        return laws
    return tuple(tuple(map(as_table_if_light, sides)) for sides in laws)


def stacked(laws: Sequence[Sides], n_sides: int) -> StackedLaws:
    tables = [law for sides in laws for law in sides if type(law) is Tabulated]
    length = max((len(law.weights) for law in tables), default=0)
    kinds: dict[Any, dict[int, Sides]] = {}
    for group, sides in enumerate(laws):
        sides = tuple(_padded(law, length) for law in (sides[0], sides[-1])[:n_sides])
        leaves, structure = jax.tree.flatten(sides)
        kinds.setdefault((structure, *map(np.shape, leaves)), {})[group] = sides
    return StackedLaws([_stack(members) for members in kinds.values()])


def means_of(laws: Sequence[Sides], n_sides: int) -> Real:
    """A row for each side, and a column for each group."""

    def means(sides: Sides) -> list[Real]:
        return [law.exact_mean() for law in (sides[0], sides[-1])[:n_sides]]

    if is_traced(laws):
        return stacked(laws, n_sides).each(lambda sides: jnp.stack(means(sides))).T
    rows = [means(sides) for sides in laws]
    return namespace(rows).array(rows, float).T


def law_conditions(laws: Sequence[Sides], n_sides: int) -> Iterator[Condition]:
    if is_traced(laws):
        valid = stacked(laws, n_sides).each(
            lambda sides: sides[0].is_valid() & sides[-1].is_valid()
        )
        yield Condition(valid.all(), lambda: "a group's law is out of its range")
        return
    for sides in laws:
        for law in sides:
            yield from law._conditions()


def _stack(members: dict[int, Sides]) -> Stack:
    xp = namespace(members)
    laws = jax.tree.map(lambda *leaves: xp.stack(leaves), *members.values())
    return Stack(np.array(list(members)), laws)


def _padded(law: Law, length: int) -> Law:
    """Tables of any length are then of one kind."""
    if type(law) is not Tabulated:
        return law
    xp, room = namespace(law), (0, length - len(law.weights))
    columns = xp.pad(law.weights, room), xp.pad(law.support, room)
    return eqx.tree_at(lambda t: (t.weights, t.degrees), law, columns, is_leaf=lambda x: x is None)
