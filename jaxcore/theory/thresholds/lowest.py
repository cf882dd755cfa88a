"""The lowest threshold of a family, by the engine that the options ask for.

The fixed point always finds it first, since it is quick and exact. The rate equations then find the
zero of their own residual beside it, and the distance between the two is the cutoff's cost.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...ensembles import Ensemble
from ...ensembles.parameters import Real, is_traced
from ...programs import program
from ...waiting import waiting
from ..fixed_point.engine import FixedPointEngine
from ..runtime.engine import Engine
from ..runtime.failure import unless_failed
from ..runtime.options import Options
from ..runtime.policy import (
    choose_residual_engine,
    exact_engine,
    holds,
    options_for,
    status_after_cutoff,
)
from ..runtime.status import Status
from .bisection import Bracket, bisect
from .crossing import Crossing, caution_of, is_complete, one_crossing, posed
from .curve import ConcreteCurve, Curve, Family, ResidualSample, TracedCurve, member, traced_family
from .derivative import LARGEST_RESIDUAL, moving_jump, moving_threshold
from .scan import Scan, scan

# Relative to the parameter: how far the rate equations' zero is sought, the step for a slope, and
# what rounding leaves in doubt.
_FARTHEST = 1e-3
_STEP = 1e-5
_ROUNDING = 1e-12


class LowestThreshold(NamedTuple):
    """The `fields` of a `Threshold`, and what its caller should be warned of, if anything."""

    fields: dict[str, Real]
    caution: str


class _Found(NamedTuple):
    """What the search found, with no derivatives. The `crossing` is that of the fixed point."""

    value: Real
    cost: Real
    status: Real
    crossing: Crossing
    crossings: Real
    complete: Real


@waiting("finding a threshold")
def lowest_threshold(family: Family, m: Real, bracket: Real, options: Options) -> LowestThreshold:
    """It raises for bad arguments, and leaves a failure and the warnings to its caller."""
    curve, typical = posed(family, m, bracket)
    options, caution = options_for(typical, options), ""
    # Refuses at once what the rate equations cannot do.
    engine = exact_engine(typical)
    if options.demands_rate:
        engine = choose_residual_engine(typical, options)

    if isinstance(curve, TracedCurve):
        engine = choose_residual_engine(typical, options, blind=True)
        given = curve.family, curve.m, curve.low, curve.high
        fields = _traced_fields(
            *given, engine=engine, options=options, has_ends=bracket is not None
        )
    else:
        found, engine, caution = _search(curve, engine, options, bracket is not None)
        fields = _fields(curve, found, engine, options, moves=is_traced(typical))
    return LowestThreshold(fields | {"method": engine.method, "q_max": engine.q_max}, caution)


@program("the search for a threshold")
def _traced_fields(
    family: Family,
    m: Real,
    low: Real,
    high: Real,
    *,
    engine: Engine,
    options: Options,
    has_ends: bool,
) -> dict[str, Real]:
    curve = TracedCurve(family, m, low, high)
    return _fields(curve, _search(curve, engine, options, has_ends)[0], engine, options, moves=True)


def _fields(
    curve: Curve, found: _Found, engine: Engine, options: Options, *, moves: bool
) -> dict[str, Real]:
    """Those of a `Threshold` that are numbers; with derivatives, if the family `moves`."""
    crossing = found.crossing
    if moves:
        numbers, status = _with_derivatives(curve, found, engine, options)
    else:
        status = Status(int(found.status))
        numbers = found.value, crossing.jump.size, crossing.jump.edges, found.cost
        numbers = np.array(numbers, float) if status == Status.OK else np.full(4, np.nan)

    fields = dict(zip(("value", "size_jump", "edges_jump", "cutoff_error"), numbers, strict=True))
    return fields | {
        "discontinuous": crossing.jump.discontinuous & (status == Status.OK),
        "appears": crossing.appears & (status == Status.OK),
        "crossings": found.crossings,
        "complete": found.complete,
        "status": status,
        "evaluations": crossing.evaluations,
    }


def _search(
    curve: Curve, engine: Engine, options: Options, has_ends: bool
) -> tuple[_Found, Engine, str]:
    """The threshold, the engine that gave it, and a caution. A traced curve keeps its `engine`."""
    is_concrete = isinstance(curve, ConcreteCurve)
    found = scan(curve)
    exact = crossing = one_crossing(curve, found, "lowest")
    value, cost, caution = exact.value, 0.0, ""
    if not is_concrete or exact.status == Status.OK:
        there = member(curve.family, exact.value)
        if is_concrete:
            engine = choose_residual_engine(there, options)
        if engine.q_max is not None and _cutoff_moves_it(there, engine.q_max, options):
            curve = curve.cut(engine.q_max)
            found = scan(curve)
            crossing = one_crossing(curve, found, "lowest")
            if is_concrete and crossing.status == Status.NO_THRESHOLD:
                caution = (
                    f"the cutoff q_max = {engine.q_max} hides the threshold at {exact.value:.6g}."
                )
        engine, crossing, value = _by_engine(curve, crossing, engine, options)
        cost = _cutoff_cost(curve, exact, value, engine, there)

    status = curve.xp.where(exact.status == Status.OK, crossing.status, exact.status)
    if has_ends:  # a traced family cannot raise at its ends
        status = _refuse_invalid_ends(curve, found, status)
    complete = is_complete(curve, found) & (not caution)
    if isinstance(curve, ConcreteCurve):
        caution = caution or caution_of(curve, found)
    return _Found(value, cost, status, crossing, found.crossed.sum(), complete), engine, caution


def _cutoff_moves_it(there: Ensemble, q_max: int, options: Options) -> bool:
    """Whether the array holds another ensemble, whose threshold needs a scan of its own."""
    return options.q_max is not None if is_traced(there) else not holds(there, q_max, options)


def _by_engine(
    curve: Curve, crossing: Crossing, engine: Engine, options: Options
) -> tuple[Engine, Crossing, Real]:
    """The engine that gives the threshold in the end, its evaluations and status, and its value."""
    xp, guess = curve.xp, crossing.value
    if engine.q_max is None or (not is_traced(guess) and crossing.status != Status.OK):
        return engine, crossing, guess

    # The residual is taken to have the signs of the core at two far ends, which are never read.
    scale, toward_core = curve.scale(guess), xp.where(crossing.appears, 1.0, -1.0)
    without_core, with_core = (
        ResidualSample(curve.clip(guess + side * toward_core * _FARTHEST * scale), float(Status.OK))
        for side in (-1, 1)
    )
    width = xp.maximum(options.tolerance / 10 * xp.minimum(scale, 1.0), 1e-14 * scale)
    bracket = bisect(
        curve,
        lambda at: curve.residual(engine, at),
        lambda sample: sample.value <= 0,
        Bracket(without_core, with_core, status=crossing.status),
        width,
        guess,
    )

    outside, inside = bracket.outside, bracket.inside
    zero = outside.at + (inside.at - outside.at) * outside.value / (outside.value - inside.value)
    # There is no zero to find where the family steps, or at an end of the range.
    has_zero = outside.value - inside.value < LARGEST_RESIDUAL
    value = xp.where(~has_zero & (abs(inside.at - guess) <= width), guess, zero)[()]
    cut_short = xp.fmax(outside.cutoff_error, inside.cutoff_error) > options.tolerance
    failure = xp.where(cut_short, Status.CUTOFF_TOO_SMALL, Status.NOT_CONVERGED)
    status = xp.where((bracket.status == Status.OK) & xp.isnan(value), failure, bracket.status)[()]

    if not (options.demands_rate or (status == Status.OK and abs(value - guess) <= width)):
        return FixedPointEngine(), crossing, guess
    return engine, crossing._replace(evaluations=bracket.evaluations, status=status), value


def _cutoff_cost(
    curve: Curve, exact: Crossing, value: Real, engine: Engine, there: Ensemble
) -> Real:
    """How far `value` may be from the threshold of the whole law."""
    scale = curve.scale(exact.value)
    cost = 0.0 if engine.q_max is None else abs(value - exact.value) + _ROUNDING * scale
    tail_error = there.tail_error
    if not (is_traced(tail_error) or tail_error > 0):
        return cost

    # The tail of a pmf leaves the residual in doubt, and the threshold by that over its slope.
    points = curve.clip(exact.value + _STEP * scale * np.array([-1.0, 1.0]))
    beside = curve.map(lambda at: curve.residual(exact_engine(there), at), points)
    slope = (beside.value[1] - beside.value[0]) / (points[1] - points[0])
    doubt = curve.xp.fmax(*beside.cutoff_error)
    return cost + curve.xp.where(doubt > 0, doubt / curve.xp.fmax(abs(slope), 1e-300), 0.0)[()]


def _refuse_invalid_ends(curve: Curve, found: Scan, status: Real) -> Real:
    samples = found.samples
    is_end = (samples.at == curve.low) | (samples.at == curve.high)
    refused = curve.xp.any(is_end & (samples.status == Status.INVALID_INPUT))
    in_order = curve.xp.less(curve.low, curve.high)
    return curve.xp.where(refused | ~in_order, Status.INVALID_INPUT, status)


def _with_derivatives(
    curve: Curve, found: _Found, engine: Engine, options: Options
) -> tuple[tuple, Real]:
    """The numbers with their derivatives, or NaN where the search failed; and the final status."""
    family, crossing = traced_family(curve.family), found.crossing
    status, value = _settled(found.status, found.value, found.cost, crossing.value, options=options)
    value = moving_threshold(family, curve.m, engine, value, crossing.appears)
    discontinuous, size, edges = crossing.jump
    if is_traced(discontinuous) or discontinuous:
        size, edges = moving_jump(family, curve.m, engine, value, crossing.jump)
    inputs = family(jax.lax.stop_gradient(value))
    return _unless_failed((value, size, edges, found.cost), status, inputs), status


@program("a threshold")
def _settled(
    status: Real, value: Real, cost: Real, near: Real, *, options: Options
) -> tuple[Real, Real]:
    """The final status and value. A failed search needs some value too, to meet the family at."""
    status = status_after_cutoff(jnp.asarray(status, jnp.int32), cost, options)
    return status, jnp.where(status == Status.OK, value, near)


_unless_failed = program("a threshold")(unless_failed)
