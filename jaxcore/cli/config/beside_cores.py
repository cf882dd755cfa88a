"""The keys that ask for more than cores: matchings, driver classes, fluctuations and groups."""

from typing import Annotated, Any, Self, get_args

import pandas as pd
import xarray as xr
from pydantic import Field, model_validator

from ...formats.results.dataset import as_table
from ...studies.running.names import DRIVER_CLASSES
from ...studies.sweeps.beside_cores import MATCHING_QUANTITIES, MODE
from ...studies.sweeps.curve_marks import QUANTITIES, RULE_QUANTITIES
from ...theory.fluctuations import Fixed
from ..console import notice
from .ensemble import EnsembleSection
from .job import BY_GROUP, BadKey, Section
from .values import Whole, choice

_PANELS = dict.fromkeys((*QUANTITIES, *RULE_QUANTITIES, *MATCHING_QUANTITIES))
Panel = Annotated[str, choice(*_PANELS)]
SweepPanel = Annotated[str, choice(*_PANELS, "group_sizes")]


class BesideCores(Section):
    drivers: bool = False
    fluctuations: Whole | None = Field(None, ge=1)
    fixed: Annotated[Fixed, choice(*get_args(Fixed))] = "edges"
    group_sizes: bool = False

    @model_validator(mode="after")
    def _fixed_has_a_use(self) -> Self:
        if "fixed" in self.model_fields_set and self.fluctuations is None:
            raise BadKey("fixed", "it has no effect without `fluctuations`")
        return self

    @property
    def beside(self) -> dict[str, Any]:
        """These keys, as `sweep` takes them."""
        return {key: getattr(self, key) for key in BesideCores.model_fields}

    def require_fit(self, ensemble: EnsembleSection) -> None:
        if self.group_sizes and not ensemble.grouped_by:
            raise BadKey("group_sizes", "this ensemble has no groups")
        for key in ("drivers", "fluctuations") if ensemble.grouped_by else ():
            if getattr(self, key):
                raise BadKey(key, "it is not available with groups. jaxcore simulate measures it")


def require_drivers_for(panels: list[str], drivers: bool) -> None:
    for panel in panels:
        if panel in MATCHING_QUANTITIES and not drivers:
            raise BadKey("panels", f"{panel} needs `drivers` to be true")


def with_both_modes(ds: xr.Dataset) -> xr.Dataset:
    """`ds` with the driver classes of each mode apart too, so that a table can hold them."""
    if MODE not in ds.dims:
        return ds
    modes = {f"{name}_{i + 1}": ds[name].isel({MODE: i}) for i in (0, 1) for name in DRIVER_CLASSES}
    return ds.assign(modes)


def by_group(ds: xr.Dataset) -> dict[str, pd.DataFrame]:
    """The further result of a job with `group_sizes`: a row for each point, m and group."""
    if "group_sizes" not in ds:
        return {}
    return {BY_GROUP: as_table(ds[["group_sizes"]].rename(group_sizes="group_size"))}


def explain_missing_spreads(ds: xr.Dataset) -> None:
    if "gaussian" in ds and not ds["gaussian"].all():
        notice(
            f"{int((~ds['gaussian']).sum()):,} of {ds['gaussian'].size:,} results are so near a "
            "threshold that networks of this size do not fluctuate as a Gaussian. Their standard "
            "deviations are nan; `jaxcore simulate` can measure them."
        )
