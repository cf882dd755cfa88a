"""GMRES: solve A x = b, given only the product of A with a vector.

Those of JAX and lineax call LAPACK, so a solver with one cannot be compiled as one kernel. With
JAX's, a sweep of three groups takes over three times as long.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.core
import jax.numpy as jnp
from jaxtyping import Array, Float

from .batching import one_at_a_time

Vector = Float[Array, " n"]
Product = Callable[[Vector], Vector]

MOST_DIRECTIONS = 160
_MOST_RESTARTS = 12
_TOLERANCE = 1e-12
_LARGEST_BACKWARD_ERROR = 1e-10
_TINY = 1e-300


class _Arnoldi(NamedTuple):
    """An orthonormal basis of b, A b, A^2 b, ..., and A in that basis, rotated to a triangle."""

    built: Array
    basis: Array
    triangle: Array  # a row for each of its columns
    rotations: Array  # cosine and sine
    rotated_b: Array  # entry `built` is the residual


def gmres(product: Product, b: Vector, enough: Array | float) -> Vector:
    """The best x among at most `MOST_DIRECTIONS`; fewer, if the residual falls to `enough`."""
    n = len(b)
    most = min(n, MOST_DIRECTIONS)

    def extend(state: _Arnoldi) -> _Arnoldi:
        j, basis, triangle, rotations, rotated_b = state

        def orthogonalise(i: Array, carried: tuple[Array, Array]) -> tuple[Array, Array]:
            w, column = carried
            overlap = jnp.sum(basis[i] * w)
            return w - overlap * basis[i], column.at[i].set(overlap)

        def rotate(i: Array, column: Array) -> Array:
            (cos, sin), upper, lower = rotations[i], column[i], column[i + 1]
            return (
                column.at[i].set(cos * upper + sin * lower).at[i + 1].set(cos * lower - sin * upper)
            )

        w, column = jax.lax.fori_loop(0, j + 1, orthogonalise, (product(basis[j]), jnp.zeros(most)))
        column = jax.lax.fori_loop(0, j, rotate, column)
        length = _norm(w)
        diagonal = jnp.hypot(column[j], length) + _TINY
        cos, sin = column[j] / diagonal, length / diagonal
        return _Arnoldi(
            j + 1,
            basis.at[j + 1].set(w / (length + _TINY)),
            triangle.at[j].set(column.at[j].set(diagonal)),
            rotations.at[j].set(jnp.stack([cos, sin])),
            rotated_b.at[j].set(cos * rotated_b[j]).at[j + 1].set(-sin * rotated_b[j]),
        )

    def unfinished(state: _Arnoldi) -> Array:
        return (state.built < most) & (abs(state.rotated_b[state.built]) > enough)

    start = _Arnoldi(
        built=jnp.zeros((), int),
        basis=jnp.zeros((most + 1, n)).at[0].set(b / (_norm(b) + _TINY)),
        triangle=jnp.zeros((most, most)),
        rotations=jnp.zeros((most, 2)),
        rotated_b=jnp.zeros(most + 1).at[0].set(_norm(b)),
    )
    end = jax.lax.while_loop(unfinished, extend, start)

    def substitute_back(step: Array, carried: tuple[Array, Array]) -> tuple[Array, Array]:
        x, rest = carried
        j = end.built - 1 - step
        weight = rest[j] / end.triangle[j, j]
        return x + weight * end.basis[j], rest - weight * end.triangle[j]

    return jax.lax.fori_loop(0, end.built, substitute_back, (0 * b, end.rotated_b[:most]))[0]


def solve_linear(product: Product, b: Vector) -> Vector:
    """x to about twelve digits, or NaN. It has derivatives of every order, in both modes."""
    return jax.lax.custom_linear_solve(product, b, solve=_in_turn, transpose_solve=_in_turn)


def _in_turn(product: Product, b: Vector) -> Vector:
    """The rows of a Jacobian one by one. Together, they could not be compiled as one kernel."""
    solve = jax.make_jaxpr(lambda b: _restarted(product, b))(b)
    run = one_at_a_time(lambda consts, b: jax.core.eval_jaxpr(solve.jaxpr, consts, b)[0])
    return run(solve.consts, b)


def _restarted(product: Product, b: Vector) -> Vector:
    def error(x: Vector, residual: Vector) -> Array:
        return _norm(residual) / (_norm(b) + _norm(x) + _TINY)

    def refine(state: tuple[Vector, Vector, Array]) -> tuple[Vector, Vector, Array]:
        x, residual, restarts = state
        x = x + gmres(product, residual, _TOLERANCE / 2 * _norm(b))
        return x, b - product(x), restarts + 1

    def unfinished(state: tuple[Vector, Vector, Array]) -> Array:
        x, residual, restarts = state
        return (error(x, residual) > _TOLERANCE) & (restarts < _MOST_RESTARTS)

    x, residual, _ = jax.lax.while_loop(unfinished, refine, (0 * b, b, jnp.zeros((), int)))
    return jnp.where(error(x, residual) <= _LARGEST_BACKWARD_ERROR, x, jnp.nan)


def _norm(vector: Vector) -> Array:
    return jnp.sqrt(jnp.sum(vector * vector))
