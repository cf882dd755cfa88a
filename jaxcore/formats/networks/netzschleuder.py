"""Netzschleuder's zip: edges.csv joins the indices that nodes.csv lists and names."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from ...errors import InputError
from ...labels import TEXT
from ...tables.decide import table_draft
from ...tables.drafts.draft import Draft
from ...tables.drafts.vertex_attributes import VertexAttributes
from ...tables.drafts.vertices import labels_of
from ...tables.headings import plain
from ...tables.table import Told
from ...tables.text.lines import Lines
from ...tables.text.table import TextTable
from ...wording import shown
from ..source import DAMAGE, Source

_NAME_COLUMNS = ("name", "label")


def read_netzschleuder(source: Source) -> Draft:
    with _member(source, "nodes.csv") as table:
        position, names, attributes = _vertices(table)
    with _member(source, "edges.csv") as table:
        told = Told("edgelist")
        draft = table_draft(TextTable(table, told, header=True), told)
        used = labels_of(draft).tolist()
        if unknown := [index for index in used if index not in position]:
            raise InputError(f"the vertex {shown(unknown[0])} is not in nodes.csv.")
    places = np.array([position[index] for index in used], np.int32)
    ids = attributes.ids = np.array(list(position), TEXT)
    return replace(
        draft,
        kind="Netzschleuder's zip of edges and nodes",
        n_vertices=len(ids),
        sources=places[draft.sources],
        targets=places[draft.targets],
        labels=ids if names is None else np.array(names, TEXT),
        ids=None if names is None else ids,
        notes=[*draft.notes, "if its page says that it is undirected, pass --undirected"],
        line_of_row=None,
        attributes=attributes,
    )


@contextmanager
def _member(source: Source, name: str) -> Iterator[Lines]:
    assert source.archive is not None
    path = next(x for x in source.archive.namelist() if PurePosixPath(x).name == name)
    try:
        with ExitStack() as stack:
            text = Source(
                stack.enter_context(source.archive.open(path)), "", stack, None, source.encoding
            )
            text.start()
            yield Lines(text, ",", comments=False)  # the header starts with a #
    except InputError as error:
        line = f", line {error.line}" if error.line else ""
        raise InputError(f"in {name}{line}, {error.cause}") from None
    except DAMAGE as error:
        raise InputError(f"the zip data is cut off or damaged ({error}).") from None


def _vertices(table: Lines) -> tuple[dict[str, int], list[str] | None, VertexAttributes]:
    """The position of each index, the names if every vertex has one, and the other columns."""
    rows, attributes = table.rows(1), VertexAttributes()
    titles = next(rows, (0, [""]))[1]
    headings = list(map(plain, titles))
    if headings[0] not in ("index", "id"):
        raise InputError("the first column must be called index or id.", line=1)
    column = next((headings.index(x) for x in _NAME_COLUMNS if x in headings), len(headings))
    position: dict[str, int] = {}
    names = []
    for line, cells in rows:
        if not cells[0] or cells[0] in position:
            raise InputError(f"the index {shown(cells[0])} is empty or repeated.", line=line)
        if len(cells) > len(headings):
            raise InputError(f"there are {len(cells)} cells, not {len(headings)}.", line=line)
        attributes.add(len(position), dict(zip(titles[1:], cells[1:], strict=False)))
        position[cells[0]] = len(position)
        names.append("".join(cells[column : column + 1]))
    return position, names if all(names) else None, attributes
