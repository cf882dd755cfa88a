"""The other columns of a file's edges, packed as bytes until someone wants them."""

import re
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...errors import InputError
from ...labels import TEXT
from ...wording import counted
from ..drafts.draft import Columns, Draft, few_values
from ..table import sample_rows

_BATCH_ROWS = 1 << 14
_ZERO = re.compile(rb"\x000(?:[.,]0*)?(?=\x00)")


class TextColumns:
    """Named columns of text. Each cell is stored with a NUL after it, which text never holds."""

    def __init__(self) -> None:
        self.names: dict[str, None] = {}
        self._batches: list[tuple[int, dict[str, bytes]]] = []
        self._rows: list[Mapping[str, str]] = []

    def add_row(self, cells: Mapping[str, str]) -> None:
        self._rows.append(cells)
        if len(self._rows) >= _BATCH_ROWS:
            self._pack()

    def add_batch(self, n_rows: int, columns: dict[str, bytes]) -> None:
        self._pack()
        self.names.update(dict.fromkeys(columns))
        self._batches.append((n_rows, columns))

    def loader(self) -> Callable[[], Columns] | None:
        """What gives the columns as arrays; None if there are none."""
        self._pack()
        return self._load if self.names else None

    def column(self, name: str) -> np.ndarray:
        self._pack()
        parts = [
            np.array(columns.get(name, b"\0" * n_rows).decode().split("\0")[:-1], TEXT)
            for n_rows, columns in self._batches
        ]
        return np.concatenate(parts)

    def cells(self, name: str, rows: NDArray[np.intp]) -> list[str]:
        """A few of a column's cells, without unpacking the others. `rows` are in order."""
        self._pack()
        found, first = [], 0
        for n_rows, columns in self._batches:
            wanted = rows[(first <= rows) & (rows < first + n_rows)] - first
            first += n_rows
            if len(wanted):
                packed = columns.get(name, b"\0" * n_rows)
                stops = np.append(-1, np.flatnonzero(np.frombuffer(packed, np.uint8) == 0))
                spans = zip(stops[wanted].tolist(), stops[wanted + 1].tolist(), strict=True)
                found += [packed[before + 1 : stop].decode().strip() for before, stop in spans]
        return found

    def describe(self, draft: Draft) -> None:
        """Give the draft of a graph file these columns, and a sample of their values."""
        draft.load_columns = self.loader()
        rows = sample_rows(len(draft.sources), len(self.names))
        draft.unused = {name: few_values(self.cells(name, rows)) for name in self.names}
        draft.n_sampled = len(rows)

    def notes(self) -> list[str]:
        """Weights decide nothing, which may surprise someone whose file has zeros."""
        self._pack()
        weights = [name for name in self.names if name.lower() in ("weight", "value")]
        cells = (columns.get(name, b"") for _, columns in self._batches for name in weights[:1])
        zeros = sum(len(_ZERO.findall(b"\0" + packed)) for packed in cells)
        return [f"{counted(zeros, 'edge')} of {weights[0]} 0 kept"] if zeros else []

    def _load(self) -> Columns:
        return {name: self.column(name) for name in self.names}

    def _pack(self) -> None:
        rows, self._rows = self._rows, []
        if not rows:
            return
        names = dict.fromkeys(name for row in rows for name in row)
        if len(self.names | names) > limits.MAX_ATTRIBUTES:
            raise InputError(
                f"the edges have more than the limit of {limits.MAX_ATTRIBUTES:,} columns."
            )
        packed = {
            name: "\0".join([*(row.get(name, "") for row in rows), ""]).encode() for name in names
        }
        self.add_batch(len(rows), packed)
