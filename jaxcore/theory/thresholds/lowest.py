"""The lowest threshold of a family, by the engine that the options ask for.

If they are asked for, the rate equations scan wherever an array holds the law. The fixed point
scans the rest, and measures what a cutoff costs. "auto" scans by the fixed point alone, since a
range mostly reaches beyond any small array, and then chooses the engine for the threshold itself.
"""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...ensembles import Ensemble
from ...ensembles.parameters import Real, frozen_if_traced, is_traced
from ...errors import InputError
from ...levels import MAIN
from ...programs import program
from ...rules import MATCH, Rule
from ...waiting import waiting
from ..rate.engine import RateEngine
from ..rules.solve import engines_for_search, options_for_rule
from ..rules.table import Table, table_of
from ..runtime.engine import LEAST_AMPLIFICATION, Engine
from ..runtime.failure import unless_failed
from ..runtime.options import Options
from ..runtime.policy import (
    attempts,
    choose_residual_engine,
    exact_engine,
    holds,
    options_for,
    status_after_cutoff,
)
from ..runtime.status import Status
from .crossing import is_complete, one_crossing, posed, warning_for
from .curve import ConcreteCurve, Curve, Family, TracedCurve, curve_of, member, traced_family
from .derivative import moving_jump, moving_threshold, unless_at_a_cusp
from .jump import LEAST_JUMP, Jump
from .newton import Birth, locate
from .scan import Scan, scan

_ROUNDING = 1e-12  # relative to the parameter


class LowestThreshold(NamedTuple):
    """The `fields` of a `Threshold`, and what its caller should be warned of, if anything."""

    fields: dict[str, Real]
    warning: str


class _Found(NamedTuple):
    """A scan, the threshold in it, and the engine that gave that. None of it has derivatives.

    Attributes:
        hidden: The threshold of the whole law, if the cutoff has moved it out of the range.
    """

    scan: Scan
    birth: Birth
    engine: Engine
    hidden: Real = np.nan


@waiting("finding a threshold")
def lowest_threshold(
    family: Family, m: Real | Rule, bracket: Real, options: Options
) -> LowestThreshold:
    """It raises for bad arguments, and leaves a failure and the warnings to its caller."""
    if isinstance(m, Rule):
        return _of_rule(family, m, bracket, options)
    curve, typical = posed(family, m, bracket)
    options, has_ends = options_for(typical, options), bracket is not None
    if options.demands_rate:
        choose_residual_engine(typical, options)  # refuses at once what they cannot do

    if isinstance(curve, ConcreteCurve):
        found = _concrete_search(curve, frozen_if_traced(typical), options)
        engine, warning = found.engine, _warning(curve, found)
        fields = _fields(curve, found, options, has_ends, moves=is_traced(typical))
    else:
        engine, warning = choose_residual_engine(typical, _strict(options), blind=True), ""
        given = curve.family, curve.m, curve.low, curve.high
        fields = _traced_search(*given, engine=engine, options=options, has_ends=has_ends)
    return LowestThreshold(fields | {"method": engine.method, "q_max": engine.q_max}, warning)


def _of_rule(family: Family, rule: Rule, bracket: Real, options: Options) -> LowestThreshold:
    """The same search, on one array. If that proves too small, once more on a larger one."""
    whole, typical = posed(family, MAIN, bracket)
    options, has_ends = options_for_rule(typical, options), bracket is not None
    ends = (whole.low, whole.high) if has_ends and isinstance(whole, ConcreteCurve) else ()
    members = [frozen_if_traced(each) for each in (typical, *(member(family, x) for x in ends))]
    engines = engines_for_search(members, _strict(options))
    for engine in engines:
        table = table_of(rule, typical._directed, engine.q_max)
        if not is_traced(table.tier) and not table.can_leave_a_core():
            continue
        curve = curve_of(family, table, whole.low, whole.high, typical)
        if isinstance(curve, ConcreteCurve):
            found = _search(curve, engine)
            if engine is not engines[-1] and _needs_a_larger_array(found, options):
                continue
            warning, moves = warning_for(curve, found.scan), is_traced((typical, table))
            fields = _fields(replace(curve, m=table), found, options, has_ends, moves=moves)
        else:
            given, warning = (curve.family, table, curve.low, curve.high), ""
            fields = _traced_search(*given, engine=engine, options=options, has_ends=has_ends)
        return LowestThreshold(fields | {"method": engine.method, "q_max": engine.q_max}, warning)
    raise InputError(
        f"{rule.name} has no threshold: it weighs every degree up to q_max = {engines[-1].q_max}, "
        "and so leaves no core."
    )


def _needs_a_larger_array(found: _Found, options: Options) -> bool:
    if found.birth.status == Status.OK:
        return found.birth.cost > options.tolerance
    return bool(np.any(found.scan.samples.status == Status.CUTOFF_TOO_SMALL))


def _concrete_search(curve: ConcreteCurve, typical: Ensemble, options: Options) -> _Found:
    strict, exact = _strict(options), exact_engine(typical)
    arrays = _arrays_for_a_scan(typical, strict)
    scanned = replace(curve, arrays=arrays)
    found = scan(scanned)
    bracket, samples = found.bracket(curve, "lowest"), found.samples
    if bracket.status != Status.OK:
        sizes = samples.q_max[samples.solved]
        by_rate = [array for array in arrays if sizes.all() and array.q_max in sizes]
        none = Birth(curve.low, False, Jump(False, 0.0, 0.0), 0.0, 0.0, 0, bracket.status)
        return _Found(found, none, by_rate[-1] if by_rate else exact)

    there = curve.member(bracket.inside.at)
    assert there is not None
    engine = choose_residual_engine(there, strict)
    if isinstance(engine, RateEngine):
        if holds(there, engine.q_max, strict):
            birth = locate(scanned, engine, bracket)
            if birth.status == Status.OK and birth.cost <= options.tolerance:
                return _Found(found, birth, engine)
        if options.demands_rate:
            return _search_of_cut_law(curve, engine)
    return _Found(found, locate(scanned, exact, bracket), exact)


@program("the search for a threshold")
def _traced_search(
    family: Family,
    m: Real,
    low: Real,
    high: Real,
    *,
    engine: Engine,
    options: Options,
    has_ends: bool,
) -> dict[str, Real]:
    """With one try, a cutoff's cost is measured only if the caller has accepted it."""
    curve = TracedCurve(family, *frozen_if_traced((m, low, high)))
    if type(engine) is RateEngine and options.q_max is not None:
        found = _search_of_cut_law(curve, engine)
    else:
        found = _search(curve, engine)
    return _fields(replace(curve, m=m), found, options, has_ends, moves=True)


def _search(curve: Curve, engine: Engine) -> _Found:
    curve = replace(curve, arrays=(engine,) if isinstance(engine, RateEngine) else ())
    found = scan(curve)
    return _Found(found, locate(curve, engine, found.bracket(curve, "lowest")), engine)


def _search_of_cut_law(curve: Curve, engine: RateEngine) -> _Found:
    """The array holds another ensemble, with a threshold of its own: the distance is the cost."""
    xp = curve.xp
    whole = one_crossing(curve, scan(curve), "lowest")
    found = _search(curve.cut(engine.q_max), engine)
    birth, there = found.birth, frozen_if_traced(member(curve.family, whole.value))

    of_tail = LEAST_AMPLIFICATION * there.tail_error / xp.maximum(there.mean, 1e-300)
    cost = abs(birth.value - whole.value) + _ROUNDING * curve.scale(whole.value)
    of_jump = xp.maximum(
        abs(birth.jump.size - whole.jump.size), abs(birth.jump.edges - whole.jump.edges)
    )
    cost = xp.maximum(cost, xp.where(of_jump > LEAST_JUMP, of_jump, 0.0))
    status = xp.where(whole.status == Status.OK, birth.status, whole.status)[()]
    is_hidden = (whole.status == Status.OK) & (birth.status == Status.NO_THRESHOLD)
    return found._replace(
        birth=birth._replace(cost=cost + of_tail * birth.sensitivity, status=status),
        hidden=xp.where(is_hidden, whole.value, np.nan)[()],
    )


def _strict(options: Options) -> Options:
    """A looser tolerance would let the engines disagree about a bracket."""
    return replace(options, tolerance=min(options.tolerance, Options.tolerance))


def _arrays_for_a_scan(typical: Ensemble, options: Options) -> tuple[RateEngine, ...]:
    sizes = attempts(typical, options)[0].sizes if options.demands_rate else ()
    return tuple(RateEngine(q_max, True, options) for q_max in sizes)


def _warning(curve: ConcreteCurve, found: _Found) -> str:
    if np.isnan(found.hidden):
        return warning_for(curve, found.scan)
    return f"the cutoff q_max = {found.engine.q_max} hides the threshold at {found.hidden:.6g}."


def _fields(
    curve: Curve, found: _Found, options: Options, has_ends: bool, *, moves: bool
) -> dict[str, Real]:
    """Those of a `Threshold` that are numbers; with derivatives, if the family `moves`."""
    birth, xp = found.birth, curve.xp
    if has_ends:  # a traced family cannot raise at its ends
        birth = birth._replace(status=_refuse_invalid_ends(curve, found.scan, birth.status))
    if moves:
        numbers, status = _with_derivatives(curve, birth, found.engine, options)
    else:
        status = Status(int(birth.status))
        numbers = birth.value, birth.jump.size, birth.jump.edges, birth.cost
        numbers = np.array(numbers, float) if status == Status.OK else np.full(4, np.nan)

    fields = dict(zip(("value", "size_jump", "edges_jump", "cutoff_error"), numbers, strict=True))
    has_core = xp.any(found.scan.samples.has_core)
    return fields | {
        "discontinuous": birth.jump.discontinuous & (status == Status.OK),
        "appears": birth.appears & (status == Status.OK),
        "always_core": has_core & (status == Status.NO_THRESHOLD),
        "crossings": found.scan.crossed.sum(),
        "complete": is_complete(curve, found.scan) & xp.isnan(found.hidden),
        "status": status,
        "evaluations": birth.evaluations,
    }


def _refuse_invalid_ends(curve: Curve, found: Scan, status: Real) -> Real:
    samples = found.samples
    is_end = (samples.at == curve.low) | (samples.at == curve.high)
    refused = curve.xp.any(is_end & (samples.status == Status.INVALID_INPUT))
    in_order = curve.xp.less(curve.low, curve.high)
    return curve.xp.where(refused | ~in_order, Status.INVALID_INPUT, status)


def _with_derivatives(
    curve: Curve, birth: Birth, engine: Engine, options: Options
) -> tuple[tuple, Real]:
    """The numbers with their derivatives, or NaN where the search failed; and the final status."""
    family = traced_family(curve.family)
    status = _settled(birth.status, birth.cost, options=options)
    discontinuous, size, edges = birth.jump
    value = moving_threshold(family, curve.m, engine, birth.value, birth.appears)
    if is_traced(discontinuous) or discontinuous:
        size, edges = moving_jump(family, curve.m, engine, value, birth.jump)
    m, weights = curve.m, ()
    if isinstance(m, Table):  # a matching may have the cusp of m > 0
        m, weights = 1.0 * (m.move == MATCH), m.weight
    value = unless_at_a_cusp(family, m, value, discontinuous)
    inputs = family(jax.lax.stop_gradient(value)), weights
    return _unless_failed((value, size, edges, birth.cost), status, inputs), status


@program("a threshold")
def _settled(status: Real, cost: Real, *, options: Options) -> Real:
    return status_after_cutoff(jnp.asarray(status, jnp.int32), cost, options)


_unless_failed = program("a threshold")(unless_failed)
