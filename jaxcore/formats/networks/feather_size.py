"""What a Feather file says that it unpacks to.

pyarrow and arro3 only find out by unpacking it: a file of 70 kB takes them 2 GiB.
In Arrow's Message.fbs, a compressed batch lists its buffers, and each starts with its full size.
"""

import struct
from typing import Any

_HEADER = 2  # the field of a Message that holds the batch
_DATA = 1  # of a DictionaryBatch
_BUFFERS, _COMPRESSION = 2, 3  # of a RecordBatch


def unpacked_bytes(message: Any) -> int:
    if message.type not in ("record batch", "dictionary"):
        return 0
    metadata, body = message.metadata.to_pybytes(), message.body or b""
    batch = _field(metadata, _number("<I", metadata, 0), _HEADER)
    if batch and message.type == "dictionary":
        batch = _field(metadata, batch, _DATA)
    buffers = batch and _field(metadata, batch, _BUFFERS)
    if not buffers or not _field(metadata, batch, _COMPRESSION):
        return len(body)
    total = 0
    for at in range(_number("<I", metadata, buffers)):
        start, length = struct.unpack_from("<qq", metadata, buffers + 4 + 16 * at)
        total += max(length, _number("<q", body, start)) if length >= 8 else 0
    return total


def _field(flatbuffer: bytes, table: int, number: int) -> int:
    """Where the table or vector that a field points to is; 0 if the field is absent."""
    index = table - _number("<i", flatbuffer, table)
    slot = 4 + 2 * number
    if slot >= _number("<H", flatbuffer, index):
        return 0
    offset = _number("<H", flatbuffer, index + slot)
    return offset and table + offset + _number("<I", flatbuffer, table + offset)


def _number(layout: str, data: Any, at: int) -> int:
    return struct.unpack_from(layout, data, at)[0]
