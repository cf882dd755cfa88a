"""The fast way through a list of integer ids: whole blocks of regular rows at once, in NumPy.

`numpy.loadtxt` and Arrow are no quicker, and as numbers they read 007 and +7 as 7.
A block that is irregular in any way is declined, and read line by line.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cells import BLANKS, NO_BREAK_SPACE

MAX_DIGITS = 18
_TAB, _NEWLINE, _SPACE, _ZERO = b"\t\n 0"


@dataclass
class RegularBlock:
    """Text in which every line has the same number of cells, and where each starts and stops."""

    text: NDArray[np.uint8]
    starts: NDArray[np.intp]
    stops: NDArray[np.intp]

    @property
    def n_rows(self) -> int:
        return len(self.starts)

    def integers(self, column: int) -> NDArray[Any] | None:
        """A column's values, if each is an integer that would print as it was typed."""
        starts, stops = self.starts[:, column], self.stops[:, column]
        lengths = stops - starts
        longest = int(lengths.max())
        padded = (self.text[starts] == _ZERO) & (lengths > 1)
        if lengths.min() < 1 or longest > MAX_DIGITS or padded.any():
            return None
        lengths, position = lengths.astype(np.uint8), stops - longest
        values = np.zeros(len(starts), np.int32 if longest < 10 else np.int64)
        for place in range(longest, 0, -1):
            digits = self.text.take(position, mode="clip") - np.uint8(_ZERO)
            digits *= lengths >= place
            if digits.max() > 9:
                return None
            values *= 10
            values += digits
            position += 1
        return values

    def packed(self, column: int) -> bytes:
        """A column's cells, each with a NUL after it."""
        starts, stops = self.starts[:, column], self.stops[:, column]
        lengths = stops - starts + 1
        after = np.cumsum(lengths)
        cells = self.text[np.repeat(stops + 1 - after, lengths) + np.arange(after[-1])]
        cells[after - 1] = 0
        return cells.tobytes()


def regular_block(data: bytes, delimiter: str, width: int) -> RegularBlock | None:
    if not delimiter.isascii() or any(mark in data for mark in b'"#%'):
        return None
    if not data.isascii() and NO_BREAK_SPACE in data:
        return None
    text = np.frombuffer(data, np.uint8)
    return _words(text, width) if delimiter == BLANKS else _cells(text, width, ord(delimiter))


def _words(text: NDArray[np.uint8], width: int) -> RegularBlock | None:
    newline = text == _NEWLINE
    changes = np.flatnonzero(np.diff(newline | (text == _SPACE) | (text == _TAB), prepend=True))
    newlines = np.flatnonzero(newline)
    if len(changes) != 2 * width * len(newlines):
        return None
    starts, stops = changes[0::2].reshape(-1, width), changes[1::2].reshape(-1, width)
    regular = (stops[:, -1] <= newlines).all() and (starts[1:, 0] > newlines[:-1]).all()
    return RegularBlock(text, starts, stops) if regular else None


def _cells(text: NDArray[np.uint8], width: int, delimiter: int) -> RegularBlock | None:
    newline = text == _NEWLINE
    stops = np.flatnonzero(newline | (text == delimiter))
    if (
        len(stops) != width * np.count_nonzero(newline)
        or not newline[stops[width - 1 :: width]].all()
    ):
        return None
    starts = np.append(0, stops[:-1] + 1)
    starts += (text[starts] == _SPACE) & (starts < stops)  # as in "1, 2"
    return RegularBlock(text, starts.reshape(-1, width), stops.reshape(-1, width))
