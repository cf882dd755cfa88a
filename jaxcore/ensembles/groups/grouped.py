"""`Grouped`: communities, degree correlations and bipartite networks."""

import dataclasses
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NoReturn, Self

import equinox as eqx
import numpy as np
from jax.typing import ArrayLike
from jaxtyping import Array

from ...errors import InputError
from ..ensemble import Ensemble, require_ensemble
from ..law import Law, as_law, checked_q_max
from ..parameters import Condition, Real, as_scalar, as_weights, namespace, shown
from .assortative import Assortative
from .blocks import Blocks
from .degrees import GroupTable, as_laws
from .layout import Layout
from .mixing import as_mixing


class Grouped(Ensemble):
    """Random networks whose vertices fall into groups, each with degrees of its own.

    Each edge end of a vertex in group s leads to group t in proportion to `mixing[s, t]`. With
    Poisson degrees that is the stochastic block model.

    Args:
        shares: The fraction of the vertices in each group.
        mixing: `mixing[s, t]` is the number of edges from group s to group t, per vertex of the
            whole network. If undirected, it counts the edge ends in s whose other end is in t, and
            is symmetric. Either way it sums to the mean degree. It may be a sparse matrix.
        degrees: For each group a law, or (in, out) laws. A group's share times its mean out-degree
            must be the sum of its row of `mixing`; and times its mean in-degree, of its column.
            By default the laws are Poisson, with those means.
        directed: Whether the edges are.
        names: What to call the groups. By default they are numbered from 0.

    Raises:
        InputError: If the shares, the means and `mixing` do not fit each other.

    Example:
        >>> towns = jc.Grouped(shares=[0.2, 0.8], mixing=[[0.9, 0.1], [0.1, 1.3]])
        >>> print(f"{towns.mean:.1f}")
        2.4
    """

    _tag = "Grouped"

    layout: Layout
    names: tuple[Hashable, ...] | None = eqx.field(static=True)
    kept_edges: Real | None
    kept_vertices: Real | None

    def __init__(
        self,
        shares: Any,
        mixing: Any,
        degrees: Sequence[Law | tuple[Law, Law]] | GroupTable | None = None,
        directed: bool = True,
        *,
        names: Sequence[Hashable] | None = None,
    ) -> None:
        self.kept_edges = self.kept_vertices = None
        if isinstance(shares, Assortative):
            self.layout, self.names = shares, None
            return
        if not isinstance(directed, bool | np.bool_):
            raise InputError(f"directed must be True or False, not {directed!r}")
        shares = as_weights(shares, "shares")
        self.names = _as_names(names, len(shares))
        held = degrees
        if not (held is None or isinstance(held, GroupTable)):
            held = as_laws(held, len(shares), directed, self._name)
        listed = as_mixing(mixing, len(shares))
        self.layout = Blocks(shares=shares, mixing=listed, degrees=held, directed=bool(directed))

    @classmethod
    def bipartite(cls, law_a: Law, law_b: Law) -> Self:
        """Two kinds of vertex, undirected, with edges only between the kinds.

        Both kinds hold the same number of edge ends, so their shares follow from the means.

        Example:
            >>> jc.Grouped.bipartite(jc.Poisson(2), jc.Poisson(6)).shares.tolist()
            [0.75, 0.25]
        """
        laws = [as_law(law_a, "law_a"), as_law(law_b, "law_b")]
        mean_a, mean_b = (law.exact_mean() for law in laws)
        xp, no_edges = namespace(mean_a, mean_b), mean_a + mean_b == 0
        weights = xp.where(no_edges, 1.0, xp.stack([mean_b, mean_a]))
        shares = weights / weights.sum()
        return cls(shares, shares[0] * mean_a * (1 - np.eye(2)), laws, directed=False)

    @classmethod
    def assortative(cls, law: Law, r: ArrayLike) -> Self:
        """Undirected networks in which the degrees at an edge's two ends have the correlation `r`.

        An edge end is joined to one of its own degree with the chance r, and else to any. Group q
        holds the degree q, up to 255; later groups stand for ranges of the tail. Those from 64 on
        are empty if they hold less than 1e-17 of the edges. The groups of a `Tabulated` law are
        its rows.

        Raises:
            InputError: If `r` is not from 0 to 1.

        Example:
            >>> law = jc.Tabulated([0.75, 0.25], degrees=[1, 3])
            >>> print(jc.Grouped.assortative(law, r=0.6).mixing.round(2))
            [[0.6  0.15]
             [0.15 0.6 ]]
        """
        return cls(Assortative(as_law(law, "law"), as_scalar(r, "r")), None)

    @property
    def directed(self) -> bool:
        """Whether the edges are directed."""
        return self.layout.directed

    @property
    def shares(self) -> Real:
        """The fraction of the vertices in each group."""
        return self.layout.described().shares

    @property
    def mixing(self) -> Any:
        """The edges between the groups, before any thinning. Beyond 64 groups it may be sparse."""
        return self.layout.described().mixing.matrix()

    @property
    def symmetric(self) -> bool:
        return not self.directed

    @property
    def tail_error(self) -> Real:
        return self.layout.tail_error()

    def attacked(self, fraction: ArrayLike) -> NoReturn:
        """Not available with groups. `thinned` is."""
        raise _refusal("attacked")

    @property
    def _directed(self) -> bool:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.directed

    @property
    def _attack(self) -> None:
        return None

    def _data_fields(self, q_max: int | None) -> dict[str, None]:
        return {"names": None}  # no solver reads them

    def _name(self, group: Any) -> str:
        return f"group {group}" if self.names is None else f"group {self.names[group]!r}"

    def _parts(self) -> NoReturn:
        raise _refusal("this")

    def _intact_mean(self) -> Real:
        return self.layout.mean()

    def _survivors(self, q_max: int, kept: Real | None) -> Array:
        shares, _, degrees = self.layout.groups()
        return degrees.probabilities(shares, checked_q_max(q_max, self.layout.n_sides), kept)

    def _conditions(self) -> Iterator[Condition]:
        yield from self.layout.conditions(self._name)
        yield from self._thinning_conditions()

    def __repr__(self) -> str:
        fields = {f.name: getattr(self.layout, f.name) for f in dataclasses.fields(self.layout)}
        if isinstance(self.layout, Blocks):
            laws = self.layout.degrees
            fields["mixing"] = self.layout.mixing.values
            if isinstance(laws, tuple) and len(laws) <= _MOST_SHOWN:
                fields["degrees"] = [sides[0] if len(sides) == 1 else sides for sides in laws]
            elif laws is not None:
                fields["degrees"] = ...
        listed = [f"{name}={shown(value)}" for name, value in fields.items() if value is not None]
        maker = "Grouped" if isinstance(self.layout, Blocks) else "Grouped.assortative"
        text = f"{maker}({', '.join(listed)})".replace("=Ellipsis", "=...")
        if self.kept_edges is None:
            return text
        return (
            f"{text}.thinned(edges={shown(self.kept_edges)}, vertices={shown(self.kept_vertices)})"
        )


_MOST_SHOWN = 8


def require_ungrouped(value: Any, what: str) -> Ensemble:
    """`value`, if it is an ensemble with no groups, which is all that `what` can take."""
    if isinstance(value, Grouped):
        raise _refusal(what)
    return require_ensemble(value)


def _refusal(what: str) -> InputError:
    return InputError(
        f"{what} is not available for a Grouped ensemble. The fixed-point method gives its core, "
        "sweep, residual, threshold, transitions and phase_boundary, thinned or not; and sample "
        "and simulate draw its networks, on which anything can be measured."
    )


def _as_names(names: Sequence[Hashable] | None, n_groups: int) -> tuple[Hashable, ...] | None:
    if names is None:
        return None
    try:
        plain = tuple(name.item() if isinstance(name, np.generic) else name for name in names)
        fit = not isinstance(names, str) and len(plain) == len(set(plain)) == n_groups
    except TypeError:
        plain, fit = (), False
    if not fit:
        raise InputError(f"names must be {n_groups} different names, not {names!r:.80}")
    return plain
