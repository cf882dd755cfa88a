"""Sums over all degrees for a law that has only a pmf. See docs/methods.md.

The solvers need sums of P(q) f(q), where f is smooth at high degrees. So the law can be replaced
by a table of about 500 degrees, octave by octave:

    up to 255        every degree as it is;
    to `summed_to`   every degree, its weight shared among 16 nodes so that polynomials f are exact;
    to 2^32          Gauss's rule, which needs P to be smooth too. Two more rules measure its error;
    beyond           a geometric series of octaves, which is exact for a power law.

One of those rules has a probe every 8 sqrt(q) degrees, so that it meets any peak as wide as a
Poisson law's. From `summed_to` on, a `PowerTail` stands for the pmf if that leaves less in doubt.
"""

import functools
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from numpy.polynomial import legendre
from numpy.typing import NDArray

from .power_tail import power_tail

Floats = NDArray[np.float64]

HEAD = 256
SUMMED_TO = 2**14
LAST_OCTAVE = 32
_NEAR_NODES = 16
_GAUSS_NODES = 8
_CHECK_NODES = 13
_SAFETY = 4.0
# A peak midway between two probes shows this many times too few edges at them.
_SAME_CHANGE = 1e-6
_MOST_HIDDEN = 1e3
# Gregory's weights for the first points of an integral cancel Euler and Maclaurin's terms.
_END_TERMS = [-1 / 2, 1 / 12, 0, -1 / 120, 0, 1 / 252, 0, -1 / 240]
# q^2 P(q), as a share of all vertices, from which a degree matters to no result.
_DEAD = 1e-25
_DEAD_FOR = 8
_ROUNDING = 1e-14


class Quadrature(NamedTuple):
    """The degrees at which a pmf is read, and how the readings become a table."""

    summed_to: int
    degrees: Floats  # rising: all below summed_to, and then the nodes of the two rules
    gauss: Floats  # the weight of each degree by Gauss's rule: 1 below summed_to
    check: Floats  # the same by the second rule
    to_block_nodes: Floats  # shares the weights of HEAD degrees in a row among their nodes
    to_octave_nodes: tuple[Floats, ...]  # shares those of an octave's blocks among its own
    table_degrees: Floats
    probes: Floats  # as many as `degrees`: the lowest of those again, and then the far probes
    probe_weights: Floats  # of the far ones


class Summed(NamedTuple):
    """A pmf, summed.

    Attributes:
        total: The sum of the pmf as it is written, which normalises it.
        fine: The share of vertices that each degree of the quadrature stands for.
        table: The same for its `table_degrees`.
        mean: The mean degree; infinite if the sum diverges.
        variance: Its variance; likewise.
        tail_error: The edges per vertex that the tail leaves in doubt.
    """

    total: Array
    fine: Array
    table: Array
    mean: Array
    variance: Array
    tail_error: Array


@functools.cache
def quadrature(summed_to: int) -> Quadrature:
    """The quadrature that takes every degree below `summed_to`, or the next power of 2."""
    first_far = math.ceil(math.log2(max(summed_to, SUMMED_TO)))
    summed_to = 2**first_far
    gauss_points, _ = legendre.leggauss(_GAUSS_NODES)
    check_points = -np.cos(np.linspace(0, np.pi, _CHECK_NODES))  # these reach the ends

    near_points, _ = legendre.leggauss(_NEAR_NODES)
    block_nodes = _whole_nodes(0, HEAD, near_points)
    near_nodes, to_octave_nodes = [], []
    for start in (2**octave for octave in range(int(math.log2(HEAD)), first_far)):
        nodes = _whole_nodes(start, 2 * start, near_points)
        blocks = np.add.outer(np.arange(start, 2 * start, HEAD), block_nodes).ravel()
        near_nodes.append(nodes)
        to_octave_nodes.append(_lagrange(nodes, blocks))

    degrees = [np.arange(summed_to, dtype=float)]
    gauss, check = [np.ones(summed_to)], [np.ones(summed_to)]
    for start in 2.0 ** np.arange(first_far, LAST_OCTAVE):
        own, other = (_whole_nodes(start, 2 * start, x) for x in (gauss_points, check_points))
        order = np.argsort(np.concatenate([own, other]))
        degrees.append(np.concatenate([own, other])[order])
        gauss.append(np.concatenate([_weights(own, start), 0 * other])[order])
        check.append(np.concatenate([0 * own, _weights(other, start)])[order])
    degrees, gauss, check = map(np.concatenate, (degrees, gauss, check))
    # The sum of f from q on is about f(q) / 2 plus the integral from q on (Euler and Maclaurin).
    gauss[summed_to] += 0.5
    check[summed_to] += 0.5

    far_nodes = degrees[summed_to:][gauss[summed_to:] > 0]
    table_degrees = np.concatenate([degrees[:HEAD], *near_nodes, far_nodes])
    to_block_nodes = _lagrange(block_nodes, degrees[:HEAD])
    sharing = to_block_nodes, tuple(to_octave_nodes), table_degrees
    return Quadrature(summed_to, degrees, gauss, check, *sharing, *_probes(summed_to, len(degrees)))


def _probes(start: int, length: int) -> tuple[Floats, Floats]:
    """So many degrees, the far ones a parabola in their number j; and the weights of those."""
    bend = math.ceil(2**LAST_OCTAVE / (length - HEAD) ** 2)
    step, j = round(2 * math.sqrt(bend * start)), np.arange(length - HEAD, dtype=float)
    far = start + step * j + bend * j**2
    # As a 32-bit index into a table, 2^32 itself would be 0.
    far = np.minimum(far[far <= 2**LAST_OCTAVE], 2**LAST_OCTAVE - 1)
    n_ends, weights = len(_END_TERMS), np.ones(len(far))
    corrections = np.linalg.solve(np.vander(j[:n_ends], increasing=True).T, _END_TERMS)
    weights[:n_ends] += corrections
    weights[-n_ends:] += corrections[::-1]
    weights *= step + 2 * bend * j[: len(far)]
    weights[0] += 0.5  # as in the other rules
    weights[-1] += 2**LAST_OCTAVE - far[-1]
    return np.concatenate([np.arange(length - len(far), dtype=float), far]), weights


def without_late_failures(values: Array, degrees: Array) -> Float[Array, " degree"]:
    """A pmf's `values` at rising `degrees`. Once it has died out, NaN and infinity count as 0."""
    finite = jnp.where(jnp.isfinite(values), jax.lax.stop_gradient(values), 0.0)
    alive = (1 + degrees) ** 2 * finite > _DEAD * jnp.sum(finite)
    places = np.arange(len(degrees))
    last_alive = jnp.max(jnp.where(alive, places, -jnp.inf))
    dead = jnp.any(alive) & (places > last_alive + _DEAD_FOR)
    # Where 1 - q / 10 should reach 0, rounding may leave it just below.
    rounded_below = (finite < 0) & (finite > -_ROUNDING / 10 * jnp.max(finite))
    return _flat_at_zeros(jnp.where((dead & ~jnp.isfinite(values)) | rounded_below, 0.0, values))


def far_probes(rule: Quadrature, values: Array, probed: Array) -> tuple[Array, Array]:
    """The pmf at the far probes; and whether its tail is left to a formula that is not pointwise.

    `values` and `probed` come from two calls, which must agree, but for a factor, where they meet.
    """
    n_low = len(rule.probes) - len(rule.probe_weights)
    probed = jnp.where(jnp.isfinite(probed), probed, 0.0)
    first, second = jnp.append(values[:n_low], values[rule.summed_to]), probed[: n_low + 1]
    factor = jnp.where(jnp.sum(second) > 0, jnp.sum(first) / jnp.sum(second), 1.0)
    agree = jnp.all(abs(first - factor * second) <= 1e-8 * first + _DEAD * jnp.sum(first))
    edges = abs(rule.degrees * rule.gauss * values)
    has_a_tail = jnp.sum(edges[rule.summed_to - 1 :]) > _ROUNDING * jnp.sum(edges)
    return jnp.where(agree, factor * probed[n_low:], 0.0), has_a_tail & ~agree


def summed(rule: Quadrature, values: Float[Array, " degree"], probed: Array) -> Summed:
    """Sum a pmf from its `values` at the degrees of `rule`, and those at its far probes."""
    q, n_near = jnp.asarray(rule.degrees), rule.summed_to
    as_read, fitted = _tail_as_read(rule, values, probed), _fitted_tail(rule, values, probed)
    units = jax.lax.stop_gradient((fitted.values, as_read.values))
    tail = _fitted_if(fitted.doubt < as_read.doubt, fitted, as_read, units)
    weights = jnp.concatenate([values[:n_near], tail.values]) * rule.gauss
    edges, squares = q * weights, q * q * weights

    # The edges beyond the last octave go to its last node: such hubs act alike, but are fewer.
    far_nodes = n_near + np.flatnonzero(rule.gauss[n_near:])
    hubs = tail.edges / q[far_nodes[-1]]
    fine = weights.at[far_nodes[-1]].add(hubs)
    doubt = tail.doubt + hubs
    total = jnp.sum(weights) + tail.vertices
    fine = fine / total
    mean = (jnp.sum(edges) + tail.edges) / total
    variance = (jnp.sum(squares) + tail.squares) / total - mean**2
    tail_error = jax.lax.stop_gradient(doubt / total)
    tail_error = jnp.where(tail_error <= _ROUNDING * mean, 0.0, tail_error)
    table = jnp.concatenate([fine[:HEAD], *_shared(rule, fine), fine[far_nodes]])
    return Summed(total, fine, table, mean, variance, tail_error)


class _Tail(NamedTuple):
    """A pmf's `values` at the far nodes, its sums beyond them, and the edges left in doubt."""

    values: Array
    vertices: Array
    edges: Array
    squares: Array
    doubt: Array


@jax.custom_jvp
def _fitted_if(holds: Array, fitted: _Tail, as_read: _Tail, units: tuple[Array, Array]) -> _Tail:
    """The change of a power law need not be one, so each derivative must prove its own fit.

    The rule is not linear, so it serves forward mode only.
    """
    return jax.tree.map(functools.partial(jnp.where, holds), fitted, as_read)


@_fitted_if.defjvp
def _fitted_if_jvp(primals: tuple, tangents: tuple) -> tuple[_Tail, _Tail]:
    (holds, _, _, units), (_, fitted, as_read, _) = primals, tangents
    by_fit, read = fitted.values / units[0], as_read.values / units[1]  # the change of log P
    agree = jnp.max(abs(by_fit - read)) <= _SAME_CHANGE * jnp.max(abs(read))
    return _fitted_if(*primals), _fitted_if(holds & agree, fitted, as_read, units)


def _tail_as_read(rule: Quadrature, values: Array, probed: Array) -> _Tail:
    q, far = jnp.asarray(rule.degrees), slice(rule.summed_to, None)
    edges = q * rule.gauss * values
    edges_beyond, doubt_beyond = _beyond(_by_octave(edges[far]), jnp.sum(edges))
    squares_beyond, _ = _beyond(_by_octave((q * edges)[far]), jnp.sum(q * edges))

    probed_edges = rule.probes[-len(probed) :] * rule.probe_weights * probed
    unseen = abs(jnp.sum(probed_edges) - jnp.sum(edges[far]))
    beside = jnp.pad(probed, 2, constant_values=(values[rule.summed_to * 7 // 8], 0))
    is_a_peak = probed > 2 * jnp.maximum(beside[:-4], beside[4:])
    in_peaks = _MOST_HIDDEN * jnp.sum(jnp.where(is_a_peak, probed_edges, 0.0))
    doubt = _SAFETY * (jnp.maximum(_disagreement(rule, values[far]), unseen) + doubt_beyond)
    return _Tail(values[far], jnp.zeros(()), edges_beyond, squares_beyond, doubt + in_peaks)


def _fitted_tail(rule: Quadrature, values: Array, probed: Array) -> _Tail:
    first, last = rule.summed_to, 2.0**LAST_OCTAVE
    q = rule.degrees[first:]
    read = jnp.concatenate([jax.lax.stop_gradient(values[first:]), probed])
    tail = power_tail(values[:first], np.concatenate([q, rule.probes[-len(probed) :]]), read)
    smooth = jnp.exp(tail.log(q))
    # The last term is Euler and Maclaurin's next one, -f' / 12.
    edges = tail.beyond(last, 1) + (tail.gamma - 1) * smooth[0] / 12
    # An error in gamma grows with the logarithm of the degree.
    lever = jnp.log(first / tail.start) + 1 / jnp.maximum(tail.gamma - 2, 0)
    doubt = 2 * tail.error * lever * tail.beyond(first, 1) + _disagreement(rule, smooth)
    return _Tail(smooth, tail.beyond(last, 0), edges, tail.beyond(last, 2), doubt)


def _disagreement(rule: Quadrature, far_values: Array) -> Array:
    """The edges by which Gauss's rule and the second differ, octave by octave."""
    difference = (rule.degrees * (rule.gauss - rule.check))[rule.summed_to :]
    return jnp.sum(abs(_by_octave(far_values * difference)))


def _by_octave(far_terms: Array) -> Array:
    return far_terms.reshape(-1, _GAUSS_NODES + _CHECK_NODES).sum(axis=1)


def _shared(rule: Quadrature, weights: Array) -> list[Array]:
    """The weights from HEAD up to `summed_to`, moved onto the nodes of each octave."""
    blocks = weights[: rule.summed_to].reshape(-1, HEAD) @ rule.to_block_nodes
    return [
        blocks[2**octave : 2 ** (octave + 1)].ravel() @ shares
        for octave, shares in enumerate(rule.to_octave_nodes)
    ]


def _beyond(octaves: Array, total: Array) -> tuple[Array, Array]:
    """The sum of the octaves that follow the last one, and an estimate of its error."""
    matters = jnp.all(octaves[-3:] > 0) & (octaves[-1] > _ROUNDING**2 * total)
    third_last, second_last, last = jnp.where(matters, octaves[-3:], np.array([4.0, 2.0, 1.0]))
    ratio, earlier_ratio = last / second_last, second_last / third_last
    converges = ratio < 1 - 1e-4
    fall = jnp.where(converges, 1 - ratio, 1.0)
    rest = jnp.where(converges, last * ratio / fall, jnp.inf)
    # If the ratio goes on drifting by d an octave, the sum changes by last d / (1 - ratio)^3.
    error = last * jnp.abs(ratio - earlier_ratio) / fall**3
    # Octaves that grow until the last, which is empty, were cut off by a 32-bit index.
    overflowed = (octaves[-1] == 0) & (octaves[-2] > octaves[-3]) & (octaves[-3] > 0)
    otherwise = jnp.where(overflowed, jnp.inf, 0.0)
    return jnp.where(matters, rest, otherwise), jnp.where(matters, error, jnp.abs(octaves[-1]))


def _whole_nodes(start: float, stop: float, points: Floats) -> Floats:
    """The degrees from `start` up to `stop` that are nearest to `points` in [-1, 1]."""
    return np.round(start + (stop - 1 - start) * (points + 1) / 2)


def _lagrange(nodes: Floats, points: Floats) -> Floats:
    """L[i, j], such that f(points[i]) = sum of L[i, j] f(nodes[j]) for a polynomial f."""
    middle, half = (nodes[-1] + nodes[0]) / 2, (nodes[-1] - nodes[0]) / 2
    at_nodes, at_points = (
        legendre.legvander((x - middle) / half, len(nodes) - 1) for x in (nodes, points)
    )
    return np.linalg.solve(at_nodes.T, at_points.T).T


def _weights(nodes: Floats, start: float) -> Floats:
    """For the integral from `start` to twice that."""
    points, weights = legendre.leggauss(len(nodes))
    return start / 2 * weights @ _lagrange(nodes, start + start * (points + 1) / 2)


@jax.custom_jvp
def _flat_at_zeros(values: Array) -> Array:
    """Where a formula underflows to 0, its derivative is often 0 times infinity, and means 0.

    The rule is not linear, so it serves forward mode only.
    """
    return values


@_flat_at_zeros.defjvp
def _flat_at_zeros_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    (values,), (change,) = primals, tangents
    change = jnp.where((values == 0) & ~jnp.isfinite(change), 0.0, change)
    return _flat_at_zeros(values), _flat_at_zeros(change)
