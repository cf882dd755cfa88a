"""The table that gives the group of each vertex."""

import unicodedata
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...graphs.network import Network
from ...tables.headings import find_column, plain
from ...tables.text.lines import Lines, Row, filled
from ...wording import counted, shown
from ..source import open_source

_SHARED = -1
_MOST_TITLES = 10
# The headings that tell a column of labels, or of ids, from another that could pass for one.
_HEADINGS = {"label": ("label", "name", "vertex", "node"), "id": ("id",)}
_WANTED = "Give a row to each vertex, with its label and its group."


class GroupFile(NamedTuple):
    """The group of each vertex as text, in the network's order, and what was understood.

    Attributes:
        strangers: The names in the table that are no vertices of the network.
    """

    groups: list[str]
    note: str
    strangers: list[str]


class _Key(NamedTuple):
    """A way to tell the vertex of each row: a column, read as labels or as ids."""

    column: int
    kind: str
    vertices: list[int | None]
    n_vertices: int


def read_groups(path: str | Path, network: Network, column: str | None = None) -> GroupFile:
    """One column names the vertices. `column` has their groups, unless only one other could."""
    with open_source(path) as source:
        source.start()
        has_marked_labels = any(str(label).startswith(("#", "%")) for label in network.labels)
        table = Lines(source, comments=False if has_marked_labels else None)
        rows = [Row(line, filled(cells)) for line, cells in table.all_rows()]
        keys = _keys(rows, network)
        first = min(map(_first_vertex_row, _fullest(keys)))
        header = _header(rows[:first], rows[first:], column)
        key = _one_key(keys, header, has_ids=network.ids is not None)
        place = _group_column(rows[first:], header.cells, [key, *_fullest(keys)], column)
        groups = _group_of_each(rows, key, place, len(header.cells), network)
    strangers = [
        _cell(row, key.column)
        for row, vertex in zip(rows, key.vertices, strict=True)
        if vertex is None and row.line > header.line and _cell(row, key.column)
    ]
    columns = (_called(header.cells, at) for at in (key.column, place))
    note = f"{key.kind}s in {next(columns)}, groups in {next(columns)}"
    return GroupFile(groups, note, strangers)


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _called(header: list[str], column: int) -> str:
    has_name = column < len(header) and header[column]
    return f"the column {shown(header[column])}" if has_name else f"column {column + 1}"


def _composed(text: object) -> str:
    """An accent may be a character of its own, or not."""
    return unicodedata.normalize("NFC", str(text))


def _keys(rows: list[Row], network: Network) -> list[_Key]:
    """Those that name over half as many vertices as the best."""
    keys, width = [], max((len(row.cells) for row in rows[:100]), default=0)
    for kind, names in (("label", network.labels), ("id", network.ids)):
        if names is None:
            continue
        positions: dict[str, int] = {}
        for position, name in enumerate(map(_composed, names.tolist())):
            positions[name] = _SHARED if name in positions else position
        for column in range(width):
            vertices = [positions.get(_composed(_cell(row, column))) for row in rows]
            keys.append(_Key(column, kind, vertices, len(set(vertices) - {None})))
    most = max((key.n_vertices for key in keys), default=0)
    if not most:
        some = ", ".join(shown(str(label)) for label in network.labels[:3].tolist())
        raise InputError(f"no column has the network's labels, such as {some}. {_WANTED}")
    return [key for key in keys if 2 * key.n_vertices > most]


def _fullest(keys: list[_Key]) -> list[_Key]:
    most = max(key.n_vertices for key in keys)
    return [key for key in keys if key.n_vertices == most]


def _first_vertex_row(key: _Key) -> int:
    return next(at for at, vertex in enumerate(key.vertices) if vertex is not None)


def _header(above: list[Row], below: list[Row], column: str | None) -> Row:
    """Rows above the first vertex are titles, a header, and vertices that the network lacks."""
    known = {*_HEADINGS["label"], *_HEADINGS["id"], "group", plain(column or "group")}
    width = Counter(len(row.cells) for row in below).most_common(1)[0][0]
    wide = [row for row in above[:_MOST_TITLES] if len(row.cells) >= max(width, 2)]
    named = [row for row in above[:_MOST_TITLES] if known & set(map(plain, row.cells))]
    return next(iter([row for row in named if len(row.cells) > 1] + wide), Row(0, []))


def _one_key(keys: list[_Key], header: Row, has_ids: bool) -> _Key:
    """A heading counts first, since a column that numbers the rows may name every vertex too."""
    headings = _HEADINGS if has_ids else {"label": _HEADINGS["label"] + _HEADINGS["id"]}
    headed = [key for key in keys if plain(_cell(header, key.column)) in headings[key.kind]]
    first, *others = _fullest(headed or keys)
    for other in others:
        if other.vertices != first.vertices:
            readings = (f"{x.kind}s in {_called(header.cells, x.column)}" for x in (first, other))
            raise InputError(
                f"the vertices could be the {' or the '.join(readings)}. Give the right column, "
                "and no other, the heading 'label' or 'id'."
            )
    return first


def _group_column(rows: list[Row], header: list[str], keys: list[_Key], asked: str | None) -> int:
    width = max(len(header), *(len(row.cells) for row in rows))
    names = header + [""] * (width - len(header))
    if asked is not None:
        if names.count(asked) > 1:
            raise InputError(f"several columns are called {shown(asked)}. Give its number.")
        return find_column(names, asked)
    free = sorted(set(range(width)) - {key.column for key in keys})
    free = [at for at in free if any(_cell(row, at) for row in rows)]
    named = [at for at in free if plain(names[at]) == "group"]
    if len(named or free) == 1:
        return (named or free)[0]
    if not free:
        raise InputError(f"there is no column of groups beside the vertices. {_WANTED}")
    choices = ", ".join(shown(names[at]) if names[at] else str(at + 1) for at in free[:12])
    raise InputError(
        f"the groups could be in any of the columns {choices}. Choose one with --group-column "
        "(group_column in a config). A name that has blanks or commas needs quotes."
    )


def _group_of_each(
    rows: list[Row], key: _Key, column: int, n_headings: int, network: Network
) -> list[str]:
    groups = [""] * network.n_vertices
    for row, vertex in zip(rows, key.vertices, strict=True):
        if vertex is None:
            continue
        name, group = shown(_cell(row, key.column)), _cell(row, column)
        if vertex == _SHARED:
            advice = "" if network.ids is None else " List them by their ids."
            cause = f"several vertices have the {key.kind} {name}.{advice}"
        elif 0 < n_headings < len(row.cells):
            cause = (
                f"the row of {name} has {counted(len(row.cells), 'cell')}, and the header "
                f"{n_headings}. A name that has blanks or commas needs quotes."
            )
        elif not group:
            cause = f"the vertex {name} has no group. Give it one: 'unknown' may be a group."
        elif groups[vertex] not in ("", group):
            cause = f"the vertex {name} is in both {shown(groups[vertex])} and {shown(group)}."
        else:
            groups[vertex] = group
            continue
        raise InputError(cause, line=row.line)
    if missing := [vertex for vertex, group in enumerate(groups) if not group]:
        more = f", nor for {len(missing) - 1:,} more" if len(missing) > 1 else ""
        name = shown(str(network.labels[missing[0]]))
        raise InputError(f"there is no row for the vertex {name}{more}. {_WANTED}")
    return groups
