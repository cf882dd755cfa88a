"""XML as a stream of events, with no tree in memory and no entity expanded or fetched."""

import re
from collections.abc import Iterator
from typing import Any, NoReturn
from xml.parsers import expat

from ... import limits
from ...errors import InputError
from ...wording import shown
from ..source import Source

_CUSTOM_ENTITY = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos);)([A-Za-z_][\w.-]{0,60});")
_CUT_OFF = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


class XmlReader:
    """Calls `start` and `end` for each element.

    Attributes:
        path: The names of the elements around the present one, in lower case, without prefixes.
    """

    root: str

    def __init__(self) -> None:
        self.path: list[str] = []
        self._text: list[str] = []
        self._has_doctype = False
        self._blank_lines = self._last_event = 0
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = self._doctype
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity

    def start(self, name: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, name: str) -> None:
        raise NotImplementedError

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber + self._blank_lines

    def fail(self, cause: str) -> NoReturn:
        raise InputError(cause, line=self.line)

    def collect_text(self) -> None:
        self._text = []
        self._parser.CharacterDataHandler = self._text.append

    def collected_text(self) -> str:
        self._parser.CharacterDataHandler = None
        return "".join(self._text)

    def declared(self, count: str | None, what: str, limit: int) -> int | None:
        return (
            None if count is None else limits.declared_count(count.strip(), what, limit, self.line)
        )

    def parse(self, source: Source) -> None:
        fed, tail = 0, b""
        try:
            for chunk in self._without_leading_blanks(source.chunks()):
                self._parser.Parse(chunk, False)
                # Under a DTD, expat drops an unknown entity from an attribute without a word.
                if self._has_doctype and (entity := _CUSTOM_ENTITY.search(tail + chunk)):
                    self._refuse_entity(entity[1].decode())
                fed, tail = fed + len(chunk), chunk[-64:]
                if fed - self._last_event > limits.MAX_LINE_BYTES:
                    self.fail(
                        f"a tag or text is over the limit of {limits.MAX_LINE_BYTES >> 20} MiB."
                    )
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = (
                "the file is cut off" if error.code in _CUT_OFF else expat.ErrorString(error.code)
            )
            raise InputError(
                f"broken XML: {cause}.", line=error.lineno + self._blank_lines
            ) from None

    def _without_leading_blanks(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            rest = chunk.lstrip()
            self._blank_lines += chunk.count(b"\n", 0, len(chunk) - len(rest))
            if rest:
                yield rest
                break
        yield from chunks

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2].lower()
        self._last_event = self._parser.CurrentByteIndex
        if len(self.path) >= limits.MAX_NESTING:
            self.fail(f"elements are nested past the limit of {limits.MAX_NESTING}.")
        if self.path:
            self.start(name, attributes)
        elif name != self.root:
            self.fail(f"expected <{self.root}>, not an XML document of {shown(name)}.")
        self.path.append(name)

    def _end(self, _: str) -> None:
        name = self.path.pop()
        if self.path:
            self.end(name)

    def _doctype(self, *_: Any) -> None:
        self._has_doctype = True

    def _refuse_entity(self, name: str, *_: Any) -> NoReturn:
        self.fail(f"the XML entity {shown(name)} is not expanded, for safety. Write out its text.")
