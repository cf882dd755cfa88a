"""The keys that ask for more than cores: matchings, driver classes and fluctuations."""

from typing import Annotated, Any, Self, get_args

import xarray as xr
from pydantic import Field, model_validator

from ...studies.beside_cores import MATCHING_QUANTITIES, MODE
from ...studies.curve_marks import QUANTITIES
from ...studies.names import DRIVER_CLASSES
from ...theory.fluctuations import Fixed
from ..console import notice
from .job import BadKey, Section
from .values import Whole, choice

Panel = Annotated[str, choice(*QUANTITIES, *MATCHING_QUANTITIES)]


class BesideCores(Section):
    drivers: bool = False
    fluctuations: Whole | None = Field(None, ge=1)
    fixed: Annotated[Fixed, choice(*get_args(Fixed))] = "edges"

    @model_validator(mode="after")
    def _fixed_has_a_use(self) -> Self:
        if "fixed" in self.model_fields_set and self.fluctuations is None:
            raise BadKey("fixed", "it has no effect without `fluctuations`")
        return self

    @property
    def beside(self) -> dict[str, Any]:
        """These keys, as `sweep` takes them."""
        return {key: getattr(self, key) for key in BesideCores.model_fields}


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


def explain_missing_spreads(ds: xr.Dataset) -> None:
    if "gaussian" in ds and not ds["gaussian"].all():
        notice(
            f"{int((~ds['gaussian']).sum()):,} of {ds['gaussian'].size:,} results are so near a "
            "threshold that networks of this size do not fluctuate as a Gaussian. Their standard "
            "deviations are nan; `jaxcore simulate` can measure them."
        )
