"""Pickles that carry what a user defined in a notebook or a script: lambdas, and laws."""

import dataclasses
import io
import os
import site
import sys
import sysconfig
import threading
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

_ON_THE_PATH = [folder for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if folder]
_INSTALLED = (
    *site.getsitepackages(),
    site.getusersitepackages(),
    sysconfig.get_path("stdlib"),
    Path(__file__).parents[2],
    # A cluster's modules, and `pip install --target`, put libraries on PYTHONPATH.
    *(Path(folder).absolute() for folder in _ON_THE_PATH if any(Path(folder).glob("*.dist-info"))),
)
_registry = threading.Lock()  # cloudpickle has one, for the process


def dumps(value: Any) -> bytes:
    """A pickle for `pickle.loads`, in a process that has the same libraries.

    A user's own modules travel whole if they can, since a worker may hold them from before an edit.
    """
    with _registry:
        before = cloudpickle.list_registry_pickle_by_value()
        try:
            return _dumped(value, with_modules=True)
        except Exception:  # one holds a lock, an open file or the like
            pass
        finally:
            for name in cloudpickle.list_registry_pickle_by_value() - before:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])
        return _dumped(value, with_modules=False)


def _dumped(value: Any, *, with_modules: bool) -> bytes:
    stream = io.BytesIO()
    pickler = _Pickler(stream)
    pickler.with_modules = with_modules
    pickler.dump(value)
    return stream.getvalue()


def _users_module(part: Any) -> ModuleType | None:
    """The module that `part` is, or is defined in, unless that is an installed library's."""
    if not isinstance(part, ModuleType | FunctionType | type):
        return None
    module = part if isinstance(part, ModuleType) else sys.modules.get(part.__module__)
    file = Path(getattr(module, "__file__", None) or "")
    is_installed = any(file.is_relative_to(folder) for folder in _INSTALLED)
    return module if file.suffix == ".py" and not is_installed else None


class _Pickler(cloudpickle.Pickler):
    """cloudpickle makes a class empty, and fills it later. But equinox reads a law's fields as the
    class is made, so here it is made with them."""

    with_modules: bool

    def reducer_override(self, obj: Any) -> Any:
        if self.with_modules and (module := _users_module(obj)):
            cloudpickle.register_pickle_by_value(module)
        reduced: Any = super().reducer_override(obj)
        if reduced is NotImplemented or not (
            isinstance(obj, type) and dataclasses.is_dataclass(obj)
        ):
            return reduced
        make, (metaclass, name, bases, namespace, *tracking), *filling = reduced
        if metaclass.__module__.startswith("equinox"):
            fields = {
                each.name: dataclasses.field(metadata=dict(each.metadata), kw_only=True)
                for each in dataclasses.fields(obj)
            }
            namespace = namespace | fields | {"__annotations__": dict.fromkeys(fields, Any)}
        return make, (metaclass, name, bases, namespace, *tracking), *filling
