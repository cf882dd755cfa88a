"""`threshold`: where an m-core appears or goes along a one-parameter family."""

import warnings
from typing import Any

import equinox as eqx
from jaxtyping import Array, ArrayLike

from ..errors import ThresholdWarning
from ..levels import MAIN
from ..rules import Rule, m_or_rule
from ..summary import Summarized
from .runtime.options import Options
from .runtime.policy import warn_of_cutoff
from .runtime.status import Status, raise_if_failed, status_text
from .thresholds.curve import Family
from .thresholds.lowest import lowest_threshold


class Threshold(Summarized, eqx.Module):
    """The lowest point of a range at which an m-core appears or goes. NaN unless `status` is OK.

    Attributes:
        value: The family's parameter there.
        appears: Whether the core appears as the parameter rises past `value`. If not, it goes.
        discontinuous: Whether it does so with a jump.
        size_jump: The fraction of vertices in the core next to `value`; 0 if there is no jump.
        edges_jump: Its edges per vertex.
        crossings: How many such points the range was seen to hold.
        complete: False if values that the family refused, or that failed, may hide another.
        cutoff_error: How far the degree cutoff, or the tail of a pmf, moved `value` or the jump.
        status: How the search ended: see `Status`.
        always_core: With no threshold, whether the range has a core everywhere, or else nowhere.
        evaluations: The steps of Newton's method, and of any bisection, after the scan had
            bracketed the threshold. Each is one solve.
        method: The engine that gave the place, the kind and the jump: `"rate"` or `"fixed_point"`.
            With no threshold it is `"rate"` only if those equations scanned the whole range.
        q_max: The greatest degree that the rate equations held; None for the fixed point.
    """

    value: Array
    discontinuous: Array
    size_jump: Array
    edges_jump: Array
    cutoff_error: Array
    status: Array | Status
    evaluations: Array
    method: str = eqx.field(static=True)
    q_max: int | None = eqx.field(static=True)
    appears: Array | bool = True
    crossings: Array | int = 1
    complete: Array | bool = True
    always_core: Array | bool = False

    def _rows(self) -> dict[str, Any]:
        first = {name: getattr(self, name) for name in ("value", "appears", "crossings")}
        rows = first | vars(self) | {"status": status_text(self.status)}
        if self.status is Status.OK:
            del rows["always_core"]
        return rows


def threshold(
    family: Family,
    m: ArrayLike | None = MAIN,
    *,
    bracket: tuple[ArrayLike, ArrayLike] | None = None,
    rule: Rule | None = None,
    **options: Any,
) -> Threshold:
    """The lowest value of a family's parameter at which its m-core appears or goes.

    It is a zero of `residual`. The whole range is scanned, since a core can come and go, and
    Newton's method finishes. It works under `jax.jit` and `vmap`, where nothing can warn: read
    `crossings` and `complete` there. First and second derivatives, with respect to anything that
    `family` closes over, come from the implicit-function rule. They are NaN where there are none.

    Args:
        family: A function from one number to an ensemble.
        m: The level of the core; `MAIN` or None for the main core.
        bracket: The range to search, (low, high). By default, from 0.005 to 250, less the values
            that the family refuses.
        rule: A `Rule`, whose core is followed in place of the m-core. First derivatives in its
            weights come too.
        **options: As for `core`. `method="rate"` needs symmetric in- and out-degrees.

    Returns:
        The threshold. If the range has none, its status is `Status.NO_THRESHOLD`, its value is
        NaN, and `always_core` says on which side the range lies.

    Raises:
        InputError: If an argument is out of range, the family refuses an end of `bracket`, or
            `"rate"` meets unequal degrees.
        ConvergenceError: If a solver does not reach the tolerance.

    Warns:
        ThresholdWarning: If the range holds more thresholds, or refused values may hide one.
        CutoffWarning: If the cutoff moves the threshold by more than the tolerance.

    Example:
        >>> birth = jc.threshold(lambda c0: jc.Directed(jc.Poisson(c0)), m=1)
        >>> print(f"{birth.value:.8f} {birth.appears} {birth.discontinuous} {birth.size_jump:.4f}")
        2.22931673 True True 0.3689
    """
    checked = Options.from_keywords(options)
    fields, warning = lowest_threshold(family, m_or_rule(m, rule), bracket, checked)
    found = Threshold(**fields)
    if isinstance(found.status, Status) and raise_if_failed(found.status) == Status.OK:
        warn_of_cutoff(found.cutoff_error, found.q_max, checked.tolerance, rule is not None)
    if warning:
        warnings.warn(warning, ThresholdWarning, stacklevel=2)
    return found
