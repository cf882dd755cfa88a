"""GraphML. networkx loads the whole tree, and refuses graphs with edges of both kinds."""

from dataclasses import dataclass

from ... import limits
from ...errors import InputError
from ...tables.drafts.draft import Draft
from ...wording import shown
from ..source import Source
from .declared import DeclaredGraph, are_names, check_count
from .xml_stream import XmlReader

_UNDIRECTED = {"true": False, "1": False, "false": True, "0": True}
_LABEL_KEYS = ("label", "name")


def read_graphml(source: Source) -> Draft:
    reader = _GraphmlReader()
    reader.parse(source)
    return reader.draft()


@dataclass
class _Graph:
    """An open <graph>: what it declares, and what it has held so far."""

    line: int
    undirected: bool
    declared_nodes: int | None
    declared_edges: int | None
    nodes: int = 0
    edges: int = 0


class _GraphmlReader(XmlReader):
    root = "graphml"

    def __init__(self) -> None:
        super().__init__()
        self.graph = DeclaredGraph()
        self.outer: _Graph | None = None
        self.stated = False
        self.graphs: list[_Graph] = []
        self.nodes: list[int] = []
        self.edges: list[tuple[int, dict[str, str], dict[str, str]]] = []
        self.keys: dict[str, str] = {}
        self.node_keys: dict[str, str] = {}
        self.defaults: dict[str, str] = {}
        self.key: dict[str, str] = {}
        self.data_key, self.data_depth = "", 0
        self.labels: dict[str, dict[int, str]] = {"label": {}, "name": {}, "yEd label": {}}

    def start(self, name: str, attributes: dict[str, str]) -> None:
        parent = self.path[-1]
        if self.data_depth:
            if name == "nodelabel":
                self.collect_text()
        elif name == "data":
            self.data_key, self.data_depth = attributes.get("key", ""), len(self.path)
            if parent == "edge" or (parent == "node" and self.data_key in self.node_keys):
                self.collect_text()
        elif name in ("node", "edge"):
            if parent != "graph":
                self.fail(f"this {name} is not directly inside a <graph>.")
            self._start_item(name, attributes)
        elif name == "graph":
            self._start_graph(attributes)
        elif name == "key":
            self._add_key(attributes)
        elif name == "default":
            self.collect_text()
        elif name in ("hyperedge", "locator"):
            self.fail(f"a <{name}> cannot be read: only edges between two nodes of this file can.")

    def end(self, name: str) -> None:
        if self.data_depth:
            self._end_in_data(name)
        elif name == "node":
            self.nodes.pop()
        elif name == "edge":
            self._end_edge()
        elif name == "graph":
            graph = self.graphs.pop()
            check_count(graph.declared_nodes, graph.nodes, "nodes", graph.line)
            check_count(graph.declared_edges, graph.edges, "edges", graph.line)
        elif name == "default":
            text = self.collected_text()
            if self.key.get("for", "all") in ("edge", "all") and self.key.get("id") in self.keys:
                self.defaults[self.keys[self.key["id"]]] = text
            if (
                self.key.get("for", "all") in ("node", "all")
                and self.key.get("id") in self.node_keys
            ):
                self.graph.attributes.defaults[self.node_keys[self.key["id"]]] = text

    def draft(self) -> Draft:
        if self.outer is None:
            raise InputError("there is no <graph> in it.")
        origin = self._apply_labels()
        draft = self.graph.draft("GraphML", self.outer.undirected)
        draft.why = "the file says so" if self.stated else None
        if origin:
            draft.notes.append(f"vertices are named by their '{origin}'")
        return draft

    def _apply_labels(self) -> str | None:
        for origin, labels in self.labels.items():
            if are_names(labels.values()):
                for position, label in labels.items():
                    self.graph.labels[position] = label
                return origin
        return None

    def _add_key(self, attributes: dict[str, str]) -> None:
        self.key, id = attributes, attributes.get("id", "")
        name, domain = attributes.get("attr.name", id), attributes.get("for", "all")
        is_drawing = "yfiles.type" in attributes
        if domain in ("node", "all") and (name.lower() in _LABEL_KEYS or not is_drawing):
            self.node_keys[id] = name
        if domain in ("edge", "all") and not is_drawing:
            self.keys[id] = name

    def _start_graph(self, attributes: dict[str, str]) -> None:
        if self.outer and not self.graphs:
            self.fail("a second graph starts here. Save each in a file of its own.")
        inherited = "undirected" if self.graphs and self.graphs[-1].undirected else "directed"
        default = attributes.get("edgedefault", inherited).strip().lower()
        if default not in ("directed", "undirected"):
            self.fail(f"edgedefault must be 'directed' or 'undirected', not {shown(default)}.")
        nodes = self.declared(attributes.get("parse.nodes"), "nodes", limits.MAX_VERTICES)
        edges = self.declared(attributes.get("parse.edges"), "edges", limits.MAX_EDGES)
        self.graphs.append(_Graph(self.line, default == "undirected", nodes, edges))
        self.outer = self.graphs[0]
        self.stated |= "edgedefault" in attributes

    def _start_item(self, name: str, attributes: dict[str, str]) -> None:
        if name == "node":
            self.graphs[-1].nodes += 1
            self.nodes.append(self.graph.add_vertex(attributes.get("id"), None, self.line))
        else:
            self.graphs[-1].edges += 1
            self.edges.append((self.line, attributes, dict(self.defaults)))

    def _end_edge(self) -> None:
        line, attributes, columns = self.edges.pop()
        undirected = self.graphs[-1].undirected
        if (own := attributes.get("directed")) is not None:
            if own.lower() not in _UNDIRECTED:
                raise InputError(
                    f"directed must be 'true' or 'false', not {shown(own)}.", line=line
                )
            undirected, self.stated = _UNDIRECTED[own.lower()], True
        self.graph.add_edge(
            attributes.get("source"), attributes.get("target"), undirected, columns, line
        )

    def _end_in_data(self, name: str) -> None:
        owner = self.path[self.data_depth - 1]
        if len(self.path) > self.data_depth:
            if name == "nodelabel" and (text := self.collected_text().strip()) and owner == "node":
                self.labels["yEd label"].setdefault(self.nodes[-1], text)
            return
        self.data_depth = 0
        if owner == "edge":
            text = self.collected_text()
            if self.data_key in self.keys:
                self.edges[-1][2][self.keys[self.data_key]] = text
        elif owner == "node" and self.data_key in self.node_keys:
            key, text = self.node_keys[self.data_key], self.collected_text()
            self.graph.attributes.add(self.nodes[-1], {key: text})
            if text and key.lower() in _LABEL_KEYS:
                self.labels[key.lower()][self.nodes[-1]] = text
