"""The driver classes that a network's degrees predict, to set beside those that it has."""

from dataclasses import replace

from ...graphs.kernels.mates import both_ways
from ...graphs.network import Network

Mode = dict[str, float]


def predicted_classes(network: Network) -> list[Mode]:
    """The fractions "always", "sometimes" and "never", for each mode that a copy may fall into.

    A network's in- and out-degrees are never exactly alike, so a second mode counts if it is
    within the reach of chance at the network's size.
    """
    # Imported here, so that an analysis without a prediction never loads JAX.
    from ...theory.driver_classes import driver_classes
    from ..ensemble_of import ensemble_of

    table = both_ways(network).degree_counts()
    if not network.directed:  # by its arcs, since `control` counts a self-loop as one
        table = replace(table, degrees=table.degrees[:, 0])
    modes = driver_classes(ensemble_of(table), n_vertices=network.n_vertices)
    return [{name: float(share) for name, share in mode._asdict().items()} for mode in modes]
