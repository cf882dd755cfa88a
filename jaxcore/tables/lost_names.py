"""What a spreadsheet leaves in the place of a name: an error, or a rounded number.

Each would pass for one vertex, and join the many that it stands for.
"""

import re

import numpy as np

from ..errors import InputError
from ..wording import shown
from .cell_values import SPREADSHEET_ERROR
from .drafts.draft import Draft

# Excel writes this into CSV from 12 digits on, and a workbook holds no more than 15.
_ROUNDED = re.compile(r"-?[1-9](\.[0-9]+)?(E\+1[1-4]|[eE]\+(1[5-9]|[2-9][0-9]))")


def refuse_lost_names(draft: Draft) -> None:
    labels = draft.labels
    if not isinstance(labels, np.ndarray) or labels.dtype.kind not in "OT":
        return
    if labels.dtype.kind == "T":
        suspects = np.strings.startswith(labels, "#") | (np.strings.find(labels, "+") > 0)
    else:
        suspects = [
            isinstance(x, str | float) and ("#" in (s := str(x)) or "+" in s) for x in labels
        ]
    for position in np.flatnonzero(suspects):
        name = str(labels[position])
        if SPREADSHEET_ERROR.fullmatch(name):
            cause = f"an end is missing: {shown(name)} is a spreadsheet's error. Mend or delete it."
        elif _ROUNDED.fullmatch(name):
            cause = (
                f"the id {name} has lost its last digits, so different ids may have become one. "
                "Get them again from where they came, into cells of text."
            )
        else:
            continue
        raise InputError(cause, line=draft.line_of_vertex(int(position)))
