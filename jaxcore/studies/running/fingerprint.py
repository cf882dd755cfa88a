"""A digest of ensembles and arrays that is the same in every process and on every machine."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np


def fingerprint(*values: Any) -> str:
    """The SHA-256 of numbers, text, arrays, and lists, dicts and dataclasses of them.

    Pickles will not do: their bytes depend on library versions and on which objects are shared.
    """
    digest = hashlib.sha256()
    for part in _parts(values):
        digest.update(len(part).to_bytes(8, "little"))
        digest.update(part)
    return digest.hexdigest()


def tag_of(value: Any) -> str:
    """What seeds and checkpoints know a class by: its `_tag`, or the name of a user's class."""
    return vars(type(value)).get("_tag", type(value).__name__)


def _parts(value: Any) -> Iterator[bytes]:
    if value is None or isinstance(value, str | int):
        yield repr(str(value) if isinstance(value, str) else value).encode()
    elif dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.compare]
        yield from _parts((tag_of(value), {name: getattr(value, name) for name in names}))
    elif isinstance(value, Mapping):
        yield from _parts(sorted(value.items(), key=lambda item: item[0]))
    elif isinstance(value, list | tuple):
        yield f"[{len(value)}]".encode()
        for item in value:
            yield from _parts(item)
    else:
        yield from _array_parts(np.asarray(value))


def _array_parts(array: np.ndarray) -> Iterator[bytes]:
    if array.dtype.kind in "biuf":
        stored = "<f8" if array.dtype.kind == "f" else "<i8"
        yield f"{stored}{array.shape}".encode()
        yield array.astype(stored).tobytes()
    elif array.dtype.kind == "O" and array.ndim == 0:
        raise TypeError(f"cannot fingerprint a {type(array.item()).__name__}")
    else:
        yield from _parts(array.tolist())
