"""`--groups`: the groups of a network's vertices, by degree, from a file or from an attribute."""

import unicodedata
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ..errors import InputError, JaxcoreWarning
from ..formats.text import expanded
from .options import option
from .reading import tell

if TYPE_CHECKING:
    from ..graphs.labelled.vertex_groups import VertexGroups
    from ..graphs.network import Network

PANEL = "Groups of vertices"


def names_a_file(groups: str, folder: Path = Path()) -> bool:
    """A bare word never does, so that a stray file cannot stand in for an attribute."""
    is_bare = "." not in groups and Path(groups).name == groups
    try:
        return not is_bare and (folder / expanded(groups)).exists()
    except OSError:  # too long for a path
        return False


@dataclass(frozen=True)
class Grouping:
    groups: Annotated[
        str | None,
        option(
            PANEL,
            "degree|FILE|ATTRIBUTE",
            "Group the network's vertices: by degree, by a table of labels and groups, or by a "
            "vertex attribute in the network's file.",
        ),
    ] = None
    group_column: Annotated[
        str | None, option(PANEL, "COLUMN", "The column of that table: a name, or 1, 2, ...")
    ] = None


NO_GROUPING = Grouping()


def groups_of(network: "Network", groups: str, column: str | None, is_file: bool) -> "VertexGroups":
    """Find them, and say on stderr what was understood."""
    from ..formats.lists.group_file import read_groups
    from ..graphs.labelled.vertex_groups import BY_DEGREE, as_groups, attribute_names

    if column is not None and not is_file:
        raise InputError(f"a column of groups is asked for, but there is no file {groups!r:.80}.")
    if is_file:
        listed, note, strangers = read_groups(groups, network, column)
        found = as_groups(network, listed)
        tell(groups, (note, f"groups: {len(found.names):,}"))
        if strangers:
            _warn(
                f"{groups}: {len(strangers):,} of its names are not in the network, such as "
                f"{strangers[0]!r:.60}, and do not count. --vertices adds isolated vertices."
            )
    elif groups == BY_DEGREE or groups in attribute_names(network):
        found = as_groups(network, groups)
    else:
        known = ", ".join(f"{name!r:.40}" for name in attribute_names(network)[:12])
        raise InputError(
            f"the groups cannot be {groups!r:.80}. Give 'degree'; a file that exists, as "
            "types.csv or ./types; or a vertex attribute, of which the network's file has "
            f"{known or 'none'}."
        )
    if groups != BY_DEGREE:
        _warn_of_doubtful_names([str(name) for name in found.names])
    return found


def _warn_of_doubtful_names(names: list[str]) -> None:
    """They stay as they are written, since only the user knows what they mean."""
    from ..tables.cell_values import is_missing

    first_of: dict[str, str] = {}
    for name in names:
        words = unicodedata.normalize("NFKC", name).casefold().split()
        spelling = " ".join(words).removesuffix(".0").removesuffix(".")
        if (twin := first_of.setdefault(spelling, name)) != name:
            _warn(f"{twin!a:.60} and {name!a:.60} look alike, but are taken as two groups.")
            break
    for name in filter(is_missing, names):
        _warn(f"{name!r} may mean that there is no group, but is taken as the name of one.")


def _warn(text: str) -> None:
    warnings.warn(text, JaxcoreWarning, stacklevel=3)
