"""Which kind of degree table a file is, and what each of its columns holds."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...tables.cell_values import is_missing, is_number, number
from ...tables.headings import plain
from ...tables.text.lines import Lines, Row, filled
from ...wording import shown

KINDS = {
    "sequence": "degree sequence",
    "histogram": "degree histogram",
    "pairs": "(in, out) pairs",
    "joint": "histogram of (in, out) pairs",
}
_WIDTHS = {"sequence": 1, "histogram": 2, "pairs": 2, "joint": 3}
_DEGREE = "(?:degrees?|deg|k|q|d)"
_ROLES = {
    "in": f"{_DEGREE}?in{_DEGREE}?|[kq]i",
    "out": f"{_DEGREE}?out{_DEGREE}?|[kq]o",
    "degree": f"(?:total|node|vertex)?{_DEGREE}[kq]?",
    "count": "(node|vertex)?counts?|n[kq]?|number|(n|num|number|no)?(of)?(vertices|nodes)",
    "frequency": "freq|frequency|frequencies",
    "probability": "p([kq]|[kq]in[kq]out)?|prob(ability|abilities)?|pmf|fraction|share|"
    "proportion|percent(age)?",
    "weight": "weights?",
    "vertex": "(node|vertex)?(id|name|label)|node|vertex",
}
_CUMULATIVE = re.compile("cum|cdf|rank")
_UNITS = ("count", "frequency", "probability", "weight")


@dataclass
class Roles:
    """The columns of the degrees and of the weights, and what the header calls the weights."""

    degrees: list[int]
    weight: int | None = None
    unit: str | None = None

    @property
    def kind(self) -> str:
        if len(self.degrees) == 2:
            return "pairs" if self.weight is None else "joint"
        return "sequence" if self.weight is None else "histogram"


def share(cell: str) -> float | None:
    """A number, which may be a percentage."""
    value = number(cell.removesuffix("%"))
    return value / 100 if value is not None and cell.endswith("%") else value


def find_rows(table: Lines, format: str | None) -> tuple[list[str] | None, list[Row], int]:
    """The header, the rows of numbers (all of one length), and how many titles came first."""
    rows = _all_rows(table)
    start = _first_data_row(rows)
    above, rows = rows[:start], rows[start:]
    if not rows:
        raise InputError("there are no degrees in it.")
    if plain(rows[-1].cells[0]) in ("total", "sum"):
        raise InputError("this looks like a row of totals. Remove it.", line=rows[-1].line)
    header = _header(above, rows)
    titles = len(above) - bool(header)
    header = header or _commented_header(table, rows)
    length = len(rows[0].cells)
    wrapped = format == "sequence" and (length != 2 or len(rows) == 1)
    if header is None and (wrapped or (len(rows) == 1 and length > 3)):
        return None, [Row(line, [cell]) for line, cells in rows for cell in cells], titles
    width = len(header) if header else length
    for line, cells in rows:
        if len(cells) > width:
            raise InputError(f"this row has {len(cells)} cells, not {width}.", line=line)
        cells += [""] * (width - len(cells))
    return header, rows, titles


def find_roles(header: list[str] | None, rows: list[Row], format: str | None) -> Roles:
    roles = _named_roles(header, rows, format) if header else None
    if roles and format in (None, roles.kind):
        return roles
    width = len(rows[0].cells)
    # A first column of vertex names, or an empty margin, is passed over.
    names = width > 1 and not any(is_number(row.cells[0]) for row in rows)
    may_have_ids = format in ("sequence", "pairs") or bool(header and _heads_an_index(header))
    has_spare_column = format is not None and width == _WIDTHS[format] + 1
    ids = may_have_ids and has_spare_column and _distinct(rows, [0])
    first = int(names or ids)
    kind = format or _kind_by_numbers(rows, first)
    if width - first != _WIDTHS[kind]:
        cause = f"the format '{kind}' has {_WIDTHS[kind]} columns, not {width - first}."
        raise InputError(cause, line=rows[0].line)
    degrees = [first, first + 1] if kind in ("pairs", "joint") else [first]
    weight = width - 1 if kind in ("histogram", "joint") else None
    return Roles(degrees, weight, _role(header[-1]) if header else None)


def _all_rows(table: Lines) -> list[Row]:
    rows = [Row(line, filled(cells)) for line, cells in table.all_rows()]
    if rows and rows[0].cells[0].startswith("[") and rows[-1].cells[-1].endswith("]"):
        rows[0].cells[0] = rows[0].cells[0][1:]  # a list pasted from Python
        rows[-1].cells[-1] = rows[-1].cells[-1][:-1]
        rows = [Row(line, filled(cells)) for line, cells in rows if any(cells)]
    return rows


def _first_data_row(rows: list[Row]) -> int:
    """A row that is broken must not pass for a title, so any row that could be data is."""
    for at, (_, cells) in enumerate(rows):
        if _is_heading(cells):
            return at + 1
        numbers, as_long = sum(map(is_number, cells)), len(cells) == len(rows[-1].cells)
        if cells == ["", "0"] and at + 1 < len(rows):
            return at + 1  # pandas' header for a Series without a name
        prose = len(cells) > len(rows[-1].cells) and 2 * numbers <= len(cells) - 1
        if (is_number(cells[0]) and not prose) or (as_long and (numbers or is_missing(cells[-1]))):
            return at
    return len(rows)


def _is_heading(cells: list[str]) -> bool:
    roles = [_role(cell) for cell in cells if cell]
    return all(roles) and bool({"degree", "in", "out"}.intersection(roles)) and len(roles) > 1


def _header(above: list[Row], rows: list[Row]) -> list[str] | None:
    if not above:
        return None
    cells, width = above[-1].cells, max(len(row.cells) for row in rows[:20])
    known = all(_role(cell) or not cell for cell in cells)
    is_numbered = all(row.cells[0] == str(at) for at, row in enumerate(rows, 1))
    is_from_r = known or (is_numbered and _role(cells[-1]) in _UNITS)
    if is_from_r and len(cells) == width - 1 and len(cells) > 1 and _distinct(rows, [0]):
        # R writes no cell above its row names. They are vertices if a degree comes again.
        is_histogram = len({tuple(row.cells[1:-1]) for row in rows}) == len(rows)
        return ["" if is_histogram else "id", *cells]
    return cells if len(cells) == width or (known and len(cells) > 1) else None


def _commented_header(table: Lines, rows: list[Row]) -> list[str] | None:
    for _, text in table.preamble[-1:]:
        cells = re.split(r"[\s,;]+", text.strip("#% \t,;"))
        if len(cells) == len(rows[0].cells) and all(map(_role, cells)):
            return cells
    return None


def _role(name: str) -> str | None:
    word = plain(name)
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, word)), None)


def _named_roles(header: list[str], rows: list[Row], format: str | None) -> Roles | None:
    """What the headings say. None leaves it to the order of the columns."""
    roles = [_role(name) for name in header]
    unit = next((role for role in _UNITS if role in roles), None)
    unknown = [
        at
        for at, role in enumerate(roles)
        if role is None and any(share(row.cells[at]) is not None for row in rows[:20])
    ]
    degrees = _degree_columns(roles, rows, format)
    if not degrees:
        return _unnamed_degrees(header, rows, format, unknown, unit)
    per_vertex = Roles(degrees)
    if unit:
        weighted = Roles(degrees, roles.index(unit), unit)
        if "vertex" not in roles or format == weighted.kind:
            return weighted
        if format is None and _distinct(rows, degrees):
            raise _unsure("a histogram", weighted.kind, "a row for each vertex", per_vertex.kind)
        return per_vertex
    unknown = [at for at in unknown if header[at]]
    # A histogram lists each degree once.
    if "vertex" in roles or not unknown or not _distinct(rows, degrees):
        return per_vertex
    if format == per_vertex.kind:
        return per_vertex
    heading = header[unknown[0]]
    if unknown == [len(degrees)] == [len(header) - 1] and not _CUMULATIVE.search(plain(heading)):
        return Roles(degrees, unknown[0])
    raise InputError(
        f"cannot tell what the column {shown(heading)} holds. "
        "Head it 'count', 'probability' or 'vertex'."
    )


def _degree_columns(roles: list[str | None], rows: list[Row], format: str | None) -> list[int]:
    if "in" not in roles or "out" not in roles:
        return [roles.index(role) for role in ("degree", "in", "out") if role in roles][:1]
    pair = [roles.index("in"), roles.index("out")]
    if format is None and "degree" in roles and "vertex" not in roles:
        total = roles.index("degree")
        values = np.array([[share(row.cells[at]) or 0 for at in (total, *pair)] for row in rows])
        if _distinct(rows, [total]) and (values[:, 0] != values[:, 1] + values[:, 2]).any():
            raise InputError(
                "this looks like two histograms, of the in-degrees and of the out-degrees. Save "
                "each in a file of its own. If each row is a vertex, pass --format pairs."
            )
    return pair


def _unnamed_degrees(
    header: list[str], rows: list[Row], format: str | None, unknown: list[int], unit: str | None
) -> Roles | None:
    """No heading says degree, as in the `"","Var1","Freq"` of R or the `,count` of pandas."""
    roles = [_role(name) for name in header]
    if unit and "vertex" not in roles:
        weight = roles.index(unit)
        degrees = [at for at in unknown if header[at]] or unknown
        if len(degrees) == 1 or (len(degrees) == 2 and degrees[1] < weight):
            return Roles(degrees, weight, unit)
    # An index of numbers may be the degrees, or the vertices, or only count the rows.
    if format is None and _heads_an_index(header) and is_number(rows[0].cells[0]):
        per_vertex = "sequence" if len(header) == 2 else "pairs"
        histogram = "histogram" if len(header) < 4 else "joint"
        raise _unsure("a histogram", histogram, "a row for each vertex", per_vertex)
    return None


def _heads_an_index(header: list[str]) -> bool:
    return len(header) > 1 and bool(header[1]) and (not header[0] or _role(header[0]) == "vertex")


def _distinct(rows: list[Row], columns: list[int]) -> bool:
    return len({tuple(row.cells[at] for at in columns) for row in rows}) == len(rows)


def _kind_by_numbers(rows: list[Row], first: int) -> str:
    width = len(rows[0].cells) - first
    if width == 1:
        return "sequence"
    if width > 3:
        raise InputError(
            f"cannot tell what these {width} columns hold. Head them 'degree', 'in', 'out', "
            "'count' or 'probability', or pass --format sequence if every number is a degree.",
            line=rows[0].line,
        )
    values = np.array([[share(cell) or 0 for cell in row.cells[first:]] for row in rows])
    columns, once = values.clip(-(2**53), 2**53).T, _distinct(rows, [first])
    if width == 3:
        return _kind_of_three(columns, once)
    return "pairs" if first and rows[0].cells[0] else _kind_of_two(columns, once)


def _kind_of_two(columns: NDArray[np.float64], once: bool) -> str:
    """The in- and out-degrees of a network have equal sums; a histogram lists a degree `once`."""
    left, right = columns
    if (right % 1).any():
        return "histogram"
    balanced = left.sum() == right.sum()
    if balanced and not once:
        return "pairs"
    if balanced or not once:
        raise _unsure("a histogram", "histogram", "(in, out) pairs", "pairs")
    numbered = len(left) >= 20 and (np.diff(left) == 1).all()
    if numbered and right.max() < len(left) and (right > 0).mean() > 0.7:
        raise _unsure("a histogram", "histogram", "each vertex with its degree", "sequence")
    return "histogram"


def _kind_of_three(columns: NDArray[np.float64], once: bool) -> str:
    left, middle, right = columns
    if len(left) == 1:
        raise _unsure("one (in, out) pair with its count", "joint", "three degrees", "sequence")
    if once and middle.sum() == right.sum() and left @ right != middle @ right:
        raise _unsure("(in, out, count)", "joint", "(vertex, in, out)", "pairs")
    if once and (right % 1).any() and np.allclose(right * middle.sum(), middle * right.sum(), 0.01):
        raise InputError("this looks like degree, count and probability. Head the columns so.")
    return "joint"


def _unsure(one: str, one_format: str, other: str, other_format: str) -> InputError:
    return InputError(
        f"these columns could be {one}, or {other}. Say which with a header, or with "
        f"--format {one_format} or --format {other_format}."
    )
