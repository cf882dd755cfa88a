"""`threshold_window`: the chance of a giant core in a finite network, next to a jump."""

import math
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..ensembles.groups.grouped import require_ungrouped
from ..ensembles.parameters import is_traced
from ..errors import InputError
from ..levels import MAIN, as_level
from ..memory import require_memory
from ..rules import Rule, m_or_rule
from ..summary import Summarized
from .fluctuations import Fixed, checked_arguments, degree_table, suitable_q_max
from .rate.arrays import total_degrees
from .rate.cutoff import is_symmetric
from .rate.supply import supply_of
from .runtime.options import check_count
from .runtime.status import Status
from .threshold import threshold
from .thresholds.curve import Family, member

_MEAN_MAXIMUM = 0.99619  # of a Brownian motion less the parabola t^2 / 2
_CHORD = 1e-6  # relative to the parameter
_STEPS_BLOCK = 64  # each number of steps is one compilation
_NEAR_ZERO = 1e-4
_SAMPLE_IT = "jc.simulate measures the chance on sampled networks."


@dataclass(frozen=True, repr=False)
class ThresholdWindow(Summarized):
    """The range of a parameter in which some networks of N vertices have a giant core.

    Attributes:
        centre: Where half of them have one: `threshold`, moved by 0.99619 beta N^(-2/3) toward
            the side with no core.
        width: The standard deviation of the point at which one gets it: alpha / sqrt(N).
        threshold: That of an infinite network.
        alpha: See `width`.
        beta: See `centre`.
        appears: Whether the core appears as the parameter rises. If not, it goes.
        n_vertices: N.
        fixed: What all the networks share.
    """

    centre: float
    width: float
    threshold: float
    alpha: float
    beta: float
    appears: bool
    n_vertices: int
    fixed: str

    def probability(self, value: ArrayLike) -> Any:
        """The chance of a giant core at these values of the parameter."""
        z = (np.asarray(value, float) - self.centre) / self.width * (1 if self.appears else -1)
        return np.vectorize(math.erfc, [float])(-z / math.sqrt(2))[()] / 2

    def _rows(self) -> dict[str, Any]:
        return vars(self)


def threshold_window(
    family: Family,
    m: Any = MAIN,
    *,
    n_vertices: float,
    fixed: Fixed = "edges",
    rule: Rule | None = None,
    bracket: tuple[float, float] | None = None,
    q_max: int | None = None,
) -> ThresholdWindow:
    """The chance that a network of N vertices has a giant core, next to a birth with a jump.

    Nothing is sampled. The supply of vertices to remove is nearly a Brownian motion about a
    parabola, and a core is left if it touches zero. So the chance is Phi((x - centre) / width).
    Small cycles may leave a tiny core below the threshold, which does not count.

    Args:
        family: A function from one number to an ensemble, with equal in- and out-degrees.
        m: The level of the core; `MAIN` or None for the main core.
        n_vertices: N.
        fixed: What the networks share, as in `fluctuations`.
        rule: `Rule.k_core(k)`, for an undirected k-core in place of the m-core.
        bracket: Where to look for the lowest threshold, as in `threshold`.
        q_max: The greatest degree held, as in `fluctuations`.

    Raises:
        InputError: If there is no threshold, the birth is continuous, the in- and out-degrees
            differ, the rule is another, or a value is traced.

    Example:
        >>> w = jc.threshold_window(lambda c0: jc.Directed(jc.Poisson(c0)), m=1, n_vertices=10**4)
        >>> print(f"{w.centre:.4f} {w.width:.4f} {w.probability(2.25):.2f}")
        2.2134 0.0283 0.90

    Reference:
        The form is that of A. Dembo and A. Montanari, Ann. Appl. Probab. 18, 1993 (2008).
    """
    m_or_rule(m, rule)
    n = checked_arguments(n_vertices, fixed)
    if q_max is not None:
        check_count("q_max", q_max, least=2)
    if rule is not None and rule._k is None:
        raise InputError(
            f"the only rule with a window is Rule.k_core(k), not {rule.name}. {_SAMPLE_IT}"
        )
    birth = threshold(family, m, bracket=bracket, rule=rule)
    if is_traced((birth, n)):
        raise InputError("a window cannot be found under jit, vmap or grad. jc.threshold can.")
    if birth.status != Status.OK:
        raise InputError(Status(birth.status).advice)

    at = float(birth.value)
    chord = _CHORD * (abs(at) or 1.0)
    ensemble = require_ungrouped(member(family, at), "jc.threshold_window")
    if not birth.discontinuous:
        raise InputError(
            f"this core is born continuously, at {at:.6g}, and a window needs a jump. {_SAMPLE_IT}"
        )
    q_max = suitable_q_max(ensemble, fixed, q_max)
    tables: list[Any] = [
        np.asarray(degree_table(member(family, x), q_max=q_max)[0])
        for x in (at - chord, at, at + chord)
    ]
    before, P, after = tables
    if not all(map(is_symmetric, tables)):
        raise InputError(f"a window needs the same law for in- and out-degrees. {_SAMPLE_IT}")

    span = math.log(np.sum(total_degrees(P) * P) / 2 / birth.edges_jump)
    # The greatest degree is lost at the rate q_max, which a step must resolve.
    n_steps = _STEPS_BLOCK * max(math.ceil(span * q_max / 2 / _STEPS_BLOCK), 1)
    require_memory(8 * 6 * n_steps * P.size, f"A window with q_max = {q_max}", "Lower it.")
    level = np.float64(as_level(m) if rule is None else rule._k)
    supply = supply_of(P, level, np.float64(span), is_k_core=rule is not None, n_steps=n_steps)
    least, adjoint, slope, F, G, variances = map(np.asarray, supply)
    per_unit = abs(np.sum(adjoint * (after - before))) / (2 * chord)
    if not (max(abs(least), abs(slope)) < _NEAR_ZERO < span and F > 0 and per_unit > 0):
        raise InputError(
            f"at {at:.6g} the core does not come from a smooth turning point of the process, as a "
            f"window needs: the family itself may step there. {_SAMPLE_IT}"
        )

    alpha = math.sqrt(variances[: 1 + get_args(Fixed).index(fixed)].sum()) / per_unit
    beta = G ** (2 / 3) * F ** (-1 / 3) / per_unit
    centre = at - (1 if birth.appears else -1) * _MEAN_MAXIMUM * beta * n ** (-2 / 3)
    numbers = map(float, (centre, alpha / math.sqrt(n), at, alpha, beta))
    return ThresholdWindow(*numbers, bool(birth.appears), int(n), fixed)  # pyright: ignore[reportCallIssue]
