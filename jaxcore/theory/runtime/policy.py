"""Which engine solves a problem, on which array, and what becomes of the cutoff's cost.

`attempts` lists what may be tried, in order. A concrete core goes through them until an answer
stands. Any other solve has one try, and `choose_engine` takes the first that is sure to hold.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from types import ModuleType
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from ...ensembles import Ensemble, Grouped, Undirected
from ...ensembles.parameters import Real, is_traced
from ...errors import CutoffWarning, InputError
from ..fixed_point.engine import FixedPointEngine
from ..rate import cutoff
from ..rate.concrete import Fit, fit_to
from ..rate.engine import RateEngine
from .batching import stack_of_one
from .engine import Core, Engine
from .failure import fail_unless, nan_where_failed
from .options import Options
from .status import Status

# Each size is one compilation.
SIZES = (24, 48, 96, 160)
LARGE_SIZES = (256, 384, 512, 768, 1024)
HEAVY_TAIL_SIZE = 160
# On a larger array, the rate equations take up to hundreds of times as long as the fixed point.
MOST_CELLS_IN_AUTO = 25**2

# With one try, there must be room for the amplification of a cutoff's cost next to a threshold.
_ONE_TRY_AMPLIFICATION = 300.0


class Attempt(NamedTuple):
    """Array sizes for the rate equations, smallest first, or none for the fixed point.

    The last attempt is `final`: its answer stands, with the cost of its cutoff measured.
    """

    sizes: tuple[int, ...]
    final: bool


def attempts(ensemble: Ensemble, options: Options, *, large: bool = True) -> list[Attempt]:
    """What to try. `large=False` leaves out the arrays on which one solve takes many seconds."""
    if options.q_max is not None:
        return [Attempt((options.q_max,), final=True)]
    if options.demands_rate:
        larger = [Attempt(LARGE_SIZES, final=False)] if large else []
        return [Attempt(SIZES, final=False), *larger, Attempt((HEAVY_TAIL_SIZE,), final=True)]
    fixed_point = Attempt((), final=True)
    if options.method == "fixed_point":
        return [fixed_point]
    small = tuple(size for size in SIZES if cutoff.cells(ensemble, size) <= MOST_CELLS_IN_AUTO)
    return [Attempt(small, final=False), fixed_point]


def exact_engine(ensemble: Ensemble, tolerance: float = Options.tolerance) -> FixedPointEngine:
    """Each tolerance is a compilation, and only groups need one."""
    return FixedPointEngine(tolerance) if isinstance(ensemble, Grouped) else FixedPointEngine()


def suits_rate(fit: Fit, options: Options) -> Real:
    """For each ensemble: "auto" spares unequal degrees the many steps that they take."""
    return fit.symmetric | options.demands_rate


def choose_engine(
    ensemble: Ensemble, options: Options, *, large: bool = True, blind: bool = False
) -> Engine:
    """The engine for a solve that cannot be tried twice. If `blind`, as if it were traced."""
    if blind or is_traced(ensemble):
        if not options.demands_rate:
            return exact_engine(ensemble, options.tolerance)
        q_max = options.q_max or max(ensemble.default_q_max, 2)
        cutoff.require_room(ensemble, q_max)
        return RateEngine(q_max, ensemble.symmetric or options.equation == "printed", options)

    for sizes, final in attempts(ensemble, options, large=large):
        if not sizes:
            break
        fit = fit_of(stack_of_one(ensemble), sizes, options)
        for q_max, lost_edges in zip(sizes, fit.lost_edges[0], strict=True):
            if suits_rate(fit, options)[0] and (final or is_sure_to_hold(lost_edges, options)):
                return RateEngine(q_max, bool(fit.symmetric[0]), options)
    return exact_engine(ensemble, options.tolerance)


def holds(ensemble: Ensemble, q_max: int, options: Options) -> bool:
    """Whether that array is sure to hold a concrete ensemble to the tolerance."""
    fit = fit_of(stack_of_one(ensemble), (q_max,), options)
    return is_sure_to_hold(fit.lost_edges[0, 0], options)


def is_sure_to_hold(lost_edges: Real, options: Options) -> bool:
    return _ONE_TRY_AMPLIFICATION * lost_edges <= options.tolerance


def choose_residual_engine(ensemble: Ensemble, options: Options, *, blind: bool = False) -> Engine:
    """As `choose_engine`, but the rate equations have a signed residual only with symmetry."""
    if options.equation == "printed":
        raise InputError(
            'the printed equation has no signed residual. Use jc.sweep(equation="printed") to '
            "see where its cores appear."
        )
    engine = choose_engine(ensemble, options, large=False, blind=blind)
    if not isinstance(engine, RateEngine) or engine.symmetric:
        return engine
    if not (blind or is_traced(ensemble)):
        raise InputError(Status.NOT_SYMMETRIC.advice)
    return replace(engine, symmetric=True)  # it reports NOT_SYMMETRIC if the values are not


def options_for(ensemble: Ensemble, options: Options) -> Options:
    """Check the options against the ensemble. The undirected equation is right as printed."""
    if isinstance(ensemble, Grouped):
        if options.demands_rate:
            raise InputError(
                'the rate equations know no groups. Use method="fixed_point", which is the '
                "default here, with no q_max or equation."
            )
        return replace(options, method="fixed_point")
    if options.q_max is not None:
        cutoff.require_room(ensemble, options.q_max)
    if options.equation == "printed" and isinstance(ensemble, Undirected):
        return replace(options, equation="corrected", method="rate")
    return options


def fit_of(ensembles: Ensemble, sizes: tuple[int, ...], options: Options) -> Fit:
    """How well arrays of these sizes hold each of the stacked, concrete `ensembles`."""
    rows = np.arange(len(jax.tree.leaves(ensembles)[0]))
    fit = fit_to(ensembles, rows, sizes)
    if options.equation == "printed" and not fit.symmetric.all():
        raise InputError(
            'equation="printed" holds only where in- and out-degrees are symmetric, '
            'P[i, j] = P[j, i]. Use equation="corrected".'
        )
    return fit


def measured_cost(
    engine: RateEngine, found: Core, solve: Callable[[Engine], Core], xp: ModuleType = jnp
) -> Real:
    """What the cutoff cost a core: its distance from the solution with none."""
    if engine.options.equation == "printed":  # it has no such solution, so the corrected stands in
        found = solve(replace(engine, options=replace(engine.options, equation="corrected")))
    exact = solve(FixedPointEngine())
    distance = xp.max(abs(xp.stack(found[:3]) - xp.stack(exact[:3])), axis=0)
    return distance + exact.cutoff_error + engine.options.tolerance / 10


def status_after_cutoff(
    status: Array, cost: Real, options: Options, can_warn: Real = False
) -> Array:
    """A traced solve cannot warn, so it fails on a cost that the caller has not accepted."""
    if options.q_max is not None:
        return status
    is_accepted = can_warn | jnp.logical_not(cost > options.tolerance)
    return fail_unless(is_accepted, status, Status.CUTOFF_TOO_SMALL)


def nan_unless_sound(values: Array, ensemble: Ensemble, can_warn: Real) -> Array:
    """The same for the results that have no status, whose only cost is the tail of a pmf."""
    is_accepted = can_warn | (jax.lax.stop_gradient(ensemble).tail_error <= Options.tolerance)
    is_sound = is_accepted & ensemble.is_valid() & jnp.isfinite(values).all()
    return nan_where_failed(values, ~is_sound, ensemble)


def warn_of_cutoff(cost: Real, q_max: int | None, tolerance: float, of_rule: bool = False) -> None:
    """Tell the caller of a public function that a concrete solve cost more than the tolerance."""
    if cost <= tolerance:
        return
    cause = "the tail of the pmf" if q_max is None else f"the cutoff q_max = {q_max}"
    warnings.warn(
        f"{cause} changes this result by up to {cost:.2g}, more than the tolerance of "
        f"{tolerance:g}. {cutoff_remedy(q_max is not None, of_rule)}",
        CutoffWarning,
        stacklevel=3,
    )


def cutoff_remedy(by_rate: bool, of_rule: bool = False) -> str:
    if of_rule:
        return "Raise q_max, or run the rule on sampled networks with jc.simulate."
    return 'Raise q_max, or use method="fixed_point".' if by_rate else _TAIL_REMEDY


def warn_of_tail(*ensembles: Ensemble) -> None:
    """The same, for the functions whose results have no `cutoff_error`."""
    error = max(ensemble.tail_error for ensemble in ensembles)
    if error > Options.tolerance / 10:
        warnings.warn(
            f"the tail of the pmf leaves {error:.2g} edges per vertex in doubt, and this result "
            f"by some times that. {_TAIL_REMEDY}",
            CutoffWarning,
            stacklevel=3,
        )


_TAIL_REMEDY = (
    "If the pmf is not smooth at high degrees, raise the law's `summed_to`; if it falls barely "
    "faster than 1 / q^2, give it a smooth cutoff."
)
