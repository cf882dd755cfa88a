"""Vertices that are known only by the names at the ends of edges."""

import re
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...labels import TEXT, Labels, Numerals, label_array
from ...pairs import Positions, number_ids
from ...wording import shown
from ..cell_values import is_number, number
from ..drafts.names import arrow, arrow_strings, number_names
from ..drafts.selection import CASE_HINT
from .blocks import MAX_DIGITS

Numbered = tuple[Labels, Positions, Positions]

_AT_ONCE = 1 << 16
# In names between NULs: one that is padded, or could be a number.
_UNUSUAL = re.compile(r"\0(?:\s|[0-9][0-9.,eEdD+-]*+\0|(?<=\s\0))")


class NameCodes(dict[str, int]):
    """A number for each name: a plain integer is itself, and the others count down from -1."""

    def __missing__(self, name: str) -> int:
        digits = name.isdigit() and name.isascii() and len(name) <= MAX_DIGITS
        if digits and (name[0] != "0" or name == "0"):
            return int(name)
        code = self[name] = ~len(self)
        return code

    def of(self, names: list[str]) -> NDArray[Any]:
        codes = np.fromiter(map(self.__getitem__, names), np.int64, len(names))
        return codes.astype(np.int32) if codes.max(initial=0) < 2**31 else codes

    def positions(self, sources: NDArray[Any], targets: NDArray[Any]) -> Numbered:
        """The labels (integers in order, then names as they came) and the ends among them."""
        if not self:
            ids, sources, targets = number_ids(sources, targets)
            return Numerals(ids), sources, targets
        numeric = sources >= 0, targets >= 0
        ids, *found = number_ids(sources[numeric[0]], targets[numeric[1]])
        sources, targets = ((len(ids) + ~codes).astype(np.int32) for codes in (sources, targets))
        sources[numeric[0]], targets[numeric[1]] = found
        labels = np.concatenate([label_array(Numerals(ids)), np.array(list(self), TEXT)])
        return labels, sources, targets


class CodedEnds:
    """The ends of edges as `NameCodes`: the way for integer ids, and for small files."""

    def __init__(self) -> None:
        self._codes = NameCodes()
        self._sources: list[NDArray[Any]] = []
        self._targets: list[NDArray[Any]] = []

    def add_codes(self, sources: NDArray[Any], targets: NDArray[Any]) -> None:
        self._sources.append(sources)
        self._targets.append(targets)

    def add_names(self, names: list[str]) -> None:
        """Each source, followed by its target."""
        codes = self._codes.of(names)
        self.add_codes(codes[0::2], codes[1::2])

    def add_strings(self, sources: Any, targets: Any) -> None:
        pairs = zip(sources.to_pylist(), targets.to_pylist(), strict=True)
        self.add_names([name for pair in pairs for name in pair])

    def positions(self) -> Numbered:
        sources, self._sources = np.concatenate(self._sources), []
        targets, self._targets = np.concatenate(self._targets), []
        codes, self._codes = self._codes, NameCodes()
        return codes.positions(sources, targets)


class ArrowEnds:
    """The same as Arrow strings: the way for millions of names."""

    def __init__(self) -> None:
        self._sources: list[Any] = []
        self._targets: list[Any] = []

    def add_names(self, names: list[str]) -> None:
        if names:
            self.add_strings(arrow_strings(names[0::2]), arrow_strings(names[1::2]))

    def add_strings(self, sources: Any, targets: Any) -> None:
        self._sources.append(sources)
        self._targets.append(targets)

    def positions(self) -> Numbered:
        _, compute = arrow()
        has_integers = any(
            compute.any(compute.ascii_is_decimal(block)).as_py()
            for block in (*self._sources, *self._targets)
        )
        labels, sources, targets = number_names(self._sources, self._targets)
        if not has_integers:
            return labels, sources, targets
        codes = NameCodes()  # which puts the integers first
        coded = codes.of(labels.tolist())
        return codes.positions(coded[sources], coded[targets])


def notes_on_names(labels: Labels) -> list[str]:
    """Names are kept as typed, so point out two that may be one, NA, and a word among numbers."""
    if isinstance(labels, Numerals):
        return []
    if twins := _look_alikes(labels):
        note = "names that look alike, such as {} and {}, stay apart".format(*map(shown, twins))
        is_case = twins[0].casefold() == twins[1].casefold()
        return [note + CASE_HINT if is_case else note]
    if missing := next((x for x in ("NA", "NaN", "nan", "NULL", "\\N") if x in labels), None):
        return [f"{shown(missing)} is a vertex, and no missing end"]
    last_third = (2 * len(labels)) // 3  # integers come first
    if not labels[last_third].isdigit() or not labels[0].isdigit():
        return []
    word = next((name for name in labels[last_third:].tolist() if not is_number(name)), None)
    return [] if word is None else [f"{shown(word)} is a vertex, though most ids are numbers"]


def _look_alikes(labels: NDArray[Any]) -> tuple[str, str] | None:
    """Hashes find the few candidates, without a set of millions of strings."""
    starts = range(0, len(labels), _AT_ONCE)
    hashes = np.concatenate([_hashes(labels[at : at + _AT_ONCE].tolist()) for at in starts])
    ordered = np.sort(hashes)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    seen: dict[str | float, str] = {}
    for name in labels[np.isin(hashes, repeated)].tolist():
        if (twin := seen.setdefault(_essence(name), name)) != name:
            return twin, name
    return None


def _hashes(names: list[str]) -> NDArray[np.int64]:
    text = "\0".join(names)
    if not text.isascii() or _UNUSUAL.search(f"\0{text}\0"):
        essences = map(_essence, names)
    else:
        essences = names if text.islower() else text.lower().split("\0")
    return np.fromiter(map(hash, essences), np.int64, len(names))


def _essence(name: str) -> str | float:
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name)
    value = number(name) if name[0].isdigit() and len(name) < 16 else None
    return name.strip().casefold() if value is None else value
