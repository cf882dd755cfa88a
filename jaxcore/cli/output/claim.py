"""The owner of a job's files: it claims their names before any work, and publishes them after."""

import errno
import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import InputError
from ...formats.results.atomic import WriteError
from ..console import notice
from .inputs import digest_of, holds_input, is_input
from .lock import locked

_READ_ONLY = (errno.EACCES, errno.EPERM, errno.EROFS)


@dataclass(frozen=True)
class Earlier:
    """What is known of the last job that had these names.

    Attributes:
        files: Its files, each with its digest if that was recorded.
        differs: Why that job is not this one, or cannot be shown to be.
        superseded: Those that would pass for this job's, and so go if it is overwritten.
    """

    files: Mapping[str, str | None] = field(default_factory=dict)
    differs: str | None = None
    superseded: Sequence[str] = ()


@dataclass(frozen=True)
class Plan:
    """What a job will do to a folder.

    Attributes:
        names: Every file that it may write. The first is its record.
        inputs: Every file that it reads.
        earlier: Looks at the folder, once no other run can change it, and again after the work.
        checkpoints: The folder of its unfinished work.
    """

    folder: Path
    names: Sequence[str]
    inputs: Sequence[str]
    earlier: Callable[[], Earlier]
    overwrite: bool = False
    checkpoints: Path | None = None


@contextmanager
def claimed(plan: Plan) -> Iterator["Claim"]:
    """Hold the plan's names while the block runs.

    Raises:
        InputError: If the folder cannot be used, another run holds one of the names, or a file of
            that name is an input or is not this job's.
    """
    folder = plan.folder
    if any(os.path.lexists(path) and not path.is_dir() for path in (folder, *folder.parents)):
        raise InputError("--out needs a folder, and a file is in its way.", str(folder))
    with ExitStack() as held:
        for made in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
            held.callback(_remove_if_empty, made)
        stems = sorted(set(map(_stem, plan.names)))
        for stem in stems:  # in one order, so that of two runs at once one gets them all
            _hold(held, folder, stem)
        earlier = plan.earlier()
        if plan.overwrite:
            for stem in sorted(set(map(_stem, earlier.superseded)).difference(stems)):
                _hold(held, folder, stem)
        claim = Claim(plan, earlier)
        claim.require_free(plan.names)
        yield claim


class Claim:
    """The right to write some names in a folder. `claimed` gives one."""

    def __init__(self, plan: Plan, earlier: Earlier) -> None:
        self.plan, self.earlier = plan, earlier
        self._drafts = plan.folder / f".{_stem(plan.names[0])}.jaxcore-partial"
        for own in filter(None, (self._drafts, plan.checkpoints)):
            if holds_input(own, plan.inputs):
                raise InputError("an input is in this folder, which the job works in.", str(own))

    @contextmanager
    def drafting(self) -> Iterator[Path]:
        """Yield a hidden folder to write in. No earlier file is touched until `publish`."""
        shutil.rmtree(self._drafts, ignore_errors=True)  # a killed run's
        try:
            yield self._drafts
        except WriteError as error:
            raise WriteError.of(error, self.plan.folder / error.path.name) from None
        finally:
            shutil.rmtree(self._drafts, ignore_errors=True)

    def drafted(self) -> list[str]:
        """The names that have been written so far, in the order of the plan."""
        written = {path.name for path in self._drafts.glob("*")}
        # NFS and macOS put hidden files of their own beside ours.
        unclaimed = {name for name in written.difference(self.plan.names) if name[0] != "."}
        assert not unclaimed, f"the job did not claim {unclaimed}"
        return [name for name in self.plan.names if name in written]

    def require_nothing_lost(self) -> None:
        """Look again, after the work, whether any name holds what is not this job's."""
        if not self.earlier.differs:
            self.earlier = self.plan.earlier()  # by now any pipe has been read
        self.require_free(self.plan.names)

    def publish(self) -> list[str]:
        """Put the drafts in their places, and return their names."""
        self.require_nothing_lost()
        names = self.drafted()
        for name in names:
            (self._drafts / name).replace(self.plan.folder / name)
        if self._replaces_another_job:
            self._clear_away([name for name in self.earlier.files if name not in names])
        return names

    def require_free(self, names: Sequence[str]) -> None:
        there = [path for name in names if os.path.lexists(path := self.plan.folder / name)]
        for path in there:
            if is_input(path, self.plan.inputs):
                raise InputError(f"--out would replace the input {path}. Choose another folder.")
            if path.is_dir():
                raise InputError("this is a folder, where the job would write a file.", str(path))
        # A hidden record is named last, since the user has not seen it.
        there.sort(key=lambda path: path.name.startswith("."))
        for path in () if self.plan.overwrite else there:
            if path.name not in self.earlier.files:
                raise _taken(path, "is not this job's")
            if self.earlier.differs:
                raise _taken(path, self.earlier.differs)
            if not self._is_unchanged(path):
                raise _taken(path, "has been changed since the job wrote it")

    @property
    def kept(self) -> dict[str, str | None]:
        """The digests of this job's files from an earlier run, which this one leaves in place."""
        files = {} if self._replaces_another_job else self.earlier.files
        there = [name for name in files if files[name] and (self.plan.folder / name).exists()]
        return {name: files[name] for name in there if name not in self.drafted()}

    @property
    def _replaces_another_job(self) -> bool:
        return self.plan.overwrite and bool(self.earlier.differs)

    def _is_unchanged(self, path: Path) -> bool:
        return self.earlier.files[path.name] in (None, digest_of(path))

    def _clear_away(self, leftovers: list[str]) -> None:
        """Of the overwritten job's other files, remove those that would pass for this job's."""
        kept = []
        for path in filter(Path.is_file, (self.plan.folder / name for name in leftovers)):
            superseded = path.name in self.earlier.superseded and self._is_unchanged(path)
            if superseded and not is_input(path, self.plan.inputs):
                path.unlink()
            else:
                kept.append(path.name)
        if kept:
            notice(f"These are from an earlier job, and were left as they are: {', '.join(kept)}")


def _stem(name: str) -> str:
    return Path(name).stem.removeprefix(".")


def _hold(held: ExitStack, folder: Path, stem: str) -> None:
    try:
        held.enter_context(locked(folder, stem))
    except OSError as error:
        if error.errno in _READ_ONLY:
            cause = f"--out needs a folder that can be written to, and {folder} is not."
            raise InputError(cause) from None
        raise WriteError.of(error, folder / f"{stem}.*") from None


def _taken(path: Path, why: str) -> InputError:
    advice = "Give --overwrite to replace it, or choose another --out."
    return InputError(f"this file {why}. {advice}", str(path))


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
