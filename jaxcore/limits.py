"""The sizes past which a file is refused. Each is far above real use."""

import re

from .errors import InputError
from .memory import require_memory

MAX_VERTICES = 10**9
# Reading takes half of this, and the least that can be done with a network the rest.
BYTES_PER_VERTEX = 64
MAX_EDGES = 2**31 - 1
MAX_DEGREE = MAX_VERTICES
MAX_LINE_BYTES = 64 * 2**20
MAX_NESTING = 100
MAX_ATTRIBUTES = 1000
MAX_SMALL_FILE_BYTES = 16 * 2**20
MAX_UNPACKED_BYTES = 64 * 2**30
# A compressed file may always unpack to FREE_UNPACKED_BYTES, and past that by MAX_EXPANSION.
FREE_UNPACKED_BYTES = 256 * 2**20
MAX_EXPANSION = 200


def declared_count(text: str, what: str, limit: int, line: int | None = None) -> int:
    """A count from a header, checked before anything is allocated for it."""
    if not re.fullmatch("[0-9]+", text):
        raise InputError(f"the number of {what} is '{text[:40]}', not a whole number.", line=line)
    if len(text) > 30 or int(text) > limit:
        raise InputError(f"{text[:40]} {what} are more than the limit of {limit:,}.", line=line)
    return int(text)


def declared_vertices(text: str, line: int | None = None) -> int:
    count = declared_count(text, "vertices", MAX_VERTICES, line)
    try:
        require_memory(count * BYTES_PER_VERTEX, f"a network of {count:,} vertices", "")
    except InputError as error:
        raise InputError(error.cause.strip(), line=line) from None
    return count


def check_unpacked(
    unpacked: int, packed: int, remedy: str = "If that is right, unpack it first."
) -> None:
    if unpacked > min(MAX_UNPACKED_BYTES, max(FREE_UNPACKED_BYTES, MAX_EXPANSION * packed)):
        raise InputError(
            f"it unpacks past the limit: {FREE_UNPACKED_BYTES >> 20} MiB or {MAX_EXPANSION} times "
            f"its size, and at most {MAX_UNPACKED_BYTES >> 30} GiB. {remedy}"
        )
