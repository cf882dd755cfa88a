"""Drafts of networks from DataFrames, and from Arrow tables by way of them."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..labels import STRINGS
from .arrays import EITHER, Told, could_be_ids, dense_draft, ends_draft, object_array
from .directions import is_type_heading, names_a_direction, set_directions
from .drafts.draft import Draft
from .drafts.names import arrow, number_names
from .drafts.two_mode import is_incidence, refuse_totals, with_named_sides
from .ends import choose_ends, sample_rows
from .headings import distinct_names, given_ends, is_measure, named_ends, numbered_ends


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


def frame_draft(frame: Any, told: Told, noun: str = "DataFrame") -> Draft:
    if told.format == "matrix" or (told.leaves_it_open and _is_matrix(frame, noun)):
        return _matrix_draft(frame, f"adjacency {noun}")
    levels = _index_levels(frame)
    names = [*levels, *frame.columns]
    columns = [*levels.values(), *(frame.iloc[:, at] for at in range(frame.shape[1]))]
    if len(names) < 2:
        raise InputError(f"a {noun} of edges needs a source and a target column.")
    ends = _ends(frame, names, columns, told)
    draft = _ends_draft(f"{noun} of edges", frame, *(columns[end] for end in ends))
    _refuse_empty_name(draft)
    draft.end_names = str(names[ends[0]]), str(names[ends[1]])
    draft.notes.append("edges run from '{}' to '{}'".format(*draft.end_names))
    for at, name in enumerate(names):
        if is_type_heading(name) and at not in ends:
            _read_type_column(draft, str(name), columns[at])

    others = [
        (at < len(levels), name, columns[at].reset_index(drop=True).copy())
        for at, name in enumerate(distinct_names(names))
        if at not in ends
    ]
    if shown := {name: column for is_level, name, column in others if not is_level}:
        draft.load_columns = partial(_as_arrays, shown)
    if hidden := {name: column for is_level, name, column in others if is_level}:
        draft.load_values = partial(_as_arrays, hidden)
    return draft


def _read_type_column(draft: Draft, heading: str, column: Any) -> None:
    try:
        codes, values = column.factorize()
    except (TypeError, NotImplementedError):  # its cells are lists or the like
        return
    kinds = [str(value) for value in values]
    if names_a_direction(kinds):
        set_directions(draft, heading, np.array([*kinds, ""], STRINGS)[codes])  # -1 is missing


def _as_arrays(columns: dict[str, Any]) -> dict[str, NDArray[Any]]:
    return {name: _as_array(column) for name, column in columns.items()}


def _as_array(column: Any) -> NDArray[Any]:
    """Integers with gaps become floats, unless that would round them."""
    if column.dtype.kind in "iu" and column.hasnans and (column.abs() > 2**53).any():
        return column.to_numpy(object, na_value=None)
    return column.to_numpy()


def _refuse_empty_name(draft: Draft) -> None:
    labels = draft.labels
    if not isinstance(labels, np.ndarray) or labels.dtype.kind not in "OT":
        return
    is_empty = labels == ""
    if labels.dtype.kind == "O":
        is_empty |= labels == b""
    if is_empty.any():
        row = np.argmax(is_empty[draft.sources] | is_empty[draft.targets])
        raise InputError(f"row {row + 1} (counted from 1) has no source or no target.")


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


def _ends(frame: Any, names: list[Any], columns: list[Any], told: Told) -> tuple[int, int]:
    n_levels = len(names) - frame.shape[1]
    if n_levels and (len(set(names)) < len(names) or "" in names):
        names = distinct_names(names)  # so that advice needs no column numbers
    if told.has_ends:  # numbers count the columns, so the index goes last
        ends = given_ends([*names[n_levels:], *names[:n_levels]], told.source, told.target)
        return (ends[0] + n_levels) % len(names), (ends[1] + n_levels) % len(names)
    rows = sample_rows(len(frame), len(names))
    cells = [_cells(column.iloc[rows]) for column in columns]
    # `groupby` and `stack` leave the ends in the index. `concat` leaves its keys there, unnamed.
    n_named = sum(name is not None for name in frame.index.names)
    starts_in_index = frame.shape[1] < 2 or n_named > 1
    choice = choose_ends(names, cells, n_index=0 if starts_in_index else n_levels)
    is_by_headings = named_ends(names) or numbered_ends(names)
    if not (starts_in_index or is_by_headings) and _index_could_be_edges(frame.index):
        source, target = (names[end] for end in choice.ends)
        raise InputError(
            "cannot tell whether the index or the columns hold the ends of an edge. Pass "
            f"source={names[0]!r}, target={names[1]!r}, or source={source!r}, target={target!r}."
        )
    return choice.settled()


def _index_could_be_edges(index: Any) -> bool:
    """Whether two levels share names, and the second does not count rows as after `concat`."""
    if index.nlevels != 2:
        return False
    first, second = (index.get_level_values(at) for at in (0, 1))
    counts = first.to_series().groupby(level=0).cumcount()
    return bool(first.isin(second).any()) and list(second) != list(counts)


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
    return Draft(kind, len(labels), sources, targets, labels)


def _is_arrow_text(column: Any) -> bool:
    if (kind := getattr(column.dtype, "pyarrow_dtype", None)) is not None:
        return str(kind) in ("string", "large_string")
    return column.dtype.type is str and getattr(column.dtype, "storage", None) == "pyarrow"


def _is_matrix(frame: Any, noun: str) -> bool:
    names, rows = list(frame.columns), frame.index
    is_numeric = bool(names) and all(dtype.kind in "biuf" for dtype in frame.dtypes)
    if names == list(range(len(names))) and not is_numeric:
        return False
    if len(rows) == len(names) and set(map(str, rows)) == set(map(str, names)):
        if names == [0, 1] and could_be_ids(frame.to_numpy()):
            raise InputError(EITHER.format(f"2 by 2 {noun}"))
        if list(map(str, names)) == ["0", "1", "2"] and _could_be_three_edges(frame, noun):
            raise InputError(EITHER.format(f"3 by 3 {noun}"))
        return True
    if len(names) < 2 or named_ends([*rows.names, *names]) or numbered_ends(names):
        return False
    if len(names) > 2 and _has_row_names_first(frame):
        raise InputError(
            f"this {noun} looks like an adjacency matrix with its row names in the first "
            "column. Move them to the index with set_index, or pass format='edgelist'."
        )
    if not is_numeric or rows.nlevels > 1:
        return False
    return _numbers_are_matrix(frame, noun)


def _numbers_are_matrix(frame: Any, noun: str) -> bool:
    """For a frame of numbers whose headings name neither its rows nor the ends of edges."""
    names, rows = list(frame.columns), frame.index
    if any(map(is_measure, names[2:])) and could_be_ids(frame.iloc[:, :2].to_numpy()):
        return False
    has_row_names = rows.dtype.kind not in "iu"
    is_pivot = frame.columns.name is not None  # as `crosstab` and `pivot` leave it
    if has_row_names or is_pivot:
        corner = frame.iloc[:50, :50].to_numpy(np.float64, na_value=np.nan)
        if is_incidence(corner.tolist()) or not set(map(str, names)).isdisjoint(map(str, rows)):
            return True
    entries = frame.iloc[:, 1:] if len(names) > 3 else frame  # the first may hold row names
    is_binary = (len(frame) > 4 or len(names) > 3) and entries.isin([0, 1]).all(axis=None)
    could_be = len(frame) == len(names) or is_binary or has_row_names or is_pivot
    if (could_be and len(names) > 2) or (is_pivot and has_row_names):
        raise InputError(EITHER.format(f"{noun} of numbers"))
    return False


def _could_be_three_edges(frame: Any, noun: str) -> bool:
    """A DataFrame of one type is a matrix, as the array inside it would be."""
    if any(dtype.kind not in "iu" for dtype in frame.dtypes.iloc[:2]):
        return False
    if frame.dtypes.iloc[2].kind not in "iu":
        return True
    values = frame.to_numpy()
    return noun != "DataFrame" and bool(values.diagonal().any() and values.max() > 1)


def _has_row_names_first(frame: Any) -> bool:
    names, first = list(frame.columns[1:]), frame.iloc[:, 0]
    if len(frame) == len(names) and set(map(str, first)) == set(map(str, names)):
        return True
    is_numeric = [dtype.kind in "biuf" for dtype in frame.dtypes]
    if len(names) < 3 or is_numeric[0] or not all(is_numeric[1:]):
        return False
    return is_incidence(frame.iloc[:50, 1:50].to_numpy(np.float64, na_value=np.nan).tolist())


def _matrix_draft(frame: Any, kind: str) -> Draft:
    rows, columns = list(map(str, frame.index)), list(map(str, frame.columns))
    is_square = len(rows) == len(columns)
    if rows != columns and is_square and set(rows) == set(columns) and len(set(rows)) == len(rows):
        position = {name: at for at, name in enumerate(rows)}
        frame, rows = frame.iloc[[position[name] for name in columns]], columns
    try:
        values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"an adjacency matrix must hold numbers: {error}.") from None
    draft = dense_draft(values, kind)
    refuse_totals(draft, rows, columns)
    has_no_row_names = frame.index.name is None and list(frame.index) == list(range(len(rows)))
    if rows == columns or (is_square and has_no_row_names):
        draft.labels = object_array(frame.columns)
        return draft
    return with_named_sides(draft, list(frame.index), list(frame.columns))
