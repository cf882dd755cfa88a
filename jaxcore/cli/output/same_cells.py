"""Whether two files with the user's own columns hold the same cells.

The earlier one may be the first release's, which wrote all those columns as text, quoted fewer
cells, took any name for an id, and had fewer columns for a vertex.
"""

import csv
import itertools
import math
import zipfile
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ...tables.cell_values import is_integer, is_missing, number

Rows = Iterator[Sequence[Any]]

_WORKBOOK_PROPERTIES = "docProps/core.xml"
_NUMERIC = {"int": int, "long": int, "double": float}
_LATER_COLUMNS = {"removal_class", "in_degree", "out_degree", "degree"}


def same_text_table(earlier: Path, new: Path) -> bool:
    def rows(path: Path) -> Rows:
        with path.open(encoding="utf-8", newline="") as file:
            yield from csv.reader(file, strict=True)

    return _same_table(rows(earlier), rows(new))


def same_workbook(earlier: Path, new: Path) -> bool:
    old, fresh = _checksums(earlier), _checksums(new)
    changed = {name for name, _ in old ^ fresh} - {_WORKBOOK_PROPERTIES}
    # A spreadsheet that saves a colour or a note changes more than the sheets.
    if not all(name.startswith("xl/worksheets/sheet") for name in changed):
        return False
    if not changed:
        return True
    from python_calamine import load_workbook

    def rows(book: Any, name: str) -> Rows:
        sheet = book.get_sheet_by_name(name, load_merged_cells=False)
        return iter(sheet.to_python(skip_empty_area=False, empty_as_none=True))

    with load_workbook(earlier) as first, load_workbook(new) as second:
        names = zip(first.sheet_names, second.sheet_names, strict=True)
        return all(_same_table(rows(first, one), rows(second, other)) for one, other in names)


def same_graphml(earlier: Path, new: Path) -> bool:
    with closing(_graphml_rows(earlier, set())) as rows:
        keys = itertools.takewhile(lambda row: row[0] == "key", rows)
        added = _LATER_COLUMNS.difference(name for _, kind, name in keys if kind == "node")
    return _same_rows(_graphml_rows(earlier, set()), _graphml_rows(new, added))


def _same_table(earlier: Rows, new: Rows) -> bool:
    old_names, names = next(earlier, ()), next(new, ())
    added = {at for at, name in enumerate(names) if name in _LATER_COLUMNS.difference(old_names)}
    rows: Iterable[Sequence[Any]] = itertools.chain([names], new)
    if added:
        rows = ([cell for at, cell in enumerate(row) if at not in added] for row in rows)
    return _same_rows(itertools.chain([old_names], earlier), rows)


def _same_rows(earlier: Iterable[Sequence[Any]], new: Iterable[Sequence[Any]]) -> bool:
    return all(
        old == row or all(itertools.starmap(_same_cell, itertools.zip_longest(old, row)))
        for old, row in zip(earlier, new, strict=True)
    )


def _same_cell(old: Any, new: Any) -> bool:
    if not isinstance(old, str) or isinstance(new, str):
        return old == new
    if new is None:
        return is_missing(old)
    if isinstance(new, int) and is_integer(old):
        return int(old) == new
    value = number(old)
    # A workbook keeps 16 digits.
    return math.isclose(float(old) if value is None else value, new, rel_tol=1e-15)


def _checksums(path: Path) -> set[tuple[str, int]]:
    with zipfile.ZipFile(path) as book:
        return {(member.filename, member.CRC) for member in book.infolist()}


def _graphml_rows(path: Path, left_out: set[str]) -> Generator[Sequence[Any], None, None]:
    """A row for each element but the provenance, with positions in the place of the nodes' ids.

    The nodes' attributes of the names `left_out` are passed over.
    """
    types: dict[str, str] = {}
    passed: set[str] = set()
    positions: dict[str, int] = {}
    with path.open("rb") as file:
        parser = ElementTree.iterparse(file, ["end", "comment"])
        for _, element in parser:
            tag, given = str(element.tag).rpartition("}")[2], element.attrib
            if tag == "key" and given["id"] != "graph0":
                name = element.findtext("{*}desc", given["attr.name"])
                if given["for"] == "node" and name in left_out:
                    passed.add(given["id"])
                else:
                    types[given["id"]] = given["attr.type"]
                    yield tag, given["for"], name
            elif tag in ("node", "edge"):
                if tag == "node":
                    positions[given.pop("id")] = len(positions)
                ends = {end: positions[id] for end, id in given.items()}
                yield tag, ends, *_values(element, types, passed)
                element.clear()
            elif tag not in ("key", "desc", "data"):
                yield tag, given, element.findtext("{*}desc")


def _values(element: ElementTree.Element, types: dict[str, str], passed: set[str]) -> Iterable[Any]:
    values: dict[str, Any] = dict.fromkeys(types)
    for data in element:
        key = data.attrib["key"]
        if key not in passed:
            values[key] = _NUMERIC.get(types[key], str)(data.text or "")
    return values.values()
