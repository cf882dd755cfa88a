"""Read a network from a file in any of the formats."""

import importlib
import os
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from ..graphs.labelled.finish import Options, finish
from ..graphs.labelled.origin import Origin, name_of
from ..graphs.network import Network
from ..tables.drafts.conditions import Conditions, parse_conditions
from ..tables.drafts.draft import Draft
from ..tables.drafts.vertices import labels_of
from ..tables.headings import Column
from ..tables.table import Told
from ..waiting import waiting
from ..wording import shown
from .lists.vertex_file import read_vertex_file
from .networks.detect import detect_format, given_format
from .networks.tabular import TABLE_FORMATS, TableOptions, read_table, read_workbook
from .source import Progress, Source, open_source

Vertices = int | str | Path | Iterable[Any]

# Each format's module in networks/, which is imported only when a file needs it.
_MODULES = {
    "adjlist": "adjacency_list",
    "dl": "ucinet",
    "gexf": "gexf",
    "gml": "gml",
    "graphml": "graphml",
    "mtx": "matrix_market",
    "netzschleuder": "netzschleuder",
    "npz": "npz",
    "pajek": "pajek",
    "tntp": "tntp",
}
_BINARY = ("excel", "parquet", "feather", "mat", "netzschleuder")


@waiting("reading the network")
def read_network(
    path: str | Path,
    directed: bool | None = None,
    *,
    format: str | None = None,
    source: Column | None = None,
    target: Column | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    comments: bool | None = None,
    encoding: str | None = None,
    vertices: Vertices | None = None,
    orientation: str | None = None,
    two_mode: bool | None = None,
    sheet: str | int | None = None,
    variable: str | None = None,
    where: Conditions | None = None,
    both_ways: Conditions | None = None,
    merge_case: bool = False,
    drop_self_loops: bool = False,
    drop_isolated: bool = False,
    progress: Progress | None = None,
) -> Network:
    """Read a network. Its labels are the file's names as text; its `notes` say what was understood.

    Repeated edges count once. Self-loops and declared isolated vertices stay.

    Args:
        path: A file, which may be gzip, bz2, xz or a one-file zip; "-" is stdin.
        directed: Overrides the file. A file that does not say is directed. Read as directed, an
            edge that the file calls undirected is two arcs.
        format: "edgelist", "matrix", "adjlist", "pajek", "gml", "graphml", "gexf", "json", "mtx",
            "sif", "dl" or "tntp". By default it is told from the content and the name. Binary
            formats (Excel, Parquet, Feather, MATLAB, npz, Netzschleuder's zip) tell themselves.
        source: An edge list's column of sources, by name or by number from 1.
        target: Its column of targets.
        header: Whether a table's first row names its columns.
        delimiter: What splits a table's cells: one character, "tab" or "space".
        comments: Whether a table's lines that start with # or % are comments.
        encoding: That of a text file, such as "cp1251". UTF-8, UTF-16 and Windows-1252 are found.
        vertices: All the vertices, isolated ones too: a count, names, or a file of names. Those
            that a count adds take the unused ids, or else are `isolated 1`, `isolated 2`, ...
        orientation: Whether a matrix's "rows" (the default) or "columns" are the sources.
        two_mode: Whether a source and a target are different vertices even under one name.
        sheet: A workbook's sheet, by name or by number from 1.
        variable: The variable of a MATLAB file that holds the matrix.
        where: Conditions that a row must pass, such as "weight >= 3", or "repeats >= 3" for an
            edge with at least three rows. Its vertices stay.
        both_ways: Conditions for the rows that are undirected, and so are two arcs.
        merge_case: Whether names that differ only in letter case are one vertex.
        drop_self_loops: Whether to leave out edges from a vertex to itself.
        drop_isolated: Whether to leave out the vertices that end up with no edge.
        progress: Called now and then with the bytes read so far, and their total.

    Raises:
        InputError: If the file is missing, broken, past a limit, or could be read in two ways.
            The message names the file, the line and the cause.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     file = pathlib.Path(folder, "web.csv")
        ...     _ = file.write_text("from,to\\ngrass,hare\\nhare,fox\\n")
        ...     g = jc.read_network(file)
        >>> g.labels.tolist(), g.n_edges, g.directed
        (['grass', 'hare', 'fox'], 2, True)
    """
    format = None if format is None else given_format(format)
    given = TableOptions(source, target, header, delimiter, comments, sheet, variable)
    options = Options(
        directed=directed,
        orientation=orientation,
        two_mode=two_mode,
        vertices=_as_text(vertices),
        where=parse_conditions(where, "where"),
        both_ways=parse_conditions(both_ways, "both_ways"),
        merge_case=merge_case,
        drop_self_loops=drop_self_loops,
        drop_isolated=drop_isolated,
    )
    with open_source(path, progress, encoding) as file:
        read = _read_binary if file.binary else _read_text
        draft = read(file, given, options.told(format, source, target))
        if encoding is None and file.encoding == "cp1252":
            _refuse_two_spellings(draft)
        if file.storage:
            draft.kind += f" ({', '.join(file.storage)})"
        return finish(draft, options, Origin(name_of(Path(path))))


def _read_text(file: Source, given: TableOptions, told: Told) -> Draft:
    start = file.start()
    if told.format in _BINARY:
        raise InputError(f"this is text, and not a file in the format {told.format}.")
    format = told.format or detect_format(file, start)
    if format == "json":
        from .networks.node_link import read_json

        return read_json(file, given, told)
    if format in _MODULES:
        return _read_by_module(file, format, given)
    return read_table(file, given, replace(told, format=format))


def _read_binary(file: Source, given: TableOptions, told: Told) -> Draft:
    kind = str(file.binary)
    if kind == "npz":
        return _read_by_module(file, kind, given)
    if told.format not in (None, kind, *TABLE_FORMATS):
        raise InputError(f"this is a file in the format {kind}, not {told.format}.")
    told = replace(told, format=None) if told.format == kind else told
    if kind == "excel":
        return read_workbook(file, given, told)
    if kind in ("parquet", "feather"):
        from .networks.columnar import read_columnar

        given.refuse_all_but(kind, "source", "target")
        return read_columnar(file, told)
    if told.format not in (None, "matrix" if kind == "mat" else "edgelist"):
        raise InputError(f"a file in the format {kind} cannot be read as {told.format}.")
    if kind == "mat":
        from .networks.matlab import read_matlab

        given.refuse_all_but(kind, "variable")
        return read_matlab(file, given.variable)
    return _read_by_module(file, kind, given)


def _read_by_module(file: Source, format: str, given: TableOptions) -> Draft:
    given.refuse_all_but(format)
    name = _MODULES[format]
    module = importlib.import_module(f".networks.{name}", __package__)
    return getattr(module, f"read_{name}")(file)


def _refuse_two_spellings(draft: Draft) -> None:
    """Files that were joined may have one name in two encodings, which would be two vertices."""
    names = {name for name in labels_of(draft).tolist() if not name.isascii()}
    for name in sorted(names):
        if (twin := name.encode().decode("cp1252", "replace")) in names:
            raise InputError(
                f"{shown(name)} is also there as {shown(twin)}, so some lines are UTF-8 and some "
                "are not. Save each part of the file as UTF-8, and join them again."
            )


def _as_text(vertices: Vertices | None) -> Any:
    """The `vertices` of `Options`, for a network whose labels are text."""
    if vertices is None:
        return None
    if isinstance(vertices, int | np.integer):
        return limits.declared_vertices(str(vertices))
    if isinstance(vertices, str | os.PathLike):
        return partial(_listed_in, Path(vertices))
    if not isinstance(vertices, Iterable):
        raise InputError(f"vertices must be a count, a path or a list of names, not {vertices!r}.")
    return list(map(str, vertices))


def _listed_in(path: Path, draft: Draft) -> list[str]:
    names, notes = read_vertex_file(path, set(labels_of(draft).tolist()))
    draft.notes += notes
    return names
