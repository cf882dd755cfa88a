"""How far a network's cores and drivers are from those of its random copies."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, did_you_mean
from ..formats.results.checkpoint import Arrays
from ..graphs.control import driver_count, matching_and_arcs
from ..graphs.convert import as_network
from ..graphs.labelled.origin import Origin
from ..graphs.labelled.tables import frozen
from ..graphs.labelled.vertex_groups import as_groups
from ..graphs.network import Network
from ..graphs.random.copies import KEPT, Copier
from ..levels import MAIN, as_levels, level_json, level_text
from ..pairs import edge_keys
from ..summary import Summarized
from ..wording import counted
from .running.chunks import Progress, run_chunks
from .running.counts import as_seed, whole_number
from .simulations.measure import core_counts, stacked

if TYPE_CHECKING:
    import pandas as pd

_EDGES_PER_CHUNK = 100_000
_BYTES_PER_VERTEX = 64
MUCH_SHARED = 0.5


class _Statistics(NamedTuple):
    observed: int
    mean: float
    sd: float
    z: float
    p: float
    p_greater: float
    p_less: float


class Significance(_Statistics):
    """A count of the network beside the same count of K copies.

    As a tuple it holds the seven numbers, without `values`.

    Attributes:
        observed (int): The network's count.
        mean (float): The mean of the copies' counts.
        sd (float): Their standard deviation.
        z (float): (observed - mean) / sd, or NaN if the copies do not vary.
        p (float): Two-sided: twice the smaller of the next two, and at most 1.
        p_greater (float): (1 + the copies with at least the observed count) / (1 + K).
        p_less (float): The same for the copies with at most the observed count.
        values: The count of each copy. The copies come in the same order for every count.
    """

    values: NDArray[np.int64]


@dataclass(frozen=True, repr=False)
class NullModel(Summarized):
    """A network's counts beside those of its random copies. Each is a `Significance`.

    Attributes:
        copies: The number of copies, K. No two-sided p is below 2 / (K + 1).
        seed: Their seed.
        keep: What they have in common with the network.
        directed: Whether the network is directed.
        self_loops: How many self-loops it has. Every copy has the same ones.
        vertices: The vertices of each m-core, by m.
        edges: Its edges.
        matching: The size of a maximum matching.
        drivers: The number of drivers, with an undirected edge as two arcs.
        shared_edges: The mean share of the network's edges that a copy has too. Near 1, what is
            kept leaves little freedom, and the copies can show little.
        n_groups: The number of groups that the copies keep, or None.
    """

    copies: int
    seed: int
    keep: str
    directed: bool
    self_loops: int
    vertices: dict[float, Significance]
    edges: dict[float, Significance]
    matching: Significance
    drivers: Significance
    shared_edges: float
    n_groups: int | None = None
    _origin: Origin = field(default=Origin(), compare=False)

    def table(self) -> "pd.DataFrame":
        """A row for each count, and a column for each number of `Significance`."""
        import pandas as pd

        counts = self._counts()
        return pd.DataFrame(counts.values(), index=pd.Index(list(counts), name="count"))

    def copy_table(self) -> "pd.DataFrame":
        """A row for each copy, and a column for each count."""
        import pandas as pd

        columns = {name: found.values for name, found in self._counts().items()}
        return pd.DataFrame(columns, pd.RangeIndex(self.copies, name="copy"))

    def _json(self) -> dict[str, Any]:
        def strict(found: Significance) -> dict[str, Any]:
            return found._asdict() | {"z": None if math.isnan(found.z) else found.z}

        return {
            "copies": self.copies,
            "seed": self.seed,
            "keep": self.keep,
            "n_groups": self.n_groups,
            "shared_edges": self.shared_edges,
            "cores": [
                {"m": level_json(m), "vertices": strict(vertices), "edges": strict(self.edges[m])}
                for m, vertices in self.vertices.items()
            ],
            "matching": strict(self.matching),
            "drivers": strict(self.drivers) if self.directed else None,
            **({} if self.directed else {"arc_drivers": strict(self.drivers)}),
            "values": {name: found.values.tolist() for name, found in self._counts().items()},
        }

    def _kept(self) -> str:
        """All that the copies keep, in words."""
        return kept_words(self.keep, self.self_loops > 0, self.n_groups)

    def _counts(self) -> dict[str, Significance]:
        counts = {}
        for m in self.vertices:
            core = core_words(m)
            counts |= {f"{core} vertices": self.vertices[m], f"{core} edges": self.edges[m]}
        return counts | {"maximum matching": self.matching, "drivers": self.drivers}

    def _remarks(self) -> list[str]:
        """What a reader of the numbers might otherwise take wrongly, in lines that fit a screen."""
        counts, remarks = self._counts().values(), []
        if any(min(each.p_greater, each.p_less) == 1 / (1 + self.copies) for each in counts):
            remarks += [
                f"p = {2 / (1 + self.copies):.3g} is the least that {self.copies:,} copies can "
                "give, however large z is:",
                "p is never below 2 / (copies + 1). More copies can give a smaller one.",
            ]
        if any(math.isnan(each.z) for each in counts):
            remarks.append("There is no z where all the copies have the same count.")
        if self.shared_edges > MUCH_SHARED:
            remarks.append(
                f"A copy still has {self.shared_edges:.0%} of the network's edges, so it can "
                "differ only a little."
            )
        return remarks

    def _rows(self) -> dict[str, Any]:
        rows = {"copies": f"{self.copies:,} with {self._kept()}"}
        for name, found in self._counts().items():
            null = f"{found.mean:,.2f} (sd {found.sd:,.2f})"
            rows[name] = f"{found.observed:,} against {null}, z {z_text(found)}, p {found.p:.3g}"
        return rows | ({"note": " ".join(remarks)} if (remarks := self._remarks()) else {})


class _Copies(NamedTuple):
    network: Network
    levels: Sequence[float]
    copier: Copier
    seed: int
    numbers: range


def null_model(
    network: Any,
    copies: int = 199,
    keep: Literal["degrees", "edges", "correlations", "reciprocity"] = "degrees",
    *,
    groups: Any = None,
    m: Any = (0, 1, 2, 5, MAIN),
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> NullModel:
    """Set a network's cores, matching and drivers against those of random copies of it.

    Every copy has the network's self-loops, where they are, and no others. It has no repeats.

    Args:
        network: A `Network`, or whatever `as_network` takes.
        copies: How many to make, each afresh from the network.
        keep: `"degrees"` keeps each vertex's in- and out-degree, as `rewire` does. `"edges"` keeps
            only the numbers of vertices and edges: the Erdos-Renyi graph. `"correlations"` keeps
            the degrees, and also how many edges join each two classes of (in, out) degree.
            `"reciprocity"` keeps the degrees, and each vertex's number of mutual neighbours.
        groups: The group of each vertex, as in `rewire`. Beside what `keep` says, the copies then
            keep how many edges join each two groups.
        m: One level, or a list of them. An undirected network has only the main core.
        seed: The same seed gives the same copies.
        executor: Where the copies are made; by default, on local threads.
        progress: Called with the number of chunks done, and their total.

    Raises:
        InputError: If an argument is out of range, or a vertex has no group.

    Example:
        >>> star = [(0, leaf) for leaf in range(1, 30)]
        >>> jc.null_model(star, copies=39, keep="edges").drivers.p
        0.05
        >>> jc.null_model(star, copies=39, keep="degrees").drivers.p
        1.0
    """
    network, levels, keep = as_network(network), as_levels(m), as_kept(keep)
    copies, seed = as_copies(copies), as_seed(seed)
    levels = levels if network.directed else [MAIN]
    groups = None if groups is None else as_groups(network, groups)
    n_groups = None if groups is None else len(groups.names)
    # The workers need neither labels nor names, which might not pickle.
    copier = Copier(keep, groups and groups._replace(names=tuple(range(len(groups.names)))))
    bare = Network(network.n_vertices, network.sources, network.targets, network.directed)
    length = max(1, _EDGES_PER_CHUNK // (network.n_edges + network.n_vertices + 1000))
    chunks = run_chunks(
        _measure_copies,
        lambda index: _Copies(bare, levels, copier, seed, range(copies)[index * length :][:length]),
        math.ceil(copies / length),
        executor=executor,
        progress=progress,
        chunk_bytes=copier.bytes_per_edge * bare.n_edges + _BYTES_PER_VERTEX * bare.n_vertices,
    )
    with closing(chunks):
        parts = [arrays for _, arrays in sorted(chunks, key=lambda chunk: chunk[0])]
    observed = _measure(bare, levels, bare)
    null = {name: np.concatenate([part[name] for part in parts]) for name in observed}

    vertices, edges = (
        dict(zip(levels, map(significance, observed[name], null[name].T), strict=True))
        for name in ("vertices", "edges")
    )
    matching, drivers = (significance(observed[x], null[x]) for x in ("matching", "drivers"))
    shared = float(null["shared"].mean()) / max(network.n_edges, 1)
    return NullModel(
        copies,
        seed,
        keep,
        network.directed,
        network.n_self_loops,
        vertices,
        edges,
        matching,
        drivers,
        shared,
        n_groups,
        network._origin,
    )


def as_kept(keep: Any) -> Any:
    if not isinstance(keep, str) or keep not in KEPT:
        raise InputError(f"keep cannot be {keep!r}. {did_you_mean(str(keep), KEPT)}")
    return keep


def as_copies(copies: Any) -> int:
    return whole_number(copies, "the number of rewired copies", 2, 10**7)


def kept_words(keep: str, self_loops: bool, n_groups: int | None = None) -> str:
    """As in "copies with the same degrees and self-loops"."""
    kept = KEPT[keep].split(" and ") + ["self-loops"] * self_loops
    kept += [] if n_groups is None else [f"edge counts among {counted(n_groups, 'group')}"]
    return " and ".join(filter(None, [", ".join(kept[:-1]), kept[-1]]))


def core_words(m: float) -> str:
    return "main core" if m == MAIN else f"{level_text(m)}-core"


def z_text(found: Significance) -> str:
    return "-" if math.isnan(found.z) else f"{found.z:+.2f}"


def significance(observed: int, null: NDArray[Any]) -> Significance:
    """The network counts as one of its own copies, so no p is 0."""
    mean, sd = float(null.mean()), float(null.std(ddof=1))
    p_greater = (1 + int(np.count_nonzero(null >= observed))) / (1 + len(null))
    p_less = (1 + int(np.count_nonzero(null <= observed))) / (1 + len(null))
    z = (observed - mean) / sd if sd else math.nan
    p = min(1.0, 2 * min(p_greater, p_less))
    found = Significance(observed, mean, sd, z, p, p_greater, p_less)
    found.values = frozen(null.copy())
    return found


def _measure(network: Network, levels: Sequence[float], original: Network) -> dict[str, Any]:
    matching, matched_arcs = matching_and_arcs(network)
    keys = (edge_keys(each.sources, each.targets, True) for each in (network, original))
    return core_counts(network, levels) | {
        "matching": matching,
        "drivers": int(driver_count(network.n_vertices, matched_arcs)),
        "shared": len(np.intersect1d(*keys, assume_unique=True)),
    }


def _measure_copies(task: _Copies) -> Arrays:
    streams = (np.random.default_rng([number, task.seed]) for number in task.numbers)
    copies = (task.copier.copy(task.network, rng) for rng in streams)
    return stacked(_measure(copy, task.levels, task.network) for copy in copies)
