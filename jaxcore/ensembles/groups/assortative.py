"""A group for each degree of a law, with edges that prefer their own group."""

from collections.abc import Iterator
from typing import ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from ...programs import holds_users_code, is_traced
from .. import from_pmf
from ..as_data import as_data, read_law, rebuilt
from ..law import Law
from ..parameters import Condition, Real, known_values
from ..sums.quadrature import quadrature
from ..tabulated import Tabulated, is_table
from .degrees import GroupTable
from .layout import Groups, Layout
from .mixing import AssortativeMixing, Namer

# A law is light if the degrees from this one on hold no more of its edges than so. Their groups
# are then empty. Each further choice of a length would be another compilation.
_LOW_DEGREES = 64
_NEGLIGIBLE = 1e-17


class _LightLaw(Tabulated):
    """The low degrees of a light law, and the number of the empty groups that follow."""

    _tag = "_LightLaw"

    n_left_out: int = eqx.field(static=True)


class Assortative(Layout):
    """Undirected. The degrees at the two ends of an edge have the correlation `r`.

    The groups are the rows of a table, or else the degrees of `from_pmf.table`: each up to 255,
    and then nodes that stand for the tail, over which the equations are smooth.
    """

    _tag = "Assortative"

    law: Law
    r: Real

    directed: ClassVar[bool] = False  # pyright: ignore[reportIncompatibleVariableOverride]

    def groups(self) -> Groups:
        if is_table(self.law):
            degrees, shares = self.law.support, self.law.weights
        else:
            degrees, shares = from_pmf.table(self.law)
            shares = _without_a_light_tail(degrees, shares)
        return self._groups(degrees, shares, degrees * shares)

    def described(self) -> Groups:
        """A node's weight in the sums may be negative. Its share is that of the degrees near it."""
        if is_table(self.law):
            return self.groups()
        reading = self.law._reading()
        rule = quadrature(reading.summed_to)
        nodes, fine = rule.table_degrees, _without_a_light_tail(rule.degrees, reading.weights()[0])
        borders = np.where(np.diff(nodes) > 2, (nodes[1:] + nodes[:-1]) / 2, nodes[:-1])
        group = np.searchsorted(borders, rule.degrees)
        shares, ends = (
            jax.ops.segment_sum(x, group, len(nodes)) for x in (fine, rule.degrees * fine)
        )
        return self._groups(nodes, shares, ends)

    @property
    def n_left_out(self) -> int:
        return self.law.n_left_out if isinstance(self.law, _LightLaw) else 0

    def _groups(self, degrees: Real, shares: Real, ends: Real) -> Groups:
        mixing = AssortativeMixing(ends, self.r)
        return Groups(shares, mixing, GroupTable(jnp.asarray(degrees)[None, :]))

    def _data_fields(self, q_max: int | None) -> dict[str, Law]:
        """The groups are a table anyway, so two compiled solvers can serve every concrete law."""
        law, known = self.law, known_values(self.law)
        if is_table(law) or (is_traced(known) and not holds_users_code(jax.tree.structure(law))):
            return {"law": as_data(law)}
        law = read_law(law)
        if not _has_only_low_degrees(read_law(known_values(law))):
            return {"law": law}
        shares = from_pmf.table(law)[1]  # pyright: ignore[reportArgumentType]
        low, n_left_out = shares[:_LOW_DEGREES], len(shares) - _LOW_DEGREES
        return {"law": rebuilt(_LightLaw, weights=low, degrees=None, n_left_out=n_left_out)}

    def mean(self) -> Real:
        return self.law.exact_mean()

    def tail_error(self) -> Real:
        return 0.0 if is_table(self.law) else _beyond_rounding(self.law)

    def conditions(self, name: Namer) -> Iterator[Condition]:
        yield from self.law._conditions()
        yield Condition(
            (self.r >= 0) & (self.r <= 1),
            lambda: (
                f"r must be from 0 to 1, not {self.r}. For edges that shun their own degree, give "
                "Grouped a mixing of your own, with a Regular law in each group."
            ),
        )


def _has_only_low_degrees(law: Law) -> bool:
    if is_traced(law) or not law._holds() or _beyond_rounding(law) > 0:
        return False
    return _is_light(*from_pmf.table(law))


def _is_light(degrees: Real, shares: Real) -> Real:
    edges = abs(degrees * shares)
    return edges[_LOW_DEGREES:].sum() <= _NEGLIGIBLE * edges.sum()


def _without_a_light_tail(degrees: Real, shares: Real) -> Real:
    """So a traced law, which keeps every group, has the same empty ones. They keep their slopes."""
    is_empty = _is_light(degrees, shares) & (degrees >= _LOW_DEGREES)
    return shares - jax.lax.stop_gradient(jnp.where(is_empty, shares, 0.0))


def _beyond_rounding(law: Law) -> Real:
    """What the tail leaves in doubt. Rounding alone would raise a warning next to a threshold."""
    error = from_pmf.summing_error(law)
    return error * (error > 1e-14 * law.exact_mean())
