"""The files that a job reads, known by what they are and not by how their paths are spelt."""

import hashlib
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from ...formats.text import errors_name, expanded

STDIN = "-"


def digest_of(file: str | Path) -> str | None:
    """The SHA-256 of a file's bytes; None if it is missing, or a pipe."""
    path = expanded(file)
    if str(file) == STDIN or not path.is_file():
        return None
    with errors_name(str(file)), path.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()


def is_pipe(file: str) -> bool:
    path = expanded(file)
    return file == STDIN or (path.exists() and not path.is_file() and not path.is_dir())


def is_input(path: Path, inputs: Iterable[str | Path]) -> bool:
    """Whether `path` is one of the `inputs`: also through a link, or as a shell's `< path`."""
    there = _identity(path)
    return there is not None and there in map(_identity, inputs)


def holds_input(folder: Path, inputs: Iterable[str | Path]) -> bool:
    inside = os.path.realpath(folder)
    return any(Path(os.path.realpath(expanded(x))).is_relative_to(inside) for x in inputs)


def _identity(file: str | Path) -> tuple[int, int] | None:
    try:
        stat = os.fstat(sys.stdin.fileno()) if file == STDIN else expanded(file).stat()
    except (OSError, ValueError, AttributeError):  # it is missing, or stdin is closed
        return None
    return stat.st_dev, stat.st_ino
