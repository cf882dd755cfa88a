"""Notice when a user's law or objective has changed its meaning within one process.

A trace keeps the values that its code read. In a notebook, a global is then given another value,
or a module is reloaded, and the same class or function would give its old answer in silence.
"""

import functools
import os
import site
import sys
import sysconfig
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import jax
import numpy as np

_INSTALLED = (
    *site.getsitepackages(),
    site.getusersitepackages(),
    sysconfig.get_path("stdlib"),
    f"{Path(__file__).parents[1]}{os.sep}",
)
_PLAIN = (type(None), bool, int, float, complex, str, bytes, np.generic)
# Beyond these, a value is told by its identity alone.
_MOST_ITEMS = 1000
_MOST_BYTES = 2**22
_DEEPEST = 12


class _Same:
    """Equal only for the very same object, which it keeps so that no other takes its address."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.value is self.value

    def __hash__(self) -> int:
        return id(self.value)


_last_read: dict[_Same, list[Any]] = {}


def users_parts(value: Any) -> list[Any]:
    """The classes, functions and objects in a program's recipe that a user wrote."""
    if isinstance(value, jax.tree_util.PyTreeDef):
        return users_parts((value.node_data(), value.children()))
    if type(value) in (tuple, list):
        return [part for each in value for part in users_parts(each)]
    wraps_another = isinstance(value, functools.partial | MethodType) or _wrapped(value)
    return [value] if _is_users(value) or wraps_another else []


def forget_if_changed(parts: list[Any]) -> bool:
    """Drop every trace in memory, JAX's inner ones too, if any of `parts` now reads otherwise."""
    known = (part for part in parts if _Same(part) in _last_read)
    if changed := any(_last_read.get(_Same(part)) != _reading(part) for part in known):
        _last_read.clear()
        jax.clear_caches()
    return changed


@contextmanager
def remembered(parts: list[Any]) -> Iterator[None]:
    """They are read after the work, so that code which counts its own calls has not changed."""
    try:
        yield
    finally:
        for part in parts:
            _last_read[_Same(part)] = _reading(part)


def _reading(root: Any) -> list[Any]:
    """All that `root` can reach by name, as a list to compare."""
    found: list[Any] = []
    met: set[_Same] = set()

    def read(value: Any, depth: int) -> None:
        if isinstance(value, _PLAIN):
            found.append(repr(value))
        elif type(value) is np.ndarray and value.nbytes <= _MOST_BYTES:
            found.append((value.shape, value.dtype, zlib.crc32(value.tobytes())))
        else:
            found.append(_Same(value))
            if depth < _DEEPEST and _Same(value) not in met:
                met.add(_Same(value))
                for each in _within(value):
                    read(each, depth + 1)

    read(root, 0)
    return found


def _within(value: Any) -> list[Any]:
    if isinstance(value, tuple | list | set | dict):
        if len(value) > _MOST_ITEMS:
            return []
        return [*value, *value.values()] if isinstance(value, dict) else list(value)
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, SimpleNamespace):
        return list(vars(value).values())
    if isinstance(value, ModuleType) or not _is_users(value):
        return _wrapped(value)
    if isinstance(value, FunctionType):
        return _read_by(value)
    if isinstance(value, type):
        return [*value.__bases__, *_attributes(value)]
    return [type(value), *_attributes(value)]


def _read_by(function: FunctionType) -> list[Any]:
    names = list(_names_in(function.__code__))
    values = [function.__code__, function.__defaults__, function.__kwdefaults__]
    values += [function.__globals__.get(name) for name in names]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that has no value yet
            values.append(cell.cell_contents)
    modules = [each for each in values if isinstance(each, ModuleType) and _is_users(each)]
    return values + [vars(module).get(name) for module in modules for name in names]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)


def _attributes(owner: Any) -> list[Any]:
    """Without what Python and its libraries note there for themselves."""
    members = dict(getattr(owner, "__dict__", {}))
    return [x for name, x in members.items() if name == "__call__" or not name.startswith("__")]


def _wrapped(value: Any) -> list[Any]:
    """The function inside a decorator, such as `jax.jit` or Equinox's around a method."""
    if isinstance(value, type | ModuleType):
        return []
    for name in ("__wrapped__", "method"):
        if isinstance(inner := getattr(value, name, None), FunctionType):
            return [inner]
    return []


def _is_users(value: Any) -> bool:
    """Whether it comes from a notebook, a script, or a module that pip has not copied in."""
    if isinstance(value, FunctionType):
        name = value.__globals__.get("__name__")
    elif isinstance(value, ModuleType):
        name = value.__name__
    else:
        name = (value if isinstance(value, type) else type(value)).__module__
    if str(name).partition(".")[0] in sys.stdlib_module_names:
        return False
    file = getattr(sys.modules.get(str(name)), "__file__", None)
    return name == "__main__" or not str(file).startswith(_INSTALLED)
