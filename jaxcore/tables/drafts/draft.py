"""What a reader or converter found."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...labels import Labels, label_array
from ...limits import MAX_VERTICES
from ...pairs import Positions, distinct_edges, edge_keys
from ...wording import counted, shown
from .vertex_attributes import VertexAttributes

Columns = dict[str, NDArray[Any]]

_FEW_VALUES = 6


@dataclass
class Draft:
    """Edges as the input gave them: unsorted, with repeats, perhaps of both kinds.

    Attributes:
        kind: The format, in words.
        undirected: Whether the input calls its edges undirected: all of them, or each.
        why: Where the input says so; None if it does not say.
        is_matrix: Whether sources are a matrix's rows, which an orientation may swap.
        line_of_row: The file's line for an edge, where that is kept.
        sides: The positions of a matrix's rows and of its columns, if they are not the same ones.
        has_two_kinds: Whether the names of those two sides show that they are to be kept apart.
        is_two_mode: Whether sources and targets are already kept apart as two kinds of vertex.
        end_names: The headings of a table's sources and targets.
        is_direction_assumed: Whether nothing but their order says which is which.
        load_values: Columns that a condition may name, but that edge tables do not show.
        unused: The columns that decided nothing, each with its values if they are few.
        n_sampled: The number of rows in which those values were looked for.
        rows_are_edges: Whether the format says so, whatever the other columns hold.
        has_rows: False if repeated edges were merged before they came here.
    """

    kind: str
    n_vertices: int
    sources: Positions
    targets: Positions
    labels: Labels | None = None
    ids: NDArray[Any] | None = None
    undirected: bool | NDArray[np.bool_] = False
    why: str | None = None
    notes: list[str] = field(default_factory=list)
    load_columns: Callable[[], Columns] | None = None
    is_matrix: bool = False
    line_of_row: Callable[[int], int] | None = None
    sides: tuple[NDArray[Any], NDArray[Any]] | None = None
    has_two_kinds: bool = False
    is_two_mode: bool = False
    end_names: tuple[str, str] | None = None
    is_direction_assumed: bool = False
    load_values: Callable[[], Columns] | None = None
    attributes: VertexAttributes | None = None
    unused: dict[str, list[str] | None] = field(default_factory=dict)
    n_sampled: int = 0
    rows_are_edges: bool = False
    has_rows: bool = True

    def line_of_vertex(self, position: int) -> int | None:
        """Where the file first names it."""
        rows = np.flatnonzero((self.sources == position) | (self.targets == position))
        return self.line_of_row(int(rows[0])) if self.line_of_row and len(rows) else None

    def other_columns(self) -> Columns:
        """All that a condition may name, beside the ends."""
        columns: Columns = {}
        for load in filter(None, (self.load_values, self.load_columns)):
            columns |= load()
        return columns


def few_values(cells: Iterable[str]) -> list[str] | None:
    values = set(cells)
    return sorted(values) if len(values) <= _FEW_VALUES else None


def one_edge(draft: Draft) -> tuple[str, str] | None:
    """The names of the first edge's ends, in quotes. A self-loop would show no direction."""
    if not len(draft.sources):
        return None
    row = np.argmax(draft.sources[:1000] != draft.targets[:1000])
    ends = np.array([draft.sources[row], draft.targets[row]], np.intp)
    source, target = (ends if draft.labels is None else label_array(draft.labels[ends])).tolist()
    return shown(str(source)), shown(str(target))


def entries_draft(
    kind: str,
    shape: tuple[int, ...],
    rows: NDArray[Any],
    columns: NDArray[Any],
    values: NDArray[Any],
) -> Draft:
    """The edges of a matrix's stored entries. Repeated entries add up, and a zero is no edge."""
    if len(shape) != 2:
        raise InputError(f"an adjacency matrix must have two dimensions, not shape {shape}.")
    if max(shape) > MAX_VERTICES:
        raise InputError(f"{max(shape):,} vertices are more than the limit of {MAX_VERTICES:,}.")
    if values.dtype.kind not in "biufc":
        raise InputError(f"a matrix must hold numbers, not {values.dtype}.")
    if (missing := np.flatnonzero(values != values)).size:
        raise InputError(
            f"the entry in row {rows[missing[0]] + 1}, column {columns[missing[0]] + 1} (counted "
            "from 1) is NaN. Make it 0 for no edge, or any other number for an edge."
        )
    edge = values != 0
    if values.dtype.kind == "c" or ((values < 0).any() and (values > 0).any()):
        _, cell = np.unique(rows.astype(np.int64) << 32 | columns, return_inverse=True)
        real, imaginary = (np.bincount(cell, part(values)) for part in (np.real, np.imag))
        edge &= ((real != 0) | (imaginary != 0))[cell]
    sources, targets = rows[edge].astype(np.int32), columns[edge].astype(np.int32)
    draft = Draft(kind, int(max(shape)), sources, targets, is_matrix=True)
    draft.load_values = lambda: {"weight": _summed(sources, targets, values[edge])}
    if shape[0] != shape[1]:
        draft.sides = np.arange(shape[0]), np.arange(shape[1])
    if zeros := len(edge) - len(sources):
        draft.notes.append(counted(zeros, "stored zero") + " dropped")
    return draft


def is_symmetric(draft: Draft) -> bool:
    sums = draft.sources.sum(dtype=np.int64), draft.targets.sum(dtype=np.int64)
    if draft.sides is not None or sums[0] != sums[1]:
        return False  # this spares most directed networks the sorting
    forward = distinct_edges(draft.sources, draft.targets, directed=True)
    backward = distinct_edges(draft.targets, draft.sources, directed=True)
    return np.array_equal(forward, backward)


def note_symmetry(draft: Draft) -> None:
    """A matrix does not say whether it is directed, so point out one that need not be."""
    if is_symmetric(draft) and (draft.sources != draft.targets).any():
        draft.notes.append("it is symmetric, as an undirected network's would be")


def _summed(sources: Positions, targets: Positions, values: NDArray[Any]) -> NDArray[Any]:
    """For each stored entry, the value of its cell."""
    _, cell = np.unique(edge_keys(sources, targets, directed=True), return_inverse=True)
    if cell.max(initial=-1) + 1 == len(cell):
        return values
    sums = np.zeros(len(cell), np.result_type(values, np.int64))
    np.add.at(sums, cell, values)
    return sums[cell]
