"""Groups as the user lists them: their shares, their degrees and the edges between them."""

from collections.abc import Iterator
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from ...programs import program
from ..as_data import as_data
from ..laws.poisson import Poisson
from ..parameters import (
    TOLERANCE,
    Condition,
    Real,
    is_traced,
    known_values,
    namespace,
    valid_weights,
)
from .degrees import (
    GroupTable,
    Sides,
    Stack,
    StackedLaws,
    law_conditions,
    means_of,
    of_one_kind,
    stacked,
)
from .layout import Groups, Layout
from .mixing import NO_EDGES, DenseMixing, ListedMixing, Namer


class Blocks(Layout):
    """With no `degrees`, each side of each group is Poisson, with the mean that `mixing` gives."""

    _tag = "Blocks"

    shares: Real
    mixing: ListedMixing
    degrees: tuple[Sides, ...] | GroupTable | None
    directed: bool = eqx.field(static=True)

    def groups(self) -> Groups:
        degrees = self.degrees
        if degrees is None:
            laws = tuple(jax.vmap(Poisson)(means) for means in self.means())
            degrees = StackedLaws([Stack(np.arange(len(self.shares)), laws)])
        elif not isinstance(degrees, GroupTable):
            degrees = stacked(degrees, self.n_sides)
        return Groups(self.shares, self.mixing, degrees)

    def described(self) -> "Blocks":
        return self

    def _data_fields(self, q_max: int | None) -> dict[str, Any]:
        degrees = as_data(self.degrees)
        return {"degrees": of_one_kind(degrees) if isinstance(degrees, tuple) else degrees}

    def means(self) -> Real:
        """The mean degrees: a row for each side, and a column for each group."""
        if isinstance(self.degrees, GroupTable):
            return self.degrees.averaged(1.0 * self.degrees.degrees, len(self.shares))
        if self.degrees is not None:
            return means_of(self.degrees, self.n_sides)
        shares = namespace(self.shares).where(self.shares == 0, 1.0, self.shares)
        return (self._ends() + NO_EDGES) / shares[None, :]

    def mean(self) -> Real:
        axes = (-2, -1) if isinstance(self.mixing, DenseMixing) else -1
        return self.mixing.values.sum(axis=axes)

    def tail_error(self) -> Real:
        if not isinstance(self.degrees, tuple):
            return 0.0

        def of_group(sides: Sides) -> Real:
            return sum(law.tail_error for law in sides)

        if is_traced(self.degrees):
            each = stacked(self.degrees, self.n_sides).each(lambda laws: jnp.array(of_group(laws)))
            return self.shares @ each
        errors = [of_group(sides) for sides in self.degrees]
        return self.shares @ namespace(errors).array(errors)

    def conditions(self, name: Namer) -> Iterator[Condition]:
        yield from valid_weights(self.shares, "shares")
        if isinstance(self.degrees, tuple):
            yield from law_conditions(self.degrees, self.n_sides)
        if is_traced(self.mixing):
            yield Condition(_mixing_fits(as_data(self)), lambda: "mixing does not fit the groups")
        else:
            yield from self._mixing_conditions(name)

    def _mixing_conditions(self, name: Namer) -> Iterator[Condition]:
        yield from self.mixing.conditions(self.directed, name)
        ends = self._ends()
        has_room = (self.shares > 0) | (ends.sum(axis=0) == 0)
        yield Condition(
            has_room.all(),
            lambda: f"{name(has_room.argmin())} has the share 0, but mixing gives it edges",
        )
        if self.degrees is None:
            return
        means = known_values(self.means())
        fits = abs(self.shares[None, :] * means - ends) <= TOLERANCE * ends

        def misfit() -> str:
            side, group = np.argwhere(~fits)[0]
            degree, line = [("in-degree", "column"), ("out-degree", "row")][side]
            degree, line = (degree, line) if self.directed else ("degree", "row")
            share, mean = self.shares[group], means[side, group]
            return (
                f"{name(group)} has the share {share:.10g} and the mean {degree} {mean:.10g}, so "
                f"its {line} of mixing must sum to {share * mean:.10g}, not "
                f"{ends[side, group]:.10g}"
            )

        yield Condition(fits.all(), misfit)

    def _ends(self) -> Real:
        ends = [self.mixing.ends(side) for side in range(self.n_sides)]
        return namespace(ends).stack(ends)


@program("the check of a mixing")
def _mixing_fits(blocks: Blocks) -> Real:
    """One call, since under a bare `vmap` each of these many operations is dispatched alone."""
    return jnp.all(jnp.array([holds for holds, _ in blocks._mixing_conditions(str)]))
