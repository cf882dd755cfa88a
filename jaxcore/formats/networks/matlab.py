"""The adjacency matrix among the variables of a MATLAB file."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, did_you_mean
from ...labels import Numerals
from ...tables.drafts.draft import Draft
from ..source import DAMAGE, Source
from .matlab_files import Variable, open_variables
from .npz import stored_draft

_FAULTS = (
    *DAMAGE,
    ArithmeticError,
    AttributeError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
    struct.error,
)
_SAVE_GRAPH = "A = adjacency({}); save('network.mat', 'A')"
_SAVE_TABLE = "writetable({}, 'edges.csv')"
_REMEDIES = {"graph": _SAVE_GRAPH, "digraph": _SAVE_GRAPH, "table": _SAVE_TABLE}
_MAX_LISTED = 12


def read_matlab(source: Source, variable: str | None) -> Draft:
    with _damage_is_reported(), open_variables(source) as variables:
        chosen = _likeliest(variables) if variable is None else _asked_for(variables, variable)
        if chosen.load is None or len(chosen.shape) != 2:
            raise _not_a_matrix(chosen)
        if 0 in chosen.shape:
            raise InputError(f"the variable {chosen} is empty.")
        matrix = chosen.load()
        if isinstance(matrix, np.ndarray):
            _refuse_list_of_edges(chosen, matrix)
        draft = stored_draft(matrix, "MATLAB matrix")
    draft.labels = Numerals(range(1, draft.n_vertices + 1))
    draft.notes.insert(0, f"variable {chosen}")
    unread = [each for each in variables if each is not chosen and _could_hold_edges(each)]
    if unread and variable is None:
        draft.notes.insert(1, f"not read: {_listed(unread)}")
    return draft


@contextmanager
def _damage_is_reported() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(f"the MATLAB file is cut off or damaged ({error}).") from None


def _asked_for(variables: list[Variable], name: str) -> Variable:
    named = [each for each in variables if each.name == name]
    if len(named) > 1:
        raise InputError(f"{len(named)} variables are called '{name}'. Save the right one alone.")
    if named:
        return named[0]
    if fields := [each for each in variables if each.name.startswith(f"{name}.")]:
        return _likeliest(fields)
    hint = did_you_mean(str(name), [each.name for each in variables]) if variables else ""
    raise InputError(f"there is no variable '{name}'. {hint}".strip())


def _likeliest(variables: list[Variable]) -> Variable:
    if any(each.name == "Problem.A" for each in variables):  # the SuiteSparse collection
        return _asked_for(variables, "Problem.A")
    rivals = [each for each in variables if _is_matrix(each) or each.kind in _REMEDIES]
    if len(rivals) == 1:
        return rivals[0]
    if not rivals:
        held = f", only {_listed(variables)}" if variables else ""
        raise InputError(
            f"it holds no matrix{held}. Save the adjacency matrix as a variable of its own; from "
            "vectors of sources and targets among n vertices, that is sparse(s, t, 1, n, n)."
        )
    squares = [each for each in rivals if _is_matrix(each) and len(set(each.shape[:2])) == 1]
    if len(squares) == 1 and all(_describes(each, squares[0]) for each in rivals):
        return squares[0]
    raise InputError(
        f"the network could be in {_listed(rivals)}. "
        "Choose one with --variable (variable= in Python)."
    )


def _is_matrix(variable: Variable) -> bool:
    return variable.load is not None and sum(size > 1 for size in variable.shape) > 1


def _could_hold_edges(variable: Variable) -> bool:
    return _is_matrix(variable) or (variable.load is None and variable.kind != "char")


def _describes(other: Variable, square: Variable) -> bool:
    """Whether `other` has a row or a column for each vertex, as coordinates do."""
    if other is square:
        return True
    if other.load is None or len(other.shape) != 2:
        return False
    # A list of edges also has two or three columns.
    side = square.shape[0]
    return other.shape[0] == side or (other.shape[1] == side and side > 3)


def _not_a_matrix(variable: Variable) -> InputError:
    remedy = "Save the adjacency matrix as a variable of its own"
    if variable.kind in _REMEDIES:
        remedy = "In MATLAB, run " + _REMEDIES[variable.kind].format(variable.name)
    also = ", with --undirected" if variable.kind == "graph" else ""
    return InputError(
        f"the variable {variable} is not a matrix. {remedy}, and read that file{also}."
    )


def _refuse_list_of_edges(variable: Variable, array: NDArray[Any]) -> None:
    name = variable.name
    if len(array) <= 3 < array.shape[1] and _could_be_edges(array.T):
        lines, ends = "rows", f"transpose({name}(1:2, :))"
    elif _could_be_edges(array):
        lines, ends = "columns", f"{name}(:, 1:2)"
    else:
        return
    raise InputError(
        f"the variable {variable} looks like a list of edges. If its first two {lines} are the "
        f"sources and targets, run writematrix({ends}, 'edges.csv') in MATLAB, and read that file "
        "with --format edgelist. If each entry that is not 0 is an edge, save "
        f"sparse(double({name})) instead."
    )


def _could_be_edges(array: NDArray[Any]) -> bool:
    """Whether the first two columns could be the numbers of sources and targets."""
    n_rows, n_columns = array.shape
    ends = array[:, :2]
    if n_columns < 2 or array.dtype.kind == "c" or not (ends == ends.round()).all():
        return False
    if ends.min() < 0 or ends.max() <= 1:
        return False
    if n_rows == n_columns:
        return n_rows <= 3 and bool(array.diagonal().any())
    return n_columns <= 3 or bool(ends.all())


def _listed(variables: list[Variable]) -> str:
    more = len(variables) - _MAX_LISTED
    return ", ".join(map(str, variables[:_MAX_LISTED])) + (f" and {more} more" if more > 0 else "")
