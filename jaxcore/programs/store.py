"""The folder of kept programs. Any entry may be lost or damaged, and no result depends on one."""

import hashlib
import os
import pickle
import re
import uuid
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

VARIABLE = "JAXCORE_CACHE"
MOST_BYTES = 2**29

_OFF = ("off", "0", "false", "no", "none")
_ON = ("", "on", "1", "true", "yes")
_SEAL_BYTES = 32
# The folder may be the user's own, so no other file in it is ever touched.
_OURS = re.compile(r"[0-9a-f]{64}(\.[0-9a-f]{32})?\.program")


def folder() -> Path | None:
    """Where programs are kept, or None if they are not."""
    chosen = os.environ.get(VARIABLE, "").strip()
    if chosen.lower() in _OFF:
        return None
    with suppress(RuntimeError, KeyError, OSError):  # a container's user may have no home
        if chosen.lower() not in _ON:
            return Path(chosen).expanduser()
        return platformdirs.user_cache_path("jaxcore") / "programs"
    return None


def load(key: str) -> Any:
    """What was saved under `key`, or None."""
    if (place := folder()) is None:
        return None
    path = place / f"{key}.program"
    with suppress(Exception):  # pickle has a dozen errors
        content = path.read_bytes()
        seal, packed = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        if seal == _seal(key, packed):
            with suppress(OSError):
                path.touch()  # what is in use is the last to be dropped
            return pickle.loads(zlib.decompress(packed))
    return None


def save(key: str, entry: Any) -> None:
    """Keep `entry`, if there is a place for it. Readers see all of it or none."""
    if (place := folder()) is None:
        return
    packed = zlib.compress(pickle.dumps(entry), level=1)
    draft = place / f"{key}.{uuid.uuid4().hex}.program"
    with suppress(OSError):
        place.mkdir(mode=0o700, parents=True, exist_ok=True)  # an entry is code that will be run
        try:
            draft.write_bytes(_seal(key, packed) + packed)
            draft.replace(place / f"{key}.program")
        finally:
            draft.unlink(missing_ok=True)
        _drop_the_oldest(place)


def _seal(key: str, packed: bytes) -> bytes:
    return hashlib.sha256(key.encode() + packed).digest()


def _drop_the_oldest(place: Path) -> None:
    entries = []
    for path in place.iterdir():
        if _OURS.fullmatch(path.name):
            with suppress(OSError):  # another process may have dropped it
                facts = path.stat()
                entries.append((facts.st_mtime_ns, facts.st_size, path))

    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > MOST_BYTES:
            path.unlink(missing_ok=True)
