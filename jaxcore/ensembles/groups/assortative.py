"""A group for each degree of a law, with edges that prefer their own group."""

from collections.abc import Iterator
from typing import ClassVar

import jax
import jax.numpy as jnp

from ...programs import holds_users_code, is_traced
from .. import from_pmf
from ..as_data import as_data, read_law
from ..law import Law
from ..parameters import Condition, Real
from ..tabulated import is_table
from .degrees import GroupTable
from .layout import Groups, Layout
from .mixing import AssortativeMixing, Namer


class Assortative(Layout):
    """Undirected. The degrees at the two ends of an edge have the correlation `r`.

    The groups are the rows of a table, or else the degrees of `from_pmf.table`: each up to 255,
    and then nodes that stand for the tail, over which the equations are smooth.
    """

    law: Law
    r: Real

    directed: ClassVar[bool] = False  # pyright: ignore[reportIncompatibleVariableOverride]

    def groups(self) -> Groups:
        if is_table(self.law):
            degrees, shares = self.law.support, self.law.weights
        else:
            degrees, shares = from_pmf.table(self.law)
        mixing = AssortativeMixing(degrees * shares, self.r)
        return Groups(shares, mixing, GroupTable(jnp.asarray(degrees)[None, :]))

    def _data_fields(self, q_max: int | None) -> dict[str, Law]:
        """The groups are a table anyway, so one compiled solver can serve every concrete law."""
        law = self.law
        stays = is_table(law) or (is_traced(law) and not holds_users_code(jax.tree.structure(law)))
        return {"law": as_data(law) if stays else read_law(law)}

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


def _beyond_rounding(law: Law) -> Real:
    """What the tail leaves in doubt. Rounding alone would raise a warning next to a threshold."""
    error = from_pmf.summing_error(law)
    return error * (error > 1e-14 * law.exact_mean())
