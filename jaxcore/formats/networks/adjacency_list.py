"""Adjacency lists: a vertex and its neighbours on each line.

networkx's reader takes any text for one, and splits a name with a space in silence.
"""

import itertools
import re

import numpy as np

from ...errors import InputError
from ...labels import TEXT
from ...tables.cell_values import is_number
from ...tables.drafts.draft import Draft
from ...tables.headings import plain
from ...tables.text.cells import BLANKS, split, unclosed_quote, words
from ...tables.text.delimiters import DELIMITERS
from ...wording import shown
from ..source import Source

Lines = list[tuple[int, str]]
Rows = list[tuple[int, list[str]]]

_QUOTED = re.compile(r'"([^"]*)"')
_COMMENT = re.compile(r'("[^"]*")|(?:^|\s)[#%](?:\W.*|$)')
_MARKED = re.compile(r"[#%][^\s,;|:]*")
_HEAD = re.compile(r'("[^"]*"|[^"]+?)(?::| ->)(?:\s+|$)(.*)')
_HEADINGS = re.compile(
    r"(node|vertex|source|from|id)(id|name)? (neighbou?r|adjacen|target|to$|edges|links|friends).*"
)
_MULTILINE = "networkx's multiline adjacency list, which is not read. Save it as GraphML."


def read_adjacency_list(source: Source) -> Draft:
    lines = [(line, text.strip()) for line, text in source.lines()]
    by_networkx = any(text.startswith("# GMT ") for _, text in lines[:20])
    lines = _without_comments(lines)
    if not lines:
        raise InputError("there are no vertices in it.")
    for line, text in lines:
        if text.endswith("}") and re.search(r"[\s,;|]\{['}]", text):
            raise InputError(f"this looks like {_MULTILINE}", line=line)
    rows = _networkx_rows(lines) if by_networkx else _typed_rows(lines)

    names = dict.fromkeys([cells[0] for _, cells in rows])
    names |= dict.fromkeys(name for _, cells in rows for name in cells)
    position = {name: at for at, name in enumerate(names)}
    heads = np.array([position[cells[0]] for _, cells in rows], np.int32)
    sources = np.repeat(heads, [len(cells) - 1 for _, cells in rows])
    targets = np.array([position[name] for _, cells in rows for name in cells[1:]], np.int32)
    draft = Draft("adjacency list", len(names), sources, targets, np.array(list(names), TEXT))
    if by_networkx and len(sources) and np.all(sources <= targets):
        draft.notes.append("no edge runs to an earlier line, as when networkx writes it undirected")
    return draft


def _without_comments(lines: Lines) -> Lines:
    """A line such as `#tag a` is data if such names are among the neighbours too."""
    if lines[1:] and lines[1][1].startswith("# GMT "):
        lines = lines[1:]  # networkx puts no space before its command line
    texts = ((line, _COMMENT.sub(r"\1", text)) for line, text in lines)
    lines = [(line, text) for line, text in texts if text.strip(DELIMITERS + " ")]
    marked = [(line, text) for line, text in lines if text[0] in "#%"]
    heads = {_MARKED.findall(text)[0] for _, text in marked}
    if marked and not any(heads.intersection(_MARKED.findall(text, 1)) for _, text in lines):
        line, text = marked[0]
        raise InputError(
            f"{shown(text)} could be a comment or a vertex. Put a space after the {text[0]} of a "
            "comment, or the name in double quotes.",
            line=line,
        )
    return lines


def _networkx_rows(lines: Lines) -> Rows:
    """networkx quotes nothing, but gives each vertex one line, which shows a wrong split."""
    if all(re.fullmatch(r".+[\s,;|]0", text) for _, text in lines):
        raise InputError(f"with a 0 on every line, this could be {_MULTILINE}")
    marks = [mark for mark in DELIMITERS if any(mark in text for _, text in lines)]
    faults = []
    for mark in [*marks, BLANKS]:
        rows = [(line, _cells(text, mark, line)) for line, text in lines]
        fault = _fault(rows)
        # Blanks split nothing in a file of commas, and would leave a vertex for each line.
        if fault is None and not (faults and all(len(cells) == 1 for _, cells in rows)):
            return rows
        faults += [fault] if fault else []
    raise faults[0]


def _fault(rows: Rows) -> InputError | None:
    advice = "names hold spaces, which this format cannot keep. Save the network as GraphML."
    heads = set()
    for line, (head, *_) in rows:
        if head in heads:
            return InputError(f"{shown(head)} starts a second line: perhaps {advice}", line=line)
        heads.add(head)
    for line, cells in rows:
        if lost := [name for name in cells if name not in heads]:
            cause = f"{shown(lost[0])} has no line of its own: the file is cut off, or {advice}"
            return InputError(cause, line=line)
    return None


def _typed_rows(lines: Lines) -> Rows:
    """Lists from any other hand: `a b c`, `a,b,c`, `a: b c` or `a: b, c`."""
    parts = [m.groups() if (m := _HEAD.fullmatch(text)) else ("", text) for _, text in lines]
    unquoted = _QUOTED.sub("", "\n".join(rest for _, rest in parts))
    mark = next((mark for mark in DELIMITERS if mark in unquoted), BLANKS)
    has_colons = any(head for head, _ in parts)
    rows = []
    for (line, text), (head, rest) in zip(lines, parts, strict=True):
        first, others = _cells(head, mark, line), _cells(rest, mark, line)
        if has_colons and len(first if head else others) != 1:
            raise InputError(
                f"expected one name before a colon, not {shown(text)}. Put names that hold "
                "spaces or commas in double quotes.",
                line=line,
            )
        rows.append((line, first + others))
    if _HEADINGS.fullmatch(" ".join(map(plain, rows[0][1][:2]))):
        raise InputError(
            "this looks like a row of headings. Delete it, or pass --format edgelist if the "
            "columns are those of a table.",
            line=rows[0][0],
        )
    if not has_colons and _is_multiline(rows):
        raise InputError(
            "the numbers could count the lines below them, as in a multiline adjacency list, "
            "which is not read. If they are neighbours, put a colon after each line's first name."
        )
    _refuse_joined_names(rows, {name for _, text in lines for name in _QUOTED.findall(text)})
    return rows


def _cells(text: str, mark: str, line: int) -> list[str]:
    cells = words(text, line) if mark == BLANKS else split(text, mark, line)
    if cells is None:
        raise unclosed_quote(line)
    if text and not any(cells[:1]):
        raise InputError("the first name on this line is empty.", line=line)
    return [cell for cell in cells if cell]


def _is_multiline(rows: Rows) -> bool:
    """Whether the lines are each a name and a count, and then that many lone names."""
    lists, has_edges = (cells for _, cells in rows), False
    for cells in lists:
        if len(cells) != 2 or not re.fullmatch("[0-9]{1,9}", cells[1]):
            return False
        below = list(itertools.islice(lists, int(cells[1])))
        if len(below) < int(cells[1]) or any(len(names) > 1 for names in below):
            return False
        has_edges |= bool(below)
    return has_edges


def _refuse_joined_names(rows: Rows, quoted: set[str]) -> None:
    """A second kind of separator, as in `1,2 3` or `a b:0.5`, would make one name of several."""
    names = {name: line for line, cells in reversed(rows) for name in cells}
    heads = {cells[0] for _, cells in rows}
    certain = quoted | heads.intersection(name for _, cells in rows for name in cells[1:])
    for name, line in names.items():
        pieces = re.split(r"[\s,;:|()=]+", name)
        is_joined = all(map(is_number, pieces)) or any(piece in names for piece in pieces)
        if name not in certain and ((len(pieces) > 1 and is_joined) or name[0] in "[{"):
            raise InputError(
                f"{shown(name)} could be one name or several. Put it in double quotes, or list "
                "only names, with one kind of separator.",
                line=line,
            )
