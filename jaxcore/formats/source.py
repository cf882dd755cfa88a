"""A file or stdin, unpacked and decoded, as a stream that can be looked into before it is read."""

import bz2
import gzip
import hashlib
import io
import itertools
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from .. import limits
from ..errors import InputError
from ..tables.text.stream import block_lines
from .signatures import archive_format, binary_format
from .text import Decoder, count_lines, errors_name, expanded

Progress = Callable[[int, int], None]

PIPE_DIGESTS: dict[str, str | None] = {}
"""A pipe can be read only once, so its SHA-256 is taken then; None if that reading failed."""

CHUNK_BYTES = 1 << 19
_START_BYTES = 1 << 16
DAMAGE = (
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    NotImplementedError,
    UnicodeDecodeError,
)
_COMPRESSIONS = [
    ("gzip", rb"\x1f\x8b", gzip.open),
    ("bz2", rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    ("xz", rb"\xfd7zXZ\x00", lzma.open),
]


@contextmanager
def open_source(
    path: str | Path, progress: Progress | None = None, encoding: str | None = None
) -> Iterator["Source"]:
    """Open a file, or stdin for `-`. Input errors inside the block get the file's name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"expected a path, not '{type(path).__name__}'. For objects, use as_network."
        )
    piped = str(path) == "-"
    with errors_name("stdin" if piped else str(path)), ExitStack() as stack:
        file = sys.stdin.buffer if piped else stack.enter_context(expanded(path).open("rb"))
        if piped or not file.seekable():
            file, PIPE_DIGESTS[str(path)] = _Hashed(file), None
        yield Source(file, "" if piped else Path(path).name, stack, progress, encoding)
        if isinstance(file, _Hashed):
            while file.read(CHUNK_BYTES):
                pass
            PIPE_DIGESTS[str(path)] = file.sha256.hexdigest()


class _Hashed(io.RawIOBase):
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.sha256, self._has_ended = stream, hashlib.sha256(), False

    def read(self, size: int = -1, /) -> bytes:
        data = b"" if self._has_ended else self._stream.read(size)
        self._has_ended |= len(data) < size  # a terminal would wait for a second end
        self.sha256.update(data)
        return data


class _Counted(io.RawIOBase):
    """A stream with its first bytes on show, that counts what has been read."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.start: bytes = stream.read(512)
        self._unread = self.start
        self.count = 0

    def read(self, size: int = -1, /) -> bytes:
        data, self._unread = self._unread[:size], self._unread[size:]
        data += self._stream.read(size - len(data))
        self.count += len(data)
        return data


class Source:
    """The content of one input. Look with `start` and `peek_lines`; then read it once.

    Attributes:
        name: The file's name in lower case, without the suffix of its compression.
        packing: The compressions that were undone.
        binary: The format, if the input has no text. It is then read from `file`.
        file: Such an input, unpacked and seekable.
        archive: Its members, if it is a zip. Their sizes have been checked.
    """

    def __init__(
        self,
        file: Any,
        name: str,
        stack: ExitStack,
        progress: Progress | None,
        encoding: str | None = None,
    ) -> None:
        self.name = name.lower()
        self.packing: list[str] = []
        self.binary: str | None = None
        self.file: IO[bytes] = file
        self.archive: zipfile.ZipFile | None = None
        self.ends_in_newline = True
        self._stack, self._progress = stack, progress
        self._size = file.seek(0, os.SEEK_END) if name and file.seekable() else 0
        if self._size:
            file.seek(0)
        self._packed = _Counted(file)
        self._zipped_bytes = self._member_bytes = 0
        with self._damage_is_reported():
            self._stream = self._unpacked(self._packed)
        self._decoder = Decoder(encoding)
        self._chunks = self._decoder.chunks(self._raw_chunks(self._stream))
        self._blocks = self._whole_lines()
        self._peeked: deque[tuple[int, bytes]] = deque()

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix

    @property
    def encoding(self) -> str | None:
        return self._decoder.encoding

    @property
    def storage(self) -> list[str]:
        """How the text was stored, where that is not plain UTF-8."""
        return self.packing + ([] if self.encoding in (None, "utf-8") else [str(self.encoding)])

    def start(self) -> str:
        """The first part of the text. An input with nothing but blanks is an error."""
        if self.binary:
            raise InputError(f"this is a file in the format {self.binary}, where text is needed.")
        seen, text = [], b""
        for chunk in self._chunks:
            seen.append(chunk)
            text = (text + chunk).lstrip()
            if len(text) >= _START_BYTES:
                break
            if len(seen) * CHUNK_BYTES > limits.MAX_LINE_BYTES:
                raise InputError(f"the first {limits.MAX_LINE_BYTES >> 20} MiB are blank.")
        if not text:
            raise InputError("the file is empty.")
        self._chunks = itertools.chain(seen, self._chunks)
        return text[:_START_BYTES].decode(errors="ignore")

    def peek_lines(self) -> Iterator[tuple[int, str]]:
        """The numbered lines from the start, without using them up."""
        for block in list(self._peeked):
            yield from block_lines(*block)
        for block in self._blocks:
            self._peeked.append(block)
            yield from block_lines(*block)
            if len(self._peeked) * CHUNK_BYTES > limits.MAX_LINE_BYTES:
                raise InputError(
                    f"there is no data in the first {limits.MAX_LINE_BYTES >> 20} MiB."
                )

    def chunks(self) -> Iterator[bytes]:
        """UTF-8, cut anywhere. Not for use after `peek_lines`."""
        return self._chunks

    def blocks(self, first_line: int = 1) -> Iterator[tuple[int, bytes]]:
        """Runs of whole lines in UTF-8 from `first_line` on, each with the number of its first."""
        while block := self._peeked.popleft() if self._peeked else next(self._blocks, None):
            line, data = block
            if line >= first_line:
                yield block
            elif data.count(b"\n") > first_line - line:
                yield first_line, data.split(b"\n", first_line - line)[-1]

    def lines(self) -> Iterator[tuple[int, str]]:
        """The numbered lines that are not blank."""
        for block in self.blocks():
            yield from block_lines(*block)

    def _whole_lines(self) -> Iterator[tuple[int, bytes]]:
        line, held = 1, bytearray()
        for chunk in self._chunks:
            end = chunk.rfind(b"\n") + 1
            if len(held) + (chunk.find(b"\n") if end else len(chunk)) > limits.MAX_LINE_BYTES:
                limit = limits.MAX_LINE_BYTES >> 20
                raise InputError(f"this line is longer than the limit of {limit} MiB.", line=line)
            if end:
                block, held = bytes(held) + chunk[:end], bytearray()
                if not block.isspace():
                    yield line, block
                line += count_lines(block)
            held += chunk[end:]
        if held.strip():
            self.ends_in_newline = False
            yield line, bytes(held) + b"\n"

    def _raw_chunks(self, stream: _Counted) -> Iterator[bytes]:
        """What unpacks suspiciously far is held back, so that no refusal waits for parsing."""
        held: deque[bytes] = deque()
        while True:
            with self._damage_is_reported():
                chunk = stream.read(CHUNK_BYTES)
            packed = self._zipped_bytes or self._packed.count
            if chunk:
                held.append(chunk)
                self._report(stream)
                if self.packing:
                    limits.check_unpacked(stream.count, packed)
            while held and (not chunk or stream.count <= limits.MAX_EXPANSION * packed):
                yield held.popleft()
            if not chunk:
                return

    def _report(self, stream: _Counted) -> None:
        if self._progress and self._member_bytes:
            self._progress(min(stream.count, self._member_bytes), self._member_bytes)
        elif self._progress and self._size:
            self._progress(self._packed.count, self._size)

    @contextmanager
    def _damage_is_reported(self) -> Iterator[None]:
        try:
            yield
        except (*DAMAGE, OSError) as error:
            if not self.packing:
                raise
            raise InputError(
                f"the {self.packing[-1]} data is cut off or damaged ({error})."
            ) from None

    def _unpacked(self, stream: _Counted) -> _Counted:
        if len(self.packing) > 2:
            raise InputError("it is compressed more than twice over. Unpack it first.")
        if format := binary_format(stream.start):
            self.binary, self.file = format, self._seekable(stream)
            return stream
        for name, pattern, opener in _COMPRESSIONS:
            if re.match(pattern, stream.start):
                self.packing.append(name)
                self.name = re.sub(r"\.(gz|gzip|bz2|xz)$", "", self.name)
                return self._unpacked(_Counted(self._stack.enter_context(opener(stream))))
        return (
            self._unzipped(stream) if re.match(rb"PK(\x03\x04|\x05\x06)", stream.start) else stream
        )

    def _seekable(self, stream: _Counted) -> IO[bytes]:
        if self._size and stream is self._packed:
            self.file.seek(0)
            return self.file
        return io.BytesIO(b"".join(self._raw_chunks(stream)))

    def _unzipped(self, stream: _Counted) -> _Counted:
        file = self._seekable(stream)
        self.packing.append("zip")
        self._zipped_bytes = self._size or self._packed.count
        archive = self._stack.enter_context(zipfile.ZipFile(file))
        members = _members(archive)
        limits.check_unpacked(sum(member.file_size for member in members), self._zipped_bytes)
        names = [member.filename for member in members]
        if format := archive_format(names):
            self.packing.pop()
            self.binary, self.file, self.archive = format, file, archive
            return stream
        self.name, self._member_bytes = Path(names[0]).name.lower(), members[0].file_size
        return self._unpacked(_Counted(self._stack.enter_context(archive.open(members[0]))))


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """The files of an archive, without those that macOS adds."""
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise InputError("the zip needs a password. Extract the network's file first.")
    return [
        member
        for member in archive.infolist()
        if not re.search(r"^__MACOSX/|(^|/)\.DS_Store$|/$", member.filename)
    ]
