"""Whether an earlier file says what a new one does, so that replacing it loses nothing.

Provenance is not compared: it differs with the version and with the spelling of a path.
"""

import csv
import filecmp
import itertools
import json
import math
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from .same_cells import same_graphml, same_text_table, same_workbook

# The solvers' default tolerance: another machine or version may differ by so much.
_TOLERANCE = 1e-7
# These columns tell how a result was reached, which another version may do otherwise.
_BOOKKEEPING = {"method", "q_max", "evaluations", "cutoff_error"}
# The first release's summary of a network had none of these.
_LATER_KEYS = {
    "keep",
    "n_groups",
    "shared_edges",
    "values",
    "arc_drivers",
    "predicted_vertex_classes",
}
_FIGURE_METADATA = {
    # A chunk is its length, its type, its text and a checksum.
    ".png": rb".{4}tEXtDescription\0.*?(?=\0.{3}(?:tEXt|pHYs|IDAT))",
    # The last object of the file, and the offset that follows from its length.
    ".pdf": rb"<<\s/Creator\s.*?>>\nendobj|startxref\n\d+",
    ".svg": rb"\s*<dc:description>.*?</dc:description>",
}
_UNREADABLE = (
    ValueError,
    TypeError,
    LookupError,
    RecursionError,
    csv.Error,
    zipfile.BadZipFile,
    ParseError,
)


def same_results(earlier: Path, new: Path, verbatim: bool) -> bool:
    """Tables that hold the user's own columns must be the same `verbatim`."""
    if filecmp.cmp(earlier, new, shallow=False):
        return True
    compare = dict.fromkeys(_FIGURE_METADATA, _same_figure) | {
        ".json": _same_document,
        ".csv": same_text_table if verbatim else _same_table,
        ".xlsx": same_workbook,
        ".graphml": same_graphml,
    }
    try:
        return new.suffix in compare and compare[new.suffix](earlier, new)
    except _UNREADABLE:
        return False


def _same_table(earlier: Path, new: Path) -> bool:
    """The new table may have more columns."""
    with (
        earlier.open(encoding="utf-8", newline="") as first,
        new.open(encoding="utf-8", newline="") as second,
    ):
        tables = csv.DictReader(first), csv.DictReader(second)
        return all(
            old is not None
            and row is not None
            and old.keys() <= row.keys()
            and all(_same_cell(old[key], row[key]) for key in old.keys() - _BOOKKEEPING)
            for old, row in itertools.zip_longest(*tables)
        )


def _same_cell(old: Any, new: Any) -> bool:
    return old == new or _same_value(float(old), float(new))


def _same_document(earlier: Path, new: Path) -> bool:
    old, fresh = (json.loads(path.read_bytes()) for path in (earlier, new))
    # The first release wrote no provenance, but never a document with nothing else.
    blank = {"provenance": None}
    return bool(old) and _same_value(old | blank, fresh | blank)


def _same_value(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        same_keys = old.keys() <= new.keys() <= old.keys() | _LATER_KEYS
        return same_keys and all(_same_value(old[key], new[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_same_value, old, new))
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
    return old == new


def _same_figure(earlier: Path, new: Path) -> bool:
    metadata = re.compile(_FIGURE_METADATA[new.suffix], re.DOTALL)
    return metadata.sub(b"", earlier.read_bytes()) == metadata.sub(b"", new.read_bytes())
