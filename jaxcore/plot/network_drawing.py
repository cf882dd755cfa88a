"""A network by the depth of its cores, with its drivers."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch
from matplotlib.text import Text
from matplotlib.transforms import offset_copy
from numpy.typing import NDArray

from ..errors import InputError
from ..graphs.control import VERTEX_CLASSES, Control, control
from ..graphs.convert import as_network
from ..graphs.decompose import Decomposition, decompose
from ..graphs.network import Network
from ..levels import MAIN, as_level
from ..studies.null_model import core_words
from ..wording import counted
from .labels import add_key, add_legend, caption, plain
from .layout import Points, layout
from .style import axes_or_new, level_colour, shortened

Mask = NDArray[np.bool_]

# Beyond these, a drawing is a hairball.
_MOST_VERTICES, _MOST_EDGES = 150, 300
# Beyond these, it is also slow, and is refused even if asked for.
_MOST_VERTICES_ASKED, _MOST_EDGES_ASKED = 1000, 4000
_MOST_LABELS = 30
_MOST_GROWTHS = 3
_DEEP = 5  # from here to the main core, the depths share a colour
_DRIVER = "#A50F15"
_CLASS_COLOURS = (_DRIVER, "#F4A582", "0.6")


class _Shell(NamedTuple):
    name: str
    colour: str
    members: Mask


def network(
    network: Any, ax: Axes | None = None, *, m: Any = "auto", labels: bool | None = None
) -> Axes:
    """Draw a network, coloured by the depth of its cores, with a ring round each driver.

    Beyond 150 vertices or 300 edges it draws the largest m-core within that size. If there is
    none, it draws bars instead: the vertices of each depth that are always, sometimes and never
    drivers. The title of a drawing counts those classes among the vertices that it shows. Its rings
    are one minimum set for the whole network, that of `jc.control`, and the legend says so.

    Args:
        network: A `Network`, or whatever `as_network` takes.
        ax: The axes to draw on; by default, those of a new figure.
        m: Draw this m-core, or "all" of the network, up to 1,000 vertices and 4,000 edges; or
            the bars, with "summary".
        labels: Whether to write the vertices' labels; by default, if there are at most 30. A new
            figure grows to up to twice its size, to keep them apart.

    Raises:
        InputError: If what `m` asks for is empty, or too large to draw.

    Example:
        >>> jc.plot.network([("a", "b"), ("b", "a"), ("b", "c")]).get_title().splitlines()
        ['3 vertices, 3 edges, 1 driver', '0 always, 2 sometimes, 1 never a driver']
    """
    whole = as_network(network)
    if not whole.n_vertices:
        raise InputError("the network has no vertices, so there is nothing to draw.")
    cores = decompose(whole)
    level = _level(cores, m)
    found, is_own_figure, ax = control(whole), ax is None, axes_or_new(ax)
    n_earlier_texts = len(ax.texts)
    title = f"{_sizes(whole.n_vertices, whole.n_edges)}, {counted(found.n_drivers, 'driver')}"
    if level is None:
        _draw_summary(ax, cores, found)
    else:
        shown = cores.vertex_depth >= level
        named = shown.sum() <= _MOST_LABELS if labels is None else labels
        _draw_core(ax, cores, level, found, named)
        if level >= 0:
            core = core_words(level) if whole.directed else "core"
            title += f"\nOnly the {core} is drawn: {_sizes(*cores.counts(level)[:2])}"
        classes = found.vertex_class[shown]
        counts = (f"{np.count_nonzero(classes == name):,} {name}" for name in VERTEX_CLASSES)
        title += f"\n{', '.join(counts)} a driver"
    if found.matching_size == whole.n_vertices:
        title += "\n(a perfect matching leaves none, but needs one signal)"
    ax.set_title(caption(whole._origin, title, 55), fontsize="medium")
    if level is not None and (names := list(ax.texts)[n_earlier_texts:]):
        _part_labels(ax, names, is_own_figure)
    return ax


def _part_labels(ax: Axes, names: list[Text], may_grow: bool) -> None:
    """While two labels overlap, make their type smaller, and then the figure larger."""
    figure = ax.get_figure(root=True)
    assert figure is not None
    for step in range(1 + _MOST_GROWTHS * may_grow):
        figure.draw_without_rendering()
        boxes = [text.get_window_extent() for text in names]
        if all(box.count_overlaps(boxes) <= 1 for box in boxes):
            return
        if step == 0:
            for text in names:
                text.set_fontsize("xx-small" if len(boxes) > _MOST_LABELS else "x-small")
        else:
            figure.set_size_inches(*1.25 * figure.get_size_inches())


def _level(cores: Decomposition, m: Any) -> float | None:
    """The least depth that is drawn, which is -1 for all; or None for the summary."""

    def size(level: float) -> tuple[int, int]:
        whole = cores.network
        return (whole.n_vertices, whole.n_edges) if level < 0 else cores.counts(level)[:2]

    word = m if isinstance(m, str) else None
    if word == "summary":
        return None
    if word == "auto":
        for level in (-1, *cores.levels[:-1], MAIN):
            vertices, edges = size(level)
            if 0 < vertices <= _MOST_VERTICES and edges <= _MOST_EDGES:
                return level
        return None
    level = -1 if word == "all" else as_level(m)
    (vertices, edges), name = size(level), "network" if level < 0 else core_words(level)
    if not vertices:
        raise InputError(f"the {name} is empty, so there is nothing to draw.")
    if vertices > _MOST_VERTICES_ASKED or edges > _MOST_EDGES_ASKED:
        raise InputError(
            f"the {name} has {vertices:,} vertices and {edges:,} edges, and a drawing takes at "
            f"most {_MOST_VERTICES_ASKED:,} and {_MOST_EDGES_ASKED:,}. Give m='summary', or open "
            "the GraphML of `jaxcore analyze` in Gephi or Cytoscape."
        )
    return level


def _sizes(vertices: int, edges: int) -> str:
    return f"{counted(vertices, 'vertex', 'vertices')}, {counted(edges, 'edge')}"


def _shells(depth: NDArray[np.float64], directed: bool) -> list[_Shell]:
    """The depths that occur, from the outside in."""
    shells = [_Shell("in no core", "0.6", depth < 0)]
    shells += [_Shell(f"depth {m}", level_colour(m), depth == m) for m in range(_DEEP)]
    shells.append(
        _Shell(f"depth {_DEEP} or more", level_colour(_DEEP), (depth >= _DEEP) & (depth < MAIN))
    )
    shells.append(_Shell("main core" if directed else "core", level_colour(MAIN), depth == MAIN))
    return [shell for shell in shells if shell.members.any()]


def _draw_core(ax: Axes, cores: Decomposition, level: float, found: Control, named: bool) -> None:
    whole, shown, kept = cores.network, cores.vertex_depth >= level, cores.edge_depth >= level
    part = whole.keep_edges(kept, keep_isolated=level < 0)
    points = layout(part)
    diameter = float(np.clip(52 / np.sqrt(part.n_vertices), 3, 10))  # in points
    for shell in _shells(cores.edge_depth[kept], whole.directed):
        _draw_edges(ax, part.keep_edges(shell.members), points, shell.colour, diameter)
    for shell in _shells(cores.vertex_depth[shown], whole.directed):
        dots: dict[str, Any] = {"marker": "o", "color": shell.colour, "linestyle": "none"}
        ax.plot(*points[shell.members].T, markersize=diameter, markeredgewidth=0, zorder=3, **dots)
        add_key(ax, shell.name, **dots)
    ring: dict[str, Any] = {
        "marker": "o",
        "color": _DRIVER,
        "fillstyle": "none",
        "linestyle": "none",
    }
    ax.plot(*points[found._is_driver[shown]].T, markersize=1.25 * diameter + 1.5, zorder=4, **ring)
    is_only_set = found.vertex_class_counts["always"] == found.n_drivers
    add_key(ax, "driver" if is_only_set else "driver, in one\nminimum set", markersize=8, **ring)
    for label, point in zip(part.labels.tolist(), points, strict=True) if named else ():
        text = ax.annotate(
            plain(shortened(label, 20)),
            point,
            (0, -0.8 * diameter - 1),
            textcoords="offset points",
            ha="center",
            va="top",
            size="small" if part.n_vertices <= _MOST_LABELS else "xx-small",
            zorder=5,
        )
        text.set_bbox({"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5})
    margin = 0.03 * np.ptp(points) + 0.3
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    add_legend(ax, loc="center left", bbox_to_anchor=(1, 0.5))


def _draw_edges(ax: Axes, edges: Network, points: Points, colour: str, diameter: float) -> None:
    for source, target in zip(edges.sources, edges.targets, strict=True):
        line: dict[str, Any] = {"color": colour, "alpha": 0.55, "linewidth": diameter / 9}
        if source == target:
            # A small circle that touches its vertex, whatever the scale of the axes.
            above = offset_copy(ax.transData, ax.get_figure(root=True), 0, 0.8 * diameter, "points")
            size = {"markersize": 1.2 * diameter, "markeredgewidth": line["linewidth"]}
            ax.plot(*points[source], "o", fillstyle="none", transform=above, **line, **size)
            continue
        # Arcs are bent, so that two opposite ones do not hide each other.
        arrow = FancyArrowPatch(
            tuple(points[source]),
            tuple(points[target]),
            arrowstyle="-|>" if edges.directed else "-",
            connectionstyle=f"arc3,rad={0.1 * edges.directed}",
            mutation_scale=1.1 * diameter,
            shrinkA=diameter / 2,
            shrinkB=diameter / 2,
            in_layout=False,
            **line,
        )
        ax.add_artist(arrow)


def _draw_summary(ax: Axes, cores: Decomposition, found: Control) -> None:
    """For each depth, a bar for each class: those do not depend on the choice of a matching."""
    shells = _shells(cores.vertex_depth, cores.network.directed)
    rows, longest = np.arange(len(shells)), 0
    for lane, (name, colour) in enumerate(zip(VERTEX_CLASSES, _CLASS_COLOURS, strict=True), -1):
        in_class = found.vertex_class == name
        counts = [np.count_nonzero(shell.members & in_class) for shell in shells]
        label = f"{name} a driver: {sum(counts):,}"
        bars = ax.barh(rows + 0.27 * lane, counts, 0.25, color=colour, label=label)
        ax.bar_label(bars, [f"{count:,}" for count in counts], padding=3, fontsize="x-small")
        longest = max(longest, *counts)
    sizes = (counted(int(x.members.sum()), "vertex", "vertices") for x in shells)
    ax.set_yticks(rows, [f"{x.name}\n{size}" for x, size in zip(shells, sizes, strict=True)])
    ax.set(xlabel="vertices", xlim=(0, 1.15 * longest), ylim=(max(len(shells), 2) - 0.4, -0.6))
    ax.locator_params("x", integer=True, nbins=5)
    add_legend(ax)
