"""Gathers the vertices and edges of the formats that declare each vertex under an id."""

import re
from array import array
from collections.abc import Callable, Collection, Mapping
from functools import partial
from html.entities import name2codepoint

import numpy as np

from ...errors import InputError
from ...labels import TEXT
from ...tables.drafts.draft import Columns, Draft
from ...tables.drafts.vertex_attributes import VertexAttributes
from ...tables.text.columns import TextColumns
from ...wording import shown

_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w+));")


class EdgeBuffer:
    """Edges between vertex positions, with their direction and their other columns."""

    def __init__(self) -> None:
        self.sources, self.targets, self.undirected = array("i"), array("i"), bytearray()
        self.columns = TextColumns()

    def __len__(self) -> int:
        return len(self.sources)

    def add(self, source: int, target: int, undirected: bool, columns: Mapping[str, str]) -> None:
        self.sources.append(source)
        self.targets.append(target)
        self.undirected.append(undirected)
        self.columns.add_row(columns)

    def draft(self, kind: str, n_vertices: int, undirected_if_empty: bool = False) -> Draft:
        sources, targets = (np.array(ends, np.int32) for ends in (self.sources, self.targets))
        draft = Draft(kind, n_vertices, sources, targets, notes=self.columns.notes())
        draft.undirected = np.array(self.undirected, bool) if len(self) else undirected_if_empty
        self.columns.describe(draft)
        return draft


class DeclaredGraph:
    """Vertices by id, and edges that may come before the vertices that they join."""

    def __init__(self) -> None:
        self.positions: dict[str, int] = {}
        self.labels: list[str] = []
        self.attributes = VertexAttributes()
        self.edges = EdgeBuffer()
        self._waiting: list[tuple[int, str, str, int]] = []

    def add_vertex(self, id: str | None, label: str | None, line: int) -> int:
        if id is None:
            raise InputError("this node has no id.", line=line)
        if id in self.positions:
            raise InputError(f"the id {shown(id)} is declared twice.", line=line)
        self.positions[id] = len(self.labels)
        self.labels.append(label or id)
        return len(self.labels) - 1

    def add_edge(
        self,
        source: str | None,
        target: str | None,
        undirected: bool,
        columns: Mapping[str, str],
        line: int,
    ) -> None:
        if source is None or target is None:
            raise InputError(
                f"this edge has no {'source' if source is None else 'target'}.", line=line
            )
        ends = self.positions.get(source, -1), self.positions.get(target, -1)
        if -1 in ends:
            self._waiting.append((len(self.edges), source, target, line))
        self.edges.add(*ends, undirected, columns)

    def draft(self, kind: str, undirected_if_empty: bool) -> Draft:
        for row, source, target, line in self._waiting:
            for id, ends in ((source, self.edges.sources), (target, self.edges.targets)):
                if id not in self.positions:
                    raise undeclared(id, line)
                ends[row] = self.positions[id]
        draft = self.edges.draft(kind, len(self.labels), undirected_if_empty)
        draft.labels, ids = np.array(self.labels, TEXT), list(self.positions)
        draft.ids = None if ids == self.labels else np.array(ids, TEXT)
        keep_attributes(draft, self.attributes)
        return draft


def keep_attributes(draft: Draft, attributes: VertexAttributes) -> None:
    """Call this once the draft's vertices have their labels and ids."""
    if attributes.names:
        attributes.ids = draft.labels if draft.ids is None else draft.ids
        draft.attributes = attributes


def with_unit_weights(draft: Draft) -> Draft:
    """In Pajek, GEXF and DL, an edge without a weight has the weight 1."""
    if draft.load_columns is not None:
        draft.load_columns = partial(_with_ones, draft.load_columns)
    return draft


def _with_ones(load: Callable[[], Columns]) -> Columns:
    columns = load()
    if (weights := columns.get("weight")) is not None:
        weights[weights == ""] = "1"
    return columns


def are_names(labels: Collection[str]) -> bool:
    """A "label" that many vertices share is a class, not a name."""
    return bool(labels) and (len(labels) < 10 or 2 * len(set(labels)) > len(labels))


def unescaped(text: str) -> str:
    """Text without entities. `html.unescape` would also take the `&reg` of `R&regional` for one."""
    return _ENTITY.sub(_character, text) if "&" in text else text


def _character(entity: re.Match[str]) -> str:
    decimal, hexadecimal, name = entity.groups()
    if name:
        code = ord("'") if name == "apos" else name2codepoint.get(name, 0)
    else:
        code = int(decimal) if decimal else int(hexadecimal, 16)
    return chr(code) if 0 < code < 0xD800 or 0xDFFF < code <= 0x10FFFF else entity[0]


def undeclared(id: str, line: int) -> InputError:
    return InputError(f"this edge ends at {shown(id)}, which is not a declared vertex.", line=line)


def check_count(declared: int | None, found: int, what: str, line: int) -> None:
    if declared is not None and declared != found:
        raise InputError(
            f"{declared:,} {what} are declared here, but there are {found:,}.", line=line
        )
