"""The flags that describe a job. Each has the name of its key in a config, which checks both."""

from dataclasses import dataclass, make_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from .grouping import NO_GROUPING, PANEL, Grouping
from .law_keys import LAW_KEYS, LAW_NAMES
from .options import option
from .reading import DEFAULT_READING, Reading

Levels = Annotated[
    str,
    typer.Option("-m", "--m", metavar="LEVELS", help="Which m-cores, such as 0,1,2,main."),
]
Rules = Annotated[
    list[str] | None,
    typer.Option(
        "--rule",  # or the oldest Typer takes the name from the metavar
        metavar="RULE",
        help='In place of -m, once for each rule: "karp_sipser m=2", "k_core k=3", '
        '"k_core k_in=1 k_out=2", "k_leaf k=3" or "least_degree move=take".',
        show_default=False,
    ),
]


def _law(metavar: str, help: str) -> Any:
    return option("The ensemble. VALUES is 3, or 1,2,3, or FIRST:LAST:POINTS", metavar, help)


def _groups(metavar: str | None, help: str, *names: str) -> Any:
    return option(PANEL, metavar, help, *names)


def _law_flags() -> Any:
    flags = {"law": _law("NAME", f"One of {', '.join(LAW_NAMES)}. Default: poisson.")}
    flags |= {name: _law("VALUES", key.help) for name, key in LAW_KEYS.items()}
    fields = [(name, Annotated[str | None, flag], None) for name, flag in flags.items()]
    return make_dataclass("LawFlags", fields, frozen=True)


@dataclass(frozen=True)
class EnsembleFlags(_law_flags()):
    part: Annotated[
        list[str] | None,
        _law("KEYS", 'Once for each law of a mixture: "law=poisson c0=2 weight=0.6".'),
    ] = None
    out_law: Annotated[str | None, _law("NAME", "Another law for the out-degrees.")] = None
    out_gamma: Annotated[str | None, _law("VALUES", "The exponent of the out-degrees.")] = None
    network: Annotated[str | None, _law("FILE", "No law, but this network's degrees.")] = None
    degrees: Annotated[str | None, _law("FILE", "No law, but this table of degrees.")] = None
    attack: Annotated[
        str | None, _law("VALUES", "The fraction of vertices that fail, highest degree first.")
    ] = None
    keep_edges: Annotated[
        str | None, _law("VALUES", "The fraction of edges that survive random damage.")
    ] = None
    keep_vertices: Annotated[str | None, _law("VALUES", "The same for vertices.")] = None
    shares: Annotated[
        str | None, _groups("NUMBERS", "The fraction of the vertices in each group: 0.2,0.8.")
    ] = None
    mixing: Annotated[
        str | None,
        _groups(
            "ROWS",
            'The edges from each group to each, per vertex: "0.9,0.1;0.1,1.3". --c0 scales them '
            "to that mean degree.",
        ),
    ] = None
    coupling: Annotated[
        str | None, _groups("VALUES", "A factor on the edges between different groups.")
    ] = None
    group: Annotated[
        list[str] | None,
        _groups(
            "KEYS", 'Once for each group, to name it or give its law: "name=a law=exponential".'
        ),
    ] = None
    bipartite: Annotated[
        bool | None,
        _groups(None, "Undirected, with edges only between two groups.", "--bipartite"),
    ] = None
    assortativity: Annotated[
        str | None,
        _groups("VALUES", "Undirected, with this correlation of the degrees at an edge's ends."),
    ] = None
    grouping: Grouping = NO_GROUPING
    reading: Reading = DEFAULT_READING


def _beside(metavar: str | None, help: str, *names: str) -> Any:
    return option("Beside the cores", metavar, help, *names)


Drivers = Annotated[
    bool, _beside(None, "The maximum matching, the drivers and their classes too.", "--drivers")
]
GroupSizes = Annotated[
    bool, _beside(None, "The fraction of each group that is in the core too.", "--group-sizes")
]
Fluctuations = Annotated[
    str | None, _beside("N", "The standard deviations among networks of N vertices too.")
]
Fixed = Annotated[
    str | None,
    _beside(
        "WHAT", "What those networks share: edges (the default), degrees or nothing.", "--fixed"
    ),
]


def _solver(metavar: str, help: str) -> Any:
    return option("The solver", metavar, help)


@dataclass(frozen=True)
class SolverFlags:
    method: Annotated[str | None, _solver("NAME", "auto (the default), rate or fixed_point.")] = (
        None
    )
    equation: Annotated[
        str | None, _solver("NAME", "corrected (the default), or printed as in the paper.")
    ] = None
    q_max: Annotated[
        int | None, _solver("N", "Cut the rate equations off at this degree, whatever it costs.")
    ] = None
    tolerance: Annotated[float | None, _solver("X", "The error allowed. Default: 1e-7.")] = None
    max_steps: Annotated[int | None, _solver("N", "Give up a solve after so many steps.")] = None


def _output(metavar: str | None, help: str, *names: str) -> Any:
    return option("Output", metavar, help, *names)


@dataclass(frozen=True)
class OutputFlags:
    out: Annotated[
        Path | None, _output("DIR", "Save the tables and figures here. Long jobs resume.")
    ] = None
    name: Annotated[
        str | None,
        _output("STEM", "Name the files so, not after the job or its input.", "--name"),
    ] = None
    save: Annotated[
        str | None, _output("KINDS", "Write only these kinds, such as csv,png. XLSX is slow.")
    ] = None
    overwrite: Annotated[
        bool, _output(None, "Replace another job's files, but never an input.", "--overwrite")
    ] = False
    json: Annotated[bool, _output(None, "Print JSON, not a table.", "--json")] = False
