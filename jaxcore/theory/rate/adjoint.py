"""The split rate equations and their adjoint, both solved in closed form.

The order of removal is free, so take the one in which the chances a, that an edge has been claimed
by a leaf so far, grow along a straight line to their fixed point. The state is then explicit in a.
So is the adjoint, lambda = df/dP: the final result f of any state follows from a fixed point that
is already known. See "The state" and "The adjoint" in docs/fluctuations.md.

Arrays of two hold the + side (a vertex's in-edges), and then the - side.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ...ensembles.sums.counting import product_of_powers
from ...ensembles.sums.undecided import undecided_counts
from ..fixed_point.core_degrees import without_leaves
from ..fixed_point.ending import BothSides, Ending
from .arrays import degrees_of, edges_of, ratio

Table = Float[Array, "q q"]
Adjoint = Float[Array, "result q q"]  # for the size, the edges and the stop time

_N_RESULTS = 3


class Moment(NamedTuple):
    """A state on the way.

    Attributes:
        counts: Its vertices by their degrees, per edge that is left. Every leaf is split off.
        steps: The out-leaf steps and the in-leaf steps per vertex, in a unit of progress.
        a: The fixed point of the network that is left.
        b: The same.
    """

    counts: Table
    steps: BothSides
    a: BothSides
    b: BothSides


def moment_at(P: Table, end: Ending, progress: Array) -> Moment:
    """The state in which a has come this fraction of the way from 0 to its fixed point."""
    q, c = np.arange(len(P)), edges_of(P)
    a = progress * end.a
    a_to_come, b_to_come = end.a - a, _b_of(P, end.a) - _b_of(P, a)
    u = a_to_come + b_to_come + end.u

    T_in, T_out = (undecided_counts(q, a[side], u[side], len(P) - 1) for side in (0, 1))
    counts = ratio(without_leaves(T_in.T @ P @ T_out, end.m), c * u[0] * u[1])
    # The edge ends that no other vertex holds are those of the leaves.
    in_leaves, out_leaves = (1 - jnp.sum(degrees_of(P, axis) * counts) for axis in (0, 1))
    counts = counts.at[1, 0].set(in_leaves).at[0, 1].set(out_leaves)

    # An edge that becomes kind a is a step if it is still undecided at its other end.
    steps = c * u[::-1] * end.a
    return Moment(counts, steps, ratio(a_to_come, u), ratio(b_to_come, u))


def adjoint_at(counts: Table, a: BothSides, b: BothSides, m: Array) -> Adjoint:
    """lambda = df/dP - (df/dz) (dE/dz)^-1 dE/dP, where z = (a, b) solves the equations E = 0."""
    z = jnp.concatenate([a, b])
    by_z = jax.jacfwd(_results_and_equations, argnums=1)(counts, z, m)
    results_by_z, equations_by_z = by_z[:_N_RESULTS], by_z[_N_RESULTS:]
    # With no leaves the matrix may be singular, but no vertex that is there moves the equations.
    equations_by_z = jnp.where(jnp.all(a == 0), np.eye(len(z)), equations_by_z)
    multipliers = _solve(equations_by_z.T, results_by_z.T).T

    def lagrangians(counts: Table) -> Array:
        values = _results_and_equations(counts, z, m)
        return values[:_N_RESULTS] - multipliers @ values[_N_RESULTS:]

    return jax.jacrev(lagrangians)(counts)


def _solve(matrix: Float[Array, "n n"], right: Float[Array, "n k"]) -> Float[Array, "n k"]:
    """Gauss-Jordan elimination. With `jnp.linalg.solve`, every process would trace all this."""
    n = len(matrix)
    rows, index = jnp.concatenate([matrix, right], axis=1), np.arange(n)[:, None]
    for column in range(n):
        best = column + jnp.argmax(jnp.abs(rows[column:, column]))
        pivot = jnp.sum(jnp.where(index == best, rows, 0.0), axis=0)
        pivot = pivot / pivot[column]
        rows = jnp.where(index == best, rows[None, column], rows)
        rows = jnp.where(index == column, pivot[None], rows - jnp.outer(rows[:, column], pivot))
    return rows[:, n:]


class _Side(NamedTuple):
    """The chances of what happens on one side of a vertex, for each degree q."""

    touched: Array  # an a-edge
    another_a: Array  # an a-edge among q - 1
    others_b: Array  # q - 1 b-edges
    few: Array  # at most m edges are left
    one: Array  # exactly one is
    up_to_one: Array


def _side(n: int, a: Array, b: Array, m: Array) -> _Side:
    q = np.arange(n, dtype=float)
    others = np.maximum(q - 1, 0)
    left = undecided_counts(q, a, 1 - a - b, n - 1)
    return _Side(
        touched=1 - product_of_powers(0.0, (1 - a, q)),
        another_a=1 - product_of_powers(0.0, (1 - a, others)),
        others_b=product_of_powers(0.0, (b, others)),
        few=left @ (1.0 * (q <= m)),
        one=left[:, 1],
        up_to_one=left[:, 0] + left[:, 1],
    )


def _results_and_equations(P: Table, z: Float[Array, " 4"], m: Array) -> Float[Array, " 7"]:
    """The size, edges and stop time; then the equations of docs/fixed-point.md, times c.

    All are linear in P, which need not sum to 1.
    """
    a, b, q = z[:2], z[2:], np.arange(len(P), dtype=float)
    into, out = (_side(len(P), a[side], b[side], m) for side in (0, 1))
    u, c = 1 - a - b, edges_of(P)
    by_q_in, by_q_out = P.sum(axis=1), P.sum(axis=0)

    one_on_each = jnp.where(m == 0, into.one @ P @ out.one, 0.0)
    size = P.sum() - into.up_to_one @ P @ out.up_to_one + one_on_each
    edges = c * u[0] * u[1]
    stop_time = by_q_in @ into.touched + by_q_out @ out.touched - c * a[0] * a[1]

    a_in = into.few @ P @ (q * out.others_b) - a[0] * by_q_out @ q
    a_out = (q * into.others_b) @ P @ out.few - a[1] * by_q_in @ q
    b_in = by_q_out @ (q * (out.another_a - b[0]))
    b_out = by_q_in @ (q * (into.another_a - b[1]))
    return jnp.stack([size, edges, stop_time, a_in, a_out, b_in, b_out])


def _b_of(P: Table, a: BothSides) -> BothSides:
    """b+ = 1 - sum W_out (1 - a-)^(q_out - 1), and its mirror image."""
    q = np.arange(len(P), dtype=float)[None, :]
    ends = q * jnp.stack([P.sum(axis=1), P.sum(axis=0)])
    no_other_a = product_of_powers(0.0, (1 - a[:, None], np.maximum(q - 1, 0)))
    return 1 - ratio(jnp.sum(ends * no_other_a, axis=1), ends.sum(axis=1))[::-1]
