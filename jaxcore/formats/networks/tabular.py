"""A table of text or a workbook's sheet, as an edge list, a matrix or SIF."""

import io
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace

from ...errors import InputError
from ...memory import require_memory
from ...tables.decide import table_draft
from ...tables.drafts.draft import Draft
from ...tables.headings import Column
from ...tables.table import Told
from ...tables.text.lines import Lines
from ...tables.text.preamble import apply_preamble
from ...tables.text.table import TextTable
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

    def refuse_all_but(self, format: str, *allowed: str) -> None:
        for name, value in asdict(self).items():
            if value is not None and name not in allowed:
                raise InputError(f"the option '{name}' does not apply to the format {format}.")


def read_table(file: Source, options: TableOptions, told: Told) -> Draft:
    if told.format != "sif" or told.has_ends:
        lines = Lines(file, options.delimiter, options.comments)
        if not (told.leaves_it_open and is_sif(lines)):
            ends = () if told.format == "matrix" else ("source", "target")
            options.refuse_all_but(
                told.format or "edgelist", *ends, "header", "delimiter", "comments"
            )
            draft = table_draft(TextTable(lines, told, options.header), told)
            return draft if draft.is_matrix else apply_preamble(draft, lines.preamble)
    options.refuse_all_but("sif", "delimiter", "comments")
    return read_sif(file, options.delimiter, options.comments)


def read_workbook(file: Source, options: TableOptions, told: Told) -> Draft:
    """A sheet goes the way of text, so that one set of rules finds its header and its ends."""
    from .adjacency_list import read_adjacency_list
    from .workbook import sheet_rows

    options.refuse_all_but("excel", "source", "target", "header", "comments", "sheet")
    note, rows = sheet_rows(file, options.sheet)
    with ExitStack() as stack:
        text = Source(io.BytesIO(_as_text(rows).encode()), "", stack, None, "utf-8")
        if told.format == "adjlist":
            options.refuse_all_but("adjlist", "sheet")
            draft = read_adjacency_list(text)
        else:
            draft = read_table(text, replace(options, delimiter="\t", sheet=None), told)
    kind = draft.kind.removesuffix(" split by tabs")
    return replace(draft, kind=f"{kind} in an Excel workbook", notes=[note, *draft.notes])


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
    is_plain = cell == cell.strip() and not any(mark in cell for mark in '\t\n\r"')
    return cell if is_plain else '"{}"'.format(cell.replace('"', '""'))
