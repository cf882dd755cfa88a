"""From a scan to the points where a core appears, goes or jumps, by bisection on the core."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ...ensembles import Ensemble
from ...ensembles.parameters import Real, is_traced
from ...errors import InputError
from ...waiting import waiting
from ..runtime.arguments import as_range, one_level, require_family
from ..runtime.roots import choose, find_root
from ..runtime.status import Status, raise_if_failed
from .curve import ConcreteCurve, Curve, Family, curve_of, member
from .jump import Jump, differ, jump_between
from .samples import Sample
from .scan import DEFAULT_RANGE, ROUND_VALUES, Scan, hidden_places, rounding_at, scan

_RESOLUTION = 3e-16  # relative to the parameter: neighbouring floats
_MOST_PLACES_NAMED = 6
# What a family raises for a value that it does not take. InputError is a ValueError.
_OUT_OF_RANGE = (ValueError, ArithmeticError)


class Crossing(NamedTuple):
    """A point where the core changes: the samples on its two sides, and the jump between them."""

    smaller: Sample
    larger: Sample
    jump: Jump
    evaluations: Real
    status: Real

    @property
    def value(self) -> Real:
        return self.larger.at

    @property
    def appears(self) -> Real:
        """Whether the larger core lies at the higher value."""
        return self.larger.at > self.smaller.at


def posed(
    family: Family, m: Real, bracket: Real, default: tuple[float, float] = DEFAULT_RANGE
) -> tuple[Curve, Ensemble]:
    """Check a user's arguments. Returns their curve, and one member of the family.

    The family must take the ends of a given `bracket`, and some value of the `default` range.
    """
    require_family(family, "lambda c0: Directed(Poisson(c0))")
    m = one_level(m)
    if bracket is None:
        (low, high), typical = default, _any_member(family)
    else:
        low, high = bracket if is_traced(bracket) else as_range(bracket, "bracket")
        typical, _ = member(family, low), member(family, high)
    return curve_of(family, m, low, high, typical), typical


def posed_concretely(family: Family, m: Real, bracket: Real) -> tuple[ConcreteCurve, Ensemble]:
    """The same, for the searches that take concrete values only. Their default range has 0."""
    curve, typical = posed(family, m, bracket, (0.0, DEFAULT_RANGE[1]))
    if not isinstance(curve, ConcreteCurve) or is_traced(typical):
        raise InputError(
            "this search cannot run under jit, vmap or grad, as its length is not known "
            "beforehand. jc.threshold can."
        )
    return curve, typical


def one_crossing(curve: Curve, found: Scan, which: Literal["lowest", "highest"]) -> Crossing:
    """The point where the core appears or goes. If there is none, its status says why."""
    outside, inside, status = found.bracket(curve, which)
    crossing = bisected(curve, outside, inside)
    return crossing._replace(
        status=curve.xp.where(status == Status.OK, crossing.status, status)[()]
    )


@waiting("finding the transitions")
def all_transitions(
    curve: ConcreteCurve, hints: Sequence[float] = ()
) -> tuple[list[Crossing], str]:
    """Every point where the core appears, goes or jumps; and what may hide one.

    They come in the order that a growing core meets them.

    Raises:
        ConvergenceError: If a solve fails.
    """
    found = scan(curve, hints, later_jumps=True)
    samples = found.samples
    if np.any(samples.status == Status.NOT_CONVERGED):
        raise_if_failed(Status.NOT_CONVERGED)
    left, right = found.ends(np.arange(len(samples.at) - 1))
    narrow = right.at - left.at <= rounding_at(curve, left.at)
    panels = np.flatnonzero(found.crossed | (narrow & differ(curve, left, right)))

    # Rounding can make a transition flicker, so neighbouring ones count as one.
    spans: list[tuple[Sample, Sample]] = []
    for start, end in map(found.ends, panels):
        if spans and start.at - spans[-1][1].at <= rounding_at(curve, start.at):
            start, _ = spans.pop()
        spans.append((start, end))

    crossings = [bisected(curve, start, end) for start, end in spans]
    for each in crossings:
        raise_if_failed(each.status)
    warning = "" if is_complete(curve, found) else _what_may_hide(curve, found)
    crossings = [each for each in crossings if _is_a_change(each)]
    edges = samples.edges[samples.solved]
    return crossings[::-1] if edges[0] > edges[-1] else crossings, warning


def is_complete(curve: Curve, found: Scan) -> Real:
    """Whether the scan left no place where a threshold may hide."""
    return found.finished & ~curve.xp.any(_hiding(curve, found))


def _hiding(curve: Curve, found: Scan) -> Real:
    """The samples that may hide a threshold. A bug in the family is never a limit of its range."""
    hidden = hidden_places(found.samples, curve.xp)
    if not isinstance(curve, ConcreteCurve):
        return hidden
    bugs = [at for at, error in curve.refusals.items() if not isinstance(error, _OUT_OF_RANGE)]
    return hidden | np.isin(found.samples.at, bugs)


def warning_for(curve: ConcreteCurve, found: Scan) -> str:
    """What to tell someone who is given only the lowest threshold, if anything."""
    sentences = []
    places = found.samples.at[:-1][found.crossed]
    if len(places) > 1:
        named = ", ".join(f"{place:.5g}" for place in places[:_MOST_PLACES_NAMED])
        more = " and more" if len(places) > _MOST_PLACES_NAMED else ""
        way = "goes" if found.samples.has_core[found.crossed.argmax()] else "appears"
        sentences.append(
            f"the core appears or goes {len(places)} times in this range, near {named}{more}. This "
            f"is the lowest, where it {way}. For another, narrow the bracket; jc.transitions gives "
            "them all."
        )
    if not is_complete(curve, found):
        sentences.append(_what_may_hide(curve, found))
    return " Also, ".join(sentences)


def _what_may_hide(curve: ConcreteCurve, found: Scan) -> str:
    """Why the scan is not complete, in words."""
    samples = found.samples
    hidden = np.flatnonzero(_hiding(curve, found))
    if not hidden.size:
        return "the core changes too often for the scan to follow, so it may have missed some."
    first = hidden[0]
    in_a_row = hidden[hidden - first == np.arange(len(hidden))]
    low, high = samples.at[first], samples.at[in_a_row[-1]]
    place = f"from {low:.6g} to {high:.6g}" + (
        ", and others" if len(in_a_row) < len(hidden) else ""
    )
    if samples.status[first] == Status.NOT_CONVERGED:
        return f"the solver failed {place}, which may hide a threshold."
    if samples.status[first] == Status.CUTOFF_TOO_SMALL:
        return f"q_max is too small for the values {place}, which may hide a threshold. Raise it."
    # Just past its limit, a family's complaint can read as if nothing were wrong.
    at = samples.at[in_a_row[len(in_a_row) // 2]]
    cause = f" At {at:.6g}: {curve.refusals[at]}" if at in curve.refusals else ""
    return f"the family refused the values {place}, which may hide a threshold.{cause}"


def bisected(curve: Curve, first: Sample, second: Sample) -> Crossing:
    """The change between two close cores. A core that jumps has no slope to follow."""
    xp = curve.xp
    smaller, larger = choose(xp, first.edges <= second.edges, (first, second), (second, first))
    # A birth is where the edges leave 0. A later jump is where they pass the middle.
    level = xp.where(smaller.has_core, (smaller.edges + larger.edges) / 2, 0.0)

    def side(at: Real, _: Sample) -> tuple[Real, float, Sample]:
        sample = curve.sample(at)
        sign = xp.where(sample.edges > level, -1.0, 1.0)
        return xp.where(sample.solved, sign, np.nan), 0.0, sample

    scale, ends = curve.scale(larger.at), ((smaller.at, smaller), (larger.at, larger))
    root = find_root(side, *ends, rtol=0.0, atol=_RESOLUTION / 2 * scale, xp=xp)
    outside, inside = root.positive.extra, root.negative.extra
    # A solve that fails within rounding of the point has cost nothing.
    close_enough = abs(inside.at - outside.at) <= rounding_at(curve, larger.at)
    status = xp.where(close_enough, float(Status.OK), root.last.extra.status)[()]
    jump = jump_between(curve, outside, inside, seen=larger)
    return Crossing(outside, inside, jump, root.evaluations, status)


def _is_a_change(crossing: Crossing) -> bool:
    return crossing.jump.discontinuous or crossing.smaller.has_core != crossing.larger.has_core


def _any_member(family: Family) -> Ensemble:
    refusals = []
    for at in (*ROUND_VALUES, *DEFAULT_RANGE):
        try:
            return member(family, at)
        except Exception as refusal:  # as in the scan
            refusals.append(refusal)
    raise refusals[0]
