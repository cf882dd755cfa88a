"""`Rule`: a way to prune a network. The theory and the algorithm share it, so it loads no JAX."""

import inspect
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import NDArray

from .errors import InputError, did_you_mean
from .levels import MAIN, as_level, level_text

Move = Literal["remove", "match", "take"]
Tier = Callable[..., Any]

MOVES = get_args(Move)
REMOVE, MATCH, TAKE = range(3)
NO_TIER = np.iinfo(np.int32).max
"""The tier of a degree that none weighs."""
LARGEST_WEIGHT = 1e200  # sums over a network must not overflow


class Rule:
    """A move, and an order of preference among the degrees. `prune` carries it out.

    A *tier* gives each degree a weight. The next vertex comes from the first tier that has one,
    with a chance in proportion to its weight, and a degree belongs to the first tier that weighs
    it. Isolated vertices are never chosen. When no tier has a vertex, the edges that are left are
    the rule's core.

    Args:
        move: `"remove"` deletes the vertex. `"match"` deletes it with one random neighbour; if
            directed, it matches one of its out-edges with the weight w(q_in, q_out), or one of its
            in-edges with w(q_out, q_in). `"take"` deletes it with all its neighbours, and is for
            undirected networks.
        tiers: Functions w(q), or w(q_in, q_out) if directed, from arrays of degrees (as floats) to
            weights from 0. A weight depends on its own degree alone. They are called anew at each
            use, and may close over traced values.
        name: What tables and legends call it.

    Raises:
        InputError: If the move is unknown, or there is no tier. Weights are checked at each use.

    Example:
        >>> rule = jc.Rule("take", [lambda q: q == 1, lambda q: q**-2.0])
        >>> print(f"{jc.prune(jc.Undirected(jc.Poisson(4.0)), rule).steps:.5f}")
        0.44486
    """

    # What a built-in rule knows of itself.
    _is_for_directed: bool | None = None
    _has_a_tier_for_each_degree = False
    _k: Any = None  # of an undirected k-core
    _in_degrees: Sequence[Any] | None = None  # at which the weights change; None for any

    def __init__(self, move: Move, tiers: Sequence[Tier], *, name: str | None = None) -> None:
        if not isinstance(move, str) or move not in MOVES:
            raise InputError(f"move cannot be {move!r}. {did_you_mean(str(move), MOVES)}")
        if not (isinstance(tiers, Sequence) and len(tiers) and all(map(callable, tiers))):
            raise InputError(
                "tiers must be a list of at least one function of the degree, such as "
                f"[lambda q: q == 1], not {tiers!r:.60}"
            )
        self.move, self.tiers = move, tuple(tiers)
        self.name = f"own rule ({move})" if name is None else str(name)

    def __repr__(self) -> str:
        return f"<Rule {self.name}>"

    @classmethod
    def karp_sipser(cls, m: Any = MAIN) -> Self:
        """Match the edge of an m-leaf if there is one, and else a random edge.

        An undirected network has one kind of leaf, whatever `m` is.
        """
        m = m if _is_traced(m) else as_level(m)
        one = _one_if_whole(m, "m", 0)

        def leaves(*q: Any) -> Any:
            return one * ((q[-1] == 1) & ((len(q) == 1) | (q[0] <= m)))

        shown = "" if _is_traced(m) or m == MAIN else f"(m={level_text(m)})"
        rule = cls("match", [leaves, lambda *q: q[-1]], name=f"karp_sipser{shown}")
        rule._in_degrees = None if _is_traced(m) else (m + 1,)
        return rule

    @classmethod
    def k_core(cls, k: Any = None, *, k_in: Any = None, k_out: Any = None) -> Self:
        """Remove vertices of degree below `k`; or if directed, below `k_in` or below `k_out`."""
        if (k is None) == (k_in is None and k_out is None):
            raise InputError("give k for an undirected core, or k_in and k_out for a directed one")
        if k is not None:
            one = _one_if_whole(k, "k", 1)
            rule = cls("remove", [lambda q: one * (q < k)], name=_called("k_core", k=k))
        else:
            k_in, k_out = (0 if each is None else each for each in (k_in, k_out))
            one = _one_if_whole(k_in, "k_in", 0) * _one_if_whole(k_out, "k_out", 0)
            tier = lambda q_in, q_out: one * ((q_in < k_in) | (q_out < k_out))  # noqa: E731
            rule = cls("remove", [tier], name=_called("k_core", k_in=k_in, k_out=k_out))
            rule._in_degrees = None if _is_traced(k_in) else (k_in,)
        rule._is_for_directed, rule._k = k is None, k
        return rule

    @classmethod
    def k_leaf(cls, k: Any) -> Self:
        """Take vertices of degree below `k`, with their neighbours. k = 2 is leaf removal."""
        one = _one_if_whole(k, "k", 1)
        return cls("take", [lambda q: one * (q < k)], name=_called("k_leaf", k=k))

    @classmethod
    def least_degree(cls, move: Move = "take") -> Self:
        """Always choose a vertex of the least degree: the tiers q == 1, q == 2 and so on."""
        rule = cls(move, [lambda q: 1.0], name=f"least_degree(move={move})")
        rule._is_for_directed, rule._has_a_tier_for_each_degree = False, True
        return rule

    def _require_kind(self, directed: bool) -> None:
        if directed and self.move == "take":
            raise InputError(
                f'{self.name} cannot prune a directed network: the move "take" is for undirected '
                'ones. "remove" and "match" serve both.'
            )
        if self._is_for_directed == (not directed):
            others = (
                "k_core(k_in=..., k_out=...)" if directed else "k_core(k), k_leaf, least_degree"
            )
            raise InputError(
                f"{self.name} cannot prune {'a ' if directed else 'an un'}directed network. The "
                f"built-in rules for those are {others} and karp_sipser."
            )

    def _can_choose(self, *degrees: NDArray[Any]) -> NDArray[np.bool_]:
        """Whether a vertex has an edge for the move. The last degree is the one on that side."""
        return (degrees[-1] if self.move == "match" else np.sum(degrees, axis=0)) > 0

    def _weigh(self, *degrees: NDArray[Any], concrete: bool = False) -> tuple[Any, Any]:
        """The tier of each of these degrees, and its weight there. A bad traced weight is NaN."""
        self._require_kind(directed=len(degrees) == 2)
        degrees = tuple(each.astype(float) for each in degrees)
        found = [_weights(tier, number, degrees) for number, tier in enumerate(self.tiers)]
        xp = sys.modules["jax.numpy"] if any(map(_is_traced, found)) else np
        if concrete and xp is not np:
            raise InputError(
                "here a rule's weights must be plain numbers. Under jit, vmap or grad, give it to "
                "jc.prune with an ensemble, or to jc.threshold."
            )
        tier, weight = np.full(len(degrees[0]), NO_TIER), np.zeros(len(degrees[0]))
        for number, weights in reversed(list(enumerate(found))):
            tier = xp.where(weights > 0, number, tier)
            weight = xp.where(weights > 0, weights, weight)
        for weights in found:
            weight = weight * xp.where(_is_weight(weights), 1.0, np.nan)
        return (degrees[0].astype(int) - 1 if self._has_a_tier_for_each_degree else tier), weight


_EXAMPLES = {
    "karp_sipser": '"karp_sipser m=2"',
    "k_core": '"k_core k=3" or "k_core k_in=1 k_out=2"',
    "k_leaf": '"k_leaf k=3"',
    "least_degree": '"least_degree move=take"',
}
BUILT_IN = {name: getattr(Rule, name) for name in _EXAMPLES}

Process = float | Rule
"""What a study follows: leaf removal at one level m, or a rule."""


def require_rule(value: Any) -> Rule:
    if not isinstance(value, Rule):
        raise InputError(
            'rule must be a Rule, such as jc.Rule.k_core(3) or jc.Rule("match", [lambda q: q]), '
            f"not {value!r:.60}"
        )
    return value


def m_or_rule(m: Any, rule: Any, *, several: bool = False) -> Any:
    """The one of these two arguments that was given."""
    if isinstance(m, Rule) or (isinstance(m, list | tuple) and any(isinstance(x, Rule) for x in m)):
        raise InputError("a rule goes by keyword: rule=...")
    if rule is None:
        return m
    if not (m is None or (isinstance(m, float | str) and m in (MAIN, "main"))):
        raise InputError("give m or rule, not both. Rule.karp_sipser(m) has a level of its own.")
    if not (several and isinstance(rule, list | tuple) and rule):
        return require_rule(rule)
    names = [require_rule(each).name for each in rule]
    for name in {name for name in names if names.count(name) > 1}:
        raise InputError(f"two rules are called '{name}'. Tell them apart by Rule(..., name=...).")
    return list(rule)


def rule_from_text(text: str) -> Rule:
    """A built-in rule, from such as "k_core 3" or "k_core(k_in=1, k_out=2)". No code is run."""
    name, *words = re.findall(r"[^\s(),:;'\"]+", re.sub(r"\s*=\s*", "=", text.lower())) or [""]
    name = name.replace("-", "_")
    if name not in BUILT_IN:
        raise InputError(f"there is no rule '{name}'. {did_you_mean(name, BUILT_IN)}")
    keys, given = list(inspect.signature(BUILT_IN[name]).parameters), {}
    for word in words:
        key, _, value = word.rpartition("=")
        key = key.replace("-", "_") or keys[0]
        if key not in keys or key in given:
            raise InputError(
                f"{name} cannot take '{word}' here. It takes one value for {' or '.join(keys)}, as "
                f"in {_EXAMPLES[name]}. For several, name the rule once for each."
            )
        given[key] = int(value) if value.isdecimal() else value
    if name == "k_leaf" and not given:
        raise InputError(f"{name} needs k, as in {_EXAMPLES[name]}")
    return BUILT_IN[name](**given)


def _weights(tier: Tier, number: int, degrees: tuple[NDArray[np.float64], ...]) -> Any:
    names = "q" if len(degrees) == 1 else "q_in, q_out"
    try:
        _require_arguments(tier, len(degrees))
    except TypeError:
        kind = "an undirected" if len(degrees) == 1 else "a directed"
        raise InputError(
            f"for {kind} network, tiers[{number}] must be a function of ({names})"
        ) from None
    except ValueError:  # it has no signature
        pass
    try:
        with np.errstate(all="ignore"):
            given = tier(*(each.copy() for each in degrees))
        if _is_traced(given):
            return sys.modules["jax.numpy"].broadcast_to(given.astype(float), degrees[0].shape)
        weights = np.broadcast_to(
            np.asarray(given).astype(float, casting="same_kind"), degrees[0].shape
        )
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(
            f"tiers[{number}] failed: {error}. It gets arrays of floats ({names}), and must give a "
            "weight for each entry: write & and | for `and` and `or`, and `where` for `if`."
        ) from error
    for bad in np.flatnonzero(~_is_weight(weights))[:1]:
        at = ", ".join(f"{each[bad]:.0f}" for each in degrees)
        raise InputError(
            f"tiers[{number}] gives the weight {weights[bad]:g} at {names} = {at}. A weight must "
            f"be a number from 0 to {LARGEST_WEIGHT:g}."
        )
    half = tuple(each[: len(each) // 2] for each in degrees), weights[: len(weights) // 2]
    other = tuple(each[len(each) // 2 :] for each in degrees), weights[len(weights) // 2 :]
    if len(weights) > 1 and not (_gives(tier, *half) and _gives(tier, *other)):
        raise InputError(
            f"tiers[{number}] must weigh each degree by itself, with no max, min or rank. For the "
            "least degree first, use Rule.least_degree; for the greatest, a tier for each degree, "
            "or a weight that grows steeply."
        )
    return weights


def _require_arguments(tier: Tier, count: int) -> None:
    """As in `lambda q, k=3:`, an argument with a default is no place for a second degree."""
    if getattr(tier, "nin", count) != count:  # a ufunc would take it for its output
        raise TypeError
    signature = inspect.signature(tier)
    _, *later = signature.bind(*range(count)).arguments
    if any(signature.parameters[name].default is not inspect.Parameter.empty for name in later):
        raise TypeError


def _gives(tier: Tier, degrees: tuple[NDArray[np.float64], ...], weights: NDArray[Any]) -> bool:
    """Whether the tier gives these `degrees` alone the same weights, up to a common factor."""
    with np.errstate(all="ignore"):
        alone = np.broadcast_to(np.asarray(tier(*map(np.copy, degrees)), float), weights.shape)
        factors = alone[weights > 1e-200] / weights[weights > 1e-200]
    return np.allclose(factors, factors[:1], rtol=1e-5, atol=0) and not alone[weights == 0].any()


def _is_weight(weights: Any) -> Any:
    return (weights >= 0) & (weights <= LARGEST_WEIGHT)


def _is_traced(value: Any) -> bool:
    return "jax" in sys.modules and isinstance(value, sys.modules["jax"].core.Tracer)


def _one_if_whole(value: Any, name: str, least: int) -> Any:
    """1, as a factor for the weights; NaN for a bad value that is traced, and so cannot raise."""
    if _is_traced(value):
        jnp = sys.modules["jax.numpy"]
        return jnp.where((value >= least) & (value == jnp.floor(value)), 1.0, np.nan)
    is_number = np.ndim(value) == 0 and np.asarray(value).dtype.kind in "iuf"
    if not (is_number and least <= value == np.floor(value) and (value < np.inf or name == "m")):
        raise InputError(f"{name} must be a whole number from {least}, not {value!r}")
    return 1.0


def _called(name: str, **numbers: Any) -> str:
    shown = (f"{key}={'?' if _is_traced(x) else f'{x:.0f}'}" for key, x in numbers.items())
    return f"{name}({', '.join(shown)})"
