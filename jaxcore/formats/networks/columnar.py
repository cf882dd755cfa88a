"""Parquet and Feather: an edge list or a matrix, by the rules for DataFrames."""

import numpy as np

from ... import limits
from ...errors import InputError
from ...labels import TEXT, Labels, Numerals
from ...tables.decide import table_draft
from ...tables.drafts.draft import Draft
from ...tables.frames import FrameTable, arrow_frame
from ...tables.table import Told
from ...tables.text.numbering import notes_on_names
from ..source import Source
from .columnar_files import read_arrow_table


def read_columnar(file: Source, told: Told) -> Draft:
    format, layout = str(file.binary), told.format
    if layout not in (None, "edgelist", "matrix") or (layout == "matrix" and told.has_ends):
        how = " with a source and a target column" if told.has_ends else ""
        raise InputError(f"a file in the format {format} cannot be read as {layout}{how}.")
    table = read_arrow_table(file.file, format)
    if not table.num_rows:
        raise InputError("there are no edges in it.")
    try:
        frame = arrow_frame(table)
    except (ValueError, TypeError, LookupError, AttributeError, NotImplementedError) as error:
        raise InputError(f"its columns are damaged, or of an unknown type ({error}).") from None
    draft = table_draft(FrameTable(frame, f"{format.title()} table"), told)
    assert isinstance(draft.labels, np.ndarray)
    draft.labels = _as_text(draft.labels)
    if not draft.is_matrix:
        limits.declared_count(str(table.num_columns), "columns", limits.MAX_ATTRIBUTES)
        draft.notes += notes_on_names(draft.labels)
    return draft


def _as_text(labels: np.ndarray) -> Labels:
    """Labels from a file are text, whatever type it stores them in."""
    if labels.dtype.kind in "iu" and labels.min() >= 0 and labels.max() < 2**63:
        return Numerals(labels.astype(np.int64))
    if labels.dtype.kind == "T":
        return labels
    names = [_spelled(label) for label in labels.tolist()]
    if len(set(names)) < len(set(labels.tolist())):
        raise InputError("the sources and the targets differ in type. Give them the same one.")
    return np.array(names, TEXT)


def _spelled(label: object) -> str:
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    return label.decode(errors="backslashreplace") if isinstance(label, bytes) else str(label)
