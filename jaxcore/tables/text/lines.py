"""The lines of a text table: its delimiter, its comments, its first rows, and then all."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ...errors import InputError
from ...wording import counted, shown
from ..cell_values import SPREADSHEET_ERROR
from ..table import FIRST_ROWS
from .cells import split, unclosed_quote
from .delimiters import NAMES, given_delimiter, guess_delimiter
from .stream import Source, block_lines

_SAMPLE_CHARACTERS = 1 << 20
_MAX_LINES_IN_A_CELL = 200
_PLAIN_COMMENT = re.compile(r"[#%](\W|$)")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Lines:
    """Splits a source into rows, leaving out comments and empty rows.

    Attributes:
        sample: The first rows.
        complete: Whether the sample is the whole table.
        preamble: The numbered comment lines before the first row.
        on_comment: Called with each comment line that is passed over.
    """

    def __init__(
        self, source: Source, delimiter: str | None = None, comments: bool | None = None
    ) -> None:
        self.source, self.comments = source, comments
        self.on_comment: Callable[[int, str], None] = lambda line, text: None
        self._marks_start_names = False
        self._open: list[tuple[int, str]] = []
        lines, self.complete = self._first_lines()
        if lines and (hint := re.fullmatch(r'"?sep=(.)"?\W*', lines[0][1], re.IGNORECASE)):
            delimiter, lines = delimiter or hint[1], lines[1:]  # Excel's own line
        data = [text for _, text in lines if not self._is_comment(text)]
        data = data or [text for _, text in lines]
        self.delimiter = guess_delimiter(data) if delimiter is None else given_delimiter(delimiter)
        self._marks_start_names = comments is None and self._has_marked_names(data)
        self.sample = list(self._split(lines))
        if self.complete:
            self.close()
        self._open = []
        first = self.sample[0].line if self.sample else float("inf")
        self.preamble = [
            (line, text.strip()) for line, text in lines if line < first and self._is_comment(text)
        ]

    @property
    def separated_by(self) -> str:
        return NAMES.get(self.delimiter, repr(self.delimiter))

    @property
    def inside_quotes(self) -> bool:
        return bool(self._open)

    def rows(self, first_line: int) -> Iterator[Row]:
        """Every row from `first_line` on. This uses up the source."""
        for block in self.source.blocks(first_line):
            yield from self.block_rows(*block)
        self.close()

    def all_rows(self) -> list[Row]:
        return list(self.rows(self.sample[0].line)) if self.sample else []

    def block_rows(self, first_line: int, block: bytes) -> Iterator[Row]:
        return self._split(block_lines(first_line, block))

    def doubtful_cells(self, text: str) -> list[str]:
        """The cells after the mark of a comment such as `#tag,b`, which could be a row; or none."""
        if self.comments is not None or not re.match(r"[#%][^\s#%]", text):
            return []
        try:
            return split(text[1:], self.delimiter) or []
        except InputError:
            return []

    def close(self) -> None:
        if self._open:
            raise unclosed_quote(self._open[0][0])

    def _split(self, lines: Iterable[tuple[int, str]]) -> Iterator[Row]:
        for line, text in lines:
            if self._open:
                blanks = range(self._open[-1][0] + 1, line)[:_MAX_LINES_IN_A_CELL]
                self._open += [*((blank, "") for blank in blanks), (line, text)]
                if len(self._open) > _MAX_LINES_IN_A_CELL:
                    self.close()
                if '"' not in text:
                    continue
                line, text = self._open[0][0], "\n".join(part for _, part in self._open)
            elif text[0] in "#% \t" and self._is_comment(text):
                self.on_comment(line, text.strip())
                continue
            cells = split(text, self.delimiter, line)
            if cells is None:
                self._open = self._open or [(line, text)]
                continue
            self._open.clear()
            if any(cells):
                yield Row(line, cells)

    def _is_comment(self, text: str) -> bool:
        text = text.lstrip(" \t")
        if self.comments is False or not text.startswith(("#", "%")):
            return False
        if self.comments is None and SPREADSHEET_ERROR.match(text):
            return False
        return not self._marks_start_names or _PLAIN_COMMENT.match(text) is not None

    def _has_marked_names(self, lines: list[str]) -> bool:
        """Whether names such as #tag stand in the second column, where they cannot be comments."""
        delimiter = None if self.delimiter == " " else self.delimiter
        seconds = (
            line.split(delimiter, 2)[1:2] for line in lines if not _PLAIN_COMMENT.match(line)
        )
        return any(re.fullmatch(r"\s*#\w+\s*", cell) for cells in seconds for cell in cells)

    def _first_lines(self) -> tuple[list[tuple[int, str]], bool]:
        lines, rows, characters = [], 0, 0
        for line, text in self.source.peek_lines():
            if rows >= FIRST_ROWS or (rows > 5 and characters > _SAMPLE_CHARACTERS):
                return lines, False
            is_row = not self._is_comment(text) and bool(text.strip(",; \t"))
            if is_row or len(lines) < 10 * FIRST_ROWS:
                lines.append((line, text))
            rows, characters = rows + is_row, characters + len(text)
        return lines, True


def unsure_of_comment(text: str, otherwise: str, line: int) -> InputError:
    fix = "Say which with --comments or --no-comments (comments= in Python)."
    return InputError(f"{shown(text)} could be a comment, or {otherwise}. {fix}", line=line)


def note_on_titles(count: int, first: list[str]) -> str:
    """The note on rows that were taken for titles, with the cells of the first."""
    return f"{counted(count, 'title row')} skipped ({shown(' '.join(filter(None, first)))})"


def filled(cells: list[str]) -> list[str]:
    """A row without the empty cells that spreadsheets pad it with."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
