"""TNTP road networks: metadata in angle brackets, and then a row for each link."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from ... import limits
from ...errors import InputError
from ...labels import Numerals
from ...tables.drafts.draft import Draft
from ...tables.headings import named_ends, plain
from ...tables.text.columns import TextColumns
from ...wording import shown
from ..source import Source
from .declared import check_count

Lines = Iterator[tuple[int, str]]

# What the other files of a TNTP set start with, in lower case and without punctuation.
_OTHERS = {
    "trips": r"totalodflow.*|origin[0-9]+",
    "node": r"node(id)?x(coord)?y.*",
    "flow": r"(from|tail)(to|head)(volume|flow).*",
}


def read_tntp(source: Source) -> Draft:
    metadata, headings, rows = _read_top(source.lines())
    nodes_line, nodes = metadata["NUMBER OF NODES"]
    links_line, links = metadata["NUMBER OF LINKS"]
    n_vertices = limits.declared_vertices(nodes, nodes_line)
    n_links = limits.declared_count(links, "links", limits.MAX_EDGES, links_line)
    ids, columns, names, has_marks = [], TextColumns(), [], False
    line, text = links_line, ""
    for line, text in rows:
        cells = text.removesuffix(";").split()
        if not ids:
            tabbed = text.removesuffix(";").removesuffix("\t").split("\t")
            width = len(tabbed) if len(tabbed) == len(_headings(headings)) else len(cells)
            names, has_marks = _column_names(headings, width, line), text.endswith(";")
        if len(cells) < len(names):  # between tabs, a cell may be empty
            cells = [cell.strip() for cell in text.removesuffix(";").removesuffix("\t").split("\t")]
        if len(cells) != len(names) or ";" in text[:-1]:
            raise InputError(f"expected {len(names)} cells, not {shown(text)}.", line=line)
        for cell in cells[:2]:
            if not re.fullmatch("[0-9]{1,18}", cell):
                raise InputError(f"{shown(cell)} is not the number of a node.", line=line)
            ids.append(int(cell))
        columns.add_row(dict(zip(names[2:], cells[2:], strict=True)))
    check_count(n_links, len(ids) // 2, "links", links_line)
    if has_marks and not text.endswith(";") and not source.ends_in_newline:
        raise InputError("the file is cut off: this row has no ';'.", line=line)

    ends = np.array(ids, np.int64)
    if np.all((ends >= 1) & (ends <= n_vertices)):
        numbers, positions = range(1, n_vertices + 1), ends - 1
    else:  # some cities keep ids of their own, and then each must be in a link
        numbers, positions = np.unique(ends, return_inverse=True)
        check_count(n_vertices, len(numbers), "nodes", nodes_line)
    sources, targets = (positions[end::2].astype(np.int32) for end in (0, 1))
    draft = Draft("TNTP", n_vertices, sources, targets, Numerals(numbers), why="links are one-way")
    columns.describe(draft)
    return draft


def _read_top(lines: Lines) -> tuple[dict[str, tuple[int, str]], str, Lines]:
    """The metadata with their lines, the last comment before the links, and the links."""
    metadata, comment, first = {}, "", []
    for line, text in lines:
        text = text.strip()
        for kind, pattern in _OTHERS.items():
            if re.fullmatch(pattern, plain(text)):
                hint = ", or pass --format edgelist for this one's links" if kind == "flow" else ""
                raise InputError(
                    f"this is a TNTP {kind} file. Give the network's file, *_net.tntp{hint}.",
                    line=line,
                )
        if tag := re.fullmatch(r"<([^>]*)>\s*(.*)", text):
            metadata[tag[1].upper()] = line, tag[2].partition("~")[0].strip()
        elif text.startswith("~"):
            comment = text[1:]
        else:
            first = [(line, text)]
            break
    for key in ("NUMBER OF NODES", "NUMBER OF LINKS"):
        if key not in metadata:
            cause = f"a TNTP network starts with metadata, and <{key}> is not among them."
            raise InputError(cause, line=first[0][0] if first else None)
    rest = ((line, text.partition("~")[0].strip()) for line, text in itertools.chain(first, lines))
    return metadata, comment, ((line, text) for line, text in rest if text)


def _headings(comment: str) -> list[str]:
    comment = comment.strip().removesuffix(";")
    names = [name.strip() for name in comment.split("\t" if "\t" in comment else None)]
    return list(dict.fromkeys(filter(None, names)))


def _column_names(headings: str, width: int, line: int) -> list[str]:
    names = _headings(headings)
    if len(names) != width or width < 2:
        return [f"column {at + 1}" for at in range(max(width, 2))]
    tails = [re.sub(r"(?i)^init", "from", name) for name in names]
    if named_ends([re.sub(r"(?i)^term", "to", name) for name in tails]) not in (None, (0, 1)):
        raise InputError("a link's first two columns must be its tail and its head.", line=line)
    return names
