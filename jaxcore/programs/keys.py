"""What a program is found by. A stale program would be a wrong number in silence.

There are two kinds of key:

    by content   the program's whole text, as JAX lowers it. It cannot be stale, but needs a trace.
    by name      all that decides that text. It needs no trace, and exists only if every line of
                 the program is ours, and is as our files have it.
"""

import dataclasses
import functools
import hashlib
import importlib.metadata
import os
import platform
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from inspect import ismodule
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import jax
import numpy as np

from .traces import Trace

_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = (
    *("jax", "jaxlib", "jaxtyping", "numpy", "scipy"),
    *("equinox", "diffrax", "optax", "optimistix", "lineax"),
)
_TRUSTED = {"jaxcore", *_LIBRARIES, *sys.stdlib_module_names}
_PLAIN = (type(None), bool, int, float, str, bytes, np.generic, np.dtype)
# JAX's settings that change no program.
_IDLE_SETTING = re.compile(r"_log|_cache|_dump|_traceback|jax_default_device")

_first_seen: dict[tuple[str, str], str] = {}
_patched: set[tuple[str, str]] = set()


def holds_users_code(value: Any) -> bool:
    """Whether any part of a program, or of a pytree's structure, could run a user's Python."""
    return not all(isinstance(part, Trace) or _is_ours(part) for part in _parts(value))


def by_content(text: str, device: Any) -> str:
    return _digest(_machine(device), text)


def by_name(recipe: Any, device: Any) -> str | None:
    """The key of the program that is made from `recipe`, or None if a name is not enough."""
    parts = list(_parts(recipe))
    # After an upgrade or an edit, this process may run any mix of the old code and the new.
    if not all(map(_is_ours, parts)) or _source_files() != _FILES_AT_IMPORT:
        return None
    modules = {part.__module__ for part in parts if isinstance(part, type | FunctionType)}
    state, source = _unpatched_state(modules), _source_digest()
    if state is None or source is None:
        return None
    return _digest(_machine(device), source, list(map(_name, parts)), state, _versions())


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _machine(device: Any) -> tuple[Any, ...]:
    """What turns the same text into other machine code."""
    settings = {name: x for name, x in jax.config.values.items() if not _IDLE_SETTING.search(name)}
    return (
        (sys.version, jax.__version__, sys.modules["jaxlib.version"].__version__),
        (device.platform, device.id, device.device_kind, device.client.platform_version),
        device.client.device_count(),
        _processor(),
        os.environ.get("XLA_FLAGS", ""),
        sorted(map(repr, settings.items())),
    )


@functools.cache
def _processor() -> tuple[str, ...]:
    """The nodes of a cluster share a home, and one cannot run another's instructions."""
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith(("flags", "Features")):
                return platform.machine(), line
    return platform.machine(), platform.node()


def _source_files() -> list[tuple[Path, int, int]]:
    with suppress(OSError):
        facts = ((path, path.stat()) for path in sorted(_PACKAGE.rglob("*.py")))
        return [(path, each.st_size, each.st_mtime_ns) for path, each in facts]
    return []


_FILES_AT_IMPORT = _source_files()


@functools.cache
def _source_digest() -> str | None:
    """None if the package came without its source."""
    with suppress(OSError):
        sources = [path.read_bytes() for path, _, _ in _FILES_AT_IMPORT]
        return hashlib.sha256(b"\0".join(sources)).hexdigest() if sources else None
    return None


def _versions() -> list[str]:
    """A library that is in memory may since have been upgraded on disk."""

    def version(library: str) -> str:
        in_memory = getattr(sys.modules.get(library), "__version__", None)
        return in_memory or _installed_version(library)

    return [version(library) for library in _LIBRARIES]


def _installed_version(library: str) -> str:
    with suppress(importlib.metadata.PackageNotFoundError):
        return importlib.metadata.version(library)
    return ""


def _parts(value: Any) -> Iterator[Any]:
    """The classes, functions and plain values that `value` is made of, in order."""
    if isinstance(value, Trace):
        yield from _parts(value.output)
    elif isinstance(value, jax.tree_util.PyTreeDef):
        value = "tree", value.node_data(), value.children()
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = type(value), *(getattr(value, field.name) for field in dataclasses.fields(value))
    if isinstance(value, tuple | list):
        yield len(value)
        for each in value:
            yield from _parts(each)
    else:
        yield "no field" if type(value).__name__ == "_Missing" else value


def _is_ours(part: Any) -> bool:
    """A function that was made inside another may close over anything."""
    if not isinstance(part, type | FunctionType):
        return isinstance(part, _PLAIN) and _home(type(part)) in ("builtins", "numpy", "jaxcore")
    is_at_home = all(_home(layer) in ("builtins", "jaxcore") for layer in _layers(part))
    return is_at_home and "<" not in part.__qualname__


def _name(value: Any) -> str:
    if isinstance(value, type | FunctionType):
        return f"{value.__module__}.{value.__qualname__}"
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, tuple):
        return repr([_name(each) for each in value])
    return repr(value) if isinstance(value, _PLAIN) else type(value).__name__


def _unpatched_state(modules: set[str]) -> list[tuple[str, str, str]] | None:
    """Our constants and functions as they are in memory, where the files would show no patch.

    A trace outlives the patch that it was made under, so after one there are no more names.
    """
    state, unread = [], [each for each in modules if each.startswith("jaxcore.")]
    while unread:
        module = unread.pop()
        for name, value in _members(sys.modules[module]):
            layers = _layers(value.fget if isinstance(value, property) else value)
            homes = {_home(each) for each in layers if isinstance(each, type | FunctionType)}
            described = _name(layers[-1])
            state.append((module, name, described))
            if _first_seen.setdefault((module, name), described) != described or homes - _TRUSTED:
                _patched.add((module, name))
            source = getattr(layers[-1], "__name__" if ismodule(value) else "__module__", None)
            if str(source).startswith("jaxcore.") and source not in modules:
                modules.add(str(source))
                unread.append(str(source))
    return None if _patched else sorted(state)


def _members(module: ModuleType) -> Iterator[tuple[str, Any]]:
    """A module's names, and those of its own classes."""
    for name, value in list(vars(module).items()):
        # A package gains a name for each of its modules that happens to be imported.
        if name.startswith("__") or (ismodule(value) and hasattr(module, "__path__")):
            continue
        yield name, value
        if isinstance(value, type) and value.__module__ == module.__name__:
            for inner, member in list(vars(value).items()):
                if inner == "__call__" or not inner.startswith("__"):
                    yield f"{name}.{inner}", member


def _layers(value: Any) -> list[Any]:
    """`value`, and each function that it wraps."""
    is_function = callable(value) and not isinstance(value, type)
    inner = getattr(value, "__wrapped__", None) if is_function else None
    return [value] if inner is None else [value, *_layers(inner)]


def _home(value: Any) -> str:
    """The package that a class or a function comes from. `functools.wraps` borrows `__module__`."""
    is_function = isinstance(value, FunctionType)
    name = value.__globals__.get("__name__") if is_function else getattr(value, "__module__", "")
    return str(name).partition(".")[0]
