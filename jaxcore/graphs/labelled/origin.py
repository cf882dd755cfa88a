"""Which network a figure shows: its name, and how its input was filtered."""

from pathlib import Path
from typing import NamedTuple

_COMPRESSED = (".gz", ".bz2", ".xz", ".zip")


class Origin(NamedTuple):
    """`name` is that of the file or the graph, if any. `filters` has a phrase for each choice."""

    name: str = ""
    filters: tuple[str, ...] = ()


def name_of(file: Path) -> str:
    if str(file) == "-":
        return "network"
    if file.suffix.lower() in _COMPRESSED:
        file = file.with_suffix("")
    # KONECT puts the name after the dot.
    return file.name.removeprefix("out.") if len(file.suffix) > len(".graphml") else file.stem
