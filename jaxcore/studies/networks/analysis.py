"""One network's cores and drivers, beside what its degrees alone predict."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ...graphs.control import Control, control
from ...graphs.decompose import Decomposition, decompose
from ...graphs.edge_rows import Columns
from ...graphs.kernels.mates import both_ways
from ...graphs.labelled.tables import NetworkResult
from ...graphs.labelled.vertex_groups import VertexGroups
from ...graphs.matching import Matching, maximum_matching
from ...graphs.network import Network
from ...levels import MAIN, level_json, level_text
from ...memory import require_memory
from ...waiting import waiting
from ..null_model import NullModel
from .failed_prediction import or_none
from .group_analysis import GroupAnalysis, analyze_groups
from .predicted_classes import Mode, predicted_classes

# The peak, beyond the network itself, for a vertex and an edge; directed, and undirected.
_BYTES = {True: (66, 40), False: (174, 36)}


class MeasuredCore(NamedTuple):
    """The counts of one m-core."""

    vertices: int
    edges: int
    steps: int
    components: int
    largest_component: int


class PredictedCore(NamedTuple):
    """One m-core of the configuration model, per vertex of the network."""

    size: float
    edges: float
    stop_time: float


class Prediction(NamedTuple):
    """What an infinite random network with the same degrees has. A failed solve is None."""

    cores: dict[float, PredictedCore | None]
    driver_fraction: float | None


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(NetworkResult):
    """All that `jaxcore analyze` reports."""

    network: Network
    decomposition: Decomposition
    control: Control
    undirected_matching: Matching | None
    cores: dict[float, MeasuredCore]
    prediction: Prediction | None
    null_model: NullModel | None = None
    counts_removal_classes: bool = False
    by_group: GroupAnalysis | None = None

    @property
    def matching_size(self) -> int:
        if self.undirected_matching is None:
            return self.control.matching_size
        return self.undirected_matching.size

    @cached_property
    def predicted_vertex_classes(self) -> list[Mode] | None:
        """The driver classes per vertex, in one mode or two; None with no prediction of them.

        They are solved for on first use, which a table of several networks never makes.
        """
        if self.prediction is None:
            return None
        return or_none("the driver classes", predicted_classes, self.network)

    def predicted_class_rows(self) -> dict[str, str]:
        """Lines to put under the measured classes: a mode each, scaled to N as those are."""
        if self.prediction is None:
            return {}
        texts = [
            ", ".join(f"{name} {share * self.network.n_vertices:,.0f}" for name, share in shares)
            for shares in map(dict.items, self.predicted_vertex_classes or ())
        ]
        return dict(zip(("  predicted", "  or, by chance"), texts or ["failed"], strict=False))

    def per_vertex(self, count: int) -> float:
        return count / max(self.network.n_vertices, 1)

    def as_json(self) -> dict[str, Any]:
        """The report, under the keys that the manual lists."""
        network, matching = self.network, self.undirected_matching
        cover = None if matching is None else matching.vertex_cover
        return {
            "vertices": network.n_vertices,
            "edges": network.n_edges,
            "directed": network.directed,
            "self_loops": network.n_self_loops,
            "repeats": network.n_repeats,
            "isolated": network.n_isolated,
            "matching": self.matching_size,
            "vertex_cover": cover and {"size": cover.size, "lower_bound": cover.lower_bound},
            **self._cores_json(),
            **_prediction_json(self.prediction),
            **self._control_json(),
            **({"groups": self.by_group.as_json()} if self.by_group else {}),
            **({"null_model": self.null_model._json()} if self.null_model else {}),
        }

    def _cores_json(self) -> dict[str, Any]:
        rows = [{"m": level_json(m), **core._asdict()} for m, core in self.cores.items()]
        counts = ("m", "vertices", "edges")
        details = ("m", "steps", "components", "largest_component")
        return {
            "cores": [{key: row[key] for key in counts} for row in rows],
            "core_details": [{key: row[key] for key in details} for row in rows],
            "main_core_from": self.decomposition.levels[-1],
        }

    def _control_json(self) -> dict[str, Any]:
        found = self.control
        asked = (
            {"removal_classes": found.removal_class_counts} if self.counts_removal_classes else {}
        )
        return {
            "drivers": found.n_drivers,
            "driver_fraction": self.per_vertex(found.n_drivers),
            "actuated": found.n_actuated,
            "vertex_classes": found.vertex_class_counts,
            "predicted_vertex_classes": self.predicted_vertex_classes,
            "edge_classes": found.edge_class_counts,
            **asked,
            "profile": found.profile._asdict(),
            "driver_labels": sorted(map(str, found.drivers.tolist())),
            "actuated_labels": sorted(map(str, found.actuated.tolist())),
        }

    def _parts(self) -> list[NetworkResult]:
        matching = [] if self.undirected_matching is None else [self.undirected_matching]
        return [self.decomposition, *matching, self.control]

    def _vertex_columns(self) -> Columns:
        columns = {"group": self.by_group.name_of_each_vertex()} if self.by_group else {}
        for part in self._parts():
            columns |= part._vertex_columns()
        return columns

    def _edge_columns(self) -> Columns:
        return {name: x for part in self._parts() for name, x in part._edge_columns().items()}

    def _rows(self) -> dict[str, Any]:
        rows = self.decomposition._rows()
        for name, text in self.control._rows().items():
            rows[name] = text
            if name == "a driver":
                rows |= self.predicted_class_rows()
        return rows


@waiting("analysing the network")
def analyze(
    network: Network,
    levels: Sequence[float],
    *,
    predict: bool = True,
    groups: VertexGroups | None = None,
) -> Analysis:
    """Measure `network` at these levels. An undirected one has a single core, the main one."""
    levels = levels if network.directed else [MAIN]
    per_vertex, per_edge = _BYTES[network.directed]
    what = f"An analysis with N = {network.n_vertices:,} and L = {network.n_edges:,}"
    n_bytes = per_vertex * network.n_vertices + per_edge * network.n_edges
    require_memory(n_bytes, what, "Use a machine with more memory.")
    decomposition, predict = decompose(network), predict and network.n_vertices > 0
    return Analysis(
        network,
        decomposition,
        control(network),
        None if network.directed else maximum_matching(network),
        {m: _measured(decomposition, m) for m in levels},
        _predicted(network, levels) if predict else None,
        by_group=groups and analyze_groups(decomposition, groups, levels, predict),
    )


def _measured(decomposition: Decomposition, m: float) -> MeasuredCore:
    sizes = decomposition.component_sizes(m)
    return MeasuredCore(*decomposition.counts(m), len(sizes), int(sizes.max(initial=0)))


def _predicted(network: Network, levels: Sequence[float]) -> Prediction:
    # Imported here, so that an analysis without a prediction never loads JAX.
    from ...theory.core import core
    from ...theory.driver_fraction import driver_fraction
    from ..ensemble_of import ensemble_of

    ensemble = ensemble_of(network)
    arcs = ensemble if network.directed else ensemble_of(both_ways(network))

    def solve(m: float) -> PredictedCore:
        found = core(ensemble, m=m, method="fixed_point")
        return PredictedCore(float(found.size), float(found.edges), float(found.stop_time))

    return Prediction(
        {m: or_none(f"m = {level_text(m)}", solve, m) for m in levels},
        or_none("the drivers", lambda: float(driver_fraction(arcs))),
    )


def _prediction_json(prediction: Prediction | None) -> dict[str, Any]:
    if prediction is None:
        return {"predicted": None, "predicted_driver_fraction": None}
    failed = dict.fromkeys(PredictedCore._fields)
    cores = prediction.cores.items()
    return {
        "predicted": [{"m": level_json(m), **(c._asdict() if c else failed)} for m, c in cores],
        "predicted_driver_fraction": prediction.driver_fraction,
    }
