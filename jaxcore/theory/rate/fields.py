"""The rate equations as the paper states them, in its time t: removal steps per vertex."""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from ...derivative_rules import with_transpose
from ...ensembles.parameters import is_traced
from ...errors import InputError
from ...levels import MAIN, as_level
from ..runtime.options import Equation, check_choice
from .arrays import degrees_of, ratio
from .terms import leaf, matched_edge, mean_degree

# With fewer leaves or edges per vertex than this, a solve's derivative is no longer to be trusted.
_NEAR_THE_END = 1e-5
_SINGULAR = (
    "This solve reaches the end of leaf removal, where the paper's field is 0/0, so its gradient "
    "would be wrong. Use jc.rate_problem, whose field is smooth there."
)


def undirected_field(
    t: ArrayLike, P: Float[ArrayLike, " q"], args: Any = None
) -> Float[Array, " q"]:
    """dP/dt for leaf removal in an undirected network: the paper's Eq. (4).

    It is 0/0 where the edges run out, so it has no derivative with under 1e-5 of them left: `grad`
    raises, and forward mode gives NaN. `rate_problem` has derivatives to the end.

    Args:
        t: Removal steps per initial vertex.
        P: The degree distribution of the vertices that remain.
        args: Unused. It gives the function the signature of a `diffrax.ODETerm`.

    Raises:
        InputError: If `P` has not one axis.

    Example:
        >>> P = jc.Poisson(3.0).probabilities(30)
        >>> abs(float(jc.undirected_field(0.0, P).sum())) < 1e-12
        True
    """
    P = _as_distribution(P, "P[q]", n_axes=1)
    return _without_derivative(undirected_change(t, P), mean_degree(P) < _NEAR_THE_END)


def undirected_change(t: ArrayLike, P: Float[Array, " q"]) -> Float[Array, " q"]:
    # The leaf and its neighbour leave the network, and P is among the 1 - 2t vertices that remain.
    step = leaf(P, 1.0).change + matched_edge(P) - 2.0 * (degrees_of(P) == 0)
    return (step + 2 * P) / (1 - 2 * jnp.asarray(t))


def directed_field(
    t: ArrayLike,
    P: Float[ArrayLike, "q_in q_out"],
    m: ArrayLike | None = MAIN,
    *,
    equation: Equation = "corrected",
) -> Float[Array, "q_in q_out"]:
    """dP/dt for the removal of m-leaves from a directed network: the paper's Eq. (7).

    Every m-leaf is equally likely to be taken next. For a symmetric `P` that is the paper's
    choice of an in- or an out-leaf with probability 1/2. With no leaf left the field is zero.

    It is 0/0 where the leaves run out, so it has no derivative with under 1e-5 of them left: `grad`
    raises, and forward mode gives NaN. `rate_problem` has derivatives to the end.

    Args:
        t: Unused. It gives the function the signature of a `diffrax.ODETerm`, with `m` as `args`.
        P: The joint distribution P[q_in, q_out].
        m: The most edges that a leaf may have on its other side. It may be traced.
        equation: `"printed"` weights the leaf's new class by P(q_in, 0), as the paper prints it,
            in place of P(q_in, 1).

    Raises:
        InputError: If `P` has not two axes, or `m` is not a level.

    Example:
        >>> P = jc.Directed(jc.Poisson(3.0)).probabilities(30)
        >>> abs(float(jc.directed_field(0.0, P, m=2).sum())) < 1e-12
        True
    """
    check_choice("equation", equation, Equation)
    P = _as_distribution(P, "P[q_in, q_out]", n_axes=2)
    m = jnp.asarray(m if is_traced(m) else as_level(m))
    out_leaves, in_leaves = leaf_masses(P, m)
    return _without_derivative(
        directed_change(P, m, equation), out_leaves + in_leaves < _NEAR_THE_END
    )


def directed_change(P: Float[Array, "q_in q_out"], m: Array, equation: Equation) -> Array:
    out_leaves, in_leaves = leaf_masses(P, m)
    out_step = _out_leaf_step(P, m, equation)
    in_step = _out_leaf_step(P.T, m, equation).T
    return ratio(out_leaves * out_step + in_leaves * in_step, out_leaves + in_leaves)


def leaf_masses(P: Float[Array, "q_in q_out"], m: Array) -> tuple[Array, Array]:
    """The fractions of vertices that are out-leaves and in-leaves. A (1, 1) vertex is both."""
    out_leaves, in_leaves = (
        jnp.sum(jnp.where(degrees_of(line) <= m, line, 0.0)) for line in (P[:, 1], P[1, :])
    )
    return out_leaves, in_leaves


def _out_leaf_step(P: Float[Array, "q_in q_out"], m: Array, equation: Equation) -> Array:
    def in_degree_of_chosen(out_degree: int) -> Array:
        candidates = jnp.where(degrees_of(P, 0) <= m, P[:, out_degree, None], 0.0)
        return ratio(candidates, jnp.sum(candidates))

    before = in_degree_of_chosen(1)
    after = in_degree_of_chosen(0) if equation == "printed" else before
    return leaf(P, after).gain - leaf(P, before).loss + matched_edge(P)


def _as_distribution(P: Any, wanted: str, n_axes: int) -> Array:
    P = jnp.asarray(P)
    if P.ndim != n_axes:
        raise InputError(f"this field takes an array {wanted}, not one of shape {P.shape}")
    return P if jnp.issubdtype(P.dtype, jnp.inexact) else P.astype(float)


@jax.custom_jvp
def _without_derivative(change: Array, singular: Array) -> Array:
    """`change`. Where the field is `singular`, its tangent is NaN and its gradient an error."""
    return change


@_without_derivative.defjvp
def _refuse(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
    change, singular = primals

    def forward(tangent: Array) -> Array:
        return jnp.where(singular, jnp.nan, tangent)

    def transposed(cotangent: Array) -> Array:
        # A step that the solver rejected has no say in the result, and its cotangent is 0.
        return eqx.error_if(cotangent, singular & jnp.any(cotangent != 0), _SINGULAR)

    return _without_derivative(change, singular), with_transpose(forward, transposed, tangents[0])
