"""Lines into cells.

The `csv` module would not tell a quoted space from padding, split on runs of blanks, or refuse a
quote that is never closed.
"""

import re
from functools import cache

from ...errors import InputError

BLANKS = " "  # as a delimiter: any run of spaces and tabs
PADDING = " \t\xa0"
NO_BREAK_SPACE = "\xa0".encode()

# Before Python 3.11.5, `(?:...)*+` can match wrongly. `(?>(?:...)*)` means the same.
_WORD = re.compile(r'"((?>(?:[^"]++|"(?![ \t]|$))*))"|([^ \t]+)')


def unclosed_quote(line: int | None) -> InputError:
    return InputError("a quote is opened and never closed.", line=line)


def words(text: str, line: int | None = None) -> list[str]:
    """Split at blanks; a phrase in double quotes is one word."""
    if '"' not in text and text.isascii():
        return text.split()
    found = []
    for quoted, bare in _WORD.findall(text.strip(PADDING)):
        if bare.startswith('"') and bare.count('"') == 1:
            raise unclosed_quote(line)
        found.append(bare or quoted.replace('""', '"').replace('\\"', '"'))
    return found


def split(text: str, delimiter: str, line: int | None = None) -> list[str] | None:
    """The cells of a line without their padding; None if it ends inside quotes."""
    if delimiter == BLANKS:
        if "#" in text or "{" in text or "%" in text:
            return _annotated_words(text, line)
        return words(text, line)
    if '"' not in text:
        return [cell.strip(PADDING) for cell in text.split(delimiter)]
    cells = []
    for match in _cell_pattern(delimiter).finditer(text + delimiter):
        quoted, bare = match.groups()
        if quoted is None and bare.lstrip(" ").startswith('"'):
            rest = text[match.start() :].lstrip(" ")[1:]
            if '"' not in rest.replace('""', ""):
                return None
            if bare.count('"') % 2 or "\n" in text:
                raise InputError("a quoted cell is not closed where it ends.", line=line)
        cells.append(bare.strip(PADDING) if quoted is None else quoted.replace('""', '"'))
    return cells


def _annotated_words(text: str, line: int | None) -> list[str]:
    """Words, less a closing `# comment`, and with networkx's `{attributes}` as one."""
    match = re.match(
        r'((?:[ \t]*+(?:"[^"]*+"|[^ \t"]++)){2,}?)[ \t]+(#.*|% .*|\{.*\}[ \t]*)$', text
    )
    if not match:
        return words(text, line)
    return words(match[1], line) + ([match[2].strip()] if match[2][0] == "{" else [])


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    mark = re.escape(delimiter)
    return re.compile(f'(?: *+"((?>(?:[^"]++|"")*))" *+|([^{mark}]*+)){mark}')
