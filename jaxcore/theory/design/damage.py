"""Where damage destroys a core."""

from collections.abc import Sequence
from typing import Literal

from ...ensembles import Ensemble
from ...ensembles.as_data import as_data
from ...ensembles.parameters import Real
from ...errors import ConvergenceError
from ..runtime.status import Status
from ..thresholds.crossing import Crossing, one_crossing
from ..thresholds.curve import Curve, curve_of
from ..thresholds.samples import Sample
from ..thresholds.scan import scan

Damage = Literal["edges", "vertices", "hubs"]


def damage_curve(ensemble: Ensemble, m: Real, damage: Damage = "edges") -> Curve:
    """The m-core against the fraction of the edges, or of the vertices, that is kept."""
    ensemble = as_data(ensemble)
    return curve_of(lambda kept: damaged(ensemble, damage, kept), m, 0.0, 1.0, ensemble)


def damaged(ensemble: Ensemble, damage: Damage, kept: Real) -> Ensemble:
    return ensemble.attacked(1 - kept) if damage == "hubs" else ensemble.thinned(**{damage: kept})


def first_death(curve: Curve, hints: Sequence[float] = ()) -> Crossing:
    """Where growing damage first destroys the core; NO_THRESHOLD if there is none to begin with.

    It may come back under more damage, once the hubs have lost their leaves.
    """
    found = scan(curve, hints)
    death = one_crossing(curve, found, "highest")
    xp, samples = curve.xp, found.samples
    # The highest crossing is a birth where damage makes a core that the intact network lacks.
    status = xp.where(
        (death.status == Status.OK) & ~death.appears, Status.NO_THRESHOLD, death.status
    )
    failed_above = xp.any((samples.status == Status.NOT_CONVERGED) & (samples.at > death.value))
    return death._replace(status=xp.where(failed_above, Status.NOT_CONVERGED, status)[()])


def concrete_death(curve: Curve, hints: Sequence[float] = ()) -> Crossing | None:
    """The same for concrete values: None with no core, and an error if a solve failed."""
    if not solved(curve, 1.0).has_core:
        return None
    death = first_death(curve, hints)
    if death.status != Status.OK:
        raise ConvergenceError("the fixed-point equations did not converge near the core's death.")
    return death


def solved(curve: Curve, kept: float) -> Sample:
    sample = curve.sample(kept)
    if not sample.solved:
        raise ConvergenceError(f"the fixed-point equations did not converge with {kept:.15g} kept.")
    return sample
