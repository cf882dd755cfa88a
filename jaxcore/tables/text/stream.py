"""What a table needs of the text that it is read from."""

from collections.abc import Iterator
from typing import Protocol


class Source(Protocol):
    """Decoded text, as `formats/source.py` gives it."""

    ends_in_newline: bool

    def peek_lines(self) -> Iterator[tuple[int, str]]: ...

    def blocks(self, first_line: int = 1) -> Iterator[tuple[int, bytes]]: ...


def block_lines(first: int, block: bytes) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(block.decode().split("\n"), first):
        if line and not line.isspace():
            yield number, line
