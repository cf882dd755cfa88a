"""What a table's headings say about its columns."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..errors import InputError, did_you_mean

Column = str | int

_THING = "(?:node|vertex|gene|protein|user|page|station|airport|bus)?"
_SUFFIX = "(?:id|name|label|index|idx)?"
# In order of precedence: a table may have "source" (a database) beside "from" and "to".
_PAIRS = [
    ("source|src", "target|tgt|trg|dst|dest|destination|sink"),
    ("from", "to"),
    ("origin|orig", "dest|destination"),
    ("sender", "receiver|recipient"),
    ("tail", "head"),
    ("start", "end"),
    ("parent", "child"),
    ("ego", "alter"),
    ("citing", "cited"),
    ("follower", "followee|followed"),
    ("regulator|tf", "target|regulated"),
    ("pre|presynaptic", "post|postsynaptic"),
    ("init", "term"),
    ("fbus|fnode", "tbus|tnode"),
    ("substrate|reactant", "product"),
    ("kinase|phosphatase|enzyme", "substrate|target"),
    ("mirna|drug", "target"),
    ("ligand", "receptor"),
    ("upstream", "downstream"),
    ("caller", "callee"),
    ("payer", "payee"),
    ("exporter", "importer"),
]
# Words that name one end even where no heading names the other. The first of each say it plainly.
_ENDS = {
    "source": (
        "source|src|from",
        "origin|sender|parent|citing|follower|regulator|reg|tf|transcription|kinase|phosphatase|"
        "mirna|drug|ligand|pre|presyn|presynaptic|upstream|caller|payer|exporter|sending|cause|"
        "predecessor|repressor|activator|departure|pickup|quelle|origen|origine",
    ),
    "target": (
        "target|tgt|trg|dst|to",
        "dest|destination|receiver|recipient|child|cited|followee|regulated|receptor|"
        "postsyn|postsynaptic|downstream|callee|payee|importer|receiving|successor|sink|followed|"
        "regulatee|arrival|dropoff|ziel|nach|destino|cible",
    ),
}
# These vouch for the first two columns. Most do not say which way an edge runs.
_ROLES = [
    ("predator|pred|consumer", "prey|resource"),
    ("host", "parasite|pathogen|virus"),
    ("plant", "pollinator|visitor|animal"),
    ("tf|regulator|kinase|mirna|drug", "gene|protein"),
    ("buyer|customer", "seller|supplier"),
    ("lender|creditor", "borrower|debtor"),
    ("winner", "loser"),
    ("u", "v"),
    ("user", "item|movie|product|friend"),
]
_PERHAPS_TARGET = re.compile("post|outputs?|out|effect|receptor.*")
_PERHAPS_SOURCE = re.compile("inputs?|.* by")
# Words that head a column far more often than they name a vertex.
_USUAL = re.compile(
    "(node|vertex|id|name|source|target|weight|gene|tf|regulator|protein|neuron|predator|prey|"
    "consumer|resource|host|parasite|plant|pollinator|species|user|friend|follower|follows|"
    "caller|callee|exporter|importer|buyer|seller|supplier|customer|lender|borrower|winner|loser|"
    "regulated|von|nach|quelle|ziel|origen|destino|origine|cible)(id|name)?"
)
_NUMBERED = re.compile(
    "((?:node|vertex|id|gene|protein|user|person|actor|author|name|interactor|species|neuron|bus)"
    "(?:id)?)((?<!^id)0|[1a])"
)
_NEXT = {"0": "1", "1": "2", "a": "b", "i": "j", "u": "v"}
_SERIES = {"0": ["2"], "1": ["0", "3"], "a": ["c"]}
_MEASURE = re.compile(
    "(?:weight|score|count|rate|rating|value|cost|price|amount|capacity|length|distance|duration|"
    "date|time|timestamp|year|month|day|age|lat|latitude|lon|lng|longitude|type|database)s?"
)


class Twins(NamedTuple):
    """Two headings that differ in one word, as `From Bus` and `To Bus` do.

    Attributes:
        stem: The words that they share.
        has_direction: Whether the other word is from and to, rather than A and B or 1 and 2.
    """

    ends: tuple[int, int]
    stem: tuple[str, ...]
    has_direction: bool


def plain(name: object) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def words_of(name: object) -> tuple[str, ...]:
    """`fromBus_2` is from, bus, 2."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", str(name))
    return tuple(re.findall(r"[0-9]+|[^\W\d_]+", spaced.casefold()))


def named_ends(names: Sequence[object]) -> tuple[int, int] | None:
    """The columns called source and target, from and to, or the like."""
    return next(all_named_ends(names), None)


def all_named_ends(names: Sequence[object]) -> Iterator[tuple[int, int]]:
    words = [plain(name) for name in names]
    for pair in _PAIRS:
        sources, targets = (_matches(words, role) for role in pair)
        if not sources or not targets:
            continue
        # source_id goes with target_id, even if target_name comes first.
        alike = [(sources[suffix], targets[suffix]) for suffix in sources if suffix in targets]
        source, target = (alike or list(zip(sources.values(), targets.values(), strict=False)))[0]
        if pair[0] != "start" or source <= 1:  # after two other columns, start and end are times
            yield source, target


def numbered_ends(names: Sequence[object]) -> tuple[int, int] | None:
    """The columns called node1 and node2, or the like: names that vertices have too."""
    words = [plain(name) for name in names]
    for source, word in enumerate(words):
        if (match := _NUMBERED.fullmatch(word)) and match[1] + _NEXT[match[2]] in words:
            is_series = any(match[1] + other in words for other in _SERIES[match[2]][-1:])
            return None if is_series else (source, words.index(match[1] + _NEXT[match[2]]))
    return None


def are_roles(first: object, second: object) -> bool:
    """Whether two headings are those of a relation, such as host and parasite."""
    return any(
        re.fullmatch(f"(?:{one}){_SUFFIX}", plain(a))
        and re.fullmatch(f"(?:{two}){_SUFFIX}", plain(b))
        for one, two in _ROLES
        for a, b in ((first, second), (second, first))
    )


def role_of(name: object, plainly: bool = False) -> str | None:
    """Whether a heading names the "source" or the "target". `cited_by` is the source."""
    words = words_of(name)
    found = [
        role
        for role, patterns in _ENDS.items()
        if any(
            re.fullmatch(f"(?:{pattern})s?{_THING}{_SUFFIX}", word)
            for pattern in patterns[: 1 if plainly else 2]
            for word in (*words, plain(name))  # miRNA is one word
        )
    ]
    if len(found) != 1 or is_measure(name):
        return None
    is_passive = words[-1] in ("by", "of")
    return next(role for role in _ENDS if (role == found[0]) != is_passive)


def is_reversed(first: object, second: object) -> bool:
    """Whether the headings of two columns say that edges run from the second to the first."""
    for plainly in (True, False):
        one, two = role_of(first, plainly), role_of(second, plainly)
        if one != two:
            return one == "target" or two == "source"
    one, two = plain(first), plain(second)  # words may run together, as in dstaddr and srcaddr
    return any(
        source in two and two.replace(source, target, 1) == one
        for sources, targets in _PAIRS
        for source in sources.split("|")
        for target in targets.split("|")
    )


def says_direction(names: Sequence[object], ends: tuple[int, int]) -> bool:
    """Whether the headings of these columns, and not just their order, tell the source."""
    said = [named_ends(names), *(x.ends for x in twin_headings(names) if x.has_direction)]
    return ends in said or is_reversed(names[ends[1]], names[ends[0]])


def may_be_reversed(first: object, second: object) -> bool:
    """Words that are ends in some fields only: a `post` follows a synapse, or is a message, and a
    receptor is the target of a drug but the source of a signal."""
    is_source = not role_of(second) and _PERHAPS_SOURCE.fullmatch(" ".join(words_of(second)))
    return bool(is_source or _PERHAPS_TARGET.fullmatch(plain(first)))


def is_usual_heading(name: str) -> bool:
    return _USUAL.fullmatch(plain(re.sub(r"^[0-9]+[).] ?", "", name))) is not None  # as in 1)name


def is_row_id(name: object) -> bool:
    return re.fullmatch("(?:edge|row)?(?:id|index|key|no|nr|number)", plain(name)) is not None


def twin_headings(names: Sequence[object]) -> list[Twins]:
    """Pairs that may be the ends. They may also describe them, so the data must agree."""
    headings = [words_of(name) for name in names]
    column_of = {words: column for column, words in reversed(list(enumerate(headings)))}
    found = []
    for source, words in enumerate(headings):
        for at, word in enumerate(words if len(words) < 10 else ()):
            before, after = words[:at], words[at + 1 :]
            partners, others = _partners(word)
            if any((*before, other, *after) in column_of for other in others):
                continue
            for partner in partners:
                target = column_of.get((*before, partner, *after))
                is_span = words == ("start",) or "valid" in words
                if target is not None and not is_measure(names[source]) and not is_span:
                    found.append(Twins((source, target), before + after, word not in _NEXT))
    return found


def is_measure(name: object) -> bool:
    """Whether a heading announces an amount, a time or a type."""
    return any(_MEASURE.fullmatch(word) for word in words_of(name))


def is_total(name: object) -> bool:
    return re.fullmatch("all|sums?|(grand|row|column)?totals?", plain(name)) is not None


def is_unnamed(name: object) -> bool:
    """Whether a heading is that of an index, as pandas, R and Arrow write it."""
    return re.fullmatch("|unnamed[0-9]+|indexlevel[0-9]+", plain(name)) is not None


def given_ends(
    names: Sequence[object], source: Column | None, target: Column | None
) -> tuple[int, int]:
    if source is None or target is None:
        raise InputError("give both the source and the target column, or neither.")
    ends = find_column(names, source), find_column(names, target)
    if ends[0] == ends[1]:
        raise InputError(f"the source and the target are the same column, '{source}'.")
    return ends


def find_column(names: Sequence[object], column: Column) -> int:
    """A column by its name in any letter case, or else by its number, counted from 1."""
    if column in names:
        return names.index(column)
    words = [plain(name) for name in names]
    if isinstance(column, str) and plain(column) and words.count(plain(column)) == 1:
        return words.index(plain(column))
    if number := re.fullmatch("(?:column ?)?([0-9]{1,9})", str(column)):
        if 1 <= int(number[1]) <= len(names):
            return int(number[1]) - 1
        raise InputError(f"there is no column {number[1]}: they count from 1 to {len(names)}.")
    known = [str(name) for name in names if name != ""]
    hint = did_you_mean(str(column), known) if known else "With no header, give its number."
    raise InputError(f"there is no column '{column}'. {hint}")


def distinct_names(names: Sequence[object]) -> list[str]:
    """For each column, a name that no other has."""
    found: dict[str, None] = {}
    for at, name in enumerate(map(str, names), 1):
        free = name or f"column {at}"
        while free in found:
            free = f"{free} (column {at})"
        found[free] = None
    return list(found)


def _partners(word: str) -> tuple[list[str], list[str]]:
    """The words that pair with `word`, and those that would make a mere series: V1, V2, V3."""
    if word in _NEXT:
        return [_NEXT[word]], _SERIES.get(word, [])
    targets = [target.split("|") for source, target in _PAIRS if word in source.split("|")]
    return [partner for group in targets for partner in group], []


def _matches(words: list[str], role: str) -> dict[str, int]:
    """The first column in this role for each suffix, such as id or name. The bare word leads."""
    found: dict[str, int] = {}
    for pattern in (f"(?:{role})()", f"{_THING}(?:{role}){_THING}({_SUFFIX})"):
        for column, word in enumerate(words):
            if match := re.fullmatch(pattern, word):
                found.setdefault(match[1], column)
    return found
