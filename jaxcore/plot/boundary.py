"""Phase boundaries: a threshold against a second parameter."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..formats.results.dataset import provenance_of
from ..studies.running.grid import result_of
from .diagram import by_level, swept_parameter
from .labels import add_key, add_legend, parameter_label
from .style import axes_or_new, curve_style

_DASHED = (0, (3, 1.5))


def phase_boundary(ds: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Draw each m-core's threshold: solid where its birth is continuous, dashed where it jumps.

    Args:
        ds: A result of `jc.phase_boundary` over one parameter.
        ax: The axes to draw on; by default, those of a new figure.

    Raises:
        InputError: If `ds` is not a boundary over one parameter.

    Example:
        >>> def static(c0, gamma):
        ...     return jc.Directed(jc.StaticScaleFree(c0, gamma))
        >>> ds = jc.phase_boundary(static, solve_for="c0", gamma=[3.0, 4.0], m=1)
        >>> jc.plot.phase_boundary(ds).get_ylabel()
        'critical mean degree $c_0$'
    """
    axis = swept_parameter(ds, "threshold", "phase_boundary")
    ax = axes_or_new(ax)
    for level, curve in by_level(ds.sortby(axis)):
        x = curve[axis].values
        y, jumps = (
            result_of(curve, name).values.ravel() for name in ("threshold", "discontinuous")
        )
        style = curve_style(ax, level)
        colour, jumps = style["color"], jumps.astype(bool) & np.isfinite(y)
        # The dashes run on to the next point, so that a change of kind leaves no gap.
        near_jump = np.convolve(jumps, [1, 1, 1])[1:-1] > 0
        ax.plot(x, np.where(jumps, np.nan, y), color=colour, label=style["label"])
        ax.plot(x, np.where(near_jump, y, np.nan), color=colour, linestyle=_DASHED)
        alone = np.convolve(np.isfinite(y), [1, 0, 1])[1:-1] == 0
        if alone.any():
            ax.plot(x[alone], y[alone], ".", color=colour)
        if jumps.any():
            add_key(ax, "continuous birth", linestyle="-")
            add_key(ax, "birth with a jump", linestyle=_DASHED)
    solved = provenance_of(ds).get("solve_for", "value")
    ax.set(xlabel=parameter_label(axis), ylabel=f"critical {parameter_label(solved)}")
    add_legend(ax)
    return ax
