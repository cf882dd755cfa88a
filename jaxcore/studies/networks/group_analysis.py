"""One network's cores group by group, beside what its degrees and its groups together predict."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...graphs.decompose import Decomposition
from ...graphs.labelled.vertex_groups import VertexGroups, name_array
from ...levels import MAIN, level_json, level_text
from .failed_prediction import or_none

if TYPE_CHECKING:
    import pandas as pd


class GroupedCore(NamedTuple):
    """One m-core of the grouped ensemble: per vertex of the network, and of each group."""

    size: float
    edges: float
    stop_time: float
    group_sizes: list[float]


@dataclass(frozen=True, eq=False)
class GroupAnalysis:
    """What `--groups` adds to an analysis.

    Attributes:
        core_vertices: For each m, how many vertices of each group are in the core.
        predicted: For each m, None if the solve failed. None if no prediction was asked for.
        predicted_driver_fraction: None too with a predicted main core, where it is not known.
    """

    groups: VertexGroups
    core_vertices: dict[float, NDArray[np.intp]]
    predicted: dict[float, GroupedCore | None] | None = None
    predicted_driver_fraction: float | None = None

    @property
    def names(self) -> list[str]:
        """As text. A pair of degrees is `in 2 out 3`."""
        return [
            "in {} out {}".format(*name) if isinstance(name, tuple) else str(name)
            for name in self.groups.names
        ]

    def name_of_each_vertex(self) -> NDArray[Any]:
        return name_array(tuple(self.names))[self.groups.numbers]

    def table(self) -> "pd.DataFrame":
        """A row for each m and group."""
        import pandas as pd

        def rows(m: float) -> pd.DataFrame:
            sizes, inside = self.groups.sizes(), self.core_vertices[m]
            columns = {"group": self.names, "m": level_text(m), "vertices": sizes}
            columns |= {"core_vertices": inside, "group_size": inside / sizes}
            if self.predicted is not None:
                core = self.predicted[m]
                columns["predicted_group_size"] = core.group_sizes if core else np.nan
            return pd.DataFrame(columns)

        return pd.concat(map(rows, self.core_vertices), ignore_index=True)

    def as_json(self) -> dict[str, Any]:
        failed = dict.fromkeys(GroupedCore._fields)
        measured = self.core_vertices.items()
        predicted = self.predicted and [
            {"m": level_json(m), **(core._asdict() if core else failed)}
            for m, core in self.predicted.items()
        ]
        return {
            "names": self.names,
            "vertices": self.groups.sizes().tolist(),
            "cores": [{"m": level_json(m), "vertices": each.tolist()} for m, each in measured],
            "predicted": predicted,
            "predicted_driver_fraction": self.predicted_driver_fraction,
        }


def analyze_groups(
    cores: Decomposition, groups: VertexGroups, levels: Iterable[float], predict: bool
) -> GroupAnalysis:
    core_vertices = {
        m: np.bincount(groups.numbers[cores.vertex_depth >= m], minlength=len(groups.names))
        for m in levels
    }
    if not predict:
        return GroupAnalysis(groups, core_vertices)
    # Imported here, so that an analysis without a prediction never loads JAX.
    from ...theory.core import core
    from ...theory.driver_fraction import driver_fraction
    from ..ensemble_of import ensemble_of

    ensemble = ensemble_of(cores.network, groups)

    def solve(m: float) -> GroupedCore:
        found = core(ensemble, m)
        group_sizes = np.asarray(found.group_sizes).tolist()
        return GroupedCore(
            float(found.size), float(found.edges), float(found.stop_time), group_sizes
        )

    solved = {
        m: or_none(f"m = {level_text(m)} with groups", solve, m)
        for m in dict.fromkeys([*core_vertices, MAIN])
    }
    has_no_main_core = (main := solved[MAIN]) is not None and main.edges == 0
    drivers = float(driver_fraction(ensemble)) if has_no_main_core else None
    return GroupAnalysis(groups, core_vertices, {m: solved[m] for m in core_vertices}, drivers)
