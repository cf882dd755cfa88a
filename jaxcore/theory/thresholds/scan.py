"""The scan: read the residual on a grid, and halve every panel in which it may change sign."""

from collections.abc import Sequence
from types import ModuleType
from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...ensembles.parameters import Real
from ..runtime.roots import choose
from ..runtime.status import Status
from .curve import ConcreteCurve, Curve
from .jump import LEAST_JUMP
from .samples import Sample

DEFAULT_RANGE = (0.005, 250.0)
ROUND_VALUES = (3, 2.1, 4.1, 1, 6, 9, 0.5, 14, 22, 0.2, 35, 60, 0.05, 120)
"""Values to try whatever the range, the likeliest first: a mean, an exponent or a fraction."""

# Of the range: steps of 1/64, and of 20 % toward its low end, where hubs have their thresholds.
_FRACTIONS = np.concatenate([[0.0], np.geomspace(2e-5, 5 / 64, 46)[:-1], np.arange(5, 65) / 64])

# The narrowest panels, relative to the parameter: in general, around a lone crossing, and around a
# later jump.
_FINEST = 1e-6
_FINEST_AT_A_CROSSING = 1e-3
_FINEST_AT_A_JUMP = 1e-13
# Places that rounding can make of one: relative to the parameter, and near 0 to its range.
_SAME_PLACE, _SAME_PLACE_NEAR_ZERO = 1e-9, 1e-14
# Where the residual touches zero between two points, like |x - x0| to a power from 1/2 up, the
# nearer of them has less than this fraction of the residual of one of its neighbours.
_SUSPICIOUS = 0.6

_MOST_SAMPLES = 50_000
_MOST_TRACED_SAMPLES = 512
_WAITING, _UNUSED = -1.0, -2.0  # statuses in a traced scan


class Scan(NamedTuple):
    """Samples in the order of the parameter. Panel i lies between samples i and i + 1.

    Attributes:
        finished: Whether every panel that needed it was halved.
    """

    samples: Sample
    finished: Real

    @property
    def crossed(self) -> Real:
        """The panels with a core at one end only."""
        return _crossed(self.samples)

    def ends(self, panel: Real) -> tuple[Sample, Sample]:
        return _pick(self.samples, panel), _pick(self.samples, panel + 1)

    def bracket(self, curve: Curve, which: Literal["lowest", "highest"]) -> "Bracket":
        """The panel of one crossing. If there is none, it is empty, and its status says why."""
        xp, crossed, status = curve.xp, self.crossed, self.samples.status
        panel = xp.argmax(crossed if which == "lowest" else crossed * xp.arange(len(crossed)))
        left, right = self.ends(panel)
        right = choose(xp, xp.any(crossed), right, left)
        outside, inside = choose(xp, left.has_core, (right, left), (left, right))

        why = xp.where(xp.any(status == Status.OK), Status.NO_THRESHOLD, Status.INVALID_INPUT)
        why = xp.where(xp.any(status == Status.NOT_CONVERGED), Status.NOT_CONVERGED, why)
        return Bracket(outside, inside, xp.where(xp.any(crossed), Status.OK, why)[()])


class Bracket(NamedTuple):
    """Two close samples: one `outside` the range that has a core, and one `inside` it."""

    outside: Sample
    inside: Sample
    status: Real


def scan(curve: Curve, hints: Sequence[float] = (), *, later_jumps: bool = False) -> Scan:
    """Scan the range of `curve`, `hints` included. `later_jumps` needs a concrete curve."""
    xp = curve.xp
    grid = curve.low * (1 - _FRACTIONS) + curve.high * _FRACTIONS
    points = xp.concatenate([grid, curve.clip(xp.asarray([*ROUND_VALUES, *hints], float))])
    if isinstance(curve, ConcreteCurve):
        return _scan_in_rounds(curve, np.unique(points), later_jumps)
    return _scan_one_by_one(curve, points)


def rounding_at(curve: Curve, at: Real) -> Real:
    """How far from `at` a place may be, and differ from it only by rounding."""
    near_zero = _SAME_PLACE_NEAR_ZERO * (curve.high - curve.low)
    return curve.xp.maximum(_SAME_PLACE * curve.scale(at), near_zero)


def hidden_places(samples: Sample, xp: ModuleType) -> Real:
    """The samples with no answer that may hide a threshold.

    Those that the family refuses at an end of the range only mark the limits of its parameter,
    if there is a threshold within these. But a core at the lower limit may be born below it.
    """
    solved, has_core = samples.solved, samples.has_core
    unanswered = samples.status > Status.OK
    place = xp.arange(len(solved))
    first, last = xp.argmax(solved), len(solved) - 1 - xp.argmax(solved[::-1])
    at_an_end = ((place < first) & ~has_core[first]) | (place > last)
    is_a_limit = at_an_end & (samples.status == Status.INVALID_INPUT)
    is_a_limit |= (place > last) & (samples.status == Status.CUTOFF_TOO_SMALL)  # of a rule's array
    is_a_limit &= xp.any(_crossed(samples))

    # One value alone, such as a division by zero, between two close ones that agree.
    between_equals = solved[:-2] & solved[2:] & (has_core[:-2] == has_core[2:])
    return unanswered & ~is_a_limit & ~xp.pad(between_equals, 1)


def worth_a_look(at: NDArray, size: NDArray, edges: NDArray) -> NDArray[np.float64]:
    """Hints from a sweep's own grid: the ends of the panels where it is not smooth."""
    order = np.argsort(at)
    at, size, edges = (np.asarray(x, float)[order] for x in (at, size, edges))
    failed = np.where(np.isnan(size), float(Status.NOT_CONVERGED), float(Status.OK))
    share = edges / max(np.nanmax(edges, initial=0.0), 1)
    samples = Sample(at, failed, 1 - 2 * np.sign(edges), size=size, edges=edges, edge_share=share)
    panels = np.flatnonzero(_crossed(samples) | _rough(samples))
    return at[np.union1d(panels, panels + 1)]


def _to_halve(curve: Curve, samples: Sample, later_jumps: bool = False) -> Real:
    """The panels in which a threshold may lie, and that are not yet narrow."""
    xp, solved = curve.xp, samples.solved
    width, scale = xp.diff(samples.at), curve.scale(samples.at[:-1])
    divisible = (samples.status[1:] != _UNUSED) & (width > _FINEST_AT_A_JUMP * scale)
    relative_width = width / xp.minimum(scale, 10 * (curve.high - curve.low))

    # Several crossings may hide more between them, and a warning names their places.
    crossed = _crossed(samples)
    unsettled = crossed & ((crossed.sum() > 1) | (relative_width > _FINEST_AT_A_CROSSING))
    # A threshold can lie just short of where the family stops.
    at_a_limit = solved[:-1] != solved[1:]
    may_come_and_go = _beside_a_dip(samples, xp) | _heads_for_zero(samples, xp)
    wanted = (relative_width > _FINEST) & (unsettled | at_a_limit | may_come_and_go)
    return divisible & (wanted | _rough(samples) if later_jumps else wanted)


def _crossed(samples: Sample) -> Real:
    solved, has_core = samples.solved, samples.has_core
    return solved[:-1] & solved[1:] & (has_core[:-1] != has_core[1:])


def _beside_a_dip(samples: Sample, xp: ModuleType) -> Real:
    """The panels on either side of a sharp minimum of |residual|: a core may come and go."""
    here, crossed = abs(samples.residual), _crossed(samples)
    # The two engines' residuals differ in scale. A sample with no answer has NaN too.
    comparable = (samples.q_max[:-1] > 0) == (samples.q_max[1:] > 0)
    before = xp.pad(xp.where(comparable, here[:-1], np.nan), (1, 0), constant_values=np.nan)
    after = xp.pad(xp.where(comparable, here[1:], np.nan), (0, 1), constant_values=np.nan)
    is_least = here <= xp.fmin(before, after)
    is_sharp = here < _SUSPICIOUS * xp.fmax(before, after)
    is_explained = xp.pad(crossed, (1, 0)) | xp.pad(crossed, (0, 1))
    is_dip = is_least & is_sharp & ~is_explained
    return (is_dip[:-1] | is_dip[1:]) & samples.solved[:-1] & samples.solved[1:]


def _heads_for_zero(samples: Sample, xp: ModuleType) -> Real:
    """The panels with no change of sign in which the line through a neighbouring panel has one."""
    r, width = samples.residual, xp.diff(samples.at)
    comparable = ((samples.q_max[:-1] > 0) == (samples.q_max[1:] > 0)) & (width > 0)
    slope = xp.where(comparable, xp.diff(r), 0.0) / xp.where(comparable, width, 1.0)
    from_left = r[:-1] + xp.pad(slope[:-1], (1, 0)) * width
    from_right = r[1:] - xp.pad(slope[1:], (0, 1)) * width
    return (r[:-1] * r[1:] > 0) & ((from_left * r[:-1] < 0) | (from_right * r[1:] < 0))


def _rough(samples: Sample) -> NDArray[np.bool_]:
    """The panels that may hold a jump.

    The fourth divided difference of five points, sum of w_i f_i, is about 0 on a smooth curve. A
    jump J in one of their four panels adds J times the sum of the w_i beyond it. So each run of
    five points bounds the jump in its panels, and so does a panel's own rise.
    """
    values = np.stack([samples.size, samples.edge_share])
    bound = np.abs(np.diff(values)).max(axis=0)
    if len(samples.at) >= 5:
        x = sliding_window_view(samples.at, 5)
        with np.errstate(all="ignore"):
            gaps = (x[:, :, None] - x[:, None, :]) / (x[:, -1] - x[:, 0])[:, None, None]
            weights = 1 / np.prod(gaps + np.eye(5), axis=2)
            runs = sliding_window_view(values, 5, axis=1)
            difference = np.abs(np.sum(weights * (runs - runs[..., :1]), axis=2)).max(axis=0)
            for panel in range(4):
                jump = difference / np.abs(weights[:, panel + 1 :].sum(axis=1))
                own = slice(panel, panel + len(jump))
                bound[own] = np.where(jump < bound[own], jump, bound[own])
    return bound > LEAST_JUMP


def _scan_in_rounds(curve: ConcreteCurve, points: NDArray, later_jumps: bool) -> Scan:
    samples = curve.samples(points)
    while (panels := np.flatnonzero(_to_halve(curve, samples, later_jumps))).size:
        if len(samples.at) > _MOST_SAMPLES:
            return Scan(samples, finished=False)
        new = curve.samples((samples.at[panels] + samples.at[panels + 1]) / 2)
        samples = Sample(*np.insert(samples, panels + 1, new, axis=1))
    return Scan(_without_harmless_failures(curve, samples), finished=True)


def _without_harmless_failures(curve: Curve, samples: Sample) -> Sample:
    """A solve that fails between two that are within rounding of each other has cost nothing."""
    before = np.maximum.accumulate(np.where(samples.solved, samples.at, -np.inf))
    after = np.minimum.accumulate(np.where(samples.solved, samples.at, np.inf)[::-1])[::-1]
    is_enclosed = after - before <= rounding_at(curve, samples.at)
    return _pick(samples, ~(is_enclosed & (samples.status == Status.NOT_CONVERGED)))


def _scan_one_by_one(curve: Curve, points: Real) -> Scan:
    """The same in a table of fixed length, with the solver compiled at one place."""
    rows = jnp.arange(_MOST_TRACED_SAMPLES)
    at = _distinct_in_order(points, len(rows))
    status = jnp.where(at < jnp.inf, _WAITING, _UNUSED)
    blank = Sample(at, status, *jnp.full((len(Sample._fields) - 2, len(rows)), jnp.nan))

    def unfinished(samples: Sample) -> Real:
        has_room = samples.status[-1] == _UNUSED
        return jnp.any(samples.status == _WAITING) | (has_room & jnp.any(_to_halve(curve, samples)))

    def add_sample(samples: Sample) -> Sample:
        # The grid comes first. After that, a new row is opened inside the lowest panel.
        waiting = samples.status == _WAITING
        opens = ~jnp.any(waiting)
        row = jnp.where(opens, 1 + jnp.argmax(_to_halve(curve, samples)), jnp.argmax(waiting))
        middle = (samples.at[row - 1] + samples.at[row]) / 2
        new = curve.sample(jnp.where(opens, middle, samples.at[row]))
        moved = _pick(samples, jnp.where(opens & (rows > row), rows - 1, rows))
        return jax.tree.map(lambda column, value: column.at[row].set(value), moved, new)

    samples = jax.lax.while_loop(unfinished, add_sample, blank)
    return Scan(samples, finished=~jnp.any(_to_halve(curve, samples)))


def _distinct_in_order(points: Real, length: int) -> Real:
    """`jnp.unique`, padded with infinity. Its sort would keep a program from being one kernel."""

    def following(last: Real, _: None) -> tuple[Real, Real]:
        least = jnp.min(jnp.where(points > last, points, jnp.inf))
        return least, least

    return jax.lax.scan(following, jnp.array(-jnp.inf, float), length=length)[1]


def _pick(samples: Sample, rows: Real) -> Sample:
    return Sample(*(column[rows] for column in samples))
