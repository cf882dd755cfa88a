"""Counts and pieces of the input, as messages and notes have them."""


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """`1 row`, `2 rows`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def shown(text: str) -> str:
    """A piece of the input as it appears in a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
