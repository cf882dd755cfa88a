"""From the labels that a user names to the positions of vertices and edges."""

import difflib
import unicodedata
from collections.abc import Hashable, Iterable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...pairs import find_edges
from ..network import Network

_SHARED = -1
_MOST_COMPARED = 50_000  # difflib takes seconds beyond


class Lookup:
    """Finds a network's vertices by label. `what` names the argument in a message."""

    def __init__(self, network: Network) -> None:
        self._network, labels = network, network.labels.tolist()
        self._position = dict(zip(labels, range(len(labels)), strict=True))
        if len(self._position) < len(labels):
            shared = [label for at, label in enumerate(labels) if self._position[label] != at]
            self._position |= dict.fromkeys(shared, _SHARED)

    def __contains__(self, label: Any) -> bool:
        try:
            return label in self._position
        except TypeError:
            return False

    def vertices(self, labels: Any, what: str) -> NDArray[np.intp]:
        """The position of each of the `labels`, in their order. One label may stand alone."""
        if isinstance(labels, dict):  # its values would be passed over in silence
            raise InputError(f"{what} takes a list of labels, not a dict.")
        if getattr(labels, "shape", ())[1:] == (1,):  # a table of one column
            labels = np.asarray(labels, object)[:, 0]
        is_one = isinstance(labels, str | bytes) or labels in self
        listed = [labels] if is_one or not isinstance(labels, Iterable) else _listed(labels)
        return self._positions(listed, what)

    def mask(self, labels: Any, what: str) -> NDArray[np.bool_]:
        """Whether each vertex is among the `labels`."""
        mask = np.zeros(self._network.n_vertices, bool)
        mask[self.vertices(labels, what)] = True
        return mask

    def edges(self, pairs: Any, what: str) -> NDArray[np.intp]:
        """The position of the edge between each pair of labels."""
        network = self._network
        rows = _listed(pairs) if isinstance(pairs, Iterable) else [pairs]
        for row in rows:
            if not isinstance(row, tuple | list | np.ndarray) or len(row) != 2:
                raise InputError(f"{what}: an edge is a pair of labels, not {row!r:.60}.")
        ends = self._positions([end for row in rows for end in row], what)
        sources, targets = ends[0::2], ends[1::2]
        edges = find_edges((network.sources, network.targets), sources, targets, network.directed)
        if (edges < 0).any():
            row = np.argmax(edges < 0)
            source, target = network.labels[np.array([sources[row], targets[row]])].tolist()
            raise InputError(f"{what}: there is no edge from {source!r:.60} to {target!r:.60}.")
        return edges.astype(np.intp)

    def _positions(self, labels: list[Any], what: str) -> NDArray[np.intp]:
        # True equals 1, so a mask would pass for a list of the labels 0 and 1.
        if any(isinstance(label, bool | np.bool_) for label in labels):
            raise InputError(f"{what} takes labels, not booleans: give network.labels[mask].")
        if unknown := [label for label in labels if label not in self]:
            first = unknown[0].item() if isinstance(unknown[0], np.generic) else unknown[0]
            more = f" ({len(unknown) - 1:,} more are unknown)" if len(unknown) > 1 else ""
            raise InputError(f"{what}: there is no vertex {first!r:.60}{more}. {self._hint(first)}")
        positions = np.array([self._position[label] for label in labels], np.intp)
        if (positions == _SHARED).any():
            shared = labels[np.argmax(positions == _SHARED)]
            raise InputError(
                f"{what}: several vertices have the label {shared!r:.60}. To name them by "
                "position, use jc.Network.from_edges(g.sources, g.targets, g.n_vertices, "
                "g.directed)."
            )
        return positions

    def _hint(self, unknown: Any) -> str:
        composed = unicodedata.normalize("NFC", str(unknown))
        for label in (composed, unicodedata.normalize("NFD", composed)):
            if isinstance(unknown, str) and label in self:  # the two look alike on a screen
                return f"Did you mean {label!a:.60}? Its accents are encoded in another way."
        word = str(unknown).strip().casefold()
        spelled: dict[str, Hashable] = {str(label).casefold(): label for label in self._position}
        if word in spelled:
            nearest = [word]
        else:
            alike = (
                text for text in spelled if len(spelled) <= _MOST_COMPARED or text[:1] == word[:1]
            )
            nearest = difflib.get_close_matches(word, list(islice(alike, _MOST_COMPARED)), n=3)
        if nearest:
            return f"Did you mean {' or '.join(f'{spelled[text]!r:.60}' for text in nearest)}?"
        some = ", ".join(f"{label!r:.30}" for label in islice(self._position, 3))
        return f"The labels begin with {some}." if some else "The network has no vertices."


def _listed(items: Any) -> list[Any]:
    """A table gives its rows, and an array plain Python values."""
    if hasattr(items, "__array__"):
        return np.atleast_1d(np.asarray(items, object)).tolist()
    return list(items)
