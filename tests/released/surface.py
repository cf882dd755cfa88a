"""What a program may rely on, as JSON values: names, arguments, flags and the keys of configs."""

import dataclasses
import enum
import importlib
import inspect
import pkgutil
import re
import typing

import pydantic
import typer

from jaxcore.cli import jobs
from jaxcore.cli.app import app


def documented_paths(reference):
    """The import paths that the manual's Python reference lists."""
    return re.findall(r"^::: (\S+)", reference, re.MULTILINE)


def resolve(path):
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name)


def arguments(function):
    """A row [name, kind, default] for each argument."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in parameters
    ]


def members(cls):
    """The public members that a class has from jaxcore, with the arguments of its methods."""
    if issubclass(cls, enum.Enum):
        return {each.name: [[repr(each.value), "VALUE", None]] for each in cls}
    ours = [base for base in cls.__mro__ if base.__module__.startswith("jaxcore")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    found = {}
    for name in sorted(name for name in names if not name.startswith("_")):
        member = inspect.getattr_static(cls, name, None)
        is_method = inspect.isfunction(member) or isinstance(member, classmethod)
        found[name] = arguments(getattr(cls, name)) if is_method else []
    return found


def describe(path):
    value = resolve(path)
    if not inspect.isclass(value):
        return {"arguments": arguments(value), "members": {}}
    return {"arguments": arguments(value.__init__), "members": members(value)}


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for each in command.params for flag in (*each.opts, *each.secondary_opts))
        for name, command in commands.items()
    }


def config_keys():
    """The dotted keys that each kind of config takes."""

    def keys(annotation, prefix):
        if inspect.isclass(annotation) and issubclass(annotation, pydantic.BaseModel):
            for name, field in annotation.model_fields.items():
                yield prefix + name
                yield from keys(field.annotation, f"{prefix}{name}.")
        elif dataclasses.is_dataclass(annotation):
            yield from (prefix + field.name for field in dataclasses.fields(annotation))
        else:
            for inner in typing.get_args(annotation):
                yield from keys(inner, prefix)

    found = {}
    for kind in sorted(module.name for module in pkgutil.iter_modules(jobs.__path__)):
        module = importlib.import_module(f"{jobs.__name__}.{kind}")
        job = getattr(module, f"{kind.title().replace('_', '')}Job")
        found[kind] = sorted(keys(job, ""))
    return found


def json_keys(value, prefix=""):
    """The dotted keys of a command's JSON."""
    if isinstance(value, list):
        return {key for item in value for key in json_keys(item, prefix)}
    if isinstance(value, dict):
        inner = {key for name in value for key in json_keys(value[name], f"{prefix}{name}.")}
        return inner | {prefix + name for name in value}
    return set()
