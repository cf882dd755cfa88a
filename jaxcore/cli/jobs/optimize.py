"""The degree distribution that meets a goal."""

import contextlib
import functools
from collections.abc import Callable
from typing import Annotated, Any, Self

import numpy as np
import optax
import pandas as pd
from matplotlib.figure import Figure
from pydantic import Field, PlainValidator, model_validator

from ...ensembles import Undirected
from ...errors import InputError, did_you_mean
from ...graphs.decompose import decompose
from ...graphs.network import Network
from ...levels import MAIN, as_level, level_text
from ...plot import designs
from ...plot.panels import finished, panels
from ...studies.sampling import sample
from ...theory.design.constraints import Constraint, DegreeRange, MaxVariance, MeanDegree
from ...theory.design.free_form import FreeForm
from ...theory.design.goals import MoveThreshold, TargetSizes
from ...theory.design.optimize import Design, optimize
from ...theory.driver_fraction import driver_fraction
from ..config.ensemble import WHOLE_PARAMETERS, EnsembleSection
from ..config.job import FIGURE, TABLE, BadKey, Context, Job, Outcome, ReadingKeys
from ..config.values import File, Levels, Number, Whole, choice, names
from ..console import notice, progress_bar
from ..reading import DEFAULT_READING

_GOALS = ("sizes", "fit", "threshold", "drivers")
_FIT_TOLERANCE = 0.02


def _sizes(given: Any) -> dict[float, float]:
    try:
        pairs = (
            [x.split("=") for x in given.split(",")] if isinstance(given, str) else given.items()
        )
        listed = [(m, float(str(size))) for m, size in pairs]
    except (AttributeError, ValueError):
        raise InputError(f"give a size for each m, as in 1=0.8,main=0.5, not {given!r}") from None
    sizes = {as_level(m): size for m, size in listed}
    if len(sizes) < len(listed):
        raise InputError("give each m once")
    TargetSizes(sizes)
    return sizes


def _threshold(given: Any) -> str | float:
    with contextlib.suppress(ValueError):
        given = float(str(given))
    MoveThreshold(given)
    return given


class OptimizeJob(Job):
    sizes: Annotated[dict[float, float] | None, PlainValidator(_sizes)] = None
    fit: File | None = None
    reading: ReadingKeys = DEFAULT_READING
    threshold: Annotated[str | float | None, PlainValidator(_threshold)] = None
    drivers: bool = False
    m: Levels = Field([MAIN])
    ensemble: EnsembleSection = Field(default_factory=EnsembleSection)
    vary: Annotated[list[str] | None, PlainValidator(names)] = None
    free_form: Whole | None = Field(None, ge=1)
    joint: bool = False
    mean_degree: Number | None = Field(None, gt=0)
    least_degree: Whole = Field(0, ge=0)
    greatest_degree: Whole | None = Field(None, ge=1)
    max_variance: Number | None = Field(None, gt=0)
    optimizer: Annotated[str, choice("lbfgs", "adam", "rmsprop", "sgd")] = "lbfgs"
    learning_rate: Number = Field(0.01, gt=0)
    max_steps: Whole = Field(2000, ge=1)
    tolerance: Number | None = Field(None, gt=0)
    n_vertices: Whole | None = Field(None, ge=1)
    seed: Whole = Field(0, ge=0)

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        goals = [key for key in _GOALS if getattr(self, key)]
        if not goals:
            raise InputError("give a goal: `sizes`, `fit`, `threshold` or `drivers`")
        for key in goals[1:]:
            raise BadKey(key, f"give either it or `{goals[0]}`, not both")
        if "m" in self.model_fields_set and goals[0] in ("sizes", "drivers"):
            raise BadKey("m", "it has no effect without `fit` or `threshold`")
        if "reading" in self.model_fields_set and self.fit is None:
            raise BadKey("reading", "it has no effect without `fit`")
        if self.tolerance is not None and (self.drivers or self.threshold in ("down", "up")):
            raise BadKey("tolerance", "it has no effect without a target to meet")
        if self.threshold and len(self.m) > 1:
            raise BadKey("m", "give the one core whose threshold is to move")
        if self.optimizer == "lbfgs" and "learning_rate" in self.model_fields_set:
            raise BadKey("learning_rate", "lbfgs has none. Choose another `optimizer`")
        return self

    @model_validator(mode="after")
    def _one_family(self) -> Self:
        if self.free_form is None and self.joint:
            raise BadKey("joint", "it has no effect without `free_form`")
        if self.free_form is not None and self.vary is not None:
            raise BadKey("vary", "give either it or `free_form`, not both")
        if self.free_form is None and not self._varied:
            raise InputError("give `free_form`, or a law with first values such as `c0`")
        for name in set(self.vary or ()) - set(self._variable):
            hint = did_you_mean(name, self._variable) if self._variable else ""
            raise BadKey("vary", f"'{name}' is not a parameter with a first value. {hint}".strip())
        if self._has_start:
            self.ensemble.require_point()
        return self

    @property
    def _variable(self) -> list[str]:
        return [name for name in self.ensemble.parameters if name not in WHOLE_PARAMETERS]

    @property
    def _varied(self) -> list[str]:
        return self._variable if self.vary is None else self.vary

    @property
    def _has_start(self) -> bool:
        return bool(self.ensemble.model_fields_set - {"directed"})

    def outputs(self) -> list[str]:
        endings = [*TABLE, "-history.csv"]
        endings += ["-degrees.csv"] if self.free_form is not None else []
        endings += ["-network.csv"] if self.n_vertices is not None else []
        return [*endings, *FIGURE]

    def run(self, context: Context) -> Outcome:
        reading = self.ensemble.reading_with_direction(self.reading)
        network = None if self.fit is None else reading.network(self.fit)
        directed = self.ensemble.is_directed and (network is None or network.directed)
        problem = self._objective(network), *self._family(directed), self._constraints()
        rule = None
        if self.optimizer != "lbfgs":
            rule = getattr(optax, self.optimizer)(self.learning_rate)
        with progress_bar(context.name) as report:
            design = optimize(*problem, rule, max_steps=self.max_steps, progress=report)
        notice(design.message)
        results: dict[str, Any] = {"": self._summary(design), "-history": _history(design)}
        if self.free_form is not None:
            results["-degrees"] = _degrees(design.parameters)
        if self.n_vertices is not None:
            drawn = sample(design.ensemble, self.n_vertices, seed=self.seed)
            results["-network"] = pd.DataFrame({"source": drawn.sources, "target": drawn.targets})
            sizes = _measured(drawn, list(self.sizes or self.m))
            results[""] = results[""].assign(**_columns("sampled_size", sizes))
        return Outcome(results, functools.partial(self._draw, design))

    def _objective(self, network: Network | None) -> Callable[..., Any]:
        options = {} if self.tolerance is None else {"tolerance": self.tolerance}
        if network is not None:
            sizes = _measured(network, self.m)
            listed = ", ".join(f"{level_text(m)}={size:.6f}" for m, size in sizes.items())
            notice(f"The sizes to fit: {listed}.")
            return TargetSizes(sizes, **{"tolerance": _FIT_TOLERANCE} | options)
        if self.threshold:
            return MoveThreshold(self.threshold, self.m[0], **options)
        return TargetSizes(self.sizes, **options) if self.sizes else driver_fraction

    def _family(self, directed: bool) -> tuple[Any, Any]:
        """The family, and where to start."""
        section = (
            self.ensemble if directed else self.ensemble.model_copy(update={"directed": False})
        )
        given = section.parameters
        if self.free_form is None:
            start = {name: given.pop(name) for name in dict.fromkeys(self._varied)}
            return functools.partial(section.family(), **given), start
        start = section.family()(**given) if self._has_start else None
        directed = directed and not isinstance(start, Undirected)
        return FreeForm(self.free_form, joint=self.joint, directed=directed), start

    def _constraints(self) -> list[Constraint]:
        chosen: list[Constraint] = []
        if self.mean_degree is not None:
            chosen.append(MeanDegree(self.mean_degree))
        if self.least_degree or self.greatest_degree is not None:
            chosen.append(DegreeRange(self.least_degree, self.greatest_degree))
        if self.max_variance is not None:
            chosen.append(MaxVariance(self.max_variance))
        return chosen

    def _summary(self, design: Design) -> pd.DataFrame:
        row = {"status": "ok" if design.converged else design.status, "steps": design.steps}
        row |= {"objective": design.objective, "mean_degree": float(design.ensemble.mean)}
        row |= design.parameters if self.free_form is None else {}
        row |= design.achieved if self.threshold else _columns("size", design.achieved)
        row |= {f"{name}_violation": x for name, x in design.violations.items()}
        return pd.DataFrame([row | {"converged": design.converged}])

    def _draw(self, design: Design) -> Figure:
        figure, axes = panels(2, size=(4.4, 3.7), legend=False)
        for ax, quantity in zip(axes, ("distribution", "history"), strict=True):
            designs.design(design, ax, quantity=quantity)
        return finished(figure, self.title)


def _measured(network: Network, levels: list[float]) -> dict[float, float]:
    cores = decompose(network)
    return {m: cores.counts(m).vertices / max(network.n_vertices, 1) for m in levels}


def _columns(name: str, sizes: dict[float, float]) -> dict[str, float]:
    return {f"{name}_{level_text(m)}": size for m, size in sizes.items()}


def _history(design: Design) -> pd.DataFrame:
    return pd.DataFrame(design.history).rename_axis("step").reset_index()


def _degrees(P: Any) -> pd.DataFrame:
    """A table that `--degrees` reads."""
    names = ["degree"] if P.ndim == 1 else ["in_degree", "out_degree"]
    degrees = dict(zip(names, np.indices(P.shape).reshape(P.ndim, -1), strict=True))
    return pd.DataFrame(degrees | {"probability": P.ravel()})
