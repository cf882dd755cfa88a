"""Keeps two runs from writing the same files.

The lock is the operating system's, on a hidden empty file, so it ends with its process.
"""

import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import lock_descriptor

from ...errors import InputError, JaxcoreWarning

_ATTEMPTS = 20


@contextmanager
def locked(folder: Path, stem: str) -> Iterator[None]:
    """Hold the names `stem.*` in `folder`, which is made if need be.

    Raises:
        InputError: If another run holds them.
    """
    path = folder / f".{stem}.jaxcore-lock"
    # A run that is refused leaves the folder as it was, a killed run's empty file included.
    remove = not os.path.lexists(path)
    descriptor = _acquired(path, stem)
    try:
        yield
        remove = True
    finally:
        # Removed while it is held, so that nobody can hold it once it has no name. Windows
        # refuses that, but also refuses to remove a file that another run has open.
        if remove and os.name != "nt":
            with suppress(OSError):
                path.unlink()
        os.close(descriptor)
        if remove and os.name == "nt":
            with suppress(OSError):
                path.unlink()


def _acquired(path: Path, stem: str) -> int:
    for _ in range(_ATTEMPTS):
        # A run that has just ended may take the file away at any step.
        with suppress(FileNotFoundError), ExitStack() as unless_held:
            path.parent.mkdir(parents=True, exist_ok=True)
            descriptor = _opened(path)
            unless_held.callback(os.close, descriptor)
            if not _lock(descriptor, path.parent):
                break
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                unless_held.pop_all()
                return descriptor
    raise InputError(
        f"another run of jaxcore is writing the files '{stem}.*' here. "
        "Wait for it to end, or choose another --out.",
        str(path.parent),
    )


def _opened(path: Path) -> int:
    no_links = getattr(os, "O_NOFOLLOW", 0)
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT | no_links, 0o666)
    except PermissionError:
        if not path.exists() or not os.access(path.parent, os.W_OK):
            raise
    # Another user's run made it. On most file systems a reader may lock it too.
    try:
        return os.open(path, os.O_RDONLY | no_links)
    except PermissionError:
        cause = "this is another user's lock. If their run has ended, delete it."
        raise InputError(cause, str(path)) from None


def _lock(descriptor: int, folder: Path) -> bool:
    with suppress(OSError):  # each file system has its own number for having no locks
        return lock_descriptor(descriptor, blocking=False)
    message = f"the file system of {folder} has no locks. Do not run two jobs of one name there."
    warnings.warn(message, JaxcoreWarning, stacklevel=2)
    return True
