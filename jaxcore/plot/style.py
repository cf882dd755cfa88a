"""What every figure shares: a colour and a name for each m, the look, and how it is saved."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError, did_you_mean
from ..formats.results.atomic import atomic_path
from ..levels import MAIN, as_level
from .labels import plain

FORMATS = ("png", "pdf", "svg")

# For m = 0 to 5, from Okabe and Ito's palette; beyond, in turn, from Paul Tol's muted one.
_FIRST_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7")
_LATER_COLOURS = ("#332288", "#999933", "#882255", "#44AA99", "#AA4499", "#117733", "#CC6677")

_RC: dict[Any, Any] = {
    "figure.figsize": (6.0, 4.2),
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "savefig.dpi": 200,
    # Text stays text, which journals and vector editors want.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "jaxcore",
}
# Without a date, the same figure makes the same file.
_METADATA: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_DESCRIPTION_KEYS = {"png": "Description", "pdf": "Subject", "svg": "Description"}


def level_colour(m: Any) -> str:
    """The colour of the m-core in every figure. It is safe for colour-blind readers."""
    level = as_level(m)
    if level == MAIN:
        return "#000000"
    later = int(level) - len(_FIRST_COLOURS)
    return _FIRST_COLOURS[int(level)] if later < 0 else _LATER_COLOURS[later % len(_LATER_COLOURS)]


def level_label(m: Any) -> str:
    """The name of the m-core in every legend."""
    level = as_level(m)
    return "main core" if level == MAIN else f"$m = {int(level)}$"


def curve_style(ax: Axes, level: float | str) -> dict[str, Any]:
    """The colour and label of an m-core, or of a rule by its name: the first colour not in use."""
    if not isinstance(level, str):
        return {"color": level_colour(level), "label": level_label(level)}
    label, used = plain(level), {str(line.get_label()): str(line.get_color()) for line in ax.lines}
    colours = _FIRST_COLOURS + _LATER_COLOURS
    free = [colour for colour in colours if colour not in used.values()] or colours
    return {"color": used.get(label, free[0]), "label": label}


def shortened(name: Any, width: int) -> str:
    """A name that fits. Its middle goes, since names mostly differ at their ends."""
    text, half = str(name), (width - 1) // 2
    return text if len(text) <= width else f"{text[:half]}\N{HORIZONTAL ELLIPSIS}{text[-half:]}"


@contextmanager
def styled() -> Iterator[None]:
    """Draw in the project's look. The user's own settings return afterwards."""
    # Not rc_context: it would also undo the interactive mode that Jupyter's first figure turns on,
    # and no later figure would show.
    own = {key: matplotlib.rcParams[key] for key in _RC}
    matplotlib.rcParams.update(_RC)
    try:
        yield
    finally:
        matplotlib.rcParams.update(own)


def axes_or_new(ax: Axes | None) -> Axes:
    """`ax`, or else the axes of a new pyplot figure, which Jupyter and `plt.show` display."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    with styled():
        return pyplot.subplots()[1]


def save_figure(
    figure: Figure, stem: str | Path, formats: Iterable[str] = FORMATS, provenance: str = ""
) -> list[Path]:
    """Save `stem.png` and so on, each whole or not at all, and return their paths.

    The `provenance` goes into each file's metadata.
    """
    formats = list(formats)
    for unknown in set(formats).difference(FORMATS):
        raise InputError(f"'{unknown}' is not a figure format. {did_you_mean(unknown, FORMATS)}")
    paths = [Path(f"{stem}.{suffix}") for suffix in formats]
    layout = figure.get_layout_engine()
    try:
        for suffix, path in zip(formats, paths, strict=True):
            described = {_DESCRIPTION_KEYS[suffix]: provenance} if provenance else {}
            # Through memory, because the PDF writer does not recover from a full disk.
            drawn = io.BytesIO()
            with styled():
                figure.savefig(drawn, format=suffix, metadata=_METADATA.get(suffix, {}) | described)
            with atomic_path(path) as draft:
                draft.write_bytes(drawn.getvalue())
            # Laying out is most of the work, and the first format's layout serves the others.
            figure.set_layout_engine("none")
    finally:
        figure.set_layout_engine(layout or "none")
    return paths
