"""A network with its vertex and edge columns as GraphML, for Gephi and Cytoscape.

It is streamed: networkx and igraph would need the whole network as one of their graphs.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import JaxcoreWarning
from ...graphs.kernels.kernel import Ints
from ..source import Progress
from .atomic import atomic_path
from .xml_text import NOT_XML, name_tokens

# White space is escaped too, because a parser would normalise it.
_ESCAPES = {ord(character): f"&#{ord(character)};" for character in "\t\n\r"} | str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
)
_PROVENANCE_KEY = '<key id="graph0" for="graph" attr.name="provenance" attr.type="string"/>\n'
_ROWS_PER_WRITE = 1 << 16


def write_graphml(
    path: Path,
    vertices: pd.DataFrame,
    edges: pd.DataFrame,
    ends: tuple[Ints, Ints],
    *,
    directed: bool,
    provenance: str = "",
    progress: Progress = lambda done, total: None,
) -> None:
    """Write each column as an attribute. `ends` has each edge's two rows of `vertices`."""
    escape, total = _Escaper(), len(vertices) + len(edges)
    ids = name_tokens(_node_names(vertices))
    on_nodes, on_edges = _Attributes(vertices, "node", escape), _Attributes(edges, "edge", escape)
    with atomic_path(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        file.writelines([_PROVENANCE_KEY, *on_nodes.keys(), *on_edges.keys()])
        file.write(f'<graph edgedefault="{"directed" if directed else "undirected"}">\n')
        if provenance:
            file.write(f'<data key="graph0">{escape(provenance)}</data>\n')
        for rows in _parts(len(vertices)):
            nodes = zip(ids[rows], on_nodes.data(rows), strict=True)
            file.writelines(f'<node id="{name}">{data}</node>\n' for name, data in nodes)
            progress(rows.stop, total)
        for rows in _parts(len(edges)):
            lines = *(end[rows].tolist() for end in ends), on_edges.data(rows)
            file.writelines(
                f'<edge source="{ids[source]}" target="{ids[target]}">{data}</edge>\n'
                for source, target, data in zip(*lines, strict=True)
            )
            progress(len(vertices) + rows.stop, total)
        file.write("</graph>\n</graphml>\n")
    if escape.replaced:
        warnings.warn(
            f"{path.name}: XML cannot hold control characters, so each became U+FFFD. "
            "The tables keep them.",
            JaxcoreWarning,
            stacklevel=2,
        )


class _Escaper:
    replaced = False

    def __call__(self, value: Any) -> str:
        text = str(value)
        if text.isalnum():
            return text
        text, count = NOT_XML.subn("\ufffd", text)
        self.replaced |= count > 0
        return text.translate(_ESCAPES)


class _Attributes:
    """The columns of the table of the nodes, or of the edges."""

    def __init__(self, table: pd.DataFrame, kind: str, escape: _Escaper) -> None:
        self._table, self._kind, self._escape = table, kind, escape
        self._types = [_type(column) for _, column in table.items()]

    def keys(self) -> Iterator[str]:
        """A name that the schema does not allow is changed, and kept as the key's `desc`."""
        names = list(map(str, self._table.columns))
        for at, (name, token) in enumerate(zip(names, name_tokens(names), strict=True)):
            attribute = f'attr.name="{token}" attr.type="{self._types[at]}"'
            end = "/>" if token == name else f"><desc>{self._escape(name)}</desc></key>"
            yield f'<key id="{self._kind}{at}" for="{self._kind}" {attribute}{end}\n'

    def data(self, rows: slice) -> Iterator[str]:
        """The `data` elements of each row. A missing value has none."""
        columns = [self._elements(at, rows) for at in range(len(self._types))]
        return map("".join, zip(*columns, strict=True))

    def _elements(self, at: int, rows: slice) -> list[str]:
        spellings = {
            "boolean": lambda value: "true" if value else "false",
            "double": lambda value: str(value).replace("inf", "INF"),
            "string": self._escape,
        }
        spell, start = spellings.get(self._types[at], str), f'<data key="{self._kind}{at}">'
        column = self._table.iloc[rows, at]
        cells = zip(column.tolist(), column.isna().tolist(), strict=True)
        return ["" if missing else f"{start}{spell(value)}</data>" for value, missing in cells]


def _type(column: pd.Series) -> str:
    if column.dtype.kind not in "iu":
        return {"b": "boolean", "f": "double"}.get(column.dtype.kind, "string")
    whole = column.dropna().to_numpy()
    least, most = int(whole.min(initial=0)), int(whole.max(initial=0))
    if least >= -(2**31) and most < 2**31:
        return "int"
    return "long" if most < 2**63 else "string"


def _node_names(vertices: pd.DataFrame) -> list[str]:
    """The labels if they tell the vertices apart, else the input's own ids, else n0, n1, ..."""
    for column in ("label", "id"):
        if column in vertices:
            names = list(map(str, vertices[column].tolist()))
            if all(names) and len(set(names)) == len(names):
                return names
    return [f"n{position}" for position in range(len(vertices))]


def _parts(n_rows: int) -> Iterator[slice]:
    for first in range(0, n_rows, _ROWS_PER_WRITE):
        yield slice(first, min(first + _ROWS_PER_WRITE, n_rows))
