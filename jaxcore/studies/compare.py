"""`compare`: a table of several networks, each beside its prediction and its null models."""

import math
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError, JaxcoreWarning
from ..formats.read import read_network
from ..graphs.convert import as_network
from ..graphs.network import Network
from ..levels import MAIN, as_levels, level_text
from .networks.analysis import Analysis, analyze
from .null_model import NullModel, as_copies, as_kept, core_words, null_model
from .running.chunks import Progress
from .running.counts import as_seed
from .running.executors import as_executor

COPIES = 19
KEEP = ("degrees", "edges")
DRIVERS = "driver_fraction"

_COUNTS = ("vertices", "edges", "self_loops", "drivers")


def compare(
    networks: Mapping[Any, Any],
    *,
    m: Any = MAIN,
    copies: int = COPIES,
    keep: Any = KEEP,
    predict: bool = True,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Tabulate the drivers and cores of several networks, beside what chance would give.

    This is Table 1 of Liu, Slotine and Barabasi, Nature 473, 167 (2011), with the cores added.
    A network that fails costs only its own row, which says why under `error`, with a warning.
    The copies are those of `null_model`, and so keep each network's self-loops.

    Args:
        networks: A name for each `Network`, path of a file, or whatever `as_network` takes.
        m: One level, or a list of them. An undirected network has one core, which every m gives.
        copies: The random copies for each null model. With 0 there is none.
        keep: What the copies keep, as in `null_model`; or a list, for several null models.
        predict: Whether to solve the theory for each network's degrees. That loads JAX.
        seed: The seed of the copies. A row does not depend on the other networks.
        executor: Where the copies are made; by default, on local threads.
        progress: Called with the number of networks done, and their total.

    Returns:
        A row for each name: `directed`, `vertices`, `edges`, `self_loops` and `drivers`; then,
        as fractions of the vertices, `driver_fraction` and a core for each m, such as `core_main`.
        Each fraction X is followed by `X_predicted`, and for each null model by its mean, such as
        `X_null_degrees`, with `X_null_degrees_sd` and the two-sided `X_null_degrees_p`.

    Raises:
        InputError: If `networks` is no mapping, or another argument is out of range.

    Example:
        >>> webs = {"chain": [(0, 1), (1, 2), (2, 3)], "star": [(0, 1), (0, 2), (0, 3)]}
        >>> jc.compare(webs, predict=False)["driver_fraction"].to_dict()
        {'chain': 0.25, 'star': 0.75}
    """
    if not isinstance(networks, Mapping):
        kind = type(networks).__name__
        raise InputError(f"networks must be a dict from names to networks, not '{kind}'.")
    comparison = Comparison.of(m, copies, keep, predict, seed, executor)
    return comparison.table(networks, _as_network, progress)


@dataclass(frozen=True)
class Comparison:
    """What is measured on every network."""

    levels: list[float]
    copies: int
    keep: list[Any]
    predict: bool
    seed: int
    executor: Executor | None

    @classmethod
    def of(
        cls, m: Any, copies: Any, keep: Any, predict: bool, seed: Any, executor: Any
    ) -> "Comparison":
        """Check all arguments first, so that a bad one is not blamed on each network."""
        kinds = [as_kept(each) for each in (keep if isinstance(keep, list | tuple) else [keep])]
        copies = 0 if copies == 0 else as_copies(copies)
        kinds = list(dict.fromkeys(kinds)) if copies else []
        return cls(as_levels(m), copies, kinds, predict, as_seed(seed), as_executor(executor))

    @property
    def quantities(self) -> dict[str, str]:
        """The column of each fraction, and its name in words."""
        cores = {_core_name(m): f"size of the {core_words(m)}" for m in self.levels}
        return {DRIVERS: "driver fraction"} | cores

    def table(
        self, sources: Mapping[Any, Any], load: Callable[[Any], Network], progress: Progress | None
    ) -> pd.DataFrame:
        rows = []
        for name, source in sources.items():
            row, errors = self._row(source, load)
            rows.append(row | {"error": " ".join(errors) or None})
            if errors:
                lost = "is incomplete" if row else "is empty"
                message = f"the row of {name!r} {lost}: {rows[-1]['error']}"
                warnings.warn(message, JaxcoreWarning, stacklevel=3)
            if progress:
                progress(len(rows), len(sources))
        endings = ["", *["_predicted"] * self.predict]
        endings += [f"_null_{kind}{part}" for kind in self.keep for part in ("", "_sd", "_p")]
        fractions = [name + ending for name in self.quantities for ending in endings]
        types = {"directed": "boolean", **dict.fromkeys(_COUNTS, "Int64")}
        types |= dict.fromkeys(fractions, "float64") | {"error": "object"}
        index = pd.Index(list(sources), name="network", tupleize_cols=False)
        return pd.DataFrame(rows, index, pd.Index(list(types))).astype(types)

    def _row(self, source: Any, load: Callable[[Any], Network]) -> tuple[dict[str, Any], list[str]]:
        """All that could be found, and why the rest could not."""
        try:
            network = load(source)
            if not network.n_vertices:
                raise InputError("the network has no vertices.")
            row = self._measured(analyze(network, self.levels, predict=self.predict))
        except InputError as error:  # the table gets published, so it names no folder
            return {}, [
                str(InputError(error.cause, error.file and Path(error.file).name, error.line))
            ]
        except OSError as error:
            return {}, [error.strerror or str(error)]
        except MemoryError:
            return {}, ["the memory ran out."]
        errors = ["a prediction failed."] * any(map(math.isnan, row.values()))
        for kind in self.keep:
            how = {"m": self.levels, "seed": self.seed, "executor": self.executor}
            try:
                row |= self._null(null_model(network, self.copies, kind, **how), network.n_vertices)
            except InputError as error:
                errors.append(f"no copy keeps the {kind}: {error}")
        return row, errors

    def _measured(self, analysis: Analysis) -> dict[str, Any]:
        network, drivers = analysis.network, analysis.control.n_drivers
        counts = network.n_vertices, network.n_edges, network.n_self_loops, drivers
        row = dict(zip(_COUNTS, counts, strict=True))
        row |= {"directed": network.directed, DRIVERS: analysis.per_vertex(drivers)}
        for name, m in self._cores(network.directed).items():
            row[name] = analysis.per_vertex(analysis.cores[m].vertices)
            if analysis.prediction:
                core = analysis.prediction.cores[m]
                row[f"{name}_predicted"] = core.size if core else math.nan
        if analysis.prediction:
            fraction = analysis.prediction.driver_fraction
            row[f"{DRIVERS}_predicted"] = math.nan if fraction is None else fraction
        return row

    def _null(self, model: NullModel, n_vertices: int) -> dict[str, float]:
        cores = {name: model.vertices[m] for name, m in self._cores(model.directed).items()}
        row = {}
        for name, found in ({DRIVERS: model.drivers} | cores).items():
            column = f"{name}_null_{model.keep}"
            row[column], row[f"{column}_sd"] = found.mean / n_vertices, found.sd / n_vertices
            row[f"{column}_p"] = found.p
        return row

    def _cores(self, directed: bool) -> dict[str, float]:
        return {_core_name(m): m if directed else MAIN for m in self.levels}


def _core_name(m: float) -> str:
    return f"core_{level_text(m)}"


def _as_network(source: Any) -> Network:
    return read_network(source) if isinstance(source, str | Path) else as_network(source)
