"""The course of leaf removal, in theory and on one network."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..errors import InputError
from .diagram import SAMPLE
from .labels import add_key, add_legend, check_quantity, simulation_label
from .style import axes_or_new, curve_style

LABELS = {
    "leaves": "fraction of leaves",
    "edges": "edges per vertex $L/N$",
    "mean_degree": r"mean degree $\langle q \rangle_t$",
}
_MOST_POINTS = 25


def trajectory(
    theory: Any, simulation: Any = None, ax: Axes | None = None, *, quantity: str = "leaves"
) -> Axes:
    """Draw one quantity against time, from the start of leaf removal to its end.

    Args:
        theory: A result of `jc.trajectory`.
        simulation: A result of `jc.sample_trajectory`, to lay over it as points.
        ax: The axes to draw on; by default, those of a new figure.
        quantity: "leaves", "edges" or "mean_degree".

    Raises:
        InputError: If `theory` or `simulation` is not a trajectory.

    Example:
        >>> theory = jc.trajectory(jc.Undirected(jc.Poisson(3.0)))
        >>> jc.plot.trajectory(theory).get_xlabel()
        'time $t$'
    """
    check_quantity(quantity, list(LABELS))
    t, values = _course(theory, quantity, "theory", "trajectory")
    ax = axes_or_new(ax)
    style = curve_style(ax, theory.rule or float(theory.m))
    if np.ndim(theory.distribution) == 2 and not theory.rule:
        style["label"] = "rate equations"
    ax.plot(t, values, **style)
    if simulation is not None:
        t, values = _course(simulation, quantity, "simulation", "sample_trajectory")
        shown = np.unique(np.linspace(0, len(t) - 1, _MOST_POINTS).astype(int))
        ax.plot(t[shown], values[shown], color=style["color"], linestyle="none", **SAMPLE)
        add_key(ax, simulation_label(int(simulation.n_vertices)), **SAMPLE)
    is_of_a_tier = theory.rule and quantity == "leaves"
    ax.set(
        xlabel="time $t$", ylabel="fraction in the first tier" if is_of_a_tier else LABELS[quantity]
    )
    add_legend(ax)
    return ax


def _course(result: Any, quantity: str, argument: str, maker: str) -> tuple[Any, Any]:
    if not (hasattr(result, "t") and hasattr(result, quantity)):
        raise InputError(f"{argument} must be what jc.{maker} returns, not {type(result).__name__}")
    return np.asarray(result.t), np.asarray(getattr(result, quantity))
