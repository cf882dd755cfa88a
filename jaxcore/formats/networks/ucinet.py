"""UCINET's DL files. igraph reads three of the layouts, and no two-mode ones."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ... import limits
from ...errors import InputError
from ...labels import TEXT, Numerals, label_array
from ...memory import require_memory
from ...tables.cell_values import number
from ...tables.drafts.draft import Draft
from ...tables.drafts.two_mode import split_sides, with_named_sides
from ...tables.text.cells import unclosed_quote
from ...wording import counted, shown
from ..source import Source
from .declared import EdgeBuffer, check_count, with_unit_weights

Lines = Iterator[tuple[int, str]]
# A line of the file, a row, a column, and the value if there is one.
Ties = Iterator[tuple[int, int, int, str | None]]

_BYTES_PER_NAME = 400
_MATRICES = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf"}
_LAYOUTS = _MATRICES | {
    **{f"el{kind}": f"edgelist{kind}" for kind in ("1", "2")},
    **{f"nl{kind}": f"nodelist{kind}" for kind in ("1", "2", "1b")},
}
_WORD = r'"[^"]*"|[^\s,]+'
_PHRASE = re.compile(
    r"(?P<key>n[rcm]?|format|diagonal)(?:\s*=\s*|\s+)(?P<value>[^\s,]+)"
    r"|(?:(?P<side>row|col|matrix|level)(?:umn)?\s+)?labels"
    r"(?:(?P<embedded>[\s=]+embedded\s*:?)|\s*:)"
    rf"|(?P<data>data\s*:)|{_WORD}",
    re.IGNORECASE,
)


@dataclass
class _Header:
    line: int
    settings: dict[str, str] = field(default_factory=dict)
    labels: dict[str, list[str]] = field(default_factory=dict)
    embedded: set[str] = field(default_factory=set)

    def side(self, name: str) -> "_Side":
        count = self.settings.get("n" + name[0], self.settings.get("n"))
        if count is None:
            raise InputError("the header needs N, or both NR and NC.", line=self.line)
        size = limits.declared_vertices(count, self.line)
        labels = self.labels.get(name, self.labels.get("", []))
        if labels:
            check_count(size, len(labels), "labels", self.line)
        return _Side(size, list(labels), bool(self.embedded & {name, ""}))


class _Side:
    """The rows or the columns, which the data give by number or, if embedded, by label."""

    def __init__(self, size: int, labels: list[str], embedded: bool) -> None:
        self.size, self.labels, self.embedded = size, labels, embedded
        self._is_listed = bool(labels)
        self._exact = {label: at for at, label in enumerate(labels)}
        self._folded = {label.casefold(): at for at, label in enumerate(labels)}
        if embedded and len(self._exact) < len(labels):
            raise InputError("two vertices share a label, so the data cannot name them by it.")

    def position(self, word: str, line: int) -> int:
        if self.embedded:
            return self._exact[word] if word in self._exact else self._new_label(word, line)
        if re.fullmatch("[0-9]{1,10}", word) and 1 <= int(word) <= self.size:
            return int(word) - 1
        raise InputError(
            f"{shown(word)} is not a number from 1 to {self.size:,}. If it is a label, write "
            "'labels embedded' before 'data:'.",
            line=line,
        )

    def names(self) -> list[str]:
        require_memory(self.size * _BYTES_PER_NAME, f"naming {self.size:,} vertices", "")
        prefix = "isolated " if self.embedded else ""
        spare = (f"{prefix}{count}" for count in itertools.count(1))
        unused = (name for name in spare if name not in self._exact)
        return self.labels + list(itertools.islice(unused, self.size - len(self.labels)))

    def _new_label(self, word: str, line: int) -> int:
        # UCINET ignores the case of labels; other programs that write DL do not.
        twin = self._folded.get(word.casefold())
        if twin is not None and self._is_listed and len(self._folded) == self.size:
            return twin
        if twin is not None:
            raise InputError(
                f"{shown(word)} and {shown(self.labels[twin])} could be one vertex or two. Spell "
                "them alike, or list all the vertices under 'labels:'.",
                line=line,
            )
        if len(self.labels) == self.size:
            raise InputError(
                f"{self.size:,} vertices were declared, and {shown(word)} is one more.", line=line
            )
        self._exact[word] = self._folded[word.casefold()] = len(self.labels)
        self.labels.append(word)
        return len(self.labels) - 1


def read_ucinet(source: Source) -> Draft:
    header, lines = _read_header(source.lines())
    layout = _layout(header)
    rows, columns = header.side("row"), header.side("col")
    if layout != "fullmatrix" and not layout.endswith("2") and rows.size != columns.size:
        raise InputError(f"{layout} needs as many rows as columns.", line=header.line)
    if layout in _MATRICES.values():
        ties = _matrix_ties(lines, header, layout, rows, columns)
    else:
        if not layout.endswith("2"):
            rows = columns = _one_side(rows, columns, header.line)
        ties = _listed_ties(lines, header, layout, rows, columns)

    edges, zeros = EdgeBuffer(), 0
    for line, row, column, cell in ties:
        value = 1 if cell is None else number(cell)
        if value is None:
            raise InputError(
                f"the value {shown(str(cell))} is not a number. 0 is no edge.", line=line
            )
        if value:
            edges.add(row, column, False, {"weight": cell} if cell else {})
        zeros += not value
    draft = with_unit_weights(edges.draft(f"UCINET DL, {layout}", rows.size))
    draft.is_matrix = layout in _MATRICES.values()
    if zeros and not draft.is_matrix:
        draft.notes.append(counted(zeros, "tie") + " of value 0 dropped")
    if layout.endswith("half"):
        draft.undirected, draft.why = True, "it is half of a symmetric matrix"
    if _is_two_mode(header, layout, rows, columns):
        return split_sides(with_named_sides(draft, rows.names(), columns.names()))
    return _with_labels(draft, rows, columns, header.line)


def _read_header(lines: Lines) -> tuple[_Header, Lines]:
    """The phrases up to `data:`, and the lines after it."""
    line, text = next(lines)
    if not (start := re.match(r"\s*dl\b", text, re.IGNORECASE)):
        raise InputError(f"a UCINET file starts with 'DL', not {shown(text)}.", line=line)
    header, labels = _Header(line), None
    for line, text in itertools.chain([(line, text[start.end() :])], lines):  # noqa: B020
        for phrase in _PHRASE.finditer(text):
            side = (phrase["side"] or "").lower()
            if phrase["data"]:
                return header, itertools.chain([(line, text[phrase.end() :])], lines)
            # Among labels, N and Format are names unless = follows.
            if phrase["key"] and (labels is None or "=" in phrase[0]):
                key, value, labels = phrase["key"].lower(), phrase["value"].lower(), None
                if header.settings.setdefault(key, value) != value:
                    raise InputError(f"{key.upper()} is given twice.", line=line)
            elif phrase["embedded"]:
                header.embedded.add(side)
                labels = None
            elif re.search(r"labels\s*:$", phrase[0], re.IGNORECASE):
                labels = header.labels.setdefault(side, [])
            elif labels is not None:
                labels += _words(phrase[0], line)
            else:
                raise InputError(
                    f"{shown(phrase[0])} is not a part of UCINET's header that is read.", line=line
                )
    raise InputError("the file is cut off: there is no 'data:'.", line=line)


def _layout(header: _Header) -> str:
    settings, line = header.settings, header.line
    layout = settings.get("format", "fm")
    layout = _LAYOUTS.get(layout, layout + "1" if layout.endswith("list") else layout)
    if layout not in _LAYOUTS.values():
        known = ", ".join(_LAYOUTS.values())
        raise InputError(f"UCINET's format {shown(layout)} is not read; {known} are.", line=line)
    if settings.get("nm", "1") != "1":
        raise InputError(
            "NM is not 1, so it stacks UCINET matrices. Save each in a file of its own.",
            line=line,
        )
    if settings.get("diagonal", "present") not in ("present", "absent"):
        raise InputError("DIAGONAL must be PRESENT or ABSENT.", line=line)
    return layout


def _words(text: str, line: int) -> list[str]:
    if '"' not in text:
        return text.replace(",", " ").split()
    found = re.findall(_WORD, text)
    if any(word[0] == '"' and word.count('"') == 1 for word in found):
        raise unclosed_quote(line)
    return [word[1:-1] if word[0] == '"' else word for word in found]


def _one_side(rows: _Side, columns: _Side, line: int) -> _Side:
    if rows.labels and columns.labels and rows.labels != columns.labels:
        raise InputError(
            "the rows and columns have different labels. For two kinds of vertex, the format is "
            "edgelist2 or nodelist2.",
            line=line,
        )
    return _Side(rows.size, rows.labels or columns.labels, rows.embedded or columns.embedded)


def _listed_ties(lines: Lines, header: _Header, layout: str, rows: _Side, columns: _Side) -> Ties:
    count = 0
    for line, text in lines:
        if not (words := _words(text, line)):
            continue
        if words == ["!"]:  # the end of a matrix
            if next(lines, None):
                raise InputError("a second matrix starts here. Save it on its own.", line=line)
            break
        if layout == "nodelist1b":  # a count in place of the row, which is the line's turn
            if words[0] != str(len(words) - 1):
                raise InputError("the first number must count the others on its line.", line=line)
            row, count = count, count + 1
        else:
            row = rows.position(words[0], line)
        if layout.startswith("nodelist"):
            yield from ((line, row, columns.position(word, line), None) for word in words[1:])
        elif len(words) in (2, 3):
            yield line, row, columns.position(words[1], line), words[2] if words[2:] else None
        elif len(words) > 3 or not rows.embedded:
            raise InputError(
                f"expected two vertices and perhaps a value, not {shown(text)}.", line=line
            )
    if layout == "nodelist1b":
        if rows.embedded:
            raise InputError("nodelist1b with embedded labels is not read.", line=header.line)
        check_count(rows.size, count, "rows", header.line)


def _matrix_ties(lines: Lines, header: _Header, layout: str, rows: _Side, columns: _Side) -> Ties:
    """Rows may wrap, so only the count of the entries shows where one ends."""
    words = ((line, word) for line, text in lines for word in _words(text, line))
    last = header.line

    def take() -> str:
        nonlocal last
        last, word = next(words, (last, None))
        if word is None:
            shape = f"{rows.size:,} by {columns.size:,}"
            raise InputError(f"the {shape} matrix is cut off, or lacks entries.", line=last)
        return word

    def take_label(side: _Side, turn: int) -> None:
        if side.embedded and side.position(word := take(), last) != turn:
            raise InputError(f"the label {shown(word)} is repeated or out of order.", line=last)

    for column in range(columns.size * columns.embedded):
        take_label(columns, column)
    has_diagonal = header.settings.get("diagonal") != "absent"
    for row in range(rows.size if columns.size else 0):
        take_label(rows, row)
        first = row if layout == "upperhalf" else 0
        for column in range(first, row + 1 if layout == "lowerhalf" else columns.size):
            if (has_diagonal or column != row) and (cell := take()) != "0":
                yield last, row, column, cell
    if extra := next(words, None):
        raise InputError("the matrix is already full.", line=extra[0])


def _is_two_mode(header: _Header, layout: str, rows: _Side, columns: _Side) -> bool:
    if layout.endswith("2") or rows.size != columns.size:
        return True
    if layout != "fullmatrix":
        return False
    if rows.labels and columns.labels:
        return {*map(str.casefold, rows.labels)}.isdisjoint(map(str.casefold, columns.labels))
    if "n" not in header.settings:
        raise InputError(
            f"NR and NC are equal, so rows and columns could be the same vertices. Write "
            f"N={rows.size} in their place, and pass --two-mode if they are two kinds of vertex.",
            line=header.line,
        )
    return False


def _with_labels(draft: Draft, rows: _Side, columns: _Side, line: int) -> Draft:
    """Name the vertices of one mode. The columns of a full matrix may be in another order."""
    above, beside = columns.labels, rows.labels
    if above and beside and above != beside:
        if sorted(above) == sorted(beside) and draft.undirected is not True:
            return replace(with_named_sides(draft, beside, above), sides=None)
        if list(map(str.casefold, above)) != list(map(str.casefold, beside)):
            raise InputError(
                "the labels of the rows and columns do not match. Give them the same ones, or in "
                "a full matrix of two kinds of vertex, none in common.",
                line=line,
            )
    named = rows if rows.labels else columns
    draft.labels = numerals = Numerals(range(1, rows.size + 1))
    if named.labels:
        draft.labels = np.array(named.names(), TEXT)
        draft.ids = None if named.embedded else label_array(numerals)
    return draft
