"""Keeps two runs from writing the same files.

The lock is the operating system's, on a hidden empty file, so it ends with its process.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ...errors import InputError, JaxcoreWarning


@contextmanager
def locked(folder: Path, stem: str) -> Iterator[None]:
    """Hold the names `stem.*` in `folder`, which is made if need be.

    Raises:
        InputError: If another run holds them.
    """
    path = folder / f".{stem}.jaxcore-lock"
    # With this mode, the file of one user's killed run does not shut out another user.
    lock = FileLock(path, blocking=False, mode=0o666, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        cause = f"another run of jaxcore is writing the files '{stem}.*' here."
        advice = "Wait for it to end, or choose another --out."
        raise InputError(f"{cause} {advice}", str(folder)) from None
    except OSError as error:
        if isinstance(error, PermissionError) and path.exists():
            cause = "this is another user's lock. If their run has ended, delete it."
            raise InputError(cause, str(path)) from None
        if error.filename is not None:
            raise
        # The file opened, but has no lock. Each file system has its own number for that.
        message = (
            f"the file system of {folder} has no locks. Do not run two jobs of one name there."
        )
        warnings.warn(message, JaxcoreWarning, stacklevel=2)
    try:
        yield
    finally:
        with suppress(OSError):  # while it is held, or the next run's lock could lose its name
            path.unlink()
        lock.release()
