"""The reference pages, made from the public names, the commands' `--help` and the jobs."""

import inspect
import re
from collections.abc import Iterator
from typing import Any, get_args

import typer

import jaxcore.plot
from jaxcore.cli.app import app
from jaxcore.cli.config.job import Job, Section
from jaxcore.cli.config.load import KINDS, job_class
from manual.sources import ROOT


def python_reference() -> str:
    """A heading for each comment of `__init__.pyi`, and under it the docstring of each name."""
    _, *sections = (ROOT / "jaxcore" / "__init__.pyi").read_text("utf-8").split("\n\n# ")
    lines = []
    for section in sections:
        names = re.findall(r" as (\w+)$", section, re.MULTILINE)
        lines += [f"## {section.splitlines()[0]}", *(f"::: jaxcore.{name}" for name in names)]
    lines += ["## Plots", *(f"::: jaxcore.plot.{name}" for name in jaxcore.plot.__all__)]
    return "\n\n".join(lines)


def command_reference() -> str:
    """Each command with its own flags. The panels of flags that commands share follow, once."""
    group: Any = typer.main.get_command(app)
    parts, shared = [], {}
    for name, command in group.commands.items():
        panels: dict[str | None, list[Any]] = {}
        for flag in command.params:
            panels.setdefault(flag.rich_help_panel, []).append(flag)
        text = re.sub(r"Example: (.*)", r"```console\n$ \1\n```", inspect.cleandoc(command.help))
        parts += [f"## jaxcore {name}", text, _table(panels.pop(None, []))]
        for panel, flags in panels.items():
            shared.setdefault(panel, {}).update({flag.name: flag for flag in flags})
        if panels:
            titles = [f"*{str(panel).partition('. ')[0]}*" for panel in panels]
            parts.append(f"It also takes flags of {', '.join(titles)}.")
    for panel, flags in shared.items():
        title, _, remark = panel.partition(". ")
        parts += [f"## {title}", remark, _table(list(flags.values()))]
    return "\n\n".join(filter(None, parts))


def _table(flags: list[Any]) -> str:
    rows = []
    for flag in flags:
        names = " ".join([*flag.opts, *flag.secondary_opts])
        value = "" if getattr(flag, "is_flag", False) else flag.metavar or ""
        spelling = f"{names} {value}" if names.startswith("-") else value or names.upper()
        rows.append(f"| `{spelling.strip().replace('|', ', ')}` | {flag.help} |")
    return "\n".join(["| flag | meaning |", "|---|---|", *rows]) if rows else ""


def config_reference() -> str:
    """The keys of each kind of job, and then those of each table inside one."""
    kinds, tables = ["| kind | result | keys |", "|---|---|---|"], {}

    def keys_of(section: type[Section]) -> str:
        keys = []
        for key, field in section.model_fields.items():
            if key in Job.model_fields:
                continue
            inner = next(_sections_in(field.annotation), None)
            keys.append(f"`[{key}]`" if inner else f"`{key}`")
            if inner:
                tables[key, keys_of(inner)] = None
        return ", ".join(keys)

    for kind in KINDS:
        job = job_class(kind)
        summary = str(inspect.getmodule(job).__doc__).splitlines()[0]
        kinds.append(f"| `{kind}` | {summary} | {keys_of(job)} |")
    rows = [f"| `[{name}]` | {keys} |" for name, keys in sorted(tables)]
    return "\n".join([*kinds, "", "| table | keys |", "|---|---|", *rows])


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)
