"""numba's cache on disk, made safe to lose.

By itself numba raises where it cannot write, and runs whatever machine code it finds: a damaged
file's, another signature's if two processes wrote at once, or a stale one if a kernel in another
file has changed. So each entry is sealed with a digest, and one that does not match is compiled
again and replaced.
"""

import functools
import hashlib
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle


def keep_on_disk(compiled: Any) -> None:
    """Cache a numba function, if there is a place to write and numba's cache is as we know it."""
    with suppress(Exception):
        from numba.core.caching import FunctionCache

        cache: Any = FunctionCache(compiled.py_func)
        cache._cache_file = _SealedFiles(cache._cache_file)
        compiled._cache = _Optional(cache)


class _Optional:
    """numba's cache of one function, of which no failure matters."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):  # pickle has a dozen errors for damaged bytes
            return self._cache.load_overload(*arguments)
        with suppress(Exception):
            self._cache.flush()  # a new index, since a damaged one would also stop the next save
        return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            self._cache.save_overload(*arguments)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)


class _SealedFiles:
    """numba's files of one function, in which an entry counts only with its seal."""

    def __init__(self, files: Any) -> None:
        self._load, self._save, self.flush = files.load, files.save, files.flush

    def load(self, key: Any) -> Any:
        seal, code = self._load(key) or (None, b"")
        return pickle.loads(code) if seal == _seal(key, code) else None

    def save(self, key: Any, compiled: Any) -> None:
        code = cloudpickle.dumps(compiled)
        self._save(key, (_seal(key, code), code))


def _seal(key: Any, code: bytes) -> bytes:
    """`key` holds the types of the arguments, and the kind of processor."""
    return hashlib.sha256(_digest_of_all_kernels() + repr(key).encode() + code).digest()


@functools.cache
def _digest_of_all_kernels() -> bytes:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()
