"""Text as people save it: in any encoding, and with any line ending."""

import codecs
import itertools
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from .. import limits
from ..errors import InputError

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
_OVERLAP_BYTES = 1 << 12
_NAME_IT = "If it is text, name its encoding with --encoding, such as cp1251 or utf-16-le."
_NO_TEXT = f"this is binary data, or cut off, or in an unusual encoding. {_NAME_IT}"
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")
_CONTROLS = [bytes([code]) for code in range(9)]


def expanded(path: str | os.PathLike[str]) -> Path:
    """With `~` as the home folder. `Path.expanduser` would raise for a name such as `~old.csv`."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


@contextmanager
def errors_name(file: str) -> Iterator[None]:
    """Put the file's name on the input errors of a block, and make one of a failure to open it."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.file or file, error.line) from None
    except FileNotFoundError:
        raise InputError("there is no such file.", file) from None
    except IsADirectoryError:
        raise InputError("this is a folder, not a file.", file) from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}.", file) from None


def read_text(path: str | Path) -> str:
    """The text of a small file, such as a config, with `\\n` for every line ending.

    Raises:
        InputError: If the file is missing, binary or too large.
    """
    with errors_name(str(path)), expanded(path).open("rb") as file:
        data = file.read(limits.MAX_SMALL_FILE_BYTES + 1)
        if len(data) > limits.MAX_SMALL_FILE_BYTES:
            raise InputError(f"it is over the limit of {limits.MAX_SMALL_FILE_BYTES >> 20} MiB.")
        return b"".join(Decoder().chunks([data])).decode()


def count_lines(data: bytes) -> int:
    """`data.count(b"\\n")`, several times as fast."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


class Decoder:
    """Turns a stream of bytes into valid UTF-8 with `\\n` line endings, a chunk at a time.

    Attributes:
        encoding: Python's name for it, as given or found; None while the text is plain ASCII.
    """

    def __init__(self, encoding: str | None = None) -> None:
        self.encoding = encoding and _known(encoding)
        self._line = 1

    def chunks(self, raw: Iterable[bytes]) -> Iterator[bytes]:
        after_return = False
        for chunk in self._decoded(iter(raw)):
            if after_return:
                chunk = chunk.removeprefix(b"\n")
            after_return = chunk.endswith(b"\r")
            chunk = self._tidied(chunk)
            self._line += count_lines(chunk)
            yield chunk

    def _decoded(self, raw: Iterator[bytes]) -> Iterator[bytes]:
        held = next(raw, b"")
        self.encoding = self.encoding or _declared_in_xml(held)
        while not self.encoding and held.isascii():
            if not held:
                return
            yield held
            held = next(raw, b"")
        # The block goes on a little, since its only telling character may be cut in two.
        size, more = len(held) + _OVERLAP_BYTES, True
        while more and len(held) < size:
            held += (more := next(raw, b""))
        held = held.removeprefix(codecs.BOM_UTF8)
        self.encoding = self.encoding or _found_in(_whole_characters(held) if more else held)
        decoder = codecs.getincrementaldecoder(self.encoding)()
        try:
            for chunk in itertools.chain([held], raw):
                yield decoder.decode(chunk).encode()
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError as error:
            before = getattr(error, "object", b"")[: getattr(error, "start", 0)]
            cause = (
                f"this line is not {self.encoding}: it is cut off, damaged or in another encoding."
            )
            raise self._error(f"{cause} {_NAME_IT}", before) from None

    def _tidied(self, chunk: bytes) -> bytes:
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if not chunk.isascii():
            chunk = chunk.replace(codecs.BOM_UTF8, b"")  # joined files have marks in mid-text
        if found := [at for control in _CONTROLS if (at := chunk.find(control)) >= 0]:
            # A stray one is part of a name. Of random bytes, one in 28 is such a character.
            is_stray = sum(map(chunk.count, _CONTROLS)) <= max(2, len(chunk) // 200)
            if b"\0" in chunk or not is_stray:
                raise self._error(_NO_TEXT, chunk[: min(found)])
        return chunk.removesuffix(b"\x1a")  # the end-of-file mark of DOS

    def _error(self, cause: str, before: bytes) -> InputError:
        return InputError(cause, line=self._line + before.count(b"\n"))


def _found_in(block: bytes) -> str:
    from charset_normalizer import from_bytes

    # Names are no prose, and judged as prose they are misread. With no text to judge, it goes by
    # a byte order mark, and then by which encoding is valid, UTF-8 first.
    match = from_bytes(
        block, steps=1, chunk_size=0, cp_isolation=_ENCODINGS, preemptive_behaviour=False
    ).best()
    if match is None:
        raise InputError(_NO_TEXT)
    return _known(match.encoding)


def _whole_characters(block: bytes) -> bytes:
    """Cut after an ASCII byte, at a multiple of the widest code unit."""
    stops = range(len(block) - len(block) % 4, 0, -4)
    return block[: next((stop for stop in stops if block[stop - 1] < 0x80), len(block))]


def _declared_in_xml(start: bytes) -> str | None:
    """Editors save as UTF-8 or Windows-1252 and leave the declaration, so those do not count."""
    declared = _XML_ENCODING.match(start[:200])
    name = declared[1].decode().lower() if declared else "utf-8"
    is_usual = re.fullmatch(r"utf.*|(us-)?ascii|iso-8859-1|latin-?1|windows-1252", name)
    return None if is_usual else _known(name)


def _known(name: str) -> str:
    try:
        "<".encode(name)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"the encoding {name!r} is unknown. Some are utf-8, cp1252, gbk."
        ) from None
    return codecs.lookup(name).name
