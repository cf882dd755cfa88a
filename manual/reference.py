"""The reference pages, made from the list of public names and from the commands' `--help`."""

import inspect
import re
from typing import Any

import typer

import jaxcore.plot
from jaxcore.cli.app import app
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
