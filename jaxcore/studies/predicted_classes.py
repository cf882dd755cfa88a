"""The driver classes that a network's degrees predict, to set beside those that it has."""

from ..graphs.mates import both_ways
from ..graphs.network import Network

Mode = dict[str, float]


def predicted_classes(network: Network) -> list[Mode]:
    """The fractions "always", "sometimes" and "never", for each mode that a copy may fall into.

    A network's in- and out-degrees are never exactly alike, so a second mode counts if it is
    within the reach of chance at the network's size.
    """
    # Imported here, so that an analysis without a prediction never loads JAX.
    from ..theory.driver_classes import driver_classes
    from .ensemble_of import ensemble_of

    # The arcs give a self-loop one edge on each side, as `control` counts it.
    modes = driver_classes(ensemble_of(both_ways(network)), n_vertices=network.n_vertices)
    # The arcs of an undirected network are their own mirror image, which rules the first mode out.
    modes = modes if network.directed else modes[-1:]
    return [{name: float(share) for name, share in mode._asdict().items()} for mode in modes]


def classes_text(modes: list[Mode]) -> str:
    """The modes in one line."""
    texts = (", ".join(f"{name} {share:.4f}" for name, share in mode.items()) for mode in modes)
    return "; or by chance ".join(texts)
