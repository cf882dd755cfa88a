"""GML, the Graph Modelling Language.

networkx refuses repeated edges, shared labels and UTF-8, all of which real files have.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import InputError
from ...tables.drafts.draft import Draft
from ...tables.text.cells import unclosed_quote
from ...wording import shown
from ..source import Source
from .declared import DeclaredGraph, unescaped

_TOKEN = re.compile(r'"[^"]*"?|[\[\]]|#.*|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
# Gephi leaves ids unquoted, spaces and all.
_SPACED_ID = re.compile(
    r"\s*(id|source|target)\s++(?!.*\s(?:source|target|label)\s+\S)"
    r'([^"\[\]#]*[^\s"\[\]#])\s*'
)
_TRUTH = {"1": True, "true": True, "0": False, "false": False}
_ONCE = ("id", "source", "target")
_REQUIRED = {"node": {"id"}, "edge": {"source", "target"}}


class _Item(NamedTuple):
    """A list in brackets: where it starts, its key, and its own plain values."""

    line: int
    kind: str
    fields: dict[str, str]


def read_gml(source: Source) -> Draft:
    graph, directed, own_direction = DeclaredGraph(), None, {}
    for line, kind, fields in _items(source):
        if kind == "node":
            label = fields.get("label") or fields.get("name")
            graph.attributes.add(graph.add_vertex(fields.pop("id", None), label, line), fields)
        elif kind == "edge":
            if "directed" in fields:  # Gephi's way to mix both kinds
                own_direction[len(graph.edges)] = _truth(fields.pop("directed"), line)
            graph.add_edge(
                fields.pop("source", None), fields.pop("target", None), False, fields, line
            )
        elif "directed" in fields:
            directed = _truth(fields["directed"], line)
    draft = graph.draft("GML", not directed)
    if len(graph.edges):
        draft.undirected = np.full(len(graph.edges), not directed)
        draft.undirected[list(own_direction)] = [not arc for arc in own_direction.values()]
    stated = directed is not None or own_direction
    draft.why = "the file says so" if stated else "GML's default without 'directed 1'"
    return draft


def _items(source: Source) -> Iterator[_Item]:
    """Each node and edge, and last the graph."""
    stack: list[_Item] = []
    key, line, graphs = None, 1, 0
    for line, token in _tokens(source):
        if key is None and token == "]" and stack:
            item = stack.pop()
            if _is_wanted(stack, item.kind):
                yield item
            else:
                _refuse_stray(item)
        elif key is None:
            if not _KEY.fullmatch(token):
                raise InputError(f"expected a key, not {shown(token)}.", line=line)
            key = token
        elif token == "]":
            raise InputError(f"the key {shown(key)} has no value.", line=line)
        elif token == "[":
            graphs += not stack and key.lower() == "graph"
            _check_opening(graphs, len(stack), line)
            stack.append(_Item(line, key.lower(), {}))
            key = None
        else:
            if stack:
                _store(stack, key, token, line)
            key = None
    if stack or key:
        place = shown(str(key))
        if stack:
            place = f"the {stack[-1].kind} that starts on line {stack[-1].line}"
        raise InputError(f"the file is cut off: it ends inside {place}.", line=line)
    if not graphs:
        raise InputError("there is no 'graph [ ... ]' in it.")


def _is_wanted(stack: list[_Item], kind: str) -> bool:
    if not stack:
        return kind == "graph"
    return len(stack) == 1 and stack[0].kind == "graph" and kind in ("node", "edge")


def _refuse_stray(item: _Item) -> None:
    """Other lists are attributes, but a node or an edge in the wrong place must not be lost."""
    keys = _REQUIRED.get(item.kind)
    if keys and keys <= item.fields.keys():
        raise InputError(
            f"this {item.kind} is not directly inside the outermost graph. Check the brackets.",
            line=item.line,
        )


def _check_opening(graphs: int, depth: int, line: int) -> None:
    if graphs > 1:
        raise InputError("a second graph starts here. Save each in a file of its own.", line=line)
    if depth >= limits.MAX_NESTING:
        raise InputError(f"lists are nested past the limit of {limits.MAX_NESTING}.", line=line)


def _store(stack: list[_Item], key: str, token: str, line: int) -> None:
    fields, word = stack[-1].fields, key.lower()
    if len(stack) == 1 and word in ("node", "edge"):
        raise InputError(f"expected '[' after {shown(key)}.", line=line)
    if len(stack) == 2 and word in _ONCE and word in fields:
        raise InputError(f"this {stack[-1].kind} has a second {word}.", line=line)
    if token[0] == '"':
        token = unescaped(token[1:-1])
    elif word in _ONCE and token[0] in "+0" and token[1:].isdigit():
        token = token.lstrip("+0") or "0"
    fields[word if word in (*_ONCE, "label", "name", "directed") else key] = token


def _tokens(source: Source) -> Iterator[tuple[int, str]]:
    opened, parts, size, by_gephi = 0, [], 0, False
    for line, text in source.lines():
        if opened:
            inside, quote, text = text.partition('"')
            parts.append(inside)
            size += len(inside) + 64
            if size > limits.MAX_LINE_BYTES:
                break
            if not quote:
                continue
            yield opened, "\n".join(parts) + quote
            opened = 0
        tokens = _TOKEN.findall(text)
        by_gephi = by_gephi or tokens[:2] == ["Creator", '"Gephi"']
        # From any other hand, an even number of words are keys and their values.
        if len(tokens) > 2 and (by_gephi or len(tokens) % 2) and (id := _SPACED_ID.fullmatch(text)):
            tokens = list(id.groups())
        for token in tokens:
            if token[0] == '"' and token.count('"') == 1:
                opened, parts, size = line, [token], 0
            elif token[0] != "#":
                yield line, token
    if opened:
        raise unclosed_quote(opened)


def _truth(value: str, line: int) -> bool:
    if value.lower() not in _TRUTH:
        raise InputError(f"'directed' must be 0 or 1, not {shown(value)}.", line=line)
    return _TRUTH[value.lower()]
