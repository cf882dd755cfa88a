"""Pajek's .net and .paj files.

networkx and igraph each refuse or misread real ones: ids from 0, with gaps or as names, shared
labels, arcs mixed with edges, and empty sections.
"""

import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from ... import limits
from ...errors import InputError
from ...labels import TEXT, Labels, Numerals, label_array
from ...tables.cell_values import is_number, number
from ...tables.drafts.draft import Draft
from ...tables.text.cells import words
from ...tables.text.lines import note_on_titles
from ...wording import shown
from ..source import Source
from .declared import EdgeBuffer, check_count, undeclared, unescaped, with_unit_weights

Lines = Iterable[tuple[int, str]]

_NOT_NETWORKS = {"partition", "vector", "permutation", "cluster", "hierarchy"}
_LINKS = {"arcs", "edges", "arcslist", "edgeslist", "matrix"}
_MAX_TITLES = 200
_HEADING = re.compile(r"\s*\*\s*([A-Za-z]*)(.*)")


def read_pajek(source: Source) -> Draft:
    reader, elsewhere = _PajekReader(), False
    for line, keyword, rest, lines in _sections(source):
        if not line:
            reader.skip_titles(lines)
        elif keyword == "network" or keyword in _NOT_NETWORKS:
            elsewhere = keyword != "network"
        elif elsewhere and keyword in _LINKS:
            raise InputError(
                "these edges follow a partition or a vector, and so are in no network. Move them "
                "up, below the network's vertices.",
                line=line,
            )
        elif elsewhere or keyword in ("description", "end"):
            continue
        elif keyword == "vertices":
            reader.read_vertices(line, rest, lines)
        elif keyword in _LINKS:
            reader.read_links(line, keyword, rest, lines)
        elif reader.line:  # above the vertices, such as *Date, it only describes the network
            raise InputError(
                f"{shown('*' + keyword)} is not a section of a Pajek network.", line=line
            )
    return reader.draft()


def _sections(source: Source) -> Iterator[tuple[int, str, str, Lines]]:
    """Each heading's line, keyword and arguments, and the lines under it. Titles have line 0."""
    heading = (0, "", "")

    def current(item: tuple[int, str]) -> tuple[int, str, str]:
        nonlocal heading
        if "*" in item[1] and (match := _HEADING.match(item[1])):
            heading = (item[0], match[1].lower(), match[2].strip(" \t,;"))
        return heading

    lines = (item for item in source.lines() if not item[1].lstrip().startswith(("%", "#", "/*")))
    for (line, keyword, rest), group in itertools.groupby(lines, current):
        if line:
            next(group)
        yield line, keyword, rest, group  # noqa: B031


class _PajekReader:
    def __init__(self) -> None:
        self.line = self.n_vertices = self.first_mode = 0
        self.listed: dict[str, int] = {}
        self.names: list[str] = []
        self.numbered = True
        self.edges = EdgeBuffer()
        self.sections: set[str] = set()
        self.titles: list[tuple[int, str]] = []

    def skip_titles(self, lines: Lines) -> None:
        for line, text in lines:
            self.titles.append((line, text))
            # Rows of numbers are what is left of some other section.
            if len(self.titles) > _MAX_TITLES or re.match(r"\s*[0-9]+\s+[0-9]+(\s|$)", text):
                raise _no_vertices(line, text)

    def read_vertices(self, line: int, rest: str, lines: Lines) -> None:
        if self.line:
            raise InputError(
                "a second network starts here. Save each in a file of its own.", line=line
            )
        counts = rest.split("%")[0].split() or [""]
        self.line, self.n_vertices = line, limits.declared_vertices(counts[0], line)
        if len(counts) > 1:
            self.first_mode = limits.declared_count(
                counts[1], "vertices of the first mode", self.n_vertices, line
            )
        for at, text in lines:
            id, label, *_ = *words(text, at), "", ""
            id = _plain_id(id)
            if id in self.listed:
                raise InputError(f"the id {shown(id)} is declared twice.", line=at)
            if len(self.listed) == self.n_vertices:
                raise InputError(
                    f"{self.n_vertices:,} vertices were declared, and this is one more.", line=at
                )
            self.listed[id] = len(self.names)
            self.names.append(unescaped(label) or id)
        # Only vertices numbered 1 to n may go without a line.
        self.numbered = all(self._is_in_range(id) for id in self.listed)
        if not self.numbered:
            check_count(self.n_vertices, len(self.listed), "vertices", line)

    def read_links(self, line: int, keyword: str, rest: str, lines: Lines) -> None:
        if not self.line:
            raise InputError("*Vertices must come before the edges.", line=line)
        self.sections.add(keyword)
        relation = re.match(r':\s*([0-9]+)\s*(?:"(.*)")?', rest)
        columns = {"relation": unescaped(relation[2] or relation[1])} if relation else {}
        if keyword == "matrix":
            return self._read_matrix(line, columns, lines)
        is_list, undirected = keyword.endswith("list"), keyword.startswith("edges")
        read_line = self._read_list if is_list else self._read_pair
        before = len(self.edges)
        for at, text in lines:
            read_line(at, words(text, at), undirected, columns)
        if rest.isdigit() and not is_list:
            declared = limits.declared_count(rest, "edges", limits.MAX_EDGES, line)
            check_count(declared, len(self.edges) - before, keyword, line)

    def draft(self) -> Draft:
        if not self.line and self.titles:
            raise _no_vertices(*self.titles[0])
        if not self.line:
            raise InputError("there is no *Vertices line.")
        if not self.sections and self.listed:
            check_count(self.n_vertices, len(self.listed), "vertices", self.line)
        only_edges = bool(self.sections) and self.sections <= {"edges", "edgeslist"}
        draft = with_unit_weights(self.edges.draft("Pajek", self.n_vertices, only_edges))
        if len(self.edges) or only_edges:
            draft.why = "it has only edges" if np.all(draft.undirected) else "it has arcs"
        draft.is_matrix = self.sections == {"matrix"}
        draft.is_two_mode = 0 < self.first_mode < self.n_vertices
        if self.titles:
            draft.notes.append(note_on_titles(len(self.titles), [self.titles[0][1].strip()]))
        draft.labels, draft.ids = self._labels_and_ids()
        return draft

    def _labels_and_ids(self) -> tuple[Labels, np.ndarray | None]:
        if not self.numbered:
            ids, labels = np.array(list(self.listed), TEXT), np.array(self.names, TEXT)
            return labels, None if list(self.listed) == self.names else ids
        numerals = Numerals(range(1, self.n_vertices + 1))
        if list(self.listed) == self.names:
            return numerals, None
        ids = label_array(numerals)
        labels = ids.copy()
        labels[[int(id) - 1 for id in self.listed]] = self.names
        return labels, ids

    def _read_pair(
        self, line: int, cells: list[str], undirected: bool, columns: dict[str, str]
    ) -> None:
        if cells and re.fullmatch("[0-9]+:", cells[0]):
            columns, cells = {"relation": cells[0][:-1]}, cells[1:]
        if len(cells) < 2:
            raise InputError("an edge needs two vertices.", line=line)
        if len(cells) > 2 and is_number(cells[2]):
            columns = {"weight": cells[2], **columns}
        if cells[:2] == ["-1", "-1"] and "-1" not in self.listed:
            raise InputError(
                "'-1 -1' could be a self-loop or a mark of the end. Write '1 1', or delete it.",
                line=line,
            )
        self.edges.add(
            self._position(cells[0], line), self._position(cells[1], line), undirected, columns
        )

    def _read_list(
        self, line: int, cells: list[str], undirected: bool, columns: dict[str, str]
    ) -> None:
        ends = [self._position(id, line) for id in cells]
        for target in ends[1:]:
            self.edges.add(ends[0], target, undirected, columns)

    def _read_matrix(self, line: int, columns: dict[str, str], lines: Lines) -> None:
        """Rows may wrap. A two-mode matrix has the first mode's rows and the second's columns."""
        offset = self.first_mode if self.first_mode < self.n_vertices else 0
        width, height, count = self.n_vertices - offset, offset or self.n_vertices, 0
        for at, text in lines:
            for cell in text.split():
                value = 0 if cell == "0" else number(cell)
                if value is None:
                    raise InputError(f"the entry {shown(cell)} is not a number.", line=at)
                if count == width * height:
                    raise InputError(f"the {height} by {width} matrix is already full.", line=at)
                if value:
                    row, column = divmod(count, width)
                    self.edges.add(row, offset + column, offset > 0, {"weight": cell, **columns})
                count += 1
        check_count(width * height, count, "matrix entries", line)

    def _position(self, id: str, line: int) -> int:
        if id.startswith("-") and id not in self.listed:
            id = id[1:]  # the sign marks a negative tie
        if self.numbered and self._is_in_range(id):
            return int(id) - 1
        if self.numbered or _plain_id(id) not in self.listed:
            raise undeclared(id, line)
        return self.listed[_plain_id(id)]

    def _is_in_range(self, id: str) -> bool:
        return id.isascii() and id.isdigit() and len(id) < 20 and 1 <= int(id) <= self.n_vertices


def _no_vertices(line: int, text: str) -> InputError:
    return InputError(f"expected *Vertices, not {shown(text)}.", line=line)


def _plain_id(id: str) -> str:
    """Pajek's ids are numbers, so 007 is 7; labels are not."""
    return (id.lstrip("0") or "0") if id.isdigit() else id
