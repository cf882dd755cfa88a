"""The file that lists vertices, or edges, in the order of their removal."""

from collections.abc import Container, Iterable
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...tables.headings import plain
from ...tables.text.cells import PADDING
from ...tables.text.lines import Lines, Row, filled
from ...wording import counted
from ..source import Source, open_source

# The names of the columns to take, the most telling first.
_HEADINGS = {
    1: [("label",), ("vertex",), ("node",), ("name",), ("id",)],
    2: [("source", "target"), ("from", "to")],
}
_ADVICE = {
    1: "Give one label to a line, or name the column of labels 'label'.",
    2: "Give two labels to a line, or name their columns 'source' and 'target'.",
}
_SAMPLE = 1000  # the lines that tell a list from a table
_MOST_TITLES = 10


class Order(NamedTuple):
    """The labels of each row, and what was understood."""

    rows: list[tuple[str, ...]]
    note: str


def read_order(path: str | Path, width: int, labels: Container[str]) -> Order:
    """Rows of `width` labels: 1 for vertices, and 2 for edges. A wider table needs a header."""
    with open_source(path) as source:
        source.start()
        rows = _rows(source, width, labels)
        n_titles = _count_titles(rows, width, labels)
        columns, under = _columns(rows[n_titles:], width, labels)
        rows = rows[n_titles + (columns is not None) :]
        listed = [names for row in rows if (names := _labels_in(row, columns, width))]
        if not listed:
            raise InputError("the file lists nothing to remove.")
    notes = [f"an order of {len(listed):,} {'vertices' if width == 1 else 'edges'}{under}"]
    if n_titles:
        notes.append(f"rows above the header skipped: {n_titles}")
    if n_blank := len(rows) - len(listed):
        notes.append(f"rows without a label skipped: {n_blank:,}")
    return Order(listed, "; ".join(notes))


def _rows(source: Source, width: int, labels: Container[str]) -> list[Row]:
    """Whole lines if most of them are labels, and otherwise the rows of a table."""
    sample = _entries(islice(source.peek_lines(), _SAMPLE), labels)
    if width == 1 and 2 * sum(text in labels for text in sample) >= max(len(sample), 1):
        return [Row(0, [_unquoted(text, labels)]) for text in _entries(source.lines(), labels)]
    table = Lines(source)
    comments = [text for _, text in table.preamble]
    table.on_comment = lambda line, text: comments.append(text)
    rows = table.all_rows()
    for text in comments:
        first = text.split(table.delimiter.strip() or None)[0]
        if first in labels:
            raise InputError(f"the label {first!r} makes its line a comment. Quote it.")
    return rows


def _labels_in(row: Row, columns: list[int] | None, width: int) -> tuple[str, ...]:
    """`width` labels, or none if those cells are blank."""
    cells = filled(row.cells)
    if columns is not None:
        cells = filled([cells[at] if at < len(cells) else "" for at in columns])
    if len(cells) not in (0, width):
        cause = f"the row {', '.join(cells)!r:.60} has {counted(len(cells), 'cell')}."
        raise InputError(f"{cause} {_ADVICE[width]}", line=row.line)
    return tuple(cells)


def _entries(lines: Iterable[tuple[int, str]], labels: Container[str]) -> list[str]:
    """A line that is a label is never a comment, and is not split at its blanks or commas."""
    texts = (text.strip(PADDING) for _, text in lines)
    return [text for text in texts if text in labels or text[:1] not in ("", "#", "%")]


def _count_titles(rows: list[Row], width: int, labels: Container[str]) -> int:
    """The rows above the header, if there is one and none of them names a vertex."""
    for at, row in enumerate(rows[:_MOST_TITLES]):
        if _columns([row], width, labels)[0] is not None:
            return at
        if any(cell in labels for cell in row.cells):
            break
    return 0


def _unquoted(text: str, labels: Container[str]) -> str:
    is_quoted = text not in labels and len(text) > 1 and text[0] == text[-1] == '"'
    return text[1:-1].replace('""', '"') if is_quoted else text


def _columns(rows: list[Row], width: int, labels: Container[str]) -> tuple[list[int] | None, str]:
    """The columns that a header names, if the first row is one."""
    first = filled(rows[0].cells) if rows else []
    if all(cell in labels for cell in first):
        return None, ""
    names = [plain(cell) for cell in first]
    for heading in _HEADINGS[width]:
        if set(heading) <= set(names):
            columns = [names.index(name) for name in heading]
            return columns, f", under {' and '.join(repr(first[at]) for at in columns)}"
    return None, ""
