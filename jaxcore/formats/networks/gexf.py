"""GEXF, Gephi's format. networkx loads the whole tree, and refuses edges of both kinds."""

from dataclasses import dataclass

from ... import limits
from ...errors import InputError
from ...tables.drafts.draft import Draft
from ...wording import shown
from ..source import Source
from .declared import DeclaredGraph, check_count, with_unit_weights
from .xml_stream import XmlReader

_EDGE_TYPES = ("directed", "undirected", "mutual")
_EDGE_COLUMNS = ("label", "weight", "kind", "start", "end", "timestamp")


def read_gexf(source: Source) -> Draft:
    reader = _GexfReader()
    reader.parse(source)
    if reader.edge_type is None:
        raise InputError("there is no <graph> in it.")
    draft = with_unit_weights(reader.graph.draft("GEXF", reader.edge_type == "undirected"))
    draft.why = "the file says so" if reader.stated else "GEXF's default without an edge type"
    if reader.dynamic:
        draft.notes.append("the edges of all times are taken together")
    return draft


@dataclass
class _List:
    """An open <nodes> or <edges>."""

    line: int
    declared: int | None
    found: int = 0


class _GexfReader(XmlReader):
    root = "gexf"

    def __init__(self) -> None:
        super().__init__()
        self.graph = DeclaredGraph()
        self.edge_type: str | None = None
        self.stated = self.dynamic = self.edge_class = False
        self.lists: list[_List] = []
        self.edges: list[tuple[int, dict[str, str], dict[str, str]]] = []
        self.titles: dict[str, str] = {}
        self.defaults: dict[str, str] = {}
        self.title = ""
        self.nodes: list[int] = []
        self.node_titles: dict[str, str] = {}

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in ("node", "edge"):
            if self.path[-1] != name + "s" or self.edge_type is None:
                self.fail(f"this {name} is not inside a graph's <{name}s>.")
            self._start_item(name, attributes)
        elif name == "attvalue":
            self._add_value(attributes)
        elif name in ("nodes", "edges"):
            limit = limits.MAX_VERTICES if name == "nodes" else limits.MAX_EDGES
            self.lists.append(_List(self.line, self.declared(attributes.get("count"), name, limit)))
        elif name == "graph":
            self._start_graph(attributes)
        elif name == "attributes":
            self.edge_class = attributes.get("class") == "edge"
        elif name == "attribute":
            id, titles = (
                attributes.get("id", ""),
                self.titles if self.edge_class else self.node_titles,
            )
            self.title = titles[id] = attributes.get("title", id)
        elif name == "default":
            self.collect_text()

    def end(self, name: str) -> None:
        if name == "edge":
            self._end_edge()
        elif name == "node":
            self.nodes.pop()
        elif name in ("nodes", "edges"):
            items = self.lists.pop()
            check_count(items.declared, items.found, name, items.line)
        elif name == "default":
            defaults = self.defaults if self.edge_class else self.graph.attributes.defaults
            defaults[self.title] = self.collected_text()

    def _add_value(self, attributes: dict[str, str]) -> None:
        key, text = attributes.get("for", attributes.get("id", "")), attributes.get("value", "")
        if self.edges:
            self.edges[-1][2][self.titles.get(key, key)] = text
        elif self.nodes:
            self.graph.attributes.add(self.nodes[-1], {self.node_titles.get(key, key): text})

    def _start_graph(self, attributes: dict[str, str]) -> None:
        if self.edge_type is not None:
            self.fail("a second graph starts here. Save each in a file of its own.")
        default = attributes.get("defaultedgetype")
        # Gephi writes "mixed", and then the type of every directed edge.
        self.edge_type = self._stated_type(None if default == "mixed" else default) or "undirected"
        self.dynamic = attributes.get("mode") == "dynamic"

    def _start_item(self, name: str, attributes: dict[str, str]) -> None:
        self.lists[-1].found += 1
        if name == "node":
            id, label = attributes.get("id"), attributes.get("label")
            self.nodes.append(self.graph.add_vertex(id, label, self.line))
        else:
            own = {key: attributes[key] for key in _EDGE_COLUMNS if key in attributes}
            self.edges.append((self.line, attributes, self.defaults | own))

    def _end_edge(self) -> None:
        line, attributes, columns = self.edges.pop()
        kind = self._stated_type(attributes.get("type")) or self.edge_type
        source, target = attributes.get("source"), attributes.get("target")
        self.graph.add_edge(source, target, kind == "undirected", columns, line)
        if kind == "mutual" and source != target:  # an arc each way
            self.graph.add_edge(target, source, False, columns, line)

    def _stated_type(self, kind: str | None) -> str | None:
        if kind is None:
            return None
        if kind.lower() not in _EDGE_TYPES:
            self.fail(f"an edge type is directed, undirected or mutual, not {shown(kind)}.")
        self.stated = True
        return kind.lower()
