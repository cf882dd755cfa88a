"""The options for reading a network, shared by every command and config that takes one."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ..errors import InputError
from ..graphs.labelled.origin import Origin
from .console import notice, progress_bar
from .options import option

if TYPE_CHECKING:
    from ..graphs.degree_table import DegreeTable
    from ..graphs.network import Network

_ONLY_FOR_NETWORKS = (
    *("two_mode", "sheet", "variable"),
    *("where", "both_ways", "merge_case", "drop_isolated"),
)


def _option(flag: str, help: str, metavar: str | None = None) -> Any:
    return option("Reading a file", metavar, help, flag)


@dataclass(frozen=True)
class Reading:
    """The flags' values, under the names that `read_network` has for them."""

    directed: Annotated[
        bool | None,
        _option("--directed/--undirected", "Default: as the input says, or else directed."),
    ] = None
    format: Annotated[
        str | None,
        _option(
            "--format",
            "edgelist, matrix, adjlist, pajek, gml, graphml, gexf, json, mtx, sif, dl or tntp; for "
            "degrees, sequence, histogram, pairs or joint. Default: told from the content.",
            "NAME",
        ),
    ] = None
    source: Annotated[
        str | None, _option("--source", "The column of sources: a name, or 1, 2, ...", "COLUMN")
    ] = None
    target: Annotated[str | None, _option("--target", "The column of targets.", "COLUMN")] = None
    header: Annotated[
        bool | None, _option("--header/--no-header", "Whether the first row names the columns.")
    ] = None
    delimiter: Annotated[
        str | None, _option("--delimiter", "One character, 'tab' or 'space'.", "CHAR")
    ] = None
    comments: Annotated[
        bool | None,
        _option("--comments/--no-comments", "Whether a leading # or % starts a comment or a name."),
    ] = None
    vertices: Annotated[
        str | None,
        _option("--vertices", "All vertices, isolated ones too: a count, or a list.", "N|FILE"),
    ] = None
    orientation: Annotated[
        str | None,
        _option("--orientation", "A matrix's sources. Default: rows.", "rows|columns"),
    ] = None
    drop_self_loops: Annotated[
        bool, _option("--drop-self-loops", "Leave out edges from a vertex to itself.")
    ] = False
    # These default to None, which a job's record leaves out: it must match older records.
    two_mode: Annotated[
        bool | None,
        _option("--two-mode/--no-two-mode", "Whether sources and targets are two kinds of vertex."),
    ] = None
    sheet: Annotated[
        str | None, _option("--sheet", "A workbook's sheet: a name, or 1, 2, ...", "SHEET")
    ] = None
    encoding: Annotated[
        str | None, _option("--encoding", "That of a text file. Default: told from it.", "NAME")
    ] = None
    variable: Annotated[
        str | None, _option("--variable", "The matrix in a MATLAB file.", "NAME")
    ] = None
    where: Annotated[
        list[str] | None,
        _option(
            "--where",
            "Keep the rows that pass, such as 'weight >= 3', 'type in (S, Sp)' or 'repeats >= 5'. "
            "Give it again for more conditions. All vertices stay.",
            "CONDITION",
        ),
    ] = None
    both_ways: Annotated[
        list[str] | None,
        _option("--both-ways", "Read the rows that pass as two arcs each.", "CONDITION"),
    ] = None
    merge_case: Annotated[
        bool | None, _option("--merge-case", "Join names that differ only in letter case.")
    ] = None
    drop_isolated: Annotated[
        bool | None, _option("--drop-isolated", "Leave out vertices that end up with no edge.")
    ] = None

    @property
    def vertex_file(self) -> str | None:
        return None if self.vertices is None or self.vertices.isdecimal() else self.vertices

    @property
    def given(self) -> dict[str, Any]:
        """The options that are set, as a job's record has them."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    def network(self, file: str | Path) -> "Network":
        """Read `file` (`-` is stdin) with a progress bar, and say on stderr what was understood."""
        from ..formats.read import read_network

        options = self.given
        if self.vertices is not None and self.vertices.isdecimal():
            options["vertices"] = int(self.vertices)
        with progress_bar("Reading") as report:
            network = read_network(file, progress=report, **options)
        tell(file, network.notes)
        _ORIGINS.get([]).append(network._origin)
        return network

    def degrees(self, file: str | Path) -> "DegreeTable":
        """Read a degree table, and say on stderr what was understood."""
        from ..formats.lists.degree_file import read_degrees

        for name in _ONLY_FOR_NETWORKS:
            if getattr(self, name):
                raise InputError(f"the option '{name}' applies to a network, not to degrees.")
        table = read_degrees(
            file, format=self.format, delimiter=self.delimiter, encoding=self.encoding
        )
        tell(file, table.notes)
        return table


DEFAULT_READING = Reading()


def tell(file: str | Path, notes: tuple[str, ...]) -> None:
    """Say on stderr what was understood of a file, and keep it for the provenance."""
    notice(f"{'stdin' if str(file) == '-' else file}: {'; '.join(notes)}")
    told, entry = _TOLD.get([]), {"file": Path(file).name, "notes": list(notes)}
    if entry not in told:
        told.append(entry)


_TOLD: ContextVar[list[dict[str, Any]]] = ContextVar("told")
_ORIGINS: ContextVar[list[Origin]] = ContextVar("origins")


@contextmanager
def noting(origins: list[Origin]) -> Iterator[list[dict[str, Any]]]:
    """Yield a list that gathers what was understood of each file that is read in the block.

    The name and the filters of each network are added to `origins`.
    """
    told, named = _TOLD.set([]), _ORIGINS.set(origins)
    try:
        yield _TOLD.get()
    finally:
        _TOLD.reset(told)
        _ORIGINS.reset(named)
