"""All that follows from a law's pmf alone: its checks, moments, table and sampler."""

from collections.abc import Iterator
from typing import ClassVar, Protocol

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from numpy.typing import NDArray

from ..errors import InputError
from ..programs import program
from ..samplers import BinnedDegrees
from .parameters import Condition, Real, known_values
from .readings import PmfSurvey, PmfTrace, Reading, read, tabulated
from .sums.counting import binomial_probabilities
from .sums.quadrature import LAST_OCTAVE, quadrature

# With this share of the mean in doubt, it may as well be infinite.
_MOST_DOUBT = 0.05
_BINS_IN_AN_OCTAVE = 1024
_SIGNATURE_POINTS = (1.0, 0.5, 0.2, 0.05, 1e-2, 1e-3)


class PmfLaw(Protocol):
    """What is needed here of a `Law`."""

    summed_to: ClassVar[int]

    def exact_mean(self) -> Real: ...

    def _reading(self) -> Reading: ...


def conditions(law: PmfLaw) -> Iterator[Condition]:
    found = known_values(law._reading().survey())
    yield Condition(found.all_usable, lambda: _complaint(law, found))
    yield Condition(
        found.is_pointwise,
        lambda: (
            f"the pmf of {law!r} must be pointwise: each value must follow from its own q. The "
            f"array of degrees has gaps above {law.summed_to:,}, so a sum, a cumprod or a diff "
            "along it is wrong. Write a closed form, which need not sum to 1; or use jc.Mixture or "
            "jc.Tabulated."
        ),
    )
    yield Condition(
        (found.total > 0) & (found.total < np.inf),
        lambda: f"the pmf of {law!r} sums to {found.total}, so it cannot be normalised",
    )
    yield Condition(
        found.mean < np.inf,
        lambda: (
            f"{law!r} has no finite mean: its pmf must fall faster than 1 / q^2, and be smooth "
            f"above the degree summed_to = {law.summed_to:,}. If it reads a table, give it the "
            "value 0 past the end, where JAX repeats the last entry."
        ),
    )
    yield Condition(
        found.tail_error <= _MOST_DOUBT * found.mean,
        lambda: (
            f"{law!r} has no finite mean that can be found: the sum, {found.mean:.3g}, is in doubt "
            f"by {found.tail_error:.2g}. Its pmf must fall faster than 1 / q^2, and have no peak "
            f"or step above the degree summed_to = {law.summed_to:,}, which the class can raise."
        ),
    )


def summing_error(law: PmfLaw) -> Real:
    """The edges per vertex that `table` leaves in doubt."""
    found = law._reading().survey()
    return found.tail_error + abs(found.mean - law.exact_mean())


def table(law: PmfLaw) -> tuple[Real, Real]:
    """Degrees and weights whose smooth averages are those of the law."""
    reading = law._reading()
    return quadrature(reading.summed_to).table_degrees, reading.weights()[1]


def normalised(law: PmfLaw, q: Real) -> Array:
    """P(q). The pmf is called once for `q` and for its sum, in case it normalises itself."""
    n_degrees = len(quadrature(law.summed_to).degrees) + np.size(q)
    return _normalised(read(law, law.summed_to, n_degrees), q)


@program("the degree distribution")
def _normalised(trace: PmfTrace, q: Array) -> Array:
    rule = quadrature(trace.summed_to)
    degrees = jnp.concatenate([rule.degrees, jnp.ravel(q)])
    order = jnp.argsort(degrees)
    values = trace.values(degrees[order])[jnp.argsort(order)]
    own, wanted = jnp.split(values, [len(rule.degrees)])
    return wanted.reshape(jnp.shape(q)) / jnp.sum(rule.gauss * own)


@program("the degree distribution")
def thinned_probabilities(reading: Reading, kept: Real | None, *, q_max: int) -> Float[Array, " q"]:
    rule, fine = quadrature(reading.summed_to), reading.weights()[0]
    if kept is not None:
        return fine @ binomial_probabilities(rule.degrees, kept, q_max)
    if q_max >= rule.summed_to:
        raise InputError(f"this q_max needs a law whose summed_to is above {q_max:,}")
    return fine[: q_max + 1]


def sampler(law: PmfLaw) -> BinnedDegrees:
    """Exact below `summed_to`. Beyond it, P is taken as flat over steps of under 0.1 % in q."""
    summed_to = quadrature(law.summed_to).summed_to
    n_bins = _BINS_IN_AN_OCTAVE * (LAST_OCTAVE - int(np.log2(summed_to)))
    far = np.geomspace(summed_to, 2.0**LAST_OCTAVE, n_bins + 1).round()
    borders = np.unique(np.concatenate([np.arange(summed_to), far])).astype(np.int64)
    starts, widths = borders[:-1], np.diff(borders)
    middles = (starts + widths // 2).astype(float)
    shares = widths * np.asarray(_values(read(law, summed_to, len(middles)), middles))
    occur = shares > 0
    return BinnedDegrees(signature(law), starts[occur], widths[occur], shares[occur])


def telling_numbers(law: PmfLaw) -> NDArray[np.float64]:
    """The mean and some values of 1 - G(1 - a), which between them feel every degree."""
    table = tabulated(read(law, law.summed_to))
    degrees = quadrature(table.summed_to).degrees
    touched = [table.fine @ (1 - (1 - a) ** degrees) for a in _SIGNATURE_POINTS]
    return np.array([table.found.mean, *touched])


def signature(law: PmfLaw) -> str:
    """Those numbers, rounded so that every machine has the same."""
    return " ".join(f"{value:.9e}" for value in telling_numbers(law))


@program("the degree distribution")
def _values(trace: PmfTrace, degrees: Array) -> Array:
    return trace.values(degrees)


def _complaint(law: PmfLaw, found: PmfSurvey) -> str:
    place = f"at q = {found.worst_degree:,.0f}"
    if found.worst_value < 0:
        return f"the pmf of {law!r} is negative {place}: {found.worst_value:.6g}"
    kind = "NaN" if np.isnan(found.worst_value) else "infinite"
    return (
        f"the pmf of {law!r} is {kind} {place}. Check its parameters; give degrees that do not "
        "occur the value 0, with jnp.where; and work in logarithms where a formula overflows."
    )
