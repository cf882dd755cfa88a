"""A folder that keeps the finished chunks of one job, so that the job can resume.

`job.json` says what the job is. `chunks/NNNNNN.npz` holds one chunk's arrays, stamped with the
job's fingerprint and the chunk's number. Every file appears whole or not at all.
"""

import hashlib
import json
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._version import __version__
from ...errors import InputError, JaxcoreWarning
from ..text import expanded
from .atomic import WriteError, atomic_path

FORMAT = "jaxcore checkpoint"
FORMAT_VERSION = 1
MANIFEST = "job.json"
CHUNKS = "chunks"
STAMP = "_stamp"
ELSEWHERE = "Choose another folder, or delete this one to start afresh."

Arrays = dict[str, NDArray[Any]]


class OtherJobError(InputError):
    """The folder, which is this error's `file`, is the checkpoint of another job."""


def is_checkpoint(folder: str | Path) -> bool:
    return (expanded(folder) / MANIFEST).exists()


def recorded_job(folder: str | Path) -> dict[str, Any] | None:
    """The job in the folder's manifest. None if that is missing or faulty."""
    try:
        return _read_manifest(expanded(folder) / MANIFEST)["job"]
    except (OSError, InputError):
        return None


def chunk_length(folder: str | Path, n_rows: int, name: str) -> int | None:
    """How many of the rows of the array `name` a chunk holds, if the folder says.

    Only the last chunk is shorter, so any one of them tells; and with none, their number does.
    """
    folder = expanded(folder)
    for path in sorted(_chunks_in(folder)):
        with suppress(Exception):  # as in `Checkpoint.load`
            index, held = int(path.stem), len(_read_arrays(path)[name])
            is_last = 0 < index == (_n_chunks(folder) or 0) - 1
            return max((n_rows - held) // index if is_last else held, 1)
    return -(-n_rows // n_chunks) if (n_chunks := _n_chunks(folder)) else None


def _n_chunks(folder: Path) -> int | None:
    n_chunks = (recorded_job(folder) or {}).get("chunks")
    return n_chunks if isinstance(n_chunks, int) and n_chunks > 0 else None


def holds_chunks_of(folder: str | Path, job: Mapping[str, Any], n_chunks: int) -> bool:
    """Whether `folder` has a chunk of `job`, by its stamp. That needs no manifest."""
    stamp = _fingerprint(_recorded(job, n_chunks))
    owners = map(_owner, _chunks_in(expanded(folder)))
    return next(filter(None, owners), None) == stamp  # the first sound chunk tells


def _recorded(job: Mapping[str, Any], n_chunks: int) -> dict[str, Any]:
    return json.loads(json.dumps({**job, "chunks": n_chunks}, allow_nan=False))


def _fingerprint(recorded: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(recorded, sort_keys=True).encode()).hexdigest()


def discard_checkpoint(folder: Path) -> None:
    """Remove a checkpoint's own files, and its folders if nothing else is in them."""
    # The manifest goes last, so that what an interruption leaves is still a checkpoint.
    for path in [*_drafts_in(folder), *_chunks_in(folder), folder / MANIFEST]:
        path.unlink(missing_ok=True)
    for emptied in (folder / CHUNKS, folder):
        with suppress(OSError):
            emptied.rmdir()


class Checkpoint:
    """The folder of `job`, which is made if need be.

    Raises:
        InputError: If the folder belongs to another job. It is then left as it was.
    """

    def __init__(self, folder: str | Path, job: Mapping[str, Any], n_chunks: int) -> None:
        self.folder = expanded(folder)
        self._manifest = self.folder / MANIFEST
        self._chunks = self.folder / CHUNKS
        self._n_chunks = n_chunks
        self._job = _recorded(job, n_chunks)
        self._fingerprint = _fingerprint(self._job)
        if any(path.exists() and not path.is_dir() for path in (self.folder, *self.folder.parents)):
            raise InputError("a file is in the way of this folder.", str(self.folder))
        if not self._manifest.exists():
            self._begin()
        self._check_job(_read_manifest(self._manifest))

    def finished(self) -> Iterator[tuple[int, Arrays]]:
        """The chunks that need not be computed, with their numbers."""
        for index in range(self._n_chunks):
            if (arrays := self.load(index)) is not None:
                yield index, arrays

    def load(self, index: int) -> Arrays | None:
        """A finished chunk, or None if it must be computed."""
        path = self._path(index)
        if not path.exists():
            return None
        try:
            arrays = _read_arrays(path)
            stamp = str(arrays.pop(STAMP))
        except PermissionError:
            raise
        except Exception:  # zipfile and NumPy have a dozen errors for damaged bytes
            warnings.warn(f"{path} is damaged, and is computed again.", JaxcoreWarning, 2)
            return None
        if stamp != self._stamp(index):
            raise InputError("this chunk belongs elsewhere. Delete it to resume.", str(path))
        return arrays

    def save(self, index: int, arrays: Mapping[str, Any]) -> None:
        stamped: dict[str, Any] = {**arrays, STAMP: self._stamp(index)}
        if any(np.asarray(array).dtype.hasobject for array in stamped.values()):
            raise ValueError("a chunk cannot hold objects, which would be saved as pickles")
        with self._writing(self._path(index)) as draft:
            np.savez(draft, **stamped)

    def discard_drafts(self) -> None:
        """Remove the half-written files that a killed run left."""
        for draft in _drafts_in(self.folder):
            draft.unlink(missing_ok=True)

    def _path(self, index: int) -> Path:
        return self._chunks / f"{index:06d}.npz"

    def _stamp(self, index: int) -> str:
        return f"{self._fingerprint}/{index}"

    @contextmanager
    def _writing(self, path: Path) -> Iterator[Path]:
        try:
            with atomic_path(path) as draft:
                yield draft
        except OSError as error:
            advice = "Finished chunks are kept, and the same command resumes."
            raise WriteError.of(error, path, advice) from error

    def _begin(self) -> None:
        # Chunks that have lost their manifest still say, by their stamps, whose they are.
        owners = {_owner(path) for path in self._chunks.glob("[!.]*.npz")}
        cause = f"it holds chunks, but no job.json. {ELSEWHERE}"
        if self._chunks.is_file() or None in owners:
            raise InputError(cause, str(self.folder))
        if owners - {self._fingerprint}:
            raise OtherJobError(cause, str(self.folder))
        manifest = {"format": FORMAT, "format_version": FORMAT_VERSION, "jaxcore": __version__}
        with self._writing(self._manifest) as draft:
            draft.write_text(json.dumps(manifest | {"job": self._job}, indent=2) + "\n", "utf-8")

    def _check_job(self, manifest: dict[str, Any]) -> None:
        if manifest["job"] != self._job:
            raise OtherJobError(
                f"this folder was made with other parameters: "
                f"{_differences(manifest['job'], self._job)}. {ELSEWHERE}",
                str(self.folder),
            )
        begun_by = manifest.get("jaxcore")
        if begun_by != __version__ and len(_chunks_in(self.folder)) < self._n_chunks:
            message = f"{self.folder} was begun by jaxcore {begun_by}; {__version__} continues it."
            warnings.warn(message, JaxcoreWarning, 2)


def _read_manifest(path: Path) -> dict[str, Any]:
    try:
        manifest = json.loads(path.read_bytes())
        ours, version = manifest["format"] == FORMAT, manifest["format_version"]
    except (ValueError, KeyError, TypeError, RecursionError):
        manifest, ours, version = {}, False, None
    if ours and version != FORMAT_VERSION:
        raise InputError(
            f"its format version is {version}, and jaxcore {__version__} reads version "
            f"{FORMAT_VERSION}. Upgrade jaxcore, or choose another folder.",
            str(path),
        )
    if not ours or not isinstance(manifest.get("job"), dict):
        raise InputError(f"this is not a jaxcore checkpoint. {ELSEWHERE}", str(path))
    return manifest


def _chunks_in(folder: Path) -> list[Path]:
    return [path for path in (folder / CHUNKS).glob("*.npz") if re.fullmatch(r"\d{6,}", path.stem)]


def _drafts_in(folder: Path) -> list[Path]:
    return [*folder.glob(".job.*.partial.json"), *(folder / CHUNKS).glob(".*.partial.npz")]


def _owner(chunk: Path) -> str | None:
    """The fingerprint of the job that made a chunk, or None if the file is no chunk."""
    try:
        return str(_read_arrays(chunk)[STAMP]).partition("/")[0]
    except Exception:  # as in `Checkpoint.load`
        return None


def _read_arrays(path: Path) -> Arrays:
    # np.load can stop short of a member's end, which is where its checksum is tested.
    with zipfile.ZipFile(path) as archive:
        if archive.testzip() is not None:
            raise zipfile.BadZipFile
    with np.load(path, allow_pickle=False) as stored:
        return dict(stored)


def _differences(there: dict[str, Any], here: dict[str, Any]) -> str:
    names = [name for name in here | there if there.get(name) != here.get(name)]
    names = [name for name in names if name != "chunks"] or names
    return "; ".join(_difference(name, there.get(name), here.get(name)) for name in names[:4])


def _difference(name: str, there: Any, here: Any) -> str:
    old, new = json.dumps(there), json.dumps(here)
    return f"{name} was {old}, not {new}" if max(len(old), len(new)) < 50 else f"other {name}"
