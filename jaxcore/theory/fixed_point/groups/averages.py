"""The equations of one group, applied to all the groups at once.

Arrays are as in `fixed_point.averages`, with one more axis at the end, for the groups.
"""

from collections.abc import Callable
from functools import partial

import jax
import jax.core
import jax.numpy as jnp
from jaxtyping import Array, Float

from ....ensembles.as_data import ReadLaw
from ....ensembles.groups.degrees import GroupTable, Sides, Stack, StackedLaws
from ....ensembles.parameters import Real
from ....ensembles.sums.by_degree import DegreeSums
from ....ensembles.sums.interface import Counter, Counts, EdgeKinds
from ..averages import Averages, Independent, IndependentTables

Kinds = Float[Array, "kind side group"]
"""The chances a, b and u."""

Formula = Callable[[Averages], Callable[[Array], Array]]
"""Given a group's averages, a function of its kinds. What it works out first is done only once."""


def in_every_group(
    formula: Formula, degrees: StackedLaws | GroupTable, n_groups: int, kept: Real | None
) -> Callable[[Kinds], Array]:
    if isinstance(degrees, GroupTable):
        return formula(_TableAverages(degrees, n_groups, kept))
    functions = [_in_a_stack(formula, stack, kept) for stack in degrees.stacks]
    if len(functions) == 1:
        return functions[0]

    def in_every_stack(kinds: Kinds) -> Array:
        pairs = zip(functions, degrees.stacks, strict=True)
        results = [function(kinds[..., stack.groups]) for function, stack in pairs]
        return degrees.in_order(results, axis=-1)

    return in_every_stack


def _in_a_stack(formula: Formula, stack: Stack, kept: Real | None) -> Callable[[Kinds], Array]:
    """`vmap` cannot return a function, so it returns the values that the function closes over."""
    bodies = []

    def prepare(laws: Sides) -> list[Array]:
        are_tables = all(isinstance(x, ReadLaw) and x.summed_to == laws[0].summed_to for x in laws)
        sides = list(laws)
        function = formula(
            IndependentTables(sides, kept) if are_tables else Independent(sides, 1.0, kept)
        )
        traced = jax.make_jaxpr(function)(jnp.zeros((3, len(laws))))
        bodies.append(traced.jaxpr)
        return traced.consts

    closed_over = stack.each(prepare)

    def in_one_group(closed_over: list[Array], kinds: Array) -> Array:
        return jax.core.eval_jaxpr(bodies[0], closed_over, kinds)[0]

    return partial(jax.vmap(in_one_group, in_axes=(0, -1), out_axes=-1), closed_over)


class _TableAverages(Averages):
    """Values come for each class of the table, and are averaged over the classes of each group."""

    def __init__(self, table: GroupTable, n_groups: int, kept: Real | None) -> None:
        self.table, self.n_groups = table, n_groups
        self.n_sides, self.alive = len(table.degrees), 1.0
        intact = DegreeSums(table.degrees)
        self.sums = intact if kept is None else intact.thinned(kept)
        self.means = self.over_vertices(self.sums.mean)
        means = table.by_class(self.over_vertices(intact.mean))
        self.edge_bias = jnp.where(means == 0, 1.0, intact.mean / jnp.where(means == 0, 1.0, means))

    def touched(self, a: Array) -> Array:
        return self.over_vertices(self.sums.touched(self.table.by_class(a)))

    def onward(self, a: Array) -> tuple[Array, Array]:
        spared, touched = self.sums.onward(self.table.by_class(a))
        return self.over_edges(spared), self.over_edges(touched)

    def counter(self, m: Real) -> Counter:
        count = self.sums.counter(m)
        return lambda kinds: count(EdgeKinds(*map(self.table.by_class, kinds)))

    def over_edges(self, values: Array, opposite: Array | None = None) -> Array:
        return self.over_vertices(values * self.edge_bias, opposite)

    def over_vertices(self, values: Array, opposite: Array | None = None) -> Array:
        values = values if opposite is None else values * opposite[::-1]
        return self.table.averaged(values, self.n_groups)

    def lone(self, kinds: EdgeKinds, counts: Counts) -> Array:
        return self.sums.mean * self.table.by_class(kinds.u) * counts.all_b
