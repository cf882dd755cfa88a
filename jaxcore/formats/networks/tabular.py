"""A table of text or a workbook's sheet, as an edge list, a matrix or SIF."""

import io
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace

from ...errors import InputError
from ...memory import require_memory
from ...tables.drafts.draft import Draft
from ...tables.headings import Column
from ...tables.shape import is_matrix
from ...tables.text.edges import read_edge_list
from ...tables.text.entries import read_matrix
from ...tables.text.lines import Table
from ..source import Source
from .sif import is_sif, read_sif

TABLE_FORMATS = ("edgelist", "matrix", "adjlist", "sif")


@dataclass(frozen=True)
class TableOptions:
    """The arguments of `read_network` that say where in a file the edges are."""

    source: Column | None
    target: Column | None
    header: bool | None
    delimiter: str | None
    comments: bool | None
    sheet: str | int | None
    variable: str | None
    two_mode: bool | None

    def refuse_all_but(self, format: str, *allowed: str) -> None:
        for name, value in asdict(self).items():
            if value is not None and name not in (*allowed, "two_mode"):
                raise InputError(f"the option '{name}' does not apply to the format {format}.")


def read_table(file: Source, format: str | None, told: TableOptions) -> Draft:
    has_columns = told.source is not None or told.target is not None
    if format != "sif" or has_columns:
        table = Table(file, told.delimiter, told.comments)
        is_declared = format is not None
        format = format or ("edgelist" if has_columns else _kind_of_table(table, told.header))
        if format == "edgelist" or (format == "sif" and has_columns):
            told.refuse_all_but(format, "source", "target", "header", "delimiter", "comments")
            return read_edge_list(table, told.source, told.target, told.header, is_declared)
        if format == "matrix":
            told.refuse_all_but(format, "header", "delimiter", "comments")
            return read_matrix(table, told.header, told.two_mode)
    told.refuse_all_but("sif", "delimiter", "comments")
    return read_sif(file, told.delimiter, told.comments)


def read_workbook(file: Source, format: str | None, told: TableOptions) -> Draft:
    """A sheet goes the way of text, so that one set of rules finds its header and its ends."""
    from .adjacency_list import read_adjacency_list
    from .workbook import sheet_rows

    told.refuse_all_but("excel", "source", "target", "header", "comments", "sheet")
    note, rows = sheet_rows(file, told.sheet)
    with ExitStack() as stack:
        text = Source(io.BytesIO(_as_text(rows).encode()), "", stack, None)
        if format == "adjlist":
            told.refuse_all_but(format, "sheet")
            draft = read_adjacency_list(text)
        else:
            draft = read_table(text, format, replace(told, delimiter="\t", sheet=None))
    kind = draft.kind.removesuffix(" split by tabs")
    return replace(draft, kind=f"{kind} in an Excel workbook", notes=[note, *draft.notes])


def _kind_of_table(table: Table, header: bool | None) -> str:
    if is_sif(table):
        return "sif"
    return "matrix" if is_matrix(table, header) else "edgelist"


def _as_text(rows: list[tuple[int, list[str]]]) -> str:
    """Cells between tabs, with empty lines so that each row keeps its number."""
    # The byte order mark keeps the first cell from passing for a format's signature.
    parts, line = ["\ufeff"], 1
    width = max((len(cells) for _, cells in rows), default=0)
    require_memory(4 * width * len(rows), f"a sheet of {len(rows):,} by {width:,} cells", "")
    for number, cells in rows:
        padding = "\t" * (width - len(cells))  # a matrix may leave its zeros blank
        text = "\n" * (number - line) + "\t".join(map(_quoted, cells)) + padding + "\n"
        parts.append(text)
        line += text.count("\n")
    return "".join(parts)


def _quoted(cell: str) -> str:
    is_plain = not any(mark in cell for mark in '\t\n\r"')
    return cell if is_plain else '"{}"'.format(cell.strip().replace('"', '""'))
