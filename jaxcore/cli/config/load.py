"""From a TOML file or from flags to a job, or to one message that says what is wrong and where."""

import importlib
import pkgutil
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..._version import __version__
from ...errors import InputError
from ...formats.text import read_text
from .. import jobs
from .job import FORMAT_VERSION, BadKey, Job
from .values import chosen

KINDS = sorted(module.name for module in pkgutil.iter_modules(jobs.__path__))
_MOST_LINES_SEARCHED = 1000

Key = Sequence[str | int]


@dataclass(frozen=True)
class Described:
    """A job, the description that its record holds, and the stem for its files."""

    job: Job
    document: dict[str, Any]
    name: str
    file: str | None = None


class _Fault(Exception):
    def __init__(self, key: Key, cause: str) -> None:
        self.key, self.cause = key, cause if cause.endswith((".", "?")) else f"{cause}."


def job_class(kind: str) -> type[Job]:
    module = importlib.import_module(f"{jobs.__name__}.{kind}")
    return getattr(module, f"{kind.title().replace('_', '')}Job")


def job_from_flags(document: dict[str, Any]) -> Described:
    try:
        job = _validated(document, {})
        return Described(job, job.recorded(document), job.default_name())
    except _Fault as fault:
        key = [part for part in fault.key if part not in ("ensemble", "solver", "reading")]
        if len(key) > 1 and isinstance(key[1], int):  # inside the text of a repeated flag
            cause = ": ".join([*map(str, key[2:]), fault.cause.replace("`", "'")])
        else:
            cause = re.sub(r"`(\w+)`", lambda name: _flag(name[1]), fault.cause)
        raise InputError(f"{_flag(str(key[0]))}: {cause}" if key else cause) from None


def job_from_file(path: Path, *, quick: bool = False) -> Described:
    text = read_text(path)
    document = _parsed(text, str(path))
    try:
        job = _validated(document, {"folder": path.parent, "quick": quick})
    except _Fault as fault:
        key = ".".join(part for part in fault.key if isinstance(part, str))
        cause = ": ".join(filter(None, [key, fault.cause.replace("`", "'")]))
        raise InputError(cause, str(path), _line_of(text, fault.key)) from None
    recorded = job.recorded(document | {"quick": True} if quick else document)
    return Described(job, recorded, path.stem, str(path))


def _flag(key: str) -> str:
    return "-m" if key == "m" else f"--{key.replace('_', '-')}"


def _parsed(text: str, file: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("this is not a config: it is nested too deeply.", file) from None
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
        lines = text.rstrip().split("\n")
        number = min(int(found[0]) if (found := re.search(r"\d+", place)) else 10**9, len(lines))
        hint = _hint(lines[number - 1])
        raise InputError(f"this is not valid TOML: {cause}.{hint}", file, number) from None


def _hint(line: str) -> str:
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return ' Use straight quotes (").'
    if re.search("[\u00a0\u2212\u200b]", line):
        return " It has a no-break space or a typographic minus: type the line again."
    if re.search(r'=\s*".*\\', line):
        return " Write a path with / or in single quotes."
    if re.search(r"=\s*(True|False)\b", line):
        return " Write true and false in lower case."
    if re.search(r"=[^\"'#]*([a-z]{4}|\d:\d)", line):
        return ' Names and ranges need quotes, as in "main" and "0:5:251".'
    return ""


def _validated(document: dict[str, Any], context: dict[str, Any]) -> Job:
    version, kind = document.get("version", FORMAT_VERSION), document.get("kind")
    if version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        cause = f"jaxcore {__version__} reads version {FORMAT_VERSION}, not {version!r}"
        raise _Fault(["version"], cause)
    if kind is None:
        raise _Fault([], f"the key `kind` is missing. Choose from: {', '.join(KINDS)}")
    try:
        kind = chosen(kind, KINDS)
    except InputError as error:
        raise _Fault(["kind"], error.cause) from None
    try:
        return job_class(kind).model_validate(document | {"kind": kind}, context=context)
    except ValidationError as error:
        raise _fault_of(error.errors()[0]) from None


def _fault_of(error: Any) -> _Fault:
    key, raised = list(error["loc"]), error.get("ctx", {}).get("error")
    if error["type"] == "missing":
        return _Fault(key[:-1], f"`{key[-1]}` is missing")
    if isinstance(raised, InputError):
        inner = raised.key.split(".") if isinstance(raised, BadKey) else []
        return _Fault(key + inner, raised.cause)
    expected = error["msg"].replace("Input should", "it must").split(",")[0]
    return _Fault(key, f"{expected[0].lower()}{expected[1:]}, not {error['input']!r:.40}")


def _line_of(text: str, key: Key) -> int | None:
    """tomllib keeps no positions, so find the shortest start of the text that has the key."""
    lines, start = text.split("\n")[:_MOST_LINES_SEARCHED], 1
    for end in range(1, len(lines) + 1) if key else ():
        try:
            found: Any = tomllib.loads("\n".join(lines[:end]))
        except ValueError:  # in the middle of a value
            continue
        try:
            for part in key:
                found = found[part]
        except (LookupError, TypeError):
            start = end + 1
        else:
            return start
    return _line_of(text, key[:-1]) if key else None
