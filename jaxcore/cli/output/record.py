"""A record, such as `NAME.json`: what job made the files beside it, and from which inputs."""

import copy
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..._version import __version__
from ...errors import InputError
from ...formats.results.atomic import atomic_path
from ...formats.source import PIPE_DIGESTS
from .claim import Claim, Earlier
from .inputs import digest_of, is_pipe

_LARGEST_RECORD = 2**26
_UNPROVEN = "has a record without digests, so it cannot be shown to be this job's"
KEPT_LOOPS = "copies_keep_self_loops"


@dataclass(frozen=True)
class Identity:
    """What makes a job the one it is.

    Attributes:
        job: Its config, as JSON.
        digests: That of each file that it reads, by its key, as in `ensemble.network`; None for
            one that cannot be read.
        pipes: The path of each pipe that it reads, by its key.
    """

    job: dict[str, Any]
    digests: dict[str, str | None] = field(default_factory=dict)
    pipes: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, document: dict[str, Any], files: Mapping[str, str]) -> "Identity":
        # TOML has dates and `inf`, which JSON has not.
        identity = cls(json.loads(json.dumps(document, default=str), parse_constant=lambda _: None))
        for key, file in files.items():
            identity.digests[key] = None
            with suppress(InputError, OSError):  # its reader says why
                identity.digests[key] = digest_of(file)
                if is_pipe(file):
                    identity.pipes[key] = file
                    PIPE_DIGESTS.pop(file, None)
        return identity

    @property
    def inputs(self) -> dict[str, str | None]:
        """All the digests. A pipe has none until it is read."""
        return self.digests | {key: PIPE_DIGESTS.get(file) for key, file in self.pipes.items()}

    @property
    def kind(self) -> str:
        return str(self.job["kind"]).strip().lower().replace("-", "_")

    def provenance(self, understood: list[dict[str, Any]]) -> dict[str, Any]:
        """What every saved result records. Results get published, so it names no folder."""
        job, _ = _with_paths(self.job, self.inputs, lambda path: Path(path).name)
        made_from = {"job": job, "inputs": self.inputs, "understood": understood}
        return {"jaxcore": __version__, "kind": self.kind, **made_from}


def publish_with_record(claim: Claim, drafts: Path, record: dict[str, Any]) -> list[str]:
    """Publish the drafts, and beside them the `record` with their digests. Returns their names."""
    digests = {name: digest_of(drafts / name) for name in claim.drafted()} | claim.kept
    text = json.dumps(record | {"files": list(digests), "sha256": digests}, indent=2)
    with atomic_path(drafts / claim.plan.names[0]) as draft:
        draft.write_text(text + "\n", "utf-8")
    return claim.publish()


def refuse_loopless_copies(claim: Claim) -> None:
    """A record without `KEPT_LOOPS` has the same options as this null model, but is another."""
    if claim.earlier.differs or len(claim.earlier.files) < 2:
        return
    if KEPT_LOOPS not in (_read(claim.plan.folder / claim.plan.names[0]) or [KEPT_LOOPS]):
        differs = "is from a null model whose copies lacked the network's self-loops"
        recorded = [name for name, digest in claim.earlier.files.items() if digest]
        claim.earlier = replace(claim.earlier, differs=differs, superseded=recorded)
        claim.require_free(claim.plan.names)


def earlier_job(path: Path, stem: str, this: Identity) -> Earlier:
    """What the record at `path` says of the job whose files start with `stem`, beside `this`."""
    record = _read(path)
    if record is None:
        return Earlier()
    digests = record.get("sha256", {})
    names = [name for name in record["files"] if _belongs(name, stem)]
    if path.name.startswith(".") and not any(path.with_name(name).exists() for name in names):
        # Whoever deletes the files cannot be expected to find their hidden record.
        return Earlier({path.name: None})
    files = {path.name: None} | {name: digests.get(name) for name in names}
    # Two kinds are recorded as "comparison": that of networks has `files`.
    same_kind = record["kind"] == this.kind and ("files" in record["job"]) == ("files" in this.job)
    superseded = [name for name in names if same_kind and files[name]]

    old_job, old_paths = _with_paths(record["job"], this.inputs, lambda _: None)
    new_job, new_paths = _with_paths(this.job, this.inputs, lambda _: None)
    if old_job != new_job:
        return Earlier(files, "was made with other parameters", superseded=superseded)

    if "sha256" not in record:
        return Earlier(files, _UNPROVEN)
    is_from_before = record["jaxcore"] == "0.1.0"  # its pipes had no digests
    for key, digest in this.inputs.items():
        if key in this.pipes and this.pipes[key] not in PIPE_DIGESTS:
            continue  # the claim asks again before it publishes
        old_digest = record.get("inputs", {}).get(key)
        # A suffix can choose the format.
        suffixes = {Path(paths[key]).suffix.lower() for paths in (old_paths, new_paths)}
        if digest != old_digest or (not digest and is_from_before) or len(suffixes) > 1:
            other = f"was made from an input with other content than {new_paths[key]}"
            return Earlier(files, other if old_digest else _UNPROVEN, superseded)
    return Earlier(files, superseded=superseded)


def _read(path: Path) -> dict[str, Any] | None:
    """None if the file is missing, or is not a record."""
    kinds = {"jaxcore": str, "kind": str, "job": dict, "files": list}
    with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
        if path.is_file() and path.stat().st_size <= _LARGEST_RECORD:
            record = json.loads(path.read_bytes())
            has_keys = all(isinstance(record[key], kind) for key, kind in kinds.items())
            if has_keys and all(isinstance(record.get(k, {}), dict) for k in ("sha256", "inputs")):
                return record
    return None


def _belongs(name: Any, stem: str) -> bool:
    """A record speaks only for the files beside it that have its name."""
    is_plain = isinstance(name, str) and Path(name).name == name
    return is_plain and name.startswith((f"{stem}.", f"{stem}-"))


def _with_paths(
    job: Any, keys: Mapping[str, Any], spell: Callable[[str], str | None]
) -> tuple[Any, dict[str, str]]:
    """The job with each path as `spell` has it, and the paths as they were."""
    job, paths = copy.deepcopy(job), {}
    for key in keys:
        *tables, last = [int(part) if part.isdecimal() else part for part in key.split(".")]
        with suppress(LookupError, TypeError):  # another job, which reads nothing there
            table = job
            for part in tables:
                table = table[part]
            paths[key] = str(table[last])
            table[last] = spell(paths[key])
    return job, paths
