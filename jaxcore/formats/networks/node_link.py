"""JSON: the lists of nodes and links of networkx and D3, or a list with a record for each edge."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError
from ...labels import TEXT
from ...memory import require_memory
from ...tables.arrays import records_table
from ...tables.decide import table_draft
from ...tables.drafts.draft import Draft
from ...tables.drafts.vertex_attributes import VertexAttributes
from ...tables.table import Told
from ...tables.text.numbering import notes_on_names
from ...wording import shown
from ..source import Source
from .declared import EdgeBuffer, are_names, keep_attributes
from .tabular import TableOptions

Object = dict[str, Any]

_MEMORY_PER_BYTE = 40
_STRING = re.compile(rb'"(?>(?:[^"\\]++|\\.)*)"?')
_NOT_STRUCTURE = bytes(set(range(256)).difference(b"[]{}\n"))
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
_ID_KEYS = ("id", "key", "name", "label", "node", "index")
_OTHERS = {
    "elements": "Cytoscape's cyjs",
    "adjacency": "networkx's adjacency_data",
    "children": "a tree, such as networkx's tree_data",
    "features": "GeoJSON",
    "geometry": "GeoJSON",
    "CXVersion": "Cytoscape's CX",
    "numberVerification": "Cytoscape's CX",
    "metaData": "Cytoscape's CX",
    "@context": "JSON-LD",
    "graphs": "JSON Graph Format",
}
_TABLE = "a table, such as pandas' to_json writes"


class _Number(str):
    """A number as it was typed, so that no digit is lost."""

    __slots__ = ()


def read_json(source: Source, given: TableOptions, told: Told) -> Draft:
    document = _parsed(source)
    is_list = isinstance(document, list) and document and all(isinstance(x, dict) for x in document)
    if not is_list or document[0].keys() & {*_OTHERS, "nodes", "links", "edges", "data"}:
        given.refuse_all_but("node-link JSON")
        return _node_link(document)
    given.refuse_all_but("json", "source", "target")
    limits.declared_count(str(len(set().union(*document))), "columns", limits.MAX_ATTRIBUTES)
    records = [{_text(key): _cell(value) for key, value in each.items()} for each in document]
    draft = table_draft(records_table(records, "JSON list"), replace(told, format="edgelist"))
    assert isinstance(draft.labels, np.ndarray)
    draft.labels = draft.labels.astype(TEXT)
    draft.notes += notes_on_names(draft.labels)
    return draft


def _cell(value: Any) -> str:
    """pandas writes the id 7 as 7.0 in a column that has gaps."""
    return _spelling(value) if isinstance(value, _Number) else _text(value)


def _node_link(document: Any) -> Draft:
    nodes, links = _nodes_and_links(document)
    ends = [_end(link, role, at) for at, link in enumerate(links) for role in ("source", "target")]
    key = _id_key(nodes, ends)
    ids = [node[key] if key else _Number(at) for at, node in enumerate(nodes)]
    # After a layout, D3 has put each end's node in its place.
    ends = [end.get(key, end) if isinstance(end, dict) else end for end in ends]
    by_position = _are_positions(document, ids, ends)
    positions = [int(end) for end in ends] if by_position else _positions_of(ids, ends)

    directed = _directed(document)
    edges = EdgeBuffer()
    for link, tail, head in zip(links, positions[::2], positions[1::2], strict=True):
        # To networkx, a link's "directed" is an attribute like any other.
        own = None if "multigraph" in document else link.get("directed")
        columns = {_text(k): _text(v) for k, v in link.items() if k not in ("source", "target")}
        edges.add(tail, head, (own if isinstance(own, bool) else directed) is False, columns)
    draft = edges.draft("node-link JSON", len(nodes), directed is False)
    if directed is not None or np.any(draft.undirected):
        draft.why = "the file says so"
    if by_position:
        draft.notes.append("links give positions in 'nodes', from 0")
    _name_vertices(draft, nodes, ids)
    keep_attributes(draft, _attributes(nodes, key))
    return draft


def _attributes(nodes: list[Object], id_key: str | None) -> VertexAttributes:
    """Lists and objects are left out, and so is what cannot be written as text."""
    attributes = VertexAttributes()
    for place, node in enumerate(nodes):
        plain = (x for x in node.items() if x[0] != id_key and isinstance(x[1], str | bool))
        attributes.add(place, {k: _text(v) for k, v in plain if not _NOT_TEXT.search(f"{k}{v}")})
    return attributes


def _parsed(source: Source) -> Any:
    data = bytearray()
    for chunk in source.chunks():
        data += chunk
        remedy = "An edge list or GraphML needs far less."
        require_memory(len(data) * _MEMORY_PER_BYTE, "this JSON", remedy)
    _check_nesting(data)
    try:
        return json.loads(
            data.decode(),
            parse_int=_Number,
            parse_float=_Number,
            parse_constant=_Number,
            object_pairs_hook=_object,
        )
    except json.JSONDecodeError as error:
        rest = error.doc[error.pos :].strip()
        if error.msg == "Extra data" and rest.startswith(("{", "[")):
            raise _other("JSON Lines") from None
        is_cut = not rest or error.msg.startswith("Unterminated")
        cause = "the file is cut off" if is_cut else f"{error.msg} (column {error.colno})"
        raise InputError(f"broken JSON: {cause}.", line=error.lineno) from None


def _check_nesting(data: bytearray) -> None:
    marks = _STRING.sub(b"", data).translate(None, _NOT_STRUCTURE)
    codes = np.frombuffer(marks, np.uint8)
    steps = np.isin(codes, list(b"[{")).astype(np.int8) - np.isin(codes, list(b"]}"))
    if (too_deep := np.flatnonzero(np.cumsum(steps) > limits.MAX_NESTING)).size:
        line = marks.count(b"\n", 0, too_deep[0]) + 1
        raise InputError(f"JSON is nested past the limit of {limits.MAX_NESTING}.", line=line)


def _object(pairs: list[tuple[str, Any]]) -> Object:
    """Left to itself, `json` keeps the last of two values and says nothing."""
    found: Object = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"an object has the key {shown(key)} twice.")
        found[key] = value
    return found


def _nodes_and_links(document: Any) -> tuple[list[Object], list[Any]]:
    top = document if isinstance(document, dict) else {}
    lists = [top[key] for key in ("links", "edges") if isinstance(top.get(key), list)]
    if not isinstance(top.get("nodes"), list) or not lists:
        raise _other(_kind_of(document))
    if len(lists) == 2 and all(lists):
        raise InputError("it has both 'links' and 'edges'. Delete the one that is not the network.")
    if top.get("hyperedges"):
        raise InputError("'hyperedges' cannot be read: only links between two nodes can.")
    if isinstance(top.get("options"), dict) and "type" in top["options"]:
        raise _other("graphology's JSON")
    nodes = [node if isinstance(node, dict) else {"id": node} for node in top["nodes"]]
    if not nodes:
        raise InputError("there are no vertices in this JSON.")
    if all("id" not in node and isinstance(node.get("data"), dict) for node in nodes):
        raise _other(_OTHERS["elements"])
    return nodes, max(lists, key=len)


def _kind_of(document: Any) -> str:
    first = document[0] if isinstance(document, list) and document else document
    if not isinstance(first, dict):
        return _TABLE
    if known := [what for key, what in _OTHERS.items() if key in first]:
        return known[0]
    if isinstance(graph := first.get("graph"), dict) and "nodes" in graph:
        return _OTHERS["graphs"]
    if first.keys() & {"nodes", "links", "edges"}:
        return "JSON of another layout"
    return f"{_TABLE}, or a dictionary of neighbours"


def _other(what: str) -> InputError:
    return InputError(
        f"this looks like {what}. JSON is read as an object with the lists 'nodes' and 'links' "
        "(or 'edges'), or as a list with a record for each edge (orient='records' in pandas). "
        "Save the network as one of those, GraphML or CSV."
    )


def _end(link: Any, role: str, at: int) -> Any:
    if not isinstance(link, dict) or link.get(role) is None:
        raise InputError(f"link {at + 1:,} (counted from 1) has no '{role}'.")
    return link[role]


def _id_key(nodes: list[Object], ends: list[Any]) -> str | None:
    """What the links call the nodes by; None if the nodes have nothing to be called by."""
    own = [key for key in nodes[0] if key.lower().endswith("id")]
    keys = [key for key in (*_ID_KEYS, *own) if all(key in node for node in nodes)]
    if "id" not in keys and any("id" in node for node in nodes):
        at = next(at for at, node in enumerate(nodes) if "id" not in node)
        raise InputError(f"node {at + 1:,} (counted from 1) has no 'id', though others have.")
    wanted = {_text(end) for end in ends if not isinstance(end, dict)}
    fitting = (key for key in keys if wanted <= {_text(node[key]) for node in nodes})
    return next(fitting, keys[0] if keys else None)


def _are_positions(document: Object, ids: list[Any], ends: list[Any]) -> bool:
    """Whether ends count the nodes, as in D3 before version 4 and networkx before version 2."""
    stated = document.get("ends")
    fit = all(_is_position(end, len(ids)) for end in ends)
    if stated == "positions" and not fit:
        raise InputError(f"not every end of a link is a position from 0 to {len(ids) - 1:,}.")
    if stated in ("ids", "positions") or not fit or not ends:
        return stated == "positions"
    places = {_spelling(id).strip('"'): at for at, id in enumerate(ids)}
    found = [places.get(end, -1) for end in ends]
    if max(found) < 0:
        return True
    if found == [int(end) for end in ends]:
        return not all(isinstance(id, _Number) for id in ids)
    # networkx lists the links in the order of their sources among the nodes.
    if "multigraph" in document and min(found) >= 0 and found[::2] == sorted(found[::2]):
        return False
    raise InputError(
        "the numbers in the links could be the nodes' ids, or positions in 'nodes'. To say which, "
        """start the file with {"ends": "ids", or {"ends": "positions", in place of its {."""
    )


def _is_position(end: Any, count: int) -> bool:
    return isinstance(end, _Number) and end.isdigit() and len(end) < 20 and int(end) < count


def _positions_of(ids: list[Any], ends: list[Any]) -> list[int]:
    places: dict[str, int] = {}
    for at, id in enumerate(map(_spelling, ids)):
        if places.setdefault(id, at) != at:
            raise InputError(f"the id {shown(id)} is declared twice.")
    positions = [places.get(_spelling(end), -1) for end in ends]
    if -1 in positions:
        at = positions.index(-1)
        end = _spelling(ends[at])
        twin = end.strip('"') if end.startswith('"') else f'"{end}"'
        hint = f" There is {shown(twin)}: write both with quotes, or both without."
        raise InputError(
            f"link {at // 2 + 1:,} (counted from 1) ends at {shown(end)}, which is not a declared "
            f"vertex.{hint if twin in places else ''}"
        )
    return positions


def _directed(document: Object) -> bool | None:
    graph = document.get("graph")
    value = document.get("directed", graph.get("directed") if isinstance(graph, dict) else None)
    if value is not None and not isinstance(value, bool):
        raise InputError(f"'directed' must be true or false, not {shown(_spelling(value))}.")
    return value


def _name_vertices(draft: Draft, nodes: list[Object], ids: list[Any]) -> None:
    labels = texts = [_text(id) for id in ids]
    for key in ("label", "name"):
        names = [_text(node.get(key)) for node in nodes]
        if are_names([name for name in names if name]):
            labels = [name or id for name, id in zip(names, texts, strict=True)]
            break
    if len(set(texts)) < len(texts):
        spellings = [_spelling(id) for id in ids]
        texts = spellings if len(set(spellings)) == len(ids) else list(map(str, range(len(ids))))
        draft.notes.append("nodes whose ids look alike are kept apart")
    draft.labels = np.array(labels, TEXT)
    draft.ids = None if texts == labels else np.array(texts, TEXT)


def _text(value: Any) -> str:
    """A value as a label or a cell."""
    text = "" if value is None else str(value) if isinstance(value, str) else _spelling(value)
    if not text.isprintable() and _NOT_TEXT.search(text):
        raise InputError(f"{shown(text)} holds an escape that stands for no character.")
    return text


def _spelling(value: Any) -> str:
    """A value as JSON, in which 1 is the same as 1.0, and not the same as "1"."""
    if isinstance(value, _Number):
        return value.removesuffix(".0")
    if isinstance(value, list):
        return f"[{', '.join(map(_spelling, value))}]"
    if isinstance(value, dict):
        pairs = (f"{_spelling(key)}: {_spelling(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    return json.encoder.encode_basestring(value) if isinstance(value, str) else json.dumps(value)
