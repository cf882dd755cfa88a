"""What an attack does to an infinite random network with the same degrees."""

import warnings
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...errors import JaxcoreWarning
from ...graphs.kernels.mates import both_ways
from ...graphs.network import Network

NO_THEORY = "the theory has a curve only for random removal, and for vertices by degree"


def has_theory(order: str, of: str) -> bool:
    return order == "random" or (order, of) == ("degree", "vertices")


def predicted_curve(
    network: Network, order: str, of: str, removed: NDArray[np.int64]
) -> dict[str, Any]:
    """The predicted matching and drivers after so many removals, as counts; or else nothing."""
    if not has_theory(order, of) or not network.n_edges:
        why = NO_THEORY if network.n_edges else "the network has no edges"
        warnings.warn(f"there is no prediction: {why}.", JaxcoreWarning, stacklevel=3)
        return {}
    # Imported here, so that an attack without a prediction never loads JAX.
    from ...theory.driver_fraction import driver_fraction
    from ..ensemble_of import ensemble_of

    ensemble, n = ensemble_of(both_ways(network)), network.n_vertices
    lost = (removed / (network.n_edges if of == "edges" else n)).tolist()
    if order == "degree":
        damaged = [ensemble.attacked(fraction) for fraction in lost]
    else:
        damaged = [ensemble.thinned(**{of: 1 - fraction}) for fraction in lost]
    # The theory keeps a failed vertex, isolated, and so counts it among the drivers.
    unmatched = n * np.array([float(driver_fraction(each)) for each in damaged])
    if np.isnan(unmatched).any():
        count = f"{np.isnan(unmatched).sum()} of its {len(removed)} points"
        warnings.warn(f"the prediction failed, and is NaN, at {count}.", JaxcoreWarning, 3)
    curves = {
        "predicted_matching": (n - unmatched) / (1 if network.directed else 2),
        "predicted_drivers": unmatched - removed * (of == "vertices"),
    }
    coords = {"predicted_at": removed}
    return {name: xr.DataArray(np.maximum(x, 0), coords) for name, x in curves.items()}
