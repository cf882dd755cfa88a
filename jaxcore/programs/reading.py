"""All the values that a user's function or class can reach by name, in a form to compare."""

import dis
import functools
import os
import site
import sys
import sysconfig
import zlib
from argparse import Namespace
from collections import deque
from contextlib import suppress
from pathlib import Path
from types import (
    CodeType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

import jax
import numpy as np

_INSTALLED = (
    *site.getsitepackages(),
    site.getusersitepackages(),
    sysconfig.get_path("stdlib"),
    f"{Path(__file__).parents[1]}{os.sep}",
)
_PLAIN = (type(None), bool, float, complex, str, bytes, np.generic)
# Beyond these, a value is told by its identity alone.
_MOST_ITEMS = 1000
_MOST_BYTES = 2**22
_MOST_VALUES = 10_000


class Same:
    """Equal only for the very same object, which it keeps so that no other takes its address."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and other.value is self.value

    def __hash__(self) -> int:
        return id(self.value)


def users_parts(value: Any) -> list[Any]:
    """The classes, functions and objects in a program's recipe that a user wrote."""
    if isinstance(value, jax.tree_util.PyTreeDef):
        return users_parts((value.node_data(), value.children()))
    if type(value) in (tuple, list):
        return [part for each in value for part in users_parts(each)]
    wraps_another = isinstance(value, functools.partial | MethodType) or _wrapped(value)
    return [value] if _is_users(value) or wraps_another else []


def reading(root: Any) -> list[Any]:
    """The nearest values come first, so that the limit falls on the far ones."""
    found: list[Any] = []
    met: set[Same] = set()
    unread = deque([root])
    while unread:
        value = unread.popleft()
        if type(value) is int:
            found.append(value)
        elif isinstance(value, _PLAIN):
            found.append(repr(value))  # a NaN would not equal itself
        elif type(value) is np.ndarray and value.nbytes <= _MOST_BYTES:
            found.append((value.shape, value.dtype, zlib.crc32(value.tobytes())))
        else:
            found.append(Same(value))
            if len(found) + len(unread) < _MOST_VALUES and Same(value) not in met:
                met.add(Same(value))
                unread += _within(value)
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
    if isinstance(value, SimpleNamespace | Namespace):
        return _attributes(value)
    if not _is_users(value):
        return _wrapped(value)
    if isinstance(value, FunctionType):
        return [*_read_by(value), *_attributes(value)]
    if isinstance(value, type):
        return [*value.__bases__, *_attributes(value)]
    return [type(value), *_attributes(value), *_slots(value)]


def _read_by(function: FunctionType) -> list[Any]:
    variables, modules = _names_in(function.__code__)
    values = [function.__code__, function.__defaults__, function.__kwdefaults__]
    values += [function.__globals__.get(name) for name in variables]
    values += [sys.modules.get(name) for name in modules]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that has no value yet
            values.append(cell.cell_contents)
    return values


@functools.lru_cache(4096)
def _names_in(code: CodeType) -> tuple[list[str], list[str]]:
    """Its globals and its imports. `co_names` would take `self.mu` for a global `mu`."""
    steps = list(dis.get_instructions(code))
    variables = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    modules = [step.argval for step in steps if step.opname == "IMPORT_NAME"]
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            more_variables, more_modules = _names_in(inner)
            variables, modules = variables + more_variables, modules + more_modules
    return variables, modules


def _attributes(owner: Any) -> list[Any]:
    """Without what Python and its libraries note there for themselves."""
    members = dict(getattr(owner, "__dict__", {})).items()
    return [x for name, x in members if isinstance(x, FunctionType) or not name.startswith("__")]


def _slots(instance: Any) -> list[Any]:
    members = (each for base in type(instance).__mro__ for each in vars(base).items())
    slots = (name for name, member in members if isinstance(member, MemberDescriptorType))
    return [getattr(instance, name, None) for name in slots if not name.startswith("__")]


def _wrapped(value: Any) -> list[Any]:
    """The function inside a decorator, such as `jax.jit` or Equinox's around a method."""
    if isinstance(value, type | ModuleType):
        return []
    inner = (getattr(value, name, None) for name in ("__wrapped__", "method"))
    return [x for x in inner if isinstance(x, FunctionType | MethodType | functools.partial)][:1]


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
