"""What the comments above a SNAP or KONECT edge list declare: direction, size and kind."""

import re
from dataclasses import replace

import numpy as np

from ... import limits
from ...errors import InputError
from ...pairs import distinct_edges, edge_keys
from ...wording import counted
from ..drafts.draft import Draft
from ..drafts.selection import keep_rows
from ..drafts.two_mode import split_sides
from ..drafts.vertices import with_vertex_count

Comments = list[tuple[int, str]]

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b(?:[\s,;]+[\w-]+)?[\s,;]*$", re.IGNORECASE)
_KONECT_SIZE = re.compile(r"%\s*([0-9]+)\s+([0-9]+)\s+([0-9]+)[\s,;]*$")
_SNAP = re.compile(
    r"[#%]\s*(un)?directed"
    r"(?:\s+(?:graph|network|edge ?list)\b|(?:\s+(?:links|edges))?[\s,;.]*$"
    r"|\s+(?:links|edges)\s+(?:between|among|of|in)\b)",
    re.IGNORECASE,
)
_SNAP_SIZE = re.compile(r"#\s*Nodes:\s*([0-9]+)[\s,;]+Edges:\s*([0-9]+)[\s,;]*$", re.IGNORECASE)


def is_konect(comments: Comments) -> bool:
    return bool(comments and _KONECT.match(comments[0][1]))


def is_from_collection(comments: Comments) -> bool:
    return is_konect(comments) or any(_SNAP_SIZE.match(text) for _, text in comments)


def apply_preamble(draft: Draft, comments: Comments) -> Draft:
    if comments and (kind := _KONECT.match(comments[0][1])):
        draft = _konect(draft, kind[1].lower(), comments[1:2])
        return _after_last_event(draft) if "dynamic" in kind[0].lower() else draft
    for line, text in comments:
        if direction := _SNAP.match(text):
            draft.undirected, draft.why = bool(direction[1]), f"line {line} says so"
        elif size := _SNAP_SIZE.match(text):
            draft.kind = "SNAP edge list"
            _check_edge_count(draft, size[2], line)
            draft = _with_declared_vertices(draft, size[1], line)
    return draft


def _konect(draft: Draft, kind: str, following: Comments) -> Draft:
    draft.kind = "KONECT edge list"
    draft.undirected, draft.why = kind != "asym", f"its header says '{kind}'"
    if kind == "bip":
        draft = split_sides(draft)  # each side is numbered from 1
    for line, text in following:
        if size := _KONECT_SIZE.match(text):
            _check_edge_count(draft, size[1], line)
            sides = [limits.declared_vertices(count, line) for count in size.groups()[1:]]
            count = sum(sides) if kind == "bip" else max(sides)
            draft = _with_declared_vertices(draft, str(count), line, numbered=kind != "bip")
    return draft


def _after_last_event(draft: Draft) -> Draft:
    """A dynamic network's rows add an edge (+1) or remove it (-1), perhaps at a given time."""
    columns = list(draft.load_columns().values()) if draft.load_columns else []
    try:
        signs, *times = (column.astype(np.float64) for column in columns[:2])
    except ValueError:
        raise InputError("each row of a dynamic network needs +1 or -1 after its ends.") from None
    edges = edge_keys(draft.sources, draft.targets, directed=not draft.undirected)
    order = np.lexsort([*times, edges])
    is_last = np.append(np.diff(edges[order]) != 0, True)
    kept = np.zeros(len(edges), bool)
    kept[order[is_last]] = True
    removed = counted(int((kept & (signs < 0)).sum()), "removed edge")
    note = f"dynamic, so read as it is after its last event, without {removed}"
    return replace(keep_rows(draft, kept & (signs >= 0)), notes=[*draft.notes, note])


def _check_edge_count(draft: Draft, text: str, line: int) -> None:
    """Collections count rows, distinct arcs or distinct pairs: any of them will do."""
    declared = limits.declared_count(text, "edges", limits.MAX_EDGES, line)
    rows = len(draft.sources)
    distinct = (
        len(distinct_edges(draft.sources, draft.targets, arcs)[0]) for arcs in (True, False)
    )
    if declared != rows and declared not in distinct:
        raise InputError(
            f"the header declares {declared:,} edges, but there are {rows:,}. If the file is not "
            "cut off and was edited on purpose, delete this line.",
            line=line,
        )


def _with_declared_vertices(draft: Draft, text: str, line: int, numbered: bool = True) -> Draft:
    declared = limits.declared_vertices(text, line)
    if declared < draft.n_vertices:
        raise InputError(
            f"the header declares {declared:,} vertices, but the edges name {draft.n_vertices:,}.",
            line=line,
        )
    return with_vertex_count(draft, declared, numbered)
