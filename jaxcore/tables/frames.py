"""DataFrames as tables, and Arrow's tables by way of them."""

from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .drafts.draft import Draft
from .drafts.from_values import dense_draft, ends_draft
from .drafts.names import arrow, number_names
from .headings import distinct_names, given_ends
from .preview import Cells
from .shape import Shape
from .table import Ends, Entries, Table, Told, sample_rows

_FIRST_ROWS = 50


class FrameTable(Table):
    """The levels of its index are its first columns, unless they only number the rows."""

    def __init__(self, frame: Any, noun: str = "DataFrame") -> None:
        self._frame, self._noun, self._levels = frame, noun, _index_levels(frame)
        self.n_rows, self.headings = len(frame), [*self._levels, *frame.columns]
        if self._levels and (len(set(self.headings)) < len(self.headings) or "" in self.headings):
            self.headings = distinct_names(self.headings)  # so that advice needs no column numbers
        # `groupby` and `stack` leave the ends in the index. `concat` leaves unnamed keys there.
        starts_in_index = frame.shape[1] < 2 or sum(x is not None for x in frame.index.names) > 1
        self.n_index = 0 if starts_in_index else len(self._levels)
        if self._levels:
            sides = frame.index.name, frame.columns.name
            self.corner = " \\ ".join(str(x or "") for x in sides) if any(sides) else ""
        self.convention = "edges" if frame.index.nlevels > 1 else self._by_its_axes()

    def given_ends(self, told: Told) -> Ends:
        """Numbers count the columns, so the index goes last."""
        n_levels, names = len(self._levels), self.headings
        ends = given_ends([*names[n_levels:], *names[:n_levels]], told.source, told.target)
        return (ends[0] + n_levels) % len(names), (ends[1] + n_levels) % len(names)

    def first_rows(self) -> Cells:
        top = self._frame.iloc[:_FIRST_ROWS]
        rows = np.where(top.isna(), "", top.to_numpy(object)).tolist()
        starts = [[name] if self._levels else [] for name in top.index]
        return [list(map(str, [*start, *row])) for start, row in zip(starts, rows, strict=True)]

    def sample(self) -> Cells:
        return self._sample

    def edges(self, ends: Ends, told: Told) -> Draft:
        frame, names, columns = self._frame, self.headings, self._columns
        draft = _ends_draft(f"{self._noun} of edges", frame, *(columns[end] for end in ends))
        others = [
            (at < len(self._levels), name, columns[at].reset_index(drop=True).copy())
            for at, name in enumerate(distinct_names(names))
            if at not in ends
        ]
        if shown := {name: column for is_level, name, column in others if not is_level}:
            draft.load_columns = partial(_as_arrays, shown)
        if hidden := {name: column for is_level, name, column in others if is_level}:
            draft.load_values = partial(_as_arrays, hidden)
        return draft

    def entries(self, shape: Shape, told: Told) -> Entries:
        frame = self._frame
        has_same_axes = self.convention in ("array", "same axes")
        has_names_first = not self._levels and not has_same_axes and shape.has_row_names
        if has_names_first and isinstance(frame.columns[0], str):
            frame = frame.set_index(frame.columns[0])
        try:
            values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise InputError(f"an adjacency matrix must hold numbers: {error}.") from None
        rows, columns = list(frame.index), list(frame.columns)
        has_no_row_names = frame.index.name is None and rows == list(range(len(columns)))
        is_unnamed = has_no_row_names and not has_same_axes and not told.two_mode
        return Entries(
            dense_draft(values, f"adjacency {self._noun}"), None if is_unnamed else rows, columns
        )

    @cached_property
    def _columns(self) -> list[Any]:
        frame = self._frame
        return [*self._levels.values(), *(frame.iloc[:, at] for at in range(frame.shape[1]))]

    @cached_property
    def _sample(self) -> Cells:
        rows = sample_rows(len(self._frame), len(self.headings))
        return [_cells(column.iloc[rows]) for column in self._columns]

    def _by_its_axes(self) -> Literal["array", "same axes"] | None:
        frame = self._frame
        names = list(map(str, frame.columns))
        if not names or len(frame) != len(names) or set(map(str, frame.index)) != set(names):
            return None
        if names != [str(at) for at in range(len(names))]:
            return "same axes"
        kinds = {dtype.kind for dtype in frame.dtypes}
        is_array = self._noun == "DataFrame" and len(kinds) == 1 and kinds <= set("biuf")
        return "array" if is_array else None


def arrow_frame(table: Any) -> Any:
    """A DataFrame whose text stays in Arrow's memory, with the index that pandas stored."""
    import pandas as pd

    pa, _ = arrow()
    strings = {kind: pd.ArrowDtype(kind) for kind in (pa.string(), pa.large_string())}
    table = pa.table(table)
    for at, field in enumerate(table.schema):
        if field.type == pa.string_view():  # as Polars has them
            table = table.set_column(at, field.name, table[at].cast(pa.large_string()))
    return table.to_pandas(types_mapper=strings.get, integer_object_nulls=True, split_blocks=True)


def _as_arrays(columns: dict[str, Any]) -> dict[str, NDArray[Any]]:
    return {name: _as_array(column) for name, column in columns.items()}


def _as_array(column: Any) -> NDArray[Any]:
    """Integers with gaps become floats, unless that would round them."""
    if column.dtype.kind in "iu" and column.hasnans and (column.abs() > 2**53).any():
        return column.to_numpy(object, na_value=None)
    return column.to_numpy()


def _index_levels(frame: Any) -> dict[Any, Any]:
    """The index as columns, unless it only numbers the rows."""
    index = frame.index
    if index.nlevels == 1 and index.name is None and index.dtype.kind in "iu":
        return {}
    levels = {}
    for at, name in enumerate(index.names):
        is_free = name is not None and name not in list(frame.columns) and name not in levels
        levels[name if is_free else f"level_{at}"] = index.get_level_values(at).to_series()
    return levels


def _cells(column: Any) -> list[str]:
    values = zip(column.to_numpy(object), column.isna().tolist(), strict=True)
    return ["" if is_missing else str(value) for value, is_missing in values]


def _ends_draft(kind: str, frame: Any, sources: Any, targets: Any) -> Draft:
    if (missing := sources.isna().to_numpy() | targets.isna().to_numpy()).any():
        raise InputError(
            f"row {frame.index[missing.argmax()]} has no source or no target. If a vertex is "
            "called NA or null, read the text with read_network, or with keep_default_na=False."
        )
    if not (len(frame) and _is_arrow_text(sources) and _is_arrow_text(targets)):
        return ends_draft(kind, sources.to_numpy(), targets.to_numpy())
    pa, _ = arrow()
    ends = [pa.chunked_array(pa.array(column)) for column in (sources, targets)]
    if ends[0].type != ends[1].type:
        ends = [column.cast(pa.large_string()) for column in ends]
    labels, sources, targets = number_names(ends[0].chunks, ends[1].chunks)
    if (is_empty := labels == "").any():
        row = np.argmax(is_empty[sources] | is_empty[targets])
        raise InputError(f"row {row + 1:,} (counted from 1) has no source or no target.")
    return Draft(kind, len(labels), sources, targets, labels)


def _is_arrow_text(column: Any) -> bool:
    if (kind := getattr(column.dtype, "pyarrow_dtype", None)) is not None:
        return str(kind) in ("string", "large_string")
    return column.dtype.type is str and getattr(column.dtype, "storage", None) == "pyarrow"
