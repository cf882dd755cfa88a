"""The one decision on a table: it is a matrix, or a list of edges, or we must ask."""

import re

from ..errors import InputError
from ..wording import shown
from .cell_values import is_weight
from .directions import read_directions
from .drafts.draft import Draft, few_values
from .ends import Choice, choose_ends
from .headings import distinct_names, is_reversed, named_ends, says_direction
from .lost_names import refuse_lost_names
from .matrix import matrix_draft
from .preview import Cells
from .questions import EITHER, TOO_WIDE, ends_question
from .shape import Shape, are_entries, is_matrix
from .table import Table, Told


def table_draft(table: Table, told: Told) -> Draft:
    shape = Shape(table)
    if told.format == "matrix" or (told.leaves_it_open and _is_matrix(table, shape)):
        draft = matrix_draft(table, shape, told)
    else:
        draft = _edges_draft(table, told)
        is_bare = told.leaves_it_open and not table.is_headed and table.convention is None
        if is_bare and shape.is_square and are_entries(shape.cells):
            draft.notes.append("if this square of numbers is a matrix, pass --format matrix")
    refuse_lost_names(draft)
    return draft


def _is_matrix(table: Table, shape: Shape) -> bool:
    verdict = is_matrix(shape)
    if verdict is not None:
        return verdict
    if table.convention in ("array", "rows") and table.n_rows != len(table.headings) > 3:
        raise InputError(TOO_WIDE.format(table.n_rows, len(table.headings)))
    if shape.is_square:
        raise InputError(EITHER)
    cells = table.sample()
    choice = choose_ends(table.headings, cells, table.n_index)
    choice = Choice(choice.ends, "it could be a matrix", choice.offers or [choice.ends])
    raise InputError(ends_question(table, cells, choice))


def _edges_draft(table: Table, told: Told) -> Draft:
    """The first rows of a file choose the ends, and once it is read the others must agree."""
    if len(table.headings) < 2:
        raise InputError("each edge needs a source and a target.")
    first_cells = table.sample()
    choice = _choice(table, first_cells, told)
    try:
        draft = table.edges(choice.ends, told)
    except InputError as error:
        if not choice.doubt:
            raise
        # A row without an end is no fault if the ends are other columns.
        cause = f"{error.cause} Besides, we {ends_question(table, first_cells, choice)}"
        raise InputError(cause, line=error.line) from None
    cells = table.sample() if choice.doubt or len(table.headings) > 2 else first_cells
    final = choice if cells is first_cells else _choice(table, cells, told)
    if final.ends != choice.ends and not final.doubt:
        doubt = "the first rows and the later ones disagree"
        final = Choice(final.ends, doubt, [final.ends, choice.ends])
    if final.doubt:
        raise InputError(ends_question(table, cells, final))

    names = distinct_names(table.headings)
    draft.end_names = names[choice.ends[0]], names[choice.ends[1]]
    if table.is_headed or len(names) > 2:
        draft.notes.insert(0, "edges run from {} to {}".format(*map(shown, draft.end_names)))
    is_said = told.has_ends or says_direction(names, choice.ends)
    draft.is_direction_assumed = table.is_headed and not is_said
    others = {name: cells[at] for at, name in enumerate(names) if at not in choice.ends}
    draft.unused = {name: few_values(column) for name, column in others.items()}
    draft.n_sampled = len(cells[0])
    draft.rows_are_edges = table.convention == "first two"
    read_directions(draft, told)
    return draft


def _choice(table: Table, cells: Cells, told: Told) -> Choice:
    if told.has_ends:
        return Choice(table.given_ends(told))
    if table.convention == "first two":
        return Choice((0, 1))
    choice = choose_ends(table.headings, cells, table.n_index)
    is_open = told.leaves_it_open and not table.is_headed and not choice.doubt
    if is_open and _could_list_neighbours(table.first_rows()):
        doubt = "it could be an adjacency list, unless you pass --format edgelist"
        return Choice(choice.ends, doubt, [choice.ends])
    for remark in table.remarks if not table.is_headed and not choice.doubt else ():
        # A comment such as `# gene TF` may be a header, or prose.
        text = remark.rpartition(": ")[2].strip("#% \t")
        words = re.split("[\t,;|]", text) if re.search("[\t,;|]", text) else text.split()
        if len(words) == len(cells) and is_reversed(*words[:2]):
            return Choice(choice.ends, f"{shown(text)} may name the target first", [choice.ends])
    if table.may_start_with_header and _starts_with_header(cells):
        doubt = "the first row looks like a header. If so, take it out or make it the headings"
        return Choice(choice.ends, doubt, [choice.ends])
    return choice


def _starts_with_header(cells: Cells) -> bool:
    """Whether the first row names both ends, in words that no other row has."""
    first, below = [column[0] for column in cells if column], [column[1:] for column in cells]
    ends = named_ends(first) if below[0] else None
    return bool(ends) and not any(first[end] in column for end in ends for column in below)


def _could_list_neighbours(rows: Cells) -> bool:
    """Whether a later cell is a word that names a vertex. In uneven rows, either is enough."""
    rows = [[cell for cell in row if cell] for row in rows]
    vertices = {cell for row in rows for cell in row[:2]}
    later = {cell for row in rows for cell in row[2:]}
    words = {cell for cell in later if not is_weight(cell)}
    is_uneven = len(set(map(len, rows))) > 1
    return bool(words | (later & vertices) if is_uneven else words & vertices)
