"""Cytoscape's SIF: a source, a relation and its targets on each line, or a lone vertex."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ...labels import TEXT
from ...tables.cell_values import is_number
from ...tables.drafts.draft import Draft
from ...tables.headings import named_ends, numbered_ends, plain
from ...tables.text.cells import BLANKS, PADDING, split, unclosed_quote
from ...tables.text.delimiters import given_delimiter, guess_delimiter
from ...tables.text.lines import Lines, Row, unsure_of_comment
from ...wording import shown
from ..source import Source
from .declared import EdgeBuffer

_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with", "interacts"}
_RELATION_HEADING = re.compile(r"(interaction|relation|relationship|edge|link|)(type|)|sign|effect")
_TARGET_HEADING = re.compile(r"target[\W_]*[0-9]*$", re.IGNORECASE)
_MARKS = ("#", "%")
_EXTENDED = ["participanta", "interactiontype", "participantb"]


def is_sif(table: Lines) -> bool:
    """Whether it has extended SIF's headings, or only the usual relations in its second column."""
    rows = [row.cells for row in table.sample if len(row.cells) > 1]
    if rows and list(map(plain, rows[0][:3])) == _EXTENDED:
        return True
    return bool(rows) and all(len(cells) > 2 and cells[1].lower() in _RELATIONS for cells in rows)


def read_sif(source: Source, delimiter: str | None, comments: bool | None) -> Draft:
    delimiter = _delimiter(source) if delimiter is None else given_delimiter(delimiter)
    rows = _rows(source, delimiter, comments)
    sample = list(itertools.islice(rows, 200))
    headings = sample.pop(0).cells if _has_headings(sample) else []
    notes = _doubt_comments(sample) if comments is None else []
    # Under headings, as in extended SIF, further cells describe the edge and are no targets.
    attributes = [] if all(map(_TARGET_HEADING.match, filter(None, headings[3:]))) else headings[3:]
    if not headings:
        _refuse_attributes(sample)
    positions: dict[str, int] = {}
    edges, relations, only_vertices = EdgeBuffer(), set(_RELATIONS), False
    for line, cells in itertools.chain(sample, rows):
        columns = dict(zip(attributes, cells[3:], strict=False))
        if headings and cells[:2] == ["PARTICIPANT", "PARTICIPANT_TYPE"]:
            only_vertices = True  # extended SIF's second table
            continue
        kept = cells[:3] if attributes else cells
        if only_vertices:
            kept = cells[:1]
        cells = [cell for cell in kept if cell]
        has_gap = any(kept[1:]) and not all(kept if attributes else kept[:2])
        if len(cells) == 2 or has_gap:
            raise InputError(
                f"expected a source, a relation and a target, not {shown(' '.join(kept))}.",
                line=line,
            )
        if len(cells) == 1 and relations.intersection(cells[0].split()[1:-1]):
            raise InputError(
                f"{shown(cells[0])} is split by spaces, and other lines are not.", line=line
            )
        ends = [positions.setdefault(name, len(positions)) for name in cells[:1] + cells[2:]]
        relations.update(cells[1:2])
        for target in ends[1:]:
            edges.add(ends[0], target, False, {"interaction": cells[1], **columns})
    if not positions:
        raise InputError("there are no vertices in it.")
    draft = edges.draft("SIF", len(positions))
    draft.labels = np.array(list(positions), TEXT)
    draft.notes += notes
    if headings:
        draft.notes.append(f"edges run from {shown(headings[0])} to {shown(headings[2])}")
    return draft


def _rows(source: Source, delimiter: str, comments: bool | None) -> Iterator[Row]:
    comment_starts = {None: "# ", True: _MARKS, False: ()}[comments]
    for line, text in source.lines():
        text = text.strip(PADDING)
        if not text.startswith(comment_starts) and any(cells := _cells(text, delimiter, line)):
            yield Row(line, cells)


def _has_headings(sample: list[Row]) -> bool:
    """Whether the first row has the words of a header, and they do not come again as data."""
    if not sample or len(first := sample[0].cells) < 3 or first[1].lower() in _RELATIONS:
        return False
    if any(cells[1:2] == first[1:2] for _, cells in sample[1:]):
        return False
    ends = named_ends(first) or numbered_ends(first)
    is_new = len(sample) > 1 and {first[0], first[2]}.isdisjoint(
        cell for _, cells in sample[1:] for cell in cells
    )
    if named_ends(first[:3]) == (0, 2):
        return True
    if _RELATION_HEADING.fullmatch(plain(first[1])):
        return is_new or ends == (0, 2)
    if ends not in (None, (0, 2)) and is_new:
        raise InputError(
            "these headings are not SIF's source, relation and target. Pass --format edgelist.",
            line=sample[0].line,
        )
    return False


def _doubt_comments(sample: list[Row]) -> list[str]:
    """`#made by hand` would pass for an edge, unless such names or that relation come again."""
    marked = [row for row in sample if row.cells[0].startswith(_MARKS)]
    unmarked = [cells for _, cells in sample if not cells[0].startswith(_MARKS)]
    if not unmarked or any(cell.startswith(_MARKS) for _, cells in sample for cell in cells[2:]):
        return []
    relations = _RELATIONS.union(cell for cells in unmarked for cell in cells[1:2])
    for line, cells in marked:
        if any(cells[1:]) and cells[1] not in relations:
            raise unsure_of_comment(" ".join(cells), "an edge", line)
    lone = [cells[0] for _, cells in marked if not any(cells[1:])]
    return [f"{shown(lone[0])} is a vertex (if it is a comment, pass --comments)"] if lone else []


def _refuse_attributes(sample: list[Row]) -> None:
    """A fourth column of scores, or of a database's name, would pass for more targets."""
    rows = [cells for _, cells in sample if any(cells[1:])]
    if not rows or not all(any(cells[3:4]) for cells in rows):
        return
    names = {name for cells in rows for name in (cells[0], cells[2])}
    fourth = {cells[3] for cells in rows}
    are_scores = all(map(is_number, fourth)) and not all(map(is_number, names))
    if names.isdisjoint(fourth) and (are_scores or 3 * len(fourth) <= len(rows)):
        raise InputError(
            "column 4 could hold more targets, or describe the edges. If it describes them, pass "
            "--source 1 --target 3; if not, add a first line 'source relation target', split as "
            "the others are.",
            line=sample[0].line,
        )


def _delimiter(source: Source) -> str:
    """One tab anywhere makes spaces part of names. A spreadsheet may have put commas instead."""
    lines = [text.strip() for _, text in itertools.islice(source.peek_lines(), 10_000)]
    if any("\t" in line for line in lines):
        return "\t"
    guess = guess_delimiter(lines[:200])
    whole = all(line.count(guess) >= 2 for line in lines if guess in line or " " in line)
    return guess if guess in ",;" and whole else BLANKS


def _cells(text: str, delimiter: str, line: int) -> list[str]:
    if delimiter == BLANKS and "\t" in text:
        raise InputError("this line is split by tabs, and those before by spaces.", line=line)
    if delimiter == BLANKS and '"' not in text and text.isascii():
        return text.split()
    cells = split(text, delimiter, line)
    if cells is None:
        raise unclosed_quote(line)
    return cells
