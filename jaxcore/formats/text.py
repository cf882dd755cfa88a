"""Text as people save it: any byte order mark, UTF-16, Windows-1252, any line ending."""

import codecs
import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from .. import limits
from ..errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")
_CONTROLS = [bytes([code]) for code in range(9)]
# Windows leaves five bytes unassigned, and itself reads them as Latin-1.
_WINDOWS_1252 = "".join(
    bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256)
)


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
    with errors_name(str(path)), Path(path).expanduser().open("rb") as file:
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
        encoding: What the text turned out to be; None while it has all been ASCII.
    """

    def __init__(self) -> None:
        self.encoding: str | None = None
        self._line = 1

    def chunks(self, raw: Iterable[bytes]) -> Iterator[bytes]:
        raw = iter(raw)
        first = next(raw, b"")
        self.encoding = _stated_encoding(first)
        raw = itertools.chain([first], raw)
        after_return = False
        for chunk in self._stated(raw, self.encoding) if self.encoding else self._guessed(raw):
            if after_return:
                chunk = chunk.removeprefix(b"\n")
            after_return = chunk.endswith(b"\r")
            chunk = self._tidied(chunk)
            self._line += count_lines(chunk)
            yield chunk

    def _tidied(self, chunk: bytes) -> bytes:
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if not chunk.isascii():
            chunk = chunk.replace(codecs.BOM_UTF8, b"")  # joined files have marks in mid-text
        if found := [at for control in _CONTROLS if (at := chunk.find(control)) >= 0]:
            # A stray one is part of a name. Of random bytes, one in 28 is such a character.
            is_stray = sum(map(chunk.count, _CONTROLS)) <= max(2, len(chunk) // 200)
            if b"\0" in chunk or not is_stray:
                raise self._error("this is binary data, not text.", chunk[: min(found)])
        return chunk.removesuffix(b"\x1a")  # the end-of-file mark of DOS

    def _stated(self, raw: Iterable[bytes], encoding: str) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            for chunk in raw:
                yield decoder.decode(chunk).encode()
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError:
            raise InputError(f"this is not valid {encoding}: it is cut off or damaged.") from None

    def _guessed(self, raw: Iterable[bytes]) -> Iterator[bytes]:
        held = b""
        for chunk in raw:
            chunk = held + chunk
            # Hold back a last character that the next chunk may complete.
            partial = re.search(rb"[\xc2-\xf4][\x80-\xbf]{0,2}\Z", chunk[-3:])
            held = partial[0] if partial else b""
            yield self._utf8(chunk[: len(chunk) - len(held)])
        yield self._utf8(held)

    def _utf8(self, chunk: bytes) -> bytes:
        if chunk.isascii():
            return chunk
        if self.encoding != "Windows-1252":
            try:
                chunk.decode()
            except UnicodeDecodeError as error:
                self._tidied(chunk)
                # Mixed encodings would make two vertices of one name.
                if self.encoding or _mostly_utf8(chunk):
                    cause = "this line is not UTF-8, though others are. Save the file as UTF-8."
                    raise self._error(cause, chunk[: error.start]) from None
            else:
                self.encoding = "UTF-8"
                return chunk
        elif _mostly_utf8(chunk) and (found := re.search(rb"[\xc2-\xf4][\x80-\xbf]", chunk)):
            cause = "this line is UTF-8, though others are not. Save the file as UTF-8."
            raise self._error(cause, chunk[: found.start()])
        self.encoding = "Windows-1252"
        return codecs.charmap_decode(chunk, "strict", _WINDOWS_1252)[0].encode()  # pyright: ignore[reportArgumentType]

    def _error(self, cause: str, before: bytes) -> InputError:
        return InputError(cause, line=self._line + before.count(b"\n"))


def _mostly_utf8(chunk: bytes) -> bool:
    """Whether more of the bytes are valid UTF-8 than chance would make them in another encoding."""
    text = chunk.decode(errors="replace")
    invalid = text.count("\ufffd")
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    return 3 * valid >= invalid


def _stated_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2], start[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if len(zeros) > 1 and zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 2:
            return encoding
    declared = _XML_ENCODING.match(start[:200])
    name = declared[1].decode().lower() if declared else "utf-8"
    # Editors save as UTF-8 or Windows-1252 and leave the declaration; those two tell themselves.
    if re.fullmatch(r"utf.*|(us-)?ascii|iso-8859-1|latin-?1|windows-1252", name):
        return None
    try:
        b"<".decode(name)
    except (LookupError, UnicodeError):
        raise InputError(f"the encoding '{name}' is unknown.", line=1) from None
    return name
