"""One threshold, as the zero of an engine's residual, by Newton's method.

The residual also tells what core is born at its zero. The engine's own cores on either side must
confirm both. They do not if the family itself steps, or if the residual only touches zero, as it
does where there are no leaves. Then the threshold is found by bisection on those cores.
"""

from typing import NamedTuple

import jax
import numpy as np

from ...ensembles.parameters import Real
from ..runtime.engine import Engine, Residual
from ..runtime.roots import Root, choose, find_root
from ..runtime.status import Status
from .crossing import bisected
from .curve import Curve
from .derivative import LARGEST_RESIDUAL
from .jump import LEAST_JUMP, Jump
from .samples import Sample
from .scan import Bracket

# Relative to the parameter:
_LAST_STEP = 1e-9  # Newton's method squares it
_BESIDE = 1e-8  # where the cores on either side are read
_MARGIN = 1e-6  # more than two engines can differ by, if one scanned and the other finishes

_BISECTION_MAY_MEND = np.array([Status.OK, Status.NOT_CONVERGED, Status.INVALID_INPUT])
_LAST_RESIDUAL = 1e-9
_MOST_STEPS = 12
_MISMATCH = 1e-2  # of a jump; past it, the core grows as a square root


class Birth(NamedTuple):
    """A point where a core appears or goes.

    Attributes:
        cost: How far the degrees that the engine leaves out may have moved `value`, or the jump.
        sensitivity: How far it moves for each unit of error in the residual.
        evaluations: The steps of Newton's method, and of any bisection.
    """

    value: Real
    appears: Real
    jump: Jump
    cost: Real
    sensitivity: Real
    evaluations: Real
    status: Real


def locate(curve: Curve, engine: Engine, bracket: Bracket) -> Birth:
    """The threshold in `bracket`, by that engine alone."""
    xp, (outside, inside, status) = curve.xp, bracket
    appears = inside.at > outside.at
    inward = xp.where(appears, 1.0, -1.0) * curve.scale(inside.at)
    root = _newton(curve, engine, bracket, inward)
    residual, slope = root.last.extra

    cores = curve.cores_by(engine)
    beside = curve.clip(root.at + _BESIDE * inward * np.array([-1.0, 1.0]))
    read = cores.samples(xp.append(beside, xp.stack([outside.at, inside.at])))
    before, after, first, last = (Sample(*row) for row in zip(*read, strict=True))
    jump = _newborn(curve, residual, after)
    is_confirmed = (abs(residual.value) <= _LAST_RESIDUAL) & _confirms(before, after, jump)
    found = root.at, jump, root.evaluations, xp.asarray(residual.status, float)[()]

    def by_bisection() -> tuple[Real, Jump, Real, Real]:
        crossing = bisected(cores, first, choose(xp, needs_bisection, last, first))
        is_bracketed = first.solved & ~first.has_core & last.has_core
        status = xp.where(is_bracketed, crossing.status, float(Status.NOT_CONVERGED))[()]
        return crossing.value, crossing.jump, root.evaluations + crossing.evaluations, status

    # A step may pass the family's limit. Any other failure would be the cores' too, in silence.
    could_be_solved = xp.isin(residual.status, _BISECTION_MAY_MEND)
    needs_bisection = (status == Status.OK) & could_be_solved & ~is_confirmed
    if xp is np:
        value, jump, evaluations, ending = by_bisection() if needs_bisection else found
    else:
        value, jump, evaluations, ending = jax.lax.cond(
            needs_bisection, by_bisection, lambda: found
        )

    has_slope = (abs(residual.value) <= LARGEST_RESIDUAL) & (abs(slope) > 0)
    sensitivity = xp.where(has_slope, 1 / xp.where(has_slope, abs(slope), 1.0), 0.0)[()]
    cost = xp.where(has_slope, residual.cutoff_error * sensitivity, 0.0)
    cost = xp.where(needs_bisection, xp.fmax(cost, last.cutoff_error), cost)[()]
    status = xp.where(status == Status.OK, ending, status)[()]
    return Birth(value, appears, jump, cost, sensitivity, evaluations, status)


def _newton(curve: Curve, engine: Engine, bracket: Bracket, inward: Real) -> Root:
    xp = curve.xp

    def read(at: Real, _: tuple) -> tuple[Real, Real, tuple[Residual, Real]]:
        residual, slope = curve.residual(engine, at)
        return residual.value, slope, (residual, slope)

    def is_close(value: Real, step: Real) -> Real:
        return (abs(value) <= _LAST_RESIDUAL) & (step <= _LAST_STEP * abs(inward))

    zero = xp.zeros(())
    blank = Residual(zero, zero, zero, zero, xp.zeros((), np.int32)), zero
    margin = xp.where(bracket.status == Status.OK, _MARGIN * inward, 0.0)
    outside, inside = (
        curve.clip(bracket.outside.at - margin),
        curve.clip(bracket.inside.at + margin),
    )
    ends = (outside, blank), (inside, blank)
    above, below = bracket.outside.residual, bracket.inside.residual
    secant = above / xp.where(above > below, above - below, np.inf)  # the share of the way
    start = bracket.outside.at + xp.nan_to_num(secant) * (bracket.inside.at - bracket.outside.at)
    return find_root(
        read, *ends, start=start, is_close=is_close, most_evaluations=_MOST_STEPS, xp=xp
    )


def _newborn(curve: Curve, residual: Residual, after: Sample) -> Jump:
    xp, size, edges = curve.xp, residual.newborn_size, residual.newborn_edges
    edge_share = edges * after.edge_share / xp.where(after.edges > 0, after.edges, 1.0)
    jumps = xp.maximum(size, edge_share) > LEAST_JUMP
    return Jump(jumps, xp.where(jumps, size, 0.0)[()], xp.where(jumps, edges, 0.0)[()])


def _confirms(before: Sample, after: Sample, jump: Jump) -> Real:
    """Whether there is no core just before the zero, and the newborn one just after it."""
    is_that_core = abs(after.size - jump.size) <= LEAST_JUMP + _MISMATCH * jump.size
    return before.solved & ~before.has_core & after.has_core & is_that_core
