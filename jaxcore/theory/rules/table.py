"""A rule as arrays over the degrees. It is all that a solver sees, so one serves every rule."""

from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from ...ensembles.parameters import Real, namespace
from ...rules import MATCH, MOVES, NO_TIER, Rule


class Table(NamedTuple):
    """A rule, over [q] or [q_in, q_out].

    Attributes:
        move: Its place in `MOVES`.
        tier: The tier of each class of vertices, or `NO_TIER`.
        weight: Its weight in that tier. For a directed "match" it is that of the out-edges, and its
            transpose that of the in-edges.
    """

    move: Real
    tier: Real
    weight: Real

    def up_to(self, q_max: int) -> Self:
        held = (slice(q_max + 1),) * self.tier.ndim
        return self._replace(tier=self.tier[held], weight=self.weight[held])

    def is_valid(self) -> Real:
        return jnp.all(jnp.isfinite(self.weight))

    def can_leave_a_core(self) -> Real:
        """Whether some vertex with an edge is in no tier."""
        return (self.tier.ravel()[1:] == NO_TIER).any()

    def class_weight(self) -> Real:
        """The weight of a vertex, for all its moves together."""
        return self.weight + (self.move == MATCH) * (self.tier.ndim - 1) * self.weight.T

    def safe(self) -> Self:
        """An invalid rule becomes one with no tier, whose solve ends at once."""
        empty = self._replace(tier=NO_TIER, weight=0.0)
        return jax.tree.map(lambda x, y: jnp.where(self.is_valid(), x, y), self, empty)


def table_of(rule: Rule, directed: bool, q_max: int, *, concrete: bool = False) -> Table:
    """Run the rule's Python on every degree that it can choose, up to `q_max`."""
    degrees = np.indices((q_max + 1,) * (1 + directed))
    can = rule._can_choose(*degrees)
    tier, weight = rule._weigh(*degrees[:, can], concrete=concrete)
    xp, place = namespace(tier, weight), np.cumsum(can).reshape(can.shape) - 1
    tier, weight = xp.where(can, tier[place], NO_TIER), xp.where(can, weight[place], 0.0)
    if directed and rule.move == "match":
        # A vertex is in the first tier that weighs either kind of its edges.
        first = xp.minimum(tier, tier.T)
        tier, weight = first, weight * (tier == first)
    return Table(np.int64(MOVES.index(rule.move)), tier, weight)
