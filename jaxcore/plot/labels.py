"""Axis labels in the paper's notation, and legends."""

import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from ..errors import InputError, did_you_mean
from ..graphs.labelled.origin import Origin
from ..levels import level_text

NEUTRAL = "0.3"

# No font draws these, and most would make an SVG invalid. A file's name may hold surrogates.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_SYMBOLS = {"c0": "$c_0$", "gamma": r"$\gamma$", "q_min": r"$q_\mathrm{min}$"}
_LABELS = {
    "c0": "mean degree $c_0$",
    "gamma": r"degree exponent $\gamma$",
    "assortativity": "assortativity $r$",
    "coupling": "coupling between groups",
    "attack": "fraction of vertices lost, hubs first",
    "keep_edges": "fraction of edges kept",
    "keep_vertices": "fraction of vertices kept",
}
_QUANTITIES = {
    "size": "core size $n_c$",
    "edges": "core edges $l_c$",
    "mean_degree": r"mean degree of the core $\langle q \rangle$",
    "stop_time": "stop time $t^*$",
    "steps": "steps per vertex",
    "isolated": "fraction left isolated",
    "matching_fraction": "matched edges per vertex",
    "driver_fraction": "driver fraction $n_D$",
    "always_driver": "fraction always a driver",
    "sometimes_driver": "fraction sometimes a driver",
    "never_driver": "fraction never a driver",
    "group_sizes": "fraction of the group in the core",
}


class _Key(Line2D):
    """A line that appears only in the legend."""


def plain(text: Any) -> str:
    """A user's text, which matplotlib must not take for mathematics, made printable."""
    spaced = str(text).replace("\r\n", "\n").replace("\t", " ")
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", spaced).replace("$", r"\$")


def wrapped(text: Any, width: int) -> str:
    """`plain` text, in lines of at most so many characters."""
    lines = (textwrap.fill(line, width, break_on_hyphens=False) for line in str(text).split("\n"))
    return plain("\n".join(lines))


def caption(origin: Origin, last_lines: str, width: int) -> str:
    """A title that starts with the network's name, and with what was filtered."""
    lines = wrapped(origin.name, width), wrapped("; ".join(origin.filters), width), last_lines
    return "\n".join(filter(None, lines))


def predicted_label(self_loops: bool, basis: str = "degrees") -> str:
    """The theory takes a network's self-loops for ordinary edges, which a reader must be told."""
    return f"predicted from {basis}{' (no self-loops)' * self_loops}"


def size_text(n_vertices: int, n_edges: int, directed: bool) -> str:
    return f"$N$ = {n_vertices:,}, $L$ = {n_edges:,}{'' if directed else ', undirected'}"


def equal_runs(items: Iterable[Any], key: Callable[[Any], Any]) -> list[list[Any]]:
    """The `items`, cut wherever the `key` changes."""
    return [list(run) for _, run in groupby(items, key)]


def levels_text(levels: Sequence[float]) -> str:
    """The m-cores are nested, so if two are equal, so are all between them."""
    return " to ".join(dict.fromkeys(map(level_text, (levels[0], levels[-1]))))


def parameter_symbol(name: str) -> str:
    return _SYMBOLS.get(name, plain(name))


def parameter_label(name: str) -> str:
    return _LABELS.get(name, parameter_symbol(name))


def quantity_label(name: str) -> str:
    check_quantity(name, list(_QUANTITIES))
    return _QUANTITIES[name]


def check_quantity(name: str, choices: Sequence[str]) -> None:
    if name not in choices:
        raise InputError(f"quantity cannot be {name!r}. {did_you_mean(str(name), choices)}")


def simulation_label(n_vertices: int) -> str:
    return f"simulation, {size_label(n_vertices)}"


def size_label(n_vertices: int) -> str:
    power = len(str(n_vertices)) - 1
    count = f"10^{{{power}}}" if n_vertices == 10**power else f"{n_vertices:,}".replace(",", r"\,")
    return f"$N = {count}$"


def add_key(ax: Axes, label: str, **style: Any) -> None:
    """Put an entry in the legend that stands for many marks of different colours, once."""
    if label not in ax.get_legend_handles_labels()[1]:
        plain_key: dict[str, Any] = {"color": NEUTRAL, "linestyle": "none"}
        ax.add_line(_Key([], [], label=label, **plain_key | style))


def legend_entries(axes: Sequence[Axes]) -> dict[str, Artist]:
    """Each label once: the curves, and then the keys."""
    entries: dict[str, Any] = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    return dict(sorted(entries.items(), key=lambda entry: isinstance(entry[1], _Key)))


def add_legend(ax: Axes, **place: Any) -> Legend:
    entries = legend_entries([ax])
    return ax.legend(entries.values(), entries.keys(), frameon=False, fontsize="small", **place)
