"""What a file says of its vertices beside their names, such as a cell type or a community."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass
class VertexAttributes:
    """Text, under the file's own ids, which stay with a vertex when others are dropped or added.

    Attributes:
        ids: Those of all the file's vertices, in its order.
        values: For each attribute, its text by a vertex's place in `ids`.
        defaults: The text of a vertex that has none of its own.
    """

    ids: Any = ()
    values: defaultdict[str, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    defaults: dict[str, str] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return sorted(self.values.keys() | self.defaults.keys())

    def add(self, place: int, attributes: Mapping[str, str]) -> None:
        """A vertex with two values, as at two times in a dynamic graph, is left with none."""
        for name, text in attributes.items():
            values = self.values[name]
            values[place] = text if values.get(place, text) == text else ""

    def column(self, name: str, ids: Iterable[str]) -> list[str]:
        """The text of each of these vertices, which is empty if it has none."""
        places = {id: place for place, id in enumerate(self.ids)}
        return [self._text(name, places[id]) if id in places else "" for id in ids]

    def merge(self, firsts: Sequence[int]) -> None:
        """Each vertex joins the one at `firsts`, which loses a value on which they disagree."""
        merged = [(place, first) for place, first in enumerate(firsts) if place != first]
        for name, values in self.values.items():
            for place, first in merged:
                if self._text(name, place) != self._text(name, first):
                    values[first] = ""

    def _text(self, name: str, place: int) -> str:
        return self.values.get(name, {}).get(place, self.defaults.get(name, ""))
