"""The one place where a draft becomes a Network, under the options that all inputs share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...errors import InputError, did_you_mean
from ...pairs import Positions, distinct_edges
from ...tables.drafts.conditions import Condition
from ...tables.drafts.draft import Draft
from ...tables.drafts.selection import folded, with_case_merged, with_conditions, without_isolated
from ...tables.drafts.two_mode import with_modes
from ...tables.drafts.understood import understood
from ...tables.drafts.unfolded import refuse_rows_of_no_edge
from ...tables.drafts.vertices import with_vertex_count, with_vertex_list
from ...tables.headings import Column
from ...tables.table import Told
from ...wording import counted
from ..edge_rows import EdgeRows
from ..network import Network
from .origin import Origin

ORIENTATIONS = ("rows", "columns")


@dataclass(frozen=True)
class Options:
    """The arguments that `read_network` and `as_network` have in common, checked before reading.

    Attributes:
        vertices: A count, or names, or what gives the names once the draft is there.
    """

    directed: bool | None = None
    orientation: str | None = None
    two_mode: bool | None = None
    vertices: int | Iterable[Any] | Callable[[Draft], Iterable[Any]] | None = None
    where: list[Condition] = field(default_factory=list)
    both_ways: list[Condition] = field(default_factory=list)
    merge_case: bool = False
    drop_self_loops: bool = False
    drop_isolated: bool = False

    def __post_init__(self) -> None:
        for name in ("directed", "two_mode"):
            if (value := getattr(self, name)) not in (None, True, False):
                raise InputError(f"{name} must be True, False or None, not {value!r}.")
        if self.orientation is not None and self.orientation not in ORIENTATIONS:
            hint = did_you_mean(str(self.orientation), ORIENTATIONS)
            raise InputError(f"unknown orientation '{self.orientation}'. {hint}")

    def told(self, format: str | None, source: Column | None, target: Column | None) -> Told:
        """What the decision on a table needs to know."""
        columns = (tuple(x.column for x in each) for each in (self.both_ways, self.where))
        return Told(
            format, source, target, self.directed, self.orientation, self.two_mode, *columns
        )

    @property
    def filters(self) -> tuple[str, ...]:
        """How these options change the network, in phrases for a title."""
        where, both_ways = (" and ".join(x.text for x in xs) for xs in (self.where, self.both_ways))
        phrases = {
            f"only edges with {where}": self.where,
            f"both ways if {both_ways}": self.both_ways,
            "letter case ignored": self.merge_case,
            "self-loops dropped": self.drop_self_loops,
            "isolated vertices dropped": self.drop_isolated,
        }
        return tuple(phrase for phrase, applies in phrases.items() if applies)


def finish(draft: Draft, options: Options, origin: Origin) -> Network:
    """Settle the vertices, the rows and the direction, merge repeats, and note what was done."""
    if options.merge_case:
        draft = with_case_merged(draft)
    draft = _oriented(with_modes(draft, options.two_mode), options.orientation)
    draft = _with_vertices(draft, options)
    # Before any row is chosen, so that no choice turns arcs into edges.
    directed, why = _direction(draft, options.directed)
    refuse_rows_of_no_edge(draft, [x.column for x in (*options.where, *options.both_ways)])
    is_sampled = draft.n_sampled < len(draft.sources)
    if options.where or options.both_ways:
        draft = with_conditions(draft, options.where, options.both_ways, directed)
    if options.drop_isolated:
        draft = without_isolated(draft, options.drop_self_loops)
    direction = f"{'directed' if directed else 'undirected'} ({why})"
    if directed and np.any(draft.undirected):
        direction += ", with each undirected edge as two arcs"
    network = _network(draft, directed, options.drop_self_loops)
    notes = (
        draft.kind,
        direction,
        *draft.notes,
        *understood(draft, directed, is_sampled),
        *network.notes,
    )
    filters = tuple(dict.fromkeys([*origin.filters, *options.filters]))
    return replace(network, notes=notes, _origin=Origin(origin.name, filters))


def _network(draft: Draft, directed: bool, drop_self_loops: bool) -> Network:
    sources, targets = _with_reverse_arcs(draft) if directed else (draft.sources, draft.targets)
    edges = distinct_edges(sources, targets, directed)
    n_repeats = len(sources) - len(edges[0])
    loops = edges[0] == edges[1]
    if drop_self_loops:
        edges = edges[0][~loops], edges[1][~loops]
    rows = None
    if load := draft.load_columns:
        rows = EdgeRows(draft.sources, draft.targets, load, edges, directed, draft.undirected)
    network = Network(
        draft.n_vertices, *edges, directed, n_repeats, (), rows, draft.ids, draft.labels
    )
    facts = [
        (n_repeats, "repeated edge", None, " merged"),
        (int(loops.sum()), "self-loop", None, " dropped" if drop_self_loops else " kept"),
        (network.n_isolated, "isolated vertex", "isolated vertices", ""),
    ]
    notes = [counted(count, noun, plural) + fate for count, noun, plural, fate in facts if count]
    return replace(network, notes=tuple(notes), _attributes=draft.attributes)


def _with_vertices(draft: Draft, options: Options) -> Draft:
    vertices = options.vertices
    if vertices is None:
        return draft
    if isinstance(vertices, int | np.integer):
        return with_vertex_count(draft, int(vertices), numbered=not draft.is_two_mode)
    names = vertices
    if not isinstance(vertices, Iterable) and callable(vertices):  # networkx's `nodes` is both
        names = vertices(draft)
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise InputError(f"vertices must be a count or a list of names, not {names!r}.")
    return with_vertex_list(draft, names, folded if options.merge_case else lambda name: name)


def _oriented(draft: Draft, orientation: str | None) -> Draft:
    if not draft.is_matrix:
        if orientation is not None:
            raise InputError(f"an orientation applies to a matrix, not to this {draft.kind}.")
        return draft
    if orientation == "columns":
        draft = replace(draft, sources=draft.targets, targets=draft.sources)
    if draft.undirected is True:
        return draft
    return replace(draft, notes=[f"{orientation or 'rows'} are sources", *draft.notes])


def _direction(draft: Draft, asked: bool | None) -> tuple[bool, str]:
    if asked is not None:
        return bool(asked), "as asked"
    every = bool(np.any(draft.undirected) and np.all(draft.undirected))
    return not every, draft.why or "the input does not say"


def _with_reverse_arcs(draft: Draft) -> tuple[Positions, Positions]:
    sources, targets = draft.sources, draft.targets
    if not np.any(draft.undirected):
        return sources, targets
    both = (sources != targets) & draft.undirected
    return np.concatenate([sources, targets[both]]), np.concatenate([targets, sources[both]])
