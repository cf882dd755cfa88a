"""What can be seen of a table before it is read."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Literal

Cells = list[list[str]]


class Preview(ABC):
    """A table's headings, and some of its cells as text.

    Attributes:
        headings: One for each column, which is "" if it has none.
        n_rows: Not counting the header; None if that is not known before reading.
        n_index: How many of the first columns are known to be an index.
        convention: What its type or its format declares. "first two" is a list of edges whose
            ends are those columns, "array" is NumPy's numbers or a DataFrame of them, "same axes"
            a DataFrame whose index has the names of its columns, and "rows" any other array
            or list.
        corner: What stands above a matrix's row names, if not the first heading.
        remarks: The titles and comments above it.
    """

    headings: list[Any]
    n_rows: int | None
    n_index: int = 0
    convention: Literal["edges", "first two", "array", "same axes", "rows"] | None = None
    corner: str | None = None
    remarks: Sequence[str] = ()

    @property
    def is_headed(self) -> bool:
        return any(heading != "" for heading in self.headings)

    @property
    def may_start_with_header(self) -> bool:
        """Whether nothing has set a header apart, as in the rows of `csv.reader`."""
        return not any(heading and isinstance(heading, str) for heading in self.headings)

    @abstractmethod
    def first_rows(self) -> Cells:
        """A list of cells for each of them."""

    @abstractmethod
    def sample(self) -> Cells:
        """The cells of each column: from all over the table, at the latest once it is read."""
