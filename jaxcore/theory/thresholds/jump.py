"""What a jump is. It is measured on the core itself, on the two sides of a point."""

from collections.abc import Sequence
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ...ensembles.parameters import Real
from ..rules.engine import RuleEngine
from ..runtime.roots import choose
from .curve import Curve
from .samples import Sample

LEAST_JUMP = 1e-6
"""A smaller change of the size and of the share of edges counts as none."""

# Right at a threshold, rounding decides what core there is. So it is read this far away, relative
# to the parameter: once on the side of the smaller core, and three times on the other.
_OFFSETS = 1e-12 * np.array([-1.0, 1.0, 4.0, 16.0])
_FURTHER_FOR_A_RULE = 1e4  # there it is the solver's error that decides
# A limit that lies further from the nearest reading has been misled by another jump.
_LARGEST_CORRECTION = 1e-2
_ROUNDING = 1e-14


class Jump(NamedTuple):
    """The larger core's size and edges, less the smaller's; 0 unless it is `discontinuous`."""

    discontinuous: Real
    size: Real
    edges: Real


def differ(curve: Curve, first: Sample, second: Sample) -> Real:
    """Whether the cores of two samples lie a jump apart."""
    return _distance(curve, first, second) > LEAST_JUMP


def jump_between(curve: Curve, smaller: Sample, larger: Sample, seen: Sample) -> Jump:
    """The jump between two samples that only rounding keeps apart.

    `seen` is the sample of the scan in which the larger core was first seen.
    """
    crossing, toward_larger = larger.at, curve.xp.sign(larger.at - smaller.at)
    offsets = _OFFSETS * (_FURTHER_FOR_A_RULE if isinstance(curve.engine, RuleEngine) else 1.0)
    points = curve.clip(crossing + toward_larger * offsets * curve.scale(crossing))
    before, *after = (Sample(*row) for row in zip(*curve.samples(points), strict=True))

    # Past a jump the core grows as a square root, so even the nearest reading has few digits.
    nearest = after[0]
    extrapolated = nearest._replace(
        size=limit([each.size for each in after], curve.xp),
        edges=limit([each.edges for each in after], curve.xp),
        edge_share=limit([each.edge_share for each in after], curve.xp),
    )
    plausible = _distance(curve, nearest, extrapolated) < _LARGEST_CORRECTION
    beyond = choose(curve.xp, plausible, extrapolated, nearest)

    # The family may stop at the point itself.
    larger = choose(curve.xp, nearest.has_core, beyond, larger)
    # A core may live at one value alone, as in a ring with no damage. Rounding then spreads part
    # of it to the neighbouring floats, and only that value has it whole.
    reach = _ROUNDING * curve.xp.maximum(abs(seen.at), curve.high - curve.low)
    is_a_peak = ~nearest.has_core | (seen.edges > nearest.edges)
    larger = choose(curve.xp, (abs(seen.at - crossing) <= reach) & is_a_peak, seen, larger)
    smaller = choose(curve.xp, before.has_core & smaller.has_core, before, smaller)
    discontinuous = differ(curve, smaller, larger)
    size = curve.xp.where(discontinuous, larger.size - smaller.size, 0.0)[()]
    edges = curve.xp.where(discontinuous, larger.edges - smaller.edges, 0.0)[()]
    return Jump(discontinuous, size, edges)


def limit(values: Sequence[Real], xp: ModuleType = np) -> Real:
    """f(0), from f(d), f(4 d) and f(16 d), where f(x) = f(0) + A x^p: Aitken's extrapolation."""
    nearest, middle, farthest = values
    first_rise, second_rise = middle - nearest, farthest - middle
    growth = second_rise / xp.where(first_rise == 0, 1.0, first_rise)  # 4^p
    # Where the rises are only rounding, so is the correction.
    return nearest - first_rise / (xp.maximum(growth, 1.2) - 1)


def _distance(curve: Curve, first: Sample, second: Sample) -> Real:
    size, share = abs(first.size - second.size), abs(first.edge_share - second.edge_share)
    return curve.xp.maximum(size, share)
