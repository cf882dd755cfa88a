"""Ensembles of infinite random networks with given degree distributions."""

import abc
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike
from jaxtyping import Array, Float

from ..errors import InputError
from ..samplers import IndependentPairs, Sampler
from .as_data import as_data
from .attack import SHORT_LIST, Attack
from .census import Census, Dense, Independent, census_of_law, census_of_table, with_hubs
from .joint_table import JointTable
from .law import LARGEST_DEFAULT_Q_MAX, Law, as_law, checked_q_max
from .laws.mixture import Mixture
from .parameters import (
    TOLERANCE,
    Checked,
    Condition,
    Real,
    as_scalar,
    is_traced,
    known_values,
    namespace,
)
from .tabulated import Tabulated, is_table

Part = Law | JointTable | Attack


class Ensemble(Checked):
    """The configuration model: networks that are random but for their degree distribution.

    Attributes:
        kept_edges: The fraction of edges that survive thinning, or None if never thinned.
        kept_vertices: The same for vertices. The laws stay those of before the damage.
    """

    kept_edges: eqx.AbstractVar[Real | None]
    kept_vertices: eqx.AbstractVar[Real | None]

    _directed: ClassVar[bool]

    @property
    @abc.abstractmethod
    def symmetric(self) -> bool:
        """Whether it is undirected, or one law serves for both in- and out-degrees."""

    @property
    def default_q_max(self) -> int:
        """The greatest degree that the rate equations hold when the ensemble is traced."""
        return max(part.default_q_max for part in self._parts())

    @property
    def tail_error(self) -> Real:
        """The edges per vertex that are in doubt: see `Law.tail_error` and `attacked`."""
        errors = [part.tail_error for part in self._parts() if not isinstance(part, JointTable)]
        return sum(errors, 0.0)

    @property
    def mean(self) -> Real:
        """The exact mean degree after any thinning; if directed, the mean in-degree."""
        if self.kept_edges is None or self.kept_vertices is None:
            return self._intact_mean()
        return self._intact_mean() * self.kept_edges * self.kept_vertices**2

    def probabilities(self, q_max: int) -> Float[Array, "..."]:
        """P[q], or P[q_in, q_out], up to `q_max`: exact, after any thinning, without the tail.

        Example:
            >>> pairs = jc.Undirected(jc.Tabulated([0, 1]))
            >>> pairs.thinned(edges=0.75).probabilities(2).round(6).tolist()
            [0.25, 0.75, 0.0]
        """
        if self.kept_edges is None or self.kept_vertices is None:
            return self._survivors(q_max, None)
        alive = self.kept_vertices * self._survivors(q_max, self.kept_edges * self.kept_vertices)
        return alive.at[(0,) * alive.ndim].add(1 - self.kept_vertices)

    def thinned(self, edges: ArrayLike = 1.0, vertices: ArrayLike = 1.0) -> Self:
        """The ensemble after random damage. A failed vertex stays, isolated.

        Args:
            edges: The fraction of edges that survive.
            vertices: The fraction of vertices that survive.

        Raises:
            InputError: If a fraction is not between 0 and 1.

        Example:
            >>> float(jc.Directed(jc.Poisson(4.0)).thinned(edges=0.75).mean)
            3.0
        """
        fractions = _fraction(edges, "edges"), _fraction(vertices, "vertices")
        if self.kept_edges is not None and self.kept_vertices is not None:
            fractions = (
                _compound(self.kept_edges, fractions[0]),
                _compound(self.kept_vertices, fractions[1]),
            )
        return eqx.tree_at(
            lambda e: (e.kept_edges, e.kept_vertices), self, fractions, is_leaf=lambda x: x is None
        )

    def attacked(self, fraction: ArrayLike) -> Self:
        """The ensemble after its hubs have failed, highest total degree first.

        The degrees are ranked once, before the attack, and ties are broken at random. A failed
        vertex stays, isolated. The result is differentiable in `fraction`, with a kink wherever
        one total degree is used up.

        It is exact for any tail if the attack reaches down to a total degree below the law's
        `summed_to`, 16,384; or below 256, if the ensemble is damaged already. Otherwise
        `tail_error` counts the edges of the hubs above that, and the solvers report it.

        Args:
            fraction: The fraction of all the vertices that fail.

        Raises:
            InputError: If the fraction is not between 0 and 1.

        Example:
            >>> print(f"{jc.Undirected(jc.Tabulated([0, 0.5, 0, 0.5])).attacked(0.5).mean:.3f}")
            0.125
        """
        fraction = as_scalar(fraction, "the fraction of vertices that fail")
        attack = Attack(self, fraction, SHORT_LIST)
        if is_traced(as_data(self)):
            has_far_hubs = self.default_q_max >= LARGEST_DEFAULT_Q_MAX
        else:
            gentlest = np.float64(0) if is_traced(fraction) else fraction
            has_far_hubs = Attack(self, gentlest, SHORT_LIST).unranked_edges > 0
        if has_far_hubs and not is_traced(fraction) and fraction == 0:
            return self
        if has_far_hubs:
            attack = Attack(self, fraction, self._longest_list())
        return type(self)(attack)  # pyright: ignore[reportCallIssue]

    @property
    def _attack(self) -> Attack | None:
        """The attack that came before any thinning, if there was one."""
        part = self._parts()[0]
        return part if isinstance(part, Attack) else None

    def _longest_list(self) -> int:
        """How many degrees an attack may list. After damage it takes a table of all their pairs."""
        laws = [part for part in self._parts() if isinstance(part, Law)]
        lengths = [law.summed_to for law in laws if not is_table(law)]
        return max(SHORT_LIST, *lengths, 0) if self.kept_edges is None else SHORT_LIST

    def _census(self, length: int) -> Census:
        """The vertices by their degrees. A law lists so many, and the rest together."""
        parts = self._parts()
        if self.kept_edges is not None:
            P = self.probabilities(length - 1)
            n_sides = 1 if self.symmetric else 2
            return Dense(P, n_sides, self.mean) if self._directed else with_hubs(P, self.mean)
        if isinstance(parts[0], JointTable):
            return census_of_table(parts[0])
        sides = [census_of_law(part, length) for part in parts if isinstance(part, Law)]
        return Independent(sides) if self._directed else sides[0]

    @abc.abstractmethod
    def _parts(self) -> list[Part]:
        """Before any thinning: a law for each side that has its own, or one part."""

    def _means(self) -> list[Real]:
        """The mean degree of each side that has its own, before any thinning."""
        first, *others = self._parts()
        if not isinstance(first, Law):
            return list(first.means)
        return [law.exact_mean() for law in (first, *others) if isinstance(law, Law)]

    def _intact_mean(self) -> Real:
        return self._means()[0]

    def _sampler(self) -> Sampler:
        """Draws a vertex's degree, or its in- and out-degree, before any thinning or attack."""
        parts = self._parts()
        if attack := self._attack:
            return attack.intact._sampler()
        samplers = [part.sampler() for part in parts if not isinstance(part, Attack)]
        independent = self._directed and isinstance(parts[0], Law)
        return IndependentPairs(samplers[0], samplers[-1]) if independent else samplers[0]

    def _survivors(self, q_max: int, kept: Real | None) -> Float[Array, "..."]:
        """The degrees of a surviving vertex, each of whose edges is `kept` with that chance."""
        factors = self._factors(checked_q_max(q_max, 1 + self._directed), kept)
        return jnp.outer(factors[0], factors[1]) if len(factors) == 2 else factors[0]

    def _factors(self, q_max: int, kept: Real | None) -> list[Array]:
        """The same as one array; or for two independent degrees, an array for each."""
        parts = self._parts()
        arrays = [part.thinned_probabilities(q_max, kept) for part in parts]
        return [arrays[0], arrays[-1]] if self._directed and isinstance(parts[0], Law) else arrays

    def _thinning_conditions(self) -> Iterator[Condition]:
        for name, fraction in (("edges", self.kept_edges), ("vertices", self.kept_vertices)):
            if fraction is not None:
                yield _valid_fraction(fraction, name)


class Undirected(Ensemble):
    """Undirected random networks with the degrees of `law`.

    Example:
        >>> jc.Undirected(jc.Poisson(3))
        Undirected(law=Poisson(mean=3.0))
    """

    _tag = "Undirected"

    law: Law | Attack
    kept_edges: Real | None
    kept_vertices: Real | None

    _directed: ClassVar[bool] = False

    def __init__(self, law: Law | Attack) -> None:
        self.law = law if _is_attack(law, directed=False) else as_law(law, "law")
        self.kept_edges = self.kept_vertices = _undamaged(law)

    @property
    def symmetric(self) -> bool:
        return True

    def _parts(self) -> list[Part]:
        return [self.law]

    def _conditions(self) -> Iterator[Condition]:
        yield from self.law._conditions()
        yield from self._thinning_conditions()


class Directed(Ensemble):
    """Directed random networks whose in- and out-degrees are independent.

    For correlated degrees, see `from_joint` and `from_pairs`.

    Args:
        in_degree: The law of in-degrees.
        out_degree: The law of out-degrees, with the same mean. By default, the same law.

    Attributes:
        in_degree: The law of in-degrees, or None if the degrees are given jointly.
        out_degree: The law of out-degrees, or None if there is no separate one.
        joint: The table of a joint law, what an attack left, or None.

    Raises:
        InputError: If the mean in-degree and the mean out-degree differ.

    Example:
        >>> jc.Directed(jc.Poisson(5), jc.Exponential(5))
        Directed(in_degree=Poisson(mean=5.0), out_degree=Exponential(mean=5.0))
    """

    _tag = "Directed"

    in_degree: Law | None
    out_degree: Law | None
    joint: JointTable | Attack | None
    kept_edges: Real | None
    kept_vertices: Real | None

    _directed: ClassVar[bool] = True

    def __init__(self, in_degree: Part, out_degree: Law | None = None) -> None:
        self.kept_edges = self.kept_vertices = _undamaged(in_degree, out_degree)
        is_joint = isinstance(in_degree, JointTable) or _is_attack(in_degree, directed=True)
        if is_joint and out_degree is None and not isinstance(in_degree, Law):
            self.in_degree, self.out_degree, self.joint = None, None, in_degree
            return
        shared = out_degree is None or out_degree is in_degree
        self.in_degree, self.joint = as_law(in_degree, "in_degree"), None
        self.out_degree = None if shared else as_law(out_degree, "out_degree")

    @classmethod
    def from_joint(cls, P: Any) -> "Directed":
        """The ensemble with the joint distribution `P[q_in, q_out]`, which need not be square.

        Raises:
            InputError: If P is not a distribution, or its in- and out-means differ.

        Example:
            >>> float(jc.Directed.from_joint([[0.0, 0.25], [0.25, 0.5]]).mean)
            0.75
        """
        return cls(JointTable(P))

    @classmethod
    def from_pairs(cls, degrees: Any, probabilities: Any) -> "Directed":
        """The ensemble with these (q_in, q_out) pairs. A hub costs one row, whatever its degree.

        Args:
            degrees: Shape (n, 2): a row (q_in, q_out) for each kind of vertex.
            probabilities: Shape (n,): the fraction of vertices of each kind.

        Raises:
            InputError: If these are not a distribution, or its in- and out-means differ.

        Example:
            >>> float(jc.Directed.from_pairs([(0, 3), (1, 0)], [0.25, 0.75]).mean)
            0.75
        """
        return cls(JointTable(probabilities, _as_rows(degrees)))

    @property
    def laws(self) -> tuple[Law, Law] | None:
        """The in- and out-laws before any thinning, or None if the degrees are given jointly."""
        if self.in_degree is None:
            return None
        return self.in_degree, self.in_degree if self.out_degree is None else self.out_degree

    @property
    def symmetric(self) -> bool:
        if attack := self._attack:
            return attack.intact.symmetric
        return self.joint is None and self.out_degree is None

    def _parts(self) -> list[Part]:
        return [part for part in (self.in_degree, self.out_degree, self.joint) if part is not None]

    def _conditions(self) -> Iterator[Condition]:
        for part in self._parts():
            yield from part._conditions()
        yield from self._thinning_conditions()
        if not (self.symmetric or self._attack):
            mean_in, mean_out = known_values(self._means())
            yield Condition(
                abs(mean_in - mean_out) <= TOLERANCE * mean_in,
                lambda: (
                    f"the mean in-degree ({mean_in:.12g}) and the mean out-degree "
                    f"({mean_out:.12g}) must be equal, since every edge has one end of each kind"
                ),
            )


def _undamaged(*parts: Part | None) -> Real | None:
    """None; but 1 if the laws have no parameters, since a batch needs some array for its length.

    It is 1 after an attack too: None would promise that one law gives two independent degrees.
    """
    return None if jax.tree.leaves(parts) and not isinstance(parts[0], Attack) else np.float64(1)


def _is_attack(part: Part, directed: bool) -> bool:
    return isinstance(part, Attack) and part.intact._directed == directed


def _as_rows(degrees: Any) -> Any:
    if degrees is None:
        raise InputError("degrees must be rows of (q_in, q_out), not None")
    return degrees


def require_ensemble(value: Any) -> Ensemble:
    """`value`, if it is an ensemble; or else an `InputError` that says how to make one."""
    if isinstance(value, Directed | Undirected) and _is_a_batch(value._parts()[0]):
        raise InputError(
            "this is a batch of ensembles, as jax.vmap makes of a family. Put the whole call "
            "inside jax.vmap, or give the family to jc.sweep or jc.simulate."
        )
    if isinstance(value, Ensemble):
        return value
    if isinstance(value, Law):
        raise InputError("a law is not yet an ensemble: give Directed(law) or Undirected(law)")
    raise InputError(
        f"expected an ensemble such as Directed(Poisson(3.0)), not {type(value).__name__}. "
        "For a network's degrees, use ensemble_of(network)."
    )


def _is_a_batch(part: Part) -> bool:
    """Whether a parameter has an axis too many. That cannot be told of a user's own law."""
    if isinstance(part, Attack):
        return np.ndim(part.fraction) > 0
    if isinstance(part, JointTable):
        return np.ndim(part.weights) > (2 if part.degrees is None else 1)
    if isinstance(part, Tabulated | Mixture):
        return np.ndim(part.weights) > 1
    numbers = vars(type(part)).get("_config_keys", {}).values()
    return any(np.ndim(getattr(part, name)) > 0 for name in numbers)


def _valid_fraction(fraction: Real, name: str) -> Condition:
    return Condition(
        (fraction >= 0) & (fraction <= 1),
        lambda: f"the fraction of {name} that survive must be from 0 to 1, not {fraction}",
    )


def _fraction(value: ArrayLike, name: str) -> Real:
    fraction = as_scalar(value, f"the fraction of {name}")
    holds, complaint = _valid_fraction(known_values(fraction), name)
    if not is_traced(holds) and not holds:
        raise InputError(complaint())
    return fraction


def _compound(first: Real, second: Real) -> Real:
    """The product of two fractions, which must not hide that one of them is out of range."""
    xp = namespace(first, second)
    both_valid = (abs(first - 0.5) <= 0.5) & (abs(second - 0.5) <= 0.5)
    return xp.where(both_valid, first * second, xp.nan)[()]
