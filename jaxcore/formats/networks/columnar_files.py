"""Parquet and Feather files as Arrow tables, within the limits on size and nesting."""

import contextlib
import importlib
import itertools
import os
import struct
import warnings
from collections.abc import Iterator
from typing import IO, Any

from ... import limits
from ...errors import InputError
from ...memory import require_memory
from ...tables.drafts.names import arrow
from .feather_size import unpacked_bytes

_BATCH_ROWS = 1 << 20
_BATCH_BYTES = 1 << 28
_REMEDY = "If that is right, load it with pyarrow and give the table to as_network."


def read_arrow_table(file: IO[bytes], format: str) -> Any:
    pa, _ = arrow()
    packed_bytes = file.seek(0, os.SEEK_END)
    require_memory(packed_bytes, f"this {format.title()} file", "")
    file.seek(0)
    data = file.read()  # so that a damaged length cannot ask for more than there is
    try:
        schema, batches = (_parquet if format == "parquet" else _feather)(data)
        kept, n_bytes, n_rows = [], 0, 0
        for batch in batches:
            batch.validate(full=True)
            n_bytes += sum(map(_plain_bytes, batch.columns))
            n_rows += batch.num_rows
            limits.check_unpacked(n_bytes, packed_bytes, _REMEDY)
            limits.declared_count(str(n_rows), "edges", limits.MAX_EDGES)
            kept.append(batch)
        return pa.Table.from_batches(kept, None if kept else schema)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        cause = str(error).partition("\n")[0].rstrip(".")[:200]
        raise InputError(f"the {format.title()} data is cut off or damaged ({cause}).") from None


def _parquet(data: bytes) -> tuple[Any, Iterator[Any]]:
    parquet: Any = importlib.import_module("pyarrow.parquet")
    file = arrow()[0].BufferReader(data)
    reader = parquet.ParquetFile(file, page_checksum_verification=True)
    schema, metadata = reader.schema_arrow, reader.metadata
    _check_nesting(schema)
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    n_rows = limits.declared_count(str(metadata.num_rows), "edges", limits.MAX_EDGES)
    # Not by `group.column`, which aborts the process if its statistics are damaged.
    unpacked = max(sum(group.total_byte_size for group in groups), n_rows * len(schema))
    limits.check_unpacked(unpacked, len(data), _REMEDY)
    require_memory(unpacked, "this Parquet file", "")
    n_at_once = _BATCH_BYTES // max(_longest_entry(parquet, file, reader), 1)
    return schema, reader.iter_batches(max(1, min(_BATCH_ROWS, n_at_once)))


def _longest_entry(parquet: Any, file: Any, reader: Any) -> int:
    """Of the dictionaries of text: a long entry takes one bit a row on disk, but not in memory."""
    _, compute = arrow()
    columns = (reader.schema.column(at) for at in range(reader.metadata.num_columns))
    text = [column.path for column in columns if column.physical_type == "BYTE_ARRAY"]
    coded = parquet.ParquetFile(file, metadata=reader.metadata, read_dictionary=text)
    longest = 0
    for group, path in itertools.product(range(coded.num_row_groups), text):
        try:
            first = next(coded.iter_batches(1, row_groups=[group], columns=[path]), None)
        except OSError:  # delta encodings have no dictionary, and repeat what came before
            first = next(reader.iter_batches(1, row_groups=[group], columns=[path]), None)
        for column in first.columns if first else ():
            entries = getattr(column, "dictionary", None)
            if entries is None:
                longest = max(longest, column.nbytes)
            elif len(entries):
                longest = max(longest, compute.max(compute.binary_length(entries)).as_py())
    return longest


def _feather(data: bytes) -> tuple[Any, Iterator[Any]]:
    pa, _ = arrow()
    signature, file = data[:4], pa.BufferReader(data)
    if signature == b"FEA1":  # the first version, which has no compression
        with warnings.catch_warnings(action="ignore"):
            table = importlib.import_module("pyarrow.feather").read_table(file)
        return table.schema, iter(table.to_batches())
    _check_feather_size(data)
    if signature == b"ARRO":
        reader = pa.ipc.open_file(file)
        batches = map(reader.get_batch, range(reader.num_record_batches))
    else:
        reader = batches = pa.ipc.open_stream(file)
    _check_nesting(reader.schema)
    return reader.schema, iter(batches)


def _check_feather_size(data: bytes) -> None:
    pa, _ = arrow()
    start, file = data[:128], pa.BufferReader(data)
    file.seek(len(start) - len(start.removeprefix(b"ARROW1").lstrip(b"\0")))
    unpacked = 0
    # Some writers' files are no valid streams. Damage shows when the batches are read.
    with contextlib.suppress(pa.ArrowException, OSError, struct.error):
        for message in pa.ipc.MessageReader.open_stream(file):
            unpacked += unpacked_bytes(message)
    limits.check_unpacked(unpacked, len(data), _REMEDY)
    require_memory(unpacked, "this Feather file", "")


def _check_nesting(schema: Any) -> None:
    kinds = list(schema.types)
    for _ in range(limits.MAX_NESTING):
        kinds = [kind.field(at).type for kind in kinds for at in range(kind.num_fields)]
    if kinds:
        raise InputError(f"a column is nested deeper than the limit of {limits.MAX_NESTING}.")


def _plain_bytes(column: Any) -> int:
    """A column takes at least a byte for each row, once it is out of Arrow."""
    return max(column.nbytes, len(column))
